// The operator's overview. Every figure is a link to the rows that it counts.

import { api, latestOnly, repeat } from "../api.js";
import { address, attempt, fill, h, heading, link, query, reconcile } from "../dom.js";
import { PERIODS, filterBar, namesOf } from "../filters.js";
import { dollars, number } from "../text.js";
import { verdictRow } from "../verdict.js";
import { STATUSES } from "./sessions.js";

/** A bar's fields, each with its name and its decision in Activity. */
const PARTS = { allow: ["Allowed", "allowed"], asked: ["Asked", "asked"], block: ["Blocked", "blocked"], dry_run: ["Dry runs", "dry_run"] };
const TIERS = [["none", "Admission"], [0, "0 Policy"], [1, "1 Classifier"], [2, "2 Judge"], [3, "3 Human"]];
const BUDGETS = { judge_calls: "Judge calls today", daily_cost: "Cost today", monthly_cost: "Cost this month" };
const SELECTS = { hours: ["Period", Object.entries(PERIODS).map(([hours, name]) => [hours === "24" ? "" : hours, name])] };
const REFRESH_MS = 10_000;
const LATEST_BLOCKS = 8;

/** @param {HTMLElement} root @param {{signal: AbortSignal, filters: Record<string, string>}} context */
export async function show(root, { signal: leaving, filters }) {
  const [figures, blocks, allBlocks] = [h("div.figures"), h("div.rows"), h("span")];
  const load = latestOnly(leaving, async (signal) => {
    const names = namesOf(filters);
    const dashboard = await api(`/v1/dashboard?${query({ ...names, hours: filters.hours })}`, { signal });
    const scope = { ...names, since: dashboard.series[0].at };
    const { verdicts } = await api(`/v1/activity?${query({ ...scope, decision: "blocked", limit: LATEST_BLOCKS })}`, { signal });
    // A panel whose figures have not changed keeps its element, and so the focus that is in it.
    reconcile(figures, panels(dashboard, scope), (panel) => panel.outerHTML, (panel) => panel);
    if (!blocks.querySelector("[open]") || figures.ariaBusy) reconcile(blocks, verdicts, ({ id }) => id, (verdict) => verdictRow(verdict, leaving));
    fill(allBlocks, link("activity", { ...scope, decision: "blocked" }, `${number(total(dashboard.series, "block"))} in all`));
    figures.ariaBusy = blocks.ariaBusy = null;
  });
  const changed = () => {
    figures.ariaBusy = blocks.ariaBusy = "true";
    return load();
  };

  await load();
  repeat(REFRESH_MS, leaving, load);
  fill(
    root,
    heading("Dashboard", "What this organisation's agents asked for, and what came of it."),
    filterBar("dashboard", filters, { selects: SELECTS, changed: attempt(changed), signal: leaving }),
    figures,
    h("section.card.panel.latest", {}, h("h2", {}, "Latest blocks", allBlocks), blocks),
  );
}

/** @param {object} dashboard @param {Record<string, string>} scope the filters that every link carries */
function panels(dashboard, scope) {
  const rows = (more) => address("activity", { ...scope, ...more });
  const rules = (counts, more, tone, none) =>
    counts.length ? ranking(counts.map(({ rule, count }) => [h("code", {}, rule), count, rows({ ...more, rule })]), tone) : h("p.minor", {}, none);
  const statuses = Object.entries(STATUSES).map(([status, { name }]) => [name, dashboard.sessions[status], address("sessions", { ...scope, status })]);
  return [
    panel("Verdicts", chart(dashboard, rows), ".wide"),
    panel("Asked most", rules(dashboard.most_asked, { asked: true }, ".asked", "No action needed a human.")),
    panel("Rules that block most", rules(dashboard.top_rules, { decision: "blocked" }, ".bad", "Nothing was blocked.")),
    panel("The tier that decided", ranking(TIERS.map(([tier, name]) => [name, dashboard.by_tier[tier], rows({ tier })]))),
    panel("The judge and the humans", agreement(dashboard.judge, rows)),
    panel("Sessions at work", ranking(statuses)),
    panel(["Budgets", h("span.minor", {}, "of the whole organisation")], h("ul.meters", {}, dashboard.budgets.map(budget))),
  ];
}

