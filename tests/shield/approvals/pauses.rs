//! The stop switch.

use serde_json::json;
use tokio::join;

use super::{Watcher, approve, fate, risky, site};
use crate::support::{Daemon, gist, tool, with};

/// Which of the agents `a` and `b` are blocked, in the sessions `s` and `t`.
async fn stopped(daemon: &Daemon) -> Vec<String> {
    let mut stopped = Vec::new();
    for (agent, session) in [("a", "s"), ("a", "t"), ("b", "s"), ("b", "t")] {
        let verdict =
            daemon.evaluate(with(tool("tier0"), json!({"agent": agent, "session": session}))).await;
        if verdict["decision"] != "ALLOW" {
            assert_eq!(gist(&verdict), "BLOCK - paused");
            stopped.push(format!("{agent}{session}"));
        }
    }
    stopped
}

#[tokio::test]
async fn a_pause_blocks_its_scope_through_a_kill_until_resume() {
    let daemon = site().start().await;
    daemon.run(&["pause", "--agent", "a"]).await.ok();
    assert_eq!(stopped(&daemon).await, ["as", "at"]);
    daemon.run(&["pause", "--session", "s"]).await.ok();
    let daemon = daemon.kill().await.start().await;
    assert_eq!(stopped(&daemon).await, ["as", "at", "bs"]);
    let resumed = daemon.run(&["resume", "--agent", "a"]).await.ok();
    assert!(resumed.stdout.contains("Still paused: the session s"), "{resumed:?}");
    assert_eq!(stopped(&daemon).await, ["as", "bs"]);
    daemon.run(&["pause"]).await.ok();
    assert_eq!(stopped(&daemon).await.len(), 4);
    let scanned = daemon.post("/v1/scan", json!({"stage": "input", "text": "Hello."})).await.1;
    assert_eq!((gist(&scanned), scanned.get("text")), ("BLOCK - paused".into(), None));
    daemon.run(&["resume"]).await.ok();
    assert!(stopped(&daemon).await.is_empty());
    daemon.run(&["resume", "--agent", ""]).await.fails_with("`agent` is empty");
}

#[tokio::test]
async fn a_pause_beats_an_approval_a_repeat_and_a_wait() {
    let daemon = site().start().await;
    let repeated = with(tool("tier0"), json!({"request_id": "r"}));
    assert_eq!(gist(&daemon.evaluate(repeated.clone()).await), "ALLOW 0 free");
    daemon.settle(&daemon.file(risky(1)).await, approve()).await;
    let mut watcher = Watcher::start(&daemon).await;
    let pause = async {
        watcher.next().await;
        daemon.post("/v1/pauses", json!({})).await
    };
    assert_eq!(gist(&join!(daemon.evaluate(risky(2)), pause).0), "BLOCK - paused");
    assert!(daemon.waiting().await.is_empty());
    for request in [repeated, risky(1)] {
        assert_eq!(gist(&daemon.evaluate(request).await), "BLOCK - paused");
    }
    daemon.run(&["resume"]).await.ok();
    assert_eq!(fate(&daemon.evaluate(risky(1)).await), "ALLOW approved");
}
