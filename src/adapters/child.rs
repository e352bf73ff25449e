//! The programs that `exec` and the MCP proxy start: without secrets, and never left running.

use std::{ffi::OsString, process::Stdio, time::Duration};

use anyhow::Context;
use tokio::process::{Child, Command};

/// How long a program has to end by itself once it is told to.
const GRACE: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub(crate) struct Limits {
    /// Pass this variable on although its name is a secret's. Give several with commas
    #[arg(long, alias = "keep-env", value_name = "NAME", value_delimiter = ',')]
    keep: Vec<String>,
    /// How long the command, or each call of a tool, may run
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
}

/// A running program. With `is_group`, what it starts is stopped with it.
pub(crate) struct Running {
    pub child: Child,
    id: Option<u32>,
    is_group: bool,
}

impl Limits {
    pub fn spawn(&self, command: &mut Command, is_group: bool) -> anyhow::Result<Running> {
        for (name, _) in secrets() {
            if !self.keep.iter().any(|kept| name == **kept) {
                command.env_remove(name);
            }
        }
        #[cfg(unix)]
        if is_group {
            command.process_group(0);
        }
        let child = command.kill_on_drop(true).spawn().with_context(|| {
            format!("cannot start {}", command.as_std().get_program().display())
        })?;
        Ok(Running { id: child.id(), child, is_group })
    }
}

impl Running {
    /// Asks it to end, and then makes it.
    pub async fn stop(&mut self) -> std::io::Result<()> {
        self.signal("TERM").await?;
        let has_ended = self.ends_in_time().await;
        if self.is_group {
            self.signal("KILL").await?;
        }
        if has_ended { Ok(()) } else { self.child.kill().await }
    }

    pub async fn ends_in_time(&mut self) -> bool {
        matches!(tokio::time::timeout(GRACE, self.child.wait()).await, Ok(Ok(_)))
    }

    /// The standard library can only kill, and only one process. That nothing is left to signal is no error.
    async fn signal(&self, name: &str) -> std::io::Result<()> {
        let is_reaped = self.child.id().is_none();
        let Some(id) = self.id.filter(|_| self.is_group || !is_reaped) else { return Ok(()) };
        let mut command = Command::new(if cfg!(windows) { "taskkill" } else { "/bin/sh" });
        if cfg!(windows) {
            command.args(["/T", "/F", "/PID", &id.to_string()]);
        } else {
            let sign = if self.is_group { "-" } else { "" };
            command.args(["-c", &format!("kill -s {name} -- {sign}{id}")]);
        }
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        command.status().await.map(drop)
    }
}

/// This process's variables whose names are secrets'.
pub(crate) fn secrets() -> impl Iterator<Item = (OsString, OsString)> {
    std::env::vars_os().filter(|(name, _)| {
        let name = name.to_string_lossy().to_ascii_uppercase();
        // Lowering spares names such as PRIMARY_KEY, to stay quiet. Here doubt strips.
        ["_KEY", "_KEYS", "_TOKEN", "_SECRET"].iter().any(|ending| name.ends_with(ending))
            || name == "SHIELD_TOKEN_FILE"
            || shield_effects::is_secret_variable(&name)
    })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.trim_end_matches('s').parse().ok().filter(|n| (0.001..=1e7).contains(n));
    seconds.map(Duration::from_secs_f64).ok_or("expected a number of seconds above 0")
}
