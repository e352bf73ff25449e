//! A scripted LLM server on loopback, in OpenAI's shape and Anthropic's.

use std::sync::{Arc, Mutex};

use axum::{
    Json, Router,
    http::{HeaderMap, StatusCode, Uri},
    response::{IntoResponse, Response},
};
use serde_json::{Value, json};

pub struct Judge {
    pub url: String,
    calls: Arc<Mutex<Vec<Call>>>,
}

/// One request that the server got.
#[derive(Clone, Debug)]
pub struct Call {
    /// From 0.
    pub number: usize,
    pub path: String,
    pub headers: HeaderMap,
    pub body: Value,
}

impl Judge {
    pub async fn start<F>(script: impl Fn(Call) -> F + Clone + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Response> + Send + 'static,
    {
        let calls = Arc::new(Mutex::new(Vec::<Call>::new()));
        let seen = calls.clone();
        let handler = move |uri: Uri, headers: HeaderMap, Json(body): Json<Value>| {
            let mut seen = seen.lock().unwrap();
            let call = Call { number: seen.len(), path: uri.path().into(), headers, body };
            seen.push(call.clone());
            script(call)
        };
        Self { url: super::serve(Router::new().fallback(handler)).await, calls }
    }

    /// One that always gives this decision.
    pub async fn deciding(decision: &'static str, confidence: f64) -> Self {
        Self::start(move |call| async move { call.decide(decision, confidence) }).await
    }

    /// The `evaluator` section that points here. `more` is further keys, such as `retries: 0`.
    pub fn config(&self, more: &str) -> String {
        format!("evaluator: {{base_url: '{}/v1', model: scripted, {more}}}", self.url)
    }

    pub fn calls(&self) -> Vec<Call> {
        self.calls.lock().unwrap().clone()
    }
}

impl Call {
    pub fn system(&self) -> &str {
        self.body["system"].as_str().or(self.body["messages"][0]["content"].as_str()).unwrap()
    }

    pub fn user(&self) -> &str {
        self.body["messages"].as_array().unwrap().last().unwrap()["content"].as_str().unwrap()
    }

    pub fn canary(&self) -> &str {
        self.system().split(|c: char| !c.is_ascii_hexdigit()).find(|word| word.len() == 64).unwrap()
    }

    pub fn opinion(&self, decision: &str, confidence: f64) -> Value {
        json!({"decision": decision, "confidence": confidence, "reason": "The script says so.", "canary": self.canary()})
    }

    pub fn decide(&self, decision: &str, confidence: f64) -> Response {
        self.say(&self.opinion(decision, confidence).to_string())
    }

    /// A complete answer with this text.
    pub fn say(&self, text: &str) -> Response {
        Json(match self.path.ends_with("/messages") {
            true => json!({"stop_reason": "end_turn", "content": [{"type": "thinking"}, {"type": "text", "text": text}]}),
            false => json!({"choices": [{"finish_reason": "stop", "message": {"content": text, "refusal": null}}]}),
        })
        .into_response()
    }
}

pub fn status(code: u16) -> Response {
    (StatusCode::from_u16(code).unwrap(), Json(json!({"error": {"message": "scripted failure"}})))
        .into_response()
}
