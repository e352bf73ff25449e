//! `shield evaluate`: asks the daemon about one action.

use std::{process::ExitCode, time::Duration};

use reqwest::Method;

use super::{Global, proposal::Proposal};
use crate::{
    adapters::daemon,
    request::{ApprovalMode, JsonRequest, Request},
    terminal::{self, say},
    verdict::{Decision, Forecast, Written},
};

/// Longer than any wait for a human, which the daemon ends itself.
const PATIENCE: Duration = Duration::from_secs(25 * 3600);

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    proposal: Proposal,
    /// When a human is needed: wait for one, file the request for later, or leave it to the caller
    #[arg(long, default_value = "wait", value_name = "wait|later|caller", value_parser = ApprovalMode::named)]
    approval: ApprovalMode,
    /// A note for approvers
    #[arg(long)]
    context: Option<String>,
    /// Makes a retry join the pending request, or repeat its verdict
    #[arg(long, value_name = "ID")]
    request_id: Option<String>,
    /// Ask nobody and allow nothing, but say what would happen
    #[arg(long)]
    dry_run: bool,
    /// Print the whole verdict as JSON
    #[arg(long)]
    json: bool,
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let Args { proposal, approval, context, request_id, dry_run, json } = args;
    let request = Request {
        approval,
        context,
        request_id,
        dry_run,
        operator_help: true,
        ..proposal.request()?
    };
    let client = daemon::client(&global.config()?).await?;
    let call = client.request(Method::POST, &["v1", "evaluate"]).timeout(PATIENCE);
    let verdict: Written = client.send(call.json(&JsonRequest::from(request))).await?;
    let decision = match verdict.decision {
        Decision::Allow => Forecast::Allow,
        Decision::Block => Forecast::Block,
    };
    let grounds = &verdict.grounds;
    if json {
        say!("{}", terminal::json(&verdict)?)?;
        return Ok(decision.into());
    }
    let tier = grounds.tier.map_or("admission".into(), |tier| tier.to_string());
    let would =
        grounds.would.map_or(String::new(), |would| format!(", dry run: would {}", would.as_str()));
    let degraded = if grounds.degraded { ", degraded" } else { "" };
    say!("{}  {} ({tier}{degraded}{would})", decision.as_str(), terminal::line(&grounds.rule))?;
    for line in terminal::text(&grounds.reason).lines() {
        say!("  {line}")?;
    }
    say!("  evaluation {}", terminal::line(&grounds.evaluation_id))?;
    Ok(decision.into())
}
