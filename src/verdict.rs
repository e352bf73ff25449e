//! What a verdict says: its decision, its grounds and the steps that led to it.

use std::{collections::BTreeMap, ops::Not};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use shield_core::{blocked::Blocked, mask, outcome::Tier};
use shield_policy::Safeguard;

use crate::contain::Confinement;

/// Whether an action may run. There is no third value that a caller could take for consent.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Decision {
    /// The action may run.
    Allow,
    /// The action must not run.
    Block,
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
    /// The safeguards that were applied.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub safeguards: Vec<Safeguard>,
    /// With the safeguard `contain`, what the action must be run in. The record leaves it out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confinement: Option<Box<Confinement>>,
    /// In a report's verdict: that the action destroyed uncommitted work, for its agent to read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub notice: Option<String>,
    pub trace: Vec<TraceStep>,
    /// Set once the record is written, which has them as phrases.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub effects: Vec<ListedEffect>,
}

/// One thing that the action would do, with its secrets hidden. `verdict.proto` describes the fields.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct ListedEffect {
    pub kind: String,
    pub text: String,
    pub traits: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    #[serde(skip_serializing_if = "Not::not")]
    pub glob: bool,
    #[serde(skip_serializing_if = "Not::not")]
    pub recursive: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub destination: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub program: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub host: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub port: Option<u16>,
    #[serde(skip_serializing_if = "Not::not")]
    pub sends: bool,
}

/// What would happen to an action, where nothing is enforced: in a dry run, or in `shield check`.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "UPPERCASE")]
pub(crate) enum Forecast {
    Allow,
    Escalate,
    Block,
}

/// What one tier or guardrail did.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(crate) struct TraceStep {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tier: Option<Tier>,
    pub outcome: StepOutcome,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub rule: String,
    /// Masked already.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub reason: String,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum StepOutcome {
    Passed,
    Annotated,
    Modified,
    Escalated,
    Skipped,
    Blocked,
    Failed,
}

/// A verdict as JSON has it. Reading one gives no right to run anything: it holds no permit.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Written<G = Grounds> {
    pub decision: Decision,
    #[serde(flatten)]
    pub grounds: G,
}

impl TraceStep {
    pub fn new(tier: Tier, outcome: StepOutcome, rule: &str, reason: &str) -> Self {
        let name = match tier {
            Tier::Policy => "policy",
            Tier::Classifier => "classifier",
            Tier::Judge => "judge",
            Tier::Human => "human",
        };
        let reason = mask::text(reason).into_owned();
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

impl StepOutcome {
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
