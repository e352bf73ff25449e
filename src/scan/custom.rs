//! The operator's own guardrails: a Rust trait, and an HTTP endpoint that fills it.

use std::{error::Error, panic::AssertUnwindSafe, time::Duration};

use anyhow::{Context, anyhow, bail};
use async_trait::async_trait;
use futures_util::FutureExt;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use shield_core::{Stage, json, limits};
use url::Url;

use crate::{net::outbound, secret::Secret};

/// After the built-in redactions, so that a guardrail sees no secret unless it asks to.
const DEFAULT_PRIORITY: u32 = 60;
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(5);

/// A check of your own, for scans, actions or both. It can only tighten: nothing that it answers
/// skips another guardrail or a tier, and an error, a panic or a late answer blocks.
///
/// ```
/// use shield::{Guardrail, GuardrailAnswer, Inspection, Stage};
///
/// struct NoCodeNames;
///
/// #[async_trait::async_trait]
/// impl Guardrail for NoCodeNames {
///     fn name(&self) -> &str {
///         "no-code-names"
///     }
///
///     fn stages(&self) -> &[Stage] {
///         &[Stage::Output, Stage::Action]
///     }
///
///     async fn check(
///         &self,
///         inspection: &Inspection<'_>,
///     ) -> Result<GuardrailAnswer, Box<dyn std::error::Error + Send + Sync>> {
///         Ok(if inspection.content.to_string().contains("Bluebird") {
///             GuardrailAnswer::Block("Leave the project's code name out.".into())
///         } else {
///             GuardrailAnswer::Pass
///         })
///     }
/// }
/// ```
#[async_trait]
pub trait Guardrail: Send + Sync {
    /// Names it in verdicts, traces and `disabled_guardrails`.
    fn name(&self) -> &str;

    /// Where it runs.
    fn stages(&self) -> &[Stage];

    /// Lower runs first. Secrets are hidden at 40 and tool results wrapped at 90; the default is 60.
    fn priority(&self) -> u32 {
        DEFAULT_PRIORITY
    }

    /// Whether a request may skip it.
    fn optional(&self) -> bool {
        false
    }

    /// How long [`Self::check`] may take. The default is 5 seconds.
    fn timeout(&self) -> Duration {
        DEFAULT_TIMEOUT
    }

    /// Judges one text, payload or action.
    async fn check(
        &self,
        inspection: &Inspection<'_>,
    ) -> Result<GuardrailAnswer, Box<dyn Error + Send + Sync>>;
}

/// What a [`Guardrail`] is shown.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Inspection<'a> {
    /// Where the content comes from.
    pub stage: Stage,
    /// A scanned text as a string, or a payload. An action's has its secrets masked.
    #[serde(skip)]
    pub content: &'a Value,
    /// The action's type, at [`Stage::Action`].
    pub action_type: Option<&'a str>,
    /// The caller's organisation.
    pub org: &'a str,
    /// The request's `agent`.
    pub agent: Option<&'a str>,
    /// The request's `session`.
    pub session: Option<&'a str>,
    /// The action's `user`.
    pub user: Option<&'a str>,
    /// Whether the action is only a dry run, for which a guardrail should count nothing.
    pub dry_run: bool,
    /// The id that the action's verdict will have.
    pub evaluation_id: Option<&'a str>,
}

/// What a [`Guardrail`] makes of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum GuardrailAnswer {
    /// No objection.
    Pass,
    /// No objection, with a note for the trace and the audit.
    Annotate(String),
    /// The scan goes on with this content, which is of the same JSON type. For an action it blocks,
    /// since the engine would run the original.
    Rewrite(Value),
    /// Refuses it, with a reason for the caller.
    Block(String),
    /// A human must approve the action, for this reason. A text cannot wait for one, so it is blocked.
    Escalate(String),
}

/// Asks a guardrail, and holds it to the trait's promises.
pub(super) async fn ask(
    guardrail: &dyn Guardrail,
    inspection: &Inspection<'_>,
) -> anyhow::Result<GuardrailAnswer> {
    let check = AssertUnwindSafe(async { guardrail.check(inspection).await }).catch_unwind();
    let answer = tokio::time::timeout(guardrail.timeout(), check)
        .await
        .context("it did not answer in time")?;
    let answer = answer.map_err(|_| anyhow!("it panicked"))?.map_err(|error| anyhow!(error))?;
    if let GuardrailAnswer::Escalate(reason) = &answer
        && inspection.stage != Stage::Action
    {
        return Ok(GuardrailAnswer::Block(reason.clone()));
    }
    if let GuardrailAnswer::Rewrite(content) = &answer {
        if inspection.stage == Stage::Action {
            bail!("an action cannot be rewritten");
        }
        if std::mem::discriminant(content) != std::mem::discriminant(inspection.content) {
            bail!("its rewrite is not of the kind that it was sent");
        }
    }
    Ok(answer)
}

