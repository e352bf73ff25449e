//! The tokens in the store: making, listing and revoking them, and finding one on every call.

use std::{
    collections::HashMap,
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, SystemTime},
};

use anyhow::Context;
use arc_swap::ArcSwapOption;
use jiff::Timestamp;
use serde::Serialize;
use shield_core::names::new_id;
use tokio::{sync::Mutex, time::Instant};

use super::{Credential, Holder};
use crate::{
    secret::Secret,
    state,
    store::{Location, Row, Statement, Store, StoreError},
};

/// How long the cache is trusted with no word of a change, as after a command that died half-way.
const TRUSTED: Duration = Duration::from_secs(5);

const SELECT: &str =
    "SELECT id, hash, org, name, roles, agent, bound_user, created_at, revoked_at FROM tokens";
/// Revoked tokens count, or revoking the last one would open the door to engines with none.
const ANY_ENGINE: &str = "SELECT 1 FROM tokens WHERE roles LIKE '%engine%' LIMIT 1";

#[derive(Debug, Serialize)]
pub(crate) struct Token {
    pub id: String,
    #[serde(flatten)]
    pub holder: Holder,
    pub created_at: Timestamp,
    pub revoked_at: Option<Timestamp>,
    #[serde(skip)]
    pub credential: Credential,
}

/// Stores a new token's hash, and returns the token.
pub(crate) async fn create(
    location: Location<'_>,
    store: &Store,
    holder: Holder,
) -> anyhow::Result<Secret> {
    let Holder { org, name, roles, agent, user } = holder.checked()?;
    let token = Secret::from(format!("shield_{}", Secret::random()?.expose()));
    let insert = Statement::new(
        "INSERT INTO tokens (id, hash, org, name, roles, agent, bound_user, created_at)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)",
    );
    let insert = insert
        .bind(new_id())
        .bind(Credential::of(token.expose()).as_str())
        .bind(org)
        .bind(name)
        .bind(serde_json::to_string(&roles)?)
        .bind(agent)
        .bind(user)
        .bind(Timestamp::now());
    change(location, store, insert).await?;
    Ok(token)
}

/// Every token, the revoked included, oldest first.
pub(crate) async fn list(store: &Store) -> Result<Vec<Token>, StoreError> {
    store.read(Statement::new(SELECT).then(" ORDER BY id")).await?.iter().map(token).collect()
}

pub(crate) async fn revoke(location: Location<'_>, store: &Store, id: &str) -> anyhow::Result<()> {
    let update =
        Statement::new("UPDATE tokens SET revoked_at = ?1 WHERE id = ?2 AND revoked_at IS NULL");
    change(location, store, update.bind(Timestamp::now()).bind(id)).await
}

/// Writes a change, and makes the stamp one byte longer, which no coarse clock can hide from a daemon.
async fn change(location: Location<'_>, store: &Store, statement: Statement) -> anyhow::Result<()> {
    let stamp = stamp_file(location).as_deref().map(state::touch_private).transpose()?;
    store.change(statement).await?;
    let told = stamp.map_or(Ok(()), |mut stamp| stamp.write_all(b"."));
    told.context("the change is stored, but a running daemon may take some seconds to see it")
}

/// None where the store is shared, since a change can then come from any machine.
fn stamp_file(location: Location<'_>) -> Option<PathBuf> {
    match location {
        Location::Sqlite(state_dir) => Some(state_dir.0.join("tokens.stamp")),
        Location::Postgres { .. } => None,
    }
}

/// Finds tokens. On SQLite that costs one `stat` a call; a shared store is asked each time.
pub(super) struct Lookup {
    store: Store,
    stamp_file: Option<PathBuf>,
    cache: ArcSwapOption<Snapshot>,
    loading: Mutex<()>,
}

struct Snapshot {
    stamp: Stamp,
    taken: Instant,
    holders: HashMap<Credential, Holder>,
    ever_had_engine: bool,
}

/// The stamp file's length and time, if there is one.
type Stamp = Option<(u64, SystemTime)>;

impl Lookup {
    pub fn new(location: Location<'_>, store: Store) -> Self {
        let (cache, loading) = Default::default();
        Self { store, stamp_file: stamp_file(location), cache, loading }
    }

    pub async fn holder(&self, credential: &Credential) -> Result<Option<Holder>, StoreError> {
        if let Some(file) = &self.stamp_file {
            return Ok(self.snapshot(file).await?.holders.get(credential).cloned());
        }
        let query = Statement::new(SELECT)
            .filter(" WHERE revoked_at IS NULL AND hash = ", Some(credential.as_str()));
        self.store.read_one(query).await?.map(|row| Ok(token(&row)?.holder)).transpose()
    }

    /// `key_id` must be hex digits.
    pub async fn with_key_id(&self, key_id: &str) -> Result<Option<Credential>, StoreError> {
        if let Some(file) = &self.stamp_file {
            let snapshot = self.snapshot(file).await?;
            return Ok(snapshot.holders.keys().find(|known| known.key_id() == key_id).cloned());
        }
        let query = Statement::new(SELECT)
            .filter(" WHERE revoked_at IS NULL AND hash LIKE ", Some(&format!("{key_id}%")));
        self.store.read_one(query).await?.map(|row| Ok(token(&row)?.credential)).transpose()
    }

    pub async fn ever_had_engine(&self) -> Result<bool, StoreError> {
        match &self.stamp_file {
            Some(file) => Ok(self.snapshot(file).await?.ever_had_engine),
            None => Ok(self.store.read_one(Statement::new(ANY_ENGINE)).await?.is_some()),
        }
    }

    async fn snapshot(&self, file: &Path) -> Result<Arc<Snapshot>, StoreError> {
        // Read before the tokens are, so that a change in between is noticed by the next call.
        let stamp = stamp(file)?;
        let cached = || {
            let snapshot = self.cache.load_full()?;
            (snapshot.stamp == stamp && snapshot.taken.elapsed() < TRUSTED).then_some(snapshot)
        };
        if let Some(snapshot) = cached() {
            return Ok(snapshot);
        }
        let _turn = self.loading.lock().await;
        if let Some(snapshot) = cached() {
            return Ok(snapshot);
        }
        let tokens = list(&self.store).await?;
        let snapshot = Arc::new(Snapshot {
            stamp,
            taken: Instant::now(),
            ever_had_engine: tokens.iter().any(|it| it.holder.roles.contains(&super::Role::Engine)),
            holders: (tokens.into_iter().filter(|token| token.revoked_at.is_none()))
                .map(|token| (token.credential, token.holder))
                .collect(),
        });
        self.cache.store(Some(snapshot.clone()));
        Ok(snapshot)
    }
}

fn stamp(file: &Path) -> Result<Stamp, StoreError> {
    match file.metadata().and_then(|found| Ok((found.len(), found.modified()?))) {
        Ok(stamp) => Ok(Some(stamp)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(StoreError::Failed(format!("cannot read {}: {error}", file.display()))),
    }
}

fn token(row: &Row) -> Result<Token, StoreError> {
    Ok(Token {
        id: row.text(0)?.into(),
        credential: row.text(1)?.to_owned().into(),
        holder: Holder {
            org: row.text(2)?.into(),
            name: row.text(3)?.into(),
            roles: serde_json::from_str(row.text(4)?)?,
            agent: row.optional_text(5)?.map(Into::into),
            user: row.optional_text(6)?.map(Into::into),
        },
        created_at: row.time(7)?,
        revoked_at: row.optional_int(8)?.map(|_| row.time(8)).transpose()?,
    })
}
