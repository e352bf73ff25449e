// What is sent to Shield and what comes back, with the field names of its HTTP API.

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
}

export interface EvaluateOptions extends Context {
  min_tier?: 0 | 1 | 2 | 3;
  request_id?: string;
  /** Shown to approvers as the agent's own claim. */
  context?: string;
  approval?: "wait" | "later" | "caller";
}

export interface ScanOptions extends Context {
  stage?: "input" | "output" | "tool_result";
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
