//! The command that a host runs as its hook: how it is written into settings, and known there again.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::Setup;
use crate::adapters::hook::host::{EventKind, Host, Moment, fill};

pub(super) struct HookCommand {
    /// Shield's program and its arguments.
    pub words: Vec<String>,
    /// How many seconds the host is to wait for it.
    pub timeout: u32,
}

impl HookCommand {
    /// Each event that gets a hook, with its entry. None has a `matcher`, so each covers every tool.
    pub fn entries<'a>(&self, host: &'a Host) -> impl Iterator<Item = (&'a str, Value)> {
        let installed = host.events.iter().filter(|event| !event.optional);
        installed.map(|event| (&*event.name, self.entry(&host.setup, event, cfg!(windows))))
    }

    fn entry(&self, setup: &Setup, event: &EventKind, on_windows: bool) -> Value {
        let values = [
            ("$command", self.line(setup, on_windows).into()),
            ("$event", event.name.clone().into()),
            ("$seconds", self.timeout.into()),
            ("$milliseconds", (self.timeout * 1000).into()),
        ];
        let guarding = setup.fail_closed.iter().filter(|_| event.moment == Moment::Before);
        let field = |(key, value): (&String, &Value)| {
            let moved = setup.key_on_windows.as_ref().filter(|_| on_windows && value == "$command");
            (moved.unwrap_or(key).clone(), fill(value, &values))
        };
        setup.entry.iter().chain(guarding).map(field).collect()
    }

    fn line(&self, setup: &Setup, on_windows: bool) -> String {
        let words: Vec<_> = self.words.iter().map(|word| quoted(word, on_windows)).collect();
        let line = words.join(" ");
        // To PowerShell a line that starts with a quote is only a string, and the tool would run unguarded.
        if on_windows && setup.powershell && line.starts_with('"') {
            format!("& {line}")
        } else {
            line
        }
    }
}

/// The path of Shield's program, if the entry is Shield's hook for this host.
pub(super) fn program(host: &Host, entry: &Value) -> Option<PathBuf> {
    let mut texts = entry.as_object()?.values().filter_map(Value::as_str);
    let program =
        texts.find_map(|line| Some(line.split_once(&format!(" hook {}", host.name))?.0))?;
    let program = program.trim_start_matches("& ").trim_matches(['\'', '"']).replace(r"'\''", "'");
    is_shield(Path::new(&program)).then(|| program.into())
}

pub(super) fn is_shield(program: &Path) -> bool {
    let name = program.file_stem();
    name.is_some_and(|name| name == "shield")
        || std::env::current_exe().is_ok_and(|own| own.file_stem() == name)
}

/// As one word of the shell that the host starts the hook with.
fn quoted(word: &str, on_windows: bool) -> String {
    let word = if on_windows { word.replace('\\', "/") } else { word.into() };
    match word.chars().all(|c| c.is_ascii_alphanumeric() || "/._-:+@".contains(c)) {
        true => word,
        false if on_windows => format!("\"{word}\""),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powershell_is_told_to_call_a_quoted_program() {
        for (name, key, start) in [
            ("gemini", "command", "& \""),
            ("copilot", "powershell", "& \""),
            ("claude-code", "command", "\""),
        ] {
            let host = Host::named(name).unwrap();
            let words = [r"C:\Program Files\shield.exe", "hook", name].map(String::from).into();
            let entry =
                HookCommand { words, timeout: 60 }.entry(&host.setup, &host.events[0], true);
            assert_eq!(entry[key], format!("{start}C:/Program Files/shield.exe\" hook {name}"));
            assert_eq!(program(&host, &entry).unwrap(), Path::new("C:/Program Files/shield.exe"));
        }
    }
}
