// The queue of requests that wait, and the one that is open beside it.
//
// Only the approver replaces the open request, by answering it or by choosing another. If it ends in any
// other way it stays, with its note, so that a click or a key that was meant for it reaches no other.

import { api } from "../api.js";
import { REACTION_MS } from "../buttons.js";
import { RequestCard } from "../card.js";
import { empty, fill, h, reconcile } from "../dom.js";
import { hear, live } from "../live.js";
import { countdown, gist } from "../request.js";

const LISTED = 100;
const STEPS = { j: 1, k: -1 };
/** After a character that is no shortcut, keys count as text for this long. Someone who types must not answer. */
const TYPING_MS = 1500;

/** @param {HTMLElement} root @param {{signal: AbortSignal, argument?: string}} context */
export async function show(root, { signal, argument: linkedId }) {
  const [entries, more, desk] = [h("div.entries"), h("p.more"), h("div.desk")];
  /** The notes that were typed and not sent, by request. */
  const drafts = new Map();
  /** @type {RequestCard | null} */
  let open = null;
  let [heldUntil, typedAt, isAsking] = [0, 0, false];

  /** Puts a request on the desk, or with none clears it. Its buttons stay off for `hold` milliseconds. */
  function choose(request, hold = REACTION_MS) {
    if (request && request.id === open?.request.id) return;
    if (open) {
      drafts.set(open.request.id, open.note.value);
      heldUntil = Date.now() + hold;
    }
    open = request ? new RequestCard(request, { note: drafts.get(request.id), heldUntil, onAnswered, onNext: () => choose(next()) }) : null;
    fill(desk, open?.element);
    scrollTo({ top: 0 });
    draw();
  }

  /** The longer an answer took, the likelier that the approver is about to press again. */
  function onAnswered(card, tookMs) {
    if (card === open) choose(next(), REACTION_MS + Math.min(tookMs, 2000));
  }

  const first = () => live.pending.values().next().value;
  const next = () => neighbour(1) ?? first();

  /** The request after the open one, or before it. Ids sort by time, so this holds once the open one has gone too. */
  function neighbour(step) {
    const [requests, id] = [[...live.pending.values()], open?.request.id ?? ""];
    return step > 0 ? requests.find((request) => request.id > id) : requests.findLast((request) => request.id < id);
  }

  function draw() {
    if (!open && first()) return choose(first());
    if (open) open.update(live.pending.get(open.request.id));
    else fill(desk, idle());
    if (open?.isMissing()) askAfter(open.request.id);

    const requests = [...live.pending.values()].slice(0, LISTED);
    for (const [id, element] of reconcile(entries, requests, ({ id }) => id, entry)) {
      element.ariaCurrent = id === open?.request.id ? "true" : null;
      const { expires_at: until, calls, quorum, votes } = live.pending.get(id);
      element.querySelector(".countdown").dataset.until = until;
      fill(element.querySelector(".calls"), [calls > 1 && `${calls} calls`, quorum > 1 && `${votes.length} of ${quorum}`].filter(Boolean).join(" · "));
    }
    const unlisted = live.pending.size - requests.length;
    fill(more, unlisted > 0 && `and ${unlisted} more`, requests.length === 0 && (live.connected ? "Nothing is waiting" : "Connecting to Shield"));
  }

  /** A request that ended while the stream was down has had no event. */
  async function askAfter(id) {
    if (isAsking) return;
    isAsking = true;
    const request = await api(`/v1/approvals/${id}`, { signal }).catch(() => null);
    isAsking = false;
    if (request && request.status !== "pending") hear("settled", request);
  }

  function entry(request) {
    const about = h("span.about", {}, h("span", {}, request.agent ?? request.rule), h("span.calls"), countdown(request));
    return h("button.entry", { onclick: () => choose(live.pending.get(request.id) ?? request) }, gist(request), about);
  }

  /** @param {KeyboardEvent} event */
  function press(event) {
    const { key, target } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || key.length > 1 || target.matches("input")) return;
    const isShortcut = key in STEPS || open?.control(key);
    if (key === " " && Date.now() - typedAt > TYPING_MS) return;
    if (!isShortcut || Date.now() - typedAt < TYPING_MS) return void (typedAt = Date.now());
    event.preventDefault();
    if (key in STEPS) {
      const request = neighbour(STEPS[key]) ?? (open?.isEnded() ? first() : null);
      if (request) choose(request);
    } else if (!event.repeat) open.press(key);
  }

  const linked = linkedId && (await api(`/v1/approvals/${encodeURIComponent(linkedId)}`, { signal }));
  fill(root, h("nav.queue", { "aria-label": "Pending requests" }, entries, more), desk);
  live.addEventListener("change", draw, { signal });
  live.addEventListener("settled", ({ detail }) => detail.id === open?.request.id && open.update(detail), { signal });
  addEventListener("keydown", press, { signal });
  choose(linked);
}

function idle() {
  return live.connected
    ? empty("Nothing is waiting", "While this page is open, actions that need a human appear here.")
    : empty("Connecting to Shield", "Requests appear here once it answers.");
}
