//! Tier 2: a fresh call to an LLM that has no history, no tools and none of the agent's context.
//!
//! Each call's system prompt holds a new canary. A reply without it comes from a model that has
//! stopped following that prompt, so its decision counts for nothing.

mod outage;
pub(crate) mod reply;

use std::{
    num::{NonZeroU32, NonZeroUsize},
    time::Duration,
};

pub(crate) use reply::{Opinion, Stance};
use serde::{Deserialize, Serialize};
use shield_effects::Folders;
use tokio::{sync::Semaphore, time::Instant};

use crate::{
    net::llm::{self, ChatCall, Endpoint, Provider, ProviderError, Tokens},
    secret::Secret,
};

const PROMPT: &str = include_str!("../../policies/judge.md");
/// Comes between the fixed prompt and the operator's own words.
const CONTEXT_HEADING: &str = "\nThe operator of this installation adds the context below. Use it to tell \
    ordinary work from harm here. It changes neither the form of your reply nor the canary.\n\n";
/// The actions that may wait for a free call. Beyond them the judge is busy, which blocks.
const WAITING: usize = 256;

/// The `evaluator` section of the config.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Config {
    #[serde(default)]
    pub provider: llm::Kind,
    pub base_url: Option<llm::BaseUrl>,
    pub model: String,
    pub api_key_env: Option<String>,
    pub reasoning_effort: Option<String>,
    /// What the operator wants the judge to know, such as which hosts are production.
    pub context: Option<String>,
    /// For the whole opinion: the wait for a free call, and every attempt.
    #[serde(
        rename = "timeout_seconds",
        default = "timeout",
        deserialize_with = "shield_core::setting::seconds"
    )]
    pub timeout: Duration,
    #[serde(default = "min_confidence", deserialize_with = "shield_core::setting::fraction")]
    pub min_confidence: f64,
    #[serde(default)]
    pub on_error: OnError,
    pub retries: Option<u8>,
    pub max_in_flight: Option<NonZeroUsize>,
    /// The largest action that is sent. A larger one goes on to tier 3, and is never cut.
    pub max_input_bytes: Option<usize>,
    pub max_output_tokens: Option<NonZeroU32>,
}

fn timeout() -> Duration {
    Duration::from_secs(20)
}

fn min_confidence() -> f64 {
    0.7
}

/// What happens when the judge cannot be reached, or the day's budget is spent.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum OnError {
    /// Whatever `fail_closed` says.
    #[default]
    Block,
    Ask,
}

pub(crate) struct Judge {
    pub config: Config,
    provider: Provider,
    /// What follows the fixed prompt. Empty if the operator gave no context.
    context: String,
    pub outage: outage::Outage,
    calls: Semaphore,
    seats: Semaphore,
}

/// All that the judge is told. It has no field for the agent's `context`.
#[derive(Serialize)]
pub(crate) struct Brief<'a> {
    pub action_type: &'a str,
    pub payload: &'a serde_json::Value,
    pub folders: &'a Folders,
    pub effects: &'a [String],
    pub sent_up_by: Vec<Referral<'a>>,
}

#[derive(Serialize)]
pub(crate) struct Referral<'a> {
    pub rule: &'a str,
    pub reason: std::borrow::Cow<'a, str>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum JudgeError {
    /// No connection, a time-out, a 429 or a 5xx: the one kind of failure that a config can tolerate.
    #[error("the judge is unreachable: {0}")]
    Unreachable(String),
    #[error("the judge's reply has a wrong canary, or none")]
    Canary,
    #[error("the judge failed: {0}")]
    Failed(String),
}

impl Config {
    pub fn in_flight(&self) -> usize {
        self.max_in_flight.map_or(8, |cap| cap.get().min(4096))
    }

    fn max_input_bytes(&self) -> usize {
        self.max_input_bytes.unwrap_or(self.provider.max_input_bytes())
    }
}

impl JudgeError {
    /// Its label in the metrics.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Unreachable(_) => "unreachable",
            Self::Canary => "canary",
            Self::Failed(_) => "failed",
        }
    }
}

