//! The tokens in the store: making, listing and revoking them, and finding one on every call.

use std::{
    collections::HashMap,
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
    sync::{Arc, PoisonError},
    time::{Duration, SystemTime},
};

use anyhow::Context;
use arc_swap::ArcSwapOption;
use jiff::Timestamp;
use serde::Serialize;
use serde_json::json;
use shield_core::{mask, names::new_id, setting::variable};
use tokio::{sync::Mutex, time::Instant};

use super::{Credential, Holder};
use crate::{
    audit::{Audit, Entry},
    secret::Secret,
    state,
    store::{Location, Row, Statement, Store, StoreError},
};

/// How long the cache is trusted with no word of a change, as after a command that died half-way.
const TRUSTED: Duration = Duration::from_secs(5);
/// How often a token's use is written down.
const USE_PRECISION: Duration = Duration::from_secs(60);

const SELECT: &str =
    "SELECT id, hash, org, name, roles, agent, bound_user, created_at, revoked_at, expires_at,
    last_used_at, disabled_guardrails, created_by, revoked_by, audited FROM tokens";
/// Revoked and expired tokens count, or revoking the last one would open the door to engines with none.
const ANY_ENGINE: &str = "SELECT 1 FROM tokens WHERE roles LIKE '%engine%' LIMIT 1";

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Token {
    pub id: String,
    #[serde(flatten)]
    pub holder: Holder,
    pub created_at: Timestamp,
    pub revoked_at: Option<Timestamp>,
    pub expires_at: Option<Timestamp>,
    pub last_used_at: Option<Timestamp>,
    /// The system's names for those who ran the commands.
    created_by: Option<String>,
    revoked_by: Option<String>,
    #[serde(skip)]
    pub credential: Credential,
    /// How many of its making and its revocation are in the audit.
    #[serde(skip)]
    audited: i64,
}

impl Token {
    pub fn is_live(&self) -> bool {
        self.revoked_at.is_none() && self.expires_at.is_none_or(|end| Timestamp::now() < end)
    }
}

/// Stores a new token's hash, and returns the token.
pub(crate) async fn create(
    location: Location<'_>,
    store: &Store,
    holder: Holder,
    expires_at: Option<Timestamp>,
) -> anyhow::Result<Secret> {
    let Holder { org, name, roles, agent, user, disabled_guardrails } = holder.checked()?;
    let token = Secret::from(format!("shield_{}", Secret::random()?.expose()));
    let insert = Statement::new(
        "INSERT INTO tokens (id, hash, org, name, roles, agent, bound_user, created_at, expires_at,
                             disabled_guardrails, created_by)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11)",
    );
    let insert = insert
        .bind(new_id())
        .bind(Credential::of(token.expose()).as_str())
        .bind(org)
        .bind(name)
        .bind(serde_json::to_string(&roles)?)
        .bind(agent)
        .bind(user)
        .bind(Timestamp::now())
        .bind(expires_at)
        .bind(serde_json::to_string(&disabled_guardrails)?)
        .bind(system_user());
    change(location, store, insert).await?;
    Ok(token)
}

/// Every token, the revoked included, oldest first.
pub(crate) async fn list(store: &Store) -> Result<Vec<Token>, StoreError> {
    store.read(Statement::new(SELECT).then(" ORDER BY id")).await?.iter().map(token).collect()
}

pub(crate) async fn revoke(location: Location<'_>, store: &Store, id: &str) -> anyhow::Result<()> {
    let update = Statement::new(
        "UPDATE tokens SET revoked_at = ?1, revoked_by = ?3 WHERE id = ?2 AND revoked_at IS NULL",
    );
    change(location, store, update.bind(Timestamp::now()).bind(id).bind(system_user())).await
}

/// Whoever runs this command, by the environment's word.
fn system_user() -> Option<String> {
    ["SUDO_USER", "USER", "USERNAME"].into_iter().find_map(variable)
}

