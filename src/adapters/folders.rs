//! Where an adapter's actions happen, and where it keeps its own notes.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::Context;
use sha2::{Digest, Sha256};

use crate::{config::Config, state::StateDir};

pub(crate) fn current_folder() -> anyhow::Result<String> {
    text(std::env::current_dir().context("the current folder cannot be read")?)
}

/// The repository that `folder` is in, unless that takes in the home folder; otherwise `folder` itself.
pub(crate) fn project_root(folder: &str) -> String {
    let home = dirs::home_dir();
    let holds_home = |root: &Path| home.as_ref().is_some_and(|home| home.starts_with(root));
    let root = (Path::new(folder).ancestors())
        .take_while(|root| !holds_home(root))
        .find(|root| root.join(".git").exists());
    root.and_then(Path::to_str).unwrap_or(folder).into()
}

/// A folder for notes of one kind, which self-protection keeps from the agent: in the daemon's state
/// folder, or in this user's own if the daemon is another's.
pub(crate) fn notes(config: &Config, kind: &str) -> anyhow::Result<PathBuf> {
    let make = |state_dir: &StateDir| {
        let folder = state_dir.0.join(kind);
        if !fs::exists(&folder)? {
            StateDir(folder.clone()).create()?;
        }
        anyhow::Ok(folder)
    };
    make(&config.state_dir).or_else(|_| make(&StateDir::default()))
}

/// A file name made from names that others chose, such as a session's, which may hold any character.
pub(crate) fn file_name(parts: &[&str]) -> String {
    let mut hash = Sha256::new();
    for part in parts {
        hash.update(part.len().to_be_bytes());
        hash.update(part);
    }
    hex::encode(hash.finalize())
}

pub(crate) fn text(path: PathBuf) -> anyhow::Result<String> {
    path.into_os_string().into_string().ok().context("the folder's name is not UTF-8")
}
