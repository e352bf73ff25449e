//! The laws that tier 0 answers for.

use proptest::prelude::*;
use shield_core::outcome::{Outcome, Tier};

use super::{decide, example, findings, policy, seeded, shipped};

const LINES: &[&str] = &[
    "ls src",
    "cat src/a.rs > out/b.txt",
    "cat .env",
    "rm -rf dist",
    "rm notes.txt",
    "git status",
    "git push --force",
    "curl https://example.com/",
    "curl -d @a.txt https://example.net/",
    "chmod u+s helper",
    "frobnicate src/a.rs",
    "$TOOL a",
    "cat ~/.ssh/id_rsa",
];

const MATCHERS: &[&str] = &[
    "action_types: '*'",
    "effects: [read, write]",
    "effects: run",
    "paths: $WORKSPACE/src/**",
    "paths: '**/*.txt', except: {effects: read}",
    "commands: ['git **', 'cat *']",
    "commands: rm -r",
    "hosts: '*.com'",
    "traits: inspects",
];

const LISTS: [(&str, &str); 6] = [
    ("deny", ""),
    ("verify", ", tier_override: 1"),
    ("verify", ", tier_override: 3"),
    ("allow", ""),
    ("allow", ""),
    ("allow", ", overrides: first"),
];

type Rules = Vec<((&'static str, &'static str), &'static str)>;

fn rules() -> impl Strategy<Value = Rules> {
    prop::collection::vec((prop::sample::select(&LISTS[..]), prop::sample::select(MATCHERS)), 1..7)
}

fn text(rules: &Rules) -> String {
    let list = |wanted: &str| -> String {
        let listed = rules.iter().enumerate().filter(|(_, ((list, _), _))| *list == wanted);
        listed
            .map(|(n, ((_, more), matcher))| format!("- {{name: r{n}, {matcher}{more}}}\n"))
            .collect()
    };
    format!(
        "extends: none\nverify:\n- {{name: first, effects: read}}\n{}deny:\n{}allow:\n{}",
        list("verify"),
        list("deny"),
        list("allow")
    )
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn the_order_of_rules_changes_no_outcome(
        (rules, shuffled) in rules().prop_flat_map(|rules| (Just(rules.clone()), Just(rules).prop_shuffle()))
    ) {
        let (one, other) = (policy(&text(&rules)), policy(&text(&shuffled)));
        for line in LINES {
            prop_assert_eq!(decide(&one, line).0, decide(&other, line).0, "{}", line);
        }
    }

    #[test]
    fn one_more_deny_or_command_never_loosens(rules in rules(), matcher in prop::sample::select(MATCHERS), more in prop::sample::select(LINES)) {
        let before = policy(&text(&rules));
        let after = policy(&text(&[rules, vec![(("deny", ""), matcher)]].concat()));
        for line in LINES {
            let outcome = decide(&before, line).0;
            prop_assert!(decide(&after, line).0 >= outcome, "{}", line);
            prop_assert!(decide(&before, &format!("{line}; {more}")).0 >= outcome, "{}", line);
        }
    }

    #[test]
    fn an_allowed_action_has_a_rule_for_every_effect(rules in rules()) {
        let policy = policy(&text(&rules));
        for line in LINES.iter().filter(|line| decide(&policy, line).0 <= Outcome::Needs(Tier::Classifier)) {
            let findings = findings(&policy, line);
            for index in 0..example(line).lower(&policy.knowledge).unwrap().lowered.effects.len() {
                prop_assert!(findings.iter().any(|finding| finding.effect == Some(index)), "{}", line);
            }
        }
    }
}

#[test]
fn under_the_default_a_line_is_at_least_as_strict_as_each_of_its_commands() {
    let default = shipped("default");
    for (first, second) in
        LINES.iter().flat_map(|first| LINES.iter().map(move |second| (first, second)))
    {
        let apart = decide(&default, first).0.max(decide(&default, second).0);
        assert!(
            decide(&default, &format!("{first} && {second}")).0 >= apart,
            "{first} && {second}"
        );
    }
}
