//! The hook for a host that loads plugins and runs no commands: a file of Shield's own, which runs one.

use std::path::{Path, PathBuf};

use anyhow::ensure;
use serde_json::Value;

use super::{
    Guard,
    command::{HookCommand, is_shield},
};
use crate::adapters::hook::Host;

const SOURCE: &str = include_str!("../../../../policies/hosts/opencode.js");
/// Starts the one line that `add` changes.
const COMMAND: &str = "const COMMAND = ";

pub(super) fn add(host: &Host, file: &Path, command: &HookCommand) -> anyhow::Result<bool> {
    let line = format!("{COMMAND}{};", Value::from(command.words.clone()));
    let lines = SOURCE.lines().map(|own| if own.starts_with(COMMAND) { &line } else { own });
    let (old, new) = (super::read(file)?, lines.collect::<Vec<_>>().join("\n") + "\n");
    ensure!(
        old.trim().is_empty() || guard(host, file)?.is_some(),
        "{} is not Shield's plugin, and was left as it is\n  help: rename it, or choose another --file",
        file.display()
    );
    if old == new {
        return Ok(false);
    }
    super::save(file, &new).map(|()| true)
}

pub(super) fn remove(host: &Host, file: &Path) -> anyhow::Result<bool> {
    let is_there = guard(host, file)?.is_some();
    if is_there {
        std::fs::remove_file(file)?;
    }
    Ok(is_there)
}

pub(super) fn guard(host: &Host, file: &Path) -> anyhow::Result<Option<Guard>> {
    let text = super::read(file)?;
    let list = text.lines().find_map(|line| line.strip_prefix(COMMAND)?.strip_suffix(';'));
    let words: Vec<String> =
        list.and_then(|list| serde_json::from_str(list).ok()).unwrap_or_default();
    Ok(match words.as_slice() {
        [program, _, name, ..] if name == host.name && is_shield(Path::new(program)) => {
            Some(Guard { program: PathBuf::from(program), entry: Value::Null })
        }
        _ => None,
    })
}
