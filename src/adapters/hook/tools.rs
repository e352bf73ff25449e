//! A host's tool call as an action, by the `tools` of its descriptor.

use std::collections::BTreeMap;

use anyhow::{bail, ensure};
use serde::Deserialize;
use serde_json::{Map, Value};

use super::host::{Host, at};
use crate::adapters::resource;

pub(super) struct ToolAction {
    pub action_type: String,
    pub payload: Value,
    /// Whether its result only repeats what the model wrote, and so needs no scan.
    pub echoes: bool,
    /// The field of a result that shows it to be an image or the like, which is not scanned.
    pub media: Option<String>,
    /// Whether it reads an MCP resource.
    pub is_resource: bool,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct ToolMapping {
    names: Vec<String>,
    /// It applies only to a call that has one of these fields, with a value other than null or false.
    with: Vec<String>,
    /// It applies only to a call whose fields have these values.
    when: BTreeMap<String, String>,
    action: String,
    /// In place of `action`: the field that holds the URI of an MCP resource to read.
    resource: Option<String>,
    /// The field that an input of bare text stands for.
    text: Option<String>,
    /// A dotted name takes one value out of an object.
    rename: BTreeMap<String, String>,
    /// Fields with no effect. Any other that the action does not know is opaque.
    ignore: Vec<String>,
    default: BTreeMap<String, String>,
    default_on_windows: BTreeMap<String, String>,
    echoes: bool,
    media: Option<String>,
}

impl Host {
    pub(super) fn is_bookkeeping(&self, tool: &str) -> bool {
        self.spellings(tool).any(|name| self.bookkeeping.iter().any(|known| known == name))
    }

    /// A tool that the descriptor lacks keeps its name and its arguments.
    pub(super) fn action(&self, tool: &str, input: Value) -> anyhow::Result<ToolAction> {
        let unmapped = ToolMapping { action: tool.into(), ..ToolMapping::default() };
        let applies = |mapping: &&ToolMapping| {
            self.spellings(tool).any(|name| mapping.names.iter().any(|known| known == name))
                && mapping.fits(&input)
        };
        let mapping = self.tools.iter().find(applies).unwrap_or(&unmapped);
        let uri = mapping.resource.as_ref().map(|field| input.get(field).and_then(Value::as_str));
        let (action_type, payload) = match uri {
            Some(Some(uri)) => resource::action(uri),
            Some(None) => (tool, input),
            None => (&*mapping.action, mapping.payload(input)?.into()),
        };
        let is_resource = mapping.resource.is_some();
        let (echoes, media) = (mapping.echoes, mapping.media.clone());
        Ok(ToolAction { action_type: action_type.into(), payload, echoes, media, is_resource })
    }

    /// The name as it came, and without the namespace that it starts with.
    fn spellings<'a>(&'a self, tool: &'a str) -> impl Iterator<Item = &'a str> {
        let bare = self.namespaces.iter().filter_map(|namespace| tool.strip_prefix(&**namespace));
        bare.map(|name| name.trim_start_matches(['_', '.'])).chain([tool])
    }
}

impl ToolMapping {
    fn fits(&self, input: &Value) -> bool {
        let is_given = |field: &String| {
            input.get(field).is_some_and(|value| !value.is_null() && value != false)
        };
        (self.with.is_empty() || self.with.iter().any(is_given))
            && self
                .when
                .iter()
                .all(|(field, wanted)| input.get(field).is_some_and(|is| is == wanted))
    }

    fn payload(&self, input: Value) -> anyhow::Result<Map<String, Value>> {
        let inner = self.rename.keys().filter(|name| name.contains('.'));
        let inner: Vec<_> =
            inner.filter_map(|name| Some((name.clone(), at(&input, name)?.clone()))).collect();
        let input = match (input, &self.text) {
            (Value::Object(fields), _) => fields,
            (text @ Value::String(_), Some(field)) => Map::from_iter([(field.clone(), text)]),
            _ => bail!("the tool's input is not an object"),
        };
        let mut payload = Map::new();
        let kept = input.into_iter().filter(|(field, _)| !self.ignore.contains(field));
        for (field, value) in kept.chain(inner) {
            let name = self.rename.get(&field).unwrap_or(&field);
            // The tool could act on the one that Shield did not judge.
            let is_ambiguous = payload.get(name).is_some_and(|earlier| *earlier != value);
            ensure!(!is_ambiguous, "the tool's input gives `{name}` twice, under two names");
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
