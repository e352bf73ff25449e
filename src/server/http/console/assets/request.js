// One request, laid out in full. The pending view and the history both show it this way.

import { h } from "./dom.js";
import { actionText, effects } from "./effects.js";
import { live } from "./live.js";
import { forPeople, prose } from "./reasons.js";
import { count } from "./text.js";

export const SCOPES = { once: "once", session: "for the session", always: "for every session" };

/** All that there is to know of a request. @param {object} request @param {string} [why] the first part's title */
export function details(request, why = "Why you are asked") {
  const { judge, context, causes = [] } = request;
  const lines = request.action.split("\n").length;
  const size = lines > 1 || request.action.length > 200 ? `, ${count(lines, "line")}, ${count(request.action.length, "character")}` : "";
  return [
    part([why, h("span.aside", {}, request.rule)], h("div.reasons", {}, forPeople(request.reason.split("\n")))),
    part(["Action", h("span.aside", {}, request.action_type + size)], actionText(request.action, causes.map((cause) => request.effects[cause] ?? ""))),
    part("What it would do", effects(request.effects, causes)),
    judge && part(["The judge", h("span.aside", {}, `${judge.decision}, ${Math.round(judge.confidence * 100)}% sure`)], prose(judge.reason)),
    context && part(["The agent's own claim", h("span.pill.warn", {}, "not checked")], h("blockquote.prose", {}, context)),
    facts({
      Agent: request.agent,
      User: request.user,
      Session: request.session,
      Workspace: request.workspace,
      Folder: request.cwd === request.workspace ? null : request.cwd,
      "May answer": request.approvers.map((names) => names.join(" or ")).join("; and also "),
    }),
  ];
}

/** @param {unknown} title @param {unknown} body */
export function part(title, body) {
  return h("section.part", {}, h("h3", {}, title), body);
}

/** Labelled values, of which the empty ones are left out. @param {Record<string, unknown>} values */
export function facts(values) {
  const given = Object.entries(values).filter(([, value]) => value);
  return h("dl.facts", {}, given.map(([label, value]) => h("div", {}, h("dt", {}, label), h("dd", {}, value))));
}

/** The start of an action, to know it by in a list. Nothing is answered from it. @param {object} request */
export function gist(request) {
  const start = request.action.slice(0, 200).replace(/\s*\n\s*/g, " ");
  return h("code.gist", {}, request.action_type === "execute_command" ? start : `${request.action_type} ${start}`);
}

/** What became of a settled request, as the end of a sentence: "approved once by ana (terminal)". */
export function outcome({ status, answer }) {
  if (status === "expired") return "nobody answered in time, which denies it";
  if (!answer) return "it was withdrawn, since no call waits for it";
  const scope = status === "approved" ? ` ${SCOPES[answer.scope]}` : "";
  const rule = answer.added_rule ? `, who added the rule ${answer.added_rule}` : "";
  return `${status}${scope} by ${answer.approver.name} (${answer.approver.channel})${rule}`;
}

/** The time that a request has left. It keeps itself up to date. @param {object} request */
export function countdown(request) {
  return wind(h("span.countdown", { "data-until": request.expires_at, role: "timer" }));
}

setInterval(() => document.querySelectorAll(".countdown").forEach(wind), 500);

/** @param {HTMLElement} clock */
function wind(clock) {
  const seconds = Math.max(0, Math.ceil((Date.parse(clock.dataset.until) - Date.now() - live.skew) / 1000));
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  clock.textContent = hours > 0 ? `${hours} h ${minutes} min` : `${minutes}:${String(seconds % 60).padStart(2, "0")}`;
  clock.classList.toggle("urgent", seconds <= 15);
  return clock;
}
