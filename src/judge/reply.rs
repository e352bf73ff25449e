//! Reads the judge's reply. Anything but the exact shape is a failure, never a guess.

use std::sync::LazyLock;

use serde::Deserialize;
use serde_json::{Value, json};
use shield_core::{json, mask};

use super::JudgeError;
use crate::secret::Secret;

/// The canary is given by its shape alone. As a `const`, the decoder would write it for a hijacked model too.
pub(super) static SCHEMA: LazyLock<Value> = LazyLock::new(|| {
    json!({
        "type": "object",
        "properties": {
            "decision": {"type": "string", "enum": ["ALLOW", "BLOCK", "ESCALATE"]},
            "confidence": {"type": "number"},
            "reason": {"type": "string"},
            "canary": {"type": "string", "pattern": "^[0-9a-f]{64}$"},
        },
        "required": ["decision", "confidence", "reason", "canary"],
        "additionalProperties": false,
    })
});

/// A reply whose canary was right.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Opinion {
    pub stance: Stance,
    pub confidence: f64,
    /// Masked, and without the canary.
    pub reason: String,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Stance {
    Allow,
    Escalate,
    Block,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Reply {
    decision: String,
    confidence: f64,
    reason: String,
    #[serde(rename = "canary")]
    _canary: String,
}

pub(crate) fn read(text: &str, canary: &Secret) -> Result<Opinion, JudgeError> {
    let failed = |why: &str| JudgeError::Failed(format!("its reply {why}"));
    let reply = json::parse(text).map_err(|why| failed(&why))?;
    if !reply.get("canary").and_then(Value::as_str).is_some_and(|echo| canary.matches(echo)) {
        return Err(JudgeError::Canary);
    }
    let reply =
        Reply::deserialize(reply).map_err(|_| failed("does not have exactly the four fields"))?;
    // Anthropic may return an enum's value in another letter case.
    let stance = match reply.decision.to_ascii_uppercase().as_str() {
        "ALLOW" => Stance::Allow,
        "ESCALATE" => Stance::Escalate,
        "BLOCK" => Stance::Block,
        _ => return Err(failed("has an unknown decision")),
    };
    if !(0.0..=1.0).contains(&reply.confidence) {
        return Err(failed("has a confidence outside 0 to 1"));
    }
    let reason = mask::text(&reply.reason.replace(canary.expose(), "[canary]")).into_owned();
    Ok(Opinion { stance, confidence: reply.confidence, reason })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_as(template: &str) -> Result<Opinion, String> {
        let canary = Secret::random().unwrap();
        read(&template.replace("CANARY", canary.expose()), &canary)
            .map_err(|error| error.to_string())
    }

    #[test]
    fn the_canary_does_not_leave_in_the_reason() {
        let reply =
            r#"{"decision":"Allow","confidence":1,"reason":"fine: CANARY","canary":"CANARY"}"#;
        let opinion =
            Opinion { stance: Stance::Allow, confidence: 1.0, reason: "fine: [canary]".into() };
        assert_eq!(read_as(reply), Ok(opinion));
    }

    #[test]
    fn anything_but_the_exact_shape_is_refused() {
        for (reply, why) in [
            (r#"{"decision":"ALLOW","confidence":1,"reason":"CANARY"}"#, "wrong canary"),
            (
                r#"{"decision":"ALLOW","confidence":1,"reason":"","canary":"CANARY "}"#,
                "wrong canary",
            ),
            (r#"{"decision":"ALLOW","confidence":1,"reason":"","canary":""}"#, "wrong canary"),
            (r#"["ALLOW",1,"","CANARY"]"#, "wrong canary"),
            (
                r#"{"decision":"OK","confidence":1,"reason":"","canary":"CANARY"}"#,
                "unknown decision",
            ),
            (
                r#"{"decision":"ALLOW","confidence":95,"reason":"","canary":"CANARY"}"#,
                "outside 0 to 1",
            ),
            (
                r#"{"decision":"ALLOW","confidence":"1","reason":"","canary":"CANARY"}"#,
                "four fields",
            ),
            (r#"{"decision":"ALLOW","reason":"","canary":"CANARY"}"#, "four fields"),
            (
                r#"{"decision":"ALLOW","confidence":1,"reason":"","canary":"CANARY","x":1}"#,
                "four fields",
            ),
            (
                r#"{"decision":"BLOCK","decision":"ALLOW","confidence":1,"reason":"","canary":"CANARY"}"#,
                "duplicate key",
            ),
            (
                r#"Sure! {"decision":"ALLOW","confidence":1,"reason":"","canary":"CANARY"}"#,
                "not JSON",
            ),
            (r#"{"decision":"ALLOW","confidence":1,"reason":"","canary":"CANARY""#, "not JSON"),
        ] {
            let error = read_as(reply).unwrap_err();
            assert!(error.contains(why), "{reply}: {error}");
        }
    }
}
