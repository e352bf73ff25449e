//! The one SQLite file that holds the snapshots, apart from the audit and for its owner alone.

use std::{
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use anyhow::Context;
use rusqlite::Connection;

use super::folder;

pub(super) struct Database {
    connection: Mutex<Connection>,
    file: PathBuf,
    identity: (u64, u64),
}

impl Database {
    pub fn open(file: &Path) -> anyhow::Result<Self> {
        let open = || {
            // SQLite gives its journal the permissions of the database.
            let identity = folder::status_of(&crate::state::touch_private(file)?)?.identity;
            let connection = Connection::open(file)?;
            connection.execute_batch(
                "PRAGMA page_size = 8192; PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL; \
                 PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 4194304; \
                 PRAGMA cache_size = -16384;",
            )?;
            connection.execute_batch(include_str!("schema.sql"))?;
            anyhow::Ok(Self { connection: Mutex::new(connection), file: file.into(), identity })
        };
        open().with_context(|| format!("cannot open the snapshots in {}", file.display()))
    }

    pub fn lock(&self) -> MutexGuard<'_, Connection> {
        lock(&self.connection)
    }

    /// Does one transaction, and returns once it and all before it would outlast a power cut.
    pub fn write_durably(
        &self,
        write: impl FnOnce(&Connection) -> rusqlite::Result<()>,
    ) -> anyhow::Result<()> {
        let mut connection = self.lock();
        connection.pragma_update(None, "synchronous", "FULL")?;
        let result = connection.transaction().and_then(|transaction| {
            write(&transaction)?;
            transaction.commit()
        });
        connection.pragma_update(None, "synchronous", "NORMAL")?;
        Ok(result?)
    }

    /// False if the file was deleted or replaced, after which SQLite would write on to nowhere.
    pub fn is_in_place(&self) -> bool {
        folder::identity(&self.file) == Some(self.identity)
    }

    pub fn used_bytes(&self) -> rusqlite::Result<u64> {
        let connection = self.lock();
        let count = |name| connection.pragma_query_value(None, name, |row| row.get::<_, u32>(0));
        let pages = count("page_count")?.saturating_sub(count("freelist_count")?);
        Ok(u64::from(pages) * u64::from(count("page_size")?))
    }

    pub fn spare_bytes(&self) -> std::io::Result<u64> {
        folder::spare_bytes(&self.file)
    }

    /// Gives the room of what was deleted back to the disk.
    pub fn shrink(&self) -> rusqlite::Result<()> {
        let connection = self.lock();
        // It frees one page for each row that is asked of it.
        connection.pragma_query(None, "incremental_vacuum", |_| Ok(()))?;
        connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")
    }
}

/// Locks a mutex even after a panic: each one here guards what a transaction or a reset keeps whole.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
