//! Tier 0 as a whole: policies as text, actions through the real parser.

use proptest::test_runner::{Config, RngSeed};

use super::{Policy, Source, examples::Example};
use crate::{
    classifier::heuristics,
    outcome::{Outcome, strictest},
};

pub(super) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

/// What tier 0 and the heuristics make of an action, and the rule that decides. The action is a shell
/// line, or an example in braces as a policy would spell it.
pub(super) fn decide(policy: &Policy, action: &str) -> (Outcome, String) {
    let staged = example(action).stage(&policy.knowledge).unwrap();
    let ruling = policy.rule(&staged.subject());
    let tripped = heuristics::check(policy, &staged.subject(), &ruling);
    let finding = strictest(ruling.findings.iter().chain(&tripped)).unwrap();
    (finding.outcome, finding.rule.clone())
}

fn example(action: &str) -> Example {
    if action.starts_with('{') {
        crate::yaml::parse("example", action).unwrap()
    } else {
        Example::command(action)
    }
}

fn shipped(name: &str) -> Policy {
    let source = Source { file: Some(name.into()), ..Source::default() };
    Policy::load(&source).unwrap_or_else(|problems| panic!("{problems}"))
}

#[test]
fn every_built_in_policy_and_pack_loads_without_a_warning() {
    for (name, _) in super::builtin::NAMED {
        assert_eq!(shipped(name).warnings, [""; 0], "{name}");
    }
}
