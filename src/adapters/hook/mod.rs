//! `shield hook`: what a coding agent runs before and after each tool.
//!
//! The hosts run the tool when a hook crashes or is late. So the work is done on a thread of its own,
//! and the main thread does nothing but answer: with the result, or with a refusal after an error, a
//! panic or the deadline. This is on every tool call, so it loads no policy, model or pattern.

mod after;
mod answer;
mod document;
mod event;
mod host;
mod notes;
pub(crate) mod settings;
mod tools;

use std::{
    path::Path,
    process::ExitCode,
    sync::{Arc, OnceLock, mpsc},
    time::Duration,
};

use anyhow::{Context, anyhow};
pub(crate) use host::Host;

use shield_core::setting::{own_home, variable};

use self::{
    answer::Answer,
    event::{Event, Moment},
    notes::Notes,
    tools::Call,
};
use super::link::{self, Link, Ruling, place};
use crate::{
    config::Config,
    request::{ApprovalMode, Request},
    terminal::say,
};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Add Shield to a host's settings
    Install(settings::Install),
    /// Take Shield out of a host's settings
    Uninstall(settings::Target),
    /// Answer one of Claude Code's hook events, read from standard input
    ClaudeCode(Options),
    /// Answer one of Codex's
    Codex(Options),
    /// Answer one of Gemini CLI's
    Gemini(Options),
    /// Answer one of Cursor's
    Cursor(Options),
}

#[derive(Clone, Copy, clap::Args)]
pub(crate) struct Options {
    /// Deny if there is no answer by then. Keep it below the host's own time-out
    #[arg(long, value_name = "SECONDS", default_value_t = 55)]
    deadline: u32,
    /// Redact secrets in the workspace's own files too, although edits near them may then fail
    #[arg(long)]
    redact_workspace: bool,
}

pub(crate) fn run(command: Command, config_file: Option<&Path>) -> anyhow::Result<ExitCode> {
    let (host, options) = match command {
        Command::Install(install) => return settings::install(&install, config_file),
        Command::Uninstall(target) => return settings::uninstall(&target),
        Command::ClaudeCode(options) => (Host::ClaudeCode, options),
        Command::Codex(options) => (Host::Codex, options),
        Command::Gemini(options) => (Host::Gemini, options),
        Command::Cursor(options) => (Host::Cursor, options),
    };
    let event = Arc::new(OnceLock::new());
    let (seen, file) = (event.clone(), config_file.map(Path::to_owned));
    let work = async move || {
        let event = Event::read(host)?;
        handle(seen.get_or_init(|| event), options, &Config::find(file.as_deref())?).await
    };
    let answer = supervise(Duration::from_secs(options.deadline.into()), work)
        .unwrap_or_else(|error| Answer::Refuse(link::failure(&error)));
    let Some(reply) = answer.reply(host, event.get()) else { return Ok(ExitCode::SUCCESS) };
    if let Err(error) = say!("{reply}") {
        eprintln!("Blocked, because Shield's hook cannot write its answer: {error}");
        return Ok(ExitCode::from(2));
    }
    Ok(ExitCode::SUCCESS)
}

/// Whether this process is a hook, for which a mistyped command must block as well.
pub(crate) fn is_called_by_a_host() -> bool {
    let has = |word| std::env::args_os().any(|argument| argument == word);
    let is_first = |skip| std::env::args_os().nth(skip).is_some_and(|word| word == "hook");
    (1..=3).any(is_first) && !has("install") && !has("uninstall")
}

/// Reads an event and its call as far as that needs no daemon.
#[cfg(any(fuzzing, test))]
pub(crate) fn read_as_every_host(input: &[u8]) {
    for event in Host::ALL.into_iter().filter_map(|host| Event::parse(host, input).ok()) {
        drop((Call::of(&event), event.result(), event.call_id(), event.cwd()));
    }
}

/// Does the work on another thread, so that neither a panic nor a wait in it keeps the answer back.
fn supervise(
    deadline: Duration,
    work: impl AsyncFnOnce() -> anyhow::Result<Answer> + Send + 'static,
) -> anyhow::Result<Answer> {
    let (done, answer) = mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        match tokio::runtime::Builder::new_current_thread().enable_all().build() {
            // Sent before the runtime is dropped, which can wait for a name lookup.
            Ok(runtime) => done.send(runtime.block_on(work())),
            Err(error) => done.send(Err(error.into())),
        }
    })?;
    answer.recv_timeout(deadline).map_err(|error| match error {
        mpsc::RecvTimeoutError::Timeout => {
            anyhow!("there was no answer within the hook's deadline of {} s", deadline.as_secs())
        }
        mpsc::RecvTimeoutError::Disconnected => anyhow!("the hook met an internal error"),
    })?
}

async fn handle(event: &Event, options: Options, config: &Config) -> anyhow::Result<Answer> {
    let Some(moment) = event.moment else {
        if let Some(cwd) = event.cwd() {
            Notes::open(config, event).first_workspace(&cwd);
        }
        return Ok(Answer::Pass);
    };
    let Some(call) = Call::of(event)? else { return Ok(Answer::Pass) };
    let link = Link::open_or_start(config).await?;
    let notes = Notes::open(config, event);
    let cwd = event.cwd().map_or_else(place::current_folder, Ok)?;
    let request = Request {
        workspace: Some(event.project().unwrap_or_else(|| notes.first_workspace(&cwd))),
        cwd: Some(cwd),
        home: own_home(),
        session: event.session().map(Into::into),
        agent: variable("SHIELD_AGENT").or_else(|| Some(event.host.name().into())),
        user: variable("SHIELD_USER"),
        request_id: event.id_if_hooked_twice(),
        ..Request::new(&call.action_type, &call.payload)
    };
    match moment {
        Moment::Before => before(event, &request, &link, &notes).await,
        Moment::After | Moment::Failed => {
            after::answer(event, &call, &request, options, &link, &notes).await
        }
    }
}

async fn before(
    event: &Event,
    request: &Request,
    link: &Link,
    notes: &Notes,
) -> anyhow::Result<Answer> {
    let is_off = |value: &str| ["0", "false", "no"].contains(&&*value.to_lowercase());
    let unattended = variable("SHIELD_UNATTENDED").is_some_and(|value| !is_off(&value));
    let unheard =
        if event.may_prompt() && !unattended { ApprovalMode::Caller } else { ApprovalMode::Later };
    let input = event.input_text().context("the event has no `tool_input`")?;
    Ok(match link.decide(request, input, unheard).await? {
        Ruling::Allow { evaluation_id } => {
            notes.begin_call(evaluation_id, false);
            Answer::Pass
        }
        Ruling::Ask { evaluation_id, reason } => {
            notes.begin_call(evaluation_id, true);
            Answer::Ask(reason)
        }
        Ruling::Block(reason) if unattended => Answer::Refuse(format!(
            "{reason} Nobody is watching this run, so go on with other work, and name this step when \
             you finish."
        )),
        Ruling::Block(reason) => Answer::Refuse(reason),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_an_error_like_any_other() {
        let answer = supervise(Duration::from_secs(120), async || panic!("on purpose"));
        assert_eq!(answer.err().unwrap().to_string(), "the hook met an internal error");
    }
}
