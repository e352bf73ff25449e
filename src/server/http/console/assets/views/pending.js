// The queue of requests that wait, and the one that is being answered.

import { api } from "../api.js";
import { attempt, empty, fill, h, toast } from "../dom.js";
import { hear, live } from "../live.js";
import { pause } from "../pauses.js";
import { countdown, details, gist } from "../request.js";

const LISTED = 100;
/** A click or a key that comes this soon after one request took another's place was meant for the other. */
const READING_MS = 500;
const KEYS = { once: "y", session: "s", always: "a" };

/** @param {HTMLElement} root @param {{signal: AbortSignal, argument?: string}} context */
export function show(root, { signal, argument }) {
  const [queue, desk] = [h("nav.queue", { "aria-label": "Pending requests" }), h("div.desk")];
  /** The request that a link named. While it is not pending, no other is put in its place. */
  let linked = argument;
  let open = null;
  let cleared = 0;

  function draw(chosen) {
    const requests = [...live.pending.values()];
    const request = chosen ?? live.pending.get(open?.id ?? linked) ?? (linked ? null : requests[0]);
    if (request) linked = null;
    if (open && open.id !== request?.id && !chosen) cleared = Date.now();
    if (!request) fill(desk, linked ? gone() : idle());
    else if (request.id !== open?.id) fill(desk, card(request, cleared + READING_MS - Date.now()));
    else desk.querySelector(".countdown").dataset.until = request.expires_at;
    open = request;

    const more = requests.length - LISTED;
    fill(queue, requests.slice(0, LISTED).map(entry), more > 0 && h("p.more", {}, `and ${more} more`));
    root.classList.toggle("single", requests.length < (request ? 2 : 1));
  }

  function entry(request) {
    const properties = { onclick: () => draw(request), "aria-current": request.id === open?.id && "true" };
    const about = h("span.about", {}, h("span", {}, request.agent ?? request.rule), countdown(request));
    return h("button.entry", properties, gist(request), about);
  }

  /** @param {KeyboardEvent} event */
  function press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input")) return;
    const step = { j: 1, k: -1 }[event.key];
    const requests = [...live.pending.values()];
    const neighbour = step && requests[requests.findIndex(({ id }) => id === open?.id) + step];
    if (neighbour) return draw(neighbour);
    const control = [...desk.querySelectorAll("[data-key]")].find(({ dataset }) => dataset.key === event.key);
    if (!control || event.repeat) return;
    event.preventDefault();
    // A mouse must scroll past the action to reach the buttons, and so must a key.
    const isUnread = desk.querySelector(".action").getBoundingClientRect().bottom > innerHeight;
    if (isUnread && control.matches(".approves")) scrollBy({ top: innerHeight * 0.8 });
    else if (control.matches("input")) control.focus();
    else control.click();
  }

  fill(root, queue, desk);
  live.addEventListener("change", () => draw(), { signal });
  addEventListener("keydown", press, { signal });
  draw();
}

function idle() {
  return live.connected
    ? empty("Nothing is waiting", "While this page is open, actions that need a human appear here.")
    : empty("Connecting to Shield", "Requests appear here once it answers.");
}

function gone() {
  const history = h("a", { href: "#/history" }, "history");
  return live.connected ? empty("That request is not waiting", "The ", history, " says what became of it.") : idle();
}

/** @param {object} request @param {number} delay how long its buttons stay off, in milliseconds */
function card(request, delay) {
  const title = h("h2", {}, `${request.agent ?? "An agent"} asks for approval`);
  const clock = h("p.deadline", {}, countdown(request), " until it is denied");
  return h("article.card.request", {}, h("header", {}, title, clock), details(request), answers(request, delay));
}

function answers(request, delay) {
  const note = h("input", {
    maxlength: 2000,
    placeholder: "A note for the agent (optional)",
    "aria-label": "A note for the agent",
    "data-key": "m",
    onkeydown: (event) => event.key === "Escape" && note.blur(),
  });
  const panel = h("fieldset.answers", { disabled: delay > 0, "aria-label": "Your answer" });
  if (delay > 0) setTimeout(() => (panel.disabled = false), delay);

  const button = (kind, label, key, answer) => {
    const send = async () => {
      panel.disabled = true;
      const body = { ...answer, note: note.value };
      const reply = api(`/v1/approvals/${request.id}`, { method: "POST", body });
      const settled = await reply.catch((error) => {
        panel.disabled = false;
        throw error;
      });
      toast(settled.status === "approved" ? "Approved." : "Denied.");
      hear("settled", settled);
    };
    const properties = { onclick: attempt(send), "data-key": key, "aria-keyshortcuts": key };
    return h(`button.${kind}`, properties, label, h("kbd", { "aria-hidden": "true" }, key));
  };
  const approve = (kind, { label, scope, widen }) => {
    const key = widen ? KEYS[scope].toUpperCase() : KEYS[scope];
    return button(kind, label, key, { decision: "approve", scope, widen });
  };
  const stop = (field) =>
    request[field] && h("button.link", { onclick: attempt(() => pause({ [field]: request[field] })) }, `Pause this ${field}`);

  const [once, ...grants] = request.offers;
  return fill(
    panel,
    h("div.choices", {}, note, button("deny", "Deny", "n", { decision: "deny" }), approve("approves.primary", once)),
    h("ul.offers", {}, grants.map((offer) => h("li", {}, approve("approves", offer), h("p", {}, offer.covers)))),
    h("p.hints", {}, stop("agent"), stop("session"), h("span.keys", {}, h("kbd", {}, "j"), h("kbd", {}, "k"), " next and previous ", h("kbd", {}, "m"), " note")),
  );
}
