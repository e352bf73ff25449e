//! The hook's answer, in each host's own words.

use serde_json::{Value, json};

use super::{
    Host,
    event::{Event, Moment},
};
use crate::{adapters::link::WITHHELD, terminal};

pub(super) enum Answer {
    /// No objection. It is never the host's "allow", which would skip the host's own prompt.
    Pass,
    /// Before a tool, it must not run. After one, its result must not reach the model.
    Refuse(String),
    Ask(String),
    Warn(String),
    Replace {
        result: Value,
        warning: Option<String>,
    },
}

impl Answer {
    /// What to print, if anything. An event that could not be read may have been one before a tool.
    pub fn reply(self, called_as: Host, event: Option<&Event>) -> Option<Value> {
        match event {
            None => self.before(called_as),
            Some(event) if event.moment == Some(Moment::Before) => self.before(event.host),
            Some(event) if event.moment.is_none() => Self::Pass.after(event),
            Some(event) => self.after(event),
        }
    }

    fn before(self, host: Host) -> Option<Value> {
        let (decision, reason) = match self {
            // Cursor takes silence for a failure.
            Self::Pass => return (host == Host::Cursor).then(|| json!({"permission": "allow"})),
            Self::Ask(reason) if host == Host::ClaudeCode => ("ask", reason),
            Self::Ask(reason) | Self::Refuse(reason) | Self::Warn(reason) => ("deny", reason),
            Self::Replace { .. } => ("deny", WITHHELD.into()),
        };
        let reason = terminal::text(&reason);
        Some(match host {
            Host::ClaudeCode | Host::Codex => json!({"hookSpecificOutput": {
                "hookEventName": "PreToolUse",
                "permissionDecision": decision,
                "permissionDecisionReason": reason,
            }}),
            Host::Gemini => json!({"decision": decision, "reason": reason}),
            Host::Cursor => {
                json!({"permission": decision, "user_message": reason, "agent_message": reason})
            }
        })
    }

    fn after(self, event: &Event) -> Option<Value> {
        let (note, result) = match self {
            Self::Pass => return (event.host == Host::Cursor).then(|| json!({})),
            Self::Warn(warning) => return Some(with_context(event, &warning, None)),
            Self::Ask(reason) | Self::Refuse(reason) => (reason, None),
            Self::Replace { result, warning } => {
                let cleaned = "The tool ran, and Shield has cleaned its result.";
                (warning.unwrap_or_else(|| cleaned.into()), Some(result))
            }
        };
        // On two hosts, the one way to change a result is to refuse it with a reason that takes its place.
        let decision = match event.host {
            Host::Codex => "block",
            Host::Gemini => "deny",
            Host::ClaudeCode | Host::Cursor => {
                let blank = || event.result().map_or(WITHHELD.into(), blanked);
                return Some(with_context(event, &note, Some(result.unwrap_or_else(blank))));
            }
        };
        let reason = match result {
            None => note,
            Some(Value::String(text)) => format!("{note}\n\n{text}"),
            Some(result) => format!("{note}\n\n{result}"),
        };
        Some(json!({"decision": decision, "reason": reason}))
    }
}

/// A note for the model, and a result to replace the tool's where the host lets a hook do that.
fn with_context(event: &Event, note: &str, result: Option<Value>) -> Value {
    let failed = event.moment == Some(Moment::Failed);
    let result = result.filter(|_| !failed && (event.host != Host::Cursor || event.is_mcp()));
    let name = match event.host {
        Host::Cursor => {
            let replaced = result.map(|result| ("updated_mcp_tool_output", result));
            return replaced.into_iter().chain([("additional_context", note.into())]).collect();
        }
        Host::Gemini => "AfterTool",
        Host::ClaudeCode if failed => "PostToolUseFailure",
        Host::ClaudeCode | Host::Codex => "PostToolUse",
    };
    let fields = [("hookEventName", name.into()), ("additionalContext", note.into())];
    let replaced = result.map(|result| ("updatedToolOutput", result));
    json!({"hookSpecificOutput": fields.into_iter().chain(replaced).collect::<Value>()})
}

/// The result with no text left in it. Claude Code passes over a replacement that has another shape.
fn blanked(result: Value) -> Value {
    let is_tag = |key: &str, value: &Value| {
        let is_word = |word: &str| word.len() <= 20 && !word.contains(char::is_whitespace);
        ["type", "mode"].contains(&key) && value.as_str().is_some_and(is_word)
    };
    match result {
        Value::String(text) if !text.is_empty() => WITHHELD.into(),
        Value::Array(items) => items.into_iter().take(1).map(blanked).collect(),
        Value::Object(fields) => (fields.into_iter())
            .map(|(key, value)| {
                let value = if is_tag(&key, &value) { value } else { blanked(value) };
                (key, value)
            })
            .collect(),
        other => other,
    }
}
