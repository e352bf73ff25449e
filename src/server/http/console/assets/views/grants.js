// The approvals that are remembered, and a way to end each.

import { api } from "../api.js";
import { attempt, empty, fill, h, heading, toast, when } from "../dom.js";
import { effects, facts, part } from "../request.js";

/** @param {HTMLElement} root @param {{signal: AbortSignal}} context */
export async function show(root, context) {
  const { grants } = await api("/v1/grants", context);
  const revoke = async ({ id }) => {
    await api(`/v1/grants/${id}`, { method: "DELETE" });
    toast("Revoked.");
    await show(root, context);
  };
  const none = empty("No grant is in force", "Approve a request for its session, or always, to make one.");
  fill(
    root,
    heading("Grants", "Actions that these cover are allowed without asking. No grant beats a deny rule."),
    grants.length ? grants.map((grant) => card(grant, attempt(() => revoke(grant)))) : none,
  );
}

function card(grant, onclick) {
  const title = h("h2", {}, grant.scope === "session" ? "For one session" : "For every session");
  const action = [grant.identical_only ? "Covers only this payload" : "Made for", h("span.aside", {}, grant.action_type)];
  return h(
    "article.card.request",
    {},
    h("header", {}, title, h("button.deny", { onclick }, "Revoke")),
    part(action, h("pre.action", {}, grant.action)),
    !grant.identical_only && part("Covers any action with these effects", effects(grant.effects)),
    facts({
      Agent: grant.agent ?? "one with no name",
      Session: grant.session,
      Workspace: grant.workspace,
      "Approved by": grant.approver.name,
      Expires: when(grant.expires_at),
    }),
  );
}
