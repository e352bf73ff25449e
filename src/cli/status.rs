//! `shield status`, `stop` and `restart`: the daemon that the config names, whoever started it.

use std::process::ExitCode;

use serde_json::json;

use super::Global;
use crate::{
    adapters::daemon::{process, status::Status},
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
    let Status { is_running, is_ready, url, process_id, launch, problems } =
        Status::of(&config).await;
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
