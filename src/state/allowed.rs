//! The file of the rules that `shield allow`, or an answer to a request, has added.

use std::{
    fs::{self, File},
    io::ErrorKind,
    path::PathBuf,
};

use anyhow::{Context, anyhow};
use shield_policy::Allowed;

use super::{StateDir, touch_private, write_private};

/// The rules, open for a change. Nobody else can change them until it is dropped.
pub(crate) struct AllowedFile {
    pub all: Vec<Allowed>,
    file: PathBuf,
    _lock: File,
}

impl AllowedFile {
    pub fn read(state_dir: &StateDir) -> anyhow::Result<Vec<Allowed>> {
        let file = state_dir.0.join(Allowed::FILE);
        match fs::read_to_string(&file) {
            Ok(text) => Allowed::parse_all(text.trim_start_matches('\u{feff}'))
                .map_err(|why| anyhow!("{}: {why}", file.display())),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
            Err(error) => Err(error).with_context(|| format!("cannot read {}", file.display())),
        }
    }

    /// Blocks while another has it open.
    pub fn open(state_dir: &StateDir) -> anyhow::Result<Self> {
        let file = state_dir.create()?.0.join(Allowed::FILE);
        let lock = touch_private(&file.with_extension("lock"))?;
        lock.lock()?;
        Ok(Self { all: Self::read(state_dir)?, file, _lock: lock })
    }

    pub fn save(&self) -> anyhow::Result<()> {
        write_private(&self.file, &serde_json::to_vec_pretty(&self.all)?)
    }
}
