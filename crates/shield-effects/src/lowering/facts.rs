//! What this action and the session have done to files, as one view over both.

use std::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use ahash::HashSet;

use super::{Lowering, moves::Moves};
use crate::{
    Disk, Target,
    disk::{self, Entry},
    file_fact::{Contents, FileFact, Origin},
    language::is_script,
    memory::{Stake, Traces, keys_from},
    path, traits,
    value::Value,
};

/// Starts the key of a file on another machine. Such facts last for one action.
const ELSEWHERE: &str = "remote:";

/// File times come from a coarser clock than Shield's own.
const CLOCK_SLACK: Duration = Duration::from_millis(10);

/// What this action has done so far that its later commands must know of.
#[derive(Default)]
pub(super) struct ActionChanges {
    pub files: BTreeMap<String, FileFact>,
    /// The git remotes that it adds or changes.
    pub remotes: Vec<String>,
    pub forwarded_ports: BTreeSet<u16>,
    /// The files that it replaces for certain, so that what the disk has no longer matters.
    pub replaced: HashSet<String>,
    /// The files that it reads, and which must therefore exist.
    pub already_read: HashSet<String>,
    /// Whether one of them is a file of variables, such as `.env`.
    pub has_read_variables: bool,
    /// The folders in which it runs a build.
    pub built_in: HashSet<String>,
    /// The globs that it writes to, whose matches are not known.
    pub written_globs: Vec<String>,
    pub moves: Moves,
}

impl ActionChanges {
    /// The part of it that the session remembers.
    pub fn into_traces(self) -> Traces {
        let Self { mut files, remotes, forwarded_ports, .. } = self;
        files.retain(|path, _| !path.starts_with(ELSEWHERE));
        Traces { files, forwarded_ports, remotes }
    }
}

