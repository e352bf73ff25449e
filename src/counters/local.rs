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

/// The windows kept at once for one organisation. Forgetting a live one would lift its limit, so a new one is refused.
const WINDOWS: usize = 200_000;

pub(super) struct Local {
    /// By organisation, so that one which invents names for its agents crowds out no other.
    windows: Mutex<HashMap<String, Windows>>,
    store: Store,
}

/// For each window, when each event in it will leave it.
type Windows = HashMap<String, VecDeque<Instant>>;

impl Local {
    pub fn new(store: Store) -> Self {
        Self { windows: Mutex::default(), store }
    }

    fn windows(&self) -> MutexGuard<'_, HashMap<String, Windows>> {
        self.windows.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[async_trait]
impl Counters for Local {
    async fn take(&self, org: &str, windows: &[Window]) -> Result<Option<Full>, CountersError> {
        let mut orgs = self.windows();
        let all = orgs.entry(org.into()).or_default();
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

    /// They fail only with the store, which has a check of its own.
    async fn check(&self) -> Result<(), CountersError> {
        Ok(())
    }

    async fn sweep(&self) -> Result<(), CountersError> {
        let now = Instant::now();
        for all in self.windows().values_mut() {
            all.retain(|_, events| events.back().is_some_and(|leaves| *leaves > now));
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn an_organisation_with_too_many_windows_crowds_out_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let local = Local::new(Store::sqlite(&folder.path().join("shield.db")).await.unwrap());
        let window = |key: usize| Window {
            key: key.to_string(),
            limit: 2,
            period: Duration::from_secs(3600),
        };
        local.take("crowded", &(0..WINDOWS).map(window).collect::<Vec<_>>()).await.unwrap();

        let refusal = local.take("crowded", &[window(WINDOWS)]).await.unwrap_err();
        assert_eq!(refusal.0, "more than 200000 rate limits are in use");
        assert_eq!(local.take("crowded", &[window(0)]).await.unwrap(), None);
        assert_eq!(local.take("other", &[window(WINDOWS)]).await.unwrap(), None);
    }
}
