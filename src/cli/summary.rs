//! `shield summary`: what changed and what was stopped while nobody watched, and what still waits for
//! an answer.

use std::{process::ExitCode, time::Duration};

use jiff::Timestamp;
use reqwest::Method;
use serde_json::{Value, json};

use super::{Global, changed};
use crate::{
    adapters::daemon::Daemon,
    terminal::{self, say},
    undo::{Changed, History, Verb},
};

/// How many characters of an action are shown. `explain` and `approvals show` have the whole.
const WIDTH: usize = 160;
/// Earlier hooks refused some calls themselves, and recorded a dry run whose `context` starts like this.
const REFUSED: &str = "Refused by the adapter: ";

/// How many actions that changed files are looked at.
const MOST_CHANGED: usize = 1000;

#[derive(clap::Args)]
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
}

/// What was allowed, and its user would want to know of. Each list has the oldest first.
#[derive(serde::Serialize)]
struct WhatChanged {
    /// The actions that deleted or overwrote files.
    files: Vec<Changed>,
    /// Whether earlier ones were left out.
    more_files: bool,
    installs: Vec<Value>,
    pushes: Vec<Value>,
    flagged: Vec<Value>,
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let daemon = Daemon::open_or_start(&global.config()?).await?;
    let since = (Timestamp::now() - Duration::from_secs(3600) * args.hours).to_string();
    let whose = [("session", args.session.as_deref()), ("agent", args.agent.as_deref())];
    let blocks = [("kind", Some("verdict")), ("decision", Some("BLOCK")), ("since", Some(&since))];
    let waiting = fetch(&daemon, "approvals", "approvals", &whose).await?;
    let mut stopped = fetch(&daemon, "audit", "records", &[&whose[..], &blocks].concat()).await?;
    let is_waiting = |id: &str| waiting.iter().any(|request| text(request, "id") == id);
    stopped.retain(|record| why(record).is_some() && !is_waiting(text(record, "approval_id")));
    stopped.reverse();
    let changed =
        WhatChanged::fetch(&daemon, &[&whose[..], &[("since", Some(&since))]].concat()).await?;
    if args.json {
        say!(
            "{}",
            terminal::json(&json!({"stopped": stopped, "waiting": waiting, "changed": changed}))?
        )?;
        return Ok(ExitCode::SUCCESS);
    }
    say!("Stopped in the last {} hours: {}", args.hours, stopped.len())?;
    for record in &stopped {
        show(record, text(record, "at"), &why(record).unwrap_or_default())?;
        say!("    shield explain {}", terminal::line(text(record, "evaluation_id")))?;
    }
    say!("\nWaiting for an answer: {}", waiting.len())?;
    for request in &waiting {
        let why = format!("{}: {}", text(request, "rule"), text(request, "reason"));
        show(request, text(request, "created_at"), &why)?;
        say!("    shield approvals approve {}", terminal::line(text(request, "id")))?;
    }
    changed.show()?;
    Ok(ExitCode::SUCCESS)
}

impl WhatChanged {
    async fn fetch(daemon: &Daemon, filter: &[(&str, Option<&str>)]) -> anyhow::Result<Self> {
        let call = daemon.client.request(Method::GET, &["v1", "undo"]).query(filter);
        let history: History = daemon.client.send(call.query(&[("limit", MOST_CHANGED)])).await?;
        let mut files = history.actions;
        for action in &mut files {
            action
                .changes
                .files
                .retain(|file| matches!(file.change, Verb::Deleted | Verb::Overwritten));
        }
        files.retain(|action| !action.changes.files.is_empty() || action.changes.drops_refs);
        files.reverse();

        let records = async |kind| {
            fetch(daemon, "audit", "records", &[filter, &[("kind", Some(kind))]].concat()).await
        };
        let (verdicts, mut flagged) = (records("verdict").await?, records("scan").await?);
        let allowed = |name| {
            let has =
                |record: &&Value| text(record, "decision") == "ALLOW" && has_trait(record, name);
            verdicts.iter().rev().filter(has).cloned().collect()
        };
        flagged.retain(|scan| scan.get("injection") == Some(&true.into()));
        flagged.reverse();
        Ok(Self {
            files,
            more_files: history.more,
            installs: allowed("installs"),
            pushes: allowed("pushes"),
            flagged,
        })
    }

