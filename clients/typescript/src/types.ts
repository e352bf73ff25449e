// What is sent to Shield and what comes back, with the field names of its HTTP API.

export type Safeguard = "undo" | "contain";

/** The fields of a request that a client can hold for all its calls. */
export interface Context {
  cwd?: string;
  home?: string;
  workspace?: string;
  session?: string;
  agent?: string;
  user?: string;
  guardrails?: string[];
  disabled_guardrails?: string[];
  /** What the engine vouches for and the model did not write, for a rule's `condition`. */
  facts?: object;
  /** `contain` is a promise to run the action inside the verdict's `confinement`. */
  safeguards?: Safeguard[];
  /** What happens when a human is needed. */
  approval?: "wait" | "later" | "caller";
}

export interface EvaluateOptions extends Context {
  min_tier?: 0 | 1 | 2 | 3;
  request_id?: string;
  /** Shown to approvers as the agent's own claim. */
  context?: string;
  /** The verdict is BLOCK, with the real outcome in `would`. `dryRun` returns it instead of throwing. */
  dry_run?: boolean;
}

export interface ScanOptions extends Context {
  stage?: "input" | "output" | "tool_result";
  /** Who wrote the text. By default `input` is the user's, and a tool's result is untrusted. */
  source?: "user" | "trusted" | "untrusted";
  /** The call that this is the result of. */
  evaluation_id?: string;
  model?: string;
}

export interface Report extends Context {
  evaluation_id?: string;
  status?: string;
  duration_ms?: number;
  caller_answer?: string;
  output?: unknown;
  model?: string;
  usage?: { input_tokens?: number; output_tokens?: number; cost_microcents?: number };
}

/** One thing that an action would do. Its other fields depend on its `kind`. */
export interface Effect {
  kind: string;
  text: string;
  traits?: string[];
  path?: string;
  glob?: string;
  recursive?: boolean;
  destination?: string;
  program?: string;
  host?: string;
  port?: number;
  sends?: boolean;
}

export interface Verdict {
  decision: "ALLOW" | "BLOCK";
  evaluation_id: string;
  rule: string;
  /** Written so that the agent can find a safe way. */
  reason: string;
  tier?: number;
  confidence: number;
  degraded: boolean;
  awaiting_human: boolean;
  approval_id?: string;
  action_hash?: string;
  expires_at?: string;
  /** The real outcome of a dry run. */
  would?: "ALLOW" | "BLOCK" | "ESCALATE";
  effects: Effect[];
  /** Those of the request's safeguards that were applied. */
  safeguards: Safeguard[];
  stop_reason?: string;
  blocked?: { guardrail: string; limit: number | null; observed: number | string; source: string; message: string };
  remaining?: Record<string, number>;
  trace: { name: string; tier?: number; outcome: string; rule?: string; reason?: string }[];
}

export interface Scanned<Content> extends Verdict {
  /** What to pass on: the text or payload, cleaned or unchanged. */
  content: Content;
  /** Whether an injection was found. If the text is allowed all the same, `reason` is a warning. */
  injection: boolean;
  score: number;
  detections: { guardrail: string; rule: string; severity?: string; location?: string; count: number }[];
}

/** A request for a human's answer. */
export interface Approval {
  id: string;
  status: "pending" | "approved" | "denied" | "expired" | "withdrawn";
  created_at: string;
  expires_at: string;
  action_type: string;
  /** With its secrets masked. */
  payload: Record<string, unknown>;
  rule: string;
  reason: string;
  answer?: { decision: string; scope: string; approver: string; at: string; note?: string | null };
}
