//! From a word to the files that it names: the current folder, symlinks and globs.

use std::{collections::BTreeSet, rc::Rc};

use super::Lowering;
use crate::{
    Disk, Target,
    disk::{self, Entry},
    disk_view::GlobMatches,
    path,
    value::{Mark, Value},
    wildcard,
};

/// Why a word's place is not known, as the end of an opaque effect.
pub(super) type WhyUnknown = &'static str;

/// The most wildcards in a path that is judged. The policy's work grows with each of them.
const MOST_WILDCARDS: usize = 128;
const TOO_WILD: WhyUnknown = "the pattern is too long to judge";

/// Where the paths of another machine start.
pub(super) const REMOTE_HOME: &str = "/home/remote";

impl Lowering<'_> {
    /// Whether the action runs on Windows.
    pub fn on_windows(&self) -> bool {
        let folders = self.scene.folders;
        !self.scope.remote
            && [&folders.cwd, &folders.home]
                .into_iter()
                .flatten()
                .any(|folder| path::is_windows(folder))
    }

    /// Changes the current folder. After a folder that is not known, relative paths are opaque.
    pub fn change_folder(&mut self, folder: &Value) {
        self.scope.cwd = self.as_written(folder).ok().map(Rc::new);
    }

    /// The same with symlinks followed, as every program but a shell does it.
    pub(crate) fn change_real_folder(&mut self, folder: &Value) {
        let real = self.target_of(folder, true);
        self.scope.cwd = real.map(|real| Rc::new(Target { written: None, ..real }));
    }

    /// Whether `cd` to this folder would fail, which leaves the shell where it was.
    pub(crate) fn is_no_folder(&mut self, folder: &Value) -> bool {
        let here = self.sees_the_agents_disk();
        let Some(target) = self.target_of(folder, true) else {
            return false;
        };
        here && !target.glob
            && matches!(self.entry(&target.path), Entry::Missing | Entry::File)
            && !self.is_folder(&target.path)
    }

    /// Whether a word names a folder for certain.
    pub(crate) fn names_a_folder(&mut self, word: &Value) -> bool {
        word.text().ends_with(['/', '\\'])
            || self.target_of(word, false).is_some_and(|target| self.is_folder(&target.path))
    }

    /// The same, but where the disk does not tell, a name with no extension is taken for a folder's.
    pub(crate) fn may_name_a_folder(&mut self, word: &Value) -> bool {
        self.target_of(word, false).is_none_or(|target| match self.entry(&target.path) {
            Entry::Folder => true,
            Entry::File | Entry::Link(_) => word.text().ends_with('/'),
            Entry::Missing | Entry::Unseen | Entry::Failed => {
                self.is_folder(&target.path) || path::extension(&target.path).is_none()
            }
        })
    }

    /// What a word names, if that is known.
    pub(super) fn target_of(&mut self, word: &Value, follow_last: bool) -> Option<Target> {
        self.locate(word, follow_last).ok()?.into_iter().next()
    }

    /// The absolute and normal form of a word, with no symlink followed.
    pub(super) fn as_written(&self, word: &Value) -> Result<Target, WhyUnknown> {
        let (absolute, glob) = self.absolute(word)?;
        Ok(as_target(path::normalise(&absolute), glob))
    }

    /// What a word names. The first target is the word's own; others are what it may also lead to.
    pub(super) fn locate(
        &mut self,
        word: &Value,
        follow_last: bool,
    ) -> Result<Vec<Target>, WhyUnknown> {
        let absolute = self.absolute(word);
        if absolute == Err(TOO_WILD) {
            self.cut_short("a path", TOO_WILD);
        }
        let (absolute, glob) = absolute?;
        self.spend(absolute.len() / 16);
        let (fixed, rest) = if glob { split_glob(&absolute) } else { (absolute.clone(), "") };
        let follow_last = follow_last || absolute.ends_with('/') || absolute.ends_with("/.");
        let follow_fixed = follow_last || !rest.is_empty();
        let mut doubtful = false;
        // A link that the session made may stand where the disk still has a folder.
        let plain = self.scene.folders.way.plain.as_deref().filter(|_| !self.knows_files());
        let real =
            disk::follow_from(plain, &fixed, follow_fixed, |step| self.step(step, &mut doubtful));
        let real = real.ok_or("Shield could not find out where it leads")?;

        let written = as_target(path::normalise(&absolute), glob);
        let mut own = match rest {
            "" => Target::file(real.clone()),
            rest => as_target(path::normalise(&path::join(&wildcard::escape(&real), rest)), true),
        };
        own.written = (own.path != written.path).then(|| written.path.clone());
        let mut targets = vec![own];
        if doubtful {
            let plain = disk::follow(&fixed, follow_fixed, |step| self.entry(step));
            targets.push(plain.filter(|_| rest.is_empty()).map_or(written, Target::file));
        }
        if !rest.is_empty() {
            targets.extend(self.linked_matches(&real, rest, follow_last));
        }
        Ok(targets)
    }

    /// Where those matches of a glob lead that have a symlink on the way.
    fn linked_matches(&mut self, folder: &str, glob: &str, follow_last: bool) -> Vec<Target> {
        let on_disk = self.expand_on_disk(folder, glob).paths.into_iter();
        let mut linked: Vec<_> =
            on_disk.filter_map(|(path, linked)| linked.then_some(path)).collect();
        let whole = path::join(&wildcard::escape(folder), glob);
        let made = self.known_beneath(folder).into_iter().filter(|path| {
            wildcard::matches_path(whole.trim_end_matches('/'), path)
                && self.fact(path).link.is_some()
        });
        linked.extend(made);
        let mut targets = Vec::new();
        for written in linked {
            if !self.spend(1 + written.len() / 16) {
                break;
            }
            let real = disk::follow(&written, follow_last, |step| self.step(step, &mut false));
            let real = real.filter(|real| *real != written);
            targets
                .extend(real.map(|real| Target { written: Some(written), ..Target::file(real) }));
        }
        targets
    }

    /// The files that a target stands for, and whether that is surely all of them.
    pub(super) fn matches(&mut self, target: &Target) -> (Vec<String>, bool) {
        if !target.glob {
            return (vec![target.path.clone()], true);
        }
        let (folder, rest) = split_glob(&target.path);
        let on_disk = self.expand_on_disk(&folder, rest);
        let complete =
            on_disk.is_whole && !rest.contains('/') && self.fact(&folder).copy_of.is_none();
        let mut found: BTreeSet<_> = on_disk.paths.into_iter().map(|(path, _)| path).collect();
        let known = self.known_beneath(&folder).into_iter();
        found.extend(known.filter(|path| wildcard::matches_path(&target.path, path)));
        (found.into_iter().collect(), complete)
    }

    pub(super) fn expand_on_disk(&mut self, folder: &str, glob: &str) -> GlobMatches {
        match self.entry(folder) {
            Entry::Folder => self.disk.expand(folder, glob),
            Entry::Missing | Entry::File => GlobMatches { paths: Vec::new(), is_whole: true },
            Entry::Link(_) | Entry::Unseen | Entry::Failed => GlobMatches::default(),
        }
    }

    /// Whether the request's own folder is on this disk. If not, the disk says nothing of the agent's.
    pub(super) fn sees_the_agents_disk(&mut self) -> bool {
        self.scene.folders.cwd.as_ref().is_some_and(|cwd| self.entry(cwd) == Entry::Folder)
    }

    /// What the disk has at a path, before this action.
    pub(super) fn entry(&mut self, path: &str) -> Entry {
        if self.scope.remote || self.scene.disk == Disk::Unseen {
            return Entry::Unseen;
        }
        if let Some(entry) = self.scene.folders.way.entry(path) {
            return entry;
        }
        self.spend(path.len() / 64);
        self.disk.entry(path)
    }

    /// The same with the links that the session made. One that may have failed sets `doubtful`.
    fn step(&mut self, path: &str, doubtful: &mut bool) -> Entry {
        let of_process = path.strip_prefix("/proc/").and_then(|rest| rest.rsplit_once('/'));
        match of_process {
            Some((_, "root")) => return Entry::Link("/".into()),
            Some(("self" | "thread-self", "cwd")) => {
                let cwd = self.scope.cwd.as_ref().filter(|cwd| !cwd.glob);
                return cwd.map_or(Entry::Failed, |cwd| Entry::Link(cwd.path.clone()));
            }
            Some((_, "cwd")) => return Entry::Failed,
            _ => {}
        }
        let entry = self.entry(path);
        match self.own_fact(path).and_then(|fact| Some((fact.link.clone()?, fact))) {
            Some((target, fact)) => {
                *doubtful |= !fact.created || fact.deleted || entry != Entry::Missing;
                Entry::Link(target)
            }
            None => {
                let moved = self.moved_link(path);
                *doubtful |= moved.is_some();
                moved.unwrap_or(entry)
            }
        }
    }

    /// The link that the session moved or copied to a path, which the disk still has at its old place.
    fn moved_link(&mut self, path: &str) -> Option<Entry> {
        let source = self.knows_files().then(|| self.fact(path).copy_of)??;
        Some(self.entry(&source)).filter(|entry| matches!(entry, Entry::Link(_)))
    }

    /// The word joined to the current folder, and whether that is in glob syntax.
    fn absolute(&self, word: &Value) -> Result<(String, bool), WhyUnknown> {
        if word.is_computed() {
            return Err("the path is known only when the line runs");
        }
        let climbs = |text: &str| {
            text.split_once("**").is_some_and(|(_, rest)| rest.split('/').any(|name| name == ".."))
        };
        if word.has(Mark::Wildcard) && climbs(word.text()) {
            return Err("it climbs out of a folder that is not known");
        }
        let cwd = self.scope.cwd.as_deref();
        let glob = word.as_exact().is_none() || cwd.is_some_and(|cwd| cwd.glob);
        let absolute = if glob {
            let cwd = cwd.map(|cwd| {
                if cwd.glob { cwd.path.as_str().into() } else { wildcard::escape(&cwd.path) }
            });
            path::absolute(&as_glob(word), cwd.as_deref(), self.frame.backslashes)
        } else {
            path::absolute(word.text(), cwd.map(|cwd| cwd.path.as_str()), self.frame.backslashes)
        };
        let absolute = absolute.ok_or("the folder that it starts from is not known")?;
        if glob && is_too_wild(&absolute) {
            return Err(TOO_WILD);
        }
        Ok((absolute, glob))
    }
}

