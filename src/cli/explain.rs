//! `shield explain`: why a past action got its verdict, and what would change it.

use std::process::ExitCode;

use anyhow::Context;

use super::{
    Global,
    check::PolicyChoice,
    past::{History, Past, Retrial, Screened},
    report,
};
use crate::{
    audit::Filter,
    terminal::{self, say},
    verdict::{Forecast, Step},
};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The `evaluation_id` of a verdict
    evaluation_id: String,
    #[command(flatten)]
    policy: PolicyChoice,
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let config = global.config()?;
    let id = args.evaluation_id.trim();
    let filter = Filter { evaluation_id: Some(id.into()), ..Filter::default() };
    let past = History::open(&config, filter).await?.next().await?;
    let past = past.with_context(|| format!("the audit has no verdict on an action with the id `{id}`; `shield audit list` shows the newest"))?;
    show(&past)?;
    if past.policy_hash.is_none() || past.findings.is_empty() {
        return Ok(ExitCode::SUCCESS);
    }

    let mut retrial = Retrial::open(&args.policy, &config)?;
    let checked = retrial.judge(&past).await?;
    let (then, now) = (past.screened(), Screened::from(&checked));
    if now.words() != then.words() {
        match retrial.gave(&past)? {
            true => say!(
                "\nBy itself, it would now be {now}. The verdict rested on the disk at the time or on \
                 earlier steps of its session, which `shield session show` lists and `shield session clear` lifts."
            )?,
            false => say!("\nThe policy has changed since. It would now be {now}.")?,
        }
    }
    report::show_remedy(&checked, &config)?;
    Ok(ExitCode::SUCCESS)
}

fn show(past: &Past) -> anyhow::Result<()> {
    say!("{:.19}  {}\n", past.at, past.action())?;
    let tier = past.tier.map_or("admission".into(), |tier| tier.to_string());
    let note = match (past.would, past.degraded) {
        (Some(would), _) => format!(" (a dry run, which would be {})", report::word(would)),
        (None, true) => " (degraded)".into(),
        (None, false) => String::new(),
    };
    say!("{} at {tier} by {}{note}", report::word(past.decision), terminal::line(&past.rule))?;
    if past.decision != Forecast::Allow || !past.findings.is_empty() {
        say!("{}", terminal::text(&past.reason))?;
    }
    if !past.effects.is_empty() {
        report::show_effects(past.effects.iter().cloned(), past.findings.iter())?;
    }
    if !past.trace.is_empty() {
        say!("\nTrace:")?;
    }
    for Step { name, outcome, rule, reason, .. } in &past.trace {
        let outcome = format!("{outcome:?}").to_lowercase();
        let reason = if *reason == past.reason { "" } else { reason };
        say!("  {}", terminal::line(format!("{name:10} {outcome:9} {rule}  {reason}").trim_end()))?;
    }
    if let Some(shadow) = &past.shadow {
        say!("\nUnder the shadow policy it would have been {shadow}.")?;
    }
    Ok(())
}
