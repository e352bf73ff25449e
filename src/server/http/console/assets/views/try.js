// A dry run: what the policy makes of an action.

import { api, latestOnly } from "../api.js";
import { attempt, fill, h, heading } from "../dom.js";
import { effects, part } from "../request.js";

const OUTCOMES = {
  ALLOW: ["good", "It would be allowed"],
  ESCALATE: ["warn", "A human would be asked"],
  BLOCK: ["bad", "It would be blocked"],
};
const TONES = { passed: "good", escalated: "warn", blocked: "bad", failed: "bad" };

/** A dry run can call the judge, which has its own time-out and retries. */
const PATIENCE_MS = 120_000;

/** @param {HTMLElement} root @param {{signal: AbortSignal}} context */
export function show(root, context) {
  const plain = { spellcheck: "false", autocapitalize: "off", autocomplete: "off" };
  const input = (name, label, value) => h("label", {}, label, h("input", { ...plain, name, value }));
  const action = h("textarea", {
    ...plain,
    name: "action",
    rows: 3,
    required: true,
    placeholder: "git push --force origin main",
    onkeydown: (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && form.requestSubmit(),
  });
  const result = h("div.result", { "aria-live": "polite" });
  const submit = latestOnly(context.signal, async (signal, event) => {
    event.preventDefault();
    const { action, type, cwd, home, agent } = Object.fromEntries(new FormData(form));
    const what = type.trim()
      ? { action_type: type.trim(), payload_json: action }
      : { action_type: "execute_command", payload: { command: action } };
    fill(result, h("p.minor", {}, "Judging…"));
    const call = { method: "POST", body: { ...what, cwd, home, agent }, signal, patience: PATIENCE_MS };
    fill(result, outcome(await api("/v1/console/try", call).finally(() => signal.aborted || fill(result))));
  });
  const form = h(
    "form.card",
    { onsubmit: attempt(submit) },
    h("label.wide", {}, "A shell line, or with a type its payload as JSON", action),
    input("type", "Type, unless it is a shell line"),
    input("agent", "Agent"),
    input("cwd", "Folder", "/home/dev/project"),
    input("home", "Home", "/home/dev"),
    h("p.wide", {}, h("button.primary", {}, "Try it")),
  );
  fill(root, heading("Try an action", "It is judged and audited as a dry run. Nothing runs, and nobody is asked."), form, result);
}

function outcome(verdict) {
  const [tone, title] = OUTCOMES[verdict.would ?? verdict.decision];
  const step = ({ name, outcome, rule, reason }) =>
    h("li", {}, h(`span.pill.${TONES[outcome] ?? "plain"}`, {}, outcome), h("span", {}, h("strong", {}, name), " ", rule ?? reason));
  return h(
    "article.card.request",
    {},
    h("header", {}, h("h2", {}, title), h(`span.pill.${tone}`, {}, verdict.would ?? verdict.decision)),
    part(["Why", h("span.aside", {}, verdict.rule)], h("p.prose", {}, verdict.reason)),
    verdict.effects.length > 0 && part("What it would do", effects(verdict.effects)),
    verdict.trace.length > 0 && part("Its way through the tiers", h("ul.effects", {}, verdict.trace.map(step))),
  );
}
