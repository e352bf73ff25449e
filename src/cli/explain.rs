//! `shield explain`: why a past action got its verdict, and what would change it.

use std::process::ExitCode;

use super::{Global, check::PolicyChoice, past, report};
use crate::{
    terminal::say,
    workbench::{
        check::remedy,
        history::{History, Screened},
    },
};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The id that Shield showed: a verdict's, or a request's for approval
    evaluation_id: String,
    #[command(flatten)]
    policy: PolicyChoice,
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let config = global.config()?;
    let id = args.evaluation_id.trim();
    let past = History::find(&config, id).await?;
    past::show(&past)?;
    if past.policy_hash.is_none() || past.findings.is_empty() {
        return Ok(ExitCode::SUCCESS);
    }

    let mut rejudger = args.policy.rejudger(&config)?;
    let checked = rejudger.judge(&past).await?;
    let (then, now) = (past.screened(), Screened::from(&checked));
    if now.words() != then.words() {
        match rejudger.gave(&past)? {
            true => say!(
                "\nBy itself, it would now be {now}. The verdict rested on the disk at the time or on \
                 earlier steps of its session, which `shield session show` lists and `shield session clear` lifts."
            )?,
            false => say!("\nThe policy has changed since. It would now be {now}.")?,
        }
    }
    report::show_remedy(&checked, &config)?;
    if remedy(&checked).is_some() {
        say!("\nOr let Shield add a rule: shield allow {}", past.evaluation_id)?;
    }
    Ok(ExitCode::SUCCESS)
}
