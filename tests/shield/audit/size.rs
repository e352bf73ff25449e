//! The audit's size: large fields are kept once, and pruning gives space back.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Daemon, LADDER, Site};

const FAR_FUTURE: &str = "2999-01-01T00:00:00Z";

/// A call with about `bytes` of text, which compresses to about half. It differs for each `seed`.
fn large_call(seed: u64, bytes: u64) -> Value {
    let word = |n: u64| format!("{} ", (seed << 32 | n).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 41);
    json!({"action_type": "denied", "payload": {"text": (0..bytes / 8).map(word).collect::<String>()}})
}

/// A daemon whose audit has 40 different large calls.
async fn filled(site: Site) -> Daemon {
    let daemon = site.policy(LADDER).start().await;
    for seed in 0..40 {
        daemon.evaluate(large_call(seed, 100_000)).await;
    }
    daemon
}

fn database_bytes(site: &Site) -> u64 {
    let bytes = |name| site.path(name).metadata().map_or(0, |found| found.len());
    bytes("state/shield.db") + bytes("state/shield.db-wal")
}

#[tokio::test]
async fn a_large_field_is_compressed_kept_once_and_read_back_whole() {
    let daemon = Site::new().policy(LADDER).start().await;
    let call = large_call(1, 200_000);
    for _ in 0..3 {
        daemon.evaluate(call.clone()).await;
    }
    let kept =
        "SELECT uses, CASE WHEN length(deflated) < bytes * 0.6 THEN 'small' END FROM audit_content";
    assert_eq!(daemon.sql(kept), "3|small");
    assert_eq!(daemon.sql("SELECT COUNT(*) FROM audit WHERE length(record) > 2000"), "0");
    let (_, page) = daemon.get("/v1/audit?kind=verdict").await;
    let records = daemon.run(&["audit", "export", "--kind", "verdict"]).await.ok().lines();
    for record in records.iter().chain(page["records"].as_array().unwrap()) {
        assert!(record["payload"] == call["payload"] && record.get("content_sha256").is_none());
    }

    daemon.run(&["audit", "prune", "--before", records[2]["at"].as_str().unwrap()]).await.ok();
    assert_eq!(daemon.sql(kept), "1|small");
    daemon.run(&["audit", "verify"]).await.ok();
    daemon.run(&["audit", "prune", "--before", FAR_FUTURE]).await.ok();
    assert_eq!(daemon.sql(kept), "");
}

#[tokio::test]
async fn large_fields_cannot_be_changed_swapped_or_removed_unseen() {
    let daemon = Site::new().policy(LADDER).start().await;
    for seed in [1, 2] {
        daemon.evaluate(large_call(seed, 10_000)).await;
    }
    let site = daemon.kill().await;
    site.sql("CREATE TABLE kept AS SELECT * FROM audit_content");
    for tampering in [
        "UPDATE audit_content SET deflated = (SELECT deflated FROM kept WHERE kept.hash <> audit_content.hash)",
        "UPDATE audit_content SET bytes = 5",
        "DELETE FROM audit_content",
    ] {
        site.sql(tampering);
        site.run(&["audit", "verify"]).await.fails_with("its large fields");
        site.run(&["audit", "export"]).await.fails_with("its large fields");
        site.sql("DELETE FROM audit_content; INSERT INTO audit_content SELECT * FROM kept");
    }
    site.run(&["audit", "verify"]).await.ok();
}

#[tokio::test]
async fn pruning_gives_the_space_back_under_a_running_daemon() {
    let daemon = filled(Site::on_sqlite()).await;
    assert!(database_bytes(&daemon) > 2_000_000);
    daemon.run(&["audit", "prune", "--before", FAR_FUTURE]).await.ok();
    assert!(database_bytes(&daemon) < 1_000_000, "{}", database_bytes(&daemon));
    daemon.evaluate(large_call(0, 10_000)).await;
    daemon.run(&["audit", "verify"]).await.ok();
}

/// Moves the state folder to a small disk in a mount namespace of its own, and fills that.
const PRUNE_ON_A_FULL_DISK: &str = r#"set -e
    mv "$STATE" "$STATE.old"; mkdir "$STATE"; mount -t tmpfs -o size=24m,mode=700 none "$STATE"
    cp -p "$STATE.old"/shield.db* "$STATE.old"/audit.key "$STATE"
    "$SHIELD" token list
    cat /dev/zero >"$STATE/filler" 2>/dev/null || :
    used() { du -ck "$STATE"/shield.db* | tail -1 | cut -f1; }
    echo "$(df -k --output=avail "$STATE" | tail -1) $(used)"
    "$SHIELD" audit prune --before 2999-01-01T00:00:00Z >&2
    "$SHIELD" audit verify >&2
    used"#;

#[tokio::test]
async fn pruning_works_on_a_full_disk() {
    let can_mount = Command::new("unshare").args(["-rm", "true"]).status();
    if !can_mount.is_ok_and(|status| status.success()) {
        eprintln!("skipped: this system lets no user make a mount namespace");
        return;
    }
    let site = filled(Site::on_sqlite()).await.kill().await;
    let shield = site.command(&[]);
    let set = shield.as_std().get_envs().filter_map(|(name, value)| Some((name, value?)));
    let ran = Command::new("unshare")
        .args(["-rm", "sh", "-c", PRUNE_ON_A_FULL_DISK])
        .envs(set)
        .env("SHIELD", shield.as_std().get_program())
        .env("STATE", site.path("state"))
        .output()
        .unwrap();
    assert!(ran.status.success(), "{ran:?}");
    let figures = String::from_utf8(ran.stdout).unwrap();
    let kilobytes: Vec<u64> = figures.split_whitespace().map(|it| it.parse().unwrap()).collect();
    assert!(
        matches!(kilobytes[..], [0, before, after] if before > 2000 && after < 1000),
        "free, before, after: {figures}"
    );
}
