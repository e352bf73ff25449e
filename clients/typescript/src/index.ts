// A client for Shield, in which anything but an ALLOW throws.

import { Buffer } from "node:buffer";
import http from "node:http";
import https from "node:https";
import { homedir } from "node:os";
import { performance } from "node:perf_hooks";
import process from "node:process";
import { clearTimeout, setTimeout } from "node:timers";

import { Blocked, ShieldError, Unavailable } from "./errors.js";
import { statusAfter } from "./outcome.js";
import type { Approval, Context, EvaluateOptions, Report, ScanOptions, Scanned, Verdict } from "./types.js";

export * from "./errors.js";
export type * from "./types.js";

/** Room for the judge and the classifier, on top of the wait for a human. */
const MARGIN_SECONDS = 60;
/** How long one call waits for an approval's answer before the next is sent. */
const POLL_SECONDS = 30;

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

  /** A copy that sends these fields, such as one run's `session`, `user` and `facts`. */
  bind(fields: Context): Shield {
    const given = Object.entries(fields).filter(([, value]) => value !== undefined);
    return new Shield({
      ...this.#context,
      ...Object.fromEntries(given),
      url: this.#url,
      token: this.#token ?? "",
      observe: this.#observe,
      approvalTimeoutSeconds: this.deadlineSeconds - MARGIN_SECONDS,
    });
  }

  /** The fields that this client sends with each call. */
  get context(): Readonly<Context> {
    return this.#context;
  }

  /** Resolves only if the action may run. Aborting withdraws a request for approval. */
  async evaluate(
    actionType: string,
    payload: object = {},
    options: EvaluateOptions = {},
    signal?: AbortSignal,
  ): Promise<Verdict> {
    const request = this.#action(actionType, payload, options);
    return this.#call("evaluate", this.#observe ? { ...request, dry_run: true } : request, signal);
  }

  /** Says in `would` how the action would be judged. It asks nobody and allows nothing. */
  async dryRun(
    actionType: string,
    payload: object = {},
    options: EvaluateOptions = {},
    signal?: AbortSignal,
  ): Promise<Verdict> {
    return this.#verdict("evaluate", { ...this.#action(actionType, payload, options), dry_run: true }, signal);
  }

  /** Wraps a tool, so that it runs only on an ALLOW and its outcome is reported. Its first argument is the payload. */
  guard<Payload extends object, Rest extends unknown[], Result>(
    actionType: string,
    tool: (payload: Payload, ...rest: Rest) => Result,
    options: EvaluateOptions = {},
  ): (payload: Payload, ...rest: Rest) => Promise<Awaited<Result>> {
    const shield = this.bind(options);
    return async (payload, ...rest): Promise<Awaited<Result>> => {
      const end = shield.begin(await shield.evaluate(actionType, payload));
      let status = "completed";
      try {
        return await tool(payload, ...rest);
      } catch (error) {
        status = statusAfter(error);
        throw error;
      } finally {
        await end(status);
      }
    };
  }

  /** Starts to time an allowed action. Call what it returns with the status, to report the outcome. */
  begin({ evaluation_id }: Verdict): (status: string) => Promise<void> {
    const started = performance.now();
    return async (status) => {
      try {
        await this.report({ evaluation_id, status, duration_ms: performance.now() - started });
      } catch (error) {
        // The tool has run, so its own result or error matters more than a lost report.
        if (!(error instanceof ShieldError)) throw error;
        process.emitWarning(`a tool's outcome was not reported: ${error.message}`, "ShieldWarning");
      }
    };
  }

  /** Reads a request for approval as it stands. */
  async approval(id: string, signal?: AbortSignal): Promise<Approval> {
    return this.waitForApproval(id, { timeoutSeconds: 0 }, signal);
  }

  /** Resolves once the request is settled, or with it still `pending` after the time-out. */
  async waitForApproval(id: string, { timeoutSeconds = Infinity } = {}, signal?: AbortSignal): Promise<Approval> {
    const end = performance.now() / 1000 + timeoutSeconds;
    const left = () => Math.max(0, end - performance.now() / 1000);
    for (;;) {
      const route = `approvals/${encodeURIComponent(id)}?wait=${Math.ceil(Math.min(POLL_SECONDS, left()))}`;
      const approval = (await this.#json(route, undefined, signal)) as Approval | null;
      if (!approval?.id || !approval.status) throw new Unavailable("the answer is not a request for approval");
      if (approval.status !== "pending" || !(left() > 0)) return approval;
    }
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

  #action(actionType: string, payload: object, options: EvaluateOptions): object {
    return { cwd: process.cwd(), home: homedir(), ...this.#context, ...options, action_type: actionType, payload };
  }

  async #call(route: string, body: object, signal?: AbortSignal): Promise<Verdict & Record<string, unknown>> {
    const verdict = await this.#verdict(route, body, signal);
    if (verdict.decision !== "ALLOW" && !this.#observe) throw new Blocked(verdict);
    return verdict;
  }

  async #verdict(route: string, body: object, signal?: AbortSignal): Promise<Verdict & Record<string, unknown>> {
    const reply = (await this.#json(route, body, signal)) as (Verdict & Record<string, unknown>) | null;
    if (!reply?.evaluation_id || !["ALLOW", "BLOCK"].includes(reply.decision)) {
      throw new Unavailable("the answer is not a verdict");
    }
    return { ...reply, effects: reply.effects ?? [], safeguards: reply.safeguards ?? [] };
  }

  /** A POST of `body`, or a GET if there is none. */
  async #json(route: string, body: object | undefined, signal?: AbortSignal): Promise<unknown> {
    try {
      const { status, text } = await this.#send(route, body && JSON.stringify(body, spellOut), signal);
      if (status !== 200) throw new Error(`it answered ${status}: ${text.slice(0, 300)}`);
      return JSON.parse(text);
    } catch (error) {
      throw new Unavailable(error instanceof Error ? error.message : String(error));
    }
  }

  // Not `fetch`, which gives up after five minutes whatever the deadline, and follows redirects.
  #send(route: string, body: string | undefined, signal?: AbortSignal): Promise<{ status?: number; text: string }> {
    const url = `${this.#url}/v1/${route}`;
    const headers = {
      "content-type": "application/json",
      ...(this.#token ? { authorization: `Bearer ${this.#token.trim()}` } : {}),
    };
    return new Promise((resolve, reject) => {
      const transport = url.startsWith("https:") ? https : http;
      const request = transport.request(url, { method: body ? "POST" : "GET", headers, signal }, (response) => {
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

/** JSON would turn a Set or a Map into `{}`, and so hide what is in it. */
function spellOut(_key: string, value: unknown): unknown {
  if (value instanceof Set) return [...value];
  return value instanceof Map ? Object.fromEntries(value) : value;
}
