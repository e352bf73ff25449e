//! `shield policy replay`: which past verdicts another policy would change.

use std::{collections::BTreeMap, path::PathBuf};

use serde_json::json;

use super::{counted, tell};
use crate::{
    audit::Filter,
    cli::{
        check::PolicyChoice,
        past::{History, Past, Retrial, Screened},
    },
    config::Config,
    terminal::{self, say},
};

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// The policy to try
    #[arg(value_name = "NEW", required_unless_present = "shadow")]
    file: Option<PathBuf>,
    /// Show the differences that the daemon recorded for `shadow_policy_file` instead
    #[arg(long, conflicts_with = "file")]
    shadow: bool,
    /// Print each change as a line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    filter: Filter,
}

pub(super) async fn run(args: Args, config: &Config) -> anyhow::Result<()> {
    let (candidate, in_force) = (PolicyChoice { file: args.file }, PolicyChoice { file: None });
    let mut new = (!args.shadow).then(|| Retrial::open(&candidate, config)).transpose()?;
    // The config's policy may be the very thing that is being repaired.
    let mut current =
        Retrial::open(&in_force, config).inspect_err(|error| tell("warning", error)).ok();
    let mut history = History::open(config, args.filter).await?;
    let (mut replayed, mut changes) = (0, BTreeMap::<_, usize>::new());
    while let Some(past) = history.next().await? {
        if past.policy_hash.is_none() {
            continue;
        }
        replayed += 1;
        let (old, new) = match &mut new {
            Some(new) => compare(&past, &mut current, new).await?,
            None => (past.screened(), past.shadow.clone().unwrap_or_else(|| past.screened())),
        };
        if old.words() == new.words() {
            continue;
        }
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
            counted(replayed, "verdict")
        )?;
        changes.iter().try_for_each(|((old, new), count)| say!("{count:7}  {old}, then {new}"))?;
    }
    Ok(())
}

/// Where the policy of the time is at hand it is run again too, so that files which have come or gone
/// since do not show as a change.
async fn compare(
    past: &Past,
    current: &mut Option<Retrial<'_>>,
    new: &mut Retrial<'_>,
) -> anyhow::Result<(Screened, Screened)> {
    let mut old = past.screened();
    if let Some(current) = current
        && current.gave(past)?
    {
        old = Screened::from(&current.judge(past).await?);
    }
    Ok((old, Screened::from(&new.judge(past).await?)))
}
