// Calls to Shield. A login is two secrets: the cookie, and a key that only this origin can read.
//
// A browser sends a host's cookies to every port on it, so a server that an agent starts on localhost
// could be handed the cookie. Without the key that is worth nothing, and neither is a forged request.

const KEY = "shield-console-key";

export class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message.charAt(0).toUpperCase() + message.slice(1));
    this.status = status;
  }
}

/**
 * Calls a route, and returns its JSON. Any status but success is thrown as a Refusal.
 * @param {string} path
 * @param {{method?: string, body?: unknown, signal?: AbortSignal, key?: string}} [options]
 */
export async function api(path, options) {
  return (await call(path, options)).json();
}

/** Keeps the key from a login link, once Shield has accepted it. @param {string} key */
export async function adopt(key) {
  await api("/v1/console/session", { key });
  localStorage.setItem(KEY, key);
}

/**
 * The server-sent events of a route, as [name, data]. EventSource cannot send the key.
 * @param {string} path
 * @param {AbortSignal} [signal]
 */
export async function* events(path, signal) {
  const reader = (await call(path, { signal })).body.pipeThrough(new TextDecoderStream()).getReader();
  let [rest, name] = ["", "message"];
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = chunk.value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop();
    for (const line of lines) {
      if (line.startsWith("event:")) name = line.slice(6).trim();
      else if (line.startsWith("data:")) yield [name, JSON.parse(line.slice(5))];
      else if (line === "") name = "message";
    }
  }
}

async function call(path, { method = "GET", body, signal, key } = {}) {
  const headers = { "x-csrf-token": key ?? localStorage.getItem(KEY) ?? "" };
  const reply = await fetch(path, { method, headers, signal, body: JSON.stringify(body) }).catch((error) => {
    throw signal?.aborted ? error : new Refusal(0, "Shield cannot be reached.");
  });
  if (reply.ok) return reply;
  if (reply.status === 401 && key === undefined) dispatchEvent(new Event("loggedout"));
  const problem = await reply.json().catch(() => ({ error: `Shield answered ${reply.status}.` }));
  throw new Refusal(reply.status, problem.error);
}
