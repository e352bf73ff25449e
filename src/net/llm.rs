//! One chat call, to an OpenAI-compatible server or to Anthropic.

use std::time::Duration;

use anyhow::Context;
use http::{HeaderMap, HeaderValue, StatusCode, header::AUTHORIZATION};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use shield_core::json;
use url::Url;

use crate::{net::outbound, secret::Secret};

const REPLY_BYTES: usize = 1 << 20;

/// Where a model is served.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Endpoint {
    #[serde(default)]
    pub provider: Kind,
    pub base_url: Option<BaseUrl>,
    pub model: String,
    pub api_key_env: Option<String>,
    /// Such as `none` or `low`. It is sent as it is, since each model has its own words for it.
    pub reasoning_effort: Option<String>,
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct BaseUrl(#[serde(deserialize_with = "shield_core::setting::http_url")] Url);

#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    #[default]
    OpenAi,
    Anthropic,
    Gemini,
    Mistral,
    Ollama,
    #[serde(rename = "llama.cpp")]
    LlamaCpp,
}

pub(crate) struct Provider {
    kind: Kind,
    url: Url,
    model: String,
    reasoning_effort: Option<String>,
    headers: HeaderMap,
    key: Option<Secret>,
    client: reqwest::Client,
}

/// A system prompt and one user message.
pub(crate) struct ChatCall<'a> {
    pub system: &'a str,
    pub text: &'a str,
    pub image: Option<Image<'a>>,
    /// The JSON Schema that the reply must follow.
    pub schema: Option<&'a Value>,
    pub max_output_tokens: u32,
}

#[derive(Clone, Copy)]
pub(crate) enum Image<'a> {
    Inline {
        media_type: &'a str,
        base64: &'a str,
    },
    /// The provider fetches it. Shield never does.
    Url(&'a str),
}

/// The tokens that a provider says it used. One that does not say counts none.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Tokens {
    pub input: u64,
    pub output: u64,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum ProviderError {
    /// Trying again may help.
    #[error("{why}")]
    Unreachable { why: String, retry_after: Option<Duration> },
    #[error("{0}")]
    Failed(String),
}

impl Kind {
    fn base_url(self) -> &'static str {
        match self {
            Self::OpenAi => "https://api.openai.com/v1",
            Self::Anthropic => "https://api.anthropic.com/v1",
            Self::Gemini => "https://generativelanguage.googleapis.com/v1beta/openai",
            Self::Mistral => "https://api.mistral.ai/v1",
            Self::Ollama => "http://localhost:11434/v1",
            Self::LlamaCpp => "http://127.0.0.1:8080/v1",
        }
    }

    /// Ollama's context is 4,000 tokens unless its operator raises it, and it drops the overflow in silence.
    pub fn max_input_bytes(self) -> usize {
        if self == Self::Ollama { 6 << 10 } else { 64 << 10 }
    }
}

impl Tokens {
    pub fn add(&mut self, more: Self) {
        self.input = self.input.saturating_add(more.input);
        self.output = self.output.saturating_add(more.output);
    }

    /// Each count has OpenAI's name or Anthropic's.
    fn of(reply: &Value) -> Self {
        let count = |names: [&str; 2]| {
            names.into_iter().find_map(|name| reply.get("usage")?.get(name)?.as_u64()).unwrap_or(0)
        };
        Self {
            input: count(["prompt_tokens", "input_tokens"]),
            output: count(["completion_tokens", "output_tokens"]),
        }
    }
}

