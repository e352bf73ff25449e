//! The difference between two snapshots.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
    rc::Rc,
};

use super::{
    git,
    node::{self, Hash, Kind, Node, Why},
    objects::Reader,
};

/// One path that differs. A folder that came or went has a change for everything in it too.
#[derive(Clone, Debug)]
pub(super) struct Change {
    pub path: PathBuf,
    pub before: Node,
    pub after: Node,
    /// The innermost folder of git's own that holds the path.
    pub repository: Option<Rc<Path>>,
}

impl Change {
    /// Whether it is at or beneath one of the paths. With none, everything is.
    pub fn is_within(&self, paths: &[PathBuf]) -> bool {
        paths.is_empty() || paths.iter().any(|path| self.path.starts_with(path))
    }

    /// Whether it is more than git's bookkeeping.
    pub fn matters(&self, reader: &Reader) -> anyhow::Result<bool> {
        let Some(repository) = &self.repository else { return Ok(true) };
        Ok(!git::is_bookkeeping(repository, &self.path)
            && !git::stage_the_same(reader, repository, &self.path, [&self.before, &self.after])?)
    }
}

/// The changes within the roots of `before`, each folder ahead of what is in it.
pub(super) fn between(reader: &Reader, before: &Hash, after: &Hash) -> anyhow::Result<Vec<Change>> {
    let mut changes = Vec::new();
    for (root, before) in reader.listing(before)?.iter() {
        if let Some(after) = reader.find(after, root.as_ref())? {
            let root = Change { path: root.into(), before: *before, after, repository: None };
            compare(reader, root, &mut changes)?;
        }
    }
    Ok(changes)
}

/// Adds the changes at one path and beneath it.
pub(super) fn compare(
    reader: &Reader,
    at: Change,
    changes: &mut Vec<Change>,
) -> anyhow::Result<()> {
    let is_nothing = |node: &Node| match node.kind {
        Kind::LeftOut(why) => !why.is_a_loss(),
        kind => kind == Kind::Missing,
    };
    let was_disposable = at.before.kind == Kind::LeftOut(Why::Disposable);
    if at.before == at.after || was_disposable || is_nothing(&at.before) && is_nothing(&at.after) {
        return Ok(());
    }
    if !at.before.is_like(&at.after) {
        changes.push(at.clone());
    }
    // What was in a folder that could not be read is not known, so nothing in it counts as new.
    if at.before.is_left_out() {
        return Ok(());
    }
    let (old, new) = (reader.children(&at.before)?, reader.children(&at.after)?);
    let is_repository = git::is_repository(&old) || git::is_repository(&new);
    let repository = if is_repository { Some(at.path.as_path().into()) } else { at.repository };
    let names: BTreeSet<_> = old.iter().chain(new.iter()).map(|(name, _)| name).collect();
    for name in names {
        let (before, after) = (node::named(&old, name), node::named(&new, name));
        if before != after {
            let (path, repository) = (at.path.join(name), repository.clone());
            compare(reader, Change { path, before, after, repository }, changes)?;
        }
    }
    Ok(())
}
