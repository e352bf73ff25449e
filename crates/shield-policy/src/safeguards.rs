//! The policy's `safeguards` section, and which findings a safeguard may stand in for.

mod closed_paths;

use std::str::FromStr;

pub use closed_paths::{Closed, ClosedPaths};
use serde::{Deserialize, Serialize};
use shield_core::outcome::{Finding, Outcome, Tier};
use shield_effects::{Effect, traits};

use super::{
    Policy,
    pattern::PathPattern,
    rule::Provenance,
    ruling::{DELETE_FLOOR, UNMATCHED},
};

/// The built-in rule that asks before git discards local work.
const LOSE_WORK: &str = "ask-lose-work";
/// The one that asks before a script from elsewhere is run.
const OUTSIDE_CODE: &str = "ask-outside-code";

/// A protection that an engine can ask for, so that fewer of its actions need asking about.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Safeguard {
    /// Shield saves what the action could destroy before it allows it.
    Undo,
    /// The engine promises to run the action inside the verdict's confinement.
    Contain,
}

/// The `safeguards` section of a policy.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// With `false`, safeguards still protect, but every action is judged as without them.
    lift: Option<bool>,
    /// Further paths that contained code may write.
    pub(crate) write: Vec<PathPattern>,
    /// Further hosts that it may reach.
    pub hosts: Vec<String>,
    /// The secret variables that it keeps.
    pub keep_env: Vec<String>,
}

impl Safeguard {
    /// Its name in a request and a verdict.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Undo => "undo",
            Self::Contain => "contain",
        }
    }
}

impl FromStr for Safeguard {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        [Self::Undo, Self::Contain]
            .into_iter()
            .find(|safeguard| safeguard.as_str().eq_ignore_ascii_case(name))
            .ok_or("`safeguards` may hold only undo and contain")
    }
}

impl Settings {
    /// Lays a policy that extends this one over it.
    pub(crate) fn extend(&mut self, child: Self) {
        self.lift = child.lift.or(self.lift);
        self.write.extend(child.write);
        self.hosts.extend(child.hosts);
        self.keep_env.extend(child.keep_env);
    }

    /// Takes from an organisation's policy only what is stricter. False if it asked for more.
    pub(crate) fn tighten(&mut self, overlay: &Self) -> bool {
        self.lift = overlay.lift.filter(|lift| !lift).or(self.lift);
        overlay.write.is_empty() && overlay.hosts.is_empty() && overlay.keep_env.is_empty()
    }
}

impl Policy {
    /// Whether the policy lets `safeguard` stand in for a finding on `effect`. Whether the safeguard
    /// really covers that effect is for the safeguard to say.
    ///
    /// Only Shield's own doubts at tier 2 give way. No `deny`, heuristic, tier 3 rule or `min_tier`
    /// does, nor any rule that the operator wrote.
    pub fn lets_lift(&self, safeguard: Safeguard, finding: &Finding, effect: &Effect) -> bool {
        const JUDGE: Outcome = Outcome::Needs(Tier::Judge);
        let is_its_own = match (safeguard, &*finding.rule) {
            (Safeguard::Undo, DELETE_FLOOR) => true,
            // This rule is all that covers the command, so without it the command is unmatched.
            (Safeguard::Undo, LOSE_WORK) | (Safeguard::Contain, OUTSIDE_CODE) => {
                self.layers().all(|layer| layer.unmatched <= Some(JUDGE))
            }
            (Safeguard::Contain, UNMATCHED) => !effect.has(traits::OWN_TOOL),
            _ => false,
        };
        let is_the_operators = || {
            let mut rules = self.layers().flat_map(|layer| &layer.rules.rules);
            rules.any(|rule| *rule.name == *finding.rule && rule.provenance == Provenance::Operator)
        };
        is_its_own
            && finding.outcome == JUDGE
            && self.safeguards.lift != Some(false)
            && !is_the_operators()
    }
}
