//! `shield policy replay`: which past verdicts another policy would change.

use std::{collections::BTreeMap, path::PathBuf, sync::Arc};

use serde_json::json;

use super::{counted, tell};
use crate::{
    audit::Filter,
    cli::{
        check,
        past::{History, Past, Screened},
    },
    config::Config,
    gateway::Offline,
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
    let mut trial = args.file.map(|file| Trial::new(file, config)).transpose()?;
    let mut history = History::open(config, args.filter).await?;
    let (mut replayed, mut changes) = (0, BTreeMap::<_, usize>::new());
    while let Some(past) = history.next().await? {
        if past.policy_hash.is_none() {
            continue;
        }
        replayed += 1;
        let (old, new) = match &mut trial {
            Some(trial) => trial.compare(&past).await?,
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

struct Trial {
    new: Offline,
    /// The config's policy, if it still loads.
    current: Option<Offline>,
}

impl Trial {
    fn new(file: PathBuf, config: &Config) -> anyhow::Result<Self> {
        let open =
            |file| check::load(file, config).map(|policy| Offline::new(Arc::new(policy), config));
        let new = open(Some(&file))?;
        new.policy.warnings.iter().for_each(|warning| tell("warning", warning));
        let current = open(config.policy_file.as_deref());
        Ok(Self { new, current: current.inspect_err(|error| tell("warning", error)).ok() })
    }

    /// Where the policy of the time is at hand it is run again too, so that files which have come or
    /// gone since do not show as a change.
    async fn compare(&mut self, past: &Past) -> anyhow::Result<(Screened, Screened)> {
        let same = |current: &&mut Offline| past.policy_hash.as_ref() == Some(&current.policy.hash);
        let old = match self.current.as_mut().filter(same) {
            Some(current) => Screened::from(&past.judge(current).await?),
            None => past.screened(),
        };
        Ok((old, Screened::from(&past.judge(&mut self.new).await?)))
    }
}
