//! What an engine asks, in Rust and in JSON.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use shield_core::{
    action::{Action, BadPayload, check_name, given},
    json, limits,
};
use shield_policy::Safeguard;

/// An action that an agent proposes, as the engine sent it.
///
/// ```
/// let mut request = shield::Request::new("execute_command", r#"{"command": "cargo test"}"#);
/// request.cwd = Some("/home/dev/project".into());
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// A built-in type such as `execute_command`, or the name of one of the engine's own tools.
    pub action_type: String,
    /// The arguments, as the text of a JSON object.
    pub payload_json: String,
    /// The folder that the action would run in. Without it a relative path is opaque.
    pub cwd: Option<String>,
    /// The agent's home folder. Without it a `~` path is opaque.
    pub home: Option<String>,
    /// The project's root. It defaults to `cwd`, but is never a home folder or a root.
    pub workspace: Option<String>,
    /// Actions of one session share memory, so that harm spread over steps is seen.
    pub session: Option<String>,
    /// The agent that proposes the action.
    pub agent: Option<String>,
    /// The user that the agent acts for.
    pub user: Option<String>,
    /// The lowest tier, 0 to 3, that may allow the action.
    pub min_tier: u32,
    /// Makes a retry join the pending request, or repeat its verdict.
    pub request_id: Option<String>,
    /// Shown to approvers as the agent's own claim, and never to the judge.
    pub context: Option<String>,
    /// Judge and audit the action, ask nobody, and answer BLOCK with the real outcome in `would`.
    pub dry_run: bool,
    /// What to do when a human is needed.
    pub approval: ApprovalMode,
    /// Waits for the answer if an approver is listening, and follows `approval` only if none is.
    pub wait_if_heard: bool,
    /// Guardrail strings for this request. They can only tighten the policy's.
    pub guardrails: Vec<String>,
    /// Guardrails to skip. Only those that the operator marked optional are skipped.
    pub disabled_guardrails: Vec<String>,
    /// The safeguards to apply where they can be. The verdict says which were.
    pub safeguards: Vec<Safeguard>,
    /// What the engine vouches for and the model did not write, as the text of a JSON object. A rule's
    /// `condition` can read it.
    pub facts_json: Option<String>,
    /// Let a refusal name the commands and policy lines that would lift it. Only for a caller whose user is the operator.
    pub operator_help: bool,
    /// The time to judge it at, if that is not now: in a replay or a test.
    pub(crate) at: Option<jiff::Timestamp>,
    /// In a replay, where its destinations came from when it was first judged.
    pub(crate) past_origins: Option<shield_effects::origin::Recorded>,
}

impl Request {
    /// A request with nothing but its type and payload.
    pub fn new(action_type: impl Into<String>, payload_json: impl Into<String>) -> Self {
        Self {
            action_type: action_type.into(),
            payload_json: payload_json.into(),
            ..Self::default()
        }
    }

    pub(crate) fn facts(&self) -> Result<Option<serde_json::Value>, BadPayload> {
        let Some(text) = self.facts_json.as_deref().filter(|text| !text.trim().is_empty()) else {
            return Ok(None);
        };
        let bad = |why: String| BadPayload(format!("`facts` {why}"));
        if text.len() > limits::FACTS_BYTES {
            return Err(bad(format!("is longer than the limit of {} bytes", limits::FACTS_BYTES)));
        }
        match json::parse(text).map_err(bad)? {
            serde_json::Value::Object(fields) => Ok((!fields.is_empty()).then(|| fields.into())),
            _ => Err(bad("must be a JSON object".into())),
        }
    }

    /// Checks the names, and parses the type and payload.
    pub(crate) fn action(&self) -> Result<Action, BadPayload> {
        for (field, name) in [
            ("session", &self.session),
            ("agent", &self.agent),
            ("user", &self.user),
            ("request_id", &self.request_id),
        ] {
            name.iter().try_for_each(|name| check_name(field, name))?;
        }
        Action::parse(&self.action_type, &self.payload_json)
    }
}

/// What happens to a call when its action needs a human.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ApprovalMode {
    /// The call stays open until the answer or the time-out.
    #[default]
    Wait,
    /// BLOCK at once with an `approval_id`. Once approved, the same action is allowed one time.
    Later,
    /// BLOCK at once. The caller asks its own user, and Shield grants nothing.
    Caller,
}

impl ApprovalMode {
    /// No name at all is the default.
    pub(crate) fn named(name: &str) -> Result<Self, &'static str> {
        match name.to_ascii_lowercase().as_str() {
            "" | "wait" => Ok(Self::Wait),
            "later" => Ok(Self::Later),
            "caller" => Ok(Self::Caller),
            _ => Err("`approval` must be wait, later or caller"),
        }
    }
}

