//! Rate limits and budgets, counted atomically: in this process and its store, or in Redis.

mod local;
mod redis;

use std::{sync::Arc, time::Duration};

use async_trait::async_trait;

use crate::{secret::Secret, store::Store};

/// At most `limit` events under `key` in any stretch of `period`.
#[derive(Clone, Debug)]
pub(crate) struct Window {
    pub key: String,
    pub limit: u64,
    pub period: Duration,
}

/// The first window that was full, and the events in it, the refused one included.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) struct Full {
    pub index: usize,
    pub observed: u64,
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct CountersError(pub String);

#[async_trait]
pub(crate) trait Counters: Send + Sync {
    /// Counts one event in each of an organisation's windows, or in none if any is full. Their keys must differ.
    async fn take(&self, org: &str, windows: &[Window]) -> Result<Option<Full>, CountersError>;

    /// Adds to a total and returns the sum. The total survives a restart, and is forgotten `keep` after its last change.
    async fn add(&self, key: &str, amount: i64, keep: Duration) -> Result<i64, CountersError>;

    async fn total(&self, key: &str) -> Result<i64, CountersError>;

    /// Fails if counting would. A server that is out of memory, or only a copy, still answers a read.
    async fn check(&self) -> Result<(), CountersError>;

    /// Forgets what has expired.
    async fn sweep(&self) -> Result<(), CountersError>;
}

/// The counters in the Redis at `url`, or with no URL those of this process and its store.
pub(crate) fn open(
    url: Option<&Secret>,
    password_env: &str,
    store: &Store,
) -> anyhow::Result<Arc<dyn Counters>> {
    Ok(match url {
        Some(url) => Arc::new(redis::Redis::new(url.expose(), password_env)?),
        None => Arc::new(local::Local::new(store.clone())),
    })
}

/// Totals stop here, far above any budget and short of where a database's integers overflow.
const CEILING: i64 = 1 << 53;
