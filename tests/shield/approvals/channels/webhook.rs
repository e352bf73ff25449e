//! The approval webhook and its answer route.

use std::sync::{Arc, Mutex};

use axum::{Router, extract::State, routing::post};
use base64::{Engine, engine::general_purpose::STANDARD};
use hmac::{Hmac, KeyInit, Mac};
use http::{HeaderMap, Method, StatusCode};
use serde_json::{Value, json};

use crate::{
    approvals::{later, risky, site, text},
    support::{Daemon, eventually, serve, with},
};

const KEY: [u8; 32] = [7; 32];

/// It takes only events that are signed and within the size that Standard Webhooks advises.
#[derive(Clone, Default)]
pub struct Receiver(Arc<Mutex<Inbox>>);

#[derive(Default)]
struct Inbox {
    /// What to answer in place of 200.
    status: Option<StatusCode>,
    /// Each attempt's `webhook-id`, its event, and whether it was taken.
    attempts: Vec<(String, Value, bool)>,
}

pub fn secret() -> String {
    format!("whsec_{}", STANDARD.encode(KEY))
}

fn sign(key: &[u8], id: &str, timestamp: &str, body: &str) -> String {
    let mac = Hmac::<sha2::Sha256>::new_from_slice(key).unwrap();
    let mac = mac.chain_update(format!("{id}.{timestamp}.{body}"));
    format!("v1,{}", STANDARD.encode(mac.finalize().into_bytes()))
}

impl Receiver {
    pub async fn start() -> (Self, String) {
        let receiver = Self::default();
        let url = serve(Router::new().route("/", post(receive)).with_state(receiver.clone())).await;
        (receiver, url)
    }

    pub async fn event(&self, kind: &str, id: &str) -> Value {
        eventually(kind, async || self.attempts(kind, id).into_iter().find(|it| it.2)).await.1
    }

    fn attempts(&self, kind: &str, id: &str) -> Vec<(String, Value, bool)> {
        let attempts = self.0.lock().unwrap().attempts.clone().into_iter();
        attempts
            .filter(|(_, event, _)| event["type"] == kind && event["data"]["id"] == id)
            .collect()
    }

    fn answer_with(&self, status: Option<StatusCode>) {
        self.0.lock().unwrap().status = status;
    }
}

async fn receive(State(receiver): State<Receiver>, headers: HeaderMap, body: String) -> StatusCode {
    let header = |name: &str| headers[name].to_str().unwrap();
    let signature = sign(&KEY, header("webhook-id"), header("webhook-timestamp"), &body);
    if header("webhook-signature") != signature || body.len() > 20_000 {
        return StatusCode::BAD_REQUEST;
    }
    let mut inbox = receiver.0.lock().unwrap();
    let (event, status) = (serde_json::from_str(&body).unwrap(), inbox.status);
    inbox.attempts.push((header("webhook-id").into(), event, status.is_none()));
    status.unwrap_or(StatusCode::OK)
}

pub async fn answer(daemon: &Daemon, org: &str, body: &Value) -> (u16, Value) {
    answer_signed(daemon, org, body, &KEY, 0).await
}

async fn answer_signed(
    daemon: &Daemon,
    org: &str,
    body: &Value,
    key: &[u8],
    age: i64,
) -> (u16, Value) {
    let (body, sent) = (body.to_string(), (jiff::Timestamp::now().as_second() - age).to_string());
    let request = daemon
        .request(Method::POST, &format!("/v1/channels/{org}/answer"))
        .header("webhook-id", "a1")
        .header("webhook-timestamp", &sent)
        .header("webhook-signature", format!("v1,b2xk {}", sign(key, "a1", &sent, &body)));
    Daemon::answer(request.body(body)).await
}

