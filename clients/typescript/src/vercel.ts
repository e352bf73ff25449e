// Guards the tools of the Vercel AI SDK.

import { performance } from "node:perf_hooks";
import { isDeepStrictEqual } from "node:util";

import type { ModelMessage, Tool, ToolSet } from "ai";

import { Blocked, type Context, type Shield, ShieldError, type Verdict } from "./index.js";
import { statusAfter } from "./outcome.js";

/** How long a verdict holds, as its `expires_at` says. */
const VERDICT_MS = 60_000;

/** What the SDK tells a tool about its call. */
export interface Call {
  toolCallId: string;
  messages: ModelMessage[];
  abortSignal?: AbortSignal;
  /** The tool's entry in `toolsContext`. */
  context?: unknown;
  /** The run's context, in version 6 of the SDK. */
  experimental_context?: unknown;
}

export interface GuardOptions {
  /** Gives a call's `session`, `user`, `facts` and so on, where the client does not have them. */
  fields?: (call: Call) => Context | Promise<Context>;
  /** The SDK's approval requests carry no data, so this is given each one's call id and verdict. */
  onInterrupt?: (toolCallId: string, verdict: Verdict) => unknown;
}

type ModelOutput = Awaited<ReturnType<NonNullable<Tool["toModelOutput"]>>>;
type Execute = (input: unknown, call: Call) => unknown;

/** Judges each tool call, reports its outcome and scans its result. A tool with no `execute` is left as it is. */
export function guardTools<Tools extends ToolSet>(shield: Shield, tools: Tools, options: GuardOptions = {}): Tools {
  const guarded = Object.entries(tools).map(([name, tool]) => [
    name,
    tool.execute ? new GuardedTool(shield, name, tool as Tool, options).definition() : tool,
  ]);
  return Object.fromEntries(guarded) as Tools;
}

class GuardedTool {
  /**
   * What Shield said when the SDK asked whether a call needs approval, by the call's input. The call itself then uses
   * it: a second evaluation would count twice against a limit.
   */
  readonly #answers = new WeakMap<object, { id: string; at: number; answer: Verdict | ShieldError }>();
  /** Warnings about results that are objects. The application gets those in the shape that it expects. */
  readonly #warnings = new WeakMap<object, string>();

  constructor(
    readonly shield: Shield,
    readonly name: string,
    readonly tool: Tool,
    readonly options: GuardOptions,
  ) {}

  definition(): object {
    const streams = Object.prototype.toString.call(this.tool.execute) === "[object AsyncGeneratorFunction]";
    return {
      ...this.tool,
      needsApproval: (input: unknown, call: Call) => this.#needsApproval(input, call),
      execute: (input: unknown, call: Call) => (streams ? this.#run(input, call) : last(this.#run(input, call))),
      toModelOutput: (result: { toolCallId: string; input: unknown; output: unknown }) => this.#toModelOutput(result),
    };
  }

  async #needsApproval(input: unknown, call: Call): Promise<boolean> {
    // The SDK asks again when a run resumes. Shield's approval holds once, so it is kept for `execute`.
    if (isResumed(call)) return true;
    const own = this.tool.needsApproval as boolean | Execute | undefined;
    if (typeof own === "function" ? await own.call(this.tool, input, call) : own) return true;
    const answer = await this.#judge(await this.#client(call), input, call);
    if (answer instanceof Blocked && answer.verdict.awaiting_human && answer.verdict.approval_id) {
      await this.options.onInterrupt?.(call.toolCallId, answer.verdict);
      return true;
    }
    if (isObject(input)) this.#answers.set(input, { id: call.toolCallId, at: performance.now(), answer });
    return false;
  }

