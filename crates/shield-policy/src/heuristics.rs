//! Tier 1's rules: those of `policies/heuristics/` over commands and effects, and those over prose.

use shield_core::outcome::Finding;

use super::injection;
use crate::{Policy, Ruling, Subject};

/// The heuristics that the action trips, less those that the policy lifts.
pub fn check(policy: &Policy, subject: &Subject, ruling: &Ruling) -> Vec<Finding> {
    let in_prose = injection::check(&subject.lowered.prose, &|name| policy.lifts(name, ruling));
    ruling.tripped.iter().cloned().chain(in_prose).collect()
}
