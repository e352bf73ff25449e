//! Lets one answer serve a call that passes both a host's hook and `shield mcp`.
//!
//! The hook leaves a note once a human has approved an MCP call, or is about to be asked by the host.
//! The call reaches the proxy only after a yes, so the proxy does not ask again. It still has the call
//! judged under its own name for the tool, and a rule that blocks or names its approvers still holds.

use std::{fs, path::PathBuf, time::Duration};

use serde_json::Value;
use shield_core::json::Sorted;

use super::folders;
use crate::config::Config;

/// How long the host's prompt may stay open. After that the proxy asks for itself.
const LIFE: Duration = Duration::from_secs(600);

/// `tool` is the name that the server knows. Without the note, the human is only asked twice.
pub(super) fn leave(config: &Config, tool: &str, arguments: &Value) {
    drop(file(config, tool, arguments).map(|file| fs::write(file, "approved")));
}

/// Whether there was a note for this call, which is then used up.
pub(super) fn take(config: &Config, tool: &str, arguments: &Value) -> bool {
    let age = || {
        let file = file(config, tool, arguments)?;
        let age = fs::metadata(&file).ok()?.modified().ok()?.elapsed().ok()?;
        fs::remove_file(file).ok().map(|()| age)
    };
    age().is_some_and(|age| age < LIFE)
}

/// It is among the hook's other notes, and is cleared away with them.
fn file(config: &Config, tool: &str, arguments: &Value) -> Option<PathBuf> {
    // Hosts put `_` for characters that a model's API does not take in a name.
    let tool = tool.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    let arguments = serde_json::to_string(&Sorted(arguments)).ok()?;
    let name = folders::file_name(&["handover", &tool, &arguments]);
    Some(folders::notes(config, "hook").ok()?.join(name))
}
