// The stop switch, and the banners that say what is stopped.

import { Refusal, api, latestOnly, sleep } from "./api.js";
import { button } from "./buttons.js";
import { fill, h, reconcile, when } from "./dom.js";

const POLL_MS = 3000;
/** How long a lifted pause keeps its banner, so that no other pause's button comes under the pointer. */
const LINGER_MS = 2000;

let lingerUntil = 0;
/** Reads the pauses and shows them. It is set once the page is logged in. */
let refresh;

/** Blocks an agent's actions, a session's, or with neither everyone's. @param {{agent?: string, session?: string}} reach */
export async function pause(reach) {
  await api("/v1/pauses", { method: "POST", body: reach }).catch((error) => {
    throw new Refusal(error.status, `The pause is not confirmed. ${error.message}`);
  });
  lingerUntil = 0;
  await refresh();
}

/** Keeps the banners up to date with pauses made anywhere. Its calls also show when Shield is away. @param {AbortSignal} signal */
export async function followPauses(signal) {
  refresh = latestOnly(signal, async (signal) => {
    const { pauses } = await api("/v1/pauses", { signal });
    if (Date.now() >= lingerUntil) reconcile(document.getElementById("pauses"), pauses, JSON.stringify, banner);
  });
  while (!signal.aborted) {
    await refresh().catch((error) => console.warn("Cannot read the pauses:", error.message));
    await sleep(POLL_MS);
  }
}

function banner({ agent, session, paused_by, paused_at }) {
  const reach = Object.entries({ agent, session }).filter(([, name]) => name);
  const who = reach.length ? `The ${reach.map((pair) => pair.join(" ")).join(" in the ")}` : "Every agent";
  const words = h("p", {}, h("strong", {}, `${who} is paused.`), ` Its actions are blocked. Paused by ${paused_by}, `, when(paused_at), ".");
  const resume = button("button.aimed", lift, "Resume");
  const row = h("div.banner.bad", {}, words, resume);

  async function lift() {
    await api(`/v1/pauses?${new URLSearchParams(reach)}`, { method: "DELETE" });
    lingerUntil = Date.now() + LINGER_MS;
    row.style.minHeight = `${row.offsetHeight}px`;
    row.classList.replace("bad", "good");
    fill(words, h("strong", {}, "The pause is lifted."), ` It covered ${who.replace(/^./, (first) => first.toLowerCase())}.`);
    fill(resume, "Lifted").disabled = true;
  }

  return row;
}
