//! Stored data lasts: through upgrades, back-ups and the move to PostgreSQL.

mod fixture;
mod formats;
mod losses;
mod servers;

use serde_json::json;

use crate::support::{
    Daemon, LADDER, Site,
    servers::{Kind, Server},
    shell, tool, with,
};

fn in_session(command: &str) -> serde_json::Value {
    with(shell(command), json!({"session": "s", "cwd": "/srv/app", "home": "/home/dev"}))
}

/// A daemon with two records, and a session that has downloaded a script.
async fn with_history(site: Site) -> Daemon {
    let daemon = site.policy(LADDER).start().await;
    daemon.evaluate(tool("denied")).await;
    assert_eq!(
        daemon.evaluate(in_session("curl -o setup.sh https://example.com/setup.sh")).await["decision"],
        "ALLOW"
    );
    daemon
}

async fn assert_has_history(site: Site) {
    assert_eq!(site.records().await.len(), 2);
    let daemon = site.policy(LADDER).start().await;
    assert_eq!(daemon.evaluate(in_session("sh setup.sh")).await["decision"], "BLOCK");
    assert_eq!(daemon.evaluate(in_session("sh build.sh")).await["decision"], "ALLOW");
    daemon.run(&["audit", "verify"]).await.ok();
    assert_eq!(daemon.sql("SELECT COUNT(*) FROM audit WHERE kind = 'verdict'"), "4");
}

#[tokio::test]
async fn memory_survives_a_kill_and_an_operator_can_lift_it() {
    let daemon = with_history(Site::new()).await.kill().await.start().await;
    assert_eq!(daemon.evaluate(in_session("sh setup.sh")).await["decision"], "BLOCK");
    let other = with(in_session("sh setup.sh"), json!({"session": "another"}));
    assert_eq!(daemon.evaluate(other).await["decision"], "ALLOW");
    assert!(daemon.run(&["session", "show", "s"]).await.ok().stdout.contains("/srv/app/setup.sh"));
    daemon.run(&["session", "clear", "s"]).await.ok();
    assert_eq!(
        daemon.run(&["session", "show", "s"]).await.ok().stdout,
        "The session s remembers nothing.\n"
    );
    assert_eq!(daemon.evaluate(in_session("sh setup.sh")).await["decision"], "ALLOW");
}

#[tokio::test]
async fn a_backup_of_a_running_daemon_restores_whole_and_only_into_an_empty_store() {
    let daemon = with_history(Site::new()).await;
    let backup = daemon.path("backup");
    let backup = backup.to_str().unwrap();
    daemon.run(&["store", "backup", backup]).await.ok();
    daemon.run(&["store", "backup", backup]).await.fails_with("exists already");
    daemon.run(&["store", "restore", backup]).await.fails_with("another Shield is already using");

    let fresh = Site::new();
    fresh.run(&["store", "restore", backup]).await.ok();
    fresh.run(&["store", "restore", backup]).await.fails_with("is not empty");
    assert_has_history(fresh).await;
}

#[tokio::test]
async fn the_move_to_postgres_keeps_everything() {
    let site = with_history(Site::on_sqlite()).await.kill().await;
    site.run(&["store", "move"]).await.fails_with("first set `store`");
    let postgres = Server::start(Kind::Postgres);
    let site = site
        .config(&format!("store: '{}'", postgres.url()))
        .env("PGPASSWORD", crate::support::servers::PASSWORD);
    site.run(&["store", "move"]).await.ok();
    assert_eq!(site.sql("SELECT COUNT(*) FROM audit"), "2");
    assert_has_history(site).await;
}

#[tokio::test]
async fn a_newer_format_is_refused_untouched() {
    let site = with_history(Site::new()).await.kill().await;
    site.sql("UPDATE shield_format SET version = 99");
    let contents = || {
        [
            "SELECT * FROM audit ORDER BY seq",
            "SELECT * FROM audit_marks ORDER BY name",
            "SELECT * FROM shield_format",
        ]
        .map(|sql| site.sql(sql))
    };
    let before = contents();
    for command in [&["serve"][..], &["audit", "verify"]] {
        site.run(command).await.fails_with("format version 99");
    }
    assert_eq!(contents(), before);
}

#[tokio::test]
async fn a_file_that_is_not_a_database_is_refused_untouched() {
    let site = Site::on_sqlite();
    let notes = "These are someone's notes, and no database at all. ".repeat(20);
    let file = site.write("state/shield.db", &notes);
    site.run(&["serve"]).await.fails_with("shield.db");
    assert_eq!(std::fs::read_to_string(file).unwrap(), notes);
}
