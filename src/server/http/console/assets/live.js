// The requests that wait. While their stream is open, the browser counts as an approver listening.
//
// A browser allows six connections to a host, and a stream keeps one. If each tab had its own, six tabs
// would leave none for an answer or a pause. So the tab that holds a lock reads the stream for them all.

import { SILENCE_MS, events, sleep } from "./api.js";

const RECONNECT_MS = 1000;
/** The reading tab reports more often than this, even in an outage. If it does not, the browser has frozen it. */
const FROZEN_MS = SILENCE_MS + 3000;

/** Dispatches `change`, and `settled` with the request as its `detail`. */
export const live = Object.assign(new EventTarget(), {
  /** By id, the oldest first. @type {Map<string, object>} */
  pending: new Map(),
  connected: false,
  /** How far Shield's clock is ahead of this one. */
  skew: 0,
});

let announced = false;

/**
 * Keeps `live` up to date, across lost connections.
 * @param {string} login only tabs with the same one share a stream
 * @param {AbortSignal} signal
 */
export async function listen(login, signal) {
  // Browsers have no locks on plain HTTP away from loopback.
  if (!navigator.locks) return read(hear, signal);
  const tabs = new BroadcastChannel(login);
  let [isReading, heardAt, turn] = [false, Date.now(), new AbortController()];
  const isFrozen = () => !isReading && Date.now() - heardAt > FROZEN_MS;
  const share = (name, data) => {
    heardAt = Date.now();
    tabs.postMessage([name, data]);
    hear(name, data);
  };
  tabs.onmessage = ({ data: [name, data] }) => {
    if (name === "joined") {
      if (isReading && live.connected) share("snapshot", { pending: live.pending, skew: live.skew });
    } else if (!isReading) {
      heardAt = Date.now();
      hear(name, data);
    }
  };
  tabs.postMessage(["joined"]);

  const watchdog = setInterval(() => isFrozen() && turn.abort(), RECONNECT_MS);
  while (!signal.aborted) {
    turn = new AbortController();
    const ended = AbortSignal.any([signal, turn.signal]);
    const readForAll = () => {
      [isReading, heardAt] = [true, Date.now()];
      return read(share, ended);
    };
    await navigator.locks.request(login, isFrozen() ? { steal: true } : { signal: ended }, readForAll).catch(() => {
      // This tab gave up waiting for the lock, or another tab took it.
    });
    turn.abort();
    isReading = false;
  }
  clearInterval(watchdog);
  tabs.close();
}

/** @param {typeof hear} tell @param {AbortSignal} signal */
async function read(tell, signal) {
  while (!signal.aborted) {
    try {
      for await (const [name, data] of events("/v1/approvals/stream", signal)) tell(name, data);
    } catch (error) {
      if (signal.aborted) return;
      console.warn("The stream of requests ended:", error.message);
    }
    tell("lost");
    await sleep(RECONNECT_MS);
  }
}

/** Takes in an event, or the reply to this page's own answer. @param {string} name @param {object} [data] */
export function hear(name, data) {
  switch (name) {
    case "alive":
      return;
    case "listening":
      // A stream starts with all that still waits.
      Object.assign(live, { connected: true, pending: new Map(), skew: Date.parse(data.now) - Date.now() });
      break;
    case "snapshot":
      Object.assign(live, { connected: true, ...data });
      break;
    case "lost":
      Object.assign(live, { connected: false, pending: new Map() });
      break;
    case "settled":
      live.pending.delete(data.id);
      live.dispatchEvent(new CustomEvent("settled", { detail: data }));
      break;
    default:
      live.pending.set(data.id, data);
  }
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
