//! The command line. Each subcommand has a file, with its arguments and its `run`.

mod allow;
mod approvals;
mod audit;
mod bench;
mod changed;
mod check;
mod console;
mod doctor;
mod eval;
mod evaluate;
mod exec;
mod explain;
mod grants;
mod hook;
mod init;
mod mcp;
mod model;
mod past;
mod pause;
mod policy;
mod proposal;
mod report;
mod scan;
mod serve;
mod session;
mod status;
mod store;
mod summary;
mod token;
mod tools;
mod undo;

use std::{io::ErrorKind, path::PathBuf, process::ExitCode};

use clap::{Parser, Subcommand};
use shield_core::mask;

use crate::{adapters, config::Config, terminal, verdict::Forecast};

/// Judges every action that an AI agent proposes, before it runs.
#[derive(Parser)]
#[command(name = "shield", version)]
struct Cli {
    #[command(flatten)]
    global: Global,
    #[command(subcommand)]
    command: Command,
}

/// The options that every command takes.
#[derive(clap::Args)]
struct Global {
    /// The config file [default: $SHIELD_CONFIG, else shield/config.yaml in your config folder]
    #[arg(long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Run the daemon
    Serve(serve::Args),

    /// Say whether the daemon runs, and whether it has the current program, config and policy
    Status(status::Args),

    /// Stop the daemon, once its calls in flight are answered
    Stop,

    /// Start the daemon in the background, in place of any that runs
    Restart,

    /// Put Shield in front of a coding agent, such as Claude Code or Codex
    Hook(hook::Args),

    /// Put Shield in front of an MCP server
    Mcp(mcp::Args),

    /// Judge a command, and run it if it is allowed
    Exec(exec::Args),

    /// Show what changed, what was stopped, and what waits for an answer
    Summary(summary::Args),

    /// List what agents changed, and put it back
    Undo(undo::Args),

    /// Write a commented config and policy
    Init(init::Args),

    /// Check the installation, and say how to mend it
    Doctor,

    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },

    /// Ask the daemon about an action
    Evaluate(evaluate::Args),

    /// Scan a text for injections, secrets and personal data
    Scan(scan::Args),

    /// Fetch another classifier
    #[command(subcommand)]
    Model(model::Command),

    /// Judge an action with tiers 0 and 1 alone, with no daemon, and explain the result
    Check(check::Args),

    /// Say why a past action got its verdict, and what would change it
    Explain(explain::Args),

    /// Add the narrowest rule that allows an action which was stopped
    Allow(allow::Args),

    /// Check, test and try out a policy
    #[command(subcommand)]
    Policy(policy::Command),

    /// Score the policy and the classifier on labelled cases
    Eval(eval::Args),

    /// Watch, list and answer requests for approval
    #[command(subcommand)]
    Approvals(approvals::Command),

    /// Open the web console, logged in by a one-time link
    Console(console::Args),

    /// List and revoke the approvals that are remembered
    #[command(subcommand)]
    Grants(grants::Command),

    /// Block every action, or one agent's or session's, until `resume`
    Pause(pause::Args),

    /// Lift one pause, or with no option all of them
    Resume(pause::Args),

    /// Show or lift what a session remembers
    #[command(subcommand)]
    Session(session::Command),

    /// Verify, list and export the audit
    #[command(subcommand)]
    Audit(audit::Command),

    /// Create, list and revoke tokens
    #[command(subcommand)]
    Token(token::Command),

    /// Draft the tool registry
    #[command(subcommand)]
    Tools(tools::Command),

    /// Back up, restore or move the stored data
    #[command(subcommand)]
    Store(store::Command),

    /// Measure Shield's speed on this machine, with your policy
    Bench(bench::Args),
}

/// Runs the `shield` command with this process's arguments.
pub fn main() -> ExitCode {
    if let Some(ended) = adapters::contained::stage().or_else(adapters::hook::shell::stage) {
        return ended;
    }
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        // clap would exit with 2, which here means BLOCK. Only a hook wants that: on 1 the tool runs.
        Err(usage) => {
            let failure = if hook::is_called_by_a_host() { 2 } else { 1 };
            let failed = usage.print().is_err() || usage.use_stderr();
            return ExitCode::from(if failed { failure } else { 0 });
        }
    };
    cli.command.run(&cli.global).unwrap_or_else(|error| {
        let closed = error
            .downcast_ref::<std::io::Error>()
            .is_some_and(|io| io.kind() == ErrorKind::BrokenPipe);
        if !closed {
            eprintln!("error: {}", terminal::text(&mask::text(&format!("{error:#}"))));
        }
        ExitCode::FAILURE
    })
}

impl Command {
    fn run(self, global: &Global) -> anyhow::Result<ExitCode> {
        match self {
            Self::Serve(args) => serve::run(args, global),

            Self::Status(args) => block_on(status::status(args, global)),
            Self::Stop => block_on(status::stop(global)),
            Self::Restart => block_on(status::restart(global)),

            Self::Hook(args) => hook::run(args, global),
            Self::Mcp(args) => block_on(mcp::run(args, global)),
            Self::Exec(args) => block_on(exec::run(args, global)),
            Self::Undo(args) => block_on(undo::run(args, global)),
            Self::Summary(args) => block_on(summary::run(args, global)),
            Self::Init(args) => init::run(&args, global),
            Self::Doctor => block_on(doctor::run(global)),
            Self::Completions { shell } => completions(shell),

            Self::Evaluate(args) => block_on(evaluate::run(args, global)),

            Self::Scan(args) => block_on(scan::run(args, global)),

            Self::Model(command) => block_on(model::run(command)),

            Self::Check(args) => block_on(check::run(args, global)),

            Self::Explain(args) => block_on(explain::run(args, global)),

            Self::Allow(args) => block_on(allow::run(args, global)),
            Self::Policy(command) => block_on(policy::run(command, global)),

            Self::Eval(args) => block_on(eval::run(args, global)),

            Self::Approvals(command) => block_on(approvals::run(command, global)),
            Self::Console(args) => block_on(console::run(args, global)),
            Self::Grants(command) => block_on(grants::run(command, global)),
            Self::Pause(args) => block_on(pause::pause(args, global)),
            Self::Resume(args) => block_on(pause::resume(args, global)),

            Self::Session(command) => block_on(session::run(command, global)),

            Self::Audit(command) => block_on(audit::run(command, global)),

            Self::Token(command) => block_on(token::run(command, global)),

            Self::Tools(command) => tools::run(command),

            Self::Store(command) => block_on(store::run(command, global)),

            Self::Bench(args) => bench::run(args, global),
        }
    }
}

impl Global {
    fn config(&self) -> anyhow::Result<Config> {
        Config::find(self.config.as_deref())
    }
}

fn completions(shell: clap_complete::Shell) -> anyhow::Result<ExitCode> {
    // Into memory first, since the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(
        shell,
        &mut <Cli as clap::CommandFactory>::command(),
        "shield",
        &mut script,
    );
    std::io::Write::write_all(&mut std::io::stdout(), &script)?;
    Ok(ExitCode::SUCCESS)
}

/// Runs a command on this thread, which starts faster than a pool of them.
fn block_on(command: impl Future<Output = anyhow::Result<ExitCode>>) -> anyhow::Result<ExitCode> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = runtime.block_on(command);
    // A read of standard input may still be blocked, and is not worth waiting for.
    runtime.shutdown_background();
    result
}

impl From<Forecast> for ExitCode {
    fn from(decision: Forecast) -> Self {
        Self::from(match decision {
            Forecast::Allow => 0,
            Forecast::Block => 2,
            Forecast::Escalate => 3,
        })
    }
}
