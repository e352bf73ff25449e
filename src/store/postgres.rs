//! The store in PostgreSQL, which replicas share.

use std::{error::Error, sync::Arc, time::Duration};

use anyhow::Context;
use async_trait::async_trait;
use bytes::BytesMut;
use deadpool_postgres::{Manager, Object, Pool, Transaction};
use futures_util::future::join_all;
use rustls_platform_verifier::ConfigVerifierExt;
use tokio::sync::mpsc;
use tokio_postgres::{
    IsolationLevel, NoTls,
    config::SslMode,
    error::SqlState,
    types::{FromSql, IsNull, ToSql, Type, to_sql_checked},
};
use tokio_postgres_rustls::MakeRustlsConnect;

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

pub(super) struct Postgres {
    pool: Pool,
    /// Reports have connections of their own, so that no verdict queues behind one.
    slow_pool: Pool,
    breaker: Breaker,
}

impl Postgres {
    pub fn new(url: &str, password_env: &str) -> anyhow::Result<Self> {
        // The certificate and the host's name are checked whenever TLS is used.
        let url = url.replace("sslmode=verify-full", "sslmode=require");
        let mut config: tokio_postgres::Config =
            url.parse().context("`store` is not a PostgreSQL URL")?;
        if let (None, Ok(password)) = (config.get_password(), std::env::var(password_env)) {
            config.password(password);
        }
        config.application_name("shield").connect_timeout(Duration::from_secs(5));
        // No verdict may outrun its record, whatever the server's default; and a frozen replica
        // may not hold its locks for ever.
        let options = format!(
            "{} -c synchronous_commit=on -c idle_in_transaction_session_timeout=30s -c client_min_messages=warning",
            config.get_options().unwrap_or("")
        );
        config.options(options);
        let pool = |size| -> anyhow::Result<Pool> {
            let manager = if config.get_ssl_mode() == SslMode::Require {
                crate::net::outbound::choose_cryptography();
                let tls = rustls::ClientConfig::with_platform_verifier()?;
                Manager::new(config.clone(), MakeRustlsConnect::new(tls))
            } else {
                Manager::new(config.clone(), NoTls)
            };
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
            let prepared = connection.prepare_cached(&dialect(&query)).await?;
            connection.query(&prepared, &parameters(&query)).await?.iter().map(row).collect()
        })
        .await
    }

    async fn write(&self, statements: Arc<[Statement]>) -> Result<Vec<u64>, StoreError> {
        let slow = statements.iter().any(|statement| statement.slow);
        self.with_connection(slow, async move |connection| write(connection, &statements).await)
            .await
    }

    async fn change_returning(&self, statement: Statement) -> Result<Row, StoreError> {
        self.read(statement).await?.into_iter().next().ok_or(StoreError::Conflict(0))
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
            let portal = snapshot.bind(query.as_str(), &[]).await?;
            loop {
                let rows = snapshot.query_portal(&portal, copy::CHUNK as i32).await?;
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
            transaction.execute("SELECT pg_advisory_xact_lock($1)", &[&MIGRATION_LOCK]).await?;
            let exists = "SELECT to_regclass('shield_format') IS NOT NULL";
            let version = match transaction.query_one(exists, &[]).await?.try_get(0)? {
                true => transaction.query_one(schema::READ_VERSION, &[]).await?.try_get(0)?,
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
    let mut prepared = Vec::with_capacity(statements.len());
    for statement in statements {
        prepared
            .push((transaction.prepare_cached(&dialect(statement)).await?, parameters(statement)));
    }
    // Polled together, the statements are sent in order with no wait for each reply.
    let mut pipeline = Vec::with_capacity(prepared.len());
    for (statement, values) in &prepared {
        pipeline.push(transaction.execute(statement, values));
    }
    Ok(join_all(pipeline).await)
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

fn parameters(statement: &Statement) -> Vec<&(dyn ToSql + Sync)> {
    statement.values.iter().map(|value| value as _).collect()
}

fn row(row: &tokio_postgres::Row) -> Result<Row, StoreError> {
    Ok(Row((0..row.len()).map(|column| row.try_get(column)).collect::<Result<_, _>>()?))
}

type Unconverted = Box<dyn Error + Sync + Send>;

impl ToSql for Value {
    fn to_sql(&self, kind: &Type, out: &mut BytesMut) -> Result<IsNull, Unconverted> {
        match self {
            Self::Null => Ok(IsNull::Yes),
            Self::Int(number) if *kind == Type::INT4 => i32::try_from(*number)?.to_sql(kind, out),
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
