//! Calls to a service's HTTP API, and reading its JSON.

use std::time::Duration;

use http::{Method, StatusCode};
use reqwest::{RequestBuilder, Response};
use serde_json::Value;
use url::Url;

use super::service::Failure;
use crate::net::outbound;

const TIMEOUT: Duration = Duration::from_secs(15);
/// The most that is read of one reply, frame or event.
pub(super) const LONGEST_REPLY: usize = 4 << 20;
/// The wait after a 429 that names none.
pub(super) const USUAL_WAIT: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub(super) struct Api {
    pub client: reqwest::Client,
    base: String,
}

impl Api {
    pub fn new(configured: Option<&Url>, usual: &str) -> anyhow::Result<Self> {
        let base = configured.cloned().map_or_else(|| usual.parse(), Ok)?;
        let client = outbound::client(&base)?;
        Ok(Self { client, base: base.as_str().trim_end_matches('/').into() })
    }

    pub fn url(&self, path: &str) -> String {
        format!("{}/{path}", self.base)
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.client.request(method, self.url(path)).timeout(TIMEOUT)
    }
}

/// Makes a call, and returns the JSON of a successful reply.
pub(super) async fn call(request: RequestBuilder) -> Result<Value, Failure> {
    read(request.send().await?).await
}

/// The JSON of a successful reply, which is null if it has none.
pub(super) async fn read(reply: Response) -> Result<Value, Failure> {
    let (status, asked) = (reply.status(), outbound::retry_after(reply.headers()));
    let body = outbound::body(reply, LONGEST_REPLY).await?;
    let body = body.ok_or_else(|| Failure::Down("its reply is longer than 4 MiB".into()))?;
    let json = serde_json::from_slice(&body).unwrap_or(Value::Null);
    if status.is_success() {
        return Ok(json);
    }
    let in_body = ["/parameters/retry_after", "/retry_after"]
        .into_iter()
        .find_map(|pointer| Duration::try_from_secs_f64(json.pointer(pointer)?.as_f64()?).ok());
    let why = match text(&json, "/description").or_else(|| text(&json, "/message")) {
        Some(words) => format!("{status}: {}", Failure::quote(words)),
        None => status.to_string(),
    };
    Err(match (status, in_body.max(asked)) {
        (_, Some(wait)) => Failure::Limited(wait),
        (StatusCode::TOO_MANY_REQUESTS, None) => Failure::Limited(USUAL_WAIT),
        (StatusCode::UNAUTHORIZED | StatusCode::REQUEST_TIMEOUT, None) => Failure::Down(why),
        (status, None) if status.is_client_error() => Failure::Refused(why),
        (_, None) => Failure::Down(why),
    })
}

pub(super) fn text<'a>(json: &'a Value, pointer: &str) -> Option<&'a str> {
    json.pointer(pointer)?.as_str()
}

pub(super) fn number(json: &Value, pointer: &str) -> Option<i64> {
    json.pointer(pointer)?.as_i64()
}

pub(super) fn list<'a>(json: &'a Value, pointer: &str) -> &'a [Value] {
    json.pointer(pointer).and_then(Value::as_array).map_or(&[], Vec::as_slice)
}

/// Disarms Telegram's HTML and Slack's markup alike.
pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

impl From<reqwest::Error> for Failure {
    fn from(error: reqwest::Error) -> Self {
        Self::Down(outbound::describe(error))
    }
}
