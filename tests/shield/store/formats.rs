//! The data of every format version opens whole.

use std::path::{Path, PathBuf};

use rusqlite::types::ValueRef;
use serde_json::json;

use super::in_session;
use crate::support::{
    LADDER, Site, gist,
    servers::{self, Kind, Server},
    tool, with,
};

pub(super) const NEWEST: u32 = 2;

/// A back-up made by the release that brought this format version.
pub(super) fn fixture(version: u32) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/formats/{version}"))
}

/// Checks what every fixture holds.
async fn assert_is_whole(site: Site, version: u32) {
    let kept = std::fs::read_to_string(fixture(version).join("export.jsonl")).unwrap();
    assert_eq!(site.run(&["audit", "export"]).await.ok().stdout, kept);
    site.run(&["audit", "verify"]).await.ok();
    site.write("home/project/key", &site.run(&["audit", "key"]).await.ok().stdout);
    site.write(
        "home/project/signed",
        &site.run(&["audit", "export", "--signed"]).await.ok().stdout,
    );
    let checked = site.run(&["audit", "verify", "--export", "signed", "--key", "key"]).await.ok();
    assert!(checked.stdout.contains(&format!("Records: {},", kept.lines().count())));
    for (filter, value, records) in [("--approver", "admin", 1), ("--tool", "denied", 1)] {
        let found = site.run(&["audit", "export", filter, value]).await.ok().lines();
        assert_eq!(found.len(), records, "{filter}");
    }
    assert!(site.run(&["token", "list"]).await.ok().stdout.contains("on-call"));
    // The sweeps at start would remove them as expired, once the fixture is old enough.
    site.sql("UPDATE memory SET at = 4102444800000; UPDATE grants SET expires_at = 4102444800000");

    let daemon = site.policy(LADDER).start().await;
    assert_eq!(daemon.evaluate(in_session("sh setup.sh")).await["decision"], "BLOCK");
    let granted = with(tool("tier3"), json!({"cwd": "/srv/app", "home": "/home/dev"}));
    assert_eq!(gist(&daemon.evaluate(granted).await), "ALLOW 3 three");
    daemon.run(&["audit", "verify"]).await.ok();
}

#[tokio::test]
async fn a_backup_of_every_format_version_restores_whole() {
    for version in 1..=NEWEST {
        let site = Site::new();
        site.run(&["store", "restore", fixture(version).to_str().unwrap()]).await.ok();
        assert_is_whole(site, version).await;
    }
}

/// A site whose state folder has these files of the fixture of a format.
fn with_files_of(version: u32, names: &[&str]) -> Site {
    let site = Site::on_sqlite();
    std::fs::create_dir(site.path("state")).unwrap();
    for name in names {
        std::fs::copy(fixture(version).join(name), site.path("state").join(name)).unwrap();
    }
    site
}

#[tokio::test]
async fn every_format_opens_in_place_on_sqlite_and_ends_up_like_a_new_database() {
    let new = Site::on_sqlite();
    new.run(&["token", "list"]).await.ok();
    assert_eq!(new.sql("SELECT version FROM shield_format"), NEWEST.to_string());
    for version in 1..=NEWEST {
        let site = with_files_of(version, &["shield.db", "audit.key"]);
        site.run(&["audit", "head"]).await.ok();
        for shape in [
            "SELECT auto_vacuum FROM pragma_auto_vacuum",
            "SELECT part.name, it.name, it.type FROM sqlite_schema AS part
             LEFT JOIN pragma_table_info(part.name) AS it ORDER BY part.name, it.cid",
        ] {
            let why = "if that format is not released yet, make its fixture again: see fixture.rs";
            assert_eq!(site.sql(shape), new.sql(shape), "format {version} has changed; {why}");
        }
        assert_is_whole(site, version).await;
    }
}

#[tokio::test]
async fn a_restore_keeps_every_row_of_every_table() {
    let (kept, restored) = (with_files_of(NEWEST, &["shield.db"]), Site::new());
    restored.run(&["store", "restore", fixture(NEWEST).to_str().unwrap()]).await.ok();
    for table in kept.sql("SELECT name FROM sqlite_schema WHERE type = 'table'").lines() {
        let count = format!("SELECT COUNT(*) FROM {table}");
        assert_eq!(restored.sql(&count), kept.sql(&count), "{table}");
    }
}

#[tokio::test]
async fn format_1_is_upgraded_in_place_on_postgres() {
    let script = as_sql(&with_files_of(1, &["shield.db"]).path("state/shield.db"));
    let postgres = Server::start(Kind::Postgres);
    let site = with_files_of(1, &["audit.key"])
        .config(&format!("store: '{}'", postgres.url()))
        .env("PGPASSWORD", servers::PASSWORD);
    site.sql(&script);
    assert_eq!(site.sql("SELECT version FROM shield_format"), "1");
    assert_is_whole(site, 1).await;
}

/// The statements that make a database's tables, indexes and rows again.
fn as_sql(file: &Path) -> String {
    let database = rusqlite::Connection::open(file).unwrap();
    let mut script = String::new();
    let parts = "SELECT sql, name, type FROM sqlite_schema WHERE sql IS NOT NULL ORDER BY rowid";
    let mut parts = database.prepare(parts).unwrap();
    let parts = parts.query_map([], |row| <(String, String, String)>::try_from(row)).unwrap();
    for (sql, name, kind) in parts.map(Result::unwrap) {
        script += &format!("{sql};\n");
        if kind != "table" {
            continue;
        }
        let mut all = database.prepare(&format!("SELECT * FROM {name}")).unwrap();
        let mut rows = all.query([]).unwrap();
        while let Some(row) = rows.next().unwrap() {
            let literal = |column| match row.get_ref_unwrap(column) {
                ValueRef::Null => "NULL".into(),
                ValueRef::Integer(number) => number.to_string(),
                text => format!("'{}'", text.as_str().unwrap().replace('\'', "''")),
            };
            let values: Vec<_> = (0..row.as_ref().column_count()).map(literal).collect();
            script += &format!("INSERT INTO {name} VALUES ({});\n", values.join(", "));
        }
    }
    script
}

#[tokio::test]
async fn a_record_that_an_older_replica_writes_after_the_upgrade_verifies_and_is_found() {
    let daemon = Site::new().policy(LADDER).start().await;
    daemon.evaluate(with(tool("denied"), json!({"user": "ann"}))).await;
    daemon.sql("UPDATE audit SET user_name = NULL, tool = NULL, is_searchable = NULL");
    daemon.run(&["audit", "verify"]).await.ok();
    assert_eq!(daemon.get("/v1/audit?user=ann").await.1["records"][0]["action_type"], "denied");
    daemon.run(&["audit", "verify"]).await.ok();

    daemon.sql("UPDATE audit SET user_name = NULL");
    daemon.run(&["audit", "verify"]).await.fails_with("columns");
}
