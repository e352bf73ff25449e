//! The sandbox on Linux: bubblewrap's namespaces and mounts, with Landlock and seccomp inside them.
//!
//! ```text
//! front ── keeper ── bwrap ─┬─ inside ── the command
//!            │              │
//!     network, guards    the sandbox starts here
//! ```
//!
//! The front stands for the command towards its caller, and returns when the command does. The
//! [`keeper`] stays for whatever runs on in the background. Each stage is this same program.

mod bubblewrap;
mod channel;
mod git;
mod globs;
mod inside;
mod keeper;
mod kernel;
mod layout;
mod network;
mod notes;
mod output;
mod probe;
mod processes;
mod stand_ins;

use std::{
    ffi::OsString,
    io,
    os::fd::AsFd,
    process::{ExitCode, Stdio},
};

use anyhow::{Context, anyhow};
pub(crate) use probe::{fingerprint, probe};

use self::{channel::Channel, keeper::Ending};
use super::{JOB_VARIABLE, Job, MakeGate, own_stage, stage_arguments};

/// As `env` and `docker run` have it for a failure of their own.
const NOT_RUN: u8 = 125;

/// Does this process's part, if it was started as a stage of a sandbox.
pub(crate) fn stage(make_gate: MakeGate) -> Option<ExitCode> {
    let (name, words) = stage_arguments()?;
    let ended = match name.to_str()? {
        "front" => job_from_variable().map(|job| run(job, words)),
        "keeper" => keeper::main(&words, make_gate),
        "inside" => inside::main(words),
        "probe" => probe::main(&words),
        _ => return None,
    };
    Some(ended.unwrap_or_else(|error| {
        eprintln!("{error:#}");
        NOT_RUN.into()
    }))
}

/// Runs a command in the sandbox, with this process's streams, and gives its exit code.
pub(crate) fn run(job: Job, words: Vec<OsString>) -> ExitCode {
    front(&job, &words).map_or_else(
        |error| {
            let is_forgotten = job.proof.is_some_and(|proof| std::fs::remove_file(proof).is_ok());
            let advice =
                if is_forgotten { " Run it again; if this stays, tell the user." } else { "" };
            eprintln!("Shield's sandbox failed, so the command did not run: {error:#}.{advice}");
            NOT_RUN.into()
        },
        ExitCode::from,
    )
}

fn front(job: &Job, words: &[OsString]) -> anyhow::Result<u8> {
    // A descriptor that the caller left open may be a file or a socket that the sandbox would close.
    close_fds::set_fds_cloexec_threadsafe(3, &[]);
    let (keeper, other_end) = Channel::pair()?;
    let mut command = own_stage("keeper")?;
    command.args(words).env_remove(JOB_VARIABLE);
    command.stdin(other_end).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    drop(command);
    keeper.send(job, &[io::stdin().as_fd(), io::stdout().as_fd(), io::stderr().as_fd()])?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let ending = runtime.block_on(wait(keeper));
    runtime.shutdown_background();
    let Some(ending) = ending? else {
        eprintln!("Shield's sandbox was killed, and the command with it.");
        return Ok(keeper::KILLED);
    };
    ending.map_err(|why| anyhow!(why))
}

/// None if the keeper has died. A signal is passed on, so that the caller waits until all inside has ended.
async fn wait(keeper: Channel) -> io::Result<Option<Ending>> {
    let (socket, stop) = (keeper.0.try_clone()?, crate::signals::stop_signal()?);
    tokio::spawn(async move {
        stop.await;
        socket.shutdown(std::net::Shutdown::Write)
    });
    let ending = tokio::task::spawn_blocking(move || keeper.receive()).await?;
    Ok(ending.ok().map(|(ending, [])| ending))
}

fn job_from_variable() -> anyhow::Result<Job> {
    let text = std::env::var(JOB_VARIABLE).context("this stage is for Shield's own use")?;
    Ok(serde_json::from_str(&text)?)
}
