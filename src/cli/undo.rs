//! `shield undo`: lists what agents changed, and puts it back.

use std::{
    io::{IsTerminal, Write},
    path::{Path, PathBuf},
    process::ExitCode,
    time::Duration,
};

use anyhow::{Context, bail, ensure};
use crossterm::style::Stylize;
use reqwest::Method;

use super::{Global, changed};
use crate::{
    adapters::{daemon::Daemon, folders},
    terminal::{self, say},
    undo::{History, Order, Undone, Verb},
};

/// A large restore takes as long as copying its files.
const PATIENCE: Duration = Duration::from_secs(3600);
/// How many paths a message names before it counts the rest.
const MOST_NAMED: usize = 20;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The action to take back, by its own id or that of its approval [default: the last one that changed something in this workspace]
    #[arg(value_name = "EVALUATION_ID", conflicts_with_all = ["session", "list"])]
    id: Option<String>,
    /// Take back all that this session changed
    #[arg(long)]
    session: Option<String>,
    /// List this workspace's actions that changed something, and what is not saved
    #[arg(long, conflicts_with_all = ["yes", "dry_run", "force", "paths"])]
    list: bool,
    /// How many actions to list, from the newest
    #[arg(long, default_value_t = 50, requires = "list")]
    limit: usize,
    /// Do not ask first
    #[arg(long, short)]
    yes: bool,
    /// Only show the difference
    #[arg(long)]
    dry_run: bool,
    /// Also put back the files that have changed again since
    #[arg(long)]
    force: bool,
    /// Go back to before that action, and so take back every later change too, whoever made it
    #[arg(long, requires = "id")]
    rewind: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// The workspace, or any folder in it [default: this folder]
    #[arg(long, value_name = "FOLDER")]
    workspace: Option<PathBuf>,
    /// Put back only these files and folders
    #[arg(last = true)]
    paths: Vec<PathBuf>,
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let daemon = Daemon::open_or_start(&global.config()?).await?;
    let workspace = match &args.workspace {
        Some(folder) => folders::text(real(folder, true)?)?,
        None => folders::current_folder()?,
    };
    if args.list {
        return list(&args, &workspace, &daemon).await;
    }
    let order = Order {
        evaluation_id: args.id.as_deref().map(|id| id.trim().into()),
        session: args.session.clone(),
        workspace: Some(workspace),
        paths: args.paths.iter().map(|path| real(path, false)).collect::<Result<_, _>>()?,
        force: args.force,
        rewind: args.rewind,
        ..Order::default()
    };
    let send = async |order: &Order| {
        let call = daemon.client.request(Method::POST, &["v1", "undo"]).timeout(PATIENCE);
        daemon.client.send::<Undone>(call.json(order)).await
    };
    let mut undone = send(&Order { dry_run: true, ..order.clone() }).await?;
    if !args.json {
        show_plan(&undone)?;
    }
    let is_stopped = |undone: &Undone| !args.force && !undone.conflicts.is_empty();
    let goes_ahead = !args.dry_run && undone.steps > 0 && !is_stopped(&undone);
    if goes_ahead {
        ensure!(args.yes || is_confirmed()?, "nothing was restored");
        undone = send(&Order { plan: Some(undone.plan), ..order }).await?;
    }
    if args.json {
        say!("{}", terminal::json(&undone)?)?;
    }
    if is_stopped(&undone) {
        bail!(
            "nothing was restored, because these have changed again since:\n{}\n  \
             help: undo the later actions first, name other paths after `--`, or pass --force",
            some_of(&undone.conflicts)
        );
    }
    match &undone.evaluation_id {
        _ if args.json => {}
        Some(id) => say!("\nDone. To take this back too: shield undo {}", terminal::line(id))?,
        None if undone.steps == 0 => say!("There is nothing to put back.")?,
        None => {}
    }
    Ok(ExitCode::SUCCESS)
}

