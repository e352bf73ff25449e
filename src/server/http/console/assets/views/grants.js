// The approvals that are remembered, the newest first, and a way to end each.

import { api, latestOnly, repeat } from "../api.js";
import { button } from "../buttons.js";
import { empty, fill, h, heading, reconcile, toast, when } from "../dom.js";
import { actionText, effects } from "../effects.js";
import { facts, gist, part } from "../request.js";

const REFRESH_MS = 3000;

/** @param {HTMLElement} root @param {{signal: AbortSignal}} context */
export async function show(root, { signal }) {
  /** A grant that ends keeps its place while the view is open, so that no other grant's button comes under the pointer. */
  const seen = new Map();
  const list = h("div");
  const none = empty("No grant is in force", "Approve a request for its session, or always, to make one.");
  const load = latestOnly(signal, async (signal) => {
    const { grants } = await api("/v1/grants", { signal });
    const inForce = new Set(grants.map(({ id }) => id));
    for (const grant of grants) seen.set(grant.id, grant);
    const newestFirst = [...seen.values()].sort((a, b) => Date.parse(b.created_at) - Date.parse(a.created_at));
    for (const [id, element] of reconcile(list, newestFirst, ({ id }) => id, (grant) => card(grant, load))) {
      if (inForce.has(id) || element.matches(".ended")) continue;
      element.classList.add("ended");
      fill(element.querySelector("header button"), "Ended").disabled = true;
    }
    none.hidden = inForce.size > 0;
  });
  await load();
  repeat(REFRESH_MS, signal, load);
  fill(root, heading("Grants", "Actions that these cover are allowed without asking. No grant beats a deny rule."), list, none);
}

function card(grant, reload) {
  async function revoke() {
    await api(`/v1/grants/${grant.id}`, { method: "DELETE" }).catch((error) => {
      if (error.status !== 404) throw error;
    });
    toast(["Revoked the grant for ", gist(grant)]);
    await reload();
  }
  const isAnyPayload = grant.widen && !grant.identical_only;
  const title = h("h2", {}, { once: "Once, in any session ", session: "For one session ", always: "For every session " }[grant.scope], isAnyPayload && h("span.pill.warn", {}, "any payload"));
  const action = [grant.identical_only ? "Covers only this payload" : "Made for", h("span.aside", {}, grant.action_type)];
  const covers = isAnyPayload ? "Covers any payload of this type with these effects" : "Covers any action with these effects, whatever content it writes or sends";
  return h(
    "article.card.request",
    {},
    h("header", {}, title, button("button.deny.aimed", revoke, "Revoke")),
    part(action, actionText(grant.action)),
    !grant.identical_only && part(covers, effects(grant.effects)),
    grant.note && part("The note that the agent gets", h("p.prose", {}, grant.note)),
    facts({
      Granted: when(grant.created_at),
      By: grant.approver.name,
      Expires: when(grant.expires_at),
      Agent: grant.agent ?? "one with no name",
      Session: grant.session,
      Workspace: grant.workspace,
    }),
  );
}
