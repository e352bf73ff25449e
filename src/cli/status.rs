//! `shield status`, `stop` and `restart`: the daemon that the config names, whoever started it.

use std::process::ExitCode;

use reqwest::Method;
use serde_json::{Value, json};

use super::Global;
use crate::{
    adapters::daemon::{self, Daemon, process},
    config::Config,
    state::launch::{self, Launch},
    terminal::{self, say},
};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// Succeeds if the daemon runs and is ready.
pub(super) async fn status(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let config = global.config()?;
    let process_id = process::process_id(&config).filter(|_| daemon::is_own(&config));
    let daemon = Daemon::open_if_running(&config).await;
    let mut problems = if process_id.is_some() { reminders(&config) } else { Vec::new() };
    let url = match &daemon {
        Ok(Some(daemon)) => Some(daemon.client.url.origin().ascii_serialization()),
        Ok(None) | Err(_) => None,
    };
    let readiness = match daemon {
        Ok(Some(daemon)) => {
            let client = &daemon.client;
            client.send::<Value>(client.request(Method::GET, &["readyz"])).await.map(|_| true)
        }
        Ok(None) => Ok(false),
        Err(error) => Err(error),
    };
    problems.extend(readiness.as_ref().err().map(|error| format!("{error:#}")));
    let (is_ready, is_running) =
        (matches!(readiness, Ok(true)), url.is_some() || process_id.is_some());
    let launch = process_id.and_then(|_| Launch::read(&config.state_dir));

    if args.json {
        let status = json!({
            "running": is_running,
            "ready": is_ready,
            "url": url,
            "pid": process_id,
            "started_at": launch.as_ref().map(|launch| launch.at),
            "on_demand": launch.as_ref().map(|launch| launch.on_demand),
            "stale": launch.as_ref().map(|launch| launch.changed_file().is_some()),
            "problems": problems,
        });
        say!("{}", terminal::json(&status)?)?;
    } else {
        match (is_running, url) {
            (false, _) => say!(
                "Shield is not running. A hook starts it when needed, and so does `shield restart`."
            )?,
            (true, Some(url)) => say!("Shield is running at {url}.")?,
            (true, None) => {
                say!("Shield is running, but does not answer at the config's address.")?
            }
        }
        if let Some(id) = process_id {
            let since = launch.map(|launch| {
                let by = if launch.on_demand { "on demand" } else { "by `shield serve`" };
                format!(", started {by} at {:.0}", launch.at)
            });
            say!("It is process {id}{}.", since.unwrap_or_default())?;
        }
        for problem in &problems {
            say!("{}", terminal::text(&shield_core::mask::text(problem)))?;
        }
    }
    Ok(if is_ready { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

pub(super) async fn stop(global: &Global) -> anyhow::Result<ExitCode> {
    match process::stop(&global.config()?).await? {
        Some(id) => say!("Stopped Shield (process {id}). A hook starts it again when needed.")?,
        None => say!("Shield is not running.")?,
    }
    Ok(ExitCode::SUCCESS)
}

pub(super) async fn restart(global: &Global) -> anyhow::Result<ExitCode> {
    let daemon = process::restart(&global.config()?).await?;
    say!("Shield is running at {}.", daemon.client.url.origin().ascii_serialization())?;
    Ok(ExitCode::SUCCESS)
}

/// The changes on disk that the running daemon does not have yet.
pub(super) fn reminders(config: &Config) -> Vec<String> {
    let launch = Launch::read(&config.state_dir);
    let stale = launch.as_ref().and_then(Launch::changed_file).map(|file| {
        format!(
            "It is stale: {} has changed since it started.\n  help: run `shield restart`",
            file.display()
        )
    });
    let is_older = launch.is_none() && process::process_id(config).is_some();
    let older =
        "It is stale: an earlier version of Shield started it.\n  help: run `shield restart`";
    stale
        .or(is_older.then(|| older.into()))
        .into_iter()
        .chain(launch::policy_problem(&config.state_dir))
        .collect()
}
