//! `shield summary` in the morning, and the ids that commands take.

use serde_json::{Value, json};

use super::{fate, later, text};
use crate::support::{Daemon, Site, shell, tool, with};

fn in_session(session: &str, request: Value) -> Value {
    with(request, json!({"session": session}))
}

/// The id of the waiting group whose effects are like this.
async fn group(daemon: &Daemon, like: &str) -> String {
    let summary = daemon.run(&["summary", "--json"]).await.ok().lines().remove(0);
    let found = summary["groups"].as_array().unwrap().iter().find(|group| group["like"] == like);
    text(&found.unwrap_or_else(|| panic!("{like} is not in {}", summary["groups"]))["id"]).into()
}

#[tokio::test]
async fn a_group_is_answered_as_it_was_shown_and_each_approval_serves_the_next_session_once() {
    let daemon = Site::new().start().await;
    let push = |branch| shell(&format!("git push --force origin {branch}"));
    for request in [push("a"), shell("frobnicate 1"), push("b"), shell("frobnicate 2")] {
        daemon.file(in_session("night", request)).await;
    }
    let stale = group(&daemon, "run git push").await;
    let shown = daemon.run(&["summary"]).await.ok().stdout;
    for words in
        ["2 × run git push (ask-force-push)", "2 × run frobnicate", &format!("--approve {stale}")]
    {
        assert!(shown.contains(words), "{words} is not in {shown}");
    }
    daemon.file(in_session("night", push("c"))).await;
    daemon.run(&["summary", "--approve", &stale]).await.fails_with("run `shield summary` again");
    assert_eq!(daemon.waiting().await.len(), 5);

    daemon.run(&["summary", "--approve", &group(&daemon, "run git push").await]).await.ok();
    let unknown = group(&daemon, "run frobnicate").await;
    daemon.run(&["summary", "--deny", &unknown, "--note", "Use make."]).await.ok();
    let denied = daemon.evaluate(later(in_session("night", shell("frobnicate 2")))).await;
    assert!(text(&denied["reason"]).ends_with("Use make."), "{denied}");

    let ask = async |branch| fate(&daemon.evaluate(later(in_session("day", push(branch)))).await);
    let racing = futures_util::future::join_all(["a"; 4].map(ask)).await;
    assert_eq!(racing.iter().filter(|fate| fate.starts_with("ALLOW")).count(), 1, "{racing:?}");
    assert_eq!(
        [ask("b").await, ask("b").await, ask("d").await],
        ["ALLOW granted", "BLOCK filed", "BLOCK filed"]
    );
}

#[tokio::test]
async fn an_approval_stays_in_its_session_where_the_rule_does_not_offer_always() {
    let policy = "extends: default\nverify: [{name: pay, action_types: [pay], tier_override: 3, scopes: [once]}]";
    let daemon = Site::new().policy(policy).start().await;
    let id = daemon.file(in_session("night", tool("pay"))).await;
    daemon.run(&["approvals", "approve", &id, "--any-session"]).await.fails_with("does not offer");
    daemon.run(&["summary", "--approve", &group(&daemon, "pay").await]).await.ok();
    for (session, wanted) in [("day", "BLOCK filed"), ("night", "ALLOW approved")] {
        assert_eq!(fate(&daemon.evaluate(later(in_session(session, tool("pay")))).await), wanted);
    }
}

#[tokio::test]
async fn what_was_left_to_the_hosts_prompt_is_listed_with_its_answer() {
    let daemon = Site::new().start().await;
    let ask = async |line| daemon.evaluate(with(shell(line), json!({"approval": "caller"}))).await;
    let (yes, no) = (ask("frobnicate 1").await, ask("frobnicate 2").await);
    let (yes, no) = (text(&yes["evaluation_id"]), text(&no["evaluation_id"]));
    daemon.post("/v1/report", json!({"evaluation_id": yes, "caller_answer": "approve"})).await;
    let shown = daemon.run(&["summary"]).await.ok().stdout;
    for words in [
        "24 hours: 0\n",
        "own prompt: 2\n  2 × run frobnicate",
        &format!("you said yes; for good: shield allow {yes}"),
        &format!("no yes was reported; shield explain {no}"),
    ] {
        assert!(shown.contains(words), "{words} is not in {shown}");
    }
}

#[tokio::test]
async fn commands_take_an_evaluations_id_or_a_requests() {
    let daemon = Site::new().start().await;
    let ids = async |line| {
        let verdict = daemon.evaluate(later(shell(line))).await;
        ["evaluation_id", "approval_id"].map(|field| text(&verdict[field]).to_owned())
    };
    let [evaluation, request] = ids("frobnicate 1").await;
    assert!(daemon.run(&["approvals", "show", &evaluation]).await.ok().stdout.contains(&request));
    let listed = daemon.run(&["audit", "list", "--evaluation-id", &request]).await.ok().stdout;
    assert!(listed.contains(&evaluation), "{listed}");
    daemon.run(&["undo", &request]).await.fails_with("no action has used this request's answer");
    daemon.run(&["approvals", "approve", &evaluation, "--scope", "always"]).await.ok();
    let granted = daemon.evaluate(shell("frobnicate 1")).await;
    daemon.run(&["grants", "revoke", text(&granted["evaluation_id"])]).await.ok();

    // The second call joins the request that the first has raised.
    let ([_, request], [joined, _]) = (ids("frobnicate 2").await, ids("frobnicate 2").await);
    daemon.run(&["approvals", "deny", &joined]).await.ok();
    assert_eq!(daemon.approval(&request).await["status"], "denied");
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn undo_takes_the_id_of_the_approval_that_let_an_action_run() {
    let daemon = Site::new().start().await;
    let file = daemon.write("home/project/notes.txt", "mine");
    let request = with(shell("frobnicate notes.txt"), json!({"safeguards": ["undo"]}));
    let id = daemon.file(request.clone()).await;
    daemon.settle(&id, super::approve()).await;
    let allowed = daemon.evaluate(request).await;
    std::fs::write(&file, "spoilt").unwrap();
    daemon.post("/v1/report", json!({"evaluation_id": allowed["evaluation_id"]})).await;
    daemon.run(&["undo", &id, "--yes"]).await.ok();
    assert_eq!(std::fs::read_to_string(file).unwrap(), "mine");
}
