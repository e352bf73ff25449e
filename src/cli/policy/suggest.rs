//! `shield policy suggest`: narrow rules for what humans keep approving.

use super::counted;
use crate::{
    audit::Filter,
    cli::check::PolicyChoice,
    config::Config,
    terminal::{self, say},
    workbench::{
        history::History,
        suggest::{Suggestions, suggest},
    },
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

pub(super) async fn run(args: Args, config: &Config) -> anyhow::Result<()> {
    let rejudger = args.policy.rejudger(config)?;
    let history = History::open(config, args.filter).await?;
    let Suggestions { groups, lines } = suggest(history, rejudger, args.min, args.judged).await?;
    for group in groups {
        let times = match (group.approved, group.dry_runs) {
            (approved, 0) => format!("Approved {}", counted(approved, "time")),
            (0, dry_runs) => format!(
                "Would have asked in {}, and nobody has approved it",
                counted(dry_runs, "dry run")
            ),
            (approved, dry_runs) => format!(
                "Approved {}, and in {}",
                counted(approved, "time"),
                counted(dry_runs, "dry run")
            ),
        };
        say!("# {times}: {}", group.example)?;
    }
    match lines {
        Some(lines) => say!("{}", terminal::text(lines.trim_end()))?,
        None => say!(
            "# Nothing that a rule could allow was approved {} or more.",
            counted(args.min, "time")
        )?,
    }
    Ok(())
}
