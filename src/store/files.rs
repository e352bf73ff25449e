//! Notices when SQLite's files are taken away. SQLite does not: it goes on writing to a deleted file,
//! and reports each commit as safe.

use std::{
    fs::Metadata,
    path::{Path, PathBuf},
};

/// The database, its write-ahead log and the log's index, as they were when they were opened.
pub(super) struct OpenFiles([(PathBuf, Option<FileId>); 3]);

/// A file's device and inode, which no other file can get while it is open.
type FileId = (u64, u64);

/// The first of the files that is no longer the one that was opened.
pub(super) struct Loss {
    pub message: String,
    /// Whether the database itself is in place, so that the log can still be moved into it.
    pub has_database: bool,
}

impl OpenFiles {
    pub fn of(database: &Path) -> Self {
        // SQLite keeps the log beside the target of a link.
        let target = database.canonicalize().unwrap_or_else(|_| database.into());
        let beside = |ending: &str| {
            let mut name = target.clone().into_os_string();
            name.push(ending);
            PathBuf::from(name)
        };
        Self([database.into(), beside("-wal"), beside("-shm")].map(|file: PathBuf| {
            let id = file.metadata().ok().as_ref().map(file_id);
            (file, id)
        }))
    }

    pub fn loss(&self) -> Option<Loss> {
        self.0.iter().enumerate().find_map(|(number, (file, id))| {
            let (id, is_database) = ((*id)?, number == 0);
            let what = match file.metadata() {
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => "deleted",
                Ok(now) if file_id(&now) != id => "replaced",
                Ok(now) if is_database && now.len() == 0 => "emptied",
                Ok(_) | Err(_) => return None,
            };
            let message = format!("{} was {what} while Shield was running", file.display());
            Some(Loss { message, has_database: !is_database })
        })
    }

    /// The bytes that the files take.
    pub fn size(&self) -> u64 {
        self.0.iter().filter_map(|(file, _)| file.metadata().ok()).map(|found| found.len()).sum()
    }
}

#[cfg(unix)]
fn file_id(file: &Metadata) -> FileId {
    use std::os::unix::fs::MetadataExt;
    (file.dev(), file.ino())
}

/// Windows does not let a file that SQLite has open be replaced.
#[cfg(not(unix))]
fn file_id(_: &Metadata) -> FileId {
    (0, 0)
}
