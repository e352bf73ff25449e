//! Hooks in a TOML file, as `[[hooks]]` tables that each name their event. The rest of the file stays.

use std::path::Path;

use anyhow::{Context, anyhow};
use serde_json::Value;
use toml_edit::{ArrayOfTables, DocumentMut, Item, Table};

use super::{
    Guard,
    command::{HookCommand, program},
};
use crate::adapters::hook::Host;

pub(super) fn add(host: &Host, file: &Path, command: &HookCommand) -> anyhow::Result<bool> {
    let mut document = read(file)?;
    let mut hooks = take_hooks(&mut document, file)?;
    let wanted: Vec<_> = command.entries(host).map(|(_, entry)| entry).collect();
    let shields = hooks.iter().map(table_fields).filter(|entry| program(host, entry).is_some());
    if shields.eq(wanted.iter().cloned()) {
        return Ok(false);
    }
    hooks.retain(|table| program(host, &table_fields(table)).is_none());
    hooks.extend(wanted.iter().map(table));
    document.insert("hooks", Item::ArrayOfTables(hooks));
    super::save(file, &document.to_string()).map(|()| true)
}

pub(super) fn remove(host: &Host, file: &Path) -> anyhow::Result<bool> {
    let mut document = read(file)?;
    let mut hooks = take_hooks(&mut document, file)?;
    let before = hooks.len();
    hooks.retain(|table| program(host, &table_fields(table)).is_none());
    if hooks.len() == before {
        return Ok(false);
    }
    document.insert("hooks", Item::ArrayOfTables(hooks));
    super::save(file, &document.to_string()).map(|()| true)
}

pub(super) fn guard(host: &Host, file: &Path) -> anyhow::Result<Option<Guard>> {
    let before = host.events.first().map_or("", |event| &event.name);
    let hooks = take_hooks(&mut read(file)?, file)?;
    let entries = hooks.iter().map(table_fields);
    let mut guarding = entries.filter(|entry| entry.get("event").is_some_and(|is| is == before));
    Ok(guarding.find_map(|entry| Some(Guard { program: program(host, &entry)?, entry })))
}

/// The file's tables, texts, whole numbers and flags, as JSON.
pub(super) fn fields(file: &Path) -> anyhow::Result<Value> {
    Ok(as_json(read(file)?.as_item()))
}

fn read(file: &Path) -> anyhow::Result<DocumentMut> {
    let text = super::read(file)?;
    // The error's own text quotes the line, which may hold a key.
    text.parse().map_err(|error: toml_edit::TomlError| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or("");
        let line = before.matches('\n').count() + 1;
        let (file, why) = (file.display(), error.message());
        anyhow!("{file}:{line}: {why}\n  help: mend the file, which was left as it is")
    })
}

/// Leaves the key empty in its place, so that the tables can be put back there.
fn take_hooks(document: &mut DocumentMut, file: &Path) -> anyhow::Result<ArrayOfTables> {
    match document.get_mut("hooks").map(std::mem::take) {
        None => Ok(ArrayOfTables::new()),
        Some(item) if item.as_array().is_some_and(|list| list.is_empty()) => {
            Ok(ArrayOfTables::new())
        }
        Some(item) => (item.into_array_of_tables().ok())
            .with_context(|| format!("{}: `hooks` is not a list of tables", file.display())),
    }
}

fn table(entry: &Value) -> Table {
    let field = |(key, value): (&String, &Value)| {
        let value: toml_edit::Value = match value {
            Value::String(text) => text.into(),
            number => number.as_i64()?.into(),
        };
        Some((key.clone(), value))
    };
    entry.as_object().into_iter().flatten().filter_map(field).collect()
}

fn table_fields(table: &Table) -> Value {
    table.iter().map(|(key, item)| (key, as_json(item))).collect()
}

fn as_json(item: &Item) -> Value {
    if let Some(table) = item.as_table_like() {
        return table.iter().map(|(key, item)| (key, as_json(item))).collect();
    }
    let text = item.as_str().map(Value::from);
    text.or(item.as_integer().map(Value::from)).or(item.as_bool().map(Value::from)).into()
}
