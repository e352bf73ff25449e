//! An organisation's records as they are written, on any replica.
//!
//! A subscriber reads the store at its own pace, so one that stalls holds nothing up and loses nothing.

use std::collections::BTreeMap;

use serde_json::Value;
use tokio::sync::OwnedSemaphorePermit;

use super::{Insight, STRIDE};
use crate::{
    audit::{Filter, Stored},
    store::StoreError,
};

/// One subscriber's place in the audit.
pub(crate) struct Events {
    org: String,
    filter: Filter,
    /// The last record that was looked at in each chain.
    reached: BTreeMap<String, i64>,
    _place: OwnedSemaphorePermit,
}

impl Insight {
    /// Subscribes from now on. None if there are too many subscribers.
    pub async fn subscribe(&self, org: &str, filter: Filter) -> Result<Option<Events>, StoreError> {
        let Ok(place) = self.subscribers.clone().try_acquire_owned() else { return Ok(None) };
        // Every event is of now, so times do not count.
        let filter = Filter { since: None, until: None, ..filter };
        Ok(Some(Events { org: org.into(), filter, reached: self.heads().await?, _place: place }))
    }

    /// The next few records for a subscriber, and whether more may be waiting.
    pub async fn next_events(&self, events: &mut Events) -> Result<(Vec<Value>, bool), StoreError> {
        let (mut records, mut has_more) = (Vec::new(), false);
        for (chain, head) in self.heads().await? {
            let reached = events.reached.entry(chain.clone()).or_default();
            if *reached >= head {
                continue;
            }
            let query = Stored::select()
                .filter(" WHERE chain = ", Some(chain))
                .filter(" AND seq > ", Some(*reached))
                .filter(" AND seq <= ", Some(head))
                .filter(" AND org = ", Some(&events.org))
                .filter(" ORDER BY seq LIMIT ", Some(STRIDE));
            let rows = self.store.read(query.slow()).await?;
            let is_full = rows.len() == STRIDE as usize;
            for row in rows {
                let stored = Stored::try_from(row)?;
                *reached = stored.seq;
                records.push(stored.to_json()?);
            }
            if !is_full {
                *reached = head;
            }
            has_more |= is_full;
        }
        records.retain(|record| events.filter.holds(record));
        Ok((records, has_more))
    }
}
