//! The one interface to the database, which SQLite and PostgreSQL both fill.
//!
//! The interface is SQL that both understand: `BIGINT` and `TEXT` columns, `?1` parameters,
//! `ON CONFLICT`, and `CAST(SUM(..) AS BIGINT)`. Each feature keeps its statements beside its logic.

mod copy;
mod postgres;
mod schema;
mod sqlite;
mod statement;

use std::{path::Path, sync::Arc};

use async_trait::async_trait;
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
}

impl Store {
    /// Opens the database, and creates or upgrades its tables.
    pub async fn open(location: Location<'_>) -> anyhow::Result<Self> {
        match location {
            Location::Postgres { url, password_env } => {
                Self::postgres(url.expose(), password_env).await
            }
            Location::Sqlite(state_dir) => Self::sqlite(&state_dir.create()?.database()).await,
        }
    }

    /// Like [`Store::open`], for a command to which a database that was never made is a mistake.
    pub async fn open_existing(location: Location<'_>) -> anyhow::Result<Self> {
        if let Location::Sqlite(state_dir) = location {
            let file = state_dir.database();
            anyhow::ensure!(
                file.exists(),
                "there is no database at {}\n  help: `shield serve` makes it; or check `state_dir` and --config",
                file.display()
            );
        }
        Self::open(location).await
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
