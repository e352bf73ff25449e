//! The one interface to the database, which SQLite and PostgreSQL both fill.
//!
//! The interface is SQL that both understand: `BIGINT`, `TEXT` and `BYTEA` columns, `?1` parameters,
//! `ON CONFLICT`, and `CAST(SUM(..) AS BIGINT)`. Each feature keeps its statements beside its logic.

mod copy;
mod files;
mod postgres;
mod reserve;
mod schema;
mod sqlite;
mod statement;

use std::{path::Path, sync::Arc};

use async_trait::async_trait;
pub(crate) use reserve::Reserve;
pub(crate) use statement::{Row, Statement, Value};

use tokio::sync::mpsc;

use crate::{secret::Secret, state::StateDir};

/// Where the database is.
#[derive(Clone, Copy)]
pub(crate) enum Location<'a> {
    Sqlite(&'a StateDir),
    Postgres { url: &'a Secret, password_env: &'a str },
}

/// A handle to the database. Clones share their connections.
#[derive(Clone)]
pub(crate) struct Store(Arc<dyn Backend>);

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum StoreError {
    /// The statement at this index had to change a row and changed none, so nothing was written.
    #[error("another write came first")]
    Conflict(usize),
    /// A file of the store is gone, and the text names it. Only a restart mends that.
    #[error("{0}")]
    Lost(String),
    #[error("{0}")]
    Failed(String),
}

#[async_trait]
trait Backend: Send + Sync {
    async fn read(&self, query: Statement) -> Result<Vec<Row>, StoreError>;

    async fn write(&self, statements: Arc<[Statement]>) -> Result<Vec<u64>, StoreError>;

    async fn change_returning(&self, statement: Statement) -> Result<Row, StoreError>;

    /// Sends the rows of each query, all from one snapshot.
    async fn dump(
        &self,
        queries: Vec<String>,
        out: mpsc::Sender<copy::Rows>,
    ) -> Result<(), StoreError>;

    /// Runs all that it is sent in one transaction.
    async fn load(&self, loads: mpsc::Receiver<copy::Load>) -> Result<(), StoreError>;

    /// Brings the tables up to date by [`schema::upgrade`], while no other process can.
    async fn migrate(&self) -> anyhow::Result<()>;

    /// Gives the space of deleted rows back to the disk, where the database does not see to that itself.
    async fn shrink(&self) -> Result<(), StoreError> {
        Ok(())
    }

    async fn check(&self) -> Result<(), StoreError> {
        self.read(Statement::new("SELECT 1")).await.map(drop)
    }

    fn reserve(&self) -> Option<Reserve> {
        None
    }

    /// The bytes that the database takes on disk, if it is not damaged.
    async fn examine(&self) -> Result<u64, StoreError>;
}

impl Store {
    /// Opens the database, and creates or upgrades its tables. It refuses to start afresh in the place
    /// of one that was lost, which would lift every pause and forget every token.
    pub async fn open(location: Location<'_>) -> anyhow::Result<Self> {
        location.ensure_not_lost()?;
        let store = Self::open_or_replace(location).await?;
        store.0.reserve().iter().for_each(Reserve::fill);
        Ok(store)
    }

    /// Like [`Store::open`], for a command to which a database that was never made is a mistake.
    pub async fn open_existing(location: Location<'_>) -> anyhow::Result<Self> {
        location.ensure_not_lost()?;
        if let Location::Sqlite(state_dir) = location {
            let file = state_dir.database();
            anyhow::ensure!(
                file.exists(),
                "there is no database at {}\n  help: `shield serve` makes it; or check `state_dir` and --config",
                file.display()
            );
        }
        Self::open_or_replace(location).await
    }

    /// Like [`Store::open`], for a restore, which may take the place of a database that was lost.
    pub async fn open_or_replace(location: Location<'_>) -> anyhow::Result<Self> {
        match location {
            Location::Postgres { url, password_env } => {
                Self::postgres(url.expose(), password_env).await
            }
            Location::Sqlite(state_dir) => Self::sqlite(&state_dir.create()?.database()).await,
        }
    }

