// The sessions, the newest first. Each leads to its timeline.

import { api } from "../api.js";
import { attempt, empty, fill, h, heading, link, query, when } from "../dom.js";
import { feed } from "../feed.js";
import { filterBar } from "../filters.js";
import { count, dollars } from "../text.js";

export const STATUSES = {
  active: { name: "Active", tone: "good" },
  completed: { name: "Completed", tone: "plain" },
  blocked: { name: "Blocked", tone: "bad" },
  failed: { name: "Failed", tone: "bad" },
  cancelled: { name: "Cancelled", tone: "plain" },
};
const SELECTS = { status: ["Status", [["", "Any status"], ...Object.entries(STATUSES).map(([key, { name }]) => [key, name])]] };
const CHIPS = { since: (time) => ["At work since ", when(time)] };

/** @param {HTMLElement} root @param {{signal: AbortSignal, filters: Record<string, string>}} context */
export async function show(root, { signal, filters }) {
  const read = async (cursor, signal) => {
    const page = await api(`/v1/sessions?${query({ ...filters, cursor })}`, { signal });
    return { items: page.sessions, next: page.next_cursor };
  };
  const none = empty("No session matches", "An engine names the session in each request.");
  const idOf = ({ started_at: time, session }) => `${new Date(time).toISOString()} ${session}`;
  const list = await feed({ read, row, idOf, versionOf: JSON.stringify, none, signal });
  const bar = filterBar("sessions", filters, { selects: SELECTS, chips: CHIPS, changed: attempt(list.restart), signal });
  fill(root, heading("Sessions", "Those of the last 35 days. Each opens as a timeline."), bar, list.element);
}

/** A session's agent and totals, in a line. @param {object} session */
export function totals({ agent, evaluations, blocks, cost_microcents: cost }) {
  return [agent, count(evaluations, "action"), blocks > 0 && `${blocks} blocked`, cost > 0 && dollars(cost)].filter(Boolean).join(" · ");
}

function row(session) {
  const pill = h(`span.pill.${STATUSES[session.status].tone}`, {}, session.status);
  const cells = [pill, h("code.gist", {}, session.session), h("span.who", {}, totals(session)), when(session.started_at)];
  return link("timeline", { session: session.session }, cells);
}