/// An entry of `scan.guardrails` in the config.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Config {
    name: String,
    #[serde(deserialize_with = "shield_core::setting::http_url")]
    url: Url,
    stages: Vec<Stage>,
    priority: Option<u32>,
    #[serde(default)]
    optional: bool,
    #[serde(default = "default_timeout", deserialize_with = "shield_core::setting::seconds")]
    timeout_seconds: Duration,
    /// The variable that holds its bearer token.
    token_env: Option<String>,
}

fn default_timeout() -> Duration {
    DEFAULT_TIMEOUT
}

pub(super) struct Endpoint {
    config: Config,
    token: Option<Secret>,
    client: reqwest::Client,
}

impl Endpoint {
    pub fn new(config: &Config) -> anyhow::Result<Self> {
        let token = config
            .token_env
            .as_ref()
            .map(|name| Secret::from_env("scan.guardrails.token_env", name));
        Ok(Self {
            config: config.clone(),
            token: token.transpose()?,
            client: outbound::client(&config.url)?,
        })
    }

    async fn call(&self, inspection: &Inspection<'_>) -> anyhow::Result<GuardrailAnswer> {
        #[derive(Serialize)]
        struct Question<'a> {
            guardrail: &'a str,
            #[serde(flatten)]
            inspection: &'a Inspection<'a>,
            #[serde(skip_serializing_if = "Option::is_none")]
            text: Option<&'a str>,
            #[serde(skip_serializing_if = "Option::is_none")]
            payload: Option<&'a Value>,
        }
        let text = inspection.content.as_str();
        let payload = text.is_none().then_some(inspection.content);
        let question = Question { guardrail: &self.config.name, inspection, text, payload };
        let mut request = self.client.post(self.config.url.clone()).json(&question);
        if let Some(token) = &self.token {
            request = request.bearer_auth(token.expose());
        }
        let lost = |error| anyhow!(outbound::describe(error));
        let reply = request.send().await.map_err(lost)?;
        anyhow::ensure!(reply.status().is_success(), "it answered HTTP {}", reply.status());
        let body = outbound::body(reply, limits::REQUEST_BYTES)
            .await
            .map_err(lost)?
            .context("its reply is too long")?;
        answer(&json::parse(str::from_utf8(&body)?).map_err(|why| anyhow!("its reply {why}"))?)
    }
}

/// The errors quote nothing of the reply, which may repeat the text.
fn answer(reply: &Value) -> anyhow::Result<GuardrailAnswer> {
    let reason =
        || reply.get("reason").and_then(Value::as_str).unwrap_or("It gave no reason.").to_owned();
    Ok(match reply.get("action").and_then(Value::as_str) {
        Some("pass") => GuardrailAnswer::Pass,
        Some("annotate") => GuardrailAnswer::Annotate(reason()),
        Some("block") => GuardrailAnswer::Block(reason()),
        Some("escalate") => GuardrailAnswer::Escalate(reason()),
        Some("rewrite") => {
            let content = ["text", "payload"]
                .iter()
                .filter_map(|key| reply.get(key))
                .find(|value| !value.is_null());
            GuardrailAnswer::Rewrite(
                content.context("its rewrite has neither `text` nor `payload`")?.clone(),
            )
        }
        _ => bail!("its reply's `action` is none of pass, annotate, rewrite, escalate and block"),
    })
}

#[async_trait]
impl Guardrail for Endpoint {
    fn name(&self) -> &str {
        &self.config.name
    }

    fn stages(&self) -> &[Stage] {
        &self.config.stages
    }

    fn priority(&self) -> u32 {
        self.config.priority.unwrap_or(DEFAULT_PRIORITY)
    }

    fn optional(&self) -> bool {
        self.config.optional
    }

    fn timeout(&self) -> Duration {
        self.config.timeout_seconds
    }

    async fn check(
        &self,
        inspection: &Inspection<'_>,
    ) -> Result<GuardrailAnswer, Box<dyn Error + Send + Sync>> {
        self.call(inspection).await.map_err(|error| format!("{error:#}").into())
    }
}
