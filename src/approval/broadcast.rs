//! The one poll of the store that serves every waiting call and every listener on this replica.

use std::{
    collections::{BTreeMap, HashMap},
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use futures_util::future::try_join_all;
use jiff::Timestamp;
use tokio::sync::{Notify, watch};

use super::{Approvals, pause::Pauses, stored_time};
use crate::store::{Statement, StoreError};

/// The time between polls where another replica's change is awaited, and where none is.
const EAGER: Duration = Duration::from_millis(150);
const IDLE: Duration = Duration::from_secs(1);
/// The least time between polls, so that a burst of changes shares one.
const SPACING: Duration = Duration::from_millis(20);
/// The requests that one poll settles as expired.
const EXPIRING: usize = 256;

/// The pending requests: by organisation, then by id.
pub(super) type Board = HashMap<String, BTreeMap<String, Waiting>>;

/// What can change about a request while it is pending.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Waiting {
    pub expires_at: Timestamp,
    pub calls: i64,
    pub votes: i64,
}

/// Tells the calls that wait on one request that it is settled, or that the store has failed.
type Signal = watch::Sender<Option<Result<(), StoreError>>>;

/// What this replica knows between polls.
#[derive(Default)]
pub(super) struct Live {
    /// Brings the next poll forward.
    pub changed: Notify,
    pub board: watch::Sender<Board>,
    pub pauses: watch::Sender<Pauses>,
    pub reading_pauses: tokio::sync::Mutex<()>,
    /// How many listeners each organisation has here.
    pub listeners: Mutex<HashMap<String, usize>>,
    /// The organisations that the store was last told have listeners here, and when.
    pub announced: tokio::sync::Mutex<(Vec<String>, Option<tokio::time::Instant>)>,
    waits: Mutex<HashMap<(String, String), Signal>>,
}

impl Approvals {
    /// Returns once the request is no longer pending. It fails if the store does meanwhile.
    pub async fn until_settled(&self, org: &str, id: &str) -> Result<(), StoreError> {
        let mut signal =
            lock(&self.live.waits).entry((org.into(), id.into())).or_default().subscribe();
        self.live.changed.notify_one();
        let ended = signal.wait_for(Option::is_some).await.ok().and_then(|ended| ended.clone());
        ended.unwrap_or_else(|| Err(StoreError::Failed("the store is closed".into())))
    }

    /// The requests that were pending at the last poll, in every organisation.
    pub fn pending_count(&self) -> usize {
        self.live.board.borrow().values().map(BTreeMap::len).sum()
    }

    /// Waits until a poll is due, and makes it.
    pub async fn poll(&self) -> Result<(), StoreError> {
        let awaited = !lock(&self.live.waits).is_empty() || !lock(&self.live.listeners).is_empty();
        let period = if awaited && self.replica.is_some() { EAGER } else { IDLE };
        tokio::select! {
            () = self.live.changed.notified() => {}
            () = tokio::time::sleep(period) => {}
        }
        // Taken before the query, so that a request filed after it is not mistaken for a settled one.
        let waits: Vec<_> = {
            let mut waits = lock(&self.live.waits);
            waits.retain(|_, signal| !signal.is_closed());
            waits.keys().cloned().collect()
        };
        let board = self.read_board().await;
        for key @ (org, id) in &waits {
            let ended = match &board {
                Ok(board) if board.get(org).is_some_and(|ids| ids.contains_key(id)) => continue,
                Ok(_) => Ok(()),
                Err(error) => Err(error.clone()),
            };
            if let Some(signal) = lock(&self.live.waits).remove(key) {
                signal.send_replace(Some(ended));
            }
        }
        self.live.board.send_replace(board?);
        self.expire_overdue().await?;
        self.reread_pauses().await?;
        self.announce_listeners().await?;
        tokio::time::sleep(SPACING).await;
        Ok(())
    }

    async fn read_board(&self) -> Result<Board, StoreError> {
        // No answer could be recorded, so no call should go on waiting for one.
        if !self.audit.is_healthy() {
            return Err(StoreError::Failed("the audit cannot be written".into()));
        }
        let query = "SELECT org, id, expires_at, holders, vote_count FROM approvals WHERE status = 'pending' ORDER BY org, id";
        let mut board = Board::new();
        for row in self.store.read(Statement::new(query)).await? {
            let requests = board.entry(row.text(0)?.into()).or_default();
            let waiting = Waiting {
                expires_at: stored_time(row.int(2)?)?,
                calls: row.int(3)?,
                votes: row.int(4)?,
            };
            requests.insert(row.text(1)?.into(), waiting);
        }
        Ok(board)
    }

    async fn expire_overdue(&self) -> Result<(), StoreError> {
        let now = Timestamp::now();
        let overdue: Vec<_> = (self.live.board.borrow().iter())
            .flat_map(|(org, ids)| {
                ids.iter().map(move |(id, waiting)| (org, id, waiting.expires_at))
            })
            .filter(|(.., expiry)| *expiry <= now)
            .take(EXPIRING)
            .map(|(org, id, _)| (org.clone(), id.clone()))
            .collect();
        try_join_all(overdue.iter().map(|(org, id)| self.expire(org, id, now))).await.map(drop)
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