  async #client(call: Call): Promise<Shield> {
    const approval = this.shield.context.approval ?? "later";
    return this.shield.bind({ approval }).bind((await this.options.fields?.(call)) ?? {});
  }

  async #judge(shield: Shield, input: unknown, call: Call): Promise<Verdict | ShieldError> {
    if (isObject(input)) {
      const held = this.#answers.get(input);
      this.#answers.delete(input);
      if (held?.id === call.toolCallId && performance.now() - held.at < VERDICT_MS) return held.answer;
    }
    const payload = isObject(input) && !Array.isArray(input) ? input : { input };
    return shield.evaluate(this.name, payload, {}, call.abortSignal).catch((error: unknown) => {
      if (error instanceof ShieldError) return error;
      throw error;
    });
  }

  /** Yields each of the tool's results, scanned. What it throws, the SDK shows to the model. */
  async *#run(input: unknown, call: Call): AsyncGenerator<unknown> {
    const shield = await this.#client(call);
    const verdict = await this.#judge(shield, input, call);
    if (verdict instanceof ShieldError) throw verdict;
    const end = shield.begin(verdict);
    let status = "cancelled";
    let withheld: ShieldError | undefined;
    try {
      const result = await (this.tool.execute as Execute).call(this.tool, input, call);
      for await (const output of isAsyncIterable(result) ? result : [result]) {
        const cleaned = await this.#cleaned(shield, verdict, output);
        // The tool goes on to its end, so that a withheld result does not leave its work half done.
        withheld = cleaned instanceof ShieldError ? cleaned : undefined;
        if (!withheld) yield cleaned;
      }
      status = "completed";
    } catch (error) {
      status = call.abortSignal?.aborted ? "cancelled" : statusAfter(error);
      const shown = error instanceof Error ? error.message : error;
      const cleaned = await this.#cleaned(shield, verdict, shown);
      if (cleaned === shown) throw error;
      throw typeof cleaned === "string" ? new Error(cleaned, { cause: error }) : cleaned;
    } finally {
      await end(status);
    }
    if (withheld) throw withheld;
  }

  /** The output itself if it is clean, else what takes its place, or the error that withholds it. */
  async #cleaned(shield: Shield, { evaluation_id }: Verdict, output: unknown): Promise<unknown> {
    if (output === "" || (typeof output !== "string" && !isObject(output))) return output;
    try {
      const shown = JSON.parse(JSON.stringify(output)) as string | object;
      const { content, rule, reason } = await shield.scan(shown, { evaluation_id });
      const cleaned = isDeepStrictEqual(content, shown) ? output : content;
      if (rule !== "injection") return cleaned;
      if (!isObject(cleaned)) return `${reason}\n\n${cleaned}`;
      this.#warnings.set(cleaned, reason);
      return cleaned;
    } catch (error) {
      // A bare refusal would invite the model to make the call, a refund say, a second time.
      const cause = error instanceof Error ? error.message : String(error);
      return new ShieldError(`The tool ran, but its result is withheld. ${cause}`, { cause: error });
    }
  }

  async #toModelOutput(result: { toolCallId: string; input: unknown; output: unknown }): Promise<ModelOutput> {
    const { output } = result;
    const shown: ModelOutput = this.tool.toModelOutput
      ? await this.tool.toModelOutput(result)
      : typeof output === "string"
        ? { type: "text", value: output }
        : { type: "json", value: JSON.parse(JSON.stringify(output) ?? "null") };
    const warning = isObject(output) && this.#warnings.get(output);
    if (!warning || !("value" in shown)) return shown;
    if (shown.type === "content") return { ...shown, value: [{ type: "text", text: warning }, ...shown.value] };
    const text = typeof shown.value === "string" ? shown.value : JSON.stringify(shown.value);
    return { type: shown.type.startsWith("error") ? "error-text" : "text", value: `${warning}\n\n${text}` };
  }
}

/** Whether the last message answers the SDK's request to approve this call. */
function isResumed({ messages, toolCallId }: Call): boolean {
  const parts = (message?: ModelMessage) => (typeof message?.content === "object" ? [...message.content] : []);
  const answered = parts(messages.at(-1)).map((part) => part.type === "tool-approval-response" && part.approvalId);
  return messages
    .flatMap(parts)
    .some(
      (part) =>
        part.type === "tool-approval-request" && part.toolCallId === toolCallId && answered.includes(part.approvalId),
    );
}

async function last(outputs: AsyncIterable<unknown>): Promise<unknown> {
  let final;
  for await (final of outputs);
  return final;
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return isObject(value) && Symbol.asyncIterator in value;
}
