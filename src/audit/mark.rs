//! Sealed statements about the chains: the roster of them all, and each one's floor and head.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::Keyring;
use crate::store::{Statement, Store, StoreError};

pub(super) const ROSTER: &str = "roster";

/// Names the mark at the last record of a chain.
pub(super) fn head(chain: &str) -> String {
    format!("head:{chain}")
}

/// Names the mark at the last record that was pruned from a chain.
pub(super) fn floor(chain: &str) -> String {
    format!("floor:{chain}")
}

/// A place in a chain. The default is the one before the first record.
#[derive(Clone, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
pub(crate) struct Position {
    pub seq: i64,
    pub mac: String,
}

/// A value whose seal was checked, or that is about to be written.
#[derive(Clone, Debug)]
pub(super) struct Mark<T> {
    pub value: T,
    name: String,
    seal: String,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum MarkError {
    #[error("the audit's mark {0:?} is missing")]
    Missing(String),
    #[error("the audit's mark {0:?} {1}")]
    Broken(String, String),
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl<T: Serialize + DeserializeOwned> Mark<T> {
    pub async fn read(store: &Store, keys: &Keyring, name: &str) -> Result<Self, MarkError> {
        let query = Statement::new("SELECT value, key_id, seal FROM audit_marks WHERE name = ?1");
        let row = store.read_one(query.bind(name)).await?;
        let row = row.ok_or_else(|| MarkError::Missing(name.into()))?;
        let (value, key_id, seal) = (row.text(0)?, row.text(1)?, row.text(2)?);
        keys.check(key_id, &[b"mark", name.as_bytes(), value.as_bytes()], seal)
            .map_err(|why| MarkError::Broken(name.into(), why))?;
        let value = serde_json::from_str(value).map_err(StoreError::from)?;
        Ok(Self { value, name: name.into(), seal: seal.into() })
    }

    /// The statement that makes this mark. It conflicts if the mark exists.
    pub fn create(keys: &Keyring, name: &str, value: T) -> Result<Statement, StoreError> {
        let insert = "INSERT INTO audit_marks (name, value, key_id, seal) VALUES (?1, ?2, ?3, ?4)
                      ON CONFLICT (name) DO NOTHING";
        Ok(Self::sealed(keys, name, value, insert)?.1)
    }

    /// The mark with another value, and the statement that stores it. It conflicts if another write came first.
    pub fn replace(&self, keys: &Keyring, value: T) -> Result<(Self, Statement), StoreError> {
        let update = "UPDATE audit_marks SET value = ?2, key_id = ?3, seal = ?4 WHERE name = ?1 AND seal = ?5";
        let (mark, update) = Self::sealed(keys, &self.name, value, update)?;
        Ok((mark, update.bind(&self.seal)))
    }

    fn sealed(
        keys: &Keyring,
        name: &str,
        value: T,
        sql: &'static str,
    ) -> Result<(Self, Statement), StoreError> {
        let text = serde_json::to_string(&value)?;
        let seal = keys.current.sign(&[b"mark", name.as_bytes(), text.as_bytes()]);
        let statement =
            Statement::new(sql).bind(name).bind(text).bind(&keys.current.id).bind(&seal);
        Ok((Self { value, name: name.into(), seal }, statement.must_change()))
    }
}

/// The roster, or None if no chain was ever started.
pub(super) async fn roster(
    store: &Store,
    keys: &Keyring,
) -> Result<Option<Mark<BTreeSet<String>>>, MarkError> {
    match is_started(store).await? {
        true => Mark::read(store, keys, ROSTER).await.map(Some),
        false => Ok(None),
    }
}

/// Whether anything in the store has been signed with an audit key.
pub(crate) async fn is_started(store: &Store) -> Result<bool, StoreError> {
    let used = "SELECT 1 WHERE EXISTS (SELECT 1 FROM audit_marks) OR EXISTS (SELECT 1 FROM audit)";
    Ok(store.read_one(Statement::new(used)).await?.is_some())
}

/// The head of `chain`, which is added to the roster if it is new.
///
/// A broken mark stops the start: sealing a new one would hide whatever was done to the old.
pub(super) async fn open_chain(
    store: &Store,
    keys: &Keyring,
    chain: &str,
) -> anyhow::Result<Mark<Position>> {
    let open = async {
        while !enrol(store, keys, chain).await? {}
        Mark::read(store, keys, &head(chain)).await
    };
    open.await.map_err(|error| match error {
        MarkError::Store(error) => error.into(),
        MarkError::Missing(_) | MarkError::Broken(..) => anyhow::anyhow!(
            "{error}\n  help: replicas must share SHIELD_AUDIT_KEY. If the key is right, the database was \
             tampered with: run `shield audit verify`, then restore a back-up or start with an empty store"
        ),
    })
}

/// Returns false if another replica changed the roster meanwhile.
async fn enrol(store: &Store, keys: &Keyring, chain: &str) -> Result<bool, MarkError> {
    let listed = match roster(store, keys).await? {
        Some(roster) if roster.value.contains(chain) => return Ok(true),
        Some(roster) => {
            let chains = roster.value.iter().cloned().chain([chain.into()]).collect();
            roster.replace(keys, chains)?.1
        }
        None => Mark::create(keys, ROSTER, BTreeSet::from([chain.to_owned()]))?,
    };
    let start = |name: String| Mark::create(keys, &name, Position::default());
    match store.write([listed, start(floor(chain))?, start(head(chain))?]).await {
        Ok(_) => Ok(true),
        Err(StoreError::Conflict(0)) => Ok(false),
        Err(StoreError::Conflict(_)) => {
            Err(MarkError::Broken(ROSTER.into(), "leaves out a chain that exists".into()))
        }
        Err(error) => Err(error.into()),
    }
}

impl From<MarkError> for StoreError {
    fn from(error: MarkError) -> Self {
        match error {
            MarkError::Store(error) => error,
            MarkError::Missing(_) | MarkError::Broken(..) => Self::Failed(error.to_string()),
        }
    }
}
