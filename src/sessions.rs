//! Keeps each session's memory in the store, and in a cache.

mod shared;

use std::{
    num::NonZeroUsize,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use jiff::Timestamp;
use lru::LruCache;
use shield_core::action::check_name;
use shield_effects::{Change, Memory};

use self::shared::SharedCache;
use crate::store::{Statement, Store, StoreError};

/// How long a session's memory lasts after its last change.
const LIFE: Duration = Duration::from_secs(7 * 86_400);
const CACHED: NonZeroUsize = NonZeroUsize::new(2048).unwrap();

pub(crate) struct Sessions {
    store: Store,
    cache: Cache,
    blank: Arc<Memory>,
}

enum Cache {
    /// Only this process writes to the store, so it brings the cache up to date as it writes.
    Own(Mutex<Slots>),
    Shared(SharedCache),
}

type Slots = LruCache<(String, String), Slot>;
/// Locked while its session is read, so that a change made meanwhile is applied after the read.
type Slot = Arc<tokio::sync::Mutex<Option<Arc<Memory>>>>;

impl Sessions {
    /// `key` is the secret behind the hashes in each session's memory.
    pub fn new(store: Store, shared: bool, key: &str) -> Self {
        Self {
            store,
            cache: match shared {
                true => Cache::Shared(SharedCache::new()),
                false => Cache::Own(Mutex::new(LruCache::new(CACHED))),
            },
            blank: Arc::new(Memory::with_key(key.as_bytes())),
        }
    }

    /// A session's memory. Without a session it is blank.
    pub async fn recall(
        &self,
        org: &str,
        session: Option<&str>,
    ) -> Result<Arc<Memory>, StoreError> {
        // A name that is not fit for the store is refused later, as a bad payload.
        let Some(session) = session.filter(|name| check_name("session", name).is_ok()) else {
            return Ok(self.blank.clone());
        };
        let name = (org.into(), session.into());
        let slot = match &self.cache {
            Cache::Own(slots) => lock(slots).get_or_insert(name, Slot::default).clone(),
            Cache::Shared(cache) => return cache.recall(&self.store, &self.blank, name).await,
        };
        let mut slot = slot.lock().await;
        match &*slot {
            Some(memory) => Ok(memory.clone()),
            None => Ok(slot.insert(self.read(org, session).await?).clone()),
        }
    }

    async fn read(&self, org: &str, session: &str) -> Result<Arc<Memory>, StoreError> {
        let query = Statement::new(
            "SELECT key, fact FROM memory WHERE org = ?1 AND session = ?2 ORDER BY at",
        );
        let mut memory = Memory::clone(&self.blank);
        for row in self.store.read(query.bind(org).bind(session)).await? {
            memory.apply(&Change { key: row.text(0)?.into(), fact: Some(row.text(1)?.into()) })?;
        }
        Ok(Arc::new(memory))
    }

    /// The statements that store `changes`, for the transaction of the record that caused them.
    pub fn statements(
        &self,
        org: &str,
        session: Option<&str>,
        changes: &[Change],
    ) -> Vec<Statement> {
        let Some(session) = session else { return Vec::new() };
        let store = |change: &Change| {
            let keyed = |sql| Statement::new(sql).bind(org).bind(session).bind(&change.key);
            match &change.fact {
                None => keyed("DELETE FROM memory WHERE org = ?1 AND session = ?2 AND key = ?3"),
                Some(fact) => keyed(
                    "INSERT INTO memory (org, session, key, fact, at) VALUES (?1, ?2, ?3, ?4, ?5)
                     ON CONFLICT (org, session, key) DO UPDATE SET fact = ?4, at = ?5",
                )
                .bind(fact)
                .bind(Timestamp::now()),
            }
        };
        changes.iter().map(store).collect()
    }

    /// Brings the cache up to date, once those statements have been committed.
    pub async fn learnt(&self, org: &str, session: Option<&str>, changes: &[Change]) {
        let Some(session) = session.filter(|_| !changes.is_empty()) else { return };
        let slot =
            self.own_slots().and_then(|slots| slots.peek(&(org.into(), session.into())).cloned());
        let Some(slot) = slot else { return };
        let mut slot = slot.lock().await;
        let apply = |memory: &mut Arc<Memory>| {
            changes.iter().try_for_each(|change| Arc::make_mut(memory).apply(change))
        };
        if slot.as_mut().is_some_and(|memory| apply(memory).is_err()) {
            // The next call reads the store, and meets the error there.
            *slot = None;
        }
    }

    /// The statement that forgets a session. Call [`Sessions::forgotten`] once it is committed.
    pub fn forget(&self, org: &str, session: &str) -> Statement {
        Statement::new("DELETE FROM memory WHERE org = ?1 AND session = ?2").bind(org).bind(session)
    }

    pub fn forgotten(&self, org: &str, session: &str) {
        if let Some(mut slots) = self.own_slots() {
            slots.pop(&(org.into(), session.into()));
        }
    }

    /// Forgets the sessions that have expired, a few at a time.
    pub async fn sweep(&self) -> Result<(), StoreError> {
        let idle = Statement::new(
            "SELECT org, session FROM memory GROUP BY org, session HAVING MAX(at) < ?1 LIMIT 100000",
        );
        let cutoff = Timestamp::now() - LIFE;
        for rows in self.store.read(idle.bind(cutoff).slow()).await?.chunks(100) {
            let sessions = rows
                .iter()
                .map(|row| Ok((row.text(0)?, row.text(1)?)))
                .collect::<Result<Vec<_>, StoreError>>()?;
            // A fact that arrives meanwhile is newer than the cutoff, and stays.
            let forget = |(org, session): &(&str, &str)| {
                self.forget(org, session).filter(" AND at < ", Some(cutoff))
            };
            self.store.write(sessions.iter().map(forget).collect::<Vec<_>>()).await?;
            sessions.iter().for_each(|(org, session)| self.forgotten(org, session));
        }
        Ok(())
    }

    fn own_slots(&self) -> Option<MutexGuard<'_, Slots>> {
        let Cache::Own(slots) = &self.cache else { return None };
        Some(lock(slots))
    }
}

fn lock<T>(cache: &Mutex<T>) -> MutexGuard<'_, T> {
    cache.lock().unwrap_or_else(PoisonError::into_inner)
}
