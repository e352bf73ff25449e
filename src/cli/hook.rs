//! `shield hook`: answers a coding agent's event, and installs the hook that does so.

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
    time::Duration,
};

use anyhow::{Context, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser};
use shield_core::setting::variable;
use shield_policy::builtin::hosts::DESCRIPTORS;

use super::{Global, block_on};
use crate::{
    adapters::{
        folders,
        hook::{self, Host, install},
    },
    terminal::say,
};

#[derive(clap::Args)]
#[command(subcommand_negates_reqs = true)]
pub(super) struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    /// Answer one of this host's hook events, read from standard input
    #[arg(required = true, value_parser = host_names())]
    host: Option<String>,
    /// Deny if there is no answer by then. Keep it below the host's own time-out
    #[arg(long, value_name = "SECONDS", default_value_t = 55)]
    deadline: u32,
    /// Save the workspace before each action that may change it, for `shield undo`
    #[arg(long)]
    undo: bool,
    #[command(flatten)]
    behaviour: Behaviour,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Add Shield to a host's settings
    Install(Install),
    /// Take Shield out of a host's settings
    Uninstall(Target),
}

/// The options that `install` writes into the hook's command.
#[derive(clap::Args)]
struct Behaviour {
    /// Redact secrets in the workspace's own files too, although edits near them may then fail
    #[arg(long)]
    redact_workspace: bool,
    /// Take no snapshots for `shield undo`, and ask before each loss of work instead
    #[arg(long)]
    no_undo: bool,
    /// Do not run code that Shield cannot read in a sandbox, and so ask about more of it
    #[arg(long)]
    no_contain: bool,
}

#[derive(clap::Args)]
struct Target {
    /// The coding agent [default: all that are installed]
    #[arg(value_parser = host_names())]
    host: Option<String>,
    /// Use this project's settings, and not the user's
    #[arg(long)]
    project: bool,
    /// Use this settings file, such as an administrator's
    #[arg(long, value_name = "FILE", conflicts_with = "project", requires = "host")]
    file: Option<PathBuf>,
}

#[derive(clap::Args)]
struct Install {
    #[command(flatten)]
    target: Target,
    /// How long the host waits for the hook [default: 300, or more if approvals may take longer]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(15..=86_400))]
    timeout: Option<u32>,
    #[command(flatten)]
    behaviour: Behaviour,
}

pub(super) fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    // Otherwise `shield hook codex install` would install into every host.
    let is_in_order = args.host.is_none() || args.command.is_none();
    ensure!(is_in_order, "the host goes last, as in `shield hook install codex`");
    match &args.command {
        Some(Command::Install(install)) => block_on(add(install, global)),
        Some(Command::Uninstall(target)) => remove(target, global),
        // A host runs the tool after exit code 1, and blocks it after 2.
        None => Ok(answer(&args, global).map_or_else(
            |error| {
                eprintln!("Blocked, because Shield's hook cannot answer: {error:#}");
                ExitCode::from(2)
            },
            |()| ExitCode::SUCCESS,
        )),
    }
}

/// Whether this process is a hook, for which a mistyped command must block as well.
pub(super) fn is_called_by_a_host() -> bool {
    let has = |word| std::env::args_os().any(|argument| argument == word);
    let is_first = |skip| std::env::args_os().nth(skip).is_some_and(|word| word == "hook");
    (1..=3).any(is_first) && !has("install") && !has("uninstall")
}

fn answer(args: &Args, global: &Global) -> anyhow::Result<()> {
    let host = Host::named(args.host.as_deref().context("name a host")?)?;
    let options = hook::Options {
        deadline: Duration::from_secs(args.deadline.into()),
        redact_workspace: args.behaviour.redact_workspace,
        undo: args.undo && !args.behaviour.no_undo,
        contain: !args.behaviour.no_contain,
    };
    if let Some(reply) = hook::answer(host, options, global.config.clone()) {
        say!("{reply}")?;
    }
    Ok(())
}

