//! What was stopped, what waits and what changed while nobody watched, as the daemon tells it.

use std::{collections::HashMap, time::Duration};

use anyhow::Context;
use jiff::Timestamp;
use reqwest::Method;
use serde::Serialize;
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::{
    approval::{Answer, Reply},
    client::Client,
    undo::{Changed, History, Verb},
};

/// Earlier hooks refused some calls themselves, and recorded a dry run whose `context` starts like this.
const REFUSED: &str = "Refused by the adapter: ";
/// How many actions that changed files are looked at.
const MOST_CHANGED: usize = 1000;

/// Whose actions a summary is of. A name that is left out stands for all.
#[derive(Clone, Copy)]
pub(crate) struct Whose<'a> {
    pub session: Option<&'a str>,
    pub agent: Option<&'a str>,
}

/// Audit records and requests for approval, as the API gives them. Each list has the oldest first.
#[derive(Serialize)]
pub(crate) struct Summary {
    pub stopped: Vec<Value>,
    /// The verdicts that were left to the host's own prompt, each with the `caller_answer` that was reported.
    pub asked: Vec<Value>,
    pub waiting: Vec<Value>,
    pub changed: WhatChanged,
}

/// What was allowed, and its user would want to know of.
#[derive(Serialize)]
pub(crate) struct WhatChanged {
    /// The actions that deleted or overwrote files.
    pub files: Vec<Changed>,
    /// Whether earlier ones were left out.
    pub more_files: bool,
    pub installs: Vec<Value>,
    pub pushes: Vec<Value>,
    pub flagged: Vec<Value>,
}

/// Like records or requests: one agent's in one workspace, which one rule stopped for the same kind of effect.
pub(crate) struct Group<'a> {
    pub rule: &'a str,
    /// Such as `run git push`, or `write /home/dev/notes/`.
    pub like: String,
    pub members: Vec<&'a Value>,
}

impl Summary {
    pub async fn fetch(client: &Client, whose: Whose<'_>, hours: u32) -> anyhow::Result<Self> {
        let since = (Timestamp::now() - Duration::from_secs(3600) * hours).to_string();
        let filter = [&whose.filter()[..], &[("since", Some(&*since))]].concat();
        let waiting = waiting(client, whose).await?;
        let verdicts = records(client, "verdict", &filter).await?;
        let is_waiting = |id: &str| waiting.iter().any(|request| text(request, "id") == id);
        let (mut stopped, mut asked) = (Vec::new(), Vec::new());
        for record in verdicts.iter().filter(|record| text(record, "decision") == "BLOCK") {
            if record.get("dry_run").is_some() {
                stopped
                    .extend(text(record, "context").starts_with(REFUSED).then(|| record.clone()));
            } else if is_left_to_caller(record) {
                asked.push(with_caller_answer(client, record.clone()).await?);
            } else if !is_waiting(text(record, "approval_id")) {
                stopped.push(record.clone());
            }
        }
        let changed = WhatChanged::fetch(client, &filter, &verdicts).await?;
        Ok(Self { stopped, asked, waiting, changed })
    }
}

impl WhatChanged {
    async fn fetch(
        client: &Client,
        filter: &[(&str, Option<&str>)],
        verdicts: &[Value],
    ) -> anyhow::Result<Self> {
        let call = client.request(Method::GET, &["v1", "undo"]).query(filter);
        let history: History = client.send(call.query(&[("limit", MOST_CHANGED)])).await?;
        let mut files = history.actions;
        for action in &mut files {
            action
                .changes
                .files
                .retain(|file| matches!(file.change, Verb::Deleted | Verb::Overwritten));
        }
        files.retain(|action| !action.changes.files.is_empty() || action.changes.drops_refs);
        files.reverse();

        let allowed = |name| {
            let has = |record: &&Value| {
                text(record, "decision") == "ALLOW" && lists(record, "traits", name)
            };
            verdicts.iter().filter(has).cloned().collect()
        };
        let mut flagged = records(client, "scan", filter).await?;
        flagged.retain(|scan| scan.get("injection") == Some(&true.into()));
        let (installs, pushes) = (allowed("installs"), allowed("pushes"));
        Ok(Self { files, more_files: history.more, installs, pushes, flagged })
    }
}

impl<'a> Group<'a> {
    /// The groups, in the order of their first members.
    pub fn all(items: &'a [Value]) -> Vec<Self> {
        let (mut groups, mut places) = (Vec::<Self>::new(), HashMap::new());
        for item in items {
            let (rule, like) = (text(item, "rule"), like(item));
            let key = (text(item, "agent"), text(item, "workspace"), rule, like.clone());
            let place = *places.entry(key).or_insert(groups.len());
            match groups.get_mut(place) {
                Some(group) => group.members.push(item),
                None => groups.push(Self { rule, like, members: vec![item] }),
            }
        }
        groups
    }

    /// It changes with the members, so an answer to it reaches no request that its reader has not seen.
    pub fn id(&self) -> String {
        let ids: String = self.ids().collect();
        hex::encode(Sha256::digest(ids)).chars().take(12).collect()
    }

    pub fn ids(&self) -> impl Iterator<Item = &'a str> {
        self.members.iter().map(|member| text(member, "id"))
    }
}

