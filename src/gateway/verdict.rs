//! Shield's answer, as engines get it.

use serde::Serialize;
use shield_core::outcome::Tier;
use shield_policy::Safeguard;

use super::issue::Permit;
use crate::verdict::{Decision, Grounds, Written};

/// A decision and its grounds. It serialises to the JSON that `POST /v1/evaluate` answers with.
#[derive(Debug)]
#[must_use = "an action may run only if its verdict allows it"]
pub struct Verdict {
    pub(super) permit: Option<Permit>,
    pub(crate) grounds: Grounds,
}

impl Verdict {
    /// Whether the action may run.
    pub fn is_allowed(&self) -> bool {
        self.permit.as_ref().is_some_and(|permit| permit.covers(&self.grounds.action_hash))
    }

    /// [`Decision::Allow`] if the action may run.
    pub fn decision(&self) -> Decision {
        if self.is_allowed() { Decision::Allow } else { Decision::Block }
    }

    /// The id of the verdict's audit record, which `shield explain` takes.
    pub fn evaluation_id(&self) -> &str {
        &self.grounds.evaluation_id
    }

    /// The tier that decided or failed. None if the request was refused before tier 0.
    pub fn tier(&self) -> Option<Tier> {
        self.grounds.tier
    }

    /// The name of the rule that decided.
    pub fn rule(&self) -> &str {
        &self.grounds.rule
    }

    /// Why, written so that the agent can find a safe way.
    pub fn reason(&self) -> &str {
        &self.grounds.reason
    }

    /// Whether a part failed and the config said to go on without it.
    pub fn is_degraded(&self) -> bool {
        self.grounds.degraded
    }

    /// Whether the action is blocked only until a human answers.
    pub fn is_awaiting_human(&self) -> bool {
        self.grounds.awaiting_human
    }

    /// The request for approval that the action raised or used.
    pub fn approval_id(&self) -> Option<&str> {
        self.grounds.approval_id.as_deref()
    }

    /// Those of the request's safeguards that were applied.
    pub fn safeguards(&self) -> &[Safeguard] {
        &self.grounds.safeguards
    }

    pub(crate) fn written(&self) -> Written<&Grounds> {
        Written { decision: self.decision(), grounds: &self.grounds }
    }
}

impl Serialize for Verdict {
    fn serialize<S: serde::Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
        self.written().serialize(writer)
    }
}
