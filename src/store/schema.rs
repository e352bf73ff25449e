//! The format of the stored data, and the way from each version to the next.

use include_dir::{Dir, include_dir};

/// For each format version, the scripts that make it from the one before. They run in the order of
/// their names. A released folder never changes.
static MIGRATIONS: [Dir; 2] = [
    include_dir!("$CARGO_MANIFEST_DIR/src/store/schema/1"),
    include_dir!("$CARGO_MANIFEST_DIR/src/store/schema/2"),
];

pub(super) const READ_VERSION: &str = "SELECT version FROM shield_format";

/// The script that brings a database at `version` up to date, or None if it is. A new one is at 0.
pub(super) fn upgrade(version: i64) -> anyhow::Result<Option<String>> {
    let newest = MIGRATIONS.len();
    let Some(due) = usize::try_from(version).ok().and_then(|done| MIGRATIONS.get(done..)) else {
        anyhow::bail!(
            "the database has format version {version}, and this Shield knows only up to {newest}; \
             nothing was changed\n  help: run the newer Shield that wrote it, or restore a back-up"
        );
    };
    Ok((!due.is_empty()).then(|| {
        format!(
            "{}
            CREATE TABLE IF NOT EXISTS shield_format (version BIGINT NOT NULL);
            DELETE FROM shield_format;
            INSERT INTO shield_format VALUES ({newest});",
            script(due)
        )
    }))
}

/// The tables of the newest format with their columns, as a new database reports them.
pub(super) fn tables() -> anyhow::Result<Vec<(String, Vec<String>)>> {
    let database = rusqlite::Connection::open_in_memory()?;
    database.execute_batch(&script(&MIGRATIONS))?;
    let mut names =
        database.prepare("SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY rowid")?;
    let tables = names.query_and_then([], |row| {
        let table: String = row.get(0)?;
        let all = database.prepare(&format!("SELECT * FROM {table}"))?;
        Ok((table, all.column_names().map(Into::into).collect()))
    })?;
    tables.collect()
}

fn script(versions: &[Dir]) -> String {
    let mut scripts = Vec::new();
    for version in versions {
        let is_sql = |file: &&include_dir::File| file.path().extension() == Some("sql".as_ref());
        let mut files: Vec<_> = version.files().filter(is_sql).collect();
        files.sort_by_key(|file| file.path());
        scripts.extend(files.iter().map(|file| String::from_utf8_lossy(file.contents())));
    }
    scripts.join("\n")
}
