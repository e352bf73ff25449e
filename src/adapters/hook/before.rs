//! Before a tool runs: its action is judged.

use shield_core::setting::variable;

use super::{HookedCall, answer::Answer};
use crate::{
    adapters::{daemon::Enforcement, handover},
    request::ApprovalMode,
};

impl HookedCall<'_> {
    pub(super) async fn before(&self) -> anyhow::Result<Answer> {
        let is_off = |value: &str| ["0", "false", "no"].contains(&&*value.to_lowercase());
        let unattended = variable("SHIELD_UNATTENDED").is_some_and(|value| !is_off(&value));
        let may_prompt = self.event.may_prompt() && !unattended;
        let unheard = if may_prompt { ApprovalMode::Caller } else { ApprovalMode::Later };
        Ok(match self.daemon.decide(&self.request, unheard).await? {
            Enforcement::Run { evaluation_id, by_human, confinement } => {
                self.leave_ticket(confinement)?;
                self.notes.begin_call(evaluation_id, false);
                if by_human {
                    self.hand_over();
                }
                Answer::Pass
            }
            Enforcement::AskUser { evaluation_id, reason, confinement } => {
                self.leave_ticket(confinement)?;
                self.notes.begin_call(evaluation_id, true);
                self.hand_over();
                Answer::Ask(reason)
            }
            Enforcement::Refuse(reason) if unattended => Answer::Refuse(format!(
                "{reason} Nobody is watching this run, so go on with other work, and name this step \
                 when you finish."
            )),
            Enforcement::Refuse(reason) => Answer::Refuse(reason),
        })
    }

    /// Tells a `shield mcp` that may stand before the tool's server that a human has had their say.
    fn hand_over(&self) {
        let of_resource = || self.action.is_resource.then(|| self.action.action_type.clone());
        if let Some(tool) = self.event.mcp_tool().or_else(of_resource) {
            handover::leave(self.config, &tool, &self.action.payload);
        }
    }
}