impl Lowering<'_> {
    /// Whether this action or the session wrote or downloaded the file, or may have and forgotten it.
    pub fn is_fresh(&mut self, file: &Value) -> bool {
        self.locate(file, true).into_iter().flatten().any(|target| {
            let fact = self.fact(&target.path);
            !fact.folder && (fact.contents > Contents::Built || fact.origin == Origin::Downloaded)
                || self.is_forgotten_code(&target.path)
        })
    }

    /// Whether anything is known of any file. Usually nothing is, and there is nothing to look up.
    pub(super) fn knows_files(&self) -> bool {
        !self.changes.files.is_empty() || self.scene.memory.has_files()
    }

    /// The fact of this very path, from this action or else from the session.
    pub(super) fn own_fact(&self, path: &str) -> Option<&FileFact> {
        let remembered = || self.scene.memory.file(path).filter(|_| !self.scope.remote);
        self.fact_of_this_action(path).or_else(|| Some(&remembered()?.fact))
    }

    pub(super) fn fact_of_this_action(&self, path: &str) -> Option<&FileFact> {
        self.changes.files.get(&*self.key(path))
    }

    /// What is known of a file, itself or through a folder that holds it.
    pub(super) fn fact(&self, path: &str) -> FileFact {
        if let Some(own) = self.own_fact(path) {
            return own.clone();
        }
        let Some((folder, above)) = self.inherits_from(path) else { return FileFact::default() };
        let rest = path.get(folder.len()..).unwrap_or(path).trim_start_matches('/');
        FileFact {
            created: above.created && above.whole,
            whole: above.whole,
            origin: if self.predates(path, folder, above) { Origin::Local } else { above.origin },
            copy_of: above.copy_of.as_ref().map(|source| path::join(source, rest)),
            ..FileFact::default()
        }
    }

    /// Whether a file was there before an earlier step unpacked a download beside it, and is unchanged.
    fn predates(&self, path: &str, folder: &str, above: &FileFact) -> bool {
        above.origin == Origin::Mixed
            && self.scene.disk == Disk::Local
            && !self.scope.remote
            && self.fact_of_this_action(folder).is_none()
            && disk::changed_at(path)
                .zip(above.since)
                .is_some_and(|(changed, unpacked)| changed + CLOCK_SLACK < unpacked)
    }

    /// The nearest folder above a path whose fact holds for all in it, as that of a clone does.
    fn inherits_from<'p>(&self, path: &'p str) -> Option<(&'p str, &FileFact)> {
        if !self.knows_files() {
            return None;
        }
        let known =
            path::ancestors(path).filter_map(|folder| Some((folder, self.own_fact(folder)?)));
        let mut telling = known.filter(|(_, fact)| {
            fact.whole || fact.origin != Origin::Local || fact.copy_of.is_some()
        });
        (path.len() <= disk::PATH_BYTES).then(|| telling.next())?
    }

    /// The earlier step that the fact of this path comes from.
    pub(super) fn earlier_step(&self, path: &str) -> Option<String> {
        let known = match self.own_fact(path) {
            Some(_) => path,
            None => self.inherits_from(path)?.0,
        };
        self.scene
            .memory
            .file(known)
            .filter(|_| !self.scope.remote)
            .map(|file| file.describe(known))
    }

    /// Whether the session may have written this file, although no fact says so any more.
    pub(super) fn may_be_forgotten(&self, file: &str) -> bool {
        let stake = if is_script(file, "") { Stake::Script } else { Stake::Data };
        self.scene.memory.has_forgotten(stake).is_some()
            && self.own_fact(file).is_none()
            && !self.runs_unnamed(file)
    }

    /// The same for a file that may still exist.
    pub(super) fn is_forgotten_code(&mut self, file: &str) -> bool {
        self.may_be_forgotten(file)
            && (self.entry(file) == Entry::File || !self.sees_the_agents_disk())
    }

    /// Marks the current run if it may depend on a forgotten script, which no disk can show any more.
    pub(super) fn note_forgotten_script(&mut self) {
        if let Some(earlier) = self.scene.memory.has_forgotten(Stake::Script) {
            self.mark_run(traits::FORGOTTEN, Some(earlier));
        }
    }

    /// The paths beneath a folder that have a fact of their own.
    pub(super) fn known_beneath(&mut self, folder: &str) -> Vec<String> {
        let prefix = path::join(folder, "");
        let key = self.key(&prefix);
        let own = keys_from(&self.changes.files, &key).map(|key| key.trim_start_matches(ELSEWHERE));
        let remembered = self.scene.memory.files_from(&prefix).filter(|_| !self.scope.remote);
        let paths: Vec<String> = own.chain(remembered).map(Into::into).collect();
        self.spend(paths.len());
        paths
    }

    pub(super) fn record(&mut self, path: &str, fact: FileFact) {
        if path.len() <= disk::PATH_BYTES {
            self.changes.files.insert(self.key(path).into_owned(), fact);
        }
    }

    /// Whether writing to a path makes something that did not exist.
    pub(super) fn is_new(&mut self, path: &str) -> bool {
        let folders = self.scene.folders;
        let holds_a_folder_of_the_request = [&folders.workspace, &folders.home]
            .into_iter()
            .flatten()
            .any(|folder| path::is_within(folder, path));
        self.entry(path) == Entry::Missing
            && !holds_a_folder_of_the_request
            && !path::is_root_or_home(path)
            && self.fact(path).copy_of.is_none()
    }

    /// Whether nothing is at a path yet, on the disk or by the session's doing.
    pub(super) fn is_vacant(&mut self, path: &str) -> bool {
        let unclaimed = match self.own_fact(path) {
            Some(own) => own.deleted && own.origin == Origin::Local,
            // What a clone or an archive holds is not known.
            None => {
                self.fact(path).origin == Origin::Local && !self.changes.already_read.contains(path)
            }
        };
        unclaimed && self.is_new(path)
    }

    /// Whether the session made all that a target stands for.
    pub(super) fn is_created(&mut self, target: &Target) -> bool {
        if !self.knows_files() {
            return false;
        }
        let (mut unchecked, complete) = self.matches(target);
        if !complete || unchecked.is_empty() {
            return false;
        }
        while let Some(path) = unchecked.pop() {
            let fact = self.fact(&path);
            match self.entry(&path) {
                _ if !fact.created => return false,
                Entry::Unseen | Entry::Failed => return false,
                // Somebody else may have put a file in it since.
                Entry::Folder if !fact.whole => {
                    let listing = self.disk.list(&path);
                    if !listing.is_whole {
                        return false;
                    }
                    unchecked.extend(listing.children.iter().map(|it| path::join(&path, &it.name)));
                }
                Entry::Folder | Entry::File | Entry::Link(_) | Entry::Missing => {}
            }
        }
        true
    }

    /// Notes that a path now holds something that the session did not make.
    pub(super) fn disown(&mut self, path: &str) {
        for folder in std::iter::once(path).chain(path::ancestors(path)) {
            if let Some(fact) = self.own_fact(folder).filter(|fact| fact.created) {
                self.record(folder, FileFact { created: false, whole: false, ..fact.clone() });
            }
        }
    }

    pub(super) fn is_folder(&mut self, path: &str) -> bool {
        let folders = self.scene.folders;
        self.entry(path) == Entry::Folder
            || self.fact(path).folder
            || self.fact(path).whole
                && self.own_fact(path).is_none()
                && path::extension(path).is_none()
            || path::is_root_or_home(path)
            || self.conventions.is_shared(path)
                && !path::parent(path).is_some_and(|parent| self.conventions.is_shared(parent))
            || [&folders.cwd, &folders.workspace, &folders.home]
                .into_iter()
                .flatten()
                .any(|folder| path::is_within(folder, path))
    }

    pub(super) fn in_workspace(&self, path: &str) -> bool {
        let workspace = self.scene.folders.workspace.as_ref();
        !self.scope.remote
            && workspace.is_some_and(|workspace| {
                path::is_within(path, workspace) || self.worktree_of(path).is_some()
            })
    }

    fn key<'p>(&self, path: &'p str) -> Cow<'p, str> {
        if self.scope.remote { format!("{ELSEWHERE}{path}").into() } else { path.into() }
    }
}
