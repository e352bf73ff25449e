// A verdict, as a row of a list and in full. Activity, the timeline, the dashboard and the try box share it.

import { api } from "./api.js";
import { attempt, fill, h, link, toast, when } from "./dom.js";
import { actionText, effects } from "./effects.js";
import { forPeople, prose } from "./reasons.js";
import { SCOPES, facts, part } from "./request.js";

export const OUTCOMES = {
  allowed: { name: "Allowed", tone: "good" },
  asked: { name: "Asked", tone: "warn" },
  blocked: { name: "Blocked", tone: "bad" },
  dry_run: { name: "Dry run", tone: "plain" },
};
/** The ends of tier 3 that say more than the outcome does. */
const HUMAN_STEPS = { approved: "approved", granted: "granted", denied: "denied", "timed-out": "no answer", expired: "no answer", "no-approver": "no approver" };
/** The ends of tier 3 that block only until a human answers. Their own reasons tell the agent how to go on. */
const HANDED_ON = { filed: "The request was filed, and the agent was told to come back for the answer.", "left-to-caller": "The caller asks its own user." };
const STEP_TONES = { passed: "good", asked: "warn", escalated: "warn", annotated: "warn", modified: "warn", blocked: "bad", failed: "bad" };

/** One row of `/v1/activity`. Opening it loads the rest. @param {object} verdict @param {AbortSignal} signal */
export function verdictRow(verdict, signal) {
  const { id, outcome, human, agent, rule } = verdict;
  const about = [agent, HUMAN_STEPS[human], outcome !== "allowed" && rule].filter(Boolean).join(" · ");
  const summary = h(
    "summary",
    {},
    h(`span.pill.${OUTCOMES[outcome].tone}`, {}, OUTCOMES[outcome].name.toLowerCase()),
    h("code.gist", {}, gistOf(verdict)),
    h("span.who", { title: about }, about),
    when(timeOf(id), "medium"),
  );
  const body = h("div.request");
  const load = async () => {
    if (!row.open) return;
    if (!body.hasChildNodes()) fill(body, h("p.minor", {}, "Loading…"));
    fill(body, await loadVerdict(id, signal).catch((error) => h("p.minor", {}, error.message, " Close the row and open it to try again.")));
  };
  const row = h("details", { ontoggle: load, "data-outcome": outcome }, summary, body);
  return row;
}

function gistOf({ kind, stage, action_type: tool, action }) {
  if (kind !== "verdict") return [kind, stage && ` of ${stage}`];
  // The sandbox asks about each host that contained code tries to reach.
  const host = tool === "contained_connection" && action.match(/"https:\/\/([^"]+)\/"/)?.[1];
  if (host) return `from the sandbox: connect to ${host}`;
  return [tool !== "execute_command" && `${tool} `, action.replace(/\s*\n\s*/g, " ")];
}

/** All that is known of a past verdict. @param {string} id @param {AbortSignal} signal */
export async function loadVerdict(id, signal) {
  const found = await api(`/v1/activity/${encodeURIComponent(id)}`, { signal });
  const { record, answer, related } = found;
  const sequels = [...(answer ? [answered(answer)] : []), ...related.map(reported)];
  const only = (key, value) => value && link("activity", { [key]: value }, value);
  return [
    verdictParts(found),
    sequels.length > 0 && part("What came of it", h("ul.effects", {}, sequels)),
    facts({
      Agent: only("agent", record.agent),
      User: only("user", record.user),
      Session: record.session && link("timeline", { session: record.session }, record.session),
      Tool: only("tool", record.action_type),
      Rule: only("rule", record.rule),
      Folder: record.cwd,
      Id: link("activity", { id: record.id }, h("code", {}, record.id)),
    }),
  ];
}

/** The reason, the action, its effects, its way through the tiers and its remedy. */
export function verdictParts({ record, action, remedy }) {
  const { effects: phrases = [], findings = [], trace = [] } = record;
  const causes = findings.map(({ effect }) => effect).filter((effect) => effect != null);
  const isStopped = (record.would ?? record.decision) !== "ALLOW";
  // A verdict of tier 3 repeats its rule's reason, and then tells the agent what its last step tells too.
  const reasons = record.tier === 3 && findings.length > 0 ? findings.map(({ reason }) => reason) : [record.reason];
  return [
    record.reason && part(["Why", h("span.aside", {}, record.rule)], forPeople(reasons)),
    action && part(["Action", h("span.aside", {}, record.action_type)], actionText(action, causes.map((cause) => phrases[cause] ?? ""))),
    phrases.length > 0 && part("What it would do", effects(phrases, causes)),
    trace.length > 0 && part("Its way through the tiers", h("ul.effects", {}, trace.map((it) => step(it, reasons)))),
    (remedy || (isStopped && findings.length > 0)) && part("What would allow it", remedyPart(remedy)),
  ];
}

function step({ name, outcome, rule, reason }, saidAbove) {
  if (name === "human" && rule in HANDED_ON) return step({ name, outcome: "asked", reason: HANDED_ON[rule] }, []);
  const isNew = reason && !saidAbove.includes(reason);
  const words = h("div", {}, h("strong", {}, name), " ", h("span.aside", {}, rule !== name && rule), isNew && forPeople([reason])[0]);
  return h("li", {}, h(`span.pill.${STEP_TONES[outcome] ?? "plain"}`, {}, outcome), words);
}

/** @param {{lines: string | null, is_allowed_now: boolean} | null} remedy */
function remedyPart(remedy) {
  if (remedy?.is_allowed_now) {
    return prose("By itself, it would be allowed now. The policy has changed since, or the verdict rested on the disk or on earlier steps of its session.");
  }
  if (!remedy?.lines) return prose("No `allow` rule would cover this as it is written.");
  const copy = async () => {
    await navigator.clipboard.writeText(remedy.lines);
    toast("Copied.");
  };
  return [
    h("p.prose", {}, "Add these lines to the policy, each under its key if the policy already has that key. ", navigator.clipboard && h("button.link", { onclick: attempt(copy) }, "Copy")),
    h("pre.action.remedy", {}, remedy.lines.trimEnd()),
  ];
}

function answered({ decision, scope, approver, note, at }) {
  const [tone, word, reach] = decision === "approve" ? ["good", "approved", `${SCOPES[scope]}, `] : ["bad", "denied", ""];
  return sequel(tone, word, [reach, `by ${approver.name} (${approver.channel})`, note && `, with the note: ${note}`], at);
}

/** What the engine said after it had run the action. */
function reported({ kind, status, duration_ms: duration, caller_answer: claimed, at }) {
  const words = [status, duration != null && `${duration} ms`, claimed && `its user's answer, not checked: ${claimed}`];
  return sequel("plain", kind === "outcome" ? "reported" : kind, words.filter(Boolean).join(", "), at);
}

function sequel(tone, word, words, time) {
  return h("li", {}, h(`span.pill.${tone}`, {}, word), h("span", {}, words, " ", h("span.minor", {}, when(time, "medium"))));
}

/** When an action was proposed, which is what lists are ordered by. An id starts with that time. @param {string} id */
function timeOf(id) {
  return new Date(parseInt(id.replace("-", "").slice(0, 12), 16)).toISOString();
}
