// The requests that wait. While this stream is open, the page counts as an approver listening.

import { events } from "./api.js";

const RECONNECT_MS = 1000;

/** Dispatches `change`. */
export const live = Object.assign(new EventTarget(), {
  /** By id, the oldest first. @type {Map<string, object>} */
  pending: new Map(),
  connected: false,
  /** How far Shield's clock is ahead of this one. */
  skew: 0,
});

let announced = false;

/** Keeps `live` up to date, across lost connections. @param {AbortSignal} signal */
export async function listen(signal) {
  while (!signal.aborted) {
    try {
      for await (const [name, data] of events("/v1/approvals/stream", signal)) hear(name, data);
    } catch (error) {
      console.warn("The stream of requests ended:", error.message);
    }
    // What can no longer be vouched for is not shown. The next stream starts with all that still waits.
    live.pending.clear();
    live.connected = false;
    announce();
    await new Promise((resume) => setTimeout(resume, RECONNECT_MS));
  }
}

/** Takes in an event, or the reply to this page's own answer. @param {string} name @param {object} data */
export function hear(name, data) {
  if (name === "listening") Object.assign(live, { connected: true, skew: Date.parse(data.now) - Date.now() });
  else if (name === "settled") live.pending.delete(data.id);
  else live.pending.set(data.id, data);
  announce();
}

/** A burst of events makes one change. */
function announce() {
  if (announced) return;
  announced = true;
  setTimeout(() => {
    announced = false;
    live.dispatchEvent(new Event("change"));
  }, 20);
}
