//! `shield policy suggest`: narrow rules for what humans keep approving.

use std::collections::BTreeMap;

use shield_core::{mask, outcome::Tier};
use shield_policy::Remedy;

use super::counted;
use crate::{
    audit::Filter,
    cli::{
        check::PolicyChoice,
        past::{History, Past, Retrial},
    },
    config::Config,
    terminal::{self, say},
    verdict::Forecast,
};

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// How many times the same thing must have been approved
    #[arg(long, default_value_t = 2, value_name = "N")]
    min: usize,
    /// Count what the judge allowed, too
    #[arg(long)]
    judged: bool,
    #[command(flatten)]
    policy: PolicyChoice,
    #[command(flatten)]
    filter: Filter,
}

/// The past actions that the same policy lines would allow.
struct Group {
    remedy: Remedy,
    example: String,
    approved: usize,
    /// Dry runs ask nobody, so these are only what would have been asked.
    rehearsed: usize,
    refused: bool,
}

#[derive(Clone, Copy)]
enum Answer {
    Approved,
    Rehearsed,
    Refused,
}

pub(super) async fn run(args: Args, config: &Config) -> anyhow::Result<()> {
    let mut retrial = Retrial::open(&args.policy, config)?;
    let mut history = History::open(config, args.filter).await?;
    let mut groups = BTreeMap::new();
    while let Some(past) = history.next().await? {
        let Some(answer) = answer(&past, args.judged) else { continue };
        let checked = retrial.judge(&past).await?;
        // What the policy has come to allow needs no rule, and what it has come to deny gets none.
        let examined = checked.examined.as_ref().filter(|_| checked.decision == Forecast::Escalate);
        let remedy = examined.and_then(|examined| {
            examined.policy.remedy_lines(&examined.subject(), &checked.objections)
        });
        let Some((lines, remedy)) =
            remedy.and_then(|remedy| Some((remedy.to_yaml(&retrial.base)?, remedy)))
        else {
            continue;
        };
        let new =
            || Group { remedy, example: past.action(), approved: 0, rehearsed: 0, refused: false };
        let group = groups.entry(lines).or_insert_with(new);
        match answer {
            Answer::Approved => group.approved += 1,
            Answer::Rehearsed => group.rehearsed += 1,
            Answer::Refused => group.refused = true,
        }
    }

    let mut all = Remedy::default();
    for group in groups
        .into_values()
        .filter(|group| !group.refused && group.approved + group.rehearsed >= args.min)
    {
        let times = match (group.approved, group.rehearsed) {
            (approved, 0) => format!("Approved {}", counted(approved, "time")),
            (0, rehearsed) => format!(
                "Would have asked in {}, and nobody has approved it",
                counted(rehearsed, "dry run")
            ),
            (approved, rehearsed) => format!(
                "Approved {}, and in {}",
                counted(approved, "time"),
                counted(rehearsed, "dry run")
            ),
        };
        say!("# {times}: {}", group.example)?;
        all.merge(group.remedy);
    }
    match all.to_yaml(&retrial.base) {
        Some(lines) => say!("{}", terminal::text(mask::text(&lines).trim_end()))?,
        None => say!(
            "# Nothing that a rule could allow was approved {} or more.",
            counted(args.min, "time")
        )?,
    }
    Ok(())
}

fn answer(past: &Past, judged: bool) -> Option<Answer> {
    match (past.would, past.decision, past.tier?) {
        (Some(Forecast::Escalate), ..) => Some(Answer::Rehearsed),
        (Some(Forecast::Allow), _, Tier::Judge) | (None, Forecast::Allow, Tier::Judge)
            if judged && !past.degraded =>
        {
            Some(Answer::Approved)
        }
        (None, Forecast::Allow, Tier::Human) => Some(Answer::Approved),
        (None, Forecast::Block, Tier::Human) if past.rule == "denied" => Some(Answer::Refused),
        _ => None,
    }
}
