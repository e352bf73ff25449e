//! Shield's answer, as engines get it.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{gateway::Permit, outcome::Tier};

/// Whether an action may run. There is no third value that a caller could take for consent.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Decision {
    /// The action may run.
    Allow,
    /// The action must not run.
    Block,
}

/// A decision and its grounds. It serialises to the JSON that `POST /v1/evaluate` answers with.
#[derive(Debug)]
#[must_use = "an action may run only if its verdict allows it"]
pub struct Verdict {
    pub(crate) permit: Option<Permit>,
    pub(crate) grounds: Grounds,
}

/// All of a verdict but its decision.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Grounds {
    pub evaluation_id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tier: Option<Tier>,
    pub confidence: f64,
    pub rule: String,
    pub reason: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub action_hash: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expires_at: Option<Timestamp>,
    pub degraded: bool,
    pub awaiting_human: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub approval_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub would: Option<Forecast>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stop_reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blocked: Option<Box<Blocked>>,
    /// What is left under each ceiling, by the kind of its guardrail.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub remaining: BTreeMap<String, i64>,
    pub trace: Vec<Step>,
}

/// What would happen to an action, where nothing is enforced: in a dry run, or in `shield check`.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "UPPERCASE")]
pub(crate) enum Forecast {
    Allow,
    Escalate,
    Block,
}

/// The guardrail that stopped a request.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(crate) struct Blocked {
    pub guardrail: String,
    /// None where a name was refused.
    pub limit: Option<u64>,
    pub observed: Observed,
    pub source: String,
    pub message: String,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Observed {
    Count(u64),
    Name(String),
}

/// What one tier or guardrail did.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(crate) struct Step {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tier: Option<Tier>,
    pub outcome: Did,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub rule: String,
    /// Masked already.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub reason: String,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Did {
    Passed,
    Annotated,
    Modified,
    Escalated,
    Skipped,
    Blocked,
    Failed,
}

impl Verdict {
    /// Whether the action may run.
    pub fn is_allowed(&self) -> bool {
        self.permit.is_some()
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
}

/// A verdict as JSON has it. Reading one gives no right to run anything: it holds no [`Permit`].
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Written<G = Grounds> {
    pub decision: Decision,
    #[serde(flatten)]
    pub grounds: G,
}

impl Serialize for Verdict {
    fn serialize<S: serde::Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
        Written { decision: self.decision(), grounds: &self.grounds }.serialize(writer)
    }
}

impl Step {
    pub fn new(tier: Tier, outcome: Did, rule: &str, reason: &str) -> Self {
        let name = match tier {
            Tier::Policy => "policy",
            Tier::Classifier => "classifier",
            Tier::Judge => "judge",
            Tier::Human => "human",
        };
        let reason = crate::mask::text(reason).into_owned();
        Self { name: name.into(), tier: Some(tier), outcome, rule: rule.into(), reason }
    }
}

impl Forecast {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Allow => "ALLOW",
            Self::Escalate => "ESCALATE",
            Self::Block => "BLOCK",
        }
    }
}

impl Did {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Annotated => "annotated",
            Self::Modified => "modified",
            Self::Escalated => "escalated",
            Self::Skipped => "skipped",
            Self::Blocked => "blocked",
            Self::Failed => "failed",
        }
    }
}
