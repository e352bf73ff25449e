//! A cache of sessions' memory over PostgreSQL, where other replicas may change it at any time.
//!
//! Each call asks the database for the rows that are newer than the cached ones, and for a checksum of
//! all the session's rows. If the cached and the new rows together do not have that checksum, a row was
//! deleted or committed out of order, and the session is read whole. So the cache is never stale.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use lru::LruCache;
use shield_effects::{Change, Memory};

use super::{CACHED, lock};
use crate::store::{Statement, Store, StoreError};

/// A row's version is the transaction that wrote it. The row with no key holds the checksum.
/// A hash has 44 bits, so that the sum of a session's fits in 64.
const NEWER_ROWS: &str = "
    WITH own AS NOT MATERIALIZED (
        SELECT key, fact, at, xmin::text::bigint AS version,
               hashtextextended(key, xmin::text::bigint) >> 20 AS hash
        FROM memory WHERE org = ?1 AND session = ?2)
    SELECT key, fact, version, hash, at FROM own WHERE version > ?3
    UNION ALL SELECT NULL, NULL, 0, COALESCE(SUM(hash), 0)::bigint, 0 FROM own
    ORDER BY at";

type Name = (String, String);

pub(super) struct SharedCache(Mutex<LruCache<Name, Arc<Known>>>);

/// A session's memory, and the rows that it was made from.
#[derive(Clone)]
struct Known {
    memory: Arc<Memory>,
    /// Each row's hash, by its key.
    hashes: HashMap<String, i64>,
    checksum: i64,
    newest_version: i64,
}

impl SharedCache {
    pub fn new() -> Self {
        Self(Mutex::new(LruCache::new(CACHED)))
    }

    pub async fn recall(
        &self,
        store: &Store,
        blank: &Arc<Memory>,
        name: Name,
    ) -> Result<Arc<Memory>, StoreError> {
        let mut known = lock(&self.0).get(&name).cloned().unwrap_or_else(|| Known::blank(blank));
        if !catch_up(&mut known, store, &name).await? {
            known = Known::blank(blank);
            catch_up(&mut known, store, &name).await?;
        }
        let memory = known.memory.clone();
        lock(&self.0).put(name, known);
        Ok(memory)
    }
}

impl Known {
    fn blank(memory: &Arc<Memory>) -> Arc<Self> {
        let (memory, hashes) = (memory.clone(), HashMap::new());
        Arc::new(Self { memory, hashes, checksum: 0, newest_version: -1 })
    }
}

/// Adds the newer rows, and says whether the result is all that the database holds.
async fn catch_up(
    known: &mut Arc<Known>,
    store: &Store,
    (org, session): &Name,
) -> Result<bool, StoreError> {
    let query = Statement::new(NEWER_ROWS).bind(org).bind(session).bind(known.newest_version);
    let mut stored_checksum = None;
    for row in store.read(query).await? {
        let (version, hash) = (row.int(2)?, row.int(3)?);
        let Some(key) = row.optional_text(0)? else {
            stored_checksum = Some(hash);
            continue;
        };
        let known = Arc::make_mut(known);
        let change = Change { key: key.into(), fact: Some(row.text(1)?.into()) };
        Arc::make_mut(&mut known.memory).apply(&change)?;
        known.checksum += hash - known.hashes.insert(change.key, hash).unwrap_or(0);
        known.newest_version = known.newest_version.max(version);
    }
    Ok(stored_checksum == Some(known.checksum))
}
