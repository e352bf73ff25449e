//! A coding agent as its descriptor in `policies/hosts/` has it. No other code knows one host from another.

use std::collections::BTreeMap;

use anyhow::Context;
use serde::Deserialize;
use serde_json::Value;
use shield_policy::builtin::hosts::{self, HostFiles};

use super::{install::Setup, shell::ShellPrefix, tools::ToolMapping};

/// docs/hosts.md explains each key.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Host {
    /// As the command line has it, such as `claude-code`.
    #[serde(skip)]
    pub name: &'static str,
    /// As its maker writes it.
    pub title: String,
    /// The program whose presence on the PATH shows that it is installed.
    pub(super) program: String,
    pub files: HostFiles,
    pub(super) setup: Setup,
    /// The other hosts that run the hooks in this one's settings.
    #[serde(default)]
    pub(super) guests: Vec<Guest>,
    /// The other hosts whose hooks this one runs beside its own.
    #[serde(default)]
    pub(super) also_runs: Vec<String>,
    /// The first is the one before a tool.
    pub(super) events: Vec<EventKind>,
    #[serde(default)]
    pub(super) fields: FieldNames,
    /// The variable that holds the project's root.
    pub(super) project_variable: Option<String>,
    /// The permission modes in which someone is there to answer a prompt.
    #[serde(default)]
    pub(super) prompting_modes: Vec<String>,
    #[serde(default)]
    pub(super) results: ResultForm,
    /// What the host joins to the front of its own tools' names, as in `clocksleep`.
    #[serde(default)]
    pub(super) namespaces: Vec<String>,
    /// How its commands can be contained, if they can.
    pub(super) shell_prefix: Option<ShellPrefix>,
    /// The tools that touch nothing but the host's own notes.
    pub(super) bookkeeping: Vec<String>,
    pub(super) tools: Vec<ToolMapping>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Guest {
    pub host: String,
    /// A field that its events have, and the owner's do not.
    pub has: String,
    pub lacks: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct EventKind {
    pub name: String,
    pub moment: Moment,
    /// For a host that does not name its events: a field that tells this one from those before it.
    pub told_by: Option<String>,
    /// Whether it is only understood, and not installed.
    #[serde(default)]
    pub optional: bool,
    /// For an event about one kind of tool: that tool, and the event's field that is its input.
    pub stands_for: Option<ImpliedTool>,
    /// For a prompt: the fields that show it to be a model's or the host's own, each with the words that do.
    #[serde(default)]
    pub not_the_users: BTreeMap<String, Vec<String>>,
    #[serde(default)]
    pub replies: Replies,
}

#[derive(Clone, Copy, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(super) enum Moment {
    /// A session begins.
    Start,
    /// The host has a new prompt for its model.
    Prompt,
    Before,
    After,
    Failed,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ImpliedTool {
    pub tool: String,
    pub field: String,
}

/// What the hook prints. A string such as `$reason` stands for a value. One that is left out is a
/// thing that the host cannot be told at this event.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Replies {
    /// No objection. Most hosts take silence for it.
    pub pass: Option<Value>,
    /// The tool must not run, for `$reason`.
    pub refuse: Option<Value>,
    /// The host's own prompt is to ask, showing `$reason`.
    pub ask: Option<Value>,
    /// The tool is to run with `$input` in place of its own.
    pub rewrite: Option<Value>,
    /// The user is shown `$notice`. It goes beside any other reply.
    pub notice: Option<Value>,
    /// The model reads `$note` beside the result.
    pub warn: Option<Value>,
    /// The model reads `$note` and `$result`, or the one text `$note_and_result`, in the result's place.
    pub replace: Option<Value>,
    /// The same, for a host that allows it for MCP tools alone.
    pub replace_mcp: Option<Value>,
}

/// Where an event has each thing. The first that is there counts, and dots lead into objects.
#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct FieldNames {
    pub tool: Vec<String>,
    pub input: Vec<String>,
    /// The part of the result that the model reads.
    pub result: Vec<String>,
    pub prompt: Vec<String>,
    pub session: Vec<String>,
    pub call_id: Vec<String>,
    /// The project's roots.
    pub roots: Vec<String>,
    pub mcp_server: Vec<String>,
    pub mcp_tool: Vec<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct ResultForm {
    /// Whether a result is JSON inside a string.
    pub json_in_text: bool,
    /// The words that come before a command's exit code, where that is only in the result's text.
    pub exit_code_after: Option<String>,
    /// Whether a command that failed looks like one that did not.
    pub hides_failure: bool,
    /// What the model must know when a result is replaced, if that does more than replace it.
    pub when_replaced: Option<String>,
}

impl Host {
    pub fn named(name: &str) -> anyhow::Result<Self> {
        let descriptor = hosts::DESCRIPTORS
            .iter()
            .find(|known| known.name == name || known.aliases.contains(&name))
            .with_context(|| format!("Shield has no hook for `{name}`"))?;
        let host = shield_core::yaml::parse(descriptor.name, descriptor.text)?;
        Ok(Self { name: descriptor.name, ..host })
    }

    pub fn all() -> anyhow::Result<Vec<Self>> {
        hosts::DESCRIPTORS.iter().map(|descriptor| Self::named(descriptor.name)).collect()
    }
}

impl Default for FieldNames {
    /// Claude Code's, which most hosts follow.
    fn default() -> Self {
        let names = |names: &[&str]| names.iter().map(|name| (*name).into()).collect();
        Self {
            tool: names(&["tool_name"]),
            input: names(&["tool_input"]),
            result: names(&["tool_response", "error"]),
            prompt: names(&["prompt"]),
            session: names(&["session_id"]),
            call_id: names(&["tool_use_id"]),
            roots: Vec::new(),
            mcp_server: Vec::new(),
            mcp_tool: Vec::new(),
        }
    }
}

/// The template with each string that is one of the names replaced by its value.
pub(super) fn fill(template: &Value, values: &[(&str, Value)]) -> Value {
    match template {
        Value::String(text) => values
            .iter()
            .find(|(name, _)| name == text)
            .map_or(template, |(_, value)| value)
            .clone(),
        Value::Array(items) => items.iter().map(|item| fill(item, values)).collect(),
        Value::Object(fields) => {
            fields.iter().map(|(key, value)| (key.clone(), fill(value, values))).collect()
        }
        Value::Null | Value::Bool(_) | Value::Number(_) => template.clone(),
    }
}

/// The value that a dotted path such as `file.base64` leads to.
pub(super) fn at<'a>(value: &'a Value, path: &str) -> Option<&'a Value> {
    path.split('.').try_fold(value, |value, key| value.get(key))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_descriptor_loads_and_can_refuse_before_each_tool() {
        for host in Host::all().unwrap() {
            assert!(host.events[0].moment == Moment::Before, "{}", host.name);
            host.guests.iter().for_each(|guest| drop(Host::named(&guest.host).unwrap()));
            for event in host.events.iter().filter(|event| event.moment == Moment::Before) {
                let has = |reply: &Value, name| reply.to_string().contains(name);
                assert!(has(event.replies.refuse.as_ref().unwrap(), "$reason"), "{}", host.name);
                assert!(event.replies.rewrite.iter().all(|reply| has(reply, "$input")));
            }
        }
    }
}
