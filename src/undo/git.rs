//! What undo knows of the files in a git repository's own folder.
//!
//! They are saved like any others, objects included, so a dropped stash outlasts `git gc`. But git
//! rewrites some of them at every turn, and those must neither be shown nor stand in an undo's way.

use std::{collections::BTreeMap, path::Path};

use shield_effects::checkout::Index;

use super::{
    node::{self, Kind, Listing, Node},
    objects::Reader,
};

/// What git keeps for itself, from the repository's folder. A worktree's own folder has the same.
const BOOKKEEPING: [&str; 13] = [
    "objects",
    "lfs",
    "logs/HEAD",
    "logs/refs/remotes",
    "refs/remotes",
    "info/refs",
    "ORIG_HEAD",
    "FETCH_HEAD",
    "AUTO_MERGE",
    "COMMIT_EDITMSG",
    "gc.log",
    "gc.pid",
    "fsmonitor--daemon",
];

pub(super) const PACKED_REFS: &str = "packed-refs";

pub(super) fn is_repository(listing: &Listing) -> bool {
    node::named(listing, "HEAD").kind == Kind::File
        && ["objects", "refs"].iter().all(|name| node::named(listing, name).is_folder())
}

/// Whether undo leaves a path alone for as long as its repository stays.
pub(super) fn is_bookkeeping(repository: &Path, path: &Path) -> bool {
    let name = own_name(repository, path);
    BOOKKEEPING.iter().any(|kept| name.starts_with(kept))
        || name.extension().is_some_and(|extension| extension == "lock")
}

/// Whether a path holds commits, trees or contents. Undo adds those back, and never takes one away.
pub(super) fn is_object(repository: &Path, path: &Path) -> bool {
    let Some(name) = own_name(repository, path).strip_prefix("objects").ok() else { return false };
    let is_hex = |byte: u8| byte.is_ascii_hexdigit() || byte == b'/';
    name.to_str().is_some_and(|name| {
        name.bytes().all(is_hex) || name == "pack" || name.starts_with("pack/pack-")
    })
}

/// Whether both are an index and stage the same. Even `git status` rewrites that file.
pub(super) fn stage_the_same(
    reader: &Reader,
    repository: &Path,
    path: &Path,
    [one, other]: [&Node; 2],
) -> anyhow::Result<bool> {
    if own_name(repository, path) != "index" || one.kind != Kind::File || other.kind != Kind::File {
        return Ok(false);
    }
    let one = Index::parse(&reader.bytes(&one.hash)?);
    Ok(one.is_some() && one == Index::parse(&reader.bytes(&other.hash)?))
}

/// Each ref in a `packed-refs` file, with its commit.
pub(super) fn packed_refs(
    reader: &Reader,
    file: &Node,
) -> anyhow::Result<BTreeMap<String, String>> {
    let bytes = if file.kind == Kind::File { reader.bytes(&file.hash)? } else { Vec::new() };
    let text = String::from_utf8_lossy(&bytes);
    let refs = text.lines().filter_map(|line| line.split_once(' '));
    // The name becomes a path, so it must stay among the refs.
    let refs = refs.filter(|(_, name)| name.starts_with("refs/") && !name.contains(".."));
    Ok(refs.map(|(commit, name)| (name.into(), commit.into())).collect())
}

/// Whether a change to one of git's files takes a branch, a tag or a stash away.
pub(super) fn drops_a_ref(repository: &Path, path: &Path, [before, after]: [&Node; 2]) -> bool {
    let name = own_name(repository, path);
    (name.starts_with("refs") || name == PACKED_REFS || name == "logs/refs/stash")
        && after.size < before.size
}

/// Whether a file says which commit is checked out.
pub(super) fn is_position(repository: &Path, path: &Path) -> bool {
    let name = own_name(repository, path);
    name == "HEAD" || name.starts_with("refs/heads")
}

/// What a file of the repository is to its user, such as `branch main`. None if it means little.
pub(super) fn meaning(repository: &Path, path: &Path) -> Option<String> {
    let name = own_name(repository, path).to_string_lossy();
    let named = |prefix, what| name.strip_prefix(prefix).map(|name| format!("{what} {name}"));
    match &*name {
        "index" => Some("the index".into()),
        "HEAD" => Some("HEAD".into()),
        "config" => Some("the config".into()),
        "packed-refs" => Some("branches and tags".into()),
        "refs/stash" | "logs/refs/stash" => Some("the stash".into()),
        _ => named("refs/heads/", "branch")
            .or_else(|| named("refs/tags/", "tag"))
            .or_else(|| named("hooks/", "hook")),
    }
}

fn own_name<'a>(repository: &Path, path: &'a Path) -> &'a Path {
    let name = path.strip_prefix(repository).unwrap_or(path);
    let Ok(mut in_worktree) = name.strip_prefix("worktrees").map(Path::iter) else { return name };
    in_worktree.next();
    in_worktree.as_path()
}
