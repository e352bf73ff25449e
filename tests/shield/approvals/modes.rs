//! Requests that no call waits for: `later` and `caller`, and reading them back.

use futures_util::future::join_all;
use reqwest::Method;
use serde_json::json;
use tokio::join;

use super::{approve, fate, later, risky, site, text};
use crate::support::{Daemon, gist, judge::Judge, tool, with};

#[tokio::test]
async fn later_is_allowed_one_time_after_a_kill_and_without_the_judge() {
    let judge = Judge::deciding("ESCALATE", 0.5).await;
    let daemon = site().config(&judge.config("")).start().await;
    let filed = daemon.evaluate(later(risky(1))).await;
    assert_eq!((gist(&filed), &filed["awaiting_human"]), ("BLOCK 3 three".into(), &json!(true)));
    let id = text(&filed["approval_id"]);
    assert_eq!(daemon.file(risky(1)).await, id);

    let daemon = daemon.kill().await.start().await;
    let settled = daemon.settle(id, approve()).await;
    let time = |key: &str| text(&settled[key]).parse::<jiff::Timestamp>().unwrap();
    assert_eq!(time("expires_at").duration_since(time("created_at")).as_hours(), 24);

    for other in
        [risky(2), with(risky(1), json!({"agent": "b"})), with(risky(1), json!({"user": "bo"}))]
    {
        assert_eq!(fate(&daemon.evaluate(other).await), "BLOCK no-approver");
    }
    let calls = judge.calls().len();
    assert_eq!(daemon.evaluate(with(risky(1), json!({"dry_run": true}))).await["would"], "ALLOW");
    assert_eq!(fate(&daemon.evaluate(risky(1)).await), "ALLOW approved");
    assert_eq!(judge.calls().len(), calls);
    assert_ne!(daemon.file(risky(1)).await, id);
}

#[tokio::test]
async fn racing_retries_use_an_approval_once() {
    let daemon = site().start().await;
    daemon.settle(&daemon.file(risky(1)).await, approve()).await;
    let verdicts = join_all((0..30).map(|_| daemon.evaluate(later(risky(1))))).await;
    let count = |wanted| verdicts.iter().filter(|verdict| fate(verdict) == wanted).count();
    assert_eq!((count("ALLOW approved"), count("BLOCK filed")), (1, 29));
    assert_eq!(daemon.waiting().await.len(), 1);
}

#[tokio::test]
async fn a_denial_is_told_to_the_next_try() {
    let daemon = site().start().await;
    daemon
        .settle(&daemon.file(risky(1)).await, json!({"decision": "deny", "note": "Not today."}))
        .await;
    let verdict = daemon.evaluate(later(risky(1))).await;
    assert!(fate(&verdict) == "BLOCK denied" && text(&verdict["reason"]).ends_with("Not today."));
}

#[tokio::test]
async fn caller_files_nothing_unless_a_rule_names_who_may_answer() {
    let policy = "
        extends: default
        verify:
          - {name: open, action_types: [open], tier_override: 3}
          - {name: theirs, action_types: [theirs, both], tier_override: 3, approvers: [ana]}
          - {name: ours, action_types: [ours, both], tier_override: 3, approvers: [ana, admin]}";
    let daemon = site().policy(policy).start().await;
    let ask = async |kind| daemon.evaluate(with(tool(kind), json!({"approval": "caller"}))).await;
    let open = ask("open").await;
    assert_eq!(
        (fate(&open), &open["awaiting_human"]),
        ("BLOCK left-to-caller".into(), &json!(true))
    );
    assert!(daemon.waiting().await.is_empty());
    for (kind, status) in [("theirs", 403), ("both", 403), ("ours", 200)] {
        let route = format!("/v1/approvals/{}", text(&ask(kind).await["approval_id"]));
        assert_eq!(daemon.post(&route, approve()).await.0, status, "{kind}");
    }
    assert_eq!(fate(&ask("ours").await), "ALLOW approved");
}

#[tokio::test]
async fn an_engine_awaits_its_own_request_and_reads_no_other() {
    let daemon = site().start().await;
    let read = async |path: String| Daemon::answer(daemon.request(Method::GET, &path)).await;
    let id = daemon.file(risky(1)).await;
    assert_eq!(read(format!("/v1/approvals/{id}")).await.1["status"], "pending");
    let ((_, awaited), _) =
        join!(read(format!("/v1/approvals/{id}?wait=300")), daemon.settle(&id, approve()));
    assert_eq!(awaited["status"], "approved");

    let (_, theirs) = daemon.post("/v1/evaluate", later(risky(2))).await;
    assert_eq!(read(format!("/v1/approvals/{}", text(&theirs["approval_id"]))).await.0, 404);
}

#[tokio::test]
async fn a_session_cannot_bury_the_approver() {
    let daemon = site().start().await;
    let ask =
        |number, session| daemon.evaluate(later(with(risky(number), json!({"session": session}))));
    let verdicts = join_all((0..30).map(|number| ask(number, "busy"))).await;
    let count = |wanted| verdicts.iter().filter(|verdict| fate(verdict) == wanted).count();
    assert_eq!((count("BLOCK filed"), count("BLOCK too-many-pending")), (20, 10));
    assert_eq!(fate(&ask(1, "calm").await), "BLOCK filed");

    daemon.settle(text(&daemon.waiting().await[0]["id"]), approve()).await;
    assert_eq!(fate(&ask(99, "busy").await), "BLOCK filed");
}

#[tokio::test]
async fn lists_are_paged_and_filtered() {
    let daemon = site().start().await;
    let mut ids = Vec::new();
    for number in 0..4 {
        ids.push(
            daemon.file(with(risky(number), json!({"agent": format!("a{}", number % 2)}))).await,
        );
    }
    daemon.settle(&ids[0], approve()).await;
    let page = async |query: &str| {
        let page = daemon.get(&format!("/v1/approvals?{query}")).await.1;
        let place = |approval: &serde_json::Value| {
            ids.iter().position(|id| approval["id"] == **id).unwrap()
        };
        let places: Vec<_> = page["approvals"].as_array().unwrap().iter().map(place).collect();
        (places, page["next_cursor"].as_str().map(String::from))
    };
    assert_eq!(page("limit=2").await, (vec![1, 2], Some(ids[2].clone())));
    assert_eq!(page(&format!("limit=2&cursor={}", ids[2])).await, (vec![3], None));
    assert_eq!(page("status=all&agent=a0").await.0, [2, 0]);
    assert_eq!(page("status=settled").await.0, [0]);
    assert!(page("status=denied").await.0.is_empty());
}

#[tokio::test]
async fn a_payload_nested_to_the_limit_is_filed_and_answered() {
    let daemon = site().start().await;
    let payload = format!("{{\"a\":{}{}}}", "[".repeat(127), "]".repeat(127));
    let request = json!({"action_type": "tier3", "payload_json": payload});
    let id = daemon.file(request.clone()).await;
    daemon.run(&["approvals", "approve", &id]).await.ok();
    assert_eq!(fate(&daemon.evaluate(request).await), "ALLOW approved");
    daemon.run(&["audit", "verify"]).await.ok();
}
