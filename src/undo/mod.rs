//! The `undo` safeguard: a snapshot before each action that may change files, and the way back.
//!
//! [`reach`] says what an action could destroy, and [`lift`] which losses need no question once it is
//! saved. [`vault`] takes the snapshot: it [`walk`]s the files into [`objects`], and notes it in the
//! [`journal`]. For `shield undo`, [`history`] finds the [`changes`], and has a [`plan`] made for
//! [`restore`].

mod changes;
mod config;
mod database;
mod discard;
mod disposable;
mod folder;
mod git;
mod history;
mod journal;
pub(crate) mod lift;
mod node;
mod notice;
mod objects;
mod overview;
mod plan;
mod reach;
mod restore;
#[cfg(test)]
#[cfg(unix)]
mod tests;
mod vault;
mod walk;

use std::{
    path::PathBuf,
    sync::{Arc, Mutex},
};

pub(crate) use config::Config;
pub(crate) use disposable::disposables;
pub(crate) use history::{Changed, History, Order, Refusal, Undone};
pub(crate) use journal::{Action, Filter, Origin};
pub(crate) use overview::{Overview, Verb};
pub(crate) use reach::{Reach, may_change_files};
pub(crate) use vault::{Snapshot, Vault};

use self::database::lock;

/// The snapshots in a state folder. Their file is made when the first is taken.
#[derive(Clone)]
pub(crate) struct Undo {
    state_folder: PathBuf,
    config: Config,
    vault: Arc<Mutex<Option<Arc<Vault>>>>,
}

impl Undo {
    pub fn new(state_folder: PathBuf, config: Config) -> Self {
        Self { state_folder, config, vault: Arc::default() }
    }

    /// Does some work on the snapshots, by way of [`off_thread`].
    pub async fn with<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Vault) -> anyhow::Result<T> + Send + 'static,
    ) -> anyhow::Result<T> {
        let this = self.clone();
        off_thread(move || work(&*this.open()?)).await
    }

    /// Whether a snapshot was ever asked for.
    pub fn is_in_use(&self) -> bool {
        self.state_folder.join(vault::FILE).exists()
    }

    /// How many files the daemon has read for snapshots since it started.
    pub fn files_read(&self) -> u64 {
        self.vault.try_lock().ok().and_then(|vault| Some(vault.as_ref()?.files_read())).unwrap_or(0)
    }

    fn open(&self) -> anyhow::Result<Arc<Vault>> {
        let mut open = lock(&self.vault);
        let vault = match open.take().filter(|vault| vault.database.is_in_place()) {
            Some(vault) => vault,
            None => Arc::new(Vault::open(&self.state_folder, self.config)?),
        };
        Ok(open.insert(vault).clone())
    }
}

/// Does work that blocks. It goes on if the caller stops waiting, so the next snapshot gains by it.
pub(crate) async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> anyhow::Result<T> + Send + 'static,
) -> anyhow::Result<T> {
    let (done, result) = tokio::sync::oneshot::channel();
    // Not one of Tokio's threads, for which a clean stop would wait however long a walk takes.
    std::thread::Builder::new().name("undo".into()).spawn(move || drop(done.send(work())))?;
    result.await.map_err(|_| anyhow::anyhow!("undo met an internal error"))?
}
