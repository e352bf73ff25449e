//! `shield hook`: what a coding agent runs before and after each tool.
//!
//! A [`Host`] is one agent's descriptor. By it an [`event`] is read, its tool becomes an action
//! ([`tools`]), and an [`answer`] is put into words. [`before`] has the action judged, and [`after`] has
//! its result scanned. [`prompt`] tells the session what the user wrote. [`install`] writes the hook
//! into a host's settings.
//!
//! The hosts run the tool when a hook crashes or is late. So the work is done on a thread of its own,
//! and the main thread does nothing but answer: with the result, or with a refusal after an error, a
//! panic or the deadline. This is on every tool call, so it loads no policy, model or pattern.

mod after;
mod answer;
mod before;
mod event;
mod host;
pub(crate) mod install;
mod notes;
mod prompt;
pub(crate) mod shell;
mod tools;

use std::{
    path::{Path, PathBuf},
    sync::{Arc, OnceLock, mpsc},
    time::Duration,
};

use anyhow::anyhow;
pub(crate) use host::Host;
use serde_json::Value;
use shield_core::setting::{own_home, variable};

use self::{answer::Answer, event::Event, host::Moment, notes::Notes, tools::ToolAction};
use super::{
    daemon::{self, Daemon},
    folders,
};
use crate::{config::Config, request::Request, state::launch};

#[derive(Clone, Copy)]
pub(crate) struct Options {
    /// The hook refuses if it has no answer by then.
    pub deadline: Duration,
    /// Whether secrets are redacted in the workspace's own files too.
    pub redact_workspace: bool,
    pub undo: bool,
    /// Whether unread code runs in a sandbox, where the host and the system allow it.
    pub contain: bool,
}

/// One tool call, with all that it takes to answer for it.
struct HookedCall<'a> {
    event: &'a Event,
    action: ToolAction,
    request: Request,
    options: Options,
    config: &'a Config,
    daemon: Daemon,
    notes: Notes,
}

/// Reads one event from standard input, and gives what to print, if anything.
pub(crate) fn answer(host: Host, options: Options, config_file: Option<PathBuf>) -> Option<Value> {
    let (host, event) = (Arc::new(host), Arc::new(OnceLock::new()));
    let (called_as, seen) = (host.clone(), event.clone());
    let work = async move || {
        let read = Event::read(called_as)?;
        let (event, config) = (seen.get_or_init(|| read), Config::find(config_file.as_deref())?);
        let answer = handle(event, options, &config).await?;
        Ok((answer, notice(event, &config)))
    };
    let (answer, notice) = supervise(options.deadline, work)
        .unwrap_or_else(|error| (Answer::Refuse(daemon::failure(&error)), None));
    let reply = answer.reply(&host, event.get());
    match event.get().zip(notice) {
        Some((event, notice)) => answer::with_notice(reply, event, &notice),
        None => reply,
    }
}

/// Reads an event and its call as far as that needs no daemon.
#[cfg(any(fuzzing, test))]
pub(crate) fn read_as_every_host(input: &[u8]) {
    static HOSTS: std::sync::LazyLock<Vec<Arc<Host>>> =
        std::sync::LazyLock::new(|| Host::all().into_iter().flatten().map(Arc::new).collect());
    for event in HOSTS.iter().filter_map(|host| Event::parse(host.clone(), input).ok()) {
        let action = event.tool().and_then(|tool| event.host.action(&tool, event.input()?));
        drop((action, event.shown_result(), event.call_key(), event.cwd()));
    }
}

/// Does the work on another thread, so that neither a panic nor a wait in it keeps the answer back.
fn supervise<T: Send + 'static>(
    deadline: Duration,
    work: impl AsyncFnOnce() -> anyhow::Result<T> + Send + 'static,
) -> anyhow::Result<T> {
    let (done, answer) = mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        match tokio::runtime::Builder::new_current_thread().enable_all().build() {
            // Sent before the runtime is dropped, which can wait for a name lookup.
            Ok(runtime) => drop(done.send(runtime.block_on(work()))),
            Err(error) => drop(done.send(Err(error.into()))),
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
    let notes = Notes::open(config, event);
    if event.moment == Moment::Start {
        drop(event.cwd().map(|cwd| notes.first_workspace(&cwd)));
        return Ok(Answer::Pass);
    }
    if event.moment == Moment::Prompt {
        return prompt::learn(event, config).await.map(|()| Answer::Pass);
    }
    let tool = event.tool()?;
    if event.host.is_bookkeeping(&tool) || is_left_to_own_hook(event) {
        return Ok(Answer::Pass);
    }
    let action = event.host.action(&tool, event.input()?)?;
    let cwd = event.cwd().map_or_else(folders::current_folder, Ok)?;
    let request = Request {
        workspace: Some(event.project().unwrap_or_else(|| notes.first_workspace(&cwd))),
        cwd: Some(cwd),
        home: own_home(),
        session: event.session(),
        agent: Some(agent(event)),
        user: variable("SHIELD_USER"),
        request_id: id_if_hooked_twice(event),
        safeguards: Vec::from_iter(options.undo.then_some(shield_policy::Safeguard::Undo)),
        operator_help: true,
        ..Request::new(&action.action_type, action.payload.to_string())
    };
    // The host may have been started with its folder moved, by a variable that `install` never saw.
    install::protect(&event.host, None, config).await?;
    let daemon = Daemon::open_or_start(config).await?;
    let mut call = HookedCall { event, action, request, options, config, daemon, notes };
    if event.moment != Moment::Before {
        return call.after().await;
    }
    let contain = call.can_contain().then_some(shield_policy::Safeguard::Contain);
    call.request.safeguards.extend(contain);
    call.before().await
}

fn agent(event: &Event) -> String {
    variable("SHIELD_AGENT").unwrap_or_else(|| event.host.name.into())
}

/// A host that also runs another's hooks can call Shield twice for one tool. With one `request_id` the
/// two calls get one verdict, so that the second does not ask again for an approval that the first used.
fn id_if_hooked_twice(event: &Event) -> Option<String> {
    event.call_id()?;
    let runs_hooks_of = |name: &String| {
        let project = event.project();
        Host::named(name)
            .is_ok_and(|other| install::guards(&other, project.as_ref().map(Path::new)))
    };
    let is_twice = event.is_from_guest || event.host.also_runs.iter().any(runs_hooks_of);
    is_twice.then(|| folders::file_name(&[&event.call_key(), event.input_text().unwrap_or("")]))
}

/// Where the host gives its calls no id, the hook in its own settings answers for both.
fn is_left_to_own_hook(event: &Event) -> bool {
    // Only the user's settings count, since a host skips a project's hooks until it is trusted.
    event.is_from_guest && event.call_id().is_none() && install::guards(&event.host, None)
}

/// What the host's user should know, once in each session.
fn notice(event: &Event, config: &Config) -> Option<String> {
    event.replies()?.notice.as_ref()?;
    let problem = launch::policy_problem(&config.state_dir)?;
    Notes::open(config, event).is_news(&problem).then(|| format!("Shield: {problem}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_an_error_like_any_other() {
        let answer = supervise::<()>(Duration::from_secs(120), async || panic!("on purpose"));
        assert_eq!(answer.unwrap_err().to_string(), "the hook met an internal error");
    }
}
