//! `shield allow`: one command to make a stop go away.

use std::{io::IsTerminal, process::ExitCode};

use anyhow::ensure;
use shield_policy::Allowed;

use super::Global;
use crate::{
    approval::RuleScope,
    state::allowed::AllowedFile,
    terminal::{self, say},
    workbench::{
        allow::{self, Proposal},
        history::History,
    },
};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("what").required(true))]
pub(super) struct Args {
    /// The id that Shield showed when it stopped the action
    #[arg(group = "what")]
    id: Option<String>,
    /// How much to allow
    #[arg(long, value_enum, default_value_t = RuleScope::Exact, requires = "id")]
    scope: RuleScope,
    /// Allow it in every project, and not only in the action's own
    #[arg(long, requires = "id")]
    everywhere: bool,
    /// Do not ask before adding the rule
    #[arg(long, short)]
    yes: bool,
    /// Show the rules that were added
    #[arg(long, group = "what")]
    list: bool,
    /// Take out the rule with this id
    #[arg(long, value_name = "RULE", group = "what")]
    remove: Option<String>,
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let config = global.config()?;
    if let Some(id) = &args.remove {
        allow::remove(&config, id.trim()).await?;
        say!("Removed.")?;
        return Ok(ExitCode::SUCCESS);
    }
    let Some(id) = &args.id else {
        let all = AllowedFile::read(&config.state_dir)?;
        if all.is_empty() {
            say!("No rule has been added.")?;
        }
        for Allowed { id, at, action, rules } in all {
            say!(
                "{}\n{}",
                terminal::line(&format!("{id}  {at}  {action}")),
                terminal::text(&rules)
            )?;
        }
        return Ok(ExitCode::SUCCESS);
    };
    let past = History::find(&config, id.trim()).await?;
    let Proposal { allowed, is_exact } =
        allow::propose(&config, &past, args.scope, args.everywhere).await?;
    if is_exact && args.scope != RuleScope::Exact {
        eprintln!("warning: this scope does not fit the action, so the rule is the exact one");
    }
    say!("To allow  {}\n\n{}", allowed.action, terminal::text(&allowed.rules))?;
    if !args.yes && !confirm()? {
        say!("Nothing was added.")?;
        return Ok(ExitCode::FAILURE);
    }
    let id = allowed.id.clone();
    allow::add(&config, allowed).await?;
    say!("Added, and in force. `shield allow --remove {id}` takes it out.")?;
    Ok(ExitCode::SUCCESS)
}

fn confirm() -> anyhow::Result<bool> {
    ensure!(std::io::stdin().is_terminal(), "there is no terminal to ask in; add --yes");
    eprint!("Add this? [y/N] ");
    let mut answer = String::new();
    std::io::stdin().read_line(&mut answer)?;
    Ok(["y", "yes"].contains(&&*answer.trim().to_lowercase()))
}
