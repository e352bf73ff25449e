//! What an engine asks, and the checked form of it that the tiers read.

use serde::Deserialize;
use serde_json::Value;

use crate::{json, limits};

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
    /// Guardrail strings for this request. They can only tighten the policy's.
    pub guardrails: Vec<String>,
    /// Guardrails to skip. Only those that the operator marked optional are skipped.
    pub disabled_guardrails: Vec<String>,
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
}

/// What happens to a call when its action needs a human.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, serde::Serialize)]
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

/// A request's type and payload, parsed and within the limits.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Action {
    pub kind: String,
    /// Always an object.
    pub payload: Value,
}

/// Why a request cannot be judged. The text goes to the caller, so it quotes none of the payload's values.
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
#[error("{0}")]
pub(crate) struct BadPayload(pub String);

impl Action {
    pub fn parse(request: &Request) -> Result<Self, BadPayload> {
        if request.action_type.trim().is_empty() {
            return Err(BadPayload("`action_type` is missing".into()));
        }
        for (field, name) in [
            ("action_type", Some(&request.action_type)),
            ("session", request.session.as_ref()),
            ("agent", request.agent.as_ref()),
            ("user", request.user.as_ref()),
            ("request_id", request.request_id.as_ref()),
        ] {
            name.map_or(Ok(()), |name| check_name(field, name))?;
        }
        // Engines send nothing at all for a tool that takes no arguments.
        let text =
            Some(request.payload_json.trim()).filter(|text| !text.is_empty()).unwrap_or("{}");
        let payload = json::parse(text).map_err(|why| BadPayload(format!("the payload {why}")))?;
        if !payload.is_object() {
            return Err(BadPayload("the payload must be a JSON object".into()));
        }
        Ok(Self { kind: request.action_type.clone(), payload })
    }
}

/// Names become keys in the store and fields in the log, so they are short and printable.
pub(crate) fn check_name(field: &str, name: &str) -> Result<(), BadPayload> {
    if name.len() > limits::NAME_BYTES {
        return Err(BadPayload(format!(
            "`{field}` is longer than the limit of {} bytes",
            limits::NAME_BYTES
        )));
    }
    if name.contains(char::is_control) {
        return Err(BadPayload(format!("`{field}` holds a control character")));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(request: &Request) -> String {
        Action::parse(request).unwrap_err().0
    }

    #[test]
    fn no_payload_is_an_empty_object() {
        assert_eq!(
            Action::parse(&Request::new("ping", " ")).unwrap().payload,
            serde_json::json!({})
        );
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
