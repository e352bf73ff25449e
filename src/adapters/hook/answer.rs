//! The hook's answer, put into the words of a host's `replies`.

use serde_json::Value;

use super::{
    event::Event,
    host::{Host, Moment, Replies, fill},
};
use crate::{scan::WITHHELD, terminal};

const CLEANED: &str = "The tool ran, and Shield has cleaned its result.";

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
    pub fn reply(self, called_as: &Host, event: Option<&Event>) -> Option<Value> {
        let Some(event) = event else { return self.before(&called_as.events.first()?.replies) };
        let replies = event.replies()?;
        match event.moment {
            Moment::Start | Moment::Prompt => replies.pass.clone(),
            Moment::Before => self.before(replies),
            Moment::After | Moment::Failed => self.after(replies, event),
        }
    }

    /// The same answer after a tool, with something more for the model to read.
    pub fn with_note(self, note: String) -> Self {
        match self {
            Self::Pass => Self::Warn(note),
            Self::Warn(own) => Self::Warn(format!("{own}\n\n{note}")),
            Self::Refuse(own) | Self::Ask(own) => Self::Refuse(format!("{own}\n\n{note}")),
            Self::Replace { result, warning } => {
                let own = warning.as_deref().unwrap_or(CLEANED);
                Self::Replace { result, warning: Some(format!("{own}\n\n{note}")) }
            }
        }
    }

    fn before(self, replies: &Replies) -> Option<Value> {
        let (template, reason) = match self {
            Self::Pass => return replies.pass.clone(),
            Self::Ask(reason) => (replies.ask.as_ref(), reason),
            Self::Refuse(reason) | Self::Warn(reason) => (None, reason),
            Self::Replace { .. } => (None, WITHHELD.into()),
        };
        let template = template.or(replies.refuse.as_ref())?;
        Some(fill(template, &[("$reason", Value::from(&*terminal::text(&reason)))]))
    }

    fn after(self, replies: &Replies, event: &Event) -> Option<Value> {
        let warn = |note: String| Some(fill(replies.warn.as_ref()?, &[("$note", note.into())]));
        let for_mcp = || replies.replace_mcp.as_ref().filter(|_| event.mcp_tool().is_some());
        let (template, note, result) = match (self, replies.replace.as_ref().or_else(for_mcp)) {
            (Self::Pass, _) => return replies.pass.clone(),
            (Self::Warn(note), _) | (Self::Ask(note) | Self::Refuse(note), None) => {
                return warn(note);
            }
            (Self::Replace { warning, .. }, None) => {
                let unclean = "Warning from Shield: this result holds a secret or other text that \
                               Shield would have taken out. Do not repeat it, or send it anywhere.";
                return warn(warning.unwrap_or_else(|| unclean.into()));
            }
            (Self::Ask(note) | Self::Refuse(note), Some(template)) => (template, note, None),
            (Self::Replace { result, warning }, Some(template)) => {
                (template, warning.unwrap_or_else(|| CLEANED.into()), Some(result))
            }
        };
        let note = match &event.host.results.when_replaced {
            Some(upshot) => format!("{note} {upshot}"),
            None => note,
        };
        let both = match &result {
            None => note.clone(),
            Some(Value::String(text)) => format!("{note}\n\n{text}"),
            Some(result) => format!("{note}\n\n{result}"),
        };
        let result =
            result.unwrap_or_else(|| event.shown_result().map_or(WITHHELD.into(), blanked));
        let values =
            [("$note", note.into()), ("$result", result), ("$note_and_result", both.into())];
        Some(fill(template, &values))
    }
}

/// Adds a message for the host's user to a reply, where the host can show one.
pub(super) fn with_notice(reply: Option<Value>, event: &Event, notice: &str) -> Option<Value> {
    let Some(template) = event.replies().and_then(|replies| replies.notice.as_ref()) else {
        return reply;
    };
    let notice = fill(template, &[("$notice", Value::from(&*terminal::text(notice)))]);
    Some(merged(reply.unwrap_or(Value::Null), notice))
}

/// One reply that says what both do.
fn merged(first: Value, second: Value) -> Value {
    let (mut fields, more) = match (first, second) {
        (Value::Object(fields), Value::Object(more)) => (fields, more),
        (_, second) => return second,
    };
    for (key, value) in more {
        let field = fields.entry(key).or_insert(Value::Null);
        *field = merged(field.take(), value);
    }
    fields.into()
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
