//! Puts the hook into a host's settings, takes it out, and finds what keeps it from working.
//!
//! A descriptor's [`Setup`] says what to write. [`json`], [`toml`] and [`plugin`] each edit one kind of
//! settings file, and [`command`] is the line that the host runs.

mod command;
mod document;
mod json;
mod plugin;
mod prefix;
mod toml;

use std::{
    io::Write,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use anyhow::{Context, ensure};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use shield_core::setting::own_home;
use shield_policy::builtin::hosts::Elsewhere;

use self::command::HookCommand;
pub(super) use self::prefix::{SCRIPT_NAME, is_switched_on};
pub(crate) use self::prefix::{add_prefix, remove_prefix};
use super::host::{Host, at};
use crate::{
    adapters::{
        daemon::{self, Daemon},
        folders,
    },
    config::Config,
    request::Request,
    state,
    verdict::Forecast,
};

/// How long before the host's time-out the hook answers by itself.
const MARGIN_SECONDS: u32 = 10;
const FILE_BYTES: usize = 16 << 20;
/// How long a running daemon may take to reload its rules.
const RELOAD: Duration = Duration::from_secs(20);

/// The `setup` of a descriptor.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Setup {
    format: Format,
    /// One hook in the settings. `$command`, `$seconds` and `$milliseconds` stand for their values.
    #[serde(default)]
    entry: Map<String, Value>,
    /// Whether an event's list holds groups, each with a list of `hooks`.
    #[serde(default)]
    grouped: bool,
    /// Whether the events are keys of the file itself, and not of its `hooks`.
    #[serde(default)]
    top_level: bool,
    /// What the entry before a tool also gets, so that the host blocks when the hook fails.
    #[serde(default)]
    fail_closed: Map<String, Value>,
    /// The keys without which the file is not valid.
    #[serde(default)]
    required: Map<String, Value>,
    /// A file beside this one whose `hooks` the host reads only while this one is absent.
    hides: Option<String>,
    /// The key that the command goes under on Windows, if not the usual one.
    key_on_windows: Option<String>,
    /// Whether PowerShell runs the command on Windows.
    #[serde(default)]
    powershell: bool,
    longest_timeout: Option<u32>,
    #[serde(default)]
    switches: Vec<Switch>,
    /// What the user still has to do.
    then: Option<String>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Format {
    Json,
    Toml,
    Plugin,
}

/// A setting that switches the hook off.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Switch {
    /// A file beside the settings, if it is not in them.
    file: Option<String>,
    /// Dots lead into objects.
    key: String,
    /// The value that does it, or that does it as an item of a list.
    is: Value,
}

/// Shield's hook before a tool, as a settings file has it.
struct Guard {
    program: PathBuf,
    entry: Value,
}

/// How the hook is to be started.
#[derive(Default)]
pub(crate) struct Choices {
    /// In seconds. By default it leaves room for the judge and a human.
    pub timeout: Option<u32>,
    /// Further options of `shield hook HOST`.
    pub options: Vec<String>,
}

/// Says whether the file has changed.
pub(crate) fn add(
    host: &Host,
    file: &Path,
    choices: &Choices,
    config: &Config,
) -> anyhow::Result<bool> {
    let judge = config.evaluator.as_ref().map_or(0, |judge| judge.timeout.as_secs());
    let needed = u32::try_from(config.approval.timeout.as_secs() + judge)? + 3 * MARGIN_SECONDS;
    let longest = host.setup.longest_timeout.unwrap_or(86_400);
    let timeout = choices.timeout.unwrap_or(needed.clamp(300, longest));
    ensure!(timeout <= longest, "{} allows a --timeout of {longest} at most", host.title);

    let program = folders::text(std::env::current_exe()?)?;
    let deadline = (timeout - MARGIN_SECONDS).to_string();
    let words = [&*program, "hook", host.name, "--deadline", &deadline].map(String::from);
    let command = HookCommand { words: [&words[..], &choices.options].concat(), timeout };
    match host.setup.format {
        Format::Json => json::add(host, file, &command),
        Format::Toml => toml::add(host, file, &command),
        Format::Plugin => plugin::add(host, file, &command),
    }
}

