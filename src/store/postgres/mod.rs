//! The store in PostgreSQL, which replicas share.
//!
//! Nothing outlives a transaction: there are no prepared statements and no settings of the session. So a
//! pooler such as PgBouncer may give each transaction another connection.

mod tls;

use std::{error::Error, sync::Arc, time::Duration};

use anyhow::Context;
use async_trait::async_trait;
use bytes::BytesMut;
use deadpool_postgres::{Manager, ManagerConfig, Object, Pool, Transaction};
use futures_util::future::{join, join_all};
use tokio::sync::mpsc;
use tokio_postgres::{
    IsolationLevel,
    error::SqlState,
    types::{FromSql, IsNull, ToSql, Type, to_sql_checked},
};

use super::{
    Backend, Row, Statement, StoreError, Value,
    copy::{self, Load},
    schema,
    statement::INDEX_HINT,
};
use crate::net::breaker::{Breaker, Outage};

/// "Shield" in ASCII: the advisory lock that replicas take to migrate.
const MIGRATION_LOCK: i64 = 0x5368_6965_6c64;
const SLOW: Duration = Duration::from_secs(120);
/// Starts every transaction that writes. No verdict may outrun its record, whatever the server's default;
/// and a frozen replica may not hold its locks for ever.
const SETTINGS: &str = "SET LOCAL synchronous_commit = on; SET LOCAL client_min_messages = warning;
                        SET LOCAL idle_in_transaction_session_timeout = '30s'";

pub(super) struct Postgres {
    pool: Pool,
    /// Reports have connections of their own, so that no verdict queues behind one.
    slow_pool: Pool,
    breaker: Breaker,
}

impl Postgres {
    pub fn new(url: &str, password_env: &str) -> anyhow::Result<Self> {
        let (url, connector) = tls::configure(url).context("`store` cannot be used")?;
        let mut config: tokio_postgres::Config =
            url.parse().context("`store` is not a PostgreSQL URL")?;
        if let (None, Ok(password)) = (config.get_password(), std::env::var(password_env)) {
            config.password(password);
        }
        config.application_name("shield").connect_timeout(Duration::from_secs(5));
        let pool = |size| -> anyhow::Result<Pool> {
            let manager =
                Manager::from_connect(config.clone(), connector.clone(), ManagerConfig::default());
            Ok(Pool::builder(manager).max_size(size).build()?)
        };
        Ok(Self { pool: pool(8)?, slow_pool: pool(2)?, breaker: Breaker::new("PostgreSQL") })
    }

    /// Runs `work` on a connection, within the time that its statements are given.
    async fn with_connection<T>(
        &self,
        slow: bool,
        work: impl AsyncFnOnce(&mut Object) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        let attempt = async {
            let pool = if slow { &self.slow_pool } else { &self.pool };
            let mut lease = Lease(None);
            let connection = lease.0.insert(pool.get().await.map_err(Outage::from_error)?);
            let result = work(connection).await;
            lease.0 = None;
            Ok(result)
        };
        if slow {
            tokio::time::timeout(SLOW, attempt).await.map_err(Outage::from_error)??
        } else {
            self.breaker.call(attempt).await?
        }
    }
}

/// A connection in use. If the work is abandoned, the connection is closed and not used again:
/// its server may be frozen, or gone with no word.
struct Lease(Option<Object>);

impl Drop for Lease {
    fn drop(&mut self) {
        drop(self.0.take().map(Object::take));
    }
}

#[async_trait]
impl Backend for Postgres {
    async fn read(&self, query: Statement) -> Result<Vec<Row>, StoreError> {
        self.with_connection(query.slow, async move |connection| {
            connection
                .query_typed(&dialect(&query), &parameters(&query))
                .await?
                .iter()
                .map(row)
                .collect()
        })
        .await
    }

    async fn write(&self, statements: Arc<[Statement]>) -> Result<Vec<u64>, StoreError> {
        let slow = statements.iter().any(|statement| statement.slow);
        self.with_connection(slow, async move |connection| write(connection, &statements).await)
            .await
    }

