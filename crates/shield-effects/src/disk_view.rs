//! The disk as one action sees it: each path is looked at once, and the looking has a limit.

use std::{io::ErrorKind, rc::Rc};

use ahash::HashMap;

use super::{
    disk::{self, Child, Entry},
    path, wildcard,
};

/// The cost of looking a path up, or of reading one name from a folder. Matching a name costs 1.
const LOOKUP: usize = 8;

pub(super) struct DiskView {
    entries: HashMap<String, Entry>,
    listings: HashMap<String, Rc<Listing>>,
    allowance: usize,
    spent: usize,
    missed_something: bool,
}

#[derive(Default)]
pub(super) struct Listing {
    /// Sorted, since the order of effects is part of an action's hash.
    pub children: Vec<Child>,
    pub is_whole: bool,
}

/// The paths that a glob matches.
#[derive(Default)]
pub(super) struct GlobMatches {
    /// Each path, and whether a symlink is on the way to it.
    pub paths: Vec<(String, bool)>,
    /// Whether those are surely all.
    pub is_whole: bool,
}

impl DiskView {
    pub fn new(most_lookups: usize) -> Self {
        Self {
            entries: HashMap::default(),
            listings: HashMap::default(),
            allowance: most_lookups * LOOKUP,
            spent: 0,
            missed_something: false,
        }
    }

    /// Whether a file that the action can reach was passed over, so that a link may have gone unseen.
    pub fn missed_something(&self) -> bool {
        self.missed_something
    }

    /// The work done so far, in lookups.
    pub fn lookups(&self) -> usize {
        self.spent.min(self.allowance) / LOOKUP
    }

    pub fn entry(&mut self, path: &str) -> Entry {
        if let Some(entry) = self.entries.get(path) {
            return entry.clone();
        }
        let above = path::parent(path).and_then(|parent| self.entries.get(parent));
        let entry = match above {
            Some(Entry::Missing) => Entry::Missing,
            _ => match self.spend(LOOKUP + path.len() / 64) {
                true => disk::entry(path),
                false => return Entry::Failed,
            },
        };
        self.entries.insert(path.into(), entry.clone());
        entry
    }

    pub fn list(&mut self, folder: &str) -> Rc<Listing> {
        if let Some(listing) = self.listings.get(folder).cloned() {
            return if self.spend(1 + listing.children.len()) { listing } else { Rc::default() };
        }
        if !self.spend(4 * LOOKUP + folder.len() / 64) {
            return Rc::default();
        }
        let mut listing = Listing { children: Vec::new(), is_whole: true };
        for child in disk::children(folder) {
            if !self.spend(LOOKUP) {
                // Which names come first is up to the file system, so a part would not be repeatable.
                return Rc::default();
            }
            match child {
                Ok(child) => listing.children.push(child),
                Err(error) => {
                    listing.is_whole = false;
                    // A folder that Shield may not list is as closed to the agent's shell.
                    self.missed_something |= error.kind() == ErrorKind::InvalidFilename;
                }
            }
        }
        listing.children.sort_unstable();
        let listing = Rc::new(listing);
        self.listings.insert(folder.into(), listing.clone());
        listing
    }

    /// What a glob matches beneath `folder`. One with `**` is not expanded.
    pub fn expand(&mut self, folder: &str, glob: &str) -> GlobMatches {
        if glob.contains("**") {
            return GlobMatches::default();
        }
        let mut found = GlobMatches { paths: vec![(folder.to_owned(), false)], is_whole: true };
        let mut parts = glob.split('/').filter(|part| !matches!(*part, "" | ".")).peekable();
        while let Some(part) = parts.next() {
            let is_last = parts.peek().is_none();
            for (folder, linked) in std::mem::take(&mut found.paths) {
                if part == ".." {
                    found.is_whole &= self.spend(1 + folder.len() / 64);
                    found.paths.extend(found.is_whole.then(|| (path::join(&folder, part), linked)));
                    continue;
                }
                let listing = self.list(&folder);
                let affordable = self.spend(listing.children.len() * (part.len() / 64));
                found.is_whole &= listing.is_whole && affordable;
                let matching = listing.children.iter().filter(|child| {
                    affordable
                        && (is_last || child.is_folder || child.is_link)
                        && wildcard::matches_name(part, &child.name)
                });
                found.paths.extend(
                    matching.map(|it| (path::join(&folder, &it.name), linked || it.is_link)),
                );
            }
        }
        found
    }

    fn spend(&mut self, cost: usize) -> bool {
        self.spent = self.spent.saturating_add(cost);
        self.missed_something |= self.spent > self.allowance;
        self.spent <= self.allowance
    }
}
