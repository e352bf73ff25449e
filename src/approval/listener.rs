//! A channel's ear: it counts as an approver listening for as long as it is held.

use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

use jiff::Timestamp;
use tokio::{sync::watch, time::Instant};

use super::{
    Approval, Approvals, Status,
    broadcast::{Board, Waiting, lock},
};
use crate::store::{Statement, StoreError};

/// How often a replica tells the others that its approvers still listen, and how long they believe it.
const HEARTBEAT: Duration = Duration::from_secs(2);
const BELIEVED: Duration = Duration::from_secs(6);

/// Hears of one organisation's requests, whichever replica has them.
///
/// It has no queue to overflow: it compares what it has told with what is pending, so a slow reader
/// holds up nobody, and misses only requests that came and went while it was away.
pub(crate) struct Listener {
    approvals: Approvals,
    org: String,
    board: watch::Receiver<Board>,
    /// The requests that it has told of and not yet seen settled, each as it was then.
    told: BTreeMap<String, Option<Waiting>>,
    /// The requests to look at again.
    due: VecDeque<String>,
}

#[derive(Debug)]
pub(crate) enum Event {
    /// A request waits. Those that were pending before the listener came are told first.
    Pending(Approval),
    /// One that it told of was joined or left by a call, and may expire later than it said.
    Extended(Approval),
    /// One that it told of has had an approval, and needs more.
    Voted(Approval),
    /// One that it told of is answered, expired or withdrawn.
    Settled(Approval),
}

impl Approvals {
    /// Once this returns, every replica knows that someone listens.
    pub async fn listen(&self, org: &str) -> Result<Listener, StoreError> {
        *lock(&self.live.listeners).entry(org.into()).or_default() += 1;
        let listener = Listener {
            approvals: self.clone(),
            org: org.into(),
            board: self.live.board.subscribe(),
            told: BTreeMap::new(),
            due: VecDeque::new(),
        };
        self.announce_listeners().await?;
        self.live.changed.notify_one();
        Ok(listener)
    }

    /// Whether an approver listens, on any replica.
    pub async fn is_heard(&self, org: &str) -> Result<bool, StoreError> {
        if lock(&self.live.listeners).contains_key(org) {
            return Ok(true);
        }
        let Some(replica) = self.replica.as_deref() else { return Ok(false) };
        let query =
            "SELECT org FROM listeners WHERE org = ?1 AND replica <> ?2 AND expires_at > ?3";
        let query = Statement::new(query).bind(org).bind(replica).bind(Timestamp::now());
        Ok(self.store.read_one(query).await?.is_some())
    }

    /// Tells the other replicas who listens here, if that has changed or a heartbeat is due.
    pub(super) async fn announce_listeners(&self) -> Result<(), StoreError> {
        let Some(replica) = self.replica.as_deref() else { return Ok(()) };
        let mut announced = self.live.announced.lock().await;
        let mut orgs: Vec<_> = lock(&self.live.listeners).keys().cloned().collect();
        orgs.sort();
        let is_fresh = announced.1.is_some_and(|at| orgs.is_empty() || at.elapsed() < HEARTBEAT);
        if is_fresh && announced.0 == orgs {
            return Ok(());
        }
        let clear = Statement::new("DELETE FROM listeners WHERE replica = ?1").bind(replica);
        let insert = |org: &String| {
            let insert = "INSERT INTO listeners (org, replica, expires_at) VALUES (?1, ?2, ?3)";
            Statement::new(insert).bind(org).bind(replica).bind(Timestamp::now() + BELIEVED)
        };
        let statements: Vec<_> = [clear].into_iter().chain(orgs.iter().map(insert)).collect();
        self.store.write(statements).await?;
        *announced = (orgs, Some(Instant::now()));
        Ok(())
    }
}

impl Listener {
    /// The next event. Nothing is lost if the call is cancelled or fails: the next call tells it.
    pub async fn next(&mut self) -> Result<Event, StoreError> {
        loop {
            while let Some(id) = self.due.front().cloned() {
                let approval = self.approvals.get(&self.org, &id).await?;
                self.due.pop_front();
                if let Some(event) = self.news(id, approval) {
                    return Ok(event);
                }
            }
            let closed = |_| StoreError::Failed("the store is closed".into());
            self.board.changed().await.map_err(closed)?;
            self.due = self.differences();
        }
    }

    /// Takes a request as told, as after a restart. It is then told only when it is settled, which it may be already.
    pub fn resume(&mut self, id: &str) {
        self.told.insert(id.into(), None);
    }

    fn differences(&mut self) -> VecDeque<String> {
        let board = self.board.borrow_and_update();
        let pending = board.get(&self.org);
        let gone = self.told.keys().filter(|id| !pending.is_some_and(|ids| ids.contains_key(*id)));
        let changed = (pending.into_iter().flatten())
            .filter(|(id, waiting)| self.told.get(*id) != Some(&Some(**waiting)))
            .map(|(id, _)| id);
        gone.chain(changed).cloned().collect()
    }

    fn news(&mut self, id: String, approval: Option<Approval>) -> Option<Event> {
        match approval {
            Some(approval) if approval.status == Status::Pending => {
                let waiting = Waiting {
                    expires_at: approval.expires_at,
                    calls: approval.calls.into(),
                    votes: approval.votes.len().try_into().unwrap_or(i64::MAX),
                };
                match self.told.insert(id, Some(waiting)) {
                    None => Some(Event::Pending(approval)),
                    Some(Some(told)) if told.votes != waiting.votes => Some(Event::Voted(approval)),
                    Some(Some(told)) if told != waiting => Some(Event::Extended(approval)),
                    Some(_) => None,
                }
            }
            settled => self.told.remove(&id).and(settled).map(Event::Settled),
        }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let mut listeners = lock(&self.approvals.live.listeners);
        match listeners.get_mut(&self.org) {
            Some(count) if *count > 1 => *count -= 1,
            _ => drop(listeners.remove(&self.org)),
        }
        self.approvals.live.changed.notify_one();
    }
}

impl Event {
    /// Its name on the wire, and the request.
    pub fn into_parts(self) -> (&'static str, Approval) {
        match self {
            Self::Pending(approval) => ("pending", approval),
            Self::Extended(approval) | Self::Voted(approval) => ("extended", approval),
            Self::Settled(approval) => ("settled", approval),
        }
    }
}
