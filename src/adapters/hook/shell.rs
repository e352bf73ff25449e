//! Contains a host's shell commands without changing them, so that the host's own allow and deny rules,
//! and its prompts, see the line that the model wrote.
//!
//! The host starts each shell through a prefix program, which `install` has set to a script of Shield's.
//! The hook leaves a [`Ticket`] for each line that it lets through, and [`stage`] finds it again.

use std::{
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
    process::{Command, ExitCode},
    time::Duration,
};

use anyhow::Context;
use serde::{Deserialize, Serialize};
use shield_core::setting::variable;

use super::{HookedCall, install};
use crate::{
    adapters::{child, contained, folders},
    config::Config,
    contain::{self, Confinement, Job},
    state,
};

/// The first argument with which the script starts Shield.
const STAGE: &str = "__shell";
/// The script sets this for the hook, which so knows that the host does use the prefix.
const PROOF_VARIABLE: &str = "SHIELD_SHELL";
/// A ticket is left over when the host's user, or one of its rules, refuses the line.
const TICKET_LIFE: Duration = Duration::from_secs(7 * 86_400);

/// The `shell_prefix` of a descriptor.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ShellPrefix {
    /// Names the program that each shell is started through.
    pub variable: String,
    /// Tells one run of the host from another.
    pub run_variable: String,
    /// The tools whose commands go through it.
    pub tools: Vec<String>,
    /// The setting that switches the host's own sandbox on.
    pub own_sandbox: String,
}

/// A line that may run, and how.
#[derive(Deserialize, Serialize)]
struct Ticket {
    line: String,
    cwd: Option<PathBuf>,
    /// The variable that tells the host's runs apart, with its value.
    run: (String, Option<String>),
    /// None for a line that Shield understands whole.
    job: Option<Job>,
}

pub(super) fn script_file(config: &Config) -> anyhow::Result<PathBuf> {
    Ok(std::path::absolute(folders::notes(config, "contain")?)?.join(install::SCRIPT_NAME))
}

/// The host passes its hooks and MCP servers through the prefix too. Only a tool's line has an `eval`.
pub(super) fn script(config: &Config) -> anyhow::Result<String> {
    let program = quoted(&folders::text(std::env::current_exe()?)?, r"'\''");
    let tickets = quoted(&folders::text(ticket_folder(config)?)?, r"'\''");
    Ok(format!(
        "#!/bin/sh\n\
         # Written by `shield hook install`. It runs an agent's command in its sandbox, if it has one.\n\
         case $1 in *'eval '*) exec {program} {STAGE} {tickets} \"$1\" ;; esac\n\
         {PROOF_VARIABLE}=$0 exec /bin/sh -c \"$1\"\n"
    ))
}

fn ticket_folder(config: &Config) -> anyhow::Result<PathBuf> {
    Ok(std::path::absolute(folders::notes(config, "tickets")?)?)
}

impl HookedCall<'_> {
    /// Whether this call's command will pass through [`stage`].
    fn prefix(&self) -> Option<&ShellPrefix> {
        let (prefix, tool) = (self.event.host.shell_prefix.as_ref()?, self.event.tool().ok()?);
        let is_ours = |name: &str| {
            variable(name).is_some_and(|value| {
                script_file(self.config).is_ok_and(|own| own == Path::new(&value))
            })
        };
        let is_used = is_ours(&prefix.variable) && is_ours(PROOF_VARIABLE);
        (is_used && !self.event.is_from_guest && prefix.tools.contains(&tool)).then_some(prefix)
    }

    pub(super) fn can_contain(&self) -> bool {
        let has_own_sandbox = |prefix: &ShellPrefix| {
            let workspace = self.request.workspace.as_deref().map(Path::new);
            install::is_switched_on(&self.event.host, workspace, &prefix.own_sandbox)
        };
        self.options.contain
            && self.prefix().is_some_and(|prefix| !has_own_sandbox(prefix))
            && contained::check(self.config).is_ok()
    }

    /// If this fails the line must be refused, since it could otherwise run outside its sandbox.
    pub(super) fn leave_ticket(&self, confinement: Option<Box<Confinement>>) -> anyhow::Result<()> {
        let Some(prefix) = self.prefix() else {
            return confinement
                .map_or(Ok(()), |_| Err(anyhow::anyhow!("the line cannot be contained")));
        };
        let job = confinement.map(|it| self.daemon.job(*it, &self.request, self.config));
        let line = self.action.payload.get("command").and_then(|line| line.as_str());
        let ticket = Ticket {
            line: line.context("the call has no `command`")?.into(),
            cwd: self.request.cwd.as_ref().and_then(|cwd| fs::canonicalize(cwd).ok()),
            run: (prefix.run_variable.clone(), variable(&prefix.run_variable)),
            job: job.transpose()?,
        };
        let file = ticket_folder(self.config)?.join(self.event.call_key()).with_extension("json");
        state::write_private(&file, &serde_json::to_vec(&ticket)?)
    }
}

