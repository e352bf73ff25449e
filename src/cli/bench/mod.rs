//! `shield bench`: what Shield costs on this machine, with this policy. No input is used twice.

mod inputs;
mod wire;

use std::{
    path::PathBuf,
    process::ExitCode,
    time::{Duration, Instant},
};

use serde::Serialize;
use shield_core::{Stage, mask};

use super::{Global, check::PolicyChoice};
use crate::{
    gateway::Offline,
    request::Request,
    scan,
    terminal::{self, say},
};

#[derive(clap::Args)]
pub(super) struct Args {
    /// JSON Lines of your own requests, as for `check --batch` [default: made-up everyday commands]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How many made-up commands to judge
    #[arg(long, default_value_t = 20_000)]
    count: usize,
    /// The gRPC calls in flight at once
    #[arg(long, default_value_t = 64, value_parser = clap::value_parser!(u16).range(1..))]
    in_flight: u16,
    /// Spread the requests that name no session over this many
    #[arg(long, default_value_t = 0)]
    sessions: usize,
    /// Call the running daemon, and not a private one. It audits the requests, and may ask its judge and approvers
    #[arg(long)]
    daemon: bool,
    #[command(flatten)]
    policy: PolicyChoice,
    /// Print the figures as JSON, with every percentile
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Figures {
    check: Timing,
    scan: Timing,
    evaluate: Timing,
    /// The share of the actions whose prose the model read.
    reached_model: f64,
}

#[derive(Serialize)]
struct Timing {
    count: usize,
    per_second: f64,
    /// The 0th to the 100th, in microseconds.
    percentiles: Vec<f64>,
}

pub(super) fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let figures = super::serve::runtime()?.block_on(measure(&args, global))?;
    if args.json {
        say!("{}", terminal::json(&figures)?)?;
        return Ok(ExitCode::SUCCESS);
    }
    say!("{:<44}{:>8}{:>11}{:>11}{:>11}", "", "count", "a second", "median", "p99")?;
    for (name, timing) in [
        ("Check an action, in process".into(), &figures.check),
        ("Scan a tool result of 1 KB, in process".into(), &figures.scan),
        (format!("Evaluate over gRPC, audited, {} in flight", args.in_flight), &figures.evaluate),
    ] {
        let at = |percent: usize| {
            Duration::from_secs_f64(
                timing.percentiles.get(percent).map_or(0.0, |micros| micros / 1e6),
            )
        };
        say!(
            "{name:<44}{:>8}{:>11.0}{:>11.1?}{:>11.1?}",
            timing.count,
            timing.per_second,
            at(50),
            at(99)
        )?;
    }
    say!("The model read the prose of {:.1}% of the actions.", 100.0 * figures.reached_model)?;
    if cfg!(debug_assertions) {
        say!("This is a debug build, which is many times slower than a release.")?;
    }
    Ok(ExitCode::SUCCESS)
}

async fn measure(args: &Args, global: &Global) -> anyhow::Result<Figures> {
    let mut config = global.config()?;
    let mut offline = args.policy.open(None, &config)?;
    let workspace = tempfile::tempdir()?;
    let requests = inputs::requests(args, workspace.path())?;
    offline.classifier()?;
    let (check, reached_model) = checks(&mut offline, &requests).await?;
    let scan = scans(&mut offline, args.count / 100).await?;
    drop(offline);
    config.policy_file = args.policy.file.clone().or(config.policy_file);
    Ok(Figures {
        check,
        scan,
        reached_model,
        evaluate: wire::evaluations(config, args, requests).await?,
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
