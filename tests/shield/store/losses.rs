//! A part of the state that is deleted or damaged is named, and never made afresh in silence.

use std::fs;

use crate::support::{Daemon, LADDER, Ran, Site, gist, tool};

/// A daemon that has allowed one action.
async fn used() -> Daemon {
    let daemon = Site::on_sqlite().policy(LADDER).start().await;
    assert_eq!(gist(&daemon.evaluate(tool("tier0")).await), "ALLOW 0 free");
    daemon
}

/// The state of a daemon that stopped cleanly, so that all of it is in `shield.db`.
async fn stopped() -> Site {
    let daemon = used().await;
    daemon.signal("TERM");
    let site = daemon.ended().await.1;
    site.run(&["audit", "verify"]).await.ok();
    site
}

#[track_caller]
fn assert_doctor_fails(report: &Ran, words: &str) {
    let line = report.stdout.lines().find(|line| line.starts_with("FAIL  store"));
    assert!(report.code == 1 && line.is_some_and(|line| line.contains(words)), "{report:#?}");
}

#[tokio::test]
async fn a_file_lost_under_a_running_daemon_blocks_from_then_on() {
    type Mishap = fn(&Site) -> std::io::Result<()>;
    let mishaps: [(Mishap, &str); 6] = [
        (|site| fs::remove_dir_all(site.path("state")), "shield.db was deleted"),
        (|site| fs::rename(site.path("state"), site.path("moved")), "shield.db was deleted"),
        (|site| fs::remove_file(site.path("state/shield.db-wal")), "shield.db-wal was deleted"),
        (|site| fs::remove_file(site.path("state/shield.db-shm")), "shield.db-shm was deleted"),
        (|site| fs::write(site.path("state/shield.db"), ""), "shield.db was emptied"),
        (
            |site| {
                fs::copy(site.path("state/shield.db"), site.path("copy"))?;
                fs::rename(site.path("copy"), site.path("state/shield.db"))
            },
            "shield.db was replaced",
        ),
    ];
    for (mishap, words) in mishaps {
        let daemon = used().await;
        mishap(&daemon).unwrap();
        assert_eq!(daemon.get("/readyz").await.0, 503, "{words}");
        for _ in 0..2 {
            let verdict = daemon.evaluate(tool("tier0")).await;
            assert_eq!(gist(&verdict), "BLOCK - store-failed", "{words}");
            assert!(verdict["reason"].as_str().unwrap().contains(words), "{verdict}");
        }
    }
}

#[tokio::test]
async fn the_records_in_a_deleted_log_are_saved() {
    let daemon = used().await;
    fs::remove_file(daemon.path("state/shield.db-wal")).unwrap();
    daemon.evaluate(tool("tier0")).await;
    let site = daemon.kill().await;
    assert_eq!(site.run(&["audit", "export", "--kind", "verdict"]).await.ok().lines().len(), 1);
}

#[tokio::test]
async fn a_database_that_was_emptied_or_deleted_is_not_started_afresh_but_can_be_restored() {
    let site = stopped().await;
    let (database, backup) = (site.path("state/shield.db"), site.path("backup"));
    site.run(&["store", "backup", backup.to_str().unwrap()]).await.ok();
    for (is_deleted, words) in [(true, "shield.db is missing"), (false, "shield.db is empty")] {
        if is_deleted { fs::remove_file(&database) } else { fs::write(&database, "") }.unwrap();
        for command in [&["serve"][..], &["token", "list"], &["audit", "verify"]] {
            site.run(command).await.fails_with(words);
        }
        assert_doctor_fails(&site.run(&["doctor"]).await, words);
    }
    site.run(&["store", "restore", backup.to_str().unwrap()]).await.ok();
    assert_eq!(gist(&site.start().await.evaluate(tool("tier0")).await), "ALLOW 0 free");
}

#[tokio::test]
async fn doctor_gives_the_size_and_fails_on_a_missing_key_or_a_damaged_database() {
    let site = stopped().await;
    let report = site.run(&["doctor"]).await.stdout;
    assert!(report.contains("ok    store") && report.contains(" MB, with "), "{report}");

    fs::rename(site.path("state/audit.key"), site.path("key")).unwrap();
    assert_doctor_fails(&site.run(&["doctor"]).await, "there is no audit key");
    site.run(&["serve"]).await.fails_with("there is no audit key");
    assert!(!site.path("state/audit.key").exists());
    site.write("state/audit.key", &"ab".repeat(32));
    assert_doctor_fails(&site.run(&["doctor"]).await, "is signed with the key");
    fs::rename(site.path("key"), site.path("state/audit.key")).unwrap();

    let page: usize =
        site.sql("SELECT rootpage FROM sqlite_schema WHERE name = 'audit_by_id'").parse().unwrap();
    let mut bytes = fs::read(site.path("state/shield.db")).unwrap();
    bytes[(page - 1) * 4096..][..4096].fill(0xee);
    fs::write(site.path("state/shield.db"), bytes).unwrap();
    assert_doctor_fails(&site.run(&["doctor"]).await, "shield.db is damaged");
}
