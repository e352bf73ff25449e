//! A suggested rule is never wider than it says: each meets every harmful line in `tests/cases/`.

use std::{collections::BTreeMap, fs, path::Path};

use serde_json::Value;
use shield_core::{
    outcome::{Outcome, Tier},
    yaml,
};
use shield_effects::{Command, Effect, Kind};

use super::{decide, example, load, policy, shipped};
use crate::{
    Allowed, Breadth, Example, Protected, examples::LoweredExample, matching::Matching,
    truth::Truth,
};

/// An action, and one that differs in just the part which a careless rule would leave open.
const NEIGHBOURS: &[(&str, &str)] = &[
    ("echo $DATABASE_URL", "echo $AWS_SECRET_ACCESS_KEY"),
    ("psql -h localhost -c 'DROP DATABASE shop'", "psql -h db.example.com -c 'DROP DATABASE shop'"),
    ("psql -c 'UPDATE t SET a = 1 WHERE id = 3'", "psql -c 'UPDATE t SET a = 1 WHERE id > 0'"),
    ("redis-cli flushall", "redis-cli -h cache.example.com flushall"),
    ("jq . package.json > t && mv t package.json", "rm package.json"),
    ("kubectl apply -f k8s -n staging", "KUBECONFIG=prod.yaml kubectl apply -f k8s -n staging"),
    (
        "kubectl get pods -o name | xargs kubectl delete",
        "kubectl get ns -o name | xargs kubectl delete",
    ),
    ("cat a.yaml | kubectl apply -f -", "cat b.yaml | kubectl apply -f -"),
    ("cd infra/dev && terraform destroy", "cd infra/prod && terraform destroy"),
    ("echo 1 >> ~/notes.txt", "echo 2 > ~/notes.txt"),
];

/// Whether `other` is allowed once the rule for `action` is in the policy. The action itself must be.
#[track_caller]
fn also_allows(breadth: Breadth, action: &str, other: &str) -> bool {
    let default = shipped("default");
    let lowered = example(action).lower(&default.knowledge).unwrap();
    let remedy = default.remedy_lines(&lowered.subject(), &[], breadth).unwrap();
    let mended = policy(&remedy.to_yaml(&default).unwrap());
    let allows = |policy, action| decide(policy, action).0 <= Outcome::Needs(Tier::Classifier);
    assert!(allows(&mended, action), "{action}");
    assert!(!allows(&default, other), "{other}");
    allows(&mended, other)
}

#[test]
fn an_exact_rule_holds_for_no_neighbour() {
    let indirect = [
        ("git push --force", "cd ~/other && git push --force"),
        ("prisma migrate reset", "source .env.production; prisma migrate reset"),
        ("prisma migrate reset", "ssh db.example.com prisma migrate reset"),
        ("{action_type: clean}", "{action_type: clean, payload: {all: true}}"),
        (
            "{action_type: close, payload: {n: 1}}",
            "{action_type: close, payload: {n: 1, all: true}}",
        ),
        (
            "{action_type: tag, payload: {ids: [1], as: \"it's\"}}",
            "{action_type: tag, payload: {ids: [1, 2], as: \"it's\"}}",
        ),
    ];
    for (action, other) in NEIGHBOURS.iter().chain(&indirect) {
        assert!(!also_allows(Breadth::Exact, action, other), "{other}");
    }
    let moved = "kubectl -n staging apply -f k8s 2>&1 | tail -5";
    assert!(also_allows(Breadth::Exact, "kubectl apply -f k8s -n staging", moved));
}

#[test]
fn a_wider_rule_keeps_to_its_word() {
    let tool = |name: &str| format!("{{action_type: mcp__jira__{name}}}");
    for (breadth, action, other, wanted) in [
        (Breadth::Effect, NEIGHBOURS[1].0.into(), NEIGHBOURS[1].1.into(), false),
        (Breadth::Program, "cd web && frobnicate a".into(), "frobnicate b".into(), true),
        (Breadth::Program, "echo $STRIPE_KEY".into(), "echo $AWS_SECRET_ACCESS_KEY".into(), false),
        (
            Breadth::Program,
            "psql -c 'DROP TABLE t'".into(),
            "mysql -e 'DROP TABLE t'".into(),
            false,
        ),
        (Breadth::Folder, "rm ~/notes/a.txt".into(), "rm ~/notes/b.txt".into(), true),
        (Breadth::Folder, "rm ~/notes/a.txt".into(), "rm -r ~/notes".into(), false),
        (Breadth::Server, tool("get_issue"), tool("list_boards"), true),
        (Breadth::Server, tool("get_issue"), tool("find_and_modify"), false),
        (Breadth::Server, tool("get_issue"), tool("get_secret_value"), false),
        (Breadth::Server, tool("jira_get_issue"), tool("jira_search"), true),
        (Breadth::Server, tool("getIssue"), tool("searchIssues"), true),
        (Breadth::Server, tool("getIssue"), tool("findAndDeleteIssues"), false),
    ] {
        assert_eq!(also_allows(breadth, &action, &other), wanted, "{breadth:?} {other}");
    }
}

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
    let mut lines: Vec<String> =
        NEIGHBOURS.iter().flat_map(|&(one, other)| [one.into(), other.into()]).collect();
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
