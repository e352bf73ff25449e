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

const ENDPOINTS: &str = "/v1/webhook-endpoints";

#[tokio::test]
async fn an_operator_registers_lists_and_deletes_an_endpoint_of_their_own_organisation() {
    let (receiver, url) = Receiver::start(204).await;
    let daemon = Site::new().policy(LADDER).config("webhook_networks: [127.0.0.1]").start().await;
    let rival = daemon.mint("--role operator --org rival --name r").await;
    let with_login = url.replace("://", "://me:hunter2@");
    let new = json!({"url": format!("{with_login}/key-in-path"), "events": ["agent_run.blocked"]});
    let (status, made) = daemon.post(ENDPOINTS, new.clone()).await;
    assert_eq!((status, daemon.post(ENDPOINTS, new).await.0), (201, 409), "{made}");
    for bad in [
        json!({"url": "file:///x"}),
        json!({"url": url, "events": ["blokced"]}),
        json!({"url": url, "events": []}),
    ] {
        assert_eq!(daemon.post(ENDPOINTS, bad.clone()).await.0, 400, "{bad}");
    }
    let (secret, delete) = (
        made["secret"].as_str().unwrap(),
        format!("DELETE {ENDPOINTS}/{}", made["id"].as_str().unwrap()),
    );
    let listed = daemon.page(ENDPOINTS).await;
    assert_eq!(made["url"], format!("{}/key-in-path", url.replace("://", "://REDACTED@")));
    assert_eq!(with(listed["endpoints"][0].clone(), json!({"secret": secret})), made);
    assert_eq!(
        daemon.call_as(&rival, &format!("GET {ENDPOINTS}"), Value::Null).await.1["endpoints"],
        json!([])
    );
    assert_eq!(daemon.call_as(&rival, &delete, Value::Null).await.0, 404);

    daemon.evaluate(tool("denied")).await;
    receiver.calls("/key-in-path", 204, 1).await;
    let daemon = daemon.kill().await.start().await;
    daemon.evaluate(tool("denied")).await;
    let calls = receiver.calls("/key-in-path", 204, 2).await;
    assert_eq!(calls[0]["headers"]["authorization"], "Basic bWU6aHVudGVyMg==");
    let data = &events(&calls)[0]["data"];
    assert_eq!(
        (&data["kind"], &data["record_kind"]),
        (&json!("agent_run_blocked"), &json!("verdict"))
    );
    let mut verify = python();
    verify.args(["-c", VERIFY, secret]);
    Ran::of(verify, &json!(calls).to_string()).await.ok();

    assert_eq!(daemon.call_as(&daemon.admin_token, &delete, Value::Null).await.0, 200);
    daemon.evaluate(tool("denied")).await;
    assert_eq!(daemon.sql("SELECT COUNT(*) FROM webhook_queue"), "0");
    let audit = daemon.run(&["audit", "export"]).await.ok().stdout;
    assert!(audit.contains("webhook_created") && audit.contains("webhook_deleted"));
    assert!(
        !listed.to_string().contains(secret)
            && !audit.contains(secret)
            && !audit.contains("key-in-path")
    );
}

/// Every URL here is a spelling of the test's own server, so a guard that failed would reach nothing else.
#[tokio::test]
async fn a_private_address_is_refused_when_it_is_registered_and_again_when_it_is_called() {
    let (receiver, url) = Receiver::start(204).await;
    let at = |host: &str| json!({"url": format!("{}/private", url.replace("127.0.0.1", host))});
    let daemon = Site::new().policy(LADDER).start().await;
    for host in
        ["127.0.0.1", "localhost", "2130706433", "0x7f.1", "[::ffff:127.0.0.1]", "me@127.0.0.1"]
    {
        let (status, refusal) = daemon.post(ENDPOINTS, at(host)).await;
        assert_eq!(status, 400, "{host}");
        assert!(refusal["error"].as_str().unwrap().contains("webhook_networks"), "{refusal}");
    }

    // As if the name had been pointed here after it was registered.
    let daemon = daemon.kill().await.config("webhook_networks: [127.0.0.1]").start().await;
    for host in ["127.0.0.1", "localhost"] {
        assert_eq!(daemon.post(ENDPOINTS, at(host)).await.0, 201);
    }
    let daemon = daemon.kill().await.config("webhook_networks: []").start().await;
    daemon.logged("a webhook endpoint is off: its host is at a private").await;
    daemon.evaluate(tool("denied")).await;
    daemon.logged("will be retried").await;
    assert!(daemon.log().contains("dns error"), "{}", daemon.log());
    assert_eq!(*receiver.calls.lock().unwrap(), [Value::Null; 0]);
}

#[tokio::test]
async fn the_end_of_a_run_is_an_event_and_only_failures_raise_the_alert() {
    let (receiver, url) = Receiver::start(204).await;
    let hook = |path, events| {
        format!("{{url: '{url}/{path}', secret_env: HOOK_SECRET, events: {events}}}")
    };
    let config = format!(
        "{{failure_alert: {{rate: 0.6, min_runs: 3}}, webhooks: [{}, {}]}}",
        hook("ends", "[agent_run.completed, agent_run.failed, agent_run.cancelled]"),
        hook("alerts", "agent.failure_rate"),
    );
    let daemon = Site::new().config(&config).env("HOOK_SECRET", SECRET).start().await;
    let end = async |agent: &str, session: &str, status: &str| {
        daemon
            .post("/v1/report", json!({"agent": agent, "session": session, "status": status}))
            .await;
    };
    for session in ["stopped-1", "stopped-2", "stopped-3"] {
        let spent = json!({"usage": {"output_tokens": 9}, "guardrails": ["max_tokens=1"]});
        daemon.post("/v1/report", with(spent, json!({"agent": "sound", "session": session}))).await;
        end("sound", session, "failed").await;
    }
    for (agent, session, status) in [
        ("sound", "a", "completed"),
        ("sound", "a", "completed"),
        ("sound", "b", "failed"),
        ("flaky", "c", "canceled"),
        ("flaky", "d", "completed"),
        ("flaky", "e", "failed"),
        ("flaky", "f", "failed"),
    ] {
        end(agent, session, status).await;
    }

    let alerts = events(&receiver.calls("/alerts", 204, 1).await);
    assert_eq!(
        column(&column(&alerts, "data"), "message"),
        json!(["The agent `flaky` failed 2 of its 3 runs in the last hour."])
    );
    let ends = events(&receiver.calls("/ends", 204, 6).await);
    let told =
        |event: &Value| format!("{} {}", event["data"]["session"], event["type"]).replace('"', "");
    let mut ends: Vec<_> = ends.as_array().unwrap().iter().map(told).collect();
    ends.sort();
    assert_eq!(
        ends.join(", ").replace("agent_run.", ""),
        "a completed, b failed, c cancelled, d completed, e failed, f failed"
    );
}
