//! Tier 0 as a whole: policies as text, actions through the real parser.

mod built_in;
mod business;
mod laws;
mod lines;
mod loading;
mod matching;
mod protection;
mod shell_laws;
mod suggestions;

use proptest::test_runner::{Config, RngSeed};
use shield_core::{
    outcome::{Finding, Outcome, strictest},
    yaml,
};

use super::{
    Policy, Protected, Source,
    examples::{Example, LoweredExample},
};
use crate::heuristics;

/// Allows all that a policy can.
const ALLOW_ALL: &str = "extends: none\nallow: [{name: all, action_types: '*'}]\n";

pub(super) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

/// What tier 0 and the heuristics make of an action, and the rule that decides. The action is a shell
/// line, or an example in braces as a policy would spell it.
pub(super) fn decide(policy: &Policy, action: &str) -> (Outcome, String) {
    deciding(&findings(policy, action))
}

fn deciding(findings: &[Finding]) -> (Outcome, String) {
    let finding = strictest(findings).unwrap();
    (finding.outcome, finding.rule.clone())
}

fn findings(policy: &Policy, action: &str) -> Vec<Finding> {
    staged_findings(policy, &example(action).lower(&policy.knowledge).unwrap())
}

fn staged_findings(policy: &Policy, staged: &LoweredExample) -> Vec<Finding> {
    let ruling = policy.rule(&staged.subject());
    let tripped = heuristics::check(policy, &staged.subject(), &ruling);
    [ruling.findings, tripped].concat()
}

/// Checks each action against `allow`, or a tier or `block` with or without the rule: `3 ask-halt`.
#[track_caller]
fn expect(policy: &Policy, cases: &[(&str, &str)]) {
    let wrong = cases.iter().filter_map(|(action, wanted)| {
        let got = match decide(policy, action) {
            (Outcome::Block, rule) => format!("block {rule}"),
            (Outcome::Needs(tier), _) if u32::from(tier) < 2 => "allow".into(),
            (Outcome::Needs(tier), rule) => format!("{} {rule}", u32::from(tier)),
        };
        (!got.starts_with(wanted)).then(|| format!("{action}: wanted {wanted}, got {got}"))
    });
    let wrong: Vec<_> = wrong.collect();
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}

fn example(action: &str) -> Example {
    match action.starts_with('{') {
        true => yaml::parse("example", action).unwrap(),
        false => Example::command(action),
    }
}

fn shipped(name: &str) -> Policy {
    let source = Source { file: Some(name.into()), ..Source::default() };
    Policy::load(&source).unwrap_or_else(|problems| panic!("{problems}"))
}

fn policy(text: &str) -> Policy {
    load(&[("policy.yaml", text)], Protected::default())
        .unwrap_or_else(|problems| panic!("{problems}"))
}

/// Loads the first of some files, under `overlay.yaml` if that is among them.
fn load(files: &[(&str, &str)], protected: Protected) -> Result<Policy, String> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let overlay = Some(folder.path().join("overlay.yaml")).filter(|file| file.exists());
    let source = Source { file: Some(folder.path().join(files[0].0)), overlay, protected };
    let prefix = format!("{}{}", folder.path().display(), std::path::MAIN_SEPARATOR);
    Policy::load(&source).map_err(|problems| problems.to_string().replace(&prefix, ""))
}
