//! `shield bench`: what Shield costs on this machine, with this policy.

use std::{process::ExitCode, time::Duration};

use super::{Global, check::PolicyChoice};
use crate::{
    terminal::{self, say},
    workbench::bench::{self, Load},
};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    load: Load,
    #[command(flatten)]
    policy: PolicyChoice,
    /// Print the figures as JSON, with every percentile
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let mut config = global.config()?;
    let offline = args.policy.open(None, &config)?;
    config.policy_file = args.policy.file.clone().or(config.policy_file);
    let figures = super::serve::runtime()?.block_on(bench::measure(offline, config, &args.load))?;
    if args.json {
        say!("{}", terminal::json(&figures)?)?;
        return Ok(ExitCode::SUCCESS);
    }
    say!("{:<44}{:>8}{:>11}{:>11}{:>11}", "", "count", "a second", "median", "p99")?;
    for (name, timing) in [
        ("Check an action, in process".into(), &figures.check),
        ("Scan a tool result of 1 KB, in process".into(), &figures.scan),
        (
            format!("Evaluate over gRPC, audited, {} in flight", args.load.in_flight),
            &figures.evaluate,
        ),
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
