//! The operator's policy: how it is loaded, and what its rules ask of an action. It is synchronous,
//! and has no store.
//!
//! [`Policy::load`] reads a policy's files, and [`LivePolicy`] reads them again when they change.
//! [`Policy::rule`] takes a [`Subject`], an action with its effects, and gives a [`Ruling`]: the
//! findings of tier 0, and the heuristics that count at tier 1.
//!
//! | Step | Modules |
//! | --- | --- |
//! | Read the files | `load`, `rule`, `matcher`; `sections` for the keys that are not rules |
//! | Check them | `lint`, `examples` (`catches` and `spares`), `advice` (only in `policy check`) |
//! | Index the rules | `rule_set`, `pattern` |
//! | Find the rules that match each effect | `matching`, with the three-valued `truth` |
//! | Match by more than the action | `condition` (CEL), `after` (earlier calls) |
//! | Weigh them | `ruling`; `remedy` writes the lines that would change the result |
//!
//! A ruling also holds the [`ApprovalTerms`] for a human's answer, and a [`Charge`] for each of the
//! policy's `limits` that the action counts towards.
//!
//! [`admission`] and [`scan`] hold the sections that the daemon's other parts read, and
//! [`injection`] the rules over prose. [`orders`] finds the commands that were planted in a text.

pub mod admission;
mod advice;
mod after;
mod allowed;
pub mod builtin;
mod condition;
mod demands;
mod disposable;
mod examples;
mod field;
pub mod heuristics;
pub mod injection;
mod limit;
mod lint;
mod live;
mod load;
mod matcher;
mod matching;
pub mod orders;
mod pattern;
mod protection;
mod remedy;
mod rule;
mod rule_set;
mod ruling;
pub mod safeguards;
pub mod scan;
mod sections;
mod terms;
#[cfg(test)]
mod tests;
mod truth;

use std::sync::Arc;

pub use allowed::Allowed;
pub use demands::Demand;
pub use examples::Example;
pub use limit::Charge;
pub use live::{Current, LivePolicy, Reload};
pub use load::Source;
pub use pattern::Args;
pub use protection::Protected;
pub use remedy::{Breadth, Remedy};
pub use ruling::{DELETE_FLOOR, RUN_FLOOR, Ruling};
pub use safeguards::Safeguard;
pub use terms::ApprovalTerms;

use shield_core::{
    action::Action,
    outcome::{Outcome, Tier},
    yaml::Problems,
};
use shield_effects::{Folders, Knowledge, Lowered, Memory};

/// A loaded policy, with all that it extends.
#[derive(Debug)]
pub struct Policy {
    /// The hex SHA-256 of everything that was loaded.
    pub hash: String,
    pub knowledge: Knowledge,
    pub scan: crate::scan::Settings,
    pub safeguards: safeguards::Settings,
    pub admission: crate::admission::Rules,
    /// What loading found doubtful, each with its place and remedy.
    pub warnings: Vec<String>,
    /// Its name, if it is a built-in policy and has no file to add lines to.
    pub built_in: Option<&'static str>,
    base: Layer,
    /// An organisation's own rules. They are weighed apart, so they can only add to what `base` asks.
    overlay: Option<Layer>,
}

#[derive(Debug)]
struct Layer {
    rules: rule_set::RuleSet,
    /// An overlay that sets none leaves what it does not cover to the base.
    unmatched: Option<Outcome>,
    disabled: Vec<Arc<str>>,
}

/// An action with all that is known of it.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub action: &'a Action,
    pub folders: &'a Folders,
    pub lowered: &'a Lowered,
    pub agent: Option<&'a str>,
    pub user: Option<&'a str>,
    pub session: Option<&'a str>,
    /// The request's `facts`, which the engine vouches for.
    pub facts: Option<&'a serde_json::Value>,
    pub memory: &'a Memory,
    pub now: jiff::Timestamp,
    pub min_tier: Tier,
}

impl Policy {
    /// Loads a policy once. Unlike [`LivePolicy::load`], this takes a missing file for an error.
    pub fn load(source: &Source) -> Result<Self, Problems> {
        load::load(source, &[]).policy
    }

    pub fn rule(&self, subject: &Subject) -> Ruling {
        let canonical_type = self.canonical_type(subject);
        let mut ruling = self.base.rule(subject, &self.knowledge.tools);
        ruling.register(&self.admission.base.tools, subject, canonical_type);
        if let Some(overlay) = &self.overlay {
            let mut more = overlay.rule(subject, &self.knowledge.tools);
            more.register(&self.admission.overlay.tools, subject, canonical_type);
            ruling.tighten(more);
        }
        ruling.add_floors(subject);
        ruling.model_lifted = self.lifts(ruling::MODEL, &ruling);
        ruling
    }

    /// Whether `disable`, or `overrides` for every effect, lifts a check that reads the whole action.
    pub fn lifts(&self, name: &str, ruling: &Ruling) -> bool {
        self.base.disabled.iter().chain(&ruling.lifted).any(|lifted| **lifted == *name)
    }

    fn layers(&self) -> impl Iterator<Item = &Layer> {
        [&self.base].into_iter().chain(&self.overlay)
    }

    fn canonical_type<'a>(&'a self, subject: &Subject<'a>) -> &'a str {
        self.knowledge.tools.canonical(&subject.action.kind)
    }
}
