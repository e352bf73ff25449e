//! `shield check`: tiers 0 and 1 with no daemon, for one action or a file of them.

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, ensure};
use shield_core::text_file;

use super::{Global, proposal::Proposal, report};
use crate::{
    config::Config,
    gateway::Offline,
    terminal::{self, say},
    workbench::{check, history::Rejudger},
};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    proposal: Proposal,
    /// Judge JSON Lines of requests, and print {id, decision, tier, rule, reason, micros} for each
    #[arg(long, value_name = "FILE|-", conflicts_with = "Proposal")]
    batch: Option<PathBuf>,
    #[command(flatten)]
    policy: PolicyChoice,
    /// Also apply this organisation's own policy
    #[arg(long)]
    org: Option<String>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

/// The policy that a command without a daemon judges by.
#[derive(clap::Args)]
pub(super) struct PolicyChoice {
    /// A policy file, or default, strict or permissive [default: the config's]
    #[arg(long = "policy", value_name = "POLICY")]
    pub file: Option<PathBuf>,
}

impl PolicyChoice {
    pub fn open(&self, org: Option<&str>, config: &Config) -> anyhow::Result<Offline> {
        if let Some(org) = org {
            ensure!(config.orgs.contains_key(org), "the config's `orgs` has no `{org}`");
        }
        let offline = check::open(&check::source(self.file.as_deref(), org, config), config)?;
        for warning in &offline.policy.warnings {
            eprintln!("warning: {}", terminal::text(warning));
        }
        Ok(offline)
    }

    pub fn rejudger<'a>(&self, config: &'a Config) -> anyhow::Result<Rejudger<'a>> {
        Ok(Rejudger::new(self.open(None, config)?, self.file.clone(), config))
    }
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let config = global.config()?;
    let mut offline = args.policy.open(args.org.as_deref(), &config)?;
    if let Some(file) = &args.batch {
        return batch(&mut offline, file)
            .await
            .with_context(|| format!("cannot check {}", file.display()));
    }
    let (checked, row) = check::one(&mut offline, args.proposal.request()?).await?;
    if args.json {
        say!("{}", terminal::json(&row)?)?;
    } else {
        report::show(&checked, &config)?;
    }
    Ok(checked.decision.into())
}

/// Answers every line. One that is no request fails the command.
async fn batch(offline: &mut Offline, file: &Path) -> anyhow::Result<ExitCode> {
    let mut status = ExitCode::SUCCESS;
    for line in text_file::lines(file)? {
        let row = check::batch_line(offline, line?).await?;
        if row.is_bad_request() {
            eprintln!("error: {}", terminal::line(&row.reason));
            status = ExitCode::FAILURE;
        }
        say!("{}", terminal::json(&row)?)?;
    }
    Ok(status)
}
