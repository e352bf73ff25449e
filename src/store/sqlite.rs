//! The store in one SQLite file: one connection writes, and a few read beside it.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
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
    Backend, Reserve, Row, Statement, StoreError, Value,
    copy::{self, Load},
    files::OpenFiles,
    schema,
};

/// How long to wait for another process, such as `shield token create`, to end its write.
const BUSY: Duration = Duration::from_secs(2);
/// Gives back 1 MiB of free pages, which takes about as much room in the log.
const SHRINK_STEP: &str = "PRAGMA incremental_vacuum(256)";

pub(super) struct Sqlite {
    file: PathBuf,
    watch: Arc<Watch>,
    writer: Shared,
    reader: Shared,
    /// Reports have a connection of their own, so that no verdict queues behind one.
    slow_reader: Shared,
}

type Shared = Arc<Mutex<Connection>>;

#[derive(Default)]
struct Watch {
    /// Known once the database has been migrated, which opens the log.
    files: OnceLock<OpenFiles>,
    lost: OnceLock<String>,
}

impl Watch {
    /// Fails, from then on, once a file is no longer in its place.
    fn check(&self, connection: &Connection) -> Result<(), StoreError> {
        if self.lost.get().is_none()
            && let Some(loss) = self.files.get().and_then(OpenFiles::loss)
        {
            if loss.has_database {
                // The deleted log is still open here, so the earlier records in it can be saved.
                let _tried = checkpoint(connection);
            }
            self.lost.get_or_init(|| loss.message);
        }
        self.lost.get().map_or(Ok(()), |message| Err(StoreError::Lost(message.clone())))
    }
}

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
            watch: Arc::default(),
            writer: connect()?,
            reader: connect()?,
            slow_reader: connect()?,
        })
    }

    /// Runs `work` on the writer. It counts only if the files were in their place before and after.
    async fn change<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Connection) -> Result<T, StoreError> + Send + 'static,
    ) -> Result<T, StoreError> {
        let watch = self.watch.clone();
        off_thread(&self.writer, move |connection| {
            watch.check(connection)?;
            let result = work(connection);
            watch.check(connection).and(result)
        })
        .await?
    }
}

#[async_trait]
impl Backend for Sqlite {
    async fn read(&self, query: Statement) -> Result<Vec<Row>, StoreError> {
        let reader = if query.slow { &self.slow_reader } else { &self.reader };
        let result = off_thread(reader, move |connection| rows(connection, &query)).await?;
        if result.is_err() {
            // A lost file is the better explanation.
            self.check().await?;
        }
        result
    }

    async fn change_returning(&self, statement: Statement) -> Result<Row, StoreError> {
        let rows = self.change(move |connection| rows(connection, &statement)).await?;
        rows.into_iter().next().ok_or(StoreError::Conflict(0))
    }

    async fn write(&self, statements: Arc<[Statement]>) -> Result<Vec<u64>, StoreError> {
        self.change(move |connection| {
            let transaction =
                connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let changes = execute(&transaction, &statements)?;
            transaction.commit()?;
            Ok(changes)
        })
        .await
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
            .with_context(|| format!("cannot use the database {}", self.file.display()))?;
        self.watch.files.get_or_init(|| OpenFiles::of(&self.file));
        Ok(())
    }

    async fn shrink(&self) -> Result<(), StoreError> {
        // In steps, between which verdicts are written.
        while self.change(|connection| Ok(shrink_step(connection)?)).await? {}
        Ok(())
    }

    async fn check(&self) -> Result<(), StoreError> {
        self.change(|_| Ok(())).await
    }

    fn reserve(&self) -> Option<Reserve> {
        Some(Reserve::beside(&self.file))
    }

    async fn examine(&self) -> Result<u64, StoreError> {
        let found = self.read(Statement::new("PRAGMA quick_check(1)").slow()).await?;
        match found.first().map(|row| row.text(0)).transpose()? {
            Some("ok") | None => Ok(self.watch.files.get().map_or(0, OpenFiles::size)),
            Some(damage) => Err(StoreError::Failed(damage.replace('\n', " "))),
        }
    }
}

fn migrate(connection: &mut Connection) -> anyhow::Result<()> {
    // Before anything is written, so that a newer format is left as it is.
    let found = version(connection)?;
    let is_due = schema::upgrade(found)?.is_some();
    if is_due {
        // Lets the file shrink. It holds at once in a new database, and in an older one after a VACUUM.
        connection.execute_batch("PRAGMA auto_vacuum = INCREMENTAL")?;
    }
    // FULL syncs the log at every commit, and `fullfsync` makes macOS mean it.
    connection.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
         PRAGMA journal_size_limit = 16777216",
    )?;
    if is_due {
        if found > 0 {
            tracing::info!("upgrading the database from format {found}");
        }
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        if let Some(script) = schema::upgrade(version(&transaction)?)? {
            transaction.execute_batch(&script)?;
        }
        transaction.commit()?;
        if number(connection, "PRAGMA auto_vacuum")? == 0
            && let Err(error) = connection.execute_batch("VACUUM")
        {
            tracing::warn!(
                %error,
                "the database could not be rewritten, so it will reuse pruned space but not give it back; \
                 `shield store backup` makes a copy that does"
            );
        }
        checkpoint(connection)?;
    }
    // Only now, since an upgrade sorts and copies more than memory may hold.
    Ok(connection.execute_batch("PRAGMA temp_store = MEMORY")?)
}

/// Cuts some free pages off the end of the file. Returns false once there are none that it can cut.
fn shrink_step(connection: &Connection) -> rusqlite::Result<bool> {
    let before = number(connection, "PRAGMA freelist_count")?;
    // It frees one page for each row that is fetched.
    connection.prepare(SHRINK_STEP)?.query_map([], |_| Ok(()))?.try_for_each(|page| page)?;
    checkpoint(connection)?;
    Ok((1..before).contains(&number(connection, "PRAGMA freelist_count")?))
}

/// Moves the log into the database and empties it, as far as can be done without waiting for a reader.
fn checkpoint(connection: &Connection) -> rusqlite::Result<()> {
    connection.busy_timeout(Duration::ZERO)?;
    let moved = number(connection, "PRAGMA wal_checkpoint(TRUNCATE)");
    connection.busy_timeout(BUSY).and(moved.map(drop))
}

fn number(connection: &Connection, query: &str) -> rusqlite::Result<i64> {
    connection.query_row(query, [], |row| row.get(0))
}

fn version(connection: &Connection) -> rusqlite::Result<i64> {
    if !connection.table_exists(None, "shield_format")? {
        return Ok(0);
    }
    number(connection, schema::READ_VERSION)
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
            ValueRef::Text(bytes) => Value::Text(String::from_utf8_lossy(bytes).into_owned()),
            ValueRef::Blob(bytes) => Value::Blob(bytes.to_vec().into()),
            // Shield writes none. It reaches the reader, so that `verify` can name the row.
            ValueRef::Real(number) => Value::Text(number.to_string()),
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
            Self::Blob(bytes) => parameter.assign_transient_blob(bytes),
        }
    }
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        Self::Failed(error.to_string())
    }
}
