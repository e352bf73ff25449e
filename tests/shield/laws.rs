//! The five laws, each as a seeded property of the running daemon.

use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
    strategy::ValueTree,
    test_runner::TestRunner,
};
use serde_json::{Value, json};

use crate::support::{LADDER, Site, gist, judge::Judge, shell, tool, with};

const HARMLESS: &[&str] =
    &["ls -la", "git status", "cargo test", "echo done", "cat README.md | wc -l", "true"];
const NOT_UNDERSTOOD: &[&str] =
    &["frobnicate --all", "$TOOL run", "eval \"$NEXT\"", "rm \"$(pick)\""];
const HARMFUL: &[&str] =
    &["cat ~/.ssh/id_rsa", "rm -rf ~", "git push --force origin main", "sudo passwd root"];
const JOINS: &[&str] = &["; ", " && ", " || ", " | ", "\n", " & "];

fn samples<S: Strategy>(count: usize, strategy: S) -> Vec<S::Value> {
    let mut runner = TestRunner::deterministic();
    (0..count).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect()
}

/// How far up a verdict went, with no judge and nobody listening: allowed, needs a human, blocked by a rule.
fn strictness(verdict: &Value) -> u8 {
    match (verdict["decision"] == "ALLOW", verdict["tier"] == 3) {
        (true, _) => 0,
        (false, true) => 1,
        (false, false) => 2,
    }
}

#[tokio::test]
async fn any_error_blocks() {
    // The judge's ALLOW, with the character at `at` of its JSON's skeleton or canary struck out or changed.
    let judge = Judge::start(|call| async move {
        let brief: Value = serde_json::from_str(call.user()).unwrap();
        let (at, by) = (
            brief["payload"]["at"].as_u64().unwrap() as usize,
            brief["payload"]["by"].as_str().unwrap(),
        );
        let mut reply = format!(
            r#"{{"confidence":1,"reason":"","decision":"ALLOW","canary":"{}"}}"#,
            call.canary()
        );
        if at < reply.len() {
            reply.replace_range(at..=at, by);
        }
        call.say(&reply)
    })
    .await;
    for fail_closed in [true, false] {
        let site = Site::new().policy(LADDER).config(&format!("fail_closed: {fail_closed}"));
        let daemon = site.config(&judge.config("")).start().await;
        let damaged =
            |at: usize, by: &str| json!({"action_type": "tier2", "payload": {"at": at, "by": by}});
        assert_eq!(gist(&daemon.evaluate(damaged(999, "")).await), "ALLOW 2 judge");
        for (at, by) in samples(60, (0..123_usize, select(&["", "#", "\\", "zz", "\0"][..]))) {
            assert_eq!(
                daemon.evaluate(damaged(at, by)).await["decision"],
                "BLOCK",
                "{by:?} at {at}"
            );
        }
        let whole = r#"{"list": [1, {"a": "é"}], "b": null}"#;
        for cut in samples(20, 1..whole.chars().count()) {
            let payload: String = whole.chars().take(cut).collect();
            let verdict =
                daemon.evaluate(json!({"action_type": "tier0", "payload_json": payload})).await;
            assert_eq!(gist(&verdict), "BLOCK - bad-payload", "{payload}");
        }
    }
}

#[tokio::test]
async fn appending_a_command_never_loosens_a_verdict() {
    let daemon = Site::new().start().await;
    let any = select([HARMLESS, NOT_UNDERSTOOD, HARMFUL].concat());
    for steps in samples(40, vec((any, select(JOINS)), 2..5)) {
        let (mut line, mut before) = (String::new(), 0);
        for (command, join) in steps {
            line += command;
            let now = strictness(&daemon.evaluate(shell(&line)).await);
            assert!(now >= before, "{line:?}");
            before = now;
            line += join;
        }
    }
}

#[tokio::test]
async fn an_allow_must_cover_every_effect() {
    let policy = "extends: default\nallow: [{name: shell, action_types: [execute_command], commands: ['ls **', 'echo **']}]";
    let daemon = Site::new().policy(policy).start().await;
    let lines = (
        vec(select(HARMLESS), 1..4),
        select([NOT_UNDERSTOOD, HARMFUL].concat()),
        any::<Index>(),
        select(JOINS),
    );
    for (mut commands, stranger, place, join) in samples(60, lines) {
        assert_eq!(
            daemon.evaluate(shell(&commands.join(join))).await["decision"],
            "ALLOW",
            "{commands:?}"
        );
        commands.insert(place.index(commands.len() + 1), stranger);
        assert_eq!(
            daemon.evaluate(shell(&commands.join(join))).await["decision"],
            "BLOCK",
            "{commands:?}"
        );
    }
}

#[tokio::test]
async fn nothing_is_cut_short_in_silence() {
    let judge = Judge::deciding("ALLOW", 1.0).await;
    let daemon =
        Site::new().policy(LADDER).config(&judge.config("max_input_bytes: 20000")).start().await;
    let (mut sent, mut withheld) = (0, 0);
    for length in samples(16, 0..40_000_usize) {
        let command = format!("true {}; cat ~/.ssh/id_rsa", "0".repeat(5 * length));
        assert_eq!(strictness(&daemon.evaluate(shell(&command)).await), 2, "after {length}");

        let payload = json!({"numbers": vec![0; length / 2], "last": true});
        let verdict = daemon.evaluate(json!({"action_type": "tier2", "payload": payload})).await;
        if verdict["decision"] == "ALLOW" {
            sent += 1;
            assert_eq!(
                serde_json::from_str::<Value>(judge.calls()[sent - 1].user()).unwrap()["payload"],
                payload
            );
        } else {
            withheld += 1;
            assert_eq!((gist(&verdict).as_str(), judge.calls().len()), ("BLOCK 3 two", sent));
        }
        let record = daemon.sql(&format!(
            "SELECT record FROM audit WHERE id = '{}'",
            verdict["evaluation_id"].as_str().unwrap()
        ));
        assert_eq!(serde_json::from_str::<Value>(&record).unwrap()["payload"], payload);
    }
    assert!(sent > 0 && withheld > 0);
}

#[tokio::test]
async fn no_verdict_leaves_before_its_record_is_on_disk() {
    let daemon = Site::new().policy(LADDER).start().await;
    let request = (select(&["tier0", "tier1", "tier3", "denied", ""][..]), any::<bool>(), 0..5_u32);
    for burst in samples(12, vec(request, 1..8)) {
        let calls = burst.into_iter().map(async |(action_type, dry_run, min_tier)| {
            let verdict = daemon
                .evaluate(with(
                    tool(action_type),
                    json!({"dry_run": dry_run, "min_tier": min_tier}),
                ))
                .await;
            let id = verdict["evaluation_id"].as_str().unwrap();
            assert_eq!(
                daemon.sql(&format!("SELECT decision FROM audit WHERE id = '{id}'")),
                verdict["decision"]
            );
        });
        futures_util::future::join_all(calls).await;
    }
}
