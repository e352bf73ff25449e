//! `shield session`: explains and lifts what a session remembers.

use std::process::ExitCode;

use reqwest::Method;

use super::Global;
use crate::{
    adapters::daemon,
    terminal::{self, say},
};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// List the earlier steps that bear on the session's verdicts
    Show {
        /// The session's name, as its engine sends it
        session: String,
    },
    /// Forget them, which lifts the restrictions that they bring
    Clear {
        /// The session's name, as its engine sends it
        session: String,
    },
}

#[derive(serde::Deserialize)]
struct Memory {
    facts: Vec<String>,
}

pub(super) async fn run(command: Command, global: &Global) -> anyhow::Result<ExitCode> {
    let (method, session, heading) = match &command {
        Command::Show { session } => (Method::GET, session, "remembers"),
        Command::Clear { session } => (Method::DELETE, session, "has forgotten"),
    };
    let client = daemon::client(&global.config()?).await?;
    let memory: Memory =
        client.send(client.request(method, &["v1", "sessions", session, "memory"])).await?;
    let end = if memory.facts.is_empty() { " nothing." } else { ":" };
    say!("The session {} {heading}{end}", terminal::line(session))?;
    for fact in &memory.facts {
        say!("  {}", terminal::line(fact))?;
    }
    Ok(ExitCode::SUCCESS)
}
