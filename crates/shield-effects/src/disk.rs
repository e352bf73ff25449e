//! The only code in lowering that looks at Shield's own disk. It changes nothing there.

use std::{
    fs,
    io::{self, ErrorKind, Read},
    time::SystemTime,
};

use shield_core::limits::COMMAND_BYTES;

use super::{path, wildcard};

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

/// The paths in a folder, and whether each is a symlink. Each one uses up some of `allowance`.
///
/// None if the folder cannot be listed or the allowance runs out.
pub(super) fn children(folder: &str, allowance: &mut usize) -> Option<Vec<(String, bool)>> {
    let listing = match fs::read_dir(folder) {
        Ok(listing) => listing,
        Err(error) => return is_absent(&error).then(Vec::new),
    };
    let child = |child: io::Result<fs::DirEntry>| {
        *allowance = allowance.checked_sub(1)?;
        let child = child.ok()?;
        let path = path::join(folder, child.file_name().to_str()?);
        Some((path, child.file_type().ok()?.is_symlink()))
    };
    let mut children = listing.map(child).collect::<Option<Vec<_>>>()?;
    // The order of effects is part of an action's hash.
    children.sort_unstable();
    Some(children)
}

/// What a glob matches beneath `folder`, and whether a symlink is on the way to each.
///
/// None if that is not known: the glob has `**`, or a folder is too large or cannot be listed.
pub(super) fn expand(
    folder: &str,
    glob: &str,
    allowance: &mut usize,
) -> Option<Vec<(String, bool)>> {
    let mut found = vec![(folder.to_owned(), false)];
    for part in glob.split('/') {
        if part.contains("**") {
            return None;
        }
        let mut next = Vec::new();
        for (folder, linked) in found {
            let children = children(&folder, allowance)?.into_iter();
            let matching =
                children.filter(|(child, _)| wildcard::matches_name(part, path::name(child)));
            next.extend(matching.map(|(child, link)| (child, linked || link)));
        }
        found = next;
    }
    Some(found)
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

/// The text of a file that may be a script. None if it is missing, unreadable, binary or too long.
pub(super) fn script(path: &str) -> Option<String> {
    // Opening a pipe or a device could wait for ever.
    let size = fs::metadata(path).ok().filter(fs::Metadata::is_file)?.len();
    let limit = COMMAND_BYTES as u64;
    if size > limit {
        return None;
    }
    let mut bytes = Vec::new();
    fs::File::open(path).ok()?.take(limit + 1).read_to_end(&mut bytes).ok()?;
    // A shell takes a file for binary by its first line alone, and drops later NULs.
    let binary = bytes.iter().take_while(|byte| **byte != b'\n').any(|byte| *byte == 0);
    (!binary && bytes.len() <= COMMAND_BYTES)
        .then(|| String::from_utf8_lossy(&bytes).replace('\0', ""))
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
