//! The audit: what a record holds, and that no tampering goes unseen.

mod search;
mod signed;
mod size;

use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use crate::support::{LADDER, Ran, Site, gist, shell, tool, with};

/// A stopped daemon's site, with five records in one chain.
async fn five_records() -> Site {
    let daemon = Site::new().policy(LADDER).start().await;
    for action_type in ["tier0", "denied", "tier0", "denied", "tier0"] {
        daemon.evaluate(tool(action_type)).await;
    }
    daemon.kill().await
}

#[tokio::test]
async fn a_record_holds_the_action_the_trace_and_the_policy_but_no_secret() {
    let daemon = Site::new().config("log: {level: debug}").start().await;
    let token = format!("ghp_{}", "a1B2c3".repeat(6));
    let command = format!("curl -H 'Authorization: token {token}' https://api.example.com/user");
    let verdict =
        daemon.evaluate(with(shell(&command), json!({"agent": "a", "context": token}))).await;
    daemon.evaluate(json!({"action_type": "", "payload": {"note": token}})).await;

    let record = &daemon.records().await[0];
    for field in ["evaluation_id", "decision", "tier", "rule", "action_hash", "trace"] {
        assert_eq!(record[field], verdict[field], "{field}");
    }
    assert_eq!((&record["agent"], &record["org"]), (&json!("a"), &json!("default")));
    assert_eq!(record["policy_hash"].as_str().unwrap().len(), 64);
    let stored = daemon.sql("SELECT record FROM audit");
    assert!(stored.contains("curl -H 'Authorization: token REDACTED-"), "{stored}");
    for place in [stored, daemon.log(), verdict.to_string()] {
        assert!(!place.contains(&token), "{place}");
    }
}

#[tokio::test]
async fn verify_names_the_first_record_that_was_tampered_with() {
    let site = five_records().await;
    assert!(site.run(&["audit", "verify"]).await.ok().stdout.contains("Records: 5"));
    site.sql("CREATE TABLE kept AS SELECT * FROM audit; CREATE TABLE kept_marks AS SELECT * FROM audit_marks");
    let swap = "UPDATE audit SET seq = 0 WHERE seq = 2; UPDATE audit SET seq = 2 WHERE seq = 3; UPDATE audit SET seq = 3 WHERE seq = 0";
    for (tampering, place, what) in [
        ("UPDATE audit SET record = replace(record, 'BLOCK', 'ALLOW')", "record 2 ", "was changed"),
        ("UPDATE audit SET decision = 'ALLOW' WHERE seq = 4", "record 4 ", "columns"),
        ("UPDATE audit SET org = 'other' WHERE seq = 3", "record 3 ", "was changed"),
        ("UPDATE audit SET format = 2 WHERE seq = 3", "record 3 ", "was changed"),
        ("UPDATE audit SET key_id = 'other' WHERE seq = 1", "record 1 ", "the key"),
        ("DELETE FROM audit WHERE seq = 1", "record 1 ", "was removed"),
        ("DELETE FROM audit WHERE seq = 3", "record 3 ", "was removed"),
        ("DELETE FROM audit WHERE seq > 3", "record 4 ", "was removed"),
        ("DELETE FROM audit", "record 1 ", "was removed"),
        (swap, "record 2 ", "moved"),
        ("UPDATE audit SET chain = 'other' WHERE seq = 5", "record 5 ", "was removed"),
        (
            "DELETE FROM audit; DELETE FROM audit_marks WHERE name <> 'roster'",
            "head:",
            "is missing",
        ),
        (
            "UPDATE audit_marks SET value = replace(value, '\"seq\":5', '\"seq\":4')",
            "head:",
            "was changed",
        ),
        ("DELETE FROM audit_marks", "roster", "is missing"),
    ] {
        site.sql(tampering);
        let ran = site.run(&["audit", "verify"]).await;
        ran.fails_with(place);
        ran.fails_with(what);
        site.sql("DELETE FROM audit; INSERT INTO audit SELECT * FROM kept; DELETE FROM audit_marks; INSERT INTO audit_marks SELECT * FROM kept_marks");
    }
    site.run(&["audit", "verify"]).await.ok();
}

#[tokio::test]
async fn a_restart_does_not_hide_a_cut_end() {
    let site = five_records().await;
    site.sql("DELETE FROM audit WHERE seq = 5");
    let daemon = site.start().await;
    assert_eq!(gist(&daemon.evaluate(tool("tier0")).await), "ALLOW 0 free");
    daemon.run(&["audit", "verify"]).await.fails_with("record 5 ");
}

