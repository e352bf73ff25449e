//! `shield summary`: what changed and what was stopped while nobody watched, and what still waits for
//! an answer.

use std::{io, process::ExitCode};

use serde::Serialize;
use serde_json::{Value, json};

use super::{Global, changed};
use crate::{
    adapters::daemon::Daemon,
    approval::Reply,
    terminal::{self, say},
    workbench::summary::{Group, Summary, WhatChanged, Whose, answer_group, lists, text, why},
};

/// How many characters of an action are shown. `explain` and `approvals show` have the whole.
const WIDTH: usize = 160;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("answer").conflicts_with("json"))]
pub(super) struct Args {
    /// How far back to look
    #[arg(long, default_value_t = 24, value_parser = clap::value_parser!(u32).range(1..=87_600))]
    hours: u32,
    /// Only this session's
    #[arg(long)]
    session: Option<String>,
    /// Only this agent's
    #[arg(long)]
    agent: Option<String>,
    /// Print the whole records, as one JSON object
    #[arg(long)]
    json: bool,
    /// Approve each waiting request of this group for one time, in its own session or a later one
    #[arg(long, value_name = "GROUP", group = "answer")]
    approve: Option<String>,
    /// Deny each waiting request of this group
    #[arg(long, value_name = "GROUP", group = "answer")]
    deny: Option<String>,
    /// A note for the agent, with either answer
    #[arg(long, requires = "answer")]
    note: Option<String>,
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let daemon = Daemon::open_or_start(&global.config()?).await?;
    let whose = Whose { session: args.session.as_deref(), agent: args.agent.as_deref() };
    let approval = args.approve.as_ref().map(|group| (group, Reply::Approve));
    if let Some((group, reply)) = approval.or(args.deny.as_ref().map(|group| (group, Reply::Deny)))
    {
        return show_answers(
            answer_group(&daemon.client, whose, group.trim(), reply, args.note).await?,
        );
    }
    let summary = Summary::fetch(&daemon.client, whose, args.hours).await?;
    if args.json {
        #[derive(Serialize)]
        struct WithGroups<'a> {
            #[serde(flatten)]
            summary: &'a Summary,
            groups: Vec<Value>,
        }
        let group = |group: &Group| {
            let requests: Vec<_> = group.ids().collect();
            json!({"id": group.id(), "rule": group.rule, "like": group.like, "requests": requests})
        };
        let groups = Group::all(&summary.waiting).iter().map(group).collect();
        say!("{}", terminal::json(&WithGroups { summary: &summary, groups })?)?;
        return Ok(ExitCode::SUCCESS);
    }

    say!("Stopped in the last {} hours: {}", args.hours, summary.stopped.len())?;
    for group in Group::all(&summary.stopped) {
        show_group(&group, |record| format!("shield explain {}", text(record, "evaluation_id")))?;
    }
    say!("\nLeft to the host's own prompt: {}", summary.asked.len())?;
    for group in Group::all(&summary.asked) {
        show_group(&group, |record| match text(record, "caller_answer") {
            "approve" => {
                format!("you said yes; for good: shield allow {}", text(record, "evaluation_id"))
            }
            _ => format!("no yes was reported; shield explain {}", text(record, "evaluation_id")),
        })?;
    }
    say!("\nWaiting for an answer: {}", summary.waiting.len())?;
    let options = [("session", whose.session), ("agent", whose.agent)].into_iter();
    let options: String =
        options.filter_map(|(flag, name)| Some(format!(" --{flag} {}", quoted(name?)))).collect();
    for group in Group::all(&summary.waiting) {
        show_group(&group, |request| format!("shield approvals approve {}", text(request, "id")))?;
        let command = format!("shield summary{options} --approve {}", group.id());
        say!("    The group, for a later session too: {}  # or --deny", terminal::line(&command))?;
    }
    show_changed(&summary.changed)?;
    Ok(ExitCode::SUCCESS)
}

/// One request that cannot be answered does not keep the others from it.
fn show_answers(answered: Vec<(String, anyhow::Result<Value>)>) -> anyhow::Result<ExitCode> {
    let mut code = ExitCode::SUCCESS;
    for (id, result) in answered {
        match result {
            Ok(request) => {
                let line = format!("{id}  {}  {}", text(&request, "status"), heading(&request));
                say!("{}", terminal::line(&line))?;
            }
            Err(error) => {
                eprintln!("error: {}", terminal::text(&format!("{id}: {error:#}")));
                code = ExitCode::FAILURE;
            }
        }
    }
    Ok(code)
}

fn show_group(group: &Group, next_step: impl Fn(&Value) -> String) -> io::Result<()> {
    let Group { rule, like, members } = group;
    say!("  {}", terminal::line(&format!("{} × {like:.WIDTH$} ({rule})", members.len())))?;
    if let Some(first) = members.first() {
        say!("    {}", terminal::line(&why(first).replace('\n', " ")))?;
    }
    members.iter().try_for_each(|member| {
        say!(
            "    {}\n      {}",
            terminal::line(&heading(member)),
            terminal::line(&next_step(member))
        )
    })
}

fn show_changed(what: &WhatChanged) -> io::Result<()> {
    let more = if what.more_files { ", and more before them" } else { "" };
    say!("\nWhat changed\n\nActions that deleted or overwrote files: {}{more}", what.files.len())?;
    what.files.iter().try_for_each(changed::show)?;
    say!("\nPackages installed: {}", what.installs.len())?;
    for record in &what.installs {
        let remedy = match lists(record, "safeguards", "undo") {
            true => {
                format!(
                    "shield undo {}  # puts back the manifest and the lock file",
                    text(record, "evaluation_id")
                )
            }
            false => "not saved, so remove it with the same tool".into(),
        };
        show(record, &remedy)?;
    }
    say!("\nPushes: {}", what.pushes.len())?;
    for record in &what.pushes {
        let to =
            if lists(record, "traits", "default-branch") { "to the default branch; " } else { "" };
        show(record, &format!("{to}take it back with `git revert` and another push"))?;
    }
    say!("\nTexts flagged: {}", what.flagged.len())?;
    for scan in &what.flagged {
        let heading =
            format!("{:.19}Z  {}  {}", text(scan, "at"), text(scan, "agent"), text(scan, "stage"));
        say!("  {}", terminal::line(&heading))?;
        if let Some(session) = scan.get("session").and_then(Value::as_str) {
            let session = quoted(session);
            say!("    if it was harmless: shield session clear {}", terminal::line(&session))?;
        }
    }
    Ok(())
}

fn show(record: &Value, next_step: &str) -> io::Result<()> {
    say!("  {}\n    {}", terminal::line(&heading(record)), terminal::line(next_step))
}

/// The time, the agent and the action of a record or a request.
fn heading(item: &Value) -> String {
    let payload = item.get("payload").unwrap_or(&Value::Null);
    let action = match text(payload, "command") {
        "" => format!("{} {payload}", text(item, "action_type")),
        command => command.into(),
    };
    let more = match action.chars().count().saturating_sub(WIDTH) {
        0 => String::new(),
        more => format!(" [{more} more characters]"),
    };
    let at = item.get("created_at").and_then(Value::as_str).unwrap_or(text(item, "at"));
    format!("{at:.19}Z  {}  {action:.WIDTH$}{more}", text(item, "agent"))
}

/// A name as one word of a shell line.
fn quoted(name: &str) -> String {
    shield_effects::Word::Literal(name.into()).to_string()
}