impl Provider {
    /// `section` is the config key that the endpoint came from, for errors.
    pub fn new(section: &str, endpoint: &Endpoint) -> anyhow::Result<Self> {
        let mut url = match &endpoint.base_url {
            Some(BaseUrl(url)) => url.clone(),
            None => endpoint.provider.base_url().parse()?,
        };
        let is_mistral = url.domain().is_some_and(|host| host.ends_with(".mistral.ai"));
        let kind = if is_mistral { Kind::Mistral } else { endpoint.provider };
        let base = url.path().trim_end_matches('/');
        url.set_path(&match kind {
            // Anthropic's own clients take a base without the version.
            Kind::Anthropic => format!("{}/v1/messages", base.trim_end_matches("/v1")),
            _ => format!("{base}/chat/completions"),
        });
        let key = (endpoint.api_key_env.as_deref())
            .map(|variable| Secret::from_env(&format!("{section}.api_key_env"), variable))
            .transpose()?;
        let mut headers = HeaderMap::new();
        if kind == Kind::Anthropic {
            headers.insert("anthropic-version", HeaderValue::from_static("2023-06-01"));
        }
        if let Some(key) = &key {
            let (name, text) = match kind {
                Kind::Anthropic => ("x-api-key".parse()?, key.expose().to_owned()),
                _ => (AUTHORIZATION, format!("Bearer {}", key.expose())),
            };
            let mut value = HeaderValue::from_str(&text).with_context(|| {
                format!("the key in `{section}.api_key_env` cannot be sent in a header")
            })?;
            value.set_sensitive(true);
            headers.insert(name, value);
        }
        Ok(Self {
            kind,
            client: outbound::client(&url)?,
            url,
            model: endpoint.model.clone(),
            reasoning_effort: endpoint.reasoning_effort.clone(),
            headers,
            key,
        })
    }

    pub fn summary(&self) -> String {
        format!("{} at {}", self.model, self.url.origin().ascii_serialization())
    }

    /// Makes one attempt, with no time-out of its own. Only a complete answer is returned.
    pub async fn complete(&self, call: &ChatCall<'_>) -> Result<String, ProviderError> {
        self.complete_counting(call, &mut Tokens::default()).await
    }

    /// Like [`Provider::complete`], and adds the reply's tokens to `used`, even if the reply is then refused.
    pub async fn complete_counting(
        &self,
        call: &ChatCall<'_>,
        used: &mut Tokens,
    ) -> Result<String, ProviderError> {
        let body = match self.kind {
            Kind::Anthropic => self.anthropic_request(call),
            _ => self.openai_request(call),
        };
        let lost = |error| ProviderError::Unreachable {
            why: outbound::describe(error),
            retry_after: None,
        };
        let request = self.client.post(self.url.clone()).headers(self.headers.clone()).json(&body);
        let reply = request.send().await.map_err(lost)?;
        let (status, retry_after) = (reply.status(), outbound::retry_after(reply.headers()));
        let body = outbound::body(reply, REPLY_BYTES).await;
        if !status.is_success() {
            let why = self.refusal(status, body.ok().flatten());
            let passing = matches!(status.as_u16(), 408 | 429 | 500..);
            return Err(if passing {
                ProviderError::Unreachable { why, retry_after }
            } else {
                ProviderError::Failed(why)
            });
        }
        let failed = |why: String| ProviderError::Failed(format!("its reply {why}"));
        // The server was reached, so a reply that breaks off is a failure that no config tolerates.
        let body =
            body.map_err(|error| failed(format!("broke off: {}", outbound::describe(error))))?;
        let body = body.ok_or_else(|| failed("is longer than 1 MiB".into()))?;
        let reply = json::parse(&String::from_utf8_lossy(&body)).map_err(failed)?;
        used.add(Tokens::of(&reply));
        match self.kind {
            Kind::Anthropic => anthropic_answer(&reply),
            _ => openai_answer(&reply),
        }
        .map_err(failed)
    }

    /// The status and the server's own message, which can quote the key.
    fn refusal(&self, status: StatusCode, body: Option<Vec<u8>>) -> String {
        let body = body.and_then(|body| serde_json::from_slice::<Value>(&body).ok());
        let message = body.as_ref().and_then(|body| {
            let places = ["/error/message", "/0/error/message", "/message"];
            places.into_iter().find_map(|place| body.pointer(place)?.as_str())
        });
        match (message, &self.key) {
            (Some(message), Some(key)) => {
                format!("HTTP {status}: {:?}", message.replace(key.expose(), "[key]"))
            }
            (Some(message), None) => format!("HTTP {status}: {message:?}"),
            (None, _) => format!("HTTP {status}"),
        }
    }

