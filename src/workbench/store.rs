//! Back-up, restore and the check of the store.

use std::{fs, path::Path};

use anyhow::Context;

use crate::{
    audit::{self, Keyring},
    config::Config,
    state::{self, StateDir},
    store::Store,
};

/// The folder gets its name only once it is whole.
pub(crate) async fn back_up(config: &Config, folder: &Path) -> anyhow::Result<usize> {
    anyhow::ensure!(
        folder.symlink_metadata().is_err(),
        "{} exists already; name a new folder",
        folder.display()
    );
    let source = Store::open_existing(config.store_location()).await?;
    let parent = std::path::absolute(folder)?
        .parent()
        .map(Path::to_owned)
        .context("a root cannot hold a back-up")?;
    let draft = tempfile::tempdir_in(&parent)
        .with_context(|| format!("cannot write in {}", parent.display()))?;
    let backup = StateDir(draft.path().join("backup"));
    let rows = source.copy_to(&Store::sqlite(&backup.create()?.database()).await?).await?;
    adopt_key(&config.state_dir, &backup)?;
    fs::rename(&backup.0, folder).with_context(|| format!("cannot make {}", folder.display()))?;
    Ok(rows)
}

pub(crate) async fn restore(config: &Config, backup: &StateDir) -> anyhow::Result<usize> {
    let file = backup.database();
    anyhow::ensure!(file.is_file(), "there is no database at {}", file.display());
    let _lock = config.state_dir.lock()?;
    // An older format is upgraded as it is opened, so a copy is opened and not the back-up itself.
    let scratch = tempfile::tempdir_in(&config.state_dir.0)?;
    let copy = StateDir(scratch.path().into()).database();
    for extension in ["db", "db-wal"] {
        if let Ok(mut from) = fs::File::open(file.with_extension(extension)) {
            std::io::copy(&mut from, &mut state::touch_private(&copy.with_extension(extension))?)?;
        }
    }
    let source = Store::sqlite(&copy).await?;
    let keyed = if config.state_dir.audit_key().exists() { &config.state_dir } else { backup };
    audit::verify(&source, &Keyring::load(keyed)?, None)
        .await
        .context("the audit to be copied does not verify")?;
    let rows = source.copy_to(&Store::open_or_replace(config.store_location()).await?).await?;
    adopt_key(backup, &config.state_dir)?;
    Ok(rows)
}

/// Copies the audit key, if `from` has one and `to` has none.
fn adopt_key(from: &StateDir, to: &StateDir) -> anyhow::Result<()> {
    match (state::read_secret(&from.audit_key())?, state::read_secret(&to.audit_key())?) {
        (Some(key), None) => {
            state::write_private(&to.audit_key(), format!("{}\n", key.expose()).as_bytes())
        }
        _ => Ok(()),
    }
}

/// For `shield doctor`: checks the database and the audit's key, and says how large the store is.
pub(super) async fn examine(config: &Config) -> anyhow::Result<String> {
    let (location, file) = (config.store_location(), config.state_dir.database());
    location.ensure_not_lost()?;
    if config.store.is_none() && !file.exists() {
        return Ok(format!("none yet; the first start makes {}", file.display()));
    }
    let name =
        if config.store.is_some() { "PostgreSQL".into() } else { file.display().to_string() };
    let checked = async {
        let store = Store::open_existing(location).await?;
        let bytes = store.examine().await.with_context(|| format!("{name} is damaged"))?;
        anyhow::Ok((store, bytes))
    };
    let (store, bytes) = checked.await.map_err(|error| match format!("{error:#}") {
        told if told.contains("help:") || config.store.is_some() => error,
        told => {
            anyhow::anyhow!("{told}\n  help: move it away, and `shield store restore` a back-up")
        }
    })?;
    let records = match audit::is_started(&store).await? {
        true => audit::length(&store, &Keyring::load(&config.state_dir)?).await?,
        false => 0,
    };
    let retention = match config.audit.retention_days {
        Some(days) => format!("kept for {days} days"),
        None => "kept until `audit.retention_days` is set".into(),
    };
    Ok(format!("{name}: {:.1} MB, with {records} audit records, {retention}", bytes as f64 / 1e6))
}