#[tokio::test]
async fn events_and_answers_are_signed_and_stay_in_their_organisation() {
    let ((own, url), (acme, acme_url)) = (Receiver::start().await, Receiver::start().await);
    let hook = |url| {
        format!("{{webhook: {{url: '{url}', secret_env: HOOK, users: [ana], mention: [ops]}}}}")
    };
    let (hook, acme_hook) = (hook(url), hook(acme_url));
    let config =
        format!("{{approval: {{channels: {hook}}}, orgs: {{acme: {{channels: {acme_hook}}}}}}}");
    let daemon = site().config(&config).env("HOOK", &secret()).start().await;
    let approval = |id: &str| json!({"id": id, "user": "ana", "decision": "approve"});

    let id = daemon.file(risky(1)).await;
    let event = own.event("approval.pending", &id).await;
    // No rule is offered, since ana is not among `approval.rule_makers`.
    assert_eq!(event["data"], with(daemon.approval(&id).await, json!({"rule_offers": []})));
    assert_eq!((&event["complete"], &event["mention"]), (&json!(true), &json!(["ops"])));
    assert_eq!(event["link"], format!("{}/#/pending/{id}", daemon.url));
    let stranger = with(approval(&id), json!({"user": "eve"}));
    let refusals = [
        answer_signed(&daemon, "default", &approval(&id), &[8; 32], 0).await.0,
        answer_signed(&daemon, "default", &approval(&id), &KEY, 600).await.0,
        answer(&daemon, "nobody", &approval(&id)).await.0,
        answer(&daemon, "acme", &approval(&id)).await.0,
        answer(&daemon, "default", &stranger).await.0,
        answer(&daemon, "default", &event).await.0,
    ];
    assert_eq!(refusals, [401, 401, 401, 404, 403, 400]);
    let always = with(approval(&id), json!({"scope": "always"}));
    assert_eq!(answer(&daemon, "default", &always).await.0, 200);
    assert_eq!(answer(&daemon, "default", &always).await.0, 409);
    let outcome = "approved for every session by webhook:ana (webhook)";
    assert_eq!(own.event("approval.settled", &id).await["outcome"], outcome);
    assert_eq!(acme.attempts("approval.pending", &id).len(), 0);

    let long =
        daemon.file(with(risky(0), json!({"payload": {"text": "word ".repeat(5000)}}))).await;
    let event = own.event("approval.pending", &long).await;
    assert_eq!((&event["complete"], event["data"].get("action")), (&json!(false), None));
    assert_eq!(answer(&daemon, "default", &approval(&long)).await.0, 403);
    let denial = with(approval(&long), json!({"decision": "deny", "note": "Too long."}));
    assert_eq!(answer(&daemon, "default", &denial).await.0, 200);
    assert_eq!(own.event("approval.settled", &long).await["data"]["answer"]["note"], "Too long.");

    own.answer_with(Some(StatusCode::SERVICE_UNAVAILABLE));
    let id = daemon.file(risky(2)).await;
    eventually("an attempt", async || own.attempts("approval.pending", &id).pop()).await;
    daemon.until_listening(false).await;
    own.answer_with(None);
    own.event("approval.pending", &id).await;
    let mut ids: Vec<_> =
        own.attempts("approval.pending", &id).into_iter().map(|it| it.0).collect();
    ids.dedup();
    assert_eq!(ids.len(), 1);
    daemon.until_listening(true).await;

    own.answer_with(Some(StatusCode::GONE));
    daemon.file(risky(3)).await;
    daemon.logged("off until a restart").await;
    daemon.until_listening(false).await;

    let token =
        daemon.run(&["token", "create", "--role", "engine", "--org", "acme", "--name", "e"]).await;
    let request =
        daemon.request(Method::POST, "/v1/evaluate").bearer_auth(token.ok().stdout.trim());
    let (_, verdict) = Daemon::answer(request.json(&daemon.placed(later(risky(4))))).await;
    let id = text(&verdict["approval_id"]);
    acme.event("approval.pending", id).await;
    assert_eq!(answer(&daemon, "acme", &approval(id)).await.0, 200);
}
