// How a call that threw is reported.

/** A call that was cut off may still have acted, so it must not count as failed. */
export function statusAfter(error: unknown): "cancelled" | "failed" {
  return error instanceof Error && ["AbortError", "TimeoutError"].includes(error.name) ? "cancelled" : "failed";
}
