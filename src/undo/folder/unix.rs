//! Open folders on Linux and macOS.

use std::{
    ffi::{OsStr, OsString},
    fs::File,
    io,
    os::{
        fd::{AsFd, OwnedFd},
        unix::ffi::OsStringExt,
    },
    path::Path,
};

use rustix::{
    fs::{self, AtFlags, FileType, Gid, Mode, OFlags, Uid},
    io::Errno,
};

use super::Status;
use crate::undo::node::{Access, Kind, Why};

const NO_LINK: OFlags = OFlags::NOFOLLOW.union(OFlags::CLOEXEC);
const FOLDER: OFlags = NO_LINK.union(OFlags::DIRECTORY);
/// Linux can pass through a folder that may not be listed.
#[cfg(target_os = "linux")]
const PASSAGE: OFlags = FOLDER.union(OFlags::PATH);
#[cfg(not(target_os = "linux"))]
const PASSAGE: OFlags = FOLDER;

/// The most of a disk that undo leaves free, for the audit and for the user's own work.
const RESERVE_BYTES: u64 = 256 << 20;

pub(in crate::undo) struct Folder(OwnedFd);

impl Folder {
    /// Opens the folder that holds an absolute path. It fails if a link is on the way.
    pub fn above(path: &Path) -> io::Result<Self> {
        let mut names = path.parent().ok_or(io::ErrorKind::InvalidInput)?.iter();
        let top = fs::open(names.next().unwrap_or_default(), PASSAGE, Mode::empty())?;
        Ok(Self(
            names.try_fold(top, |above, name| fs::openat(above, name, PASSAGE, Mode::empty()))?,
        ))
    }

    pub fn child(&self, name: &OsStr) -> io::Result<Self> {
        Ok(Self(fs::openat(&self.0, name, FOLDER, Mode::empty())?))
    }

    /// In order.
    pub fn names(&self) -> io::Result<Vec<OsString>> {
        let mut names = Vec::new();
        for entry in fs::Dir::read_from(&self.0)? {
            match entry?.file_name().to_bytes() {
                b"." | b".." => {}
                name => names.push(name_from(name)),
            }
        }
        names.sort_unstable();
        Ok(names)
    }

    /// None if nothing has that name.
    pub fn status(&self, name: &OsStr) -> io::Result<Option<Status>> {
        match fs::statat(&self.0, name, AtFlags::SYMLINK_NOFOLLOW) {
            Ok(found) => Ok(Some(status(&found))),
            Err(Errno::NOENT) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    pub fn own_status(&self) -> io::Result<Status> {
        status_of(&self.0)
    }

    pub fn read(&self, name: &OsStr) -> io::Result<File> {
        // It may have become a pipe since it was looked at, and opening that would wait.
        let flags = NO_LINK | OFlags::NONBLOCK | OFlags::NOCTTY;
        Ok(fs::openat(&self.0, name, flags, Mode::empty())?.into())
    }

    pub fn link_target(&self, name: &OsStr) -> io::Result<Vec<u8>> {
        Ok(fs::readlinkat(&self.0, name, Vec::new())?.into_bytes())
    }

    /// Makes a file that only its owner can read. It fails if the name is taken.
    pub fn make_file(&self, name: &OsStr) -> io::Result<File> {
        let flags = NO_LINK | OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL;
        Ok(fs::openat(&self.0, name, flags, Mode::RUSR | Mode::WUSR)?.into())
    }

    pub fn make_folder(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::mkdirat(&self.0, name, Mode::RWXU)?)
    }

    pub fn make_link(&self, name: &OsStr, target: &[u8], access: Access) -> io::Result<()> {
        fs::symlinkat(target, &self.0, name)?;
        let (user, group) = owner(access);
        let _only_root_may = fs::chownat(&self.0, name, user, group, AtFlags::SYMLINK_NOFOLLOW);
        Ok(())
    }

    pub fn rename(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        Ok(fs::renameat(&self.0, from, &self.0, to)?)
    }

    /// Removes a file, a link or an empty folder, if it is there.
    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        let Some(found) = self.status(name)? else { return Ok(()) };
        let flags = if found.kind == Kind::Folder { AtFlags::REMOVEDIR } else { AtFlags::empty() };
        Ok(fs::unlinkat(&self.0, name, flags)?)
    }

    pub fn set_access(&self, access: Access) -> io::Result<()> {
        set_access(&self.0, access)
    }
}

pub(in crate::undo) fn name_from(bytes: &[u8]) -> OsString {
    OsString::from_vec(bytes.into())
}

pub(in crate::undo) fn status_of(file: impl AsFd) -> io::Result<Status> {
    Ok(status(&fs::fstat(file)?))
}

/// The device and inode that a path of Shield's own leads to.
pub(in crate::undo) fn identity(path: &Path) -> Option<(u64, u64)> {
    Some(status(&fs::stat(path).ok()?).identity)
}

pub(in crate::undo) fn set_access(file: impl AsFd, access: Access) -> io::Result<()> {
    let (user, group) = owner(access);
    // A program must not come to run as Shield's user because its own could not be set.
    let kept = if fs::fchown(&file, user, group).is_ok() { 0o7777 } else { 0o1777 };
    Ok(fs::fchmod(file, Mode::from_raw_mode((access.mode & kept) as _))?)
}

/// How much more may be written to the disk that holds `path`.
pub(in crate::undo) fn spare_bytes(path: &Path) -> io::Result<u64> {
    let disk = fs::statvfs(path)?;
    let reserve = RESERVE_BYTES.min(disk.f_blocks.saturating_mul(disk.f_frsize) / 10);
    Ok(disk.f_bavail.saturating_mul(disk.f_frsize).saturating_sub(reserve))
}

fn owner(access: Access) -> (Option<Uid>, Option<Gid>) {
    (Some(Uid::from_raw(access.user)), Some(Gid::from_raw(access.group)))
}

#[allow(clippy::unnecessary_cast, reason = "the fields' types differ between systems")]
fn status(found: &fs::Stat) -> Status {
    let kind = match FileType::from_raw_mode(found.st_mode) {
        FileType::RegularFile => Kind::File,
        FileType::Directory => Kind::Folder,
        FileType::Symlink => Kind::Link,
        _ => Kind::LeftOut(Why::Special),
    };
    let mode = found.st_mode as u32 & 0o7777;
    Status {
        kind,
        access: Access { mode, user: found.st_uid, group: found.st_gid },
        size: found.st_size as u64,
        identity: (found.st_dev as u64, found.st_ino as u64),
        modified: found.st_mtime as i128 * 1_000_000_000 + found.st_mtime_nsec as i128,
        changed: found.st_ctime as i128 * 1_000_000_000 + found.st_ctime_nsec as i128,
    }
}