pub(super) fn is_too_wild(glob: &str) -> bool {
    glob.len() > disk::PATH_BYTES || wildcard::spans(glob).nth(MOST_WILDCARDS).is_some()
}

/// A word in glob syntax, in which whatever is not known is a wildcard.
pub(super) fn as_glob(word: &Value) -> String {
    let spelt = word.segments().map(|(text, mark)| match mark {
        None => wildcard::escape(text),
        Some(Mark::Wildcard) => text.into(),
        Some(Mark::Number) => "[0-9]*".into(),
        Some(Mark::Unknown | Mark::MaybeEmpty | Mark::Fallback) => "*".into(),
    });
    spelt.collect()
}

/// The word that names a target.
pub(super) fn word_of(target: &Target) -> Value {
    if target.glob { Value::pattern(&target.path) } else { Value::literal(&target.path) }
}

/// The folder before a glob's first wildcard, and the rest.
pub(super) fn split_glob(glob: &str) -> (String, &str) {
    let (root, mut rest) = path::split_root(glob);
    let mut fixed = root.to_owned();
    while !rest.is_empty() {
        let (name, after) = rest.split_once('/').unwrap_or((rest, ""));
        let Some(name) = wildcard::literal(name) else { break };
        fixed.extend([if fixed.ends_with('/') { "" } else { "/" }, &name]);
        rest = after;
    }
    (fixed, rest)
}

/// A normal path as a target. A glob may turn out to have no wildcard, or to mean a whole folder.
fn as_target(path: String, glob: bool) -> Target {
    if !glob {
        return Target::file(path);
    }
    let whole = path::parent(&path).filter(|_| path.ends_with("/**"));
    let (path, recursive) = (whole.unwrap_or(&path), whole.is_some());
    let literal = wildcard::literal(path);
    Target {
        glob: literal.is_none(),
        path: literal.unwrap_or_else(|| path.into()),
        written: None,
        recursive,
    }
}
