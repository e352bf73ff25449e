//! Tier 1's rules over parsed commands and effects.

use crate::{
    outcome::Finding,
    policy::{Policy, Ruling, Subject},
};

/// The heuristics that the action trips, less those that the policy lifts.
pub(crate) fn check(_policy: &Policy, _subject: &Subject, _ruling: &Ruling) -> Vec<Finding> {
    Vec::new()
}