    fn openai_request(&self, call: &ChatCall) -> Value {
        let content = match call.image {
            None => json!(call.text),
            Some(image) => {
                let url = match image {
                    Image::Inline { media_type, base64 } => {
                        format!("data:{media_type};base64,{base64}")
                    }
                    Image::Url(url) => url.into(),
                };
                json!([{"type": "text", "text": call.text}, {"type": "image_url", "image_url": {"url": url}}])
            }
        };
        // Ollama ignores the new name and Mistral refuses it. OpenAI's reasoning models refuse the old one.
        let cap = match self.kind {
            Kind::Ollama | Kind::Mistral => "max_tokens",
            _ => "max_completion_tokens",
        };
        let format = call.schema.map(|schema| {
            json!({"type": "json_schema", "json_schema": {"name": "verdict", "strict": true, "schema": schema}})
        });
        let messages = json!([{"role": "system", "content": call.system}, {"role": "user", "content": content}]);
        object([
            ("model", Some(json!(self.model))),
            (cap, Some(json!(call.max_output_tokens))),
            ("messages", Some(messages)),
            ("response_format", format),
            ("reasoning_effort", self.reasoning_effort.as_deref().map(Into::into)),
        ])
    }

    fn anthropic_request(&self, call: &ChatCall) -> Value {
        let content = match call.image {
            None => json!(call.text),
            Some(image) => {
                let source = match image {
                    Image::Inline { media_type, base64 } => {
                        json!({"type": "base64", "media_type": media_type, "data": base64})
                    }
                    Image::Url(url) => json!({"type": "url", "url": url}),
                };
                json!([{"type": "image", "source": source}, {"type": "text", "text": call.text}])
            }
        };
        let output = object([
            ("format", call.schema.map(|schema| json!({"type": "json_schema", "schema": schema}))),
            ("effort", self.reasoning_effort.as_deref().map(Into::into)),
        ]);
        object([
            ("model", Some(json!(self.model))),
            ("max_tokens", Some(json!(call.max_output_tokens))),
            ("system", Some(json!(call.system))),
            ("messages", Some(json!([{"role": "user", "content": content}]))),
            ("output_config", Some(output).filter(|output| *output != json!({}))),
        ])
    }
}

fn object<const N: usize>(fields: [(&str, Option<Value>); N]) -> Value {
    fields.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}

fn openai_answer(reply: &Value) -> Result<String, String> {
    let text = |pointer| reply.pointer(pointer).and_then(Value::as_str);
    if text("/choices/0/message/refusal").is_some_and(|refusal| !refusal.is_empty()) {
        return Err("is a refusal".into());
    }
    ended(text("/choices/0/finish_reason"), "stop")?;
    match text("/choices/0/message/content") {
        Some(text) => Ok(text.into()),
        // Mistral's reasoning models answer in blocks, with their thinking first.
        None => text_of_blocks(reply.pointer("/choices/0/message/content")),
    }
}

fn anthropic_answer(reply: &Value) -> Result<String, String> {
    ended(reply.get("stop_reason").and_then(Value::as_str), "end_turn")?;
    text_of_blocks(reply.get("content"))
}

fn text_of_blocks(content: Option<&Value>) -> Result<String, String> {
    let blocks = content.and_then(Value::as_array).into_iter().flatten();
    let texts = blocks.filter(|block| block.get("type").is_some_and(|kind| kind == "text"));
    let text: String = texts.filter_map(|block| block.get("text")?.as_str()).collect();
    if text.is_empty() { Err("has no text".into()) } else { Ok(text) }
}

fn ended(reason: Option<&str>, whole: &str) -> Result<(), String> {
    match reason {
        Some(reason) if reason == whole => Ok(()),
        Some(reason) => Err(format!("is not a whole answer: it ended with {reason:?}")),
        None => Err("does not say that it is a whole answer".into()),
    }
}
