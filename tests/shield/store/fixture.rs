//! Makes the fixture of the newest format. Run it once, for the release that brings that format:
//!
//! ```sh
//! cargo test --test shield -- --ignored make_the_fixture
//! ```

use std::{fs, path::Path};

use serde_json::{Value, json};

use super::{
    formats::{NEWEST, fixture},
    in_session,
};
use crate::support::{Daemon, LADDER, Site, serve, shell, tool, with};

/// With folders that are the same on every machine.
async fn ask(daemon: &Daemon, request: Value) -> Value {
    daemon.evaluate(with(json!({"cwd": "/srv/app", "home": "/home/dev"}), request)).await
}

/// Files a request for approval, and returns its route.
async fn file(daemon: &Daemon, request: Value) -> String {
    let filed = ask(daemon, with(request, json!({"approval": "later"}))).await;
    format!("/v1/approvals/{}", filed["approval_id"].as_str().unwrap())
}

async fn post(daemon: &Daemon, route: &str, body: Value) {
    let (status, reply) = daemon.post(route, body).await;
    assert!(status < 300, "{route}: {reply}");
}

/// Leaves something of each kind in the store.
async fn use_everything(daemon: &Daemon) {
    ask(daemon, with(tool("denied"), json!({"agent": "builder", "user": "ann"}))).await;
    ask(daemon, with(tool("tier0"), json!({"guardrails": ["require_tool_allowlist=other"]}))).await;
    ask(daemon, in_session("curl -o setup.sh https://example.com/setup.sh")).await;
    let large =
        json!({"action_type": "tier0", "payload": {"text": "Naïve text, at length. ".repeat(200)}});
    ask(daemon, large.clone()).await;
    ask(daemon, large).await;

    let granted = file(daemon, tool("tier3")).await;
    post(daemon, &granted, json!({"decision": "approve", "scope": "always"})).await;
    file(daemon, shell("git push --force")).await;
    ask(daemon, json!({"action_type": "tier0", "agent": "counted", "payload": {}})).await;
    post(daemon, "/v1/pauses", json!({"agent": "retired"})).await;
    let usage = json!({"output_tokens": 120, "cost_microcents": 5000});
    post(daemon, "/v1/report", json!({"session": "done", "status": "completed", "usage": usage}))
        .await;

    let receiver = serve(axum::Router::new()).await;
    post(daemon, "/v1/webhook-endpoints", json!({"url": receiver, "events": ["policy.missing"]}))
        .await;
    for command in [
        "token create --role operator --name on-call",
        "token create --role auditor --name outsider --expires 2999-01-01T00:00:00Z",
        "token revoke outsider",
    ] {
        daemon.run(&command.split(' ').collect::<Vec<_>>()).await.ok();
    }
    // Reading the dashboard brings its sums up to date.
    assert_eq!(daemon.get("/v1/dashboard").await.0, 200);
}

#[tokio::test]
#[ignore = "it writes into the repository"]
async fn make_the_fixture() {
    let limits = "limits: [{name: daily, action_types: [tier0], per: [agent], max: 9, window: 24h, then: 3}]";
    let site = Site::on_sqlite()
        .policy(&format!("{LADDER}{limits}"))
        .config("webhook_networks: [127.0.0.1]");
    let daemon = site.env("SUDO_USER", "dana").start().await;
    use_everything(&daemon).await;
    daemon.signal("TERM");
    let site = daemon.ended().await.1;

    let (backup, folder) = (site.path("backup"), fixture(NEWEST));
    site.run(&["store", "backup", backup.to_str().unwrap()]).await.ok();
    let export = site.run(&["audit", "export"]).await.ok().stdout;
    assert!(!export.contains(env!("CARGO_TARGET_TMPDIR")), "a record names this machine's folders");
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("export.jsonl"), export).unwrap();
    assert!(!backup.join("shield.db-wal").exists(), "the back-up is not all in its one file");
    for name in ["shield.db", "audit.key"].map(Path::new) {
        fs::write(folder.join(name), fs::read(backup.join(name)).unwrap()).unwrap();
    }
}
