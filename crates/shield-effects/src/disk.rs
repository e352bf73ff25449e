//! The only code in lowering that looks at Shield's own disk. It changes nothing there.

use std::{
    fs,
    io::{self, BufRead, BufReader, ErrorKind, Read},
    time::SystemTime,
};

use shield_core::limits::TEXT_BYTES;

use super::path;

/// As many symlinks as Linux follows in one path.
const LINK_HOPS: usize = 40;
/// No file system opens a longer path, so there is nothing to look up.
pub(super) const PATH_BYTES: usize = 4096;

/// What is at a path. A symlink is not followed.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) enum Entry {
    Missing,
    File,
    Folder,
    Link(String),
    /// It is not on Shield's disk, so it is taken to exist.
    Unseen,
    /// The lookup failed, as in a folder that Shield may not enter.
    Failed,
}

pub(super) fn entry(path: &str) -> Entry {
    if is_unseen(path) {
        return Entry::Unseen;
    }
    match fs::symlink_metadata(path) {
        Ok(found) if found.is_symlink() => match fs::read_link(path) {
            Ok(target) => {
                target.to_str().map_or(Entry::Failed, |target| Entry::Link(target.into()))
            }
            Err(_) => Entry::Failed,
        },
        Ok(found) if found.is_dir() => Entry::Folder,
        Ok(_) => Entry::File,
        Err(error) if is_absent(&error) => Entry::Missing,
        Err(_) => Entry::Failed,
    }
}

/// Whether a path is a folder with no symlink on the way to it: one lookup, where [`follow`] makes one a step.
#[cfg(target_os = "linux")]
pub(super) fn is_plain_folder(path: &str) -> bool {
    use rustix::fs::{CWD, Mode, OFlags, ResolveFlags, openat2};
    let flags = OFlags::PATH | OFlags::DIRECTORY | OFlags::CLOEXEC;
    !is_unseen(path) && openat2(CWD, path, flags, Mode::empty(), ResolveFlags::NO_SYMLINKS).is_ok()
}

/// Other systems have no such lookup, so there the answer is "not known to be".
#[cfg(not(target_os = "linux"))]
pub(super) fn is_plain_folder(_: &str) -> bool {
    false
}

fn is_unseen(path: &str) -> bool {
    // What lies under /proc/self and /dev/fd is the daemon's, not the agent's.
    let own =
        path.starts_with("/proc/") || path.starts_with("/dev/fd/") || path.starts_with("/dev/std");
    // Merely looking at a share would log Shield in to a server of the agent's choice.
    own || path.starts_with("//") || path::is_windows(path) != cfg!(windows)
}

fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

/// Where an absolute path really leads, given what is at each step. None if a lookup fails or links loop.
pub(super) fn follow(
    absolute: &str,
    follow_last: bool,
    entry: impl FnMut(&str) -> Entry,
) -> Option<String> {
    follow_from(None, absolute, follow_last, entry)
}

/// The same, without the steps to `plain`: a folder that is known to have no symlink on the way.
pub(super) fn follow_from(
    plain: Option<&str>,
    absolute: &str,
    follow_last: bool,
    mut entry: impl FnMut(&str) -> Entry,
) -> Option<String> {
    let plain =
        plain.filter(|plain| path::is_within(absolute, plain) && !path::is_windows(absolute));
    let mut real = String::with_capacity(absolute.len());
    real.push_str(plain.unwrap_or(path::split_root(absolute).0));
    let mut ahead: Vec<std::borrow::Cow<str>> =
        path::names(absolute).rev().map(Into::into).collect();
    ahead.truncate(ahead.len().saturating_sub(plain.map_or(0, |plain| path::names(plain).count())));
    let mut hops = 0;
    while let Some(name) = ahead.pop() {
        path::descend(&mut real, &name);
        if name == ".." || real.len() > PATH_BYTES || ahead.is_empty() && !follow_last {
            continue;
        }
        match entry(&real) {
            Entry::Link(_) if hops == LINK_HOPS => return None,
            Entry::Link(target) => {
                hops += 1;
                let target = path::absolute(&target, path::parent(&real), false)?;
                ahead.extend(path::names(&target).rev().map(|name| name.to_owned().into()));
                real = path::split_root(&target).0.to_owned();
            }
            Entry::Failed => return None,
            Entry::Missing | Entry::File | Entry::Folder | Entry::Unseen => {}
        }
    }
    Some(real)
}

/// One name in a folder.
#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) struct Child {
    pub name: String,
    pub is_link: bool,
    pub is_folder: bool,
}

/// What a folder holds, in the folder's own order. A missing folder holds nothing.
///
/// An item is an error if the folder cannot be listed, or if it is a link or a folder whose name is
/// not UTF-8 and so cannot be followed.
pub(super) fn children(folder: &str) -> impl Iterator<Item = io::Result<Child>> + use<> {
    let (listing, failure) = match fs::read_dir(folder) {
        Ok(listing) => (Some(listing), None),
        Err(error) => (None, (!is_absent(&error)).then_some(Err(error))),
    };
    let child = |child: io::Result<fs::DirEntry>| {
        let child = child?;
        let (kind, name) = (child.file_type()?, child.file_name());
        if name.to_str().is_none() && !kind.is_file() {
            return Err(ErrorKind::InvalidFilename.into());
        }
        let name = name.to_string_lossy().into_owned();
        Ok(Child { name, is_link: kind.is_symlink(), is_folder: kind.is_dir() })
    };
    listing.into_iter().flatten().map(child).chain(failure)
}

/// When a file last changed, or a folder was made. Unlike its modification time, no archive can set this.
pub(super) fn changed_at(path: &str) -> Option<SystemTime> {
    let found = fs::symlink_metadata(path).ok()?;
    #[cfg(unix)]
    if !found.is_dir() {
        use std::os::unix::fs::MetadataExt;
        let since_epoch = std::time::Duration::new(
            found.ctime().try_into().ok()?,
            found.ctime_nsec().try_into().ok()?,
        );
        return SystemTime::UNIX_EPOCH.checked_add(since_epoch);
    }
    found.is_dir().then(|| found.created().ok())?
}

/// The text of a file, or its first [`TEXT_BYTES`].
pub(super) struct FileText {
    pub text: String,
    pub is_whole: bool,
}

/// None if the file is missing, unreadable or binary.
pub(super) fn text(path: &str) -> Option<FileText> {
    // Opening a pipe or a device could wait for ever.
    fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    let mut file = BufReader::new(fs::File::open(path).ok()?.take(TEXT_BYTES as u64 + 1));
    // A shell takes a file for binary by its first line alone, and drops later NULs.
    let mut first_line = file.fill_buf().ok()?.iter().take_while(|byte| **byte != b'\n');
    if first_line.any(|byte| *byte == 0) {
        return None;
    }
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).ok()?;
    let text = String::from_utf8_lossy(&bytes).replace('\0', "");
    Some(FileText { text, is_whole: bytes.len() <= TEXT_BYTES })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skipping_the_steps_to_a_plain_folder_changes_no_answer() {
        let entry = |step: &str| match step {
            "/w/app/up" => Entry::Link("../..".into()),
            _ => Entry::Folder,
        };
        let paths = [
            "/w/app",
            "/w/app/",
            "/w/app//a/../../b",
            "/w/app/up/etc",
            "/w/apple",
            "/w",
            "//host/a",
        ];
        for (plain, path) in ["/", "/w/app"].into_iter().flat_map(|it| paths.map(|path| (it, path)))
        {
            for last in [false, true] {
                assert_eq!(follow_from(Some(plain), path, last, entry), follow(path, last, entry));
            }
        }
    }
}