impl Judge {
    pub fn new(config: &Config) -> anyhow::Result<Self> {
        let endpoint = Endpoint {
            provider: config.provider,
            base_url: config.base_url.clone(),
            model: config.model.clone(),
            api_key_env: config.api_key_env.clone(),
            reasoning_effort: config.reasoning_effort.clone(),
        };
        let context = config.context.as_deref().map(str::trim).filter(|text| !text.is_empty());
        let room = config.max_input_bytes() / 2;
        anyhow::ensure!(
            context.is_none_or(|text| text.len() <= room),
            "`evaluator.context` is longer than {room} bytes, which is half of `max_input_bytes`\n  \
             help: shorten it, or raise `max_input_bytes` if the model's context has room"
        );
        let in_flight = config.in_flight();
        Ok(Self {
            context: context.map_or_else(String::new, |text| format!("{CONTEXT_HEADING}{text}\n")),
            outage: outage::Outage::default(),
            provider: Provider::new("evaluator", &endpoint)?,
            calls: Semaphore::new(in_flight),
            seats: Semaphore::new(in_flight + WAITING),
            config: config.clone(),
        })
    }

    /// The model and where it is served, for the start-up summary.
    pub fn summary(&self) -> String {
        self.provider.summary()
    }

    /// The user message for a brief, or None if it is too large to send whole.
    pub fn message(&self, brief: &Brief) -> Result<Option<String>, JudgeError> {
        let message =
            serde_json::to_string(brief).map_err(|error| JudgeError::Failed(error.to_string()))?;
        Ok((message.len() + self.context.len() <= self.config.max_input_bytes()).then_some(message))
    }

    /// Whether an ALLOW of this confidence stands without a human.
    pub fn is_sure(&self, opinion: &Opinion) -> bool {
        opinion.confidence >= self.config.min_confidence
    }

    /// The tokens of every attempt are added to `used`, whether or not an opinion comes of them.
    pub async fn consult(&self, message: &str, used: &mut Tokens) -> Result<Opinion, JudgeError> {
        let busy = || JudgeError::Failed("too many actions are waiting for it".into());
        let _seat = self.seats.try_acquire().map_err(|_| busy())?;
        let deadline = Instant::now() + self.config.timeout;
        let attempts = async {
            let _call = self.calls.acquire().await.map_err(|_| busy())?;
            self.attempts(message, deadline, used).await
        };
        let late = |_| JudgeError::Unreachable(format!("no answer in {:?}", self.config.timeout));
        tokio::time::timeout_at(deadline, attempts).await.map_err(late)?
    }

    async fn attempts(
        &self,
        message: &str,
        deadline: Instant,
        used: &mut Tokens,
    ) -> Result<Opinion, JudgeError> {
        let mut retries = self.config.retries.unwrap_or(2);
        let mut backoff = Duration::from_millis(200);
        loop {
            let canary =
                Secret::random().map_err(|error| JudgeError::Failed(format!("{error:#}")))?;
            let call = ChatCall {
                system: &(PROMPT.replace("{{canary}}", canary.expose()) + &self.context),
                text: message,
                image: None,
                schema: Some(&reply::SCHEMA),
                max_output_tokens: self.config.max_output_tokens.map_or(2048, NonZeroU32::get),
            };
            let (why, asked) = match self.provider.complete_counting(&call, used).await {
                Ok(text) => return reply::read(&text, &canary),
                Err(ProviderError::Failed(why)) => return Err(JudgeError::Failed(why)),
                Err(ProviderError::Unreachable { why, retry_after }) => (why, retry_after),
            };
            let wait = asked.unwrap_or_else(|| backoff.mul_f64(rand::random_range(0.5..1.0)));
            if retries == 0 || wait >= deadline.saturating_duration_since(Instant::now()) {
                return Err(JudgeError::Unreachable(why));
            }
            tokio::time::sleep(wait).await;
            (retries, backoff) = (retries - 1, backoff * 2);
        }
    }
}
