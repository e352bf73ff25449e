//! Tier 3: a human, asked on every channel at once.
//!
//! The store is the truth. A request is [filed](Approvals::file) there, every replica's one
//! [poll](Approvals::poll) shows it to the [listeners](listener::Listener) and wakes the calls that wait, and an
//! [answer](Approvals::answer) is a conditional write that only the first can make. Under a quorum,
//! each approval is a [`Vote`], and the one that completes it settles the request. [`People`] says who is who.

mod answer;
mod broadcast;
mod coverage;
mod fate;
mod filing;
mod grant;
mod listener;
mod pause;
mod people;
mod reading;
mod request;
mod rule;
pub(crate) mod wording;

use std::{sync::Arc, time::Duration};

pub(crate) use answer::{Answer, AnswerError, Approver, Reply};
pub(crate) use coverage::{Coverage, Proposal};
pub(crate) use fate::{evaluation_of, fate};
pub(crate) use filing::{Filing, Refusal};
pub(crate) use grant::Grant;
use jiff::Timestamp;
pub(crate) use listener::Event;
pub(crate) use pause::{Pause, Reach};
pub(crate) use people::{Directory, People};
pub(crate) use reading::{Query, Standing};
pub(crate) use request::{Approval, JudgeView, Offer, Prompt, Scope, Settlement, Status, Vote};
pub(crate) use rule::{RuleBook, RuleOffer, RuleScope, rule_id};
use serde::Serialize;

use crate::{
    audit::{Audit, Entry},
    store::{Statement, Store, StoreError},
};

const DAY: Duration = Duration::from_secs(86_400);
/// How long a request filed with `approval: later` lasts.
pub(crate) const LATER: Duration = DAY;
/// How long a settled request stays in the history. The audit keeps its records beyond that.
const HISTORY: Duration = Duration::from_secs(30 * 86_400);

/// Requests, grants and pauses. Clones share their state.
#[derive(Clone)]
pub(crate) struct Approvals {
    pub store: Store,
    audit: Audit,
    /// This replica's name, if others share the store.
    pub replica: Option<Arc<str>>,
    live: Arc<broadcast::Live>,
    directory: Arc<Directory>,
    rules: Arc<RuleBook>,
}

impl Approvals {
    pub async fn open(
        store: Store,
        audit: Audit,
        replica: Option<&str>,
        directory: Directory,
        rules: RuleBook,
    ) -> Result<Self, StoreError> {
        let approvals = Self {
            store,
            audit,
            replica: replica.map(Into::into),
            live: Arc::default(),
            directory: directory.into(),
            rules: rules.into(),
        };
        approvals.reread_pauses().await?;
        Ok(approvals)
    }

    pub fn people(&self, org: &str) -> &People {
        self.directory.of(org)
    }

    /// Removes what has run out. Nothing depends on it: every query checks the time itself.
    pub async fn sweep(&self, retention: Option<Duration>) -> Result<(), StoreError> {
        let now = Timestamp::now();
        let horizon = now - retention.map_or(HISTORY, |retention| retention.min(HISTORY));
        let history = "DELETE FROM approvals
                       WHERE status <> 'pending' AND expires_at < ?1 AND stands_until < ?1";
        let messages = "DELETE FROM channel_messages WHERE NOT EXISTS
                        (SELECT 1 FROM approvals WHERE id = channel_messages.approval)";
        let statements = [
            Statement::new(history).bind(horizon).slow(),
            Statement::new(messages).slow(),
            Statement::new("DELETE FROM grants WHERE expires_at < ?1").bind(now),
            Statement::new("DELETE FROM listeners WHERE expires_at < ?1").bind(now),
        ];
        self.store.write(statements).await.map(drop)
    }

    /// Makes a change together with its audit record. False if another write came first.
    async fn record(
        &self,
        org: &str,
        kind: &str,
        about: &(impl Serialize + Sync),
        change: Vec<Statement>,
    ) -> Result<bool, StoreError> {
        let written = self.audit.append(Entry::new(org, kind, about)?, change).await;
        self.live.changed.notify_one();
        match written {
            Ok(_) => Ok(true),
            Err(StoreError::Conflict(_)) => Ok(false),
            Err(error) => Err(error),
        }
    }
}

/// The time, no finer than the store keeps it.
pub(crate) fn now() -> Timestamp {
    let now = Timestamp::now();
    Timestamp::from_millisecond(now.as_millisecond()).unwrap_or(now)
}

fn stored_time(milliseconds: i64) -> Result<Timestamp, StoreError> {
    Timestamp::from_millisecond(milliseconds)
        .map_err(|_| StoreError::Failed("a stored time is out of range".into()))
}