    async fn change_returning(&self, statement: Statement) -> Result<Row, StoreError> {
        self.with_connection(statement.slow, async move |connection| {
            let transaction = connection.transaction().await?;
            let (sql, values) = (dialect(&statement), parameters(&statement));
            let rows =
                with_settings(&transaction, transaction.query_typed(&sql, &values)).await??;
            transaction.commit().await?;
            row(rows.first().ok_or(StoreError::Conflict(0))?)
        })
        .await
    }

    async fn dump(
        &self,
        queries: Vec<String>,
        out: mpsc::Sender<copy::Rows>,
    ) -> Result<(), StoreError> {
        let mut connection = self.slow_pool.get().await.map_err(StoreError::from_driver)?;
        let snapshot = connection
            .build_transaction()
            .isolation_level(IsolationLevel::RepeatableRead)
            .start()
            .await?;
        for (table, query) in queries.iter().enumerate() {
            snapshot
                .batch_execute(&format!("DECLARE rows{table} NO SCROLL CURSOR FOR {query}"))
                .await?;
            let fetch = format!("FETCH {} FROM rows{table}", copy::CHUNK);
            loop {
                let rows = snapshot.query_typed(&fetch, &[]).await?;
                if rows.is_empty() {
                    break;
                }
                let chunk = rows.iter().map(row).collect::<Result<_, _>>()?;
                out.send((table, chunk)).await.map_err(copy::ended)?;
            }
        }
        Ok(())
    }

    async fn load(&self, mut loads: mpsc::Receiver<Load>) -> Result<(), StoreError> {
        let mut connection = self.slow_pool.get().await.map_err(StoreError::from_driver)?;
        let transaction = connection.transaction().await?;
        while let Load::Run(statements) = loads.recv().await.ok_or_else(|| copy::ended(()))? {
            changes(&statements, execute(&transaction, &statements).await?)?;
        }
        Ok(transaction.commit().await?)
    }

    async fn migrate(&self) -> anyhow::Result<()> {
        let migrate = async {
            // Only the connection is timed: indexing a large audit takes minutes.
            let mut connection = tokio::time::timeout(SLOW, self.slow_pool.get()).await??;
            let transaction = connection.transaction().await?;
            let lock = format!("{SETTINGS}; SELECT pg_advisory_xact_lock({MIGRATION_LOCK})");
            transaction.batch_execute(&lock).await?;
            let exists = "SELECT to_regclass('shield_format') IS NOT NULL";
            let version = match transaction.query_typed_one(exists, &[]).await?.try_get(0)? {
                true => transaction.query_typed_one(schema::READ_VERSION, &[]).await?.try_get(0)?,
                false => 0,
            };
            if let Some(script) = schema::upgrade(version)? {
                transaction.batch_execute(&script).await?;
            }
            anyhow::Ok(transaction.commit().await?)
        };
        migrate.await.context("cannot use the PostgreSQL database named by `store`")
    }

    async fn examine(&self) -> Result<u64, StoreError> {
        let size = Statement::new(
            "SELECT CAST(SUM(pg_total_relation_size(oid)) AS BIGINT) FROM pg_class WHERE relkind = 'r'
             AND relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = to_regclass('shield_format'))",
        );
        let rows = self.read(size.slow()).await?;
        rows.iter().map(|row| Ok(row.int(0)?.unsigned_abs())).sum()
    }
}

async fn write(connection: &mut Object, statements: &[Statement]) -> Result<Vec<u64>, StoreError> {
    let is_deadlock =
        |error: &tokio_postgres::Error| error.code() == Some(&SqlState::T_R_DEADLOCK_DETECTED);
    loop {
        let transaction = connection.transaction().await?;
        let results = execute(&transaction, statements).await?;
        // Two replicas changed the same rows in another order, and the other was let through.
        if results.iter().any(|result| result.as_ref().is_err_and(is_deadlock)) {
            continue;
        }
        let changes = changes(statements, results)?;
        transaction.commit().await?;
        return Ok(changes);
    }
}