/// Says whether the hook was there.
pub(crate) fn remove(host: &Host, file: &Path) -> anyhow::Result<bool> {
    remove_prefix(host, file)?;
    match host.setup.format {
        Format::Json => json::remove(host, file),
        Format::Toml => toml::remove(host, file),
        Format::Plugin => plugin::remove(host, file),
    }
}

/// What keeps the hook in `file` from protecting, each with its remedy. None if the file has no hook.
pub(crate) fn faults(host: &Host, file: &Path) -> anyhow::Result<Option<Vec<String>>> {
    let guard = match host.setup.format {
        Format::Json => json::guard(host, file)?,
        Format::Toml => toml::guard(host, file)?,
        Format::Plugin => plugin::guard(host, file)?,
    };
    let Some(Guard { program, entry }) = guard else { return Ok(None) };
    let (name, again) = (file.display(), format!("run `shield hook install {}`", host.name));
    let mut faults = Vec::new();
    if program.is_absolute() && !program.is_file() {
        faults.push(format!("{name} names {}, which is gone; {again}", program.display()));
    }
    if host.setup.fail_closed.iter().any(|(key, value)| entry.get(key) != Some(value)) {
        faults.push(format!("in {name} the tool runs if the hook fails to start; {again}"));
    }
    let remedies = host.setup.switches.iter().filter_map(|switch| switch.remedy(file, &entry));
    faults.extend(remedies.map(|remedy| format!("the hook is switched off; {remedy}")));
    Ok(Some(faults))
}

/// Whether the user's settings, or this project's, have a hook that works.
pub(super) fn guards(host: &Host, project: Option<&Path>) -> bool {
    let in_project = project.and_then(|root| host.files.project_hooks(root));
    let mut files = host.files.user_hooks().into_iter().chain(in_project);
    files.any(|file| matches!(faults(host, &file), Ok(Some(faults)) if faults.is_empty()))
}

/// Puts settings that are not in their usual place under self-protection: `file`, and the host's folder
/// if a variable has moved it. Says false if the daemon is not this user's, and so cannot be told.
pub(crate) async fn protect(
    host: &Host,
    file: Option<&Path>,
    config: &Config,
) -> anyhow::Result<bool> {
    let folder = host.files.moved_folder();
    let Some(probed) = file.map(Path::to_owned).or(folder.as_ref().and(host.files.user_hooks()))
    else {
        return Ok(true);
    };
    if !daemon::is_own(config) {
        return Ok(false);
    }
    let is_new = change_list(config, |list| {
        list.files.extend(file.map(Path::to_owned));
        let entry = folder.map(|folder| (host.name.to_owned(), folder));
        if let Some(entry) = entry.filter(|entry| !list.folders.contains(entry)) {
            // Some set-ups give each run a folder of its own, and the list must not grow with them.
            list.folders.retain(|(_, folder)| folder.exists());
            list.folders.insert(entry);
        }
    })?;
    if !is_new {
        return Ok(true);
    }
    // One that is not running reads the list when it starts.
    if let Ok(Some(daemon)) = Daemon::open_if_running(config).await {
        wait_until_protected(&daemon, &probed).await?;
    }
    Ok(true)
}

/// Takes a file out of self-protection, once its hook is gone.
pub(crate) fn unprotect(file: &Path, config: &Config) -> anyhow::Result<()> {
    if read_list(&config.state_dir.0)?.files.contains(file) {
        change_list(config, |list| list.files.retain(|listed| listed != file))?;
    }
    Ok(())
}

fn read_list(state_dir: &Path) -> anyhow::Result<Elsewhere> {
    Elsewhere::read(state_dir).map_err(|problem| anyhow::anyhow!("{problem}"))
}

