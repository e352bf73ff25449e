//! `shield hook install` and `uninstall`, and what `doctor` asks about a host's settings.

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::Context;
use serde_json::{Map, Value, json};
use shield_core::{setting::variable, text_file};

use super::{Host, document::Document};
use crate::{adapters::link::place, config::Config, terminal::say};

/// How long before the host's time-out the hook answers by itself.
const MARGIN_SECONDS: u32 = 10;

#[derive(clap::Args)]
pub(crate) struct Target {
    host: Host,
    /// Use this project's settings, and not the user's
    #[arg(long)]
    project: bool,
    /// Use this settings file, such as an administrator's
    #[arg(long, value_name = "FILE", conflicts_with = "project")]
    file: Option<PathBuf>,
}

#[derive(clap::Args)]
pub(crate) struct Install {
    #[command(flatten)]
    target: Target,
    /// How long the host waits for the hook [default: 300, or more if approvals may take longer]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(15..=86_400))]
    timeout: Option<u32>,
    /// Redact secrets in the workspace's own files too, although edits near them may then fail
    #[arg(long)]
    redact_workspace: bool,
}

pub(super) fn install(args: &Install, config_file: Option<&Path>) -> anyhow::Result<ExitCode> {
    let (host, file, config) = (args.target.host, args.target.file()?, Config::find(config_file)?);
    let judge = config.evaluator.as_ref().map_or(0, |judge| judge.timeout.as_secs());
    let needed = u32::try_from(config.approval.timeout.as_secs() + judge)? + 3 * MARGIN_SECONDS;
    let timeout = args.timeout.unwrap_or(needed.clamp(300, 86_400));

    let program = quoted(&place::text(std::env::current_exe()?)?);
    let mut command = format!("{program} hook {}", host.name());
    command += &format!(" --deadline {}", timeout - MARGIN_SECONDS);
    if args.redact_workspace {
        command += " --redact-workspace";
    }
    // The host may be started where SHIELD_CONFIG is not set.
    let is_chosen = config_file.is_some() || variable("SHIELD_CONFIG").is_some();
    if let Some(config) = config.file.filter(|_| is_chosen) {
        command += &format!(" --config {}", quoted(&place::text(config)?));
    }

    let mut document = Document::read(&file)?;
    let mut hooks = hooks(&document, &file)?;
    for (index, event) in host.events().iter().enumerate() {
        let entry = entry(host, &command, timeout, index == 0);
        let list = hooks.entry(*event).or_insert_with(|| json!([])).as_array_mut();
        let list =
            list.with_context(|| format!("{}: `hooks.{event}` is not a list", file.display()))?;
        if !list.contains(&entry) {
            remove(host, list);
            list.push(entry);
        }
    }
    if host == Host::Cursor && !document.fields.contains_key("version") {
        document.set("version", Some(1.into()))?;
    }
    document.set("hooks", Some(hooks.into()))?;
    if document.is_changed {
        document.save()?;
        say!("Added Shield to {}. Restart {} to load it.", file.display(), host.name())?;
    } else {
        say!("Shield is already in {}.", file.display())?;
    }
    if host == Host::Codex {
        say!("Codex skips a new or changed hook until you trust it: run /hooks in Codex.")?;
    } else if args.target.project {
        say!("A project's hooks run only once you have trusted its folder.")?;
    }
    for fault in faults(host, &file)? {
        eprintln!("warning: {fault}");
    }
    Ok(ExitCode::SUCCESS)
}

pub(super) fn uninstall(target: &Target) -> anyhow::Result<ExitCode> {
    let file = target.file()?;
    let mut document = Document::read(&file)?;
    let (mut hooks, mut found) = (hooks(&document, &file)?, false);
    hooks.retain(|_, list| {
        let Some(list) = list.as_array_mut() else { return true };
        let removed = remove(target.host, list);
        found |= removed;
        !(removed && list.is_empty())
    });
    if !found {
        say!("Shield is not in {}.", file.display())?;
        return Ok(ExitCode::SUCCESS);
    }
    // Cursor's file is not valid without the key.
    let is_kept = !hooks.is_empty() || target.host == Host::Cursor;
    document.set("hooks", is_kept.then(|| hooks.into()))?;
    document.save()?;
    say!("Took Shield out of {}.", file.display())?;
    Ok(ExitCode::SUCCESS)
}

/// Whether the user's settings or the project's have Shield's hook.
pub(super) fn has_hook(host: Host, project: Option<&Path>) -> bool {
    let files = host.user_settings().into_iter().chain(project.map(|root| host.settings_in(root)));
    files.into_iter().any(|file| matches!(is_installed(host, &file), Ok(true)))
}

pub(crate) fn is_installed(host: Host, file: &Path) -> anyhow::Result<bool> {
    Ok(guard(host, &Document::read(file)?).is_some())
}

