// Every way in which an action can fail to be allowed.

import type { Verdict } from "./types.js";

/** The action must not run. The message is written for the model. */
export class ShieldError extends Error {
  override name = "ShieldError";

  /** The refusal as a failed tool result, in MCP's shape. */
  toolError(): { isError: true; content: { type: "text"; text: string }[] } {
    return { isError: true, content: [{ type: "text", text: this.message }] };
  }
}

/** Shield answered BLOCK. */
export class Blocked extends ShieldError {
  override name = "Blocked";

  constructor(readonly verdict: Verdict) {
    super(`Blocked by Shield (${verdict.rule}): ${verdict.reason}`);
  }
}

/** There was no verdict: the daemon is dead or late, refused the token, or is not Shield. */
export class Unavailable extends ShieldError {
  override name = "Unavailable";

  constructor(cause: string) {
    super(`Blocked, because Shield could not judge this: ${cause}`);
  }
}
