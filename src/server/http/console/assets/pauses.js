// The stop switch, and the banner that says what is stopped.

import { api } from "./api.js";
import { attempt, fill, h, when } from "./dom.js";

const POLL_MS = 3000;
let shown;

/** Blocks an agent's actions, a session's, or with neither everyone's. @param {{agent?: string, session?: string}} reach */
export async function pause(reach) {
  draw(await api("/v1/pauses", { method: "POST", body: reach }));
}

/** Keeps the banner up to date with pauses made anywhere. @param {AbortSignal} signal */
export async function followPauses(signal) {
  while (!signal.aborted) {
    await api("/v1/pauses", { signal }).then(draw, (error) => console.warn("Cannot read the pauses:", error.message));
    await new Promise((resume) => setTimeout(resume, POLL_MS));
  }
}

function draw({ pauses }) {
  const state = JSON.stringify(pauses);
  if (state === shown) return;
  shown = state;
  fill(document.getElementById("pauses"), pauses.map(banner));
}

function banner({ agent, session, paused_by, paused_at }) {
  const reach = Object.entries({ agent, session }).filter(([, name]) => name);
  const who = reach.length ? `The ${reach.map((pair) => pair.join(" ")).join(" in the ")}` : "Every agent";
  const resume = async () => draw(await api(`/v1/pauses?${new URLSearchParams(reach)}`, { method: "DELETE" }));
  return h(
    "div.pause",
    {},
    h("p", {}, h("strong", {}, `${who} is paused.`), ` Its actions are blocked. Paused by ${paused_by}, `, when(paused_at), "."),
    h("button", { onclick: attempt(resume) }, "Resume"),
  );
}