/// What keeps the hook in `file` from protecting, each with its remedy.
pub(crate) fn faults(host: Host, file: &Path) -> anyhow::Result<Vec<String>> {
    let document = Document::read(file)?;
    let Some(hook) = guard(host, &document) else { return Ok(Vec::new()) };
    let (name, again) = (file.display(), format!("run `shield hook install {}`", host.name()));
    let mut faults = Vec::new();
    let program = PathBuf::from(program(host, hook).unwrap_or("").replace(r"'\''", "'"));
    if program.is_absolute() && !program.is_file() {
        faults.push(format!("{name} names {}, which is gone; {again}", program.display()));
    }
    if fail_closed(host).is_some_and(|(key, value)| hook.get(key) != Some(&value)) {
        faults.push(format!("in {name} the tool runs if the hook fails to start; {again}"));
    }
    let setting = |section: &str, key: &str| document.fields.get(section)?.get(key);
    let is_disabled = |names: &Value| {
        let mut names = names.as_array().into_iter().flatten();
        names.any(|name| name == "shield" || Some(name) == hook.get("command"))
    };
    let switch = match host {
        Host::ClaudeCode if document.fields.get("disableAllHooks") == Some(&true.into()) => {
            Some(format!("remove `disableAllHooks` from {name}"))
        }
        Host::Gemini if setting("hooksConfig", "enabled") == Some(&false.into()) => {
            Some(format!("set `hooksConfig.enabled` to true in {name}"))
        }
        Host::Gemini if setting("hooksConfig", "disabled").is_some_and(is_disabled) => {
            Some(format!("take Shield out of `hooksConfig.disabled` in {name}"))
        }
        Host::Codex => Some(file.with_file_name("config.toml"))
            .filter(|config| switches_hooks_off(config))
            .map(|config| format!("remove `hooks = false` from {}", config.display())),
        Host::ClaudeCode | Host::Gemini | Host::Cursor => None,
    };
    faults.extend(switch.map(|remedy| format!("the hook is switched off; {remedy}")));
    Ok(faults)
}

impl Target {
    fn file(&self) -> anyhow::Result<PathBuf> {
        match &self.file {
            Some(file) => Ok(std::path::absolute(file)?),
            None if self.project => {
                let root = place::project_root(&place::current_folder()?);
                Ok(self.host.settings_in(Path::new(&root)))
            }
            None => self.host.user_settings(),
        }
    }
}

fn hooks(document: &Document, file: &Path) -> anyhow::Result<Map<String, Value>> {
    match document.fields.get("hooks") {
        None | Some(Value::Null) => Ok(Map::new()),
        Some(Value::Object(hooks)) => Ok(hooks.clone()),
        Some(_) => anyhow::bail!("{}: `hooks` is not an object", file.display()),
    }
}

/// It has no `matcher`, so that it covers every tool.
fn entry(host: Host, command: &str, timeout: u32, is_before: bool) -> Value {
    let mut hook: Vec<(&str, Value)> = match host {
        Host::ClaudeCode | Host::Codex => vec![("type", "command".into())],
        Host::Gemini => vec![("type", "command".into()), ("name", "shield".into())],
        Host::Cursor => Vec::new(),
    };
    let timeout = if host == Host::Gemini { timeout * 1000 } else { timeout };
    hook.extend([("command", command.into()), ("timeout", timeout.into())]);
    hook.extend(fail_closed(host).filter(|_| is_before));
    let hook: Value = hook.into_iter().collect();
    if host == Host::Cursor { hook } else { json!({"hooks": [hook]}) }
}

/// The setting that makes a host block when the hook fails.
fn fail_closed(host: Host) -> Option<(&'static str, Value)> {
    match host {
        Host::ClaudeCode | Host::Codex => Some(("onFailure", "block".into())),
        Host::Cursor => Some(("failClosed", true.into())),
        Host::Gemini => None,
    }
}

/// Takes Shield's hooks out of one event's list, and any group that held nothing else.
fn remove(host: Host, list: &mut Vec<Value>) -> bool {
    let mut found = false;
    list.retain_mut(|entry| {
        let (removed, is_spent) = match entry.get_mut("hooks").and_then(Value::as_array_mut) {
            Some(group) => (remove(host, group), group.is_empty()),
            None => (program(host, entry).is_some(), true),
        };
        found |= removed;
        !(removed && is_spent)
    });
    found
}

/// Shield's hook for the event before a tool.
fn guard(host: Host, document: &Document) -> Option<&Value> {
    let list = document.fields.get("hooks")?.get(host.events().first()?)?.as_array()?;
    let grouped = list.iter().filter_map(|entry| entry.get("hooks")?.as_array()).flatten();
    list.iter().chain(grouped).find(|hook| program(host, hook).is_some())
}

/// The path of Shield's binary, if the hook is Shield's.
fn program(host: Host, hook: &Value) -> Option<&str> {
    let command = hook.get("command")?.as_str()?;
    let program = command.split_once(&format!(" hook {}", host.name()))?.0;
    let program = program.trim_matches(['\'', '"']);
    let name = Path::new(program).file_stem()?;
    let is_own = std::env::current_exe().is_ok_and(|own| own.file_stem() == Some(name));
    (name == "shield" || is_own).then_some(program)
}

/// Whether Codex's `config.toml` has `hooks = false` among its features.
fn switches_hooks_off(config: &Path) -> bool {
    let Ok(text) = text_file::read(config, 1 << 20) else { return false };
    let mut in_features = false;
    text.lines().any(|line| {
        let line = line.split('#').next().unwrap_or("").replace([' ', '\t'], "");
        if line.starts_with('[') {
            in_features = line == "[features]";
        }
        line == if in_features { "hooks=false" } else { "features.hooks=false" }
    })
}

/// A path as one word of the shell that the host starts the hook with.
fn quoted(path: &str) -> String {
    let path = if cfg!(windows) { path.replace('\\', "/") } else { path.into() };
    match path.chars().all(|c| c.is_ascii_alphanumeric() || "/._-:+@".contains(c)) {
        true => path,
        false if cfg!(windows) => format!("\"{path}\""),
        false => format!("'{}'", path.replace('\'', r"'\''")),
    }
}
