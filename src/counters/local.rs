//! Counters with no Redis: windows in this process, and totals in the store.

use std::{
    collections::{HashMap, VecDeque},
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use async_trait::async_trait;
use jiff::Timestamp;
use tokio::time::Instant;

use super::{CEILING, Counters, CountersError, Full, Window};
use crate::store::{Statement, Store, StoreError};

/// The windows kept at once. Forgetting a live one would lift its limit, so a new one is refused.
const WINDOWS: usize = 200_000;

pub(super) struct Local {
    /// For each window, when each event in it will leave it.
    windows: Mutex<HashMap<String, VecDeque<Instant>>>,
    store: Store,
}

impl Local {
    pub fn new(store: Store) -> Self {
        Self { windows: Mutex::default(), store }
    }

    fn windows(&self) -> MutexGuard<'_, HashMap<String, VecDeque<Instant>>> {
        self.windows.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[async_trait]
impl Counters for Local {
    async fn take(&self, windows: &[Window]) -> Result<Option<Full>, CountersError> {
        let mut all = self.windows();
        let now = Instant::now();
        for (index, window) in windows.iter().enumerate() {
            let crowded = all.len() >= WINDOWS;
            let used = match all.get_mut(&window.key) {
                Some(events) => {
                    events.drain(..events.partition_point(|leaves| *leaves <= now));
                    events.len() as u64
                }
                None if crowded => {
                    return Err(CountersError(format!(
                        "more than {WINDOWS} rate limits are in use"
                    )));
                }
                None => 0,
            };
            if used >= window.limit {
                return Ok(Some(Full { index, observed: used + 1 }));
            }
        }
        for window in windows {
            all.entry(window.key.clone()).or_default().push_back(now + window.period);
        }
        Ok(None)
    }

    async fn add(&self, key: &str, amount: i64, keep: Duration) -> Result<i64, CountersError> {
        let now = Timestamp::now();
        let add = Statement::new(
            "INSERT INTO totals (key, amount, expires_at) VALUES (?1, ?2, ?3)
             ON CONFLICT (key) DO UPDATE SET expires_at = ?3, amount = CASE
                WHEN totals.expires_at <= ?4 THEN ?2
                WHEN totals.amount + ?2 > ?5 THEN ?5
                ELSE totals.amount + ?2 END
             RETURNING amount",
        );
        let add = add.bind(key).bind(amount.min(CEILING)).bind(now + keep).bind(now).bind(CEILING);
        Ok(self.store.change_returning(add).await?.int(0)?)
    }

    async fn total(&self, key: &str) -> Result<i64, CountersError> {
        let query = Statement::new("SELECT amount FROM totals WHERE key = ?1 AND expires_at > ?2");
        let row = self.store.read_one(query.bind(key).bind(Timestamp::now())).await?;
        Ok(row.map_or(Ok(0), |row| row.int(0))?)
    }

    async fn sweep(&self) -> Result<(), CountersError> {
        let now = Instant::now();
        self.windows().retain(|_, events| events.back().is_some_and(|leaves| *leaves > now));
        let expired = Statement::new("DELETE FROM totals WHERE expires_at <= ?1");
        self.store.change(expired.bind(Timestamp::now()).slow()).await?;
        Ok(())
    }
}

impl From<StoreError> for CountersError {
    fn from(error: StoreError) -> Self {
        Self(error.to_string())
    }
}