/// Says whether the list of settings in unusual places has changed.
fn change_list(config: &Config, change: impl FnOnce(&mut Elsewhere)) -> anyhow::Result<bool> {
    let state_dir = &config.state_dir.create()?.0;
    // Two hosts may be adding theirs at once.
    let lock = state::touch_private(&state_dir.join("hook-settings.lock"))?;
    lock.lock()?;
    let before = read_list(state_dir)?;
    let mut after = before.clone();
    change(&mut after);
    if after != before {
        state::write_private(&Elsewhere::file(state_dir), &serde_json::to_vec(&after)?)?;
    }
    Ok(after != before)
}

async fn wait_until_protected(daemon: &Daemon, file: &Path) -> anyhow::Result<()> {
    let write = json!({"path": file, "content": ""}).to_string();
    let write = Request { home: own_home(), ..Request::new("write_file", write) };
    let deadline = Instant::now() + RELOAD;
    while Instant::now() < deadline {
        tokio::time::sleep(Duration::from_millis(400)).await;
        let grounds = daemon.dry_run(&write).await?;
        // Any block will do: a pause, say, keeps the file as safe until the rules have been reloaded.
        if grounds.would == Some(Forecast::Block) {
            break;
        }
    }
    Ok(())
}

impl Host {
    /// Whether its program is on the PATH, or it has left its folder in this user's home.
    pub fn is_present(&self) -> bool {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let has_program = |folder: PathBuf| {
            ["", "exe", "cmd"]
                .iter()
                .any(|end| folder.join(&self.program).with_extension(end).is_file())
        };
        std::env::split_paths(&path).any(has_program)
            || self.files.user_folder().is_some_and(|folder| folder.is_dir())
    }

    /// What the user still has to do once the hook is installed.
    pub fn next_step(&self) -> Option<&str> {
        self.setup.then.as_deref()
    }
}

impl Switch {
    /// What to do about it, if it is set.
    fn remedy(&self, settings: &Path, entry: &Value) -> Option<String> {
        let file = self.file.as_ref().map_or(settings.into(), |name| settings.with_file_name(name));
        let fields = match file.extension().is_some_and(|end| end == "toml") {
            true => toml::fields(&file).ok()?,
            false => document::Document::read(&file).ok()?.fields.into(),
        };
        let (key, file) = (&self.key, file.display());
        // Gemini CLI lists a hook by its name or by its command.
        let is_shields = |item: &Value| *item == self.is || Some(item) == entry.get("command");
        match at(&fields, key)? {
            Value::Array(items) => items
                .iter()
                .any(is_shields)
                .then(|| format!("take Shield out of `{key}` in {file}")),
            value => (*value == self.is).then(|| format!("remove `{key}` from {file}")),
        }
    }
}

/// A settings file's text. One that is missing is empty.
fn read(file: &Path) -> anyhow::Result<String> {
    match shield_core::text_file::read(file, FILE_BYTES) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(String::new()),
        text => text.with_context(|| format!("cannot read {}", file.display())),
    }
}

/// Replaces a settings file in one step. A link to it, its permissions and its line ends stay.
fn save(file: &Path, text: &str) -> anyhow::Result<()> {
    let save = || {
        let file = file.canonicalize().unwrap_or_else(|_| file.into());
        let folder = file.parent().context("it has no folder")?;
        std::fs::create_dir_all(folder)?;
        let had_returns = std::fs::read(&file).is_ok_and(|bytes| bytes.contains(&b'\r'));
        let text = text.replace('\n', if had_returns { "\r\n" } else { "\n" });
        #[cfg_attr(not(unix), expect(unused_mut, reason = "only Unix sets a mode"))]
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o644));
        let mut draft = builder.tempfile_in(folder)?;
        if let Ok(old) = std::fs::metadata(&file) {
            draft.as_file().set_permissions(old.permissions())?;
        }
        draft.write_all(text.as_bytes())?;
        draft.as_file().sync_all()?;
        draft.persist(file)?;
        anyhow::Ok(())
    };
    save().with_context(|| format!("cannot write {}", file.display()))
}