/// Records each token that was made or revoked and is not yet in the audit.
///
/// It is apart from the change itself, since the command that makes one may not have the audit key.
pub(crate) async fn audit_changes(store: &Store, audit: &Audit) -> Result<(), StoreError> {
    let behind = " WHERE audited < CASE WHEN revoked_at IS NULL THEN 1 ELSE 2 END ORDER BY id";
    for row in store.read(Statement::new(SELECT).then(behind).slow()).await? {
        let token = token(&row)?;
        let changes = [
            ("token_created", Some(token.created_at), &token.created_by),
            ("token_revoked", token.revoked_at, &token.revoked_by),
        ];
        for ((kind, done_at, done_by), number) in changes.into_iter().zip(1_i64..) {
            if done_at.is_none() || number <= token.audited {
                continue;
            }
            let Holder { org, name, roles, agent, user, disabled_guardrails } = &token.holder;
            let about = json!({
                "token_id": token.id, "name": name, "roles": roles, "agent": agent, "user": user,
                "disabled_guardrails": disabled_guardrails, "expires_at": token.expires_at,
                "done_at": done_at, "done_by": done_by,
            });
            let tick =
                Statement::new("UPDATE tokens SET audited = ?2 WHERE id = ?1 AND audited < ?2");
            let tick = tick.bind(&token.id).bind(number).must_change();
            match audit.append(Entry::new(org, kind, &mask::json(&about))?, vec![tick]).await {
                // On a conflict, another process has recorded it.
                Ok(_) | Err(StoreError::Conflict(_)) => {}
                Err(error) => return Err(error),
            }
        }
    }
    Ok(())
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
    /// When each token's use was last written down, by its id.
    uses: std::sync::Mutex<HashMap<String, Instant>>,
}

struct Snapshot {
    stamp: Stamp,
    taken: Instant,
    tokens: HashMap<Credential, Token>,
    ever_had_engine: bool,
}

/// The stamp file's length and time, if there is one.
type Stamp = Option<(u64, SystemTime)>;

impl Lookup {
    pub fn new(location: Location<'_>, store: Store) -> Self {
        let (cache, loading, uses) = Default::default();
        Self { store, stamp_file: stamp_file(location), cache, loading, uses }
    }

    /// The holder of a live token, whose use is noted.
    pub async fn holder(&self, credential: &Credential) -> Result<Option<Holder>, StoreError> {
        let found = match &self.stamp_file {
            Some(file) => self.snapshot(file).await?.tokens.get(credential).cloned(),
            None => {
                let query =
                    Statement::new(SELECT).filter(" WHERE hash = ", Some(credential.as_str()));
                self.store.read_one(query).await?.as_ref().map(token).transpose()?
            }
        };
        Ok(found
            .filter(Token::is_live)
            .inspect(|token| self.note_use(&token.id))
            .map(|it| it.holder))
    }

    /// In the background: no call waits for this, or fails by it.
    fn note_use(&self, id: &str) {
        let mut uses = self.uses.lock().unwrap_or_else(PoisonError::into_inner);
        if uses.get(id).is_some_and(|noted| noted.elapsed() < USE_PRECISION) {
            return;
        }
        uses.insert(id.into(), Instant::now());
        let update = Statement::new("UPDATE tokens SET last_used_at = ?2 WHERE id = ?1");
        let (store, update) = (self.store.clone(), update.bind(id).bind(Timestamp::now()).slow());
        tokio::spawn(async move { store.change(update).await });
    }

    /// `key_id` must be hex digits.
    pub async fn with_key_id(&self, key_id: &str) -> Result<Option<Credential>, StoreError> {
        if let Some(file) = &self.stamp_file {
            let snapshot = self.snapshot(file).await?;
            let mut live =
                snapshot.tokens.values().filter(|token| token.is_live()).map(|it| &it.credential);
            return Ok(live.find(|known| known.key_id() == key_id).cloned());
        }
        let query = Statement::new(SELECT).filter(" WHERE hash LIKE ", Some(&format!("{key_id}%")));
        let found = self.store.read_one(query).await?.as_ref().map(token).transpose()?;
        Ok(found.filter(Token::is_live).map(|token| token.credential))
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
            tokens: tokens.into_iter().map(|token| (token.credential.clone(), token)).collect(),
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
    let time = |column| row.optional_int(column)?.map(|_| row.time(column)).transpose();
    Ok(Token {
        id: row.text(0)?.into(),
        credential: row.text(1)?.to_owned().into(),
        holder: Holder {
            org: row.text(2)?.into(),
            name: row.text(3)?.into(),
            roles: serde_json::from_str(row.text(4)?)?,
            agent: row.optional_text(5)?.map(Into::into),
            user: row.optional_text(6)?.map(Into::into),
            disabled_guardrails: serde_json::from_str(row.optional_text(11)?.unwrap_or("[]"))?,
        },
        created_at: row.time(7)?,
        revoked_at: time(8)?,
        expires_at: time(9)?,
        last_used_at: time(10)?,
        created_by: row.optional_text(12)?.map(Into::into),
        revoked_by: row.optional_text(13)?.map(Into::into),
        audited: row.int(14)?,
    })
}
