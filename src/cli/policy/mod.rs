//! `shield policy`: the tools for changing a policy without fear.

mod cases;
mod replay;
mod suggest;

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::Context;
use shield_core::mask;
use shield_policy::{Policy, builtin};

use super::Global;
use crate::{
    config::Config,
    terminal::{self, say},
    workbench::check,
};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Report every problem in a policy, and warn of rules that can never match or are easy to get around
    Check {
        /// A policy file [default: the config's]
        file: Option<PathBuf>,
        /// Check it with this organisation's own policy and people
        #[arg(long)]
        org: Option<String>,
        /// Fail on a warning too
        #[arg(long)]
        deny_warnings: bool,
    },
    /// Run files of cases, each an action with the decision that it should get
    Test(cases::Args),
    /// Show which past verdicts another policy would change
    Replay(replay::Args),
    /// Turn repeated approvals into narrow rules to paste
    Suggest(suggest::Args),
    /// Print a built-in policy, pack or set of heuristics, or list them
    Show {
        /// Such as default, git or heuristics/unix
        name: Option<String>,
    },
    /// Print the JSON Schema of a policy file, for an editor's completion
    Schema,
}

pub(super) async fn run(command: Command, global: &Global) -> anyhow::Result<ExitCode> {
    match command {
        Command::Check { file, org, deny_warnings } => {
            return check(file.as_deref(), org.as_deref(), deny_warnings, &global.config()?);
        }
        Command::Test(args) => return cases::run(args, &global.config()?).await,
        Command::Replay(args) => replay::run(args, &global.config()?).await?,
        Command::Suggest(args) => suggest::run(args, &global.config()?).await?,
        Command::Show { name: None } => {
            builtin::NAMED
                .iter()
                .chain(builtin::ALWAYS)
                .try_for_each(|(name, _)| say!("{name}"))?;
        }
        Command::Show { name: Some(name) } => {
            let always = || builtin::ALWAYS.iter().copied().find(|(own, _)| *own == name);
            let (_, text) = builtin::find(&name).or_else(always).with_context(|| {
                format!("`{name}` is not built in; `shield policy show` lists what is")
            })?;
            say!("{}", text.trim_end())?;
        }
        Command::Schema => say!("{}", builtin::SCHEMA.trim_end())?,
    }
    Ok(ExitCode::SUCCESS)
}

fn check(
    file: Option<&Path>,
    org: Option<&str>,
    deny_warnings: bool,
    config: &Config,
) -> anyhow::Result<ExitCode> {
    let file = file.or(config.policy_file.as_deref()).unwrap_or(Path::new("default"));
    let name = terminal::line(&file.display().to_string()).into_owned();
    if let Some(org) = org {
        anyhow::ensure!(config.orgs.contains_key(org), "the config's `orgs` has no `{org}`");
    }
    let answerable = |policy: Policy| match check::unanswerable(&policy, org, config) {
        problems if problems.is_empty() => Ok(policy),
        problems => Err(problems),
    };
    let policy = match Policy::load(&check::source(Some(file), org, config)).and_then(answerable) {
        Ok(policy) => policy,
        Err(problems) => {
            let problems = problems.in_order();
            problems.iter().for_each(|problem| tell("error", problem));
            eprintln!("{name} is not valid: {}.", counted(problems.len(), "error"));
            return Ok(ExitCode::FAILURE);
        }
    };
    let advice = policy.advice().into_iter().map(|problem| problem.to_string());
    let warnings: Vec<_> = policy.warnings.iter().cloned().chain(advice).collect();
    warnings.iter().for_each(|warning| tell("warning", warning));
    match warnings.len() {
        0 => say!("{name} is valid.")?,
        count => say!("{name} is valid, with {}.", counted(count, "warning"))?,
    }
    Ok(if deny_warnings && !warnings.is_empty() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn tell(level: &str, problem: &impl ToString) {
    eprintln!("{level}: {}", terminal::text(&mask::text(&problem.to_string())));
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
