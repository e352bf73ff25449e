// The open request, with the ways to answer it. A card belongs to one request for good, so its buttons can answer no other.

import { Refusal, api } from "./api.js";
import { REACTION_MS, button } from "./buttons.js";
import { fill, h, toast } from "./dom.js";
import { hear, live } from "./live.js";
import { pause } from "./pauses.js";
import { countdown, details, gist, outcome } from "./request.js";

const KEYS = { once: "y", session: "s", always: "a" };
const DONE = { approved: "Approved. ", denied: "Denied. ", pending: "Your approval is counted, and more are needed. " };

export class RequestCard {
  #deadline;
  #panel = h("fieldset.answers", { "aria-label": "Your answer" });
  /** Says why it can no longer be answered. It is below the buttons, so that they do not move when it appears. */
  #fate = h("div.fate", { role: "alert" });
  #shownFate = null;
  /** How many calls wait for this one answer. */
  #calls = h("p.notice.plain");
  #votes = h("p.notice.good");
  /** Why this login may not answer, if a rule says so. */
  #barred = null;
  /** The rules that an approval may add. It is filled once this login is known to be a rule maker. */
  #rules = h("details.fold.rules", { hidden: true });
  #isSending = false;
  #holdTimer;
  #options;

  /**
   * @param {object} request
   * @param {object} options
   * @param {string} [options.note] what was typed when it was last open
   * @param {number} options.heldUntil the time until which its buttons are off
   * @param {(card: RequestCard, tookMs: number) => void} options.onAnswered
   * @param {() => void} options.onNext
   */
  constructor(request, options) {
    this.request = request;
    this.#options = options;
    this.#deadline = h("p.deadline", {}, countdown(request), " until it is denied");
    this.note = h("input", {
      value: options.note,
      maxlength: 2000,
      placeholder: "A note for the agent (optional)",
      "aria-label": "A note for the agent",
      "data-key": "m",
      onkeydown: (event) => event.key === "Escape" && this.note.blur(),
    });
    const title = h("h2", {}, `${request.agent ?? "An agent"} asks for approval`);
    this.element = h("article.card.request", {}, h("header", {}, title, this.#deadline), details(request), this.#votes, this.#calls, this.#answers(), this.#fate);
    this.#checkRight();
    if (options.heldUntil > Date.now()) this.#hold(options.heldUntil - Date.now());
  }

  isEnded() {
    return this.request.status !== "pending";
  }

  /** Whether the stream lacks it, though nothing has said that it ended. */
  isMissing() {
    return live.connected && !this.isEnded() && !live.pending.has(this.request.id);
  }

  /** Takes in the request's latest state, if there is one, and that of the connection. @param {object} [request] */
  update(request) {
    if (request && !this.isEnded()) this.request = request;
    const clock = this.#deadline.querySelector(".countdown");
    clock.dataset.until = this.request.expires_at;
    const { calls, quorum, votes = [] } = this.request;
    const voter = ({ approver, note }) => `${approver.name}${note ? ` ("${note}")` : ""}`;
    const soFar = votes.length > 0 ? `: ${votes.map(voter).join(", ")}` : "";
    fill(this.#votes, quorum > 1 && [h("strong", {}, `${votes.length} of ${quorum} approvals`), `${soFar}. One denial ends it.`]);
    fill(this.#calls, calls > 1 && `${calls} identical calls asked this. "Approve once" lets one through, and any other answer holds for all.`);
    // Its own answer can come by the stream before it comes as the reply.
    const fate = this.#isSending ? null : this.#whyClosed();
    if (fate === this.#shownFate) return;
    this.#shownFate = fate;
    this.#deadline.style.visibility = this.isEnded() ? "hidden" : "";
    this.#panel.classList.toggle("closed", Boolean(fate));
    const next = (this.isEnded() || this.#barred) && h("button", { onclick: this.#options.onNext }, "Next request", h("kbd", { "aria-hidden": "true" }, "j"));
    fill(this.#fate, fate && [h("strong", {}, fate), next]);
    if (fate && this.#fate.getBoundingClientRect().bottom > innerHeight) toast(fate, "warn");
  }

  /** The button or field that a key stands for. @param {string} key */
  control(key) {
    return [...this.#panel.querySelectorAll("[data-key]")].find(({ dataset }) => dataset.key === key);
  }

  /** @param {string} key one that `control` knows */
  press(key) {
    const control = this.control(key);
    if (control === this.note) {
      // The letters that follow must go into the note, even if the buttons are still off.
      this.#panel.disabled = false;
      return this.note.focus();
    }
    // Keys that keep coming were meant for the request before.
    if (this.#panel.disabled) return this.#hold(REACTION_MS);
    // A mouse must scroll past the action to reach the buttons, and so must a key.
    const isUnread = this.element.querySelector(".action").getBoundingClientRect().bottom > innerHeight;
    if (isUnread && control.matches(".approves") && !this.#whyClosed()) scrollBy({ top: innerHeight * 0.8 });
    else control.click();
  }

  #whyClosed() {
    if (this.isEnded()) return `${this.request.answer ? "Already answered" : "No longer waiting"}: ${outcome(this.request)}.`;
    return live.connected ? this.#barred : "Shield cannot be reached, so this request cannot be answered now.";
  }

  /** If this call fails, Shield still refuses an answer that the rule does not allow. */
  async #checkRight() {
    const reply = await api(`/v1/console/approvals/${this.request.id}`).catch(() => null);
    this.#barred = reply?.barred ? `You cannot answer this: ${reply.barred}.` : null;
    if (reply?.is_rule_maker && this.#rules.hidden) this.#offerRules();
    if (this.element.isConnected) this.update();
  }

  /** A rule has no key, and its lines stand under its buttons, since it changes the policy. */
  #offerRules() {
    const scopes = Map.groupBy(this.request.rule_offers, ({ scope }) => scope);
    const add = ({ label, scope, everywhere }) => button("button.aimed.approves", () => this.#send({ decision: "approve", allow: scope, everywhere }), label);
    const about = "It approves this request, and holds for every agent until you run shield allow --remove. A rule for everywhere has no workspaces line.";
    const rows = [...scopes.values()].map((offers) => h("div.rule", {}, offers.map(add), h("pre", {}, offers[0].lines)));
    fill(this.#rules, h("summary", {}, "Add a rule, and do not ask again"), h("p", {}, about), rows).hidden = scopes.size === 0;
  }

  #hold(milliseconds) {
    this.#panel.disabled = true;
    clearTimeout(this.#holdTimer);
    this.#holdTimer = setTimeout(() => (this.#panel.disabled = false), Math.max(milliseconds, this.#options.heldUntil - Date.now()));
  }

  async #send(answer) {
    if (this.#isSending) return;
    if (this.#whyClosed()) return toast(this.#whyClosed(), "warn");
    const [path, startedAt] = [`/v1/approvals/${this.request.id}`, Date.now()];
    this.#isSending = true;
    try {
      const settled = await api(path, { method: "POST", body: { ...answer, note: this.note.value } });
      const rule = settled.answer?.added_rule;
      toast([DONE[settled.status], rule && `Added the rule ${rule}. `, gist(settled)]);
      if (settled.status === "pending") this.request = settled;
      else hear("settled", settled);
      this.#options.onAnswered(this, Date.now() - startedAt);
    } catch (error) {
      if (error.status !== 409) throw new Refusal(error.status, `Your answer is not confirmed. ${error.message}`);
      // It has been settled, or this person has voted already.
      this.request = await api(path);
      if (this.isEnded()) hear("settled", this.request);
      toast(this.#whyClosed() ?? error.message, "warn");
    } finally {
      this.#isSending = false;
      if (this.element.isConnected) this.update();
      if (this.element.isConnected && !this.isEnded()) this.#checkRight();
    }
  }

  #answers() {
    const { request } = this;
    const answer = (kind, label, key, body) => {
      const element = button(`button.aimed.${kind}`, () => this.#send(body), label, h("kbd", { "aria-hidden": "true" }, key));
      element.dataset.key = element.ariaKeyShortcuts = key;
      return element;
    };
    const approve = (kind, { label, scope, widen }) =>
      answer(kind, label, widen ? KEYS[scope].toUpperCase() : KEYS[scope], { decision: "approve", scope, widen });
    const stop = (field) => request[field] && button("button.link", () => pause({ [field]: request[field] }), `Pause this ${field}`);
    const keys = h("span.keys", {}, h("kbd", {}, "j"), h("kbd", {}, "k"), " next and previous ", h("kbd", {}, "m"), " note");

    // A rule can leave any of the answers out.
    const [once, grants] = [request.offers.find(({ scope }) => scope === "once"), request.offers.filter(({ scope }) => scope !== "once")];
    return fill(
      this.#panel,
      h("div.choices", {}, this.note, answer("deny", "Deny", "n", { decision: "deny" }), once && approve("approves.primary", once)),
      h("ul.offers", {}, grants.map((offer) => h("li", {}, approve("approves", offer), h("p", {}, offer.covers)))),
      h("p.hints", {}, stop("agent"), stop("session"), keys),
      this.#rules,
    );
  }
}
