//! An action's type and payload, checked, as the tiers read them.

use serde_json::Value;

use crate::{json, limits};

/// A request's type and payload, parsed and within the limits.
#[derive(Clone, Debug, PartialEq)]
pub struct Action {
    pub kind: String,
    /// Always an object.
    pub payload: Value,
}

/// Why a request cannot be judged. The text goes to the caller, so it quotes none of the payload's values.
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct BadPayload(pub String);

impl Action {
    pub fn parse(action_type: &str, payload_json: &str) -> Result<Self, BadPayload> {
        if action_type.trim().is_empty() {
            return Err(BadPayload("`action_type` is missing".into()));
        }
        check_name("action_type", action_type)?;
        // Engines send nothing at all for a tool that takes no arguments.
        let text = Some(payload_json.trim()).filter(|text| !text.is_empty()).unwrap_or("{}");
        let payload = json::parse(text).map_err(|why| BadPayload(format!("the payload {why}")))?;
        if !payload.is_object() {
            return Err(BadPayload("the payload must be a JSON object".into()));
        }
        Ok(Self { kind: action_type.into(), payload })
    }
}

/// Names become keys in the store and fields in the log, so they are short and printable.
pub fn check_name(field: &str, name: &str) -> Result<(), BadPayload> {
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

/// On both listeners, an empty string is the same as a field left out.
pub fn given(text: impl Into<Option<String>>) -> Option<String> {
    text.into().filter(|text| !text.is_empty())
}
