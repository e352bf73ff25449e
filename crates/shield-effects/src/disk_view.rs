//! The disk as one action sees it: each path is looked at once, and the looking has a limit.

use std::{collections::VecDeque, io::ErrorKind, rc::Rc};

use ahash::HashMap;

use super::{
    disk::{self, Child, Entry},
    path,
};

/// The cost of looking a path up, or of reading one name from a folder. Matching a name costs 1.
const LOOKUP: usize = 8;
/// How many names a survey looks at beneath one folder.
const NAMES_IN_A_TREE: usize = 20_000;

pub(super) struct DiskView {
    entries: HashMap<String, Entry>,
    listings: HashMap<String, Rc<Listing>>,
    allowance: usize,
    spent: usize,
    missed_something: bool,
    surveys: HashMap<String, Rc<Survey>>,
    names_surveyed: usize,
    most_names_surveyed: usize,
}

/// The links and the wanted files beneath a folder.
#[derive(Default)]
pub(super) struct Survey {
    pub paths: Vec<String>,
    /// Those of any kind that a shell or `xargs` would not take as they stand, such as `a b`.
    pub odd_paths: Vec<String>,
    pub coverage: Coverage,
}

#[derive(Clone, Copy, Default, Eq, Ord, PartialEq, PartialOrd)]
pub(super) enum Coverage {
    #[default]
    Whole,
    /// The tree is too large, as that of a big project is every day.
    NearestPart,
    /// Other reads or files used up the allowance, which padding could arrange.
    CutShort,
}

#[derive(Default)]
pub(super) struct Listing {
    /// Sorted, since the order of effects is part of an action's hash.
    pub children: Vec<Child>,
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
            surveys: HashMap::default(),
            names_surveyed: 0,
            most_names_surveyed: most_lookups,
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

    /// Looks through a tree, the nearest folders first. `enters` gets a name, and `wanted` a path.
    ///
    /// Surveys have an allowance of their own, since a large tree is no reason to doubt an action.
    pub fn survey(
        &mut self,
        root: &str,
        enters: impl Fn(&str) -> bool,
        wanted: impl Fn(&str) -> bool,
    ) -> Rc<Survey> {
        if let Some(survey) = self.surveys.get(root) {
            return survey.clone();
        }
        let allowed = NAMES_IN_A_TREE.min(self.most_names_surveyed - self.names_surveyed);
        let (mut survey, mut left) = (Survey::default(), allowed);
        let mut folders = VecDeque::from([root.to_owned()]);
        while let Some(folder) = folders.pop_front() {
            // Opening a folder costs as much as reading some names.
            left = left.saturating_sub(4);
            let mut children: Vec<_> = disk::children(&folder).take(left).flatten().collect();
            left -= children.len();
            children.sort_unstable();
            let is_within_odd = folder.get(root.len()..).is_some_and(is_odd);
            for child in children {
                let path = path::join(&folder, &child.name);
                if is_within_odd || is_odd(&child.name) {
                    survey.odd_paths.push(path.clone());
                }
                if child.is_folder {
                    folders.extend(enters(&child.name).then_some(path));
                } else if child.is_link || wanted(&path) {
                    survey.paths.push(path);
                }
            }
            if left == 0 {
                // If the top folder alone is that large, not even its own files were all seen.
                let is_usual = allowed == NAMES_IN_A_TREE && folder != root;
                survey.coverage = if is_usual { Coverage::NearestPart } else { Coverage::CutShort };
                break;
            }
        }
        self.names_surveyed += allowed - left;
        let survey = Rc::new(survey);
        self.surveys.insert(root.into(), survey.clone());
        survey
    }

    pub fn names_surveyed(&self) -> usize {
        self.names_surveyed
    }

    /// Pays for work on names. False once the allowance is used up.
    pub fn spend(&mut self, cost: usize) -> bool {
        self.spent = self.spent.saturating_add(cost);
        self.missed_something |= self.spent > self.allowance;
        self.spent <= self.allowance
    }
}

fn is_odd(name: &str) -> bool {
    name.bytes().any(|byte| byte.is_ascii_whitespace() || b"'\"\\*?[".contains(&byte))
}
