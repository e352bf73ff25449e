// The operator's overview: verdicts over time, who decided them, budgets, sessions and violations.

import { api } from "../api.js";
import { attempt, fill, h, heading, when } from "../dom.js";

const SPANS = { 1: "Last hour", 24: "Last 24 hours", 168: "Last 7 days", 720: "Last 30 days" };
const DECISIONS = { allow: "Allowed", block: "Blocked", dry_run: "Dry runs" };
const TIERS = { none: "Admission", 0: "0 Policy", 1: "1 Classifier", 2: "2 Judge", 3: "3 Human" };
const BUDGETS = { judge_calls: "Judge calls today", daily_cost: "Cost today", monthly_cost: "Cost this month" };
const STATUSES = { active: "Active", completed: "Completed", blocked: "Blocked", failed: "Failed", cancelled: "Cancelled" };
const REFRESH_MS = 10_000;
const MICROCENTS_A_DOLLAR = 1e8;

/** @param {HTMLElement} root @param {{signal: AbortSignal}} context */
export async function show(root, { signal }) {
  const figures = h("div.figures");
  const options = Object.entries(SPANS).map(([hours, name]) => h("option", { value: hours, selected: hours === "24" }, name));
  const span = h("select", { "aria-label": "Period", onchange: attempt(load) }, options);

  async function load() {
    const hours = span.value;
    const [dashboard, { aggregations }] = await Promise.all([
      api(`/v1/dashboard?hours=${hours}`, { signal }),
      api("/v1/sessions?limit=1", { signal }),
    ]);
    if (hours !== span.value) return;
    const tiers = ["none", 0, 1, 2, 3].map((tier) => [TIERS[tier], dashboard.by_tier[tier]]);
    const rules = dashboard.top_rules.map(({ rule, count }) => [h("code", {}, rule), count]);
    const statuses = Object.entries(STATUSES).map(([status, name]) => [name, aggregations.by_status[status]]);
    fill(
      figures,
      panel("Verdicts", chart(dashboard), ".wide"),
      panel("The tier that decided", ranking(tiers)),
      panel("Rules that block most", rules.length ? ranking(rules, ".bad") : h("p.minor", {}, "Nothing was blocked.")),
      panel("Budgets", h("ul.meters", {}, dashboard.budgets.map(budget))),
      panel("Sessions of the last 35 days", ranking(statuses)),
    );
  }

  const [list] = await Promise.all([violations(signal), load()]);
  const timer = setInterval(attempt(async () => document.hidden || load()), REFRESH_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
  fill(root, h("div.titled", {}, heading("Dashboard", "What this organisation's agents asked for, and what came of it."), span), figures, list);
}

function panel(title, content, classes = "") {
  return h(`section.card.panel${classes}`, {}, h("h2", {}, title), content);
}

function chart({ series, step_seconds: step }) {
  const kinds = Object.keys(DECISIONS);
  const sum = (bar) => kinds.reduce((total, kind) => total + bar[kind], 0);
  const highest = Math.max(...series.map(sum));
  const isLong = series.length * step > 86_400;
  const time = ({ at }) => new Date(at).toLocaleString(undefined, isLong ? { month: "short", day: "numeric" } : { timeStyle: "short" }).replace(/\s/g, " ");
  const column = (bar) => {
    const counts = kinds.map((kind) => `${number(bar[kind])} ${DECISIONS[kind].toLowerCase()}`).join(", ");
    const label = `From ${new Date(bar.at).toLocaleString()}: ${counts}`;
    const parts = kinds.filter((kind) => bar[kind]).map((kind) => share(h(`span.${kind}`), bar[kind], highest));
    return h("div", { role: "img", title: label, "aria-label": label }, parts);
  };
  const total = (kind) => series.reduce((count, bar) => count + bar[kind], 0);
  return [
    h("ul.legend", {}, kinds.map((kind) => h(`li.${kind}`, {}, h("strong", {}, number(total(kind))), DECISIONS[kind]))),
    h("div.columns", { "data-top": number(highest) }, series.map(column)),
    h("div.axis", {}, h("span", {}, time(series[0])), h("span", {}, time(series[series.length >> 1])), h("span", {}, "now")),
  ];
}

/** @param {[unknown, number][]} counts */
function ranking(counts, tone = "") {
  const highest = Math.max(...counts.map(([, count]) => count));
  return h("ul.meters", {}, counts.map(([name, count]) => meter(name, number(count), share(h(`span${tone}`), count, highest))));
}

function budget({ name, used, limit }) {
  const format = name === "judge_calls" ? number : dollars;
  if (limit === null) return meter(BUDGETS[name], `${format(used)}, no budget`, null);
  const tone = used >= limit ? ".bad" : used > 0.8 * limit ? ".warn" : "";
  return meter(BUDGETS[name], `${format(used)} of ${format(limit)}`, share(h(`span${tone}`), used, limit));
}

function meter(name, value, bar) {
  return h("li", {}, h("span", {}, name), h("span.value", {}, value), h("div.track", {}, bar));
}

/** Sizes a bar by a property, since the content security policy refuses a `style` attribute. */
function share(element, part, whole) {
  element.style.setProperty("--share", `${Math.min(100, (100 * part) / (whole || 1))}%`);
  return element;
}

/** The list of violations, with its filters. @param {AbortSignal} signal */
async function violations(signal) {
  const reload = attempt(() => load(null));
  const agent = h("input", { type: "search", name: "agent", placeholder: "Any agent", "aria-label": "Agent", oninput: reload });
  const guardrail = h("select", { "aria-label": "Guardrail", onchange: reload });
  const [total, rows] = [h("p.minor", { role: "status" }), h("ul.violations")];
  const older = h("button.older", { onclick: attempt(() => load(next)) }, "Show older");
  let [next, latest] = [null, 0];

  async function load(cursor) {
    const [turn, chosen] = [++latest, guardrail.value];
    const query = new URLSearchParams({ limit: 20, agent: agent.value.trim(), guardrail: chosen, cursor: cursor ?? "" });
    const page = await api(`/v1/violations?${query}`, { signal });
    // A reply can arrive after that of a later filter.
    if (turn !== latest) return;
    if (!chosen) {
      const kinds = Object.entries(page.aggregations.by_guardrail);
      fill(guardrail, h("option", { value: "" }, "Any guardrail"), kinds.map(([kind]) => h("option", { value: kind }, kind)));
    }
    if (!cursor) fill(rows);
    rows.append(...page.violations.map(violation));
    fill(total, `${number(page.aggregations.total)} in all`);
    next = page.next_cursor;
    older.hidden = !next;
  }

  await load(null);
  return panel("Violations", [h("div.filters", {}, agent, guardrail, total), rows, older]);
}

function violation({ at, agent, session, blocked, dry_run: dryRun }) {
  const who = [agent ?? "no agent", session && `session ${session}`, `set by ${blocked.source}`, dryRun && "dry run"];
  return h(
    "li",
    {},
    h(`span.pill.${dryRun ? "plain" : "bad"}`, {}, blocked.guardrail),
    h("div", {}, h("p", {}, blocked.message), h("p.minor", {}, who.filter(Boolean).join(" · "))),
    when(at),
  );
}

function number(count) {
  return count.toLocaleString().replace(/\s/g, " ");
}

function dollars(microcents) {
  const amount = microcents / MICROCENTS_A_DOLLAR;
  return amount.toLocaleString("en-US", { style: "currency", currency: "USD", maximumFractionDigits: amount < 1 ? 4 : 2 });
}
