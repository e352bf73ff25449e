//! A host's tool call as an action, by the tables in `policies/hosts/`.

use std::collections::BTreeMap;

use anyhow::{bail, ensure};
use serde::Deserialize;
use serde_json::{Map, Value};
use shield_core::yaml;

use super::{Host, event::Event};

pub(super) struct Call {
    pub action_type: String,
    pub payload: String,
    /// Whether its result only repeats what the model wrote, and so needs no scan.
    pub echoes: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Table {
    bookkeeping: Vec<String>,
    tools: Vec<Mapping>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Mapping {
    names: Vec<String>,
    /// It applies only to a call that has one of these fields.
    with: Vec<String>,
    action: String,
    rename: BTreeMap<String, String>,
    /// Fields with no effect. Any other that the action does not know is opaque.
    ignore: Vec<String>,
    default: BTreeMap<String, String>,
    default_on_windows: BTreeMap<String, String>,
    echoes: bool,
}

impl Call {
    /// None for a bookkeeping tool. One that the table lacks keeps its name and its arguments.
    pub fn of(event: &Event) -> anyhow::Result<Option<Self>> {
        let (tool, table) = (event.tool()?, Table::of(event.host)?);
        if table.bookkeeping.contains(&tool) {
            return Ok(None);
        }
        let Value::Object(input) = event.input()? else { bail!("`tool_input` is not an object") };
        let applies = |mapping: &Mapping| {
            let is_given = |field: &String| input.contains_key(field);
            mapping.names.contains(&tool)
                && (mapping.with.is_empty() || mapping.with.iter().any(is_given))
        };
        let unmapped = || Mapping { action: tool.clone(), ..Mapping::default() };
        let mapping = table.tools.into_iter().find(applies).unwrap_or_else(unmapped);
        let payload = Value::Object(mapping.payload(input)?).to_string();
        Ok(Some(Self { action_type: mapping.action, payload, echoes: mapping.echoes }))
    }
}

impl Table {
    fn of(host: Host) -> anyhow::Result<Self> {
        let text = match host {
            Host::ClaudeCode => include_str!("../../../policies/hosts/claude-code.yaml"),
            Host::Codex => include_str!("../../../policies/hosts/codex.yaml"),
            Host::Gemini => include_str!("../../../policies/hosts/gemini.yaml"),
            Host::Cursor => include_str!("../../../policies/hosts/cursor.yaml"),
        };
        yaml::parse(host.name(), text)
    }
}

impl Mapping {
    fn payload(&self, input: Map<String, Value>) -> anyhow::Result<Map<String, Value>> {
        let mut payload = Map::new();
        for (field, value) in input.into_iter().filter(|(field, _)| !self.ignore.contains(field)) {
            let name = self.rename.get(&field).unwrap_or(&field);
            // The tool could act on the one that Shield did not judge.
            let is_ambiguous = payload.get(name).is_some_and(|earlier| *earlier != value);
            ensure!(!is_ambiguous, "`tool_input` gives `{name}` twice, under two names");
            payload.insert(name.clone(), value);
        }
        let on_windows = self.default_on_windows.iter().filter(|_| cfg!(windows));
        for (name, value) in self.default.iter().chain(on_windows) {
            if payload.get(name).is_none_or(|given| given.is_null() || given == "") {
                payload.insert(name.clone(), value.as_str().into());
            }
        }
        Ok(payload)
    }
}
