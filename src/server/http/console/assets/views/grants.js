// The approvals that are remembered, and a way to end each.

import { api } from "../api.js";
import { button } from "../buttons.js";
import { empty, fill, h, heading, toast, when } from "../dom.js";
import { effects, facts, gist, part } from "../request.js";

/** @param {HTMLElement} root @param {{signal: AbortSignal}} context */
export async function show(root, context) {
  const { grants } = await api("/v1/grants", context);
  const none = empty("No grant is in force", "Approve a request for its session, or always, to make one.");
  let inForce = grants.length;
  const revoked = () => (none.hidden = --inForce > 0);
  none.hidden = inForce > 0;
  fill(
    root,
    heading("Grants", "Actions that these cover are allowed without asking. No grant beats a deny rule."),
    grants.map((grant) => card(grant, revoked)),
    none,
  );
}

/** A revoked grant keeps its place, so that no other grant's button comes under the pointer. */
function card(grant, revoked) {
  const revoke = button("button.deny.aimed", async () => {
    await api(`/v1/grants/${grant.id}`, { method: "DELETE" }).catch((error) => {
      if (error.status !== 404) throw error;
    });
    toast(["Revoked the grant for ", gist(grant)]);
    fill(revoke, "Ended").disabled = true;
    revoke.closest("article").classList.add("ended");
    revoked();
  }, "Revoke");
  const title = h("h2", {}, grant.scope === "session" ? "For one session" : "For every session");
  const action = [grant.identical_only ? "Covers only this payload" : "Made for", h("span.aside", {}, grant.action_type)];
  return h(
    "article.card.request",
    {},
    h("header", {}, title, revoke),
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
