//! `shield policy test`: an operator's own cases, for CI.

use std::{path::PathBuf, process::ExitCode};

use shield_core::mask;

use super::counted;
use crate::{
    cli::check::PolicyChoice,
    config::Config,
    terminal::{self, say},
    workbench::cases::{self, Failure},
};

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// A YAML list, or JSON Lines, of cases such as {command: git push -f, expect: escalate}
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    policy: PolicyChoice,
    /// Also apply this organisation's own policy
    #[arg(long)]
    org: Option<String>,
}

pub(super) async fn run(args: Args, config: &Config) -> anyhow::Result<ExitCode> {
    let offline = args.policy.open(args.org.as_deref(), config)?;
    let cases = cases::read(&args.files)?;
    let total = cases::count(&cases);
    let failures = cases::run(offline, cases).await?;
    for Failure { position, case, wanted, got } in &failures {
        say!("{}", terminal::line(&mask::text(&format!("FAIL {position}: {case}"))))?;
        say!("  wanted {}\n  got    {}", terminal::line(wanted), terminal::line(got))?;
    }
    say!("{} passed, {} failed.", counted(total - failures.len(), "case"), failures.len())?;
    Ok(if failures.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