async fn add(args: &Install, global: &Global) -> anyhow::Result<ExitCode> {
    let config = global.config()?;
    let mut choices = install::Choices { timeout: args.timeout, options: args.behaviour.words() };
    choices.options.extend((cfg!(unix) && !args.behaviour.no_undo).then(|| "--undo".into()));
    // The host may be started where SHIELD_CONFIG is not set.
    let is_chosen = global.config.is_some() || variable("SHIELD_CONFIG").is_some();
    if let Some(file) = config.file.clone().filter(|_| is_chosen) {
        choices.options.extend(["--config".into(), folders::text(file)?]);
    }
    let add_to = async |host: &Host, file: &Path| {
        let is_added = install::add(host, file, &choices, &config)?;
        let prefix = match args.behaviour.no_contain {
            true => install::remove_prefix(host, file),
            false => install::add_prefix(host, file, &config),
        };
        if is_added || matches!(prefix, Ok(true)) {
            say!("Added Shield to {}. Restart {} to load it.", file.display(), host.title)?;
        } else {
            say!("Shield is already in {}.", file.display())?;
        }
        if let Err(why) = prefix {
            say!("{}'s commands will not be contained: {why:#}", host.title)?;
        }
        let trust = "A project's hooks run only once you have trusted its folder.";
        if let Some(step) = host.next_step().or(args.target.project.then_some(trust)) {
            say!("{step}")?;
        }
        for fault in install::faults(host, file)?.into_iter().flatten() {
            eprintln!("warning: {fault}");
        }
        let chosen = args.target.file.as_ref().map(|_| file);
        if !install::protect(host, chosen, &config).await? {
            eprintln!(
                "warning: the daemon is not this user's, and does not know of {}; deny writes to it in its policy",
                file.display()
            );
        }
        anyhow::Ok(())
    };
    let mut results = Vec::new();
    for (host, file) in args.target.settings()? {
        results.push(add_to(&host, &file).await);
    }
    conclude(results)
}

fn remove(target: &Target, global: &Global) -> anyhow::Result<ExitCode> {
    let remove_from = |(host, file): (Host, PathBuf)| {
        if !install::remove(&host, &file)? {
            return Ok(say!("Shield is not in {}.", file.display())?);
        }
        say!("Took Shield out of {}.", file.display())?;
        // A broken config must not keep anyone from taking the hook out.
        global.config().map_or(Ok(()), |config| install::unprotect(&file, &config))
    };
    conclude(target.settings()?.into_iter().map(remove_from).collect())
}

/// One host's broken settings do not keep the others from being changed.
fn conclude(results: Vec<anyhow::Result<()>>) -> anyhow::Result<ExitCode> {
    let errors = results.into_iter().filter_map(Result::err);
    let errors: Vec<_> = errors.map(|error| format!("{error:#}")).collect();
    ensure!(errors.is_empty(), "{}", errors.join("\nerror: "));
    Ok(ExitCode::SUCCESS)
}

impl Behaviour {
    fn words(&self) -> Vec<String> {
        let flags =
            [("--redact-workspace", self.redact_workspace), ("--no-contain", self.no_contain)];
        flags.into_iter().filter(|(_, is_set)| *is_set).map(|(flag, _)| flag.into()).collect()
    }
}

impl Target {
    /// Each host that is meant, with its settings file.
    fn settings(&self) -> anyhow::Result<Vec<(Host, PathBuf)>> {
        if let Some(name) = &self.host {
            let host = Host::named(name)?;
            let file = self.file(&host)?.with_context(|| match self.project {
                true => {
                    format!("{} loads no hooks from a project; leave out --project", host.title)
                }
                false => "this user has no home folder".into(),
            })?;
            return Ok(vec![(host, file)]);
        }
        let mut found = Vec::new();
        for host in Host::all()?.into_iter().filter(Host::is_present) {
            found.extend(self.file(&host)?.map(|file| (host, file)));
        }
        let names: Vec<_> = DESCRIPTORS.iter().map(|descriptor| descriptor.name).collect();
        ensure!(
            !found.is_empty(),
            "no coding agent was found\n  help: name one of {}",
            names.join(", ")
        );
        Ok(found)
    }

    fn file(&self, host: &Host) -> anyhow::Result<Option<PathBuf>> {
        Ok(match &self.file {
            Some(file) => Some(std::path::absolute(file)?),
            None if self.project => {
                let root = folders::project_root(&folders::current_folder()?);
                host.files.project_hooks(Path::new(&root))
            }
            None => host.files.user_hooks(),
        })
    }
}

fn host_names() -> PossibleValuesParser {
    let names = DESCRIPTORS.iter();
    names.map(|host| PossibleValue::new(host.name).aliases(host.aliases.iter().copied())).into()
}