/// Answers each request of the group that has this id, and gives each one's id with what became of it.
///
/// An approval is for one time. Where the request's terms let it, that time may be in another session.
pub(crate) async fn answer_group(
    client: &Client,
    whose: Whose<'_>,
    id: &str,
    decision: Reply,
    note: Option<String>,
) -> anyhow::Result<Vec<(String, anyhow::Result<Value>)>> {
    let waiting = waiting(client, whose).await?;
    let group = Group::all(&waiting).into_iter().find(|group| group.id() == id).context(
        "no group has this id, so nothing was answered\n  \
         help: a group's id changes when a request joins or leaves it; run `shield summary` again",
    )?;
    let mut answered = Vec::new();
    for request in group.members {
        let mut offers = request.get("offers").and_then(Value::as_array).into_iter().flatten();
        let any_session =
            decision == Reply::Approve && offers.any(|it| text(it, "scope") == "always");
        let answer = Answer { decision, any_session, ..Answer::deny(note.clone()) };
        let call = client.request(Method::POST, &["v1", "approvals", text(request, "id")]);
        answered.push((text(request, "id").into(), client.send(call.json(&answer)).await));
    }
    Ok(answered)
}

/// Why a record's action was stopped, or a request's sent up.
pub(crate) fn why(item: &Value) -> &str {
    let refusal = item.get("dry_run").and_then(|_| text(item, "context").strip_prefix(REFUSED));
    refusal.unwrap_or_else(|| text(item, "reason"))
}

/// Whether the list under `key` has this name.
pub(crate) fn lists(record: &Value, key: &str, name: &str) -> bool {
    record.get(key).and_then(Value::as_array).is_some_and(|names| names.contains(&name.into()))
}

pub(crate) fn text<'a>(item: &'a Value, key: &str) -> &'a str {
    item.get(key).and_then(Value::as_str).unwrap_or("")
}

/// The effect that was objected to, cut down to its program and subcommand, its folder, or its host or tool.
fn like(item: &Value) -> String {
    let cause = item.pointer("/causes/0").or(item.pointer("/findings/0/effect"));
    let effect = cause.and_then(|index| item.pointer(&format!("/effects/{index}"))?.as_str());
    // The call of a tool is spelt with its arguments, which differ within a group.
    let effect = effect.filter(|effect| !effect.starts_with("call "));
    let Some(effect) = effect else { return text(item, "action_type").into() };
    let effect = effect.split_once(" (").map_or(effect, |(start, _)| start);
    if let Some(command) = effect.strip_prefix("run ") {
        let mut words = command.split(' ');
        let (program, next) = (words.next().unwrap_or(""), words.next().unwrap_or(""));
        let is_subcommand = next.len() > 1 && next.bytes().all(|c| c.is_ascii_lowercase());
        return if is_subcommand {
            format!("run {program} {next}")
        } else {
            format!("run {program}")
        };
    }
    effect.rsplit_once('/').map_or(effect.into(), |(folder, _)| format!("{folder}/"))
}

fn is_left_to_caller(record: &Value) -> bool {
    record.get("awaiting_human") == Some(&true.into()) && record.get("approval_id").is_none()
}

/// A host reports only a yes, by running the tool. After a no the field is null.
async fn with_caller_answer(client: &Client, mut record: Value) -> anyhow::Result<Value> {
    let filter = [("evaluation_id", Some(text(&record, "evaluation_id")))];
    let outcomes = records(client, "outcome", &filter).await?;
    let answer = outcomes.iter().find_map(|outcome| outcome.get("caller_answer").cloned());
    if let Some(fields) = record.as_object_mut() {
        fields.insert("caller_answer".into(), answer.unwrap_or_default());
    }
    Ok(record)
}

impl Whose<'_> {
    fn filter(&self) -> [(&str, Option<&str>); 2] {
        [("session", self.session), ("agent", self.agent)]
    }
}

async fn waiting(client: &Client, whose: Whose<'_>) -> anyhow::Result<Vec<Value>> {
    fetch(client, "approvals", "approvals", &whose.filter()).await
}

/// The oldest first.
async fn records(
    client: &Client,
    kind: &str,
    filter: &[(&str, Option<&str>)],
) -> anyhow::Result<Vec<Value>> {
    let filter = [filter, &[("kind", Some(kind))]].concat();
    let mut records = fetch(client, "audit", "records", &filter).await?;
    records.reverse();
    Ok(records)
}

/// Every page of a list.
async fn fetch(
    client: &Client,
    route: &str,
    key: &str,
    filter: &[(&str, Option<&str>)],
) -> anyhow::Result<Vec<Value>> {
    let filter: Vec<_> =
        filter.iter().filter_map(|(name, value)| Some((name, (*value)?))).collect();
    let (mut items, mut cursor) = (Vec::new(), None::<String>);
    loop {
        let mut call = client.request(Method::GET, &["v1", route]).query(&filter);
        if let Some(cursor) = &cursor {
            call = call.query(&[("cursor", cursor)]);
        }
        let page: Value = client.send(call.query(&[("limit", 200)])).await?;
        items.extend(page.get(key).and_then(Value::as_array).into_iter().flatten().cloned());
        cursor = page.get("next_cursor").and_then(Value::as_str).map(Into::into);
        if cursor.is_none() {
            return Ok(items);
        }
    }
}