function panel(title, content, classes = "") {
  return h(`section.card.panel${classes}`, {}, h("h2", {}, title), content);
}

function total(series, part) {
  return series.reduce((count, bar) => count + bar[part], 0);
}

function chart({ series, step_seconds: step }, rows) {
  const parts = Object.keys(PARTS);
  const highest = Math.max(...series.map((bar) => parts.reduce((sum, part) => sum + bar[part], 0)));
  const isLong = series.length * step > 86_400;
  const time = ({ at }) => new Date(at).toLocaleString(undefined, isLong ? { month: "short", day: "numeric" } : { timeStyle: "short" }).replace(/\s/g, " ");
  const column = (bar) => {
    const counts = parts.map((part) => `${number(bar[part])} ${PARTS[part][0].toLowerCase()}`).join(", ");
    const label = `From ${new Date(bar.at).toLocaleString()}: ${counts}`;
    const pieces = parts.filter((part) => bar[part]).map((part) => share(h(`span.${part}`), bar[part], highest));
    const href = pieces.length > 0 && rows({ since: bar.at, until: new Date(Date.parse(bar.at) + step * 1000).toISOString() });
    return h("a", { href, title: label, "aria-label": label }, pieces);
  };
  const figure = (part) => {
    const [name, decision] = PARTS[part];
    return h(`a.${part}`, { href: rows({ decision }) }, h("strong", {}, number(total(series, part))), name);
  };
  return [
    h("div.legend", {}, parts.map(figure)),
    h("div.columns", { "data-top": number(highest) }, series.map(column)),
    h("div.axis", {}, h("span", {}, time(series[0])), h("span", {}, time(series[series.length >> 1])), h("span", {}, "now")),
  ];
}

/** A human sees only what the judge would allow or passes up. Its BLOCK is final, so nobody's answer tests that. */
function agreement({ consulted, after_allow: allow, after_escalate: escalate }, rows) {
  if (consulted === 0) return h("p.minor", {}, "No action was put to the judge.");
  const tested = allow.approved + allow.denied;
  const agreed = h("a", { href: rows({ judge: "ALLOW" }) }, h("strong", {}, `${Math.round((100 * allow.approved) / tested)}%`), "of its ALLOWs agreed with");
  const asked = h("a", { href: rows({ judged: true }) }, h("strong", {}, number(consulted)), "put to the judge");
  const line = (words, count, judge, answer) => [words, count, rows({ judge, answer })];
  return [
    h("div.legend", {}, asked, tested > 0 && agreed),
    ranking([
      line("It would allow, and a human agreed", allow.approved, "ALLOW", "approve"),
      line("It would allow, and a human denied", allow.denied, "ALLOW", "deny"),
      line("It passed up, and a human approved", escalate.approved, "ESCALATE", "approve"),
      line("It passed up, and a human denied", escalate.denied, "ESCALATE", "deny"),
    ]),
  ];
}

/** @param {[unknown, number, string][]} counts each with its name and the address of its rows */
function ranking(counts, tone = "") {
  const highest = Math.max(...counts.map(([, count]) => count));
  return h("ul.meters", {}, counts.map(([name, count, href]) => meter(name, number(count), share(h(`span${tone}`), count, highest), href)));
}

function budget({ name, used, limit }) {
  const today = new Date().toISOString().slice(0, 10);
  const since = `${name === "monthly_cost" ? `${today.slice(0, 8)}01` : today}T00:00:00Z`;
  const [format, href] = name === "judge_calls" ? [number, address("activity", { judged: true, since })] : [dollars, address("sessions", { since })];
  if (limit === null) return meter(BUDGETS[name], `${format(used)}, no budget`, null, href);
  const tone = used >= limit ? ".bad" : used > 0.8 * limit ? ".warn" : "";
  return meter(BUDGETS[name], `${format(used)} of ${format(limit)}`, share(h(`span${tone}`), used, limit), href);
}

function meter(name, value, bar, href) {
  return h("li", {}, h("a", { href }, h("span", {}, name), h("span.value", {}, value), h("div.track", {}, bar)));
}

/** Sizes a bar by a property, since the content security policy refuses a `style` attribute. */
function share(element, part, whole) {
  element.style.setProperty("--share", `${Math.min(100, (100 * part) / (whole || 1))}%`);
  return element;
}
