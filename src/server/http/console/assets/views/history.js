// Settled requests, the newest first, with who decided.

import { api } from "../api.js";
import { attempt, empty, fill, h, heading, when } from "../dom.js";
import { SCOPES, details, gist, part } from "../request.js";

const TONES = { approved: "good", denied: "bad" };

/** @param {HTMLElement} root @param {{signal: AbortSignal}} context */
export async function show(root, { signal }) {
  const list = h("div.card.rows");
  const older = h("button.older", { onclick: attempt(load) }, "Show older");
  let cursor = null;

  async function load() {
    const query = new URLSearchParams({ status: "settled", limit: 50, ...(cursor && { cursor }) });
    older.disabled = true;
    const page = await api(`/v1/approvals?${query}`, { signal }).finally(() => (older.disabled = false));
    list.append(...page.approvals.map(row));
    cursor = page.next_cursor;
    older.hidden = !cursor;
  }

  await load();
  const none = empty("No request has been settled yet", "Answers from every channel appear here.");
  fill(root, heading("History", "What was asked, and who decided."), list.childElementCount ? [list, older] : none);
}

function row(request) {
  const { answer, status } = request;
  const scope = status === "approved" ? `, ${SCOPES[answer.scope]}` : "";
  const who = answer ? `${answer.approver.name} (${answer.approver.channel})${scope}` : "no answer";
  const summary = h(
    "summary",
    {},
    h(`span.pill.${TONES[status] ?? "plain"}`, {}, status),
    gist(request),
    h("span.who", {}, who),
    when(answer?.at ?? request.created_at),
  );
  const body = h("div.request");
  const note = () => answer?.note && part("The approver's note", h("p.prose", {}, answer.note));
  return h("details", { ontoggle: () => fill(body, note(), details(request)) }, summary, body);
}
