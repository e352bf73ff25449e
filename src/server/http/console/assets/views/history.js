// Settled requests, with who decided. The one that was asked last comes first.

import { api } from "../api.js";
import { empty, fill, h, heading, query, when } from "../dom.js";
import { feed } from "../feed.js";
import { live } from "../live.js";
import { SCOPES, details, gist, part } from "../request.js";

const TONES = { approved: "good", denied: "bad" };

/** @param {HTMLElement} root @param {{signal: AbortSignal}} context */
export async function show(root, { signal }) {
  const read = async (cursor, signal) => {
    const page = await api(`/v1/approvals?${query({ status: "settled", limit: 50, cursor })}`, { signal });
    return { items: page.approvals, next: page.next_cursor };
  };
  // The stream tells of each request that is settled, however long ago it was asked. Only an outage needs a call.
  const heard = [];
  let hasMissed = false;
  live.addEventListener("settled", ({ detail }) => heard.push(detail), { signal });
  live.addEventListener("change", () => (hasMissed ||= !live.connected), { signal });
  const readNews = async (_, signal) => {
    const page = hasMissed ? await read(null, signal) : { items: [], next: null };
    hasMissed = !live.connected;
    return { ...page, items: [...page.items, ...heard.splice(0)] };
  };
  const none = empty("No request has been settled yet", "Answers from every channel appear here.");
  const list = await feed({ read, readNews, row, none, signal });
  fill(root, heading("History", "What was asked and when, and who decided."), list.element);
}

function row(request) {
  const { answer, status } = request;
  const scope = status === "approved" ? `, ${SCOPES[answer.scope]}` : "";
  const who = answer ? `${answer.approver.name} (${answer.approver.channel})${scope}${answer.added_rule ? `, with the rule ${answer.added_rule}` : ""}` : "no answer";
  const summary = h(
    "summary",
    {},
    h(`span.pill.${TONES[status] ?? "plain"}`, {}, status),
    gist(request),
    h("span.who", {}, who),
    when(request.created_at),
  );
  const body = h("div.request");
  const said = () => answer && part("The answer", h("p.prose", {}, `${who}, `, when(answer.at), answer.note && `\nTheir note: ${answer.note}`));
  return h("details", { ontoggle: () => fill(body, said(), details(request, "Why a human was asked")) }, summary, body);
}
