//! An action's type and payload, checked, as the tiers read them.

use serde_json::Value;

use crate::{json, limits, mask};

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
        if text.len() > limits::MASKED_VALUES
            && json::count_values(&payload) > limits::MASKED_VALUES
            && mask::holds_secret(&payload)
        {
            return Err(BadPayload(format!(
                "the payload holds a secret among more than {} values, which are too many to mask",
                limits::MASKED_VALUES
            )));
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn too_many_values_are_refused_only_beside_a_secret() {
        let payload = |key| {
            format!(
                r#"{{"{key}": "swordfish", "rows": [{}0]}}"#,
                "0,".repeat(limits::MASKED_VALUES)
            )
        };
        assert!(Action::parse("upload", &payload("title")).is_ok());
        assert!(
            Action::parse("upload", &payload("password"))
                .unwrap_err()
                .0
                .ends_with("too many to mask")
        );
    }
}
