//! `shield pause` and `shield resume`: the stop switch.

use std::process::ExitCode;

use reqwest::Method;

use super::Global;
use crate::{
    adapters::daemon,
    approval::{Pause, Reach},
    terminal::{self, say},
};

const ROUTE: &[&str] = &["v1", "pauses"];

#[derive(clap::Args)]
pub(super) struct Args {
    /// Only this agent
    #[arg(long)]
    agent: Option<String>,
    /// Only this session
    #[arg(long)]
    session: Option<String>,
}

#[derive(serde::Deserialize)]
struct Pauses {
    pauses: Vec<Pause>,
    #[serde(default)]
    lifted: Vec<Pause>,
}

pub(super) async fn pause(
    Args { agent, session }: Args,
    global: &Global,
) -> anyhow::Result<ExitCode> {
    let client = daemon::client(&global.config()?).await?;
    let call = client.request(Method::POST, ROUTE).json(&Reach { agent, session });
    list("Paused", &client.send::<Pauses>(call).await?.pauses)?;
    say!("Their actions are blocked until `shield resume`.")?;
    Ok(ExitCode::SUCCESS)
}

pub(super) async fn resume(
    Args { agent, session }: Args,
    global: &Global,
) -> anyhow::Result<ExitCode> {
    let client = daemon::client(&global.config()?).await?;
    let reach = Reach { agent, session };
    let call = client.request(Method::DELETE, ROUTE).query(&reach);
    let Pauses { pauses, lifted } =
        client.send(call.query(&[("all", reach == Reach::default())])).await?;
    if lifted.is_empty() {
        say!("There was no such pause to lift.")?;
    }
    list("Resumed", &lifted)?;
    list("Still paused", &pauses)?;
    Ok(ExitCode::SUCCESS)
}

fn list(heading: &str, pauses: &[Pause]) -> std::io::Result<()> {
    pauses.iter().try_for_each(|Pause { reach, paused_by, paused_at }| {
        let line = format!("{heading}: {reach} (paused by {paused_by} at {paused_at:.0})");
        say!("{}", terminal::line(&line))
    })
}
