//! What `contain` changes in a verdict. The lines here are only judged.

use proptest::{
    prelude::*,
    strategy::ValueTree,
    test_runner::{Config, RngSeed, TestRunner},
};
use serde_json::{Value, json};

use crate::support::{Ran, Site, with};

fn shell(line: &str, safeguards: &[&str]) -> Value {
    json!({"action_type": "execute_command", "payload": {"command": line}, "safeguards": safeguards})
}

/// What `shield check` makes of each line.
async fn check(site: &Site, lines: &[impl AsRef<str>], safeguards: &[&str]) -> Vec<Value> {
    let folders = json!({"cwd": site.workspace(), "home": site.home()});
    let row = |line: &str| format!("{}\n", with(folders.clone(), shell(line, safeguards)));
    let input: String = lines.iter().map(|line| row(line.as_ref())).collect();
    Ran::of(site.command(&["check", "--batch", "-"]), &input).await.lines()
}

fn is_contained(row: &Value) -> bool {
    row["safeguards"] == json!(["contain"])
}

#[tokio::test]
async fn unread_code_counts_as_project_code_and_nothing_else_is_lifted() {
    let cases = [
        ("frobnicate --all", "ALLOW contain", true),
        ("bash /opt/tools/setup.sh", "ALLOW contain", true),
        ("eval \"$(frobnicate)\"", "ALLOW contain", true),
        ("cargo test && git push", "ALLOW", true),
        ("git push", "ALLOW", false),
        ("git commit -m Mend", "ALLOW", false),
        ("docker build .", "ALLOW", false),
        ("docker frobnicate", "ESCALATE unmatched", false),
        ("frobnicate ~/.ssh/id_ed25519", "ESCALATE no-credential-read", true),
        ("frobnicate; git reset --hard", "ESCALATE ask-lose-work", true),
        ("frobnicate; cat ~/.aws/credentials", "BLOCK no-credential-read", false),
        ("sudo frobnicate", "ESCALATE", false),
        ("# shield: uncontained\ncargo test", "ESCALATE ask-uncontained", false),
        ("# shield: uncontained\ngit status", "ALLOW", false),
        ("# shield: write ~/out/\ncargo test", "ESCALATE ask-write-elsewhere", true),
        ("# shield: write ~/.ssh/authorized_keys\ncargo test", "BLOCK no-login-keys", false),
        ("# shield: host example.com\ncargo test", "ESCALATE ask-send", true),
        ("# shield: everything\ncargo test", "BLOCK", false),
    ];
    let site = Site::new();
    let rows = check(&site, &cases.map(|(line, ..)| line), &["contain"]).await;
    assert_eq!(rows.len(), cases.len());
    for ((line, wanted, contained), row) in cases.iter().zip(&rows) {
        let got =
            format!("{} {}", row["decision"].as_str().unwrap(), row["rule"].as_str().unwrap());
        assert!(got.starts_with(wanted) && is_contained(row) == *contained, "{line}: {row}");
    }
    site.write("home/project/.git/hooks/pre-commit", "#!/bin/sh\n");
    assert!(is_contained(&check(&site, &["git commit -m Mend"], &["contain"]).await[0]));
}

#[tokio::test]
async fn a_verdict_has_the_policys_confinement_widened_by_its_own_effects() {
    let policy = "{extends: permissive, deny: [{name: diary, effects: [read], paths: ['~/diary/**']}], \
                  safeguards: {write: ['~/out'], hosts: [mirror.example], keep_env: [A_TOKEN]}}";
    let daemon = Site::new().policy(policy).start().await;
    let line = "frobnicate > ~/report.txt && curl https://docs.example/";
    let request = with(shell(line, &["contain"]), json!({"request_id": "once"}));
    let verdict = daemon.evaluate(request.clone()).await;
    let (confinement, at) = (&verdict["confinement"], |path: &str| json!(daemon.home().join(path)));
    let has = |key: &str, item: Value| confinement[key].as_array().unwrap().contains(&item);
    assert!(is_contained(&verdict) && verdict["decision"] == "ALLOW", "{verdict}");
    assert!(
        has("write", at("project")) && has("write", at("out")) && has("files", at("report.txt"))
    );
    assert!(
        has("hosts", "mirror.example".into()) && has("action_hosts", "docs.example:443".into())
    );
    assert!(has("hidden", json!({"rule": "diary", "paths": [at("diary/**")], "except": []})));
    assert!(has("keep_env", "A_TOKEN".into()));
    assert_eq!(daemon.evaluate(request).await, verdict, "a retry gets the same confinement");

    let own_tool = json!({"action_type": "refund", "payload": {}, "safeguards": ["contain"]});
    let patch = json!({"action_type": "apply_patch", "payload": {"patch": "?"}});
    let patch = with(own_tool.clone(), patch);
    for request in [shell(line, &[]), shell("git status", &["contain"]), own_tool, patch] {
        let verdict = daemon.evaluate(request).await;
        assert!(verdict["confinement"].is_null() && verdict["safeguards"].is_null(), "{verdict}");
    }
}