/// How each statement ended.
type Results = Vec<Result<u64, tokio_postgres::Error>>;

async fn execute(
    transaction: &Transaction<'_>,
    statements: &[Statement],
) -> Result<Results, StoreError> {
    let run = async |statement: &Statement| {
        transaction.execute_typed(&dialect(statement), &parameters(statement)).await
    };
    // Polled together, the statements are sent in order with no wait for each reply.
    let mut pipeline = Vec::with_capacity(statements.len());
    for statement in statements {
        pipeline.push(run(statement));
    }
    with_settings(transaction, join_all(pipeline)).await
}

/// Sends [`SETTINGS`] ahead of `work`, without waiting for the reply.
async fn with_settings<T>(
    transaction: &Transaction<'_>,
    work: impl Future<Output = T>,
) -> Result<T, StoreError> {
    let (settings, done) = join(transaction.batch_execute(SETTINGS), work).await;
    settings?;
    Ok(done)
}

/// The rows that each statement changed, or the first thing that went wrong.
///
/// The order matters. Statements are sent without waiting to see a conflict, so those after one may
/// fail because of it, and the caller can mend only the conflict.
fn changes(statements: &[Statement], results: Results) -> Result<Vec<u64>, StoreError> {
    let each = statements.iter().zip(results).enumerate();
    each.map(|(index, (statement, changed))| statement.check(index, changed?)).collect()
}

fn dialect(statement: &Statement) -> String {
    let mut parts = statement.sql.split(INDEX_HINT);
    let start = parts.next().unwrap_or("");
    let after_names = parts.map(|part| part.trim_start_matches(|letter| letter != ' '));
    std::iter::once(start).chain(after_names).collect::<String>().replace('?', "$")
}

fn parameters(statement: &Statement) -> Vec<(&(dyn ToSql + Sync), Type)> {
    let kind = |value: &Value| match value {
        Value::Null => Type::UNKNOWN,
        Value::Int(_) => Type::INT8,
        Value::Text(_) => Type::TEXT,
        Value::Blob(_) => Type::BYTEA,
    };
    statement.values.iter().map(|value| (value as _, kind(value))).collect()
}

fn row(row: &tokio_postgres::Row) -> Result<Row, StoreError> {
    Ok(Row((0..row.len()).map(|column| row.try_get(column)).collect::<Result<_, _>>()?))
}

type Unconverted = Box<dyn Error + Sync + Send>;

impl ToSql for Value {
    fn to_sql(&self, kind: &Type, out: &mut BytesMut) -> Result<IsNull, Unconverted> {
        match self {
            Self::Null => Ok(IsNull::Yes),
            Self::Int(number) => number.to_sql_checked(kind, out),
            Self::Text(text) => text.to_sql_checked(kind, out),
            Self::Blob(bytes) => bytes.as_ref().to_sql_checked(kind, out),
        }
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    to_sql_checked!();
}

impl<'a> FromSql<'a> for Value {
    fn from_sql(kind: &Type, raw: &'a [u8]) -> Result<Self, Unconverted> {
        Ok(match *kind {
            Type::INT8 => Self::Int(i64::from_sql(kind, raw)?),
            Type::INT4 => Self::Int(i32::from_sql(kind, raw)?.into()),
            Type::BYTEA => Self::Blob(raw.to_vec().into()),
            _ => Self::Text(String::from_sql(kind, raw)?),
        })
    }

    fn from_sql_null(_: &Type) -> Result<Self, Unconverted> {
        Ok(Self::Null)
    }

    fn accepts(kind: &Type) -> bool {
        matches!(*kind, Type::INT8 | Type::INT4 | Type::BYTEA) || <String as FromSql>::accepts(kind)
    }
}

impl From<tokio_postgres::Error> for StoreError {
    fn from(error: tokio_postgres::Error) -> Self {
        // The server's `detail` can quote a row, so only its message is kept.
        match error.as_db_error() {
            Some(refusal) => Self::Failed(format!("PostgreSQL: {}", refusal.message())),
            None => Self::from_driver(error),
        }
    }
}
