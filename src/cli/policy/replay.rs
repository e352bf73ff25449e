//! `shield policy replay`: which past verdicts another policy would change.

use std::{collections::BTreeMap, path::PathBuf};

use serde_json::json;

use super::{counted, tell};
use crate::{
    audit::Filter,
    cli::check::PolicyChoice,
    config::Config,
    terminal::{self, say},
    workbench::{
        history::{History, Rejudger, Screened},
        replay::{ChangedVerdict, Replaced, Replay},
    },
};

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// The policy to try
    #[arg(value_name = "NEW", required_unless_present = "shadow")]
    file: Option<PathBuf>,
    /// Show the differences that the daemon recorded for `shadow_policy_file` instead
    #[arg(long, conflicts_with = "file")]
    shadow: bool,
    /// With --org, the policy that NEW takes the place of [default: the one that it shares more lines with]
    #[arg(long, requires = "org", conflicts_with = "shadow")]
    replaces: Option<Replaced>,
    /// Print each change as a line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    filter: Filter,
}

pub(super) async fn run(args: Args, config: &Config) -> anyhow::Result<()> {
    let candidate = (!args.shadow).then(|| candidate(&args, config)).transpose()?;
    let in_force = PolicyChoice { file: None }.rejudger(config);
    let in_force = in_force.inspect_err(|error| tell("warning", error)).ok();
    let mut replay = Replay::new(History::open(config, args.filter).await?, in_force, candidate);
    let mut changes = BTreeMap::<_, usize>::new();
    while let Some(ChangedVerdict { past, old, new }) = replay.next().await? {
        if args.json {
            let side = |side: &Screened| json!({"outcome": side.words(), "rule": side.rule});
            let change = json!({"evaluation_id": past.evaluation_id, "action": past.action(), "old": side(&old), "new": side(&new)});
            say!("{}", terminal::json(&change)?)?;
        } else {
            say!("{}  {}\n  was {old}; would be {new}", past.evaluation_id, past.action())?;
        }
        *changes.entry((old.words(), new.to_string())).or_default() += 1;
    }
    if !args.json {
        let gap = if changes.is_empty() { "" } else { "\n" };
        say!(
            "{gap}{} of {} would change.",
            changes.values().sum::<usize>(),
            counted(replay.replayed, "verdict")
        )?;
        changes.iter().try_for_each(|((old, new), count)| say!("{count:7}  {old}, then {new}"))?;
    }
    Ok(())
}

fn candidate<'a>(args: &Args, config: &'a Config) -> anyhow::Result<Rejudger<'a>> {
    if let Some((file, org)) = args.file.as_deref().zip(args.filter.org.as_deref())
        && let Some(replaced) = args.replaces.or_else(|| Replaced::guess(file, org, config))
    {
        let (which, other) = match replaced {
            Replaced::Org => (format!("{org}'s own policy"), "base"),
            Replaced::Base => ("the base policy".into(), "org"),
        };
        let note = format!(
            "{} takes the place of {which}; --replaces {other} says otherwise",
            file.display()
        );
        tell("note", &terminal::line(&note));
        if replaced == Replaced::Org {
            let mut rejudger = PolicyChoice { file: None }.rejudger(config)?;
            rejudger.replace_overlay(org, file)?;
            return Ok(rejudger);
        }
    }
    PolicyChoice { file: args.file.clone() }.rejudger(config)
}
