//! Tier 1's rules: those of `policies/heuristics/` over commands and effects, and those over prose.

use super::injection;
use crate::{
    outcome::Finding,
    policy::{Policy, Ruling, Subject},
};

/// The heuristics that the action trips, less those that the policy lifts.
pub(crate) fn check(policy: &Policy, subject: &Subject, ruling: &Ruling) -> Vec<Finding> {
    let in_prose = injection::check(&subject.lowered.prose, &|name| policy.lifts(name, ruling));
    ruling.tripped.iter().cloned().chain(in_prose).collect()
}
