//! The store in one SQLite file: one connection writes, and a few read beside it.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use anyhow::Context;
use async_trait::async_trait;
use rusqlite::{
    Connection, ToSql, TransactionBehavior, params_from_iter,
    types::{Assign, ValueRef},
};
use tokio::sync::{Mutex, mpsc};

use super::{
    Backend, Row, Statement, StoreError, Value,
    copy::{self, Load},
    schema,
};

/// How long to wait for another process, such as `shield token create`, to end its write.
const BUSY: Duration = Duration::from_secs(2);

pub(super) struct Sqlite {
    file: PathBuf,
    writer: Shared,
    reader: Shared,
    /// Reports have a connection of their own, so that no verdict queues behind one.
    slow_reader: Shared,
}

type Shared = Arc<Mutex<Connection>>;

impl Sqlite {
    pub fn open(file: &Path) -> anyhow::Result<Self> {
        // SQLite gives its journal the permissions of the database.
        crate::state::touch_private(file)?;
        let connect = || -> anyhow::Result<Shared> {
            let connection = Connection::open(file)
                .with_context(|| format!("cannot open the database {}", file.display()))?;
            connection.busy_timeout(BUSY)?;
            connection.set_prepared_statement_cache_capacity(64);
            Ok(Arc::new(Mutex::new(connection)))
        };
        Ok(Self {
            file: file.into(),
            writer: connect()?,
            reader: connect()?,
            slow_reader: connect()?,
        })
    }
}

#[async_trait]
impl Backend for Sqlite {
    async fn read(&self, query: Statement) -> Result<Vec<Row>, StoreError> {
        let reader = if query.slow { &self.slow_reader } else { &self.reader };
        off_thread(reader, move |connection| rows(connection, &query)).await?
    }

    async fn change_returning(&self, statement: Statement) -> Result<Row, StoreError> {
        let rows =
            off_thread(&self.writer, move |connection| rows(connection, &statement)).await??;
        rows.into_iter().next().ok_or(StoreError::Conflict(0))
    }

    async fn write(&self, statements: Arc<[Statement]>) -> Result<Vec<u64>, StoreError> {
        off_thread(&self.writer, move |connection| {
            let transaction =
                connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let changes = execute(&transaction, &statements)?;
            transaction.commit()?;
            Ok(changes)
        })
        .await?
    }

    async fn dump(
        &self,
        queries: Vec<String>,
        out: mpsc::Sender<copy::Rows>,
    ) -> Result<(), StoreError> {
        off_thread(&self.slow_reader, move |connection| {
            let snapshot = connection.transaction()?;
            for (table, query) in queries.iter().enumerate() {
                let mut prepared = snapshot.prepare(query)?;
                let mut rows = prepared.query_and_then([], row)?.peekable();
                while rows.peek().is_some() {
                    let chunk = rows.by_ref().take(copy::CHUNK).collect::<Result<_, _>>()?;
                    out.blocking_send((table, chunk)).map_err(copy::ended)?;
                }
            }
            Ok(())
        })
        .await?
    }

    async fn load(&self, mut loads: mpsc::Receiver<Load>) -> Result<(), StoreError> {
        off_thread(&self.writer, move |connection| {
            let transaction =
                connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            while let Load::Run(statements) =
                loads.blocking_recv().ok_or_else(|| copy::ended(()))?
            {
                execute(&transaction, &statements)?;
            }
            Ok(transaction.commit()?)
        })
        .await?
    }

    async fn migrate(&self) -> anyhow::Result<()> {
        off_thread(&self.writer, migrate)
            .await?
            .with_context(|| format!("cannot use the database {}", self.file.display()))
    }
}

fn migrate(connection: &mut Connection) -> anyhow::Result<()> {
    // Before anything is written, so that a newer format is left as it is.
    let due = schema::upgrade(version(connection)?)?.is_some();
    // FULL syncs the log at every commit, and `fullfsync` makes macOS mean it.
    connection.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
         PRAGMA temp_store = MEMORY; PRAGMA journal_size_limit = 16777216",
    )?;
    if due {
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        if let Some(script) = schema::upgrade(version(&transaction)?)? {
            transaction.execute_batch(&script)?;
        }
        transaction.commit()?;
    }
    Ok(())
}

fn version(connection: &Connection) -> rusqlite::Result<i64> {
    if !connection.table_exists(None, "shield_format")? {
        return Ok(0);
    }
    connection.query_row(schema::READ_VERSION, [], |row| row.get(0))
}

async fn off_thread<T: Send + 'static>(
    connection: &Shared,
    work: impl FnOnce(&mut Connection) -> T + Send + 'static,
) -> Result<T, StoreError> {
    let mut connection = connection.clone().lock_owned().await;
    tokio::task::spawn_blocking(move || work(&mut connection))
        .await
        .map_err(StoreError::from_driver)
}

fn execute(connection: &Connection, statements: &[Statement]) -> Result<Vec<u64>, StoreError> {
    let run = |(index, statement): (usize, &Statement)| {
        let changed = connection
            .prepare_cached(&statement.sql)?
            .execute(params_from_iter(&statement.values))?;
        statement.check(index, changed as u64)
    };
    statements.iter().enumerate().map(run).collect()
}

fn rows(connection: &Connection, query: &Statement) -> Result<Vec<Row>, StoreError> {
    connection
        .prepare_cached(&query.sql)?
        .query_and_then(params_from_iter(&query.values), row)?
        .collect()
}

fn row(row: &rusqlite::Row) -> Result<Row, StoreError> {
    let values = (0..row.as_ref().column_count()).map(|column| {
        Ok(match row.get_ref(column)? {
            ValueRef::Null => Value::Null,
            ValueRef::Integer(number) => Value::Int(number),
            // Shield writes none of the rest. They reach the reader, so that `verify` can name the row.
            ValueRef::Real(number) => Value::Text(number.to_string()),
            ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
                Value::Text(String::from_utf8_lossy(bytes).into_owned())
            }
        })
    });
    values.collect::<Result<_, _>>().map(Row)
}

impl ToSql for Value {
    fn to_sql(&self, parameter: Assign) -> rusqlite::Result<()> {
        match self {
            Self::Null => parameter.assign_null(),
            Self::Int(number) => parameter.assign_int(*number),
            Self::Text(text) => parameter.assign_transient_text(text),
        }
    }
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        Self::Failed(error.to_string())
    }
}
