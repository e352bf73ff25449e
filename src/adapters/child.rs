//! The programs that `exec` and the MCP proxy start: without secrets, and never left running.

use std::{ffi::OsString, time::Duration};

use anyhow::Context;
use tokio::process::{Child, Command};

use crate::contain::Job;

/// How long a program has to end by itself once it is told to.
const GRACE: Duration = Duration::from_secs(2);

pub(crate) struct Limits {
    /// The variables that are passed on although their names are secrets'.
    pub keep: Vec<String>,
    /// How long the command, or each call of a tool, may run.
    pub timeout: Duration,
}

/// A running program. With `is_group`, what it starts is stopped with it.
pub(crate) struct Running {
    pub child: Child,
    id: Option<u32>,
    is_group: bool,
}

impl Limits {
    /// A program and its arguments as a command without secrets, in the job's sandbox if there is one.
    pub fn command(&self, words: &[String], job: Option<Job>) -> anyhow::Result<Command> {
        if let Some(job) = job {
            return Ok(without_secrets(job, &self.keep).command(words)?.into());
        }
        let (program, arguments) = words.split_first().context("name a program")?;
        let mut command = Command::new(program);
        command.args(arguments);
        for (name, _) in secrets() {
            if !self.keep.iter().any(|kept| name == **kept) {
                command.env_remove(name);
            }
        }
        Ok(command)
    }
}

impl Running {
    pub fn spawn(command: &mut Command, is_group: bool) -> anyhow::Result<Self> {
        #[cfg(unix)]
        if is_group {
            command.process_group(0);
        }
        let child = command.kill_on_drop(true).spawn().with_context(|| {
            format!("cannot start {}", command.as_std().get_program().display())
        })?;
        Ok(Self { id: child.id(), child, is_group })
    }

    /// Asks it to end, and then makes it.
    pub async fn stop(&mut self) -> std::io::Result<()> {
        self.signal(Signal::Terminate)?;
        let has_ended = self.ends_in_time().await;
        if self.is_group {
            self.signal(Signal::Kill)?;
        }
        if has_ended { Ok(()) } else { self.child.kill().await }
    }

    pub async fn ends_in_time(&mut self) -> bool {
        matches!(tokio::time::timeout(GRACE, self.child.wait()).await, Ok(Ok(_)))
    }

    fn signal(&self, signal: Signal) -> std::io::Result<()> {
        // Once the program is reaped its id may go to another, unless its group still holds it.
        let is_reaped = self.child.id().is_none();
        match self.id {
            Some(id) if self.is_group => signal.send_to_group(id),
            Some(id) if !is_reaped => signal.send(id),
            _ => Ok(()),
        }
    }
}

/// A way to end a process. That the process has already ended is no error.
#[derive(Clone, Copy)]
pub(crate) enum Signal {
    Terminate,
    Kill,
}

#[cfg(unix)]
impl Signal {
    pub fn send(self, process: u32) -> std::io::Result<()> {
        self.send_by(rustix::process::kill_process, process)
    }

    fn send_to_group(self, leader: u32) -> std::io::Result<()> {
        self.send_by(rustix::process::kill_process_group, leader)
    }

    fn send_by(
        self,
        kill: fn(rustix::process::Pid, rustix::process::Signal) -> rustix::io::Result<()>,
        id: u32,
    ) -> std::io::Result<()> {
        let id = i32::try_from(id).ok().and_then(rustix::process::Pid::from_raw);
        let signal = match self {
            Self::Terminate => rustix::process::Signal::TERM,
            Self::Kill => rustix::process::Signal::KILL,
        };
        match kill(id.ok_or(std::io::ErrorKind::InvalidInput)?, signal) {
            Err(rustix::io::Errno::SRCH) => Ok(()),
            // macOS says this of a group in which only ended processes are left.
            Err(rustix::io::Errno::PERM) if cfg!(target_os = "macos") => Ok(()),
            sent => Ok(sent?),
        }
    }
}

/// Windows has no signal that asks a program to end, so both kill it with all that it started.
#[cfg(windows)]
impl Signal {
    pub fn send(self, process: u32) -> std::io::Result<()> {
        let arguments = ["/T", "/F", "/PID", &process.to_string()];
        std::process::Command::new("taskkill").args(arguments).output().map(drop)
    }

    fn send_to_group(self, leader: u32) -> std::io::Result<()> {
        self.send(leader)
    }
}

/// Has the job withhold this process's secret variables, but for those in `keep` and the policy's `keep_env`.
pub(crate) fn without_secrets(mut job: Job, keep: &[String]) -> Job {
    let secrets = secrets().filter_map(|(name, _)| name.into_string().ok());
    job.unset =
        secrets.filter(|it| !keep.contains(it) && !job.confinement.keep_env.contains(it)).collect();
    job
}

/// This process's variables whose names are secrets'.
pub(crate) fn secrets() -> impl Iterator<Item = (OsString, OsString)> {
    std::env::vars_os().filter(|(name, _)| {
        let name = name.to_string_lossy().to_ascii_uppercase();
        // Wider than the daemon's test, which spares `PRIMARY_KEY`: a wrong guess here costs one `--keep`.
        ["_KEY", "_KEYS", "_TOKEN", "_SECRET"].iter().any(|ending| name.ends_with(ending))
            || name == "SHIELD_TOKEN_FILE"
            || shield_effects::is_secret_variable(&name)
    })
}
