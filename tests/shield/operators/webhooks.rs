//! Webhooks, checked with the reference library of Standard Webhooks.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicU16, Ordering},
};

use axum::http::{HeaderMap, StatusCode, Uri};
use serde_json::{Value, json};

use super::column;
use crate::support::{LADDER, Ran, Site, eventually, python, serve, tool, with};

const SECRET: &str = "whsec_bG9vcGJhY2stb25seS1zZWNyZXQtZm9yLXRlc3Rz";
const VERIFY: &str = "
import json, sys
from standardwebhooks import Webhook
for call in json.load(sys.stdin):
    print(Webhook(sys.argv[1]).verify(call['body'], call['headers'])['type'])
";

/// Keeps every call, and answers with `status`. At `/hung` it never answers.
#[derive(Clone, Default)]
struct Receiver {
    calls: Arc<Mutex<Vec<Value>>>,
    status: Arc<AtomicU16>,
}

impl Receiver {
    async fn start(status: u16) -> (Self, String) {
        let receiver = Self::default();
        receiver.status.store(status, Ordering::Relaxed);
        let Self { calls, status } = receiver.clone();
        let handler = async move |uri: Uri, headers: HeaderMap, body: String| {
            if uri.path() == "/hung" {
                std::future::pending::<()>().await;
            }
            let status = status.load(Ordering::Relaxed);
            let headers: Value = headers
                .iter()
                .map(|(name, value)| (name.as_str(), value.to_str().unwrap()))
                .collect();
            calls.lock().unwrap().push(
                json!({"path": uri.path(), "status": status, "headers": headers, "body": body}),
            );
            StatusCode::from_u16(status).unwrap()
        };
        (receiver, serve(axum::Router::new().fallback(handler)).await)
    }

    /// The calls to a path that got a status, once there are `count`.
    async fn calls(&self, path: &str, status: u16, count: usize) -> Vec<Value> {
        eventually(path, async || {
            let mut calls = self.calls.lock().unwrap().clone();
            calls.retain(|call| call["path"] == path && call["status"] == status);
            (calls.len() >= count).then_some(calls)
        })
        .await
    }
}

/// The events of some calls, sorted by type.
fn events(calls: &[Value]) -> Value {
    let mut events: Vec<Value> = calls
        .iter()
        .map(|call| serde_json::from_str(call["body"].as_str().unwrap()).unwrap())
        .collect();
    events.sort_by_key(|event| event["type"].to_string());
    events.into()
}

#[tokio::test]
async fn events_are_signed_and_go_only_to_those_who_subscribe() {
    let (receiver, url) = Receiver::start(204).await;
    let hook = |path, events| {
        format!("{{url: '{url}/{path}', secret_env: HOOK_SECRET, events: {events}}}")
    };
    let site = Site::new().policy(LADDER).config(&format!(
        "{{budget: {{daily_usd: 1}}, webhooks: [{}, {}, {}], orgs: {{acme: {{webhooks: [{}]}}}}}}",
        hook("hung", "'*'"),
        hook("all", "'*'"),
        hook("some", "[audit.flagged, budget.day]"),
        hook("acme", "agent_run.blocked"),
    ));
    site.run(&["serve"]).await.fails_with("HOOK_SECRET");
    let acme = site.mint("--role engine --org acme --name a").await;
    let daemon = site.env("HOOK_SECRET", SECRET).start().await;
    let own = &daemon.admin_token;

    daemon.verdict_as(own, "evaluate", tool("tier0")).await;
    daemon.verdict_as(own, "evaluate", with(tool("denied"), json!({"dry_run": true}))).await;
    let theirs = daemon.verdict_as(&acme, "evaluate", tool("denied")).await;
    let spent = json!({"session": "séance", "usage": {"cost_microcents": 90_000_000}, "guardrails": ["max_cost=5"]});
    let verdict = daemon.verdict_as(own, "report", spent).await;

    let calls = receiver.calls("/all", 204, 4).await;
    let all = events(&calls);
    assert_eq!(
        column(&all, "type"),
        json!(["agent_run.blocked", "audit.flagged", "budget.day", "budget.session"])
    );
    assert!(all[0]["data"] == all[1]["data"] && all[0]["id"] != all[1]["id"]);
    for key in ["evaluation_id", "blocked", "stop_reason"] {
        assert_eq!(all[0]["data"][key], verdict[key]);
    }
    assert_eq!(
        column(&events(&receiver.calls("/some", 204, 2).await), "type"),
        json!(["audit.flagged", "budget.day"])
    );
    let of_acme = column(&events(&receiver.calls("/acme", 204, 1).await), "data");
    assert_eq!(column(&of_acme, "evaluation_id"), json!([theirs["evaluation_id"]]));

    let mut verify = python();
    verify.args(["-c", VERIFY, SECRET]);
    assert_eq!(Ran::of(verify, &json!(calls).to_string()).await.ok().stdout.lines().count(), 4);
}

#[tokio::test]
async fn an_event_is_retried_under_the_same_id_and_outlives_a_crash() {
    let (receiver, url) = Receiver::start(503).await;
    let config = format!(
        "webhooks: [{{url: '{url}/key-in-path', secret_env: HOOK_SECRET, events: audit.flagged}}]"
    );
    let daemon =
        Site::new().policy(LADDER).config(&config).env("HOOK_SECRET", SECRET).start().await;
    daemon.evaluate(tool("denied")).await;
    let failed = receiver.calls("/key-in-path", 503, 1).await.remove(0);
    daemon.logged("will be retried").await;
    let site = daemon.kill().await;

    receiver.status.store(200, Ordering::Relaxed);
    let daemon = site.start().await;
    let delivered = receiver.calls("/key-in-path", 200, 1).await.remove(0);
    assert_eq!(
        (&delivered["headers"]["webhook-id"], &delivered["body"]),
        (&failed["headers"]["webhook-id"], &failed["body"])
    );
    eventually("an empty queue", async || {
        (daemon.sql("SELECT COUNT(*) FROM webhook_queue") == "0").then_some(())
    })
    .await;

    receiver.status.store(410, Ordering::Relaxed);
    daemon.evaluate(tool("denied")).await;
    daemon.logged("answered 410").await;
    assert!(!daemon.log().contains("key-in-path") && !daemon.log().contains(SECRET));
}
