//! Runs a command inside a [`Confinement`], which the kernel enforces.
//!
//! The rest of Shield needs only this file. Behind it is one back end, `linux`. On other systems
//! [`probe`] fails, so the safeguard is never claimed.

mod confinement;
#[cfg(target_os = "linux")]
mod linux;
mod lists;

use std::{ffi::OsString, process::Command, sync::Arc};

use anyhow::Context;
pub(crate) use confinement::{Confinement, Guard};
#[cfg(target_os = "linux")]
pub(crate) use linux::{fingerprint, probe, run, stage};
pub(crate) use lists::Lists;
use serde::{Deserialize, Serialize};
#[cfg(not(target_os = "linux"))]
pub(crate) use unsupported::{fingerprint, probe, run, stage};

/// The first argument with which Shield starts itself as a part of a sandbox.
const STAGE: &str = "__contain";
/// The variable in which [`Job::command`] passes the job on.
const JOB_VARIABLE: &str = "SHIELD_CONTAIN_JOB";

/// A command, and all that is needed to contain it.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Job {
    pub confinement: Confinement,
    /// The variables that the command must not get.
    pub unset: Vec<String>,
    /// What [`MakeGate`] is given, in the process that keeps the sandbox.
    pub origin: serde_json::Value,
    /// A file to remove if the sandbox does not start: the record of a probe that passed.
    pub proof: Option<std::path::PathBuf>,
}

/// Decides on the connections that contained code makes.
#[async_trait::async_trait]
pub(crate) trait Gate: Send + Sync {
    /// The error is the reason, for the agent to read. The confinement has already opened a host
    /// that `is_listed`, so only a `deny` keeps that one closed.
    #[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "only Linux has a sandbox"))]
    async fn admit(&self, host: &str, port: u16, is_listed: bool) -> Result<(), String>;
}

pub(crate) type MakeGate = fn(serde_json::Value) -> Arc<dyn Gate>;

impl Job {
    /// A command that stands for `words`: it has their input, output and exit code, and they end with it.
    pub fn command(&self, words: &[impl AsRef<std::ffi::OsStr>]) -> anyhow::Result<Command> {
        let mut command = own_stage("front")?;
        command.args(words).env(JOB_VARIABLE, serde_json::to_string(self)?);
        Ok(command)
    }
}

/// A path as the glob that matches only itself.
pub(crate) fn escape(path: &str) -> String {
    glob::Pattern::escape(path)
}

fn own_stage(name: &str) -> anyhow::Result<Command> {
    let mut command = Command::new(std::env::current_exe().context("Shield cannot find itself")?);
    command.args([STAGE, name]);
    Ok(command)
}

/// The stage that this process was started as, with its arguments.
#[cfg(target_os = "linux")]
fn stage_arguments() -> Option<(OsString, Vec<OsString>)> {
    let mut arguments = std::env::args_os().skip(1);
    arguments.next().filter(|first| first == STAGE)?;
    Some((arguments.next()?, arguments.collect()))
}

#[cfg(not(target_os = "linux"))]
mod unsupported {
    use std::process::ExitCode;

    use super::{Job, MakeGate, OsString};

    pub(crate) fn probe() -> anyhow::Result<String> {
        anyhow::bail!(
            "Shield has a sandbox only on Linux\n  help: run the agent in a Linux VM, or in WSL 2"
        )
    }

    pub(crate) fn fingerprint() -> anyhow::Result<String> {
        probe()
    }

    pub(crate) fn run(_: Job, _: Vec<OsString>) -> ExitCode {
        eprintln!("Shield did not run the command: it has a sandbox only on Linux.");
        ExitCode::FAILURE
    }

    pub(crate) fn stage(_: MakeGate) -> Option<ExitCode> {
        None
    }
}
