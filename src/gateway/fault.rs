//! Everything that can go wrong on the way to a verdict, and the one place that says what follows.

use shield_core::{action::BadPayload, names::DEFAULT_ORG, outcome::Tier};
use shield_model::ClassifierError;

use super::{Gateway, case::Case, issue::Conclusion};
use crate::{
    counters::CountersError,
    gateway::Verdict,
    judge::JudgeError,
    store::StoreError,
    verdict::{StepOutcome, TraceStep},
};

/// Its text is for the operator's log. Callers get [`Fault::told`].
#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error("bad payload: {0}")]
    BadPayload(#[from] BadPayload),
    #[error("the policy file is missing")]
    PolicyMissing,
    #[error("the organisation's policy is invalid")]
    PolicyInvalid,
    #[error("the classifier failed: {0}")]
    Classifier(#[from] ClassifierError),
    #[error("the guardrail `{guardrail}` failed: {detail}")]
    Guardrail { guardrail: String, detail: String, is_limit: bool },
    #[error(transparent)]
    Judge(#[from] JudgeError),
    #[error("the day's budget of calls to the judge is spent")]
    BudgetSpent,
    #[error("the store failed: {0}")]
    Store(#[from] StoreError),
    #[error("the counters failed: {0}")]
    Counters(#[from] CountersError),
    #[error("the caller hung up while the action waited to be read")]
    HungUp,
    #[error("a panic")]
    Panic(Option<Tier>),
}

/// Proof that the config lets an evaluation go on in spite of a fault.
#[derive(Clone, Copy)]
pub(super) struct Tolerated(());

impl Gateway {
    /// The only reader of `fail_closed`. With it off, these faults and no others can be lived with.
    fn tolerates(&self, fault: &Fault) -> bool {
        let tolerable = fault.is_judge_away()
            || matches!(
                fault,
                Fault::PolicyMissing | Fault::Classifier(_) | Fault::Panic(Some(Tier::Classifier))
            );
        tolerable && !self.config.fail_closed
    }

    /// Lets the case go on, degraded, if the config tolerates the fault. Otherwise gives the fault back.
    pub(super) fn tolerate(&self, case: &mut Case, fault: Fault) -> Result<Tolerated, Fault> {
        if !self.tolerates(&fault) {
            return Err(fault);
        }
        tracing::warn!(evaluation_id = case.id, %fault, "degraded: going on, since fail_closed is off");
        case.trace.extend(fault.step());
        case.degraded = true;
        Ok(Tolerated(()))
    }

    /// Whether a scan or a report is degraded for want of its policy's file. Fails if it cannot go on.
    pub(super) fn tolerate_missing_policy(
        &self,
        current: &shield_policy::Current,
    ) -> Result<bool, Fault> {
        match current.missing && !self.tolerates(&Fault::PolicyMissing) {
            true => Err(Fault::PolicyMissing),
            false => Ok(current.missing),
        }
    }

    /// Whether every action blocks for want of a policy.
    pub(super) fn is_without_policy(&self) -> bool {
        self.tiers.policies.current(DEFAULT_ORG).missing && !self.tolerates(&Fault::PolicyMissing)
    }
}

impl Fault {
    /// Turns the fault into a BLOCK, and gives its detail to the log alone.
    pub fn settle(&self, evaluation_id: &str) -> Conclusion {
        match self {
            // Each is the caller's own doing, or was logged once when the outage began.
            Self::BadPayload(_) | Self::HungUp | Self::PolicyMissing | Self::PolicyInvalid => {
                tracing::debug!(evaluation_id, fault = %self)
            }
            _ => tracing::error!(evaluation_id, fault = %self, "blocked by a fault"),
        }
        let (tier, rule, reason) = self.told();
        Conclusion::block(tier, rule, &reason).temporary()
    }

    /// The BLOCK for a fault that keeps even its own record from being written.
    pub fn unrecorded(&self, evaluation_id: String) -> Verdict {
        let mut grounds = self.settle(&evaluation_id).grounds;
        grounds.evaluation_id = evaluation_id;
        Verdict { permit: None, grounds }
    }

    /// Whether the judge gave no opinion at all, as against a wrong one.
    pub fn is_judge_away(&self) -> bool {
        matches!(self, Self::Judge(JudgeError::Unreachable(_)) | Self::BudgetSpent)
    }

    pub fn step(&self) -> Option<TraceStep> {
        // A guardrail has traced its own failure, under its own name.
        if matches!(self, Self::Guardrail { .. }) {
            return None;
        }
        let (tier, rule, reason) = self.told();
        Some(TraceStep::new(tier?, StepOutcome::Failed, rule, &reason))
    }

    /// The tier that failed, and the rule and reason that a caller is given: a fixed set, with no detail.
    fn told(&self) -> (Option<Tier>, &'static str, String) {
        const JUDGE: Option<Tier> = Some(Tier::Judge);
        let (tier, rule, reason) = match self {
            Self::BadPayload(why) => {
                return (None, "bad-payload", format!("The request cannot be judged: {why}."));
            }
            Self::Guardrail { guardrail, detail, is_limit } => {
                let why = if *is_limit { format!(": {detail}") } else { String::new() };
                let reason = format!("The guardrail `{guardrail}` failed{why}. Try again later.");
                return (Some(Tier::Classifier), "guardrail-failed", reason);
            }
            Self::Store(StoreError::Lost(what)) => {
                let reason =
                    format!("Shield cannot keep its audit: {what}. Its operator must restart it.");
                return (None, "store-failed", reason);
            }
            Self::PolicyInvalid => (
                Some(Tier::Policy),
                "policy-invalid",
                "This organisation's policy is invalid. Its operator must mend it.",
            ),
            Self::PolicyMissing => (
                Some(Tier::Policy),
                "policy-missing",
                "Shield's policy file is missing. Its operator must restore it.",
            ),
            Self::Classifier(_) | Self::Panic(Some(Tier::Classifier)) => (
                Some(Tier::Classifier),
                "classifier-failed",
                "Shield's classifier failed. Try again later.",
            ),
            Self::Judge(JudgeError::Unreachable(_)) => {
                (JUDGE, "judge-unreachable", "The judge could not be reached. Try again later.")
            }
            Self::Judge(JudgeError::Canary) => (
                JUDGE,
                "judge-canary",
                "The judge failed its canary check, so text in the action may have hijacked it.",
            ),
            Self::Judge(JudgeError::Failed(_)) => {
                (JUDGE, "judge-failed", "The judge gave no usable verdict.")
            }
            Self::BudgetSpent => (
                JUDGE,
                "daily-budget",
                "The daily budget of calls to the judge is spent. It renews at midnight UTC.",
            ),
            Self::Store(_) => (
                None,
                "store-failed",
                "Shield cannot use its store or write its audit. Try again later.",
            ),
            Self::Counters(_) => (
                None,
                "counters-failed",
                "Shield cannot reach the counters for its limits. Try again later.",
            ),
            Self::HungUp => (None, "withdrawn", "The caller hung up before the action was read."),
            Self::Panic(tier) => (*tier, "internal-error", "Shield met an internal error."),
        };
        (tier, rule, reason.into())
    }
}