/// A request as JSON has it: the body of `POST /v1/evaluate`, or a row of a batch.
///
/// A null or an empty string is a field left out, and unknown fields are passed over, as in protobuf.
#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct JsonRequest {
    action_type: Option<String>,
    /// Kept as text, so that a duplicate key or deep nesting is a verdict and not a transport error.
    payload: Option<Box<RawValue>>,
    payload_json: Option<String>,
    cwd: Option<String>,
    home: Option<String>,
    workspace: Option<String>,
    session: Option<String>,
    agent: Option<String>,
    user: Option<String>,
    min_tier: Option<u32>,
    request_id: Option<String>,
    context: Option<String>,
    dry_run: Option<bool>,
    approval: Option<String>,
    wait_if_heard: Option<bool>,
    guardrails: Option<Vec<String>>,
    disabled_guardrails: Option<Vec<String>>,
    safeguards: Option<Vec<String>>,
    facts: Option<Box<RawValue>>,
    facts_json: Option<String>,
    operator_help: Option<bool>,
}

impl TryFrom<JsonRequest> for Request {
    type Error = &'static str;

    fn try_from(json: JsonRequest) -> Result<Self, Self::Error> {
        let payload_json = match (json.payload, json.payload_json) {
            (Some(_), Some(_)) => return Err("give `payload` or `payload_json`, not both"),
            (Some(payload), None) => Box::<str>::from(payload).into(),
            (None, text) => text.unwrap_or_default(),
        };
        let facts_json = match (json.facts, given(json.facts_json)) {
            (Some(_), Some(_)) => return Err("give `facts` or `facts_json`, not both"),
            (facts, text) => facts.map(|facts| facts.get().into()).or(text),
        };
        Ok(Self {
            facts_json,
            operator_help: json.operator_help.unwrap_or(false),
            at: None,
            past_origins: None,
            action_type: json.action_type.unwrap_or_default(),
            payload_json,
            cwd: given(json.cwd),
            home: given(json.home),
            workspace: given(json.workspace),
            session: given(json.session),
            agent: given(json.agent),
            user: given(json.user),
            min_tier: json.min_tier.unwrap_or(0),
            request_id: given(json.request_id),
            context: given(json.context),
            wait_if_heard: json.wait_if_heard.unwrap_or(false),
            dry_run: json.dry_run.unwrap_or(false),
            approval: ApprovalMode::named(json.approval.as_deref().unwrap_or(""))?,
            guardrails: json.guardrails.unwrap_or_default(),
            disabled_guardrails: json.disabled_guardrails.unwrap_or_default(),
            safeguards: json
                .safeguards
                .iter()
                .flatten()
                .map(|name| name.parse())
                .collect::<Result<_, _>>()?,
        })
    }
}

impl From<Request> for JsonRequest {
    fn from(request: Request) -> Self {
        Self {
            action_type: Some(request.action_type),
            payload: None,
            facts: None,
            facts_json: request.facts_json,
            operator_help: Some(request.operator_help),
            payload_json: Some(request.payload_json),
            cwd: request.cwd,
            home: request.home,
            workspace: request.workspace,
            session: request.session,
            agent: request.agent,
            user: request.user,
            min_tier: Some(request.min_tier),
            request_id: request.request_id,
            context: request.context,
            wait_if_heard: Some(request.wait_if_heard),
            dry_run: Some(request.dry_run),
            approval: Some(format!("{:?}", request.approval).to_lowercase()),
            guardrails: Some(request.guardrails),
            disabled_guardrails: Some(request.disabled_guardrails),
            safeguards: Some(request.safeguards.iter().map(|it| it.as_str().into()).collect()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(request: &Request) -> String {
        request.action().unwrap_err().0
    }

    #[test]
    fn no_payload_is_an_empty_object() {
        assert_eq!(Request::new("ping", " ").action().unwrap().payload, serde_json::json!({}));
    }

    #[test]
    fn a_refusal_names_its_cause() {
        assert_eq!(refusal(&Request::new("", "{}")), "`action_type` is missing");
        assert_eq!(refusal(&Request::new("ping", "[1]")), "the payload must be a JSON object");
        assert_eq!(
            refusal(&Request::new("pi\0ng", "{}")),
            "`action_type` holds a control character"
        );
        let long = Request { session: Some("s".repeat(513)), ..Request::new("ping", "{}") };
        assert_eq!(refusal(&long), "`session` is longer than the limit of 512 bytes");
    }
}
