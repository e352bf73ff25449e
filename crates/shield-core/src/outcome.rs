//! What a tier can conclude. Outcomes are ordered, so the strictest wins by `max`.

use std::fmt;

use serde::{Deserialize, Serialize};

/// One of the four tiers, from the quickest to the most trusted.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(into = "u32", try_from = "u32")]
pub enum Tier {
    /// Tier 0: the YAML policy.
    Policy,
    /// Tier 1: heuristic rules and the injection model.
    Classifier,
    /// Tier 2: the isolated LLM judge.
    Judge,
    /// Tier 3: a human.
    Human,
}

impl From<Tier> for u32 {
    fn from(tier: Tier) -> Self {
        tier as Self
    }
}

impl TryFrom<u32> for Tier {
    type Error = String;

    fn try_from(number: u32) -> Result<Self, String> {
        [Self::Policy, Self::Classifier, Self::Judge, Self::Human]
            .into_iter()
            .find(|tier| u32::from(*tier) == number)
            .ok_or_else(|| format!("there is no tier {number}: the tiers are 0 to 3"))
    }
}

impl fmt::Display for Tier {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "tier {}", u32::from(*self))
    }
}

/// What a rule asks for. No tier can say ALLOW: at best, it needs no tier above itself.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Needs(Tier),
    Block,
}

/// A rule that met an action.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Finding {
    pub rule: String,
    pub outcome: Outcome,
    /// Written so that the agent can find a safe way. It may quote the action; the gateway masks it.
    pub reason: String,
    /// The index of the effect that the rule met, unless it met the action as a whole.
    pub effect: Option<usize>,
}

/// The finding that decides: the strictest, and of those the earliest.
pub fn strictest<'a>(findings: impl IntoIterator<Item = &'a Finding>) -> Option<&'a Finding> {
    findings.into_iter().min_by_key(|finding| std::cmp::Reverse(finding.outcome))
}