    fn show(&self) -> std::io::Result<()> {
        let more = if self.more_files { ", and more before them" } else { "" };
        say!(
            "\nWhat changed\n\nActions that deleted or overwrote files: {}{more}",
            self.files.len()
        )?;
        self.files.iter().try_for_each(changed::show)?;
        say!("\nPackages installed: {}", self.installs.len())?;
        for record in &self.installs {
            let remedy = match record.get("safeguards").and_then(Value::as_array) {
                Some(applied) if applied.contains(&"undo".into()) => {
                    format!(
                        "shield undo {}  # puts back the manifest and the lock file",
                        text(record, "evaluation_id")
                    )
                }
                _ => "not saved, so remove it with the same tool".into(),
            };
            show(record, text(record, "at"), &remedy)?;
        }
        say!("\nPushes: {}", self.pushes.len())?;
        for record in &self.pushes {
            let to =
                if has_trait(record, "default-branch") { "to the default branch; " } else { "" };
            show(
                record,
                text(record, "at"),
                &format!("{to}take it back with `git revert` and another push"),
            )?;
        }
        say!("\nTexts flagged: {}", self.flagged.len())?;
        for scan in &self.flagged {
            let heading = format!(
                "{:.19}Z  {}  {}",
                text(scan, "at"),
                text(scan, "agent"),
                text(scan, "stage")
            );
            say!("  {}", terminal::line(&heading))?;
            if let Some(session) = scan.get("session").and_then(Value::as_str) {
                let session = shield_effects::Word::Literal(session.into()).to_string();
                say!("    if it was harmless: shield session clear {}", terminal::line(&session))?;
            }
        }
        Ok(())
    }
}

fn has_trait(record: &Value, name: &str) -> bool {
    record
        .get("traits")
        .and_then(Value::as_array)
        .is_some_and(|traits| traits.contains(&name.into()))
}

/// Every page of a list.
async fn fetch(
    daemon: &Daemon,
    route: &str,
    key: &str,
    filter: &[(&str, Option<&str>)],
) -> anyhow::Result<Vec<Value>> {
    let filter: Vec<_> =
        filter.iter().filter_map(|(name, value)| Some((name, (*value)?))).collect();
    let (mut items, mut cursor) = (Vec::new(), None::<String>);
    loop {
        let mut call = daemon.client.request(Method::GET, &["v1", route]).query(&filter);
        if let Some(cursor) = &cursor {
            call = call.query(&[("cursor", cursor)]);
        }
        let page: Value = daemon.client.send(call.query(&[("limit", 200)])).await?;
        items.extend(page.get(key).and_then(Value::as_array).into_iter().flatten().cloned());
        cursor = page.get("next_cursor").and_then(Value::as_str).map(Into::into);
        if cursor.is_none() {
            return Ok(items);
        }
    }
}

/// Why a BLOCK stopped its action. None if it did not: a dry run, or a question for the host's own user.
fn why(record: &Value) -> Option<String> {
    if record.get("dry_run").is_some() {
        return text(record, "context").strip_prefix(REFUSED).map(Into::into);
    }
    let was_asked =
        record.get("awaiting_human") == Some(&true.into()) && record.get("approval_id").is_none();
    (!was_asked).then(|| format!("{}: {}", text(record, "rule"), text(record, "reason")))
}

fn show(item: &Value, at: &str, why: &str) -> std::io::Result<()> {
    let payload = item.get("payload").unwrap_or(&Value::Null);
    let action = match text(payload, "command") {
        "" => format!("{} {payload}", text(item, "action_type")),
        command => command.into(),
    };
    let more = match action.chars().count().saturating_sub(WIDTH) {
        0 => String::new(),
        more => format!(" [{more} more characters]"),
    };
    let heading = format!("{at:.19}Z  {}  {action:.WIDTH$}{more}", text(item, "agent"));
    say!("  {}\n    {}", terminal::line(&heading), terminal::line(&why.replace('\n', " ")))
}

fn text<'a>(item: &'a Value, key: &str) -> &'a str {
    item.get(key).and_then(Value::as_str).unwrap_or("")
}
