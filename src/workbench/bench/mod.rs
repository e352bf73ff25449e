//! Measures what Shield costs on this machine, with this policy. No input is used twice.

mod inputs;
mod wire;

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use serde::Serialize;
use shield_core::{Stage, mask};

use crate::{config::Config, gateway::Offline, request::Request, scan};

/// What to send, and to which daemon.
#[derive(clap::Args)]
pub(crate) struct Load {
    /// JSON Lines of your own requests, as for `check --batch` [default: made-up everyday commands]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How many made-up commands to judge
    #[arg(long, default_value_t = 20_000)]
    count: usize,
    /// The gRPC calls in flight at once
    #[arg(long, default_value_t = 64, value_parser = clap::value_parser!(u16).range(1..))]
    pub in_flight: u16,
    /// Spread the requests that name no session over this many
    #[arg(long, default_value_t = 0)]
    sessions: usize,
    /// Call the running daemon, and not a private one. It audits the requests, and may ask its judge and approvers
    #[arg(long)]
    daemon: bool,
}

#[derive(Serialize)]
pub(crate) struct Figures {
    pub check: Timing,
    pub scan: Timing,
    pub evaluate: Timing,
    /// The share of the actions whose prose the model read.
    pub reached_model: f64,
}

#[derive(Serialize)]
pub(crate) struct Timing {
    pub count: usize,
    pub per_second: f64,
    /// The 0th to the 100th, in microseconds.
    pub percentiles: Vec<f64>,
}

/// Times checks and scans by `offline`, and then evaluations by a daemon with `config`.
pub(crate) async fn measure(
    mut offline: Offline,
    config: Config,
    load: &Load,
) -> anyhow::Result<Figures> {
    let workspace = tempfile::tempdir()?;
    let requests = inputs::requests(load, workspace.path())?;
    offline.classifier()?;
    let (check, reached_model) = checks(&mut offline, &requests).await?;
    let scan = scans(&mut offline, load.count / 100).await?;
    drop(offline);
    Ok(Figures {
        check,
        scan,
        reached_model,
        evaluate: wire::evaluations(config, load, requests).await?,
    })
}

async fn checks(offline: &mut Offline, requests: &[Request]) -> anyhow::Result<(Timing, f64)> {
    let (mut times, mut read) = (Vec::new(), 0_u32);
    for request in requests.iter().cloned() {
        let start = Instant::now();
        let checked = offline.check(request).await?;
        times.push(start.elapsed());
        let classifier = offline.classifier()?;
        read += u32::from(checked.examined.is_some_and(|examined| {
            examined.is_for_the_model()
                && !examined.lowered.prose.is_empty()
                && !classifier.skips(&examined.action.kind)
        }));
    }
    let elapsed = times.iter().sum();
    Ok((Timing::new(times, elapsed), f64::from(read) / requests.len() as f64))
}

async fn scans(offline: &mut Offline, count: usize) -> anyhow::Result<Timing> {
    let (policy, mut times) = (offline.policy.clone(), Vec::new());
    for text in (0..count.max(1)).map(inputs::tool_result) {
        let start = Instant::now();
        scan::injection::examine(
            offline.classifier()?,
            &policy.scan,
            &mask::text(&text),
            Stage::ToolResult,
        )
        .await?;
        times.push(start.elapsed());
    }
    let elapsed = times.iter().sum();
    Ok(Timing::new(times, elapsed))
}

impl Timing {
    fn new(mut times: Vec<Duration>, elapsed: Duration) -> Self {
        times.sort_unstable();
        let last = times.len().saturating_sub(1);
        let percentiles = (0..=100).filter_map(|percent| times.get(last * percent / 100));
        Self {
            count: times.len(),
            per_second: times.len() as f64 / elapsed.as_secs_f64(),
            percentiles: percentiles.map(|time| time.as_secs_f64() * 1e6).collect(),
        }
    }
}