    pub async fn sqlite(file: &Path) -> anyhow::Result<Self> {
        Self::migrated(sqlite::Sqlite::open(file)?).await
    }

    pub async fn postgres(url: &str, password_env: &str) -> anyhow::Result<Self> {
        Self::migrated(postgres::Postgres::new(url, password_env)?).await
    }

    async fn migrated(backend: impl Backend + 'static) -> anyhow::Result<Self> {
        backend.migrate().await?;
        Ok(Self(Arc::new(backend)))
    }

    pub async fn read(&self, query: Statement) -> Result<Vec<Row>, StoreError> {
        self.0.read(query).await
    }

    pub async fn read_one(&self, query: Statement) -> Result<Option<Row>, StoreError> {
        Ok(self.read(query).await?.into_iter().next())
    }

    /// Runs all the statements or none, and returns once they are on disk, with the rows that each changed.
    pub async fn write(
        &self,
        statements: impl Into<Arc<[Statement]>>,
    ) -> Result<Vec<u64>, StoreError> {
        self.0.write(statements.into()).await
    }

    /// Runs one statement, and returns the number of rows that it changed.
    pub async fn change(&self, statement: Statement) -> Result<u64, StoreError> {
        Ok(self.write([statement]).await?.into_iter().sum())
    }

    /// Runs one statement that ends in `RETURNING`. It is a [`StoreError::Conflict`] if that gives no row.
    pub async fn change_returning(&self, statement: Statement) -> Result<Row, StoreError> {
        self.0.change_returning(statement).await
    }

    /// Fails if the database cannot be reached, or its files are gone.
    pub async fn check(&self) -> Result<(), StoreError> {
        self.0.check().await
    }

    /// Gives the space of deleted rows back to the disk.
    pub async fn shrink(&self) -> Result<(), StoreError> {
        self.0.shrink().await
    }

    /// Does work that frees space, and lets it use the [`Reserve`], so that it can start on a full disk.
    pub async fn with_reserve<T>(&self, work: impl Future<Output = T>) -> T {
        self.0.reserve().iter().for_each(Reserve::release);
        let result = work.await;
        self.0.reserve().iter().for_each(Reserve::fill);
        result
    }

    /// The bytes that the database takes on disk. On SQLite it reads them all, and fails if they are damaged.
    pub async fn examine(&self) -> Result<u64, StoreError> {
        self.0.examine().await
    }
}

impl Location<'_> {
    /// Fails if the state folder shows that it once had a database which is now missing or empty.
    pub fn ensure_not_lost(self) -> anyhow::Result<()> {
        let Self::Sqlite(state) = self else { return Ok(()) };
        // Before the database is looked at: a daemon's first start makes these two after it.
        let (has_run, has_key) = (state.replica().exists(), state.audit_key().exists());
        let file = state.database();
        let what = match file.metadata() {
            Ok(found) if found.len() == 0 && (has_run || has_key) => "empty",
            // A key alone may have been put there ahead of the first start.
            Err(error) if error.kind() == std::io::ErrorKind::NotFound && has_run => "missing",
            Ok(_) | Err(_) => return Ok(()),
        };
        anyhow::bail!(
            "the database {} is {what}, though Shield has used this state folder: its audit, tokens and \
             pauses are lost\n  help: `shield store restore` puts a back-up in its place; to start afresh, \
             move {} away",
            file.display(),
            state.0.display()
        )
    }
}

impl StoreError {
    /// Keeps the causes, which the drivers leave out of their own messages.
    fn from_driver(error: impl Into<anyhow::Error>) -> Self {
        Self::Failed(format!("{:#}", error.into()))
    }
}

impl From<serde_json::Error> for StoreError {
    fn from(error: serde_json::Error) -> Self {
        Self::Failed(format!("a stored value is not the JSON that it should be: {error}"))
    }
}

impl From<crate::net::breaker::Outage> for StoreError {
    fn from(outage: crate::net::breaker::Outage) -> Self {
        Self::Failed(outage.to_string())
    }
}
