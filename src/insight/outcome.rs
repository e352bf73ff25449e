//! What came of a verdict, in an operator's terms. The dashboard counts by it, and Activity filters by it.

use serde::{Deserialize, Serialize};
use shield_core::outcome::Tier;

use crate::{
    request::ApprovalMode,
    verdict::{StepOutcome, TraceStep},
};

#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Outcome {
    Allowed,
    /// It waited and was approved, or its call returned before any answer. One that waited in vain is `Blocked`.
    Asked,
    Blocked,
    DryRun,
}

/// The fields of a verdict's record that say how it went, and have no column in the audit.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Course {
    id: String,
    pub approval_id: Option<String>,
    dry_run: bool,
    awaiting_human: bool,
    approval: ApprovalMode,
    trace: Vec<TraceStep>,
}

/// Whether a record holds a verdict. A report that is let pass decides nothing.
pub(super) fn is_verdict(kind: &str, allowed: bool) -> bool {
    matches!(kind, "verdict" | "scan") || (kind == "report" && !allowed)
}

impl Course {
    pub fn outcome(&self, allowed: bool) -> Outcome {
        match allowed {
            _ if self.dry_run => Outcome::DryRun,
            true if self.needed_a_human() => Outcome::Asked,
            true => Outcome::Allowed,
            false if self.awaiting_human => Outcome::Asked,
            false => Outcome::Blocked,
        }
    }

    /// How tier 3 ended, such as `approved` or `no-approver`.
    pub fn human_step(&self) -> Option<&str> {
        self.step(Tier::Human).map(|step| step.rule.as_str())
    }

    /// Whether it needed a human, and did not just join the request of an earlier, identical call.
    pub fn raised_a_question(&self) -> bool {
        // Ids sort by time.
        self.needed_a_human() && self.approval_id.as_ref().is_none_or(|request| *request > self.id)
    }

    /// Whether this call was a question for a human, whatever came of it.
    fn needed_a_human(&self) -> bool {
        match self.human_step() {
            None | Some("granted") => false,
            // An engine that does not wait comes back for its answer. Its first call was the question.
            Some("approved" | "denied") => self.approval == ApprovalMode::Wait,
            Some(_) => true,
        }
    }

    pub fn went_to_the_judge(&self) -> bool {
        self.step(Tier::Judge).is_some()
    }

    fn step(&self, tier: Tier) -> Option<&TraceStep> {
        self.trace
            .iter()
            .rfind(|step| step.tier == Some(tier) && step.outcome != StepOutcome::Skipped)
    }
}

impl Outcome {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Allowed => "allowed",
            Self::Asked => "asked",
            Self::Blocked => "blocked",
            Self::DryRun => "dry_run",
        }
    }
}
