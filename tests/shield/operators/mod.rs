//! An operator's controls: tokens, organisations, the registry, limits, and what can be seen.

mod administration;
mod limits;
mod registry;
mod seeing;
mod tls;
mod tokens;
mod webhooks;

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Daemon, Site, tool, with};

/// A tool with no arguments, asked for by an agent.
fn by(agent: &str, action_type: &str) -> Value {
    with(tool(action_type), json!({"agent": agent}))
}

/// What a guardrail's BLOCK says, in short: `rate 2 3 agent`.
#[track_caller]
fn blocked(verdict: &Value) -> String {
    let Value::Object(blocked) = &verdict["blocked"] else {
        panic!("no guardrail blocked: {verdict}")
    };
    let word =
        |key: &str| blocked[key].as_str().map_or_else(|| blocked[key].to_string(), Into::into);
    assert_eq!(verdict["decision"], "BLOCK");
    assert_eq!(verdict["stop_reason"], format!("blocked:{}", word("guardrail")));
    assert!(verdict.get("tier").is_none() && !word("message").is_empty(), "{verdict}");
    ["guardrail", "limit", "observed", "source"].map(word).join(" ")
}

/// One field of each item of a list.
fn column(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}

fn bearing<T>(token: &str, message: T) -> tonic::Request<T> {
    let mut request = tonic::Request::new(message);
    request.metadata_mut().insert("authorization", format!("Bearer {token}").parse().unwrap());
    request
}

impl Site {
    /// Runs `shield token create` with these words.
    async fn mint(&self, words: &str) -> String {
        let arguments: Vec<_> = ["token", "create"].into_iter().chain(words.split(' ')).collect();
        let printed = self.run(&arguments).await.ok().stdout;
        assert_eq!(printed.split_whitespace().count(), 1, "the token is printed alone");
        printed.trim().into()
    }
}

impl Daemon {
    /// Calls a route such as `POST /v1/scan`. An empty token is none.
    async fn call_as(&self, token: &str, route: &str, body: Value) -> (u16, Value) {
        Self::answer(self.request_as(token, route, body)).await
    }

    fn request_as(&self, token: &str, route: &str, body: Value) -> reqwest::RequestBuilder {
        let (method, path) = route.split_once(' ').unwrap();
        let request = self.request(method.parse::<Method>().unwrap(), path);
        let request = if body.is_null() { request } else { request.json(&body) };
        if token.is_empty() { request } else { request.bearer_auth(token) }
    }

    /// The verdict of `evaluate`, `scan` or `report`.
    async fn verdict_as(&self, token: &str, call: &str, body: Value) -> Value {
        let (status, verdict) = self.call_as(token, &format!("POST /v1/{call}"), body).await;
        assert_eq!(status, 200, "{verdict}");
        verdict
    }

    /// A page that `admin.token` can read.
    async fn page(&self, path: &str) -> Value {
        let (status, page) = self.get(path).await;
        assert_eq!(status, 200, "{page}");
        page
    }
}
