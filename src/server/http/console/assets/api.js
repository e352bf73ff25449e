// Calls to Shield. A login is two secrets: the cookie, and a key that only this origin can read.
//
// A browser sends a host's cookies to every port on it, so a server that an agent starts on localhost
// could be handed the cookie. Without the key that is worth nothing, and neither is a forged request.

export const KEY = "shield-console-key";
/** How long a call may take, unless it asks for longer. */
const PATIENCE_MS = 8000;
/** Shield writes to a quiet stream every 5 seconds, so one that is silent for this long is dead. */
export const SILENCE_MS = 12_000;

/** Whether Shield answered the last call. Dispatches `lost`, `back`, and `unauthorized` on a 401. */
export const connection = Object.assign(new EventTarget(), { isUp: true });

/** A call that did not succeed. The status is 0 if no reply came. */
export class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message.charAt(0).toUpperCase() + message.slice(1));
    this.status = status;
  }
}

/**
 * Calls a route, and returns its JSON. Any status but success is thrown as a Refusal, and so is no reply in time.
 * @param {string} path
 * @param {{method?: string, body?: unknown, signal?: AbortSignal, key?: string, patience?: number}} [options]
 */
export async function api(path, { signal, patience = PATIENCE_MS, ...options } = {}) {
  const deadline = AbortSignal.timeout(patience);
  try {
    return await (await call(path, { ...options, signal: AbortSignal.any(signal ? [deadline, signal] : [deadline]) })).json();
  } catch (error) {
    if (error instanceof Refusal || signal?.aborted) throw error;
    setUp(false);
    if (!deadline.aborted) throw new Refusal(0, "Shield cannot be reached.");
    const doubt = options.method ? " It may still do what you asked, so check before you rely on it." : "";
    throw new Refusal(0, `Shield did not answer within ${patience / 1000} seconds.${doubt}`);
  }
}

/** Keeps the key from a login link, once Shield has accepted it. @param {string} key */
export async function adopt(key) {
  await api("/v1/console/session", { key });
  localStorage.setItem(KEY, key);
}

/**
 * The server-sent events of a route, as [name, data], with ["alive"] for each comment. It throws if the
 * stream falls silent. EventSource would not do: it cannot send the key.
 * @param {string} path
 * @param {AbortSignal} signal
 */
export async function* events(path, signal) {
  const silence = new AbortController();
  const watch = () => setTimeout(() => silence.abort(), SILENCE_MS);
  let [timer, rest, name] = [watch(), "", "message"];
  const reply = await call(path, { signal: AbortSignal.any([signal, silence.signal]) });
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    clearTimeout(timer);
    timer = watch();
    const lines = chunk.value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop();
    for (const line of lines) {
      if (line.startsWith("event:")) name = line.slice(6).trim();
      else if (line.startsWith("data:")) yield [name, JSON.parse(line.slice(5))];
      else if (line.startsWith(":")) yield ["alive"];
      else if (line === "") name = "message";
    }
  }
}

async function call(path, { method = "GET", body, signal, key }) {
  const headers = { "x-csrf-token": key ?? localStorage.getItem(KEY) ?? "" };
  const reply = await fetch(path, { method, headers, signal, body: JSON.stringify(body) });
  // These come from a proxy whose Shield is away, or from a Shield whose store is.
  setUp(![502, 503, 504].includes(reply.status));
  if (reply.ok) return reply;
  if (reply.status === 401 && key === undefined) connection.dispatchEvent(new Event("unauthorized"));
  const problem = await reply.json().catch(() => ({}));
  throw new Refusal(reply.status, problem.error ?? `Shield answered ${reply.status}.`);
}

/** @param {boolean} isUp */
function setUp(isUp) {
  if (connection.isUp === isUp) return;
  connection.isUp = isUp;
  connection.dispatchEvent(new Event(isUp ? "back" : "lost"));
}

/** @param {number} milliseconds */
export function sleep(milliseconds) {
  return new Promise((resume) => setTimeout(resume, milliseconds));
}

/**
 * Refreshes a view after each period for as long as the page is in sight. A failure waits for the next
 * turn, since the banner already says when Shield is away.
 * @param {number} period in milliseconds @param {AbortSignal} signal @param {() => Promise<unknown>} refresh
 */
export async function repeat(period, signal, refresh) {
  for (await sleep(period); !signal.aborted; await sleep(period)) {
    if (!document.hidden) await refresh().catch((error) => console.warn("Cannot refresh:", error.message));
  }
}

/**
 * Wraps a loader so that each call cancels the one before it, and an old reply never replaces a newer one.
 * @template T
 * @param {AbortSignal} signal ends every call
 * @param {(signal: AbortSignal, ...rest: T[]) => Promise<unknown>} load
 */
export function latestOnly(signal, load) {
  let current = new AbortController();
  return async (...rest) => {
    current.abort();
    current = new AbortController();
    const own = AbortSignal.any([signal, current.signal]);
    await load(own, ...rest).catch((error) => {
      if (!own.aborted) throw error;
    });
  };
}
