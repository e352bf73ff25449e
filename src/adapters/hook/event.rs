//! What a host writes to the hook's standard input, read by that host's descriptor.

use std::{collections::BTreeMap, io::Read, path::Path, sync::Arc};

use anyhow::{Context, anyhow, ensure};
use serde::de::DeserializeOwned;
use serde_json::{Value, json, value::RawValue};
use shield_core::{json, setting::variable};

use super::host::{self, EventKind, Guest, Host, Moment, Replies};
use crate::adapters::{daemon::parse_result, folders};

/// Room for a result that is far too long to scan, which still gets an answer.
const INPUT_BYTES: u64 = 128 << 20;

pub(super) struct Event {
    /// The host that sent it, which is Cursor where that runs a hook from Claude Code's settings.
    pub host: Arc<Host>,
    pub moment: Moment,
    /// Whether the hook was installed for another host than the one that ran it.
    pub is_from_guest: bool,
    /// Its place in the host's `events`.
    kind: usize,
    /// Each is kept as text, so that what a tool wrote cannot spoil the rest.
    fields: BTreeMap<String, Box<RawValue>>,
}

impl Event {
    pub fn read(called_as: Arc<Host>) -> anyhow::Result<Self> {
        let mut bytes = Vec::new();
        std::io::stdin().take(INPUT_BYTES).read_to_end(&mut bytes)?;
        ensure!((bytes.len() as u64) < INPUT_BYTES, "the hook's input is larger than 128 MiB");
        Self::parse(called_as, &bytes)
    }

    pub fn parse(called_as: Arc<Host>, bytes: &[u8]) -> anyhow::Result<Self> {
        let text = std::str::from_utf8(bytes).context("the hook's input is not UTF-8")?;
        let text = text.trim_start_matches('\u{feff}').trim_start();
        ensure!(text.starts_with('{'), "the hook's input is not a JSON object");
        let fields: BTreeMap<String, Box<RawValue>> =
            serde_json::from_str(text).context("the hook's input cannot be read")?;
        let has = |field: &String| fields.contains_key(field);
        let is_sender = |guest: &&Guest| has(&guest.has) && !guest.lacks.as_ref().is_some_and(has);
        let guest = called_as.guests.iter().find(is_sender).map(|guest| Host::named(&guest.host));
        let is_from_guest = guest.is_some();
        let host = guest.transpose()?.map_or(called_as, Arc::new);

        let name = fields.get("hook_event_name").map(|name| serde_json::from_str(name.get()));
        let name: Option<String> = name.transpose().context("`hook_event_name` is not text")?;
        let is_this = |kind: &EventKind| match &name {
            Some(name) => kind.name == *name,
            None => kind.told_by.as_ref().is_some_and(has),
        };
        let kind = host.events.iter().enumerate().rfind(|(_, kind)| is_this(kind));
        let (kind, &EventKind { moment, .. }) = kind.with_context(|| match &name {
            Some(name) => {
                format!("`{name:.64}` is not an event that Shield knows of {}", host.title)
            }
            None => "the input has no `hook_event_name`".into(),
        })?;
        Ok(Self { host, moment, is_from_guest, kind, fields })
    }

    pub fn replies(&self) -> Option<&Replies> {
        self.kind().map(|kind| &kind.replies)
    }

    /// The tool's name. An MCP tool's is `mcp__SERVER__TOOL` wherever the host says which server it is.
    pub fn tool(&self) -> anyhow::Result<String> {
        if let Some(implied) = self.kind().and_then(|kind| kind.stands_for.as_ref()) {
            return Ok(implied.tool.clone());
        }
        let names = &self.host.fields;
        let name: String = self.get(&names.tool).with_context(|| missing(&names.tool))?;
        Ok(match self.get::<String>(&names.mcp_server) {
            Some(server) => {
                let tool = self.get(&names.mcp_tool).unwrap_or(name);
                format!("mcp__{server}__{}", tool.trim_start_matches("MCP:"))
            }
            None => name,
        })
    }

    /// For an MCP tool, its name on its own server.
    pub fn mcp_tool(&self) -> Option<String> {
        let name = self.tool().ok()?;
        let after_server = || Some(name.strip_prefix("mcp__")?.split_once("__")?.1);
        name.strip_prefix("MCP:").or_else(after_server).map(Into::into)
    }

    /// An object, unless the tool takes bare text.
    pub fn input(&self) -> anyhow::Result<Value> {
        if let Some(implied) = self.kind().and_then(|kind| kind.stands_for.as_ref()) {
            let value = self.get::<Value>(std::slice::from_ref(&implied.field));
            return Ok(json!({&implied.field: value}));
        }
        let text = self.input_text().with_context(|| missing(&self.host.fields.input))?;
        let parse = |text: &str| json::parse(text).map_err(|why| anyhow!("the tool's input {why}"));
        match parse(text)? {
            // Cursor gives an MCP tool's arguments as a string of JSON.
            Value::String(text) if text.trim_start().starts_with('{') => parse(&text),
            input => Ok(input),
        }
    }

