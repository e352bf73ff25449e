//! Stand-ins for paths that do not exist yet, since a mount needs something to be mounted on.
//!
//! Removing a stand-in would undo the mount in every sandbox that uses it. So each sandbox holds a
//! shared lock on it, and the last one removes it. The sticky bit tells it from the user's own files.

use std::{
    fs::{self, File, Metadata, Permissions},
    io::{self, ErrorKind, Write},
    os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
    time::Duration,
};

const STICKY: u32 = 0o1000;
/// Another sandbox may be removing the same stand-in. That takes it far less than these tries.
const TRIES: usize = 200;

#[derive(Default)]
pub(super) struct StandIns {
    /// Parents come first.
    held: Vec<(PathBuf, File)>,
}

impl StandIns {
    /// Sees to it that `path` exists: as a file with this text, or else as a folder.
    pub fn ensure(&mut self, path: &Path, text: Option<&str>) -> io::Result<()> {
        if self.held.iter().any(|(held, ..)| held == path) {
            return Ok(());
        }
        for _ in 0..TRIES {
            match self.try_ensure(path, text) {
                Err(error) if is_race(&error) => std::thread::sleep(Duration::from_millis(1)),
                result => return result,
            }
        }
        Err(io::Error::other("another process keeps it locked"))
    }

    /// Keeps `git clean` and `git stash -u` from trying to remove a folder that is a stand-in. They
    /// would fail on its mount, and they spare a folder that holds an ignored file.
    pub fn keep_from_git(&mut self, folder: &Path) -> io::Result<()> {
        match folder.symlink_metadata().is_ok_and(|found| found.is_dir() && is_stand_in(&found)) {
            true => self.ensure(&folder.join(".gitignore"), Some("/.gitignore\n")),
            false => Ok(()),
        }
    }

    fn try_ensure(&mut self, path: &Path, text: Option<&str>) -> io::Result<()> {
        let found = path.symlink_metadata();
        if found.as_ref().is_ok_and(|found| !is_stand_in(found)) {
            return Ok(());
        }
        let parent = path.parent().ok_or(ErrorKind::InvalidInput)?;
        self.ensure(parent, None)?;
        match (found, text) {
            (Ok(_), _) => {}
            (Err(error), _) if error.kind() != ErrorKind::NotFound => return Err(error),
            (Err(_), None) => fs::DirBuilder::new().mode(STICKY | 0o755).create(path)?,
            // Whole or not at all: git fails on an empty `commondir`.
            (Err(_), Some(text)) => {
                let mut draft = tempfile::NamedTempFile::new_in(parent)?;
                draft.write_all(text.as_bytes())?;
                draft.as_file().set_permissions(Permissions::from_mode(STICKY | 0o644))?;
                // Any later time shows that it has been written.
                draft.as_file().set_modified(std::time::UNIX_EPOCH)?;
                draft.persist_noclobber(path)?;
            }
        }
        let lock = File::open(path)?;
        lock.try_lock_shared()?;
        if lock.metadata()?.ino() != path.symlink_metadata()?.ino() {
            return Err(ErrorKind::NotFound.into());
        }
        self.held.push((path.into(), lock));
        Ok(())
    }
}

fn is_race(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::AlreadyExists | ErrorKind::WouldBlock)
}

/// `/tmp` is sticky too, but anyone may write there.
fn is_stand_in(found: &Metadata) -> bool {
    found.mode() & (STICKY | 0o022) == STICKY && (found.is_dir() || found.is_file())
}

impl Drop for StandIns {
    /// One that cannot be removed is harmless, and the next sandbox tries again.
    fn drop(&mut self) {
        while let Some((path, lock)) = self.held.pop() {
            let is_last = lock.unlock().is_ok() && lock.try_lock().is_ok();
            let (Ok(own), Ok(found)) = (lock.metadata(), path.symlink_metadata()) else { continue };
            if !is_last || own.ino() != found.ino() || !is_stand_in(&found) {
                continue;
            }
            let is_removed = match found.is_file() {
                true => found.mtime() == 0 && fs::remove_file(&path).is_ok(),
                false => fs::remove_dir(&path).is_ok(),
            };
            // Something was put into it, so it is the user's now.
            if !is_removed && !holds_stand_ins(&path) {
                drop(lock.set_permissions(Permissions::from_mode(found.mode() & 0o777)));
            }
        }
    }
}

fn holds_stand_ins(folder: &Path) -> bool {
    let mut entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.any(|entry| entry.metadata().is_ok_and(|found| is_stand_in(&found)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_sandbox_removes_a_stand_in_unless_it_was_filled() {
        let root = tempfile::tempdir().unwrap();
        let (deep, filled) = (root.path().join("a/b/c"), root.path().join("filled"));
        let (mut first, mut second) = (StandIns::default(), StandIns::default());
        first.ensure(&deep, Some(".\n")).unwrap();
        second.ensure(&deep, Some(".\n")).unwrap();
        second.ensure(&filled, Some("")).unwrap();
        fs::write(&filled, "kept").unwrap();
        drop(first);
        assert_eq!(fs::read_to_string(&deep).unwrap(), ".\n");
        drop(second);
        assert!(!root.path().join("a").exists());
        assert_eq!(filled.metadata().unwrap().mode() & 0o7777, 0o644);
    }
}