#[tokio::test]
async fn a_checkpoint_shows_that_the_whole_database_was_rolled_back() {
    let site = five_records().await;
    site.sql("CREATE TABLE kept_marks AS SELECT * FROM audit_marks");
    let daemon = site.start().await;
    daemon.evaluate(tool("denied")).await;
    let checkpoint = daemon.write("head.json", &daemon.run(&["audit", "head"]).await.ok().stdout);
    let verify = ["audit", "verify", "--checkpoint", checkpoint.to_str().unwrap()];
    daemon.run(&verify).await.ok();

    let site = daemon.kill().await;
    site.sql("DELETE FROM audit WHERE seq > 5; DELETE FROM audit_marks; INSERT INTO audit_marks SELECT * FROM kept_marks");
    site.run(&["audit", "verify"]).await.ok();
    site.run(&verify).await.fails_with("record 6 ");
    let daemon = site.start().await;
    daemon.evaluate(tool("tier0")).await;
    daemon.run(&verify).await.fails_with("the chain was rewritten");
}

#[tokio::test]
async fn pruning_leaves_the_rest_verifiable() {
    let daemon = five_records().await.start().await;
    daemon.evaluate(tool("denied")).await;
    let last = daemon.records().await.pop().unwrap();
    let pruned =
        daemon.run(&["audit", "prune", "--before", last["at"].as_str().unwrap()]).await.ok();
    assert_eq!(pruned.stdout, "Records pruned: 5.\n");
    daemon.evaluate(tool("tier0")).await;
    let verified = daemon.run(&["audit", "verify"]).await.ok();
    assert_eq!(verified.stdout, "The audit is intact. Records: 2, chains: 1, pruned: 5.\n");
    daemon.sql("DELETE FROM audit WHERE seq = 6");
    daemon.run(&["audit", "verify"]).await.fails_with("record 6 ");
}

#[tokio::test]
async fn a_key_in_the_environment_stays_off_the_disk_and_can_be_rotated() {
    let (old, new) = ("0a".repeat(32), "0b".repeat(32));
    let daemon = Site::new().policy(LADDER).env("SHIELD_AUDIT_KEY", &old).start().await;
    daemon.evaluate(tool("tier0")).await;
    assert!(!daemon.path("state/audit.key").exists());

    let site = daemon.kill().await.env("SHIELD_AUDIT_KEY", &new);
    site.run(&["audit", "verify"]).await.fails_with("SHIELD_AUDIT_OLD_KEYS");
    site.run(&["serve"]).await.fails_with("SHIELD_AUDIT_KEY");
    let daemon = site.env("SHIELD_AUDIT_OLD_KEYS", &old).start().await;
    daemon.evaluate(tool("tier0")).await;
    daemon.run(&["audit", "verify"]).await.ok();
    assert_eq!(daemon.sql("SELECT COUNT(DISTINCT key_id) FROM audit"), "2");
}

#[tokio::test]
async fn list_and_export_filter_and_keep_text_as_text() {
    let daemon = Site::new().policy(LADDER).start().await;
    daemon.evaluate(with(tool("denied"), json!({"agent": "o'brien"}))).await;
    let sly = daemon.evaluate(shell("echo '\u{1b}[2J\u{202e}'\necho two")).await;

    let export =
        async |filter: &[&str]| daemon.run(&[&["audit", "export"], filter].concat()).await.ok();
    assert_eq!(export(&["--agent", "o'brien", "--decision", "block"]).await.lines().len(), 1);
    assert_eq!(export(&["--agent", "' OR 1=1 --"]).await.stdout, "");
    let exported = export(&["--evaluation-id", sly["evaluation_id"].as_str().unwrap()]).await;
    assert_eq!(exported.lines()[0]["payload"]["command"], "echo '\u{1b}[2J\u{202e}'\necho two");
    let listed = daemon.run(&["audit", "list"]).await.ok();
    assert_eq!(listed.stdout.lines().count(), 2);
    for Ran { stdout, .. } in [exported, listed] {
        assert!(!stdout.contains(['\u{1b}', '\u{202e}']), "{stdout}");
    }
}

#[tokio::test]
async fn the_state_is_its_owners_alone() {
    let daemon = Site::on_sqlite().start().await;
    daemon.evaluate(tool("any")).await;
    let mode = |path: &std::path::Path| path.metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!(mode(&daemon.path("state")), 0o700);
    for file in std::fs::read_dir(daemon.path("state")).unwrap() {
        let file = file.unwrap().path();
        assert_eq!(mode(&file), 0o600, "{}", file.display());
    }
}

#[tokio::test]
async fn verify_does_not_pass_a_database_that_is_not_there() {
    Site::on_sqlite().run(&["audit", "verify"]).await.fails_with("there is no database");
}