    /// The whole result, and the dotted path to the part of it that the model reads, if that is not all.
    pub fn result(&self) -> anyhow::Result<(Value, Option<&str>)> {
        for name in &self.host.fields.result {
            let (field, part) = split(name);
            let Some(text) = self.fields.get(field) else { continue };
            let result = match parse_result(text.get()) {
                Ok(Value::String(text)) if self.host.results.json_in_text => {
                    parse_result(&text).unwrap_or(text.into())
                }
                result => result.map_err(|why| anyhow!("the tool's result {why}"))?,
            };
            if part.is_none_or(|part| host::at(&result, part).is_some()) {
                return Ok((result, part));
            }
        }
        // A result under a name that the descriptor lacks would otherwise reach the model unscanned.
        ensure!(self.moment == Moment::Failed, missing(&self.host.fields.result));
        Ok((Value::Null, None))
    }

    /// The part of the result that the model reads, in the shape that the host takes back.
    pub fn shown_result(&self) -> anyhow::Result<Value> {
        let (result, part) = self.result()?;
        Ok(part.and_then(|part| host::at(&result, part).cloned()).unwrap_or(result))
    }

    /// None for a prompt that the user did not write, such as a subagent's task or a scheduled one.
    pub fn users_prompt(&self) -> Option<Value> {
        let is_marked = |(field, marks): (&String, &Vec<String>)| {
            let value = self.get::<String>(std::slice::from_ref(field));
            value.is_some_and(|it| marks.iter().any(|mark| it.contains(mark)))
        };
        let is_anothers = self.kind()?.not_the_users.iter().any(is_marked);
        self.get(&self.host.fields.prompt).filter(|_| !is_anothers)
    }

    pub fn session(&self) -> Option<String> {
        self.get(&self.host.fields.session)
    }

    /// The host's own name for the call, if it gives one.
    pub fn call_id(&self) -> Option<String> {
        self.get(&self.host.fields.call_id)
    }

    /// What the events before and after one call have in common.
    pub fn call_key(&self) -> String {
        let call = self.call_id().or_else(|| self.input_text().map(Into::into));
        let parts = [self.session(), self.tool().ok(), call];
        folders::file_name(&parts.each_ref().map(|part| part.as_deref().unwrap_or("")))
    }

    pub fn cwd(&self) -> Option<String> {
        self.own_cwd().or_else(|| self.project())
    }

    /// The project's root, if the host says where that is. Of several, it is the one that the call is in.
    pub fn project(&self) -> Option<String> {
        let Some(roots) = self.get::<Vec<String>>(&self.host.fields.roots) else {
            return variable(self.host.project_variable.as_ref()?);
        };
        let file =
            self.input().ok().and_then(|input| Some(input.get("file_path")?.as_str()?.into()));
        let at: Option<String> = file.or_else(|| self.own_cwd());
        let holds = |root: &&String| at.as_ref().is_some_and(|at| Path::new(at).starts_with(root));
        roots.iter().find(holds).or(roots.first()).cloned()
    }

    /// Whether the host would show a prompt, and someone is there to answer it.
    pub fn may_prompt(&self) -> bool {
        let mode = self.get::<String>(&["permission_mode".into()]);
        self.replies().is_some_and(|replies| replies.ask.is_some())
            && mode.is_none_or(|mode| self.host.prompting_modes.contains(&mode))
    }

    pub fn input_text(&self) -> Option<&str> {
        self.host.fields.input.iter().find_map(|name| self.fields.get(name)).map(|text| text.get())
    }

    fn own_cwd(&self) -> Option<String> {
        self.get::<String>(&["cwd".into()]).filter(|cwd| !cwd.is_empty())
    }

    fn kind(&self) -> Option<&EventKind> {
        self.host.events.get(self.kind)
    }

    /// The first of these fields that is there, and of this type.
    fn get<T: DeserializeOwned>(&self, names: &[String]) -> Option<T> {
        names.iter().find_map(|name| {
            let (field, part) = split(name);
            let value: Value = serde_json::from_str(self.fields.get(field)?.get()).ok()?;
            T::deserialize(part.map_or(Some(&value), |part| host::at(&value, part))?).ok()
        })
    }
}

/// A dotted name's first field, and the rest.
fn split(name: &str) -> (&str, Option<&str>) {
    name.split_once('.').map_or((name, None), |(field, part)| (field, Some(part)))
}

fn missing(names: &[String]) -> String {
    format!("the event has no `{}`", names.first().map_or("", |name| split(name).0))
}
