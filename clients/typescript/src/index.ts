// A client for Shield, in which anything but an ALLOW throws.

import { Buffer } from "node:buffer";
import http from "node:http";
import https from "node:https";
import { homedir } from "node:os";
import process from "node:process";
import { clearTimeout, setTimeout } from "node:timers";

import { Blocked, Unavailable } from "./errors.js";
import type { Context, EvaluateOptions, Report, ScanOptions, Scanned, Verdict } from "./types.js";

export * from "./errors.js";
export type * from "./types.js";

/** Room for the judge and the classifier, on top of the wait for a human. */
const MARGIN_SECONDS = 60;

export interface Options extends Context {
  /** Default: `SHIELD_URL`, else `http://127.0.0.1:9090`. */
  url?: string;
  /** Default: `SHIELD_TOKEN`. */
  token?: string;
  /** The daemon's longest wait for a human. Each call's deadline is above it. Default 60. */
  approvalTimeoutSeconds?: number;
  /** Enforce nothing: each action is a dry run, whose real outcome is in `would`. */
  observe?: boolean;
}

export class Shield {
  readonly deadlineSeconds: number;
  readonly #url: string;
  readonly #token: string | undefined;
  readonly #observe: boolean;
  readonly #context: Context;

  constructor({ url, token, approvalTimeoutSeconds = 60, observe, ...context }: Options = {}) {
    const address = url || process.env.SHIELD_URL || "127.0.0.1:9090";
    this.#url = (address.includes("://") ? address : `http://${address}`).replace(/\/$/, "");
    this.#token = token ?? process.env.SHIELD_TOKEN;
    this.#observe = observe === true;
    this.#context = context;
    this.deadlineSeconds = approvalTimeoutSeconds + MARGIN_SECONDS;
  }

  /** Resolves only if the action may run. Aborting withdraws a request for approval. */
  async evaluate(
    actionType: string,
    payload: object = {},
    options: EvaluateOptions = {},
    signal?: AbortSignal,
  ): Promise<Verdict> {
    const folders = { cwd: process.cwd(), home: homedir() };
    const request = { ...folders, ...this.#context, ...options, action_type: actionType, payload };
    return this.#call("evaluate", this.#observe ? { ...request, dry_run: true } : request, signal);
  }

  /** Scans a text, or JSON such as a chat payload. Pass on `content`, and not the original. */
  async scan<Content extends string | object>(
    content: Content,
    options: ScanOptions = {},
    signal?: AbortSignal,
  ): Promise<Scanned<Content extends string ? string : Content>> {
    const key = typeof content === "string" ? "text" : "payload";
    const reply = await this.#call("scan", { ...this.#context, ...options, [key]: content }, signal);
    const passed = this.#observe ? content : reply[key];
    if (passed === undefined) throw new Unavailable(`the answer has no ${key}`);
    return { ...reply, content: passed } as unknown as Scanned<Content extends string ? string : Content>;
  }

  /** Says how an action went or what was used. It throws if the session may not go on. */
  async report(report: Report, signal?: AbortSignal): Promise<Verdict> {
    return this.#call("report", { ...this.#context, ...report }, signal);
  }

  async #call(route: string, body: object, signal?: AbortSignal): Promise<Verdict & Record<string, unknown>> {
    let reply;
    try {
      const { status, text } = await this.#post(route, JSON.stringify(body), signal);
      if (status !== 200) throw new Error(`it answered ${status}: ${text.slice(0, 300)}`);
      reply = JSON.parse(text) as (Verdict & Record<string, unknown>) | null;
    } catch (error) {
      throw new Unavailable(error instanceof Error ? error.message : String(error));
    }
    if (!reply?.evaluation_id || !["ALLOW", "BLOCK"].includes(reply.decision)) {
      throw new Unavailable("the answer is not a verdict");
    }
    if (reply.decision !== "ALLOW" && !this.#observe) throw new Blocked(reply);
    return reply;
  }

  // Not `fetch`, which gives up after five minutes whatever the deadline, and follows redirects.
  #post(route: string, body: string, signal?: AbortSignal): Promise<{ status?: number; text: string }> {
    const url = `${this.#url}/v1/${route}`;
    const headers = {
      "content-type": "application/json",
      ...(this.#token ? { authorization: `Bearer ${this.#token.trim()}` } : {}),
    };
    return new Promise((resolve, reject) => {
      const transport = url.startsWith("https:") ? https : http;
      const request = transport.request(url, { method: "POST", headers, signal }, (response) => {
        const chunks: Buffer[] = [];
        response.on("data", (chunk: Buffer) => chunks.push(chunk)).on("error", reject);
        response.on("end", () => resolve({ status: response.statusCode, text: Buffer.concat(chunks).toString() }));
      });
      const late = () => request.destroy(new Error(`no answer in ${this.deadlineSeconds} s`));
      const timer = setTimeout(late, this.deadlineSeconds * 1000);
      request.on("error", reject).on("close", () => clearTimeout(timer));
      request.end(body);
    });
  }
}
