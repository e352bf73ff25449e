//! Disk space that is set aside, since deleting rows from SQLite takes space before it frees any.

use std::path::{Path, PathBuf};

/// A file beside the database, which is given up while the audit is pruned.
pub(crate) struct Reserve(PathBuf);

impl Reserve {
    pub fn beside(database: &Path) -> Self {
        Self(database.with_extension("reserve"))
    }

    /// Sets the space aside, but never more than a quarter of what is free. Shield runs without it too.
    pub fn fill(&self) {
        if let Err(error) = self.allocate() {
            tracing::debug!("no space is set aside for pruning: {error:#}");
        }
    }

    pub fn release(&self) {
        let _absent = std::fs::remove_file(&self.0);
    }

    #[cfg(any(target_os = "linux", target_os = "macos"))]
    fn allocate(&self) -> anyhow::Result<()> {
        /// Room to move a full write-ahead log into the database, and for one step of pruning.
        const BYTES: u64 = 16 << 20;
        let file = crate::state::touch_private(&self.0)?;
        let (held, disk) = (file.metadata()?.len(), rustix::fs::fstatvfs(&file)?);
        let wanted = BYTES.min((disk.f_bavail.saturating_mul(disk.f_frsize) + held) / 4);
        if wanted > held {
            rustix::fs::fallocate(&file, rustix::fs::FallocateFlags::empty(), 0, wanted)?;
        }
        Ok(())
    }

    #[cfg(not(any(target_os = "linux", target_os = "macos")))]
    fn allocate(&self) -> anyhow::Result<()> {
        anyhow::bail!("this system is not supported")
    }
}