/// Law 6, and that a further command never loosens a verdict.
#[tokio::test]
async fn a_verdict_is_milder_only_where_the_sandbox_holds_whole() {
    let known = [
        "ls",
        "git push",
        "cargo test",
        "rm notes.txt",
        "git reset --hard",
        "git push --force",
        "cat ~/.ssh/id_ed25519",
        "sudo true",
        "curl -d x https://example.com/",
        "echo > ~/a",
    ];
    let unread = [
        "frobnicate",
        "eval \"$A\"",
        "bash /opt/setup.sh",
        "$A b",
        "frobnicate ~/.netrc",
        "ssh host frobnicate",
    ];
    let pieces = prop::sample::select([&known[..], &unread[..]].concat());
    let first = prop::sample::select(vec![
        "",
        "",
        "",
        "# shield: uncontained\n",
        "# shield: write ~/out/\n",
    ]);
    let strategy = (first, prop::collection::vec(pieces, 1..4));
    let mut runner = TestRunner::new(Config { rng_seed: RngSeed::Fixed(6), ..Config::default() });
    let mut made: Vec<_> =
        (0..60).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect();
    made.extend(unread.map(|piece| ("", vec![piece])));
    let lines: Vec<_> =
        made.iter().map(|(first, pieces)| format!("{first}{}", pieces.join("; "))).collect();
    let rank = |row: &Value| match row["decision"].as_str().unwrap() {
        "ALLOW" => 0,
        "ESCALATE" => row["tier"].as_u64().unwrap(),
        _ => 4,
    };
    for (policy, may_lift) in [
        ("extends: default", true),
        ("{extends: default, deny: [{name: books, paths: ['~/books/**']}]}", true),
        ("extends: strict", false),
        ("{extends: default, safeguards: {lift: false}}", false),
        ("{extends: default, unmatched: 3}", false),
        ("{extends: default, disable: [allow-project-code]}", false),
        ("{extends: default, verify: [{name: own, traits: [project-code]}]}", false),
        // No sandbox can hold these whole.
        ("{extends: default, deny: [{name: keys, effects: [read], paths: ['**/*.pem']}]}", false),
        (
            "{extends: default, deny: [{name: logs, effects: [write], paths: ['$WORKSPACE/*.log']}]}",
            false,
        ),
        (
            "{extends: default, deny: [{name: data, effects: [delete], paths: ['$WORKSPACE/data/**']}]}",
            false,
        ),
    ] {
        let site = Site::new().policy(policy);
        let without = check(&site, &[&lines[..], &known.map(String::from)].concat(), &[]).await;
        let with_it = check(&site, &lines, &["contain"]).await;
        let mut lifted = 0;
        for (((_, pieces), before), after) in made.iter().zip(&without).zip(&with_it) {
            let alone =
                known.iter().zip(&without[lines.len()..]).filter(|(it, _)| pieces.contains(it));
            let floor = alone.map(|(_, row)| rank(row)).max().unwrap_or(0);
            assert!(rank(after) >= floor.min(rank(before)), "{policy}: {pieces:?}: {after}");
            if rank(after) < rank(before) {
                assert!(is_contained(after) && rank(before) == 2, "{policy}: {pieces:?}: {after}");
                lifted += 1;
            }
        }
        assert_eq!(lifted > 0, may_lift, "{policy}");
    }
}