/// Runs the host's script, if this process was started as its shell prefix.
pub(crate) fn stage() -> Option<ExitCode> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [_, folder, script] =
        <[_; 3]>::try_from(arguments).ok().filter(|[first, ..]| first == STAGE)?;
    Some(run(Path::new(&folder), script).unwrap_or_else(|error| {
        eprintln!("Shield did not run the command: {error:#}");
        ExitCode::FAILURE
    }))
}

fn run(folder: &Path, script: OsString) -> anyhow::Result<ExitCode> {
    // The host sets this to the shell that it wrote the script for.
    let is_known = |shell: &String| shell.ends_with("bash") || shell.ends_with("zsh");
    let shell = variable("SHELL").filter(is_known).unwrap_or_else(|| "bash".into());
    if let Some(job) = find_job(folder, &script.to_string_lossy())? {
        return Ok(contain::run(
            child::without_secrets(job, &[]),
            vec![shell.into(), "-c".into(), script],
        ));
    }
    let mut command = Command::new(shell);
    command.arg("-c").arg(script);
    #[cfg(unix)]
    return Err(std::os::unix::process::CommandExt::exec(&mut command).into());
    #[cfg(not(unix))]
    Ok(if command.status()?.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// The sandbox for the line in this script. Where there is doubt, it is one of those that are waiting.
fn find_job(folder: &Path, script: &str) -> anyhow::Result<Option<Job>> {
    let (mut tickets, cwd) = (read_tickets(folder)?, std::env::current_dir().ok());
    let is_own_run = |Ticket { run: (name, value), .. }: &Ticket| variable(name) == *value;
    let is_for_script = |ticket: &Ticket| {
        ticket.cwd == cwd && script.contains(&format!("eval {} ", quoted(&ticket.line, r#"'"'"'"#)))
    };
    tickets.retain(|(_, ticket)| is_own_run(ticket) || is_for_script(ticket));
    // Of tickets that fit equally well, one with a sandbox counts first, and then the newest.
    tickets.sort_by_cached_key(|(_, it)| (is_for_script(it), is_own_run(it), it.job.is_some()));
    let Some((file, ticket)) = tickets.pop() else { return Ok(None) };
    if is_for_script(&ticket) {
        // It is gone if the same line was started twice at once.
        drop(fs::remove_file(file));
    } else if ticket.job.is_some() {
        // The host may have changed the line after it was judged.
        eprintln!(
            "Shield's sandbox: this line is none that the hook saw, so it is contained like the last one."
        );
    }
    Ok(ticket.job)
}

/// Oldest first.
fn read_tickets(folder: &Path) -> anyhow::Result<Vec<(PathBuf, Ticket)>> {
    let mut tickets = Vec::new();
    for entry in
        fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?
    {
        let file = entry?.path();
        let read = || Ok((file.metadata()?.modified()?, fs::read(&file)?));
        let (written, bytes) = match read() {
            _ if file.extension().is_none_or(|end| end != "json") => continue,
            Err::<_, std::io::Error>(error) if error.kind() == std::io::ErrorKind::NotFound => {
                continue;
            }
            read => read?,
        };
        match written.elapsed().is_ok_and(|age| age > TICKET_LIFE) {
            true => drop(fs::remove_file(file)),
            false => tickets.push((written, file, serde_json::from_slice(&bytes)?)),
        }
    }
    tickets.sort_by_key(|(written, ..)| *written);
    Ok(tickets.into_iter().map(|(_, file, ticket)| (file, ticket)).collect())
}

/// A text as one word of a shell, with `quote` for each quote in it.
fn quoted(text: &str, quote: &str) -> String {
    format!("'{}'", text.replace('\'', quote))
}