async fn list(args: &Args, workspace: &str, daemon: &Daemon) -> anyhow::Result<ExitCode> {
    let whose = match &args.session {
        Some(session) => [("session", session.as_str())],
        None => [("workspace", workspace)],
    };
    let call = daemon.client.request(Method::GET, &["v1", "undo"]).timeout(PATIENCE);
    let history: History =
        daemon.client.send(call.query(&whose).query(&[("limit", args.limit)])).await?;
    if args.json {
        say!("{}", terminal::json(&history)?)?;
        return Ok(ExitCode::SUCCESS);
    }
    match (history.actions.is_empty(), history.more) {
        (true, _) => {
            say!("No saved action has changed anything in {}.", terminal::line(whose[0].1))?
        }
        (false, true) => say!("There are earlier ones. Raise --limit to see them.\n")?,
        (false, false) => {}
    }
    // The newest comes last, next to the prompt.
    history.actions.iter().rev().try_for_each(changed::show)?;
    if !history.left_out.is_empty() {
        let mut left_out: Vec<_> = history.left_out.iter().collect();
        left_out.sort_by_key(|left| !left.why.is_a_loss());
        let lines: Vec<_> =
            left_out.iter().map(|left| format!("{} ({})", left.path, left.why.phrase())).collect();
        say!("\nNot saved:\n{}", some_of(&lines))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn show_plan(undone: &Undone) -> std::io::Result<()> {
    match undone.undoes.as_slice() {
        [only] => say!("Undoing {}", terminal::line(&format!("{}: {}", only.id, only.title)))?,
        all => say!("Undoing {} actions", all.len())?,
    }
    for line in undone.difference.lines() {
        let line = terminal::text(line);
        let styled = match line.get(..1) {
            _ if !changed::is_styled() => line.stylize(),
            _ if line.starts_with("--- ") || line.starts_with("+++ ") => line.bold(),
            Some("+") => line.green(),
            Some("-") => line.red(),
            Some("@") => line.cyan(),
            _ => line.stylize(),
        };
        say!("{styled}")?;
    }
    say!("\nIn {}:", terminal::line(&undone.workspace))?;
    for file in &undone.changes.files {
        let verb = match file.change {
            Verb::Created => "bring back",
            Verb::Overwritten => "put back",
            Verb::Deleted => "remove",
            Verb::Access => "reset mode",
        };
        say!("  {verb:<10}  {}", terminal::line(&file.path))?;
    }
    if undone.changes.more_files > 0 {
        say!("  and {} more", undone.changes.more_files)?;
    }
    if !undone.changes.git.is_empty() {
        say!("  {:<10}  {}", "put back", changed::git_part(&undone.changes))?;
    }
    if !undone.not_saved.is_empty() {
        say!("These were not saved, and stay as they are:\n{}", some_of(&undone.not_saved))?;
    }
    Ok(())
}

fn is_confirmed() -> anyhow::Result<bool> {
    ensure!(
        std::io::stdin().is_terminal(),
        "nothing was restored, since there is no terminal to ask on\n  help: pass --yes"
    );
    eprint!("Go ahead? [y/N] ");
    std::io::stderr().flush()?;
    let mut answer = String::new();
    std::io::stdin().read_line(&mut answer)?;
    Ok(["y", "yes"].contains(&&*answer.trim().to_lowercase()))
}

/// One to a line, indented.
fn some_of(paths: &[String]) -> String {
    let more = paths.len().checked_sub(MOST_NAMED + 1).map(|more| format!("and {} more", more + 1));
    let lines = paths.iter().take(MOST_NAMED).chain(&more);
    lines.map(|line| format!("  {}", terminal::line(line))).collect::<Vec<_>>().join("\n")
}

/// Where a path leads, as far as it exists. A link at its end is followed only if `follow_last`.
fn real(path: &Path, follow_last: bool) -> anyhow::Result<PathBuf> {
    let path = std::path::absolute(path).context("a path is empty")?;
    let skipped = usize::from(!follow_last && path.file_name().is_some());
    let through =
        |above: &Path| Some(above.canonicalize().ok()?.join(path.strip_prefix(above).ok()?));
    let real = path.ancestors().skip(skipped).find_map(through);
    Ok(real.as_ref().unwrap_or(&path).components().collect())
}
