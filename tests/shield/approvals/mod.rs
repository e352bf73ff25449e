//! Tier 3: requests, answers, grants and pauses, and the terminal and console that approvers use.

pub mod browser;
mod channels;
mod console;
mod grants;
mod modes;
mod organisations;
mod pauses;
mod replicas;
mod rules;
mod summary;
mod terminal;
mod waiting;

use std::process::Stdio;

use serde_json::{Value, json};
use tokio::{
    io::{AsyncBufReadExt, BufReader, Lines},
    process::{Child, ChildStdout},
};

use crate::support::{Daemon, LADDER, PATIENCE, Site, eventually, with};

/// A site where no wait times out by accident.
fn site() -> Site {
    Site::new().policy(LADDER).config("approval: {timeout_seconds: 600}")
}

/// An action that needs a human. Each `number` is another action.
fn risky(number: u32) -> Value {
    json!({"action_type": "tier3", "payload": {"number": number}})
}

fn later(request: Value) -> Value {
    with(request, json!({"approval": "later"}))
}

/// A verdict's decision and the cause that tier 3 gave: `BLOCK denied`.
fn fate(verdict: &Value) -> String {
    let step = verdict["trace"].as_array().unwrap().last().unwrap_or(verdict);
    format!("{} {}", text(&verdict["decision"]), text(&step["rule"]))
}

#[track_caller]
fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not a string"))
}

/// `shield approvals watch --json`, once it counts as a listener.
pub struct Watcher {
    lines: Lines<BufReader<ChildStdout>>,
    _process: Child,
}

impl Watcher {
    pub async fn start(daemon: &Daemon) -> Self {
        let mut watch = daemon.command(&["approvals", "watch", "--json"]);
        let mut process = watch.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let lines = BufReader::new(process.stdout.take().unwrap()).lines();
        daemon.until_listening(true).await;
        Self { lines, _process: process }
    }

    /// The next request that it prints.
    pub async fn next(&mut self) -> Value {
        let line = tokio::time::timeout(PATIENCE, self.lines.next_line()).await;
        serde_json::from_str(&line.unwrap().unwrap().unwrap()).unwrap()
    }

    /// Answers the next request, and returns it as it was shown.
    pub async fn answer(&mut self, daemon: &Daemon, answer: Value) -> Value {
        let shown = self.next().await;
        daemon.settle(text(&shown["id"]), answer).await;
        shown
    }
}

fn approve() -> Value {
    json!({"decision": "approve"})
}

impl Daemon {
    /// Files a request for later, and returns its id.
    async fn file(&self, request: Value) -> String {
        let verdict = self.evaluate(later(request)).await;
        assert_eq!(fate(&verdict), "BLOCK filed", "{verdict}");
        text(&verdict["approval_id"]).into()
    }

    async fn settle(&self, id: &str, answer: Value) -> Value {
        let (status, settled) = self.post(&format!("/v1/approvals/{id}"), answer).await;
        assert_eq!(status, 200, "{settled}");
        settled
    }

    async fn waiting(&self) -> Vec<Value> {
        self.get("/v1/approvals").await.1["approvals"].as_array().unwrap().clone()
    }

    async fn approval(&self, id: &str) -> Value {
        self.get(&format!("/v1/approvals/{id}")).await.1
    }

    async fn until_status(&self, id: &str, status: &str) {
        eventually(status, async || (self.approval(id).await["status"] == status).then_some(()))
            .await;
    }

    async fn until_listening(&self, wanted: bool) {
        let listening = async || self.get("/v1/approvals/listening").await.1["listening"] == wanted;
        eventually("a change of listeners", async || listening().await.then_some(())).await;
    }

    /// Waits until this many calls hold the one pending request.
    async fn until_held_by(&self, calls: u32) {
        let holders = || self.sql("SELECT holders FROM approvals WHERE status = 'pending'");
        eventually("calls to join", async || (holders() == calls.to_string()).then_some(())).await;
    }
}
