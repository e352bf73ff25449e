//! The folders and symlinks that this action has moved, copied or deleted so far.
//!
//! The disk shows each where it was before the action. Any command may fail or be skipped, so after
//! `mv l m` the link may be at either place, and a later path is followed both ways.

use std::collections::{BTreeMap, BTreeSet};

use ahash::HashSet;

use super::{Lowering, places::split_glob};
use crate::{Target, disk::Entry, memory::keys_from, path, value::Value, wildcard};

/// How often folders and links that an action has already put somewhere are followed further.
/// Folders that are copied into one another double each time.
const MOST_ONWARD_MOVES: usize = 128;

#[derive(Default)]
pub(super) struct Moves {
    onward_moves: usize,
    /// For each path, where the disk has the folders and links that may now be there.
    arrived: BTreeMap<String, BTreeSet<String>>,
    /// The paths that were deleted, moved away or replaced, with all beneath them.
    removed: HashSet<String>,
    removed_globs: Vec<String>,
    /// The folders that are there only if a copy or a move that may not happen did.
    pub unsure_folders: HashSet<String>,
    /// The current folders, as the shell spells them, that were moved while a shell was in them.
    pub carried_off: HashSet<String>,
}

impl Lowering<'_> {
    /// Notes the folders and links that a move or a recursive copy takes to `place`. True if a link is among them.
    pub(super) fn note_arrivals(&mut self, from: &Value, place: &Value) -> bool {
        if !self.sees_the_agents_disk() {
            return false;
        }
        let (sources, mut has_link) = (self.folders_and_links(from), false);
        let places = if sources.is_empty() { None } else { self.locate(place, false).ok() };
        let mut is_first = true;
        for place in places.into_iter().flatten() {
            let folder = path::parent(&place.path).filter(|_| place.glob);
            let landings = match folder {
                Some(it) => self.matches(&Target { glob: true, ..Target::file(it.into()) }).0,
                None => vec![place.path.clone()],
            };
            for landing in landings {
                // Each further place where they may land counts as moving them again.
                let again = if std::mem::take(&mut is_first) { 0 } else { sources.len() };
                if !self.follows_onward(again) || !self.spend(sources.len()) {
                    return true;
                }
                for source in &sources {
                    has_link |= self.may_be_link(source);
                    match place.glob {
                        true => {
                            self.note_arrival(source, &path::join(&landing, path::name(source)))
                        }
                        false => self.note_arrival(source, &landing),
                    }
                }
            }
        }
        has_link
    }

    fn note_arrival(&mut self, from: &str, to: &str) {
        if path::is_within(to, from) {
            return;
        }
        let prefix = path::join(from, "");
        let inner = keys_from(&self.changes.moves.arrived, &prefix);
        let inner: Vec<String> =
            inner.filter_map(|path| Some(path.get(from.len()..)?.into())).collect();
        if !self.follows_onward(inner.len()) {
            return;
        }
        for rest in std::iter::once(String::new()).chain(inner) {
            let source = [from, &rest].concat();
            let mut sources = self.former_places(&source);
            if !self.follows_onward(sources.len()) {
                return;
            }
            sources.push(source);
            if !self.spend(sources.len() * (1 + to.len() / 64)) {
                return;
            }
            sources.retain(|source| matches!(self.entry(source), Entry::Folder | Entry::Link(_)));
            if !sources.is_empty() {
                self.changes.moves.arrived.entry([to, &rest].concat()).or_default().extend(sources);
            }
        }
    }

    /// Counts folders and links that are moved a second time. False, and opaque, past the limit.
    pub(super) fn follows_onward(&mut self, count: usize) -> bool {
        let before = self.changes.moves.onward_moves;
        self.changes.moves.onward_moves += count;
        if (before..before + count).contains(&MOST_ONWARD_MOVES) {
            self.cut_short("its copies and moves", "they nest more folders than Shield follows");
            // Every later path would have to be tried against all of them.
            self.changes.moves.arrived.clear();
        }
        before + count <= MOST_ONWARD_MOVES
    }

    /// The paths that a word names, less those that are surely plain files.
    fn folders_and_links(&mut self, word: &Value) -> Vec<String> {
        let mut paths = Vec::new();
        for target in self.locate(word, false).into_iter().flatten() {
            if target.glob {
                let (folder, rest) = split_glob(&target.path);
                let found = self.expand(&folder, rest).found.into_iter();
                paths.extend(found.filter(|it| it.may_lead_on).map(|it| it.path));
            } else if self.entry(&target.path) != Entry::File || self.may_be_link(&target.path) {
                paths.push(target.path);
            }
        }
        paths
    }

    /// The other places at which the disk has what may now be at a path.
    pub(super) fn former_places(&mut self, path: &str) -> Vec<String> {
        let arrived = &self.changes.moves.arrived;
        if arrived.is_empty() || self.scope.remote {
            return Vec::new();
        }
        let mut places = Vec::new();
        for above in std::iter::once(path).chain(path::ancestors(path)) {
            let rest = path.get(above.len()..).unwrap_or("");
            places.extend(arrived.get(above).into_iter().flatten().map(|it| [it, rest].concat()));
        }
        self.spend(places.len() / 4);
        places
    }

    /// Each name that this action may have put in a folder, whether as a link, and whether as a folder.
    pub(super) fn names_made_in(&mut self, folder: &str) -> Vec<(String, bool, bool)> {
        let prefix = path::join(folder, "");
        let made = keys_from(&self.changes.files, &prefix);
        let paths: Vec<String> =
            made.chain(keys_from(&self.changes.moves.arrived, &prefix)).map(Into::into).collect();
        if !self.spend(paths.len() / 4) {
            return Vec::new();
        }
        let describe = |path: &String| {
            let beneath = path.get(prefix.len()..)?;
            if let Some((name, _)) = beneath.split_once('/') {
                return Some((name.into(), false, true));
            }
            let has_arrived = self.changes.moves.arrived.contains_key(path);
            let fact = self.fact_of_this_action(path);
            let (is_link, is_folder) =
                fact.map_or((false, false), |fact| (fact.link.is_some(), fact.folder));
            let is_link = is_link || has_arrived && self.may_be_link(path);
            Some((beneath.into(), is_link, is_folder || has_arrived))
        };
        paths.iter().filter_map(describe).collect()
    }

    /// Notes that what a target names may be gone.
    pub(super) fn note_removed(&mut self, target: &Target) {
        match &mut self.changes.moves {
            _ if self.scope.remote => {}
            moves if target.glob => moves.removed_globs.push(target.path.clone()),
            moves => drop(moves.removed.insert(target.path.clone())),
        }
    }

    /// Notes that the links which a word names may have been replaced.
    pub(super) fn note_replaced_links(&mut self, place: &Value) {
        for path in self.folders_and_links(place) {
            if self.may_be_link(&path) {
                self.note_removed(&Target::file(path));
            }
        }
    }

    /// Notes a move that takes the current folder along, so that `..` is no longer what it was.
    pub(super) fn note_moved_away(&mut self, source: &Target) {
        let Some(cwd) = self.scope.cwd.clone() else { return };
        let is_moved = |folder: &str| match source.glob {
            true => wildcard::matches_path(&source.path, folder),
            false => source.path == folder,
        };
        let real = self.follow(&cwd.path, true).unwrap_or_default();
        if real.iter().any(|real| is_moved(real) || path::ancestors(real).any(is_moved)) {
            self.changes.moves.carried_off.insert(cwd.path.clone());
        }
    }

    /// Whether this action may have deleted, moved or replaced what the disk has at a path.
    pub(super) fn may_be_removed(&mut self, path: &str) -> bool {
        self.spend(self.changes.moves.removed_globs.len());
        let Moves { removed, removed_globs, .. } = &self.changes.moves;
        std::iter::once(path).chain(path::ancestors(path)).any(|path| {
            removed.contains(path)
                || removed_globs.iter().any(|glob| wildcard::matches_path(glob, path))
        })
    }

    /// The same for a folder, unless the action has made it again.
    pub(super) fn may_be_gone(&mut self, folder: &str) -> bool {
        !self.fact_of_this_action(folder).is_some_and(|fact| fact.folder && !fact.deleted)
            && self.sees_the_agents_disk()
            && self.may_be_removed(folder)
    }
}
