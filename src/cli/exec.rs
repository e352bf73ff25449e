//! `shield exec`, and the options that `shield mcp` shares with it.

use std::{path::PathBuf, process::ExitCode, time::Duration};

use shield_core::setting::{own_home, variable};
use shield_policy::Safeguard;

use super::Global;
use crate::{
    adapters::{
        child::Limits,
        contained,
        exec::{self, Executed},
        folders,
    },
    config::Config,
    request::Request,
    terminal,
    verdict::Forecast,
};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    shared: AdapterArgs,
    /// A program and its arguments, or one shell line in quotes
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<String>,
}

/// The options of an adapter that has no host to tell it these.
#[derive(clap::Args)]
pub(super) struct AdapterArgs {
    /// The project's root [default: the git repository around this folder, else this folder]
    #[arg(long, value_name = "FOLDER")]
    workspace: Option<PathBuf>,
    /// The session that the actions belong to
    #[arg(long, env = "SHIELD_SESSION")]
    session: Option<String>,
    /// The agent that proposes them
    #[arg(long, env = "SHIELD_AGENT")]
    agent: Option<String>,
    /// Pass this variable on although its name is a secret's. Give several with commas
    #[arg(long, alias = "keep-env", value_name = "NAME", value_delimiter = ',')]
    keep: Vec<String>,
    /// Save the workspace before each action that may change it, for `shield undo`
    #[arg(long)]
    undo: bool,
    /// How long the command, or each call of a tool, may run
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// Run code that Shield cannot read in a sandbox that is made from the policy
    #[arg(long)]
    pub contain: bool,
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let (mut about, limits, config) =
        (args.shared.request()?, args.shared.limits(), global.config()?);
    about.safeguards.extend(args.shared.can_contain(&config).then_some(Safeguard::Contain));
    match exec::run(&args.command, about, &limits, &config).await? {
        Executed::Ran(code) => Ok(code.into()),
        Executed::Refused(reason) => {
            eprintln!("{}", terminal::text(&reason));
            Ok(Forecast::Block.into())
        }
    }
}

impl AdapterArgs {
    /// A request with all but its type and payload.
    pub fn request(&self) -> anyhow::Result<Request> {
        let cwd = folders::current_folder()?;
        let workspace = match &self.workspace {
            Some(folder) => folders::text(std::path::absolute(folder)?)?,
            None => folders::project_root(&cwd),
        };
        Ok(Request {
            cwd: Some(cwd),
            home: own_home(),
            workspace: Some(workspace),
            session: self.session.clone(),
            agent: self.agent.clone(),
            user: variable("SHIELD_USER"),
            safeguards: Vec::from_iter(self.undo.then_some(Safeguard::Undo)),
            ..Request::default()
        })
    }

    /// Whether a sandbox is wanted and can be had. If it cannot, the user is told.
    pub fn can_contain(&self, config: &Config) -> bool {
        let warn = |error: &_| eprintln!("warning: Shield goes on without --contain: {error:#}");
        self.contain && contained::check(config).inspect_err(warn).is_ok()
    }

    pub fn limits(&self) -> Limits {
        Limits { keep: self.keep.clone(), timeout: self.timeout }
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.trim_end_matches('s').parse().ok().filter(|n| (0.001..=1e7).contains(n));
    seconds.map(Duration::from_secs_f64).ok_or("expected a number of seconds above 0")
}
