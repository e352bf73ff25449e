//! Hooks in a JSON file, as a list for each event.

use std::path::Path;

use anyhow::{Context, bail};
use serde_json::{Map, Value, json};

use super::{
    Guard,
    command::{HookCommand, program},
    document::Document,
};
use crate::adapters::hook::Host;

pub(super) fn add(host: &Host, file: &Path, command: &HookCommand) -> anyhow::Result<bool> {
    let mut document = Document::read(file)?;
    let mut events = match host.setup.hides.as_ref().filter(|_| !file.exists()) {
        // The user's own hooks there would stop running, so they come along.
        Some(hidden) => under_hooks(&Document::read(&file.with_file_name(hidden))?)?,
        None => events(host, &document)?,
    };
    for (event, entry) in command.entries(host) {
        let entry = if host.setup.grouped { json!({"hooks": [entry]}) } else { entry };
        let list = events.entry(event).or_insert_with(|| json!([])).as_array_mut();
        let list = list.with_context(|| format!("{}: `{event}` is not a list", file.display()))?;
        if !list.contains(&entry) {
            take_out(host, list);
            list.push(entry);
        }
    }
    for (key, value) in &host.setup.required {
        if !document.fields.contains_key(key) {
            document.set(key, Some(value.clone()))?;
        }
    }
    set_events(host, &mut document, events)?;
    document.save()
}

pub(super) fn remove(host: &Host, file: &Path) -> anyhow::Result<bool> {
    let mut document = Document::read(file)?;
    let (mut events, mut found) = (events(host, &document)?, false);
    events.retain(|_, list| {
        let Some(list) = list.as_array_mut() else { return true };
        let removed = take_out(host, list);
        found |= removed;
        !(removed && list.is_empty())
    });
    if !found {
        return Ok(false);
    }
    set_events(host, &mut document, events)?;
    // An empty file would go on hiding the hooks in the other.
    if host.setup.hides.is_some() && document.fields.is_empty() && !file.is_symlink() {
        std::fs::remove_file(file)?;
        return Ok(true);
    }
    document.save()
}

pub(super) fn guard(host: &Host, file: &Path) -> anyhow::Result<Option<Guard>> {
    let events = events(host, &Document::read(file)?)?;
    let list = host.events.first().and_then(|before| events.get(&before.name)?.as_array());
    let entries = list.into_iter().flatten();
    let grouped = entries.clone().filter_map(|entry| entry.get("hooks")?.as_array()).flatten();
    let guard =
        |entry: &Value| Some(Guard { program: program(host, entry)?, entry: entry.clone() });
    Ok(entries.chain(grouped).find_map(guard))
}

fn events(host: &Host, document: &Document) -> anyhow::Result<Map<String, Value>> {
    if host.setup.top_level { Ok(document.fields.clone()) } else { under_hooks(document) }
}

fn under_hooks(document: &Document) -> anyhow::Result<Map<String, Value>> {
    match document.fields.get("hooks") {
        None | Some(Value::Null) => Ok(Map::new()),
        Some(Value::Object(events)) => Ok(events.clone()),
        Some(_) => bail!("{}: `hooks` is not an object", document.file.display()),
    }
}

fn set_events(
    host: &Host,
    document: &mut Document,
    events: Map<String, Value>,
) -> anyhow::Result<()> {
    if !host.setup.top_level {
        // A file with required keys is there only for hooks, and is not valid without that key either.
        let is_kept = !events.is_empty() || !host.setup.required.is_empty();
        return document.set("hooks", is_kept.then(|| events.into()));
    }
    let gone = document.fields.keys().filter(|key| !events.contains_key(*key));
    let gone: Vec<_> = gone.map(|key| (key.clone(), None)).collect();
    let kept = events.into_iter().map(|(key, list)| (key, Some(list)));
    gone.into_iter().chain(kept).try_for_each(|(key, list)| document.set(&key, list))
}

/// Takes Shield's hooks out of one event's list, and any group that held nothing else.
fn take_out(host: &Host, list: &mut Vec<Value>) -> bool {
    let mut found = false;
    list.retain_mut(|entry| {
        let (removed, is_spent) = match entry.get_mut("hooks").and_then(Value::as_array_mut) {
            Some(group) => (take_out(host, group), group.is_empty()),
            None => (program(host, entry).is_some(), true),
        };
        found |= removed;
        !(removed && is_spent)
    });
    found
}
