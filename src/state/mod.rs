//! The state folder, and the private files in it.

pub(crate) mod allowed;
pub(crate) mod launch;

use std::{
    fs::{self, File, OpenOptions, TryLockError},
    io::{ErrorKind, Write},
    net::SocketAddr,
    path::{Path, PathBuf},
};

use anyhow::Context;

use crate::secret::Secret;

#[derive(Clone, Debug, serde::Deserialize)]
#[serde(transparent)]
pub(crate) struct StateDir(pub PathBuf);

/// Where the running daemon listens, as its state folder has it.
#[derive(Debug, serde::Deserialize, serde::Serialize)]
pub(crate) struct Addresses {
    pub grpc: SocketAddr,
    pub http: SocketAddr,
}

impl Default for StateDir {
    fn default() -> Self {
        let base = dirs::state_dir().or_else(dirs::data_local_dir);
        Self(base.unwrap_or_else(|| "~/.local/state".into()).join("shield"))
    }
}

impl StateDir {
    pub fn database(&self) -> PathBuf {
        self.0.join("shield.db")
    }

    pub fn audit_key(&self) -> PathBuf {
        self.0.join("audit.key")
    }

    pub fn admin_token(&self) -> PathBuf {
        self.0.join("admin.token")
    }

    /// Holds the name of this replica, which is also that of its audit chain.
    pub fn replica(&self) -> PathBuf {
        self.0.join("replica")
    }

    /// Holds the addresses that the running daemon listens on.
    pub fn listeners(&self) -> PathBuf {
        self.0.join("listeners.json")
    }

    pub fn create(&self) -> anyhow::Result<&Self> {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(&self.0).with_context(|| {
            format!(
                "cannot make the state folder {}\n  help: set `state_dir` to a folder that Shield may write",
                self.0.display()
            )
        })?;
        Ok(self)
    }

    /// Claims the folder for this process, until the file is dropped.
    pub fn lock(&self) -> anyhow::Result<File> {
        let file = touch_private(&self.create()?.0.join("lock"))?;
        match file.try_lock() {
            Ok(()) => Ok(file),
            Err(TryLockError::WouldBlock) => anyhow::bail!(
                "another Shield is already using the state folder {}\n  \
                 help: stop it, or give this one a `state_dir` of its own",
                self.0.display()
            ),
            Err(TryLockError::Error(error)) => {
                Err(error).with_context(|| format!("cannot lock {}", self.0.display()))
            }
        }
    }
}

/// Opens a file, making it readable by its owner alone if it is new.
pub(crate) fn touch_private(file: &Path) -> anyhow::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options
        .create(true)
        .append(true)
        .open(file)
        .with_context(|| format!("cannot write {}", file.display()))
}

/// Replaces a file in one step, so that a crash leaves the old one or the new. Its owner alone can read it.
pub(crate) fn write_private(file: &Path, content: &[u8]) -> anyhow::Result<()> {
    let write = || {
        let folder = file.parent().unwrap_or(Path::new("."));
        let mut draft = tempfile::NamedTempFile::new_in(folder)?;
        draft.write_all(content)?;
        draft.as_file().sync_all()?;
        draft.persist(file)?;
        #[cfg(unix)]
        File::open(folder)?.sync_all()?;
        anyhow::Ok(())
    };
    write().with_context(|| format!("cannot write {}", file.display()))
}

/// The one line in a file, or None if there is no such file or it is empty.
pub(crate) fn read_secret(file: &Path) -> anyhow::Result<Option<Secret>> {
    match fs::read_to_string(file) {
        Ok(text) => {
            let line = text.trim_start_matches('\u{feff}').trim();
            Ok((!line.is_empty()).then(|| line.to_owned().into()))
        }
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error).with_context(|| format!("cannot read {}", file.display())),
    }
}

/// The secret in a file, which is made on first use.
pub(crate) fn read_or_make_secret(file: &Path) -> anyhow::Result<Secret> {
    if let Some(secret) = read_secret(file)? {
        return Ok(secret);
    }
    let secret = Secret::random()?;
    write_private(file, format!("{}\n", secret.expose()).as_bytes())?;
    Ok(secret)
}
