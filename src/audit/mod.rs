//! The audit: an HMAC chain of records, each on disk before the reply that it describes.
//!
//! A record's MAC covers the one before it, so none can be changed, removed or moved unseen. Sealed
//! marks say which chains exist and where each starts and ends, so no end can be cut off either.

mod changes;
mod columns;
mod content;
mod fields;
mod key;
mod mark;
mod prune;
mod query;
mod record;
pub(crate) mod signed;
mod verify;
mod writer;

use std::{num::NonZeroU32, sync::Arc, time::Duration};

pub(crate) use changes::Outline;
pub(crate) use columns::fill_in;
use jiff::Timestamp;
pub(crate) use key::{Key, Keyring};
pub(crate) use mark::is_started;
pub(crate) use prune::prune;
pub(crate) use query::{Filter, Order, list};
pub(crate) use record::{Entry, Stored};
use tokio::sync::{mpsc, oneshot, watch};
pub(crate) use verify::{Checkpoint, checkpoint, length, verify};

use crate::store::{Statement, Store, StoreError};

/// The records that may wait for the next commit.
const BACKLOG: usize = 8192;
/// How long a record waits for a store that was failing to recover.
const GRACE: Duration = Duration::from_millis(250);

/// The length from which a record is compressed off the threads that serve calls.
const HEAVY_BYTES: usize = 64 << 10;

/// The `audit` section of the config.
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Config {
    /// Records older than this are pruned. Without it they are kept for ever.
    pub retention_days: Option<NonZeroU32>,
}

/// This replica's chain. Clones append to the same one.
#[derive(Clone)]
pub(crate) struct Audit {
    queue: mpsc::Sender<writer::Job>,
    /// Why the last commit failed, if it did.
    failure: watch::Receiver<Option<StoreError>>,
    store: Store,
    keys: Arc<Keyring>,
}

/// Proof that a record is on disk. Nothing outside this module can make one.
#[derive(Debug)]
pub(crate) struct Receipt(());

impl Audit {
    /// Takes up `chain` where it ended, or starts it.
    pub async fn open(store: Store, keys: Arc<Keyring>, chain: String) -> anyhow::Result<Self> {
        let (queue, jobs) = mpsc::channel(BACKLOG);
        let (failures, failure) = watch::channel(None);
        let head = mark::open_chain(&store, &keys, &chain).await?;
        let writer = writer::Writer {
            store: store.clone(),
            keys: keys.clone(),
            chain,
            head,
            failure: failures,
        };
        tokio::spawn(writer.run(jobs));
        let old_records = store.clone();
        tokio::spawn(async move {
            if let Err(error) = columns::fill_in(&old_records).await {
                tracing::warn!(%error, "older records will be indexed when they are first searched");
            }
        });
        Ok(Self { queue, failure, store, keys })
    }

    /// Writes a record, and runs `with` in the same transaction: both happen, or neither.
    ///
    /// A [`StoreError::Conflict`] gives an index into `with`.
    pub async fn append(
        &self,
        entry: Entry,
        mut with: Vec<Statement>,
    ) -> Result<Receipt, StoreError> {
        let failed = |why: &str| StoreError::Failed(format!("the audit {why}"));
        if !self.is_healthy() {
            let mut failure = self.failure.clone();
            drop(tokio::time::timeout(GRACE, failure.wait_for(Option::is_none)).await);
            if let Some(error) = failure.borrow().clone() {
                return Err(error);
            }
        }
        let (entry, content) = match entry.json().len() < HEAVY_BYTES {
            true => entry.pack()?,
            false => (tokio::task::spawn_blocking(|| entry.pack()).await)
                .map_err(|_| failed("could not compress a record"))??,
        };
        with.extend(content);
        let (done, receipt) = oneshot::channel();
        let job = writer::Job { entry, with, done };
        self.queue.try_send(job).map_err(|_| failed("has too many records waiting"))?;
        receipt.await.map_err(|_| failed("has stopped"))?
    }

    /// Whether the last commit succeeded.
    pub fn is_healthy(&self) -> bool {
        self.failure.borrow().is_none()
    }

    /// The latest record that any replica wrote under a `request_id`, with its MAC checked.
    pub async fn recall(
        &self,
        org: &str,
        request_id: &str,
        since: Timestamp,
    ) -> Result<Option<(serde_json::Value, Receipt)>, StoreError> {
        let query = Stored::select()
            .filter(" WHERE org = ", Some(org))
            .filter(" AND request_id = ", Some(request_id))
            .filter(" AND at >= ", Some(since))
            .then(" ORDER BY id DESC LIMIT 1");
        let Some(row) = self.store.read_one(query).await? else { return Ok(None) };
        let stored = Stored::try_from(row)?;
        verify::check_alone(&self.store, &self.keys, &stored).await?;
        Ok(Some((stored.to_json()?, Receipt(()))))
    }
}
