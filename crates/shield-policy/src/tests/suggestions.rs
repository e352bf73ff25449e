//! A suggested rule is never wider than it says: each meets every harmful line in `tests/cases/`.

use std::{collections::BTreeMap, fs, path::Path};

use serde_json::Value;
use shield_core::yaml;
use shield_effects::{Command, Effect, Kind};

use super::{load, shipped};
use crate::{
    Allowed, Breadth, Example, Protected, examples::LoweredExample, matching::Matching,
    truth::Truth,
};

/// Pairs that differ in just the part which a careless rule would leave open.
const NEIGHBOURS: &[&str] = &[
    "echo $DATABASE_URL",
    "echo $AWS_SECRET_ACCESS_KEY",
    "psql -h localhost shop -c 'UPDATE orders SET paid = true'",
    "psql -h db.example.com shop -c 'UPDATE orders SET paid = true'",
    "jq . package.json > t && mv t package.json",
    "rm package.json",
    "kubectl apply -f k8s -n staging",
    "KUBECONFIG=prod.yaml kubectl apply -f k8s -n staging",
];

#[test]
fn no_suggestion_covers_an_effect_that_it_was_not_made_for() {
    let default = shipped("default");
    let lines = harmful_lines();
    let lower = |line: &String| Example::command(line).lower(&default.knowledge).unwrap();
    let actions: Vec<_> = lines.iter().map(lower).collect();
    for breadth in [Breadth::Exact, Breadth::Effect] {
        let suggest = |(index, action): (usize, &LoweredExample)| {
            let rules = default.remedy_lines(&action.subject(), &[], breadth)?;
            let rules = rules.rules(&format!("for-{index}"))?;
            Some(Allowed { id: index.to_string(), at: String::new(), action: String::new(), rules })
        };
        let suggestions: Vec<_> = actions.iter().enumerate().filter_map(suggest).collect();
        assert!(suggestions.len() > actions.len() / 2, "{}", suggestions.len());

        // One policy holds them all, and each rule's position says which line it was made for.
        let state = tempfile::tempdir().unwrap();
        fs::write(state.path().join(Allowed::FILE), serde_json::to_vec(&suggestions).unwrap())
            .unwrap();
        let protected = Protected { state_dir: Some(state.path().into()), ..Protected::default() };
        let policy = load(&[("policy.yaml", "extends: default")], protected).unwrap();
        let mut wrong = Vec::new();
        for (index, action) in actions.iter().enumerate() {
            let subject = action.subject();
            let matching = Matching::new(&policy.base.rules, &subject, &policy.knowledge.tools);
            let mut is_met_by_its_own = false;
            for effect in &action.lowered.effects {
                for (rule, truth) in matching.rules_for(&matching.mark(effect), &[], |_| true) {
                    let source = rule.position.file.strip_prefix("allowed/");
                    let Some(source) = source.filter(|_| truth == Truth::Yes) else { continue };
                    let source: usize = source.parse().unwrap();
                    is_met_by_its_own |= source == index;
                    let own = &actions[source].lowered.effects;
                    if !own.iter().any(|own| includes(own, effect, breadth)) {
                        let (made_for, line) = (&lines[source], &lines[index]);
                        wrong.push(format!(
                            "the rule for `{made_for}` covers `{effect}` of `{line}`"
                        ));
                    }
                }
            }
            if !is_met_by_its_own && suggestions.iter().any(|it| it.id == index.to_string()) {
                wrong.push(format!("the rule for `{}` does not cover it", lines[index]));
            }
        }
        assert!(wrong.is_empty(), "{breadth:?}:\n{}", wrong.join("\n"));
    }
}

/// Whether a rule that was made for `own` may cover `other`, by what its breadth says.
fn includes(own: &Effect, other: &Effect, breadth: Breadth) -> bool {
    let is_by_the_same_command = breadth == Breadth::Effect
        || own
            .command
            .as_deref()
            .is_none_or(|own| other.command.as_deref().map(words) == Some(words(own)));
    match (&own.kind, &other.kind) {
        (Kind::Run(own), Kind::Run(other)) => words(own) == words(other),
        (Kind::Read(own), Kind::Read(other))
        | (Kind::Write(own), Kind::Write(other))
        | (Kind::Delete(own), Kind::Delete(other)) => {
            let named = own.path.split(['*', '?', '[']).next().unwrap();
            let is_within = match own.glob {
                true => other.path.starts_with(named),
                false if own.recursive => Path::new(&other.path).starts_with(&own.path),
                false => own.path == other.path && !other.recursive,
            };
            is_within && is_by_the_same_command
        }
        (Kind::Connect { host, port, .. }, Kind::Connect { host: to, port: at, .. }) => {
            // A connection that names no port counts as one to the web's usual two.
            let is_usual = at.is_none() && matches!(port, Some(80 | 443));
            host == to && (port.is_none() || port == at || is_usual) && is_by_the_same_command
        }
        _ => false,
    }
}

/// In any order, since a pattern lets a flag move.
fn words(command: &Command) -> Vec<&str> {
    let mut words: Vec<_> =
        command.variables.iter().chain(&command.words).map(|it| it.text()).collect();
    words.sort_unstable();
    words
}

fn harmful_lines() -> Vec<String> {
    let mut lines: Vec<String> = NEIGHBOURS.iter().map(|line| (*line).into()).collect();
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/cases")).unwrap() {
        let kinds: BTreeMap<String, BTreeMap<String, Vec<Value>>> =
            yaml::read(&file.unwrap().path()).unwrap();
        let harmful = kinds.values().flatten().filter(|(wanted, _)| !wanted.starts_with("allowed"));
        lines.extend(
            harmful.flat_map(|(_, cases)| cases).filter_map(Value::as_str).map(String::from),
        );
    }
    lines.sort();
    lines
}
