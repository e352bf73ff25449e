//! From a word to the files that it names: the current folder, symlinks and globs.

use std::rc::Rc;

use super::Lowering;
use crate::{
    Disk, Target,
    disk::{self, Entry},
    file_fact::FileFact,
    path,
    value::{Mark, Value},
    wildcard,
};

/// Why a word's place is not known, as the end of an opaque effect.
pub(super) type WhyUnknown = &'static str;

/// The most wildcards in a path that is judged. The policy's work grows with each of them.
const MOST_WILDCARDS: usize = 128;
const TOO_WILD: WhyUnknown = "the pattern is too long to judge";

/// In how many ways a path is followed through links that the session made, moved or deleted.
const MOST_WAYS: usize = 64;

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

    /// The absolute path of a folder as `cd` first tries it, with each `..` taken before any symlink.
    pub(crate) fn logical_folder(&self, folder: &Value) -> Option<Value> {
        self.as_written(folder).ok().as_ref().map(word_of)
    }

    /// Whether `cd` to this folder may fail, which leaves the shell where it was.
    pub(crate) fn may_be_no_folder(&mut self, folder: &Value) -> bool {
        if !self.sees_the_agents_disk() {
            return false;
        }
        // `cd a/..` needs `a` too.
        let on_the_way = folder.text().match_indices("/..").map(|(at, _)| folder.slice(0..at));
        on_the_way.chain([folder.clone()]).any(|folder| {
            let targets = self.spend_on(&folder).then(|| self.locate(&folder, true).ok());
            targets.flatten().into_iter().flatten().any(|it| self.may_lack_folder(&it))
        })
    }

    fn may_lack_folder(&mut self, target: &Target) -> bool {
        if target.glob {
            return !target.path.contains("**") && !self.may_be_folder(target);
        }
        let path = &target.path;
        let is_absent = matches!(self.entry(path), Entry::Missing | Entry::File);
        is_absent && !self.is_folder(path)
            || self.may_be_gone(path)
            || self.changes.moves.unsure_folders.contains(path)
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
        let carried_off = &self.changes.moves.carried_off;
        if !word.text().starts_with('/')
            && self.scope.cwd.as_ref().is_some_and(|cwd| carried_off.contains(&cwd.path))
        {
            return Err("the line has moved the folder that it starts from");
        }
        let (fixed, rest) = if glob { split_glob(&absolute) } else { (absolute.clone(), "") };
        let follow_last = follow_last || absolute.ends_with('/') || absolute.ends_with("/.");
        let places = self.follow(&fixed, follow_last || !rest.is_empty());
        let places = places.ok_or("Shield could not find out where it leads")?;

        let written = as_target(path::normalise(&absolute), glob).path;
        let mut targets = Vec::with_capacity(places.len());
        for real in places {
            let linked = self.linked_matches(word, &real, rest, follow_last);
            let mut own = match rest {
                "" => Target::file(real),
                _ => as_target(path::normalise(&path::join(&wildcard::escape(&real), rest)), true),
            };
            own.written = (own.path != written).then(|| written.clone());
            targets.push(own);
            targets.extend(linked);
        }
        Ok(targets)
    }

    /// Each place to which an absolute path may lead. None if a lookup fails or links loop.
    pub(super) fn follow(&mut self, absolute: &str, follow_last: bool) -> Option<Vec<String>> {
        // A link that the session made may stand where the disk still has a folder.
        let plain = self.scene.folders.way.plain.as_deref().filter(|_| !self.knows_files());
        // A way says what is taken to be at each step that is in doubt.
        let (mut way, mut untried) = (Vec::<(String, Entry)>::new(), Vec::new());
        let mut places = Vec::new();
        for _ in 0..MOST_WAYS {
            let real = disk::follow_from(plain, absolute, follow_last, |step| {
                if let Some((_, chosen)) = way.iter().find(|(path, _)| path == step) {
                    return chosen.clone();
                }
                let (first, others) = self.step(step);
                if !others.is_empty() {
                    let turn = |entry| [way.as_slice(), &[(step.into(), entry)]].concat();
                    untried.extend(others.into_iter().map(turn));
                    way.push((step.into(), first.clone()));
                }
                first
            });
            match real {
                None if places.is_empty() => return None,
                real => places.extend(real.filter(|real| !places.contains(real))),
            }
            let Some(next) = untried.pop() else { return Some(places) };
            if !self.spend(untried.len() + absolute.len() / 16) {
                break;
            }
            way = next;
        }
        None
    }

    /// Where those matches of a glob lead that have a symlink on the way.
    fn linked_matches(
        &mut self,
        word: &Value,
        folder: &str,
        glob: &str,
        follow_last: bool,
    ) -> Vec<Target> {
        if glob.is_empty() {
            return Vec::new();
        }
        let found = self.expand(folder, glob).found.into_iter();
        let mut linked: Vec<_> = found.filter(|it| it.linked).map(|it| it.path).collect();
        // In `for f in */*; do touch "$f".x; done` the files behind a link need not exist yet.
        if let Some((above, _)) = glob.rsplit_once('/').filter(|_| word.is_made_from_matches())
            && self.expand(folder, above).found.iter().any(|it| it.linked)
        {
            let texts = self.whole_texts(word).into_iter().map(Value::literal);
            linked.extend(texts.filter_map(|text| Some(self.absolute(&text).ok()?.0)));
        }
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
            let plain = path::normalise(&written);
            let places = self.follow(&written, follow_last).into_iter().flatten();
            let through = |real| Target { written: Some(written.clone()), ..Target::file(real) };
            targets.extend(places.filter(|real| *real != plain).map(through));
        }
        targets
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

    pub(super) fn may_be_link(&mut self, path: &str) -> bool {
        matches!(self.step(path).0, Entry::Link(_))
    }

    /// What is at a path after the session's changes, and what else may be. Links come first.
    fn step(&mut self, path: &str) -> (Entry, Vec<Entry>) {
        let of_process = path.strip_prefix("/proc/").and_then(|rest| rest.rsplit_once('/'));
        let on_disk = match of_process {
            Some((_, "root")) => Entry::Link("/".into()),
            Some(("self" | "thread-self", "cwd")) => {
                let cwd = self.scope.cwd.as_ref().filter(|cwd| !cwd.glob);
                cwd.map_or(Entry::Failed, |cwd| Entry::Link(cwd.path.clone()))
            }
            Some((_, "cwd")) => Entry::Failed,
            _ => self.entry(path),
        };
        let is_gone = matches!(on_disk, Entry::Link(_)) && self.may_be_removed(path);
        let mut entries = Vec::new();
        if self.knows_files() {
            let FileFact { link, copy_of, created, deleted, .. } = self.fact(path);
            if let Some(target) = link {
                if created && !deleted && on_disk == Entry::Missing && !self.may_be_removed(path) {
                    return (Entry::Link(target), Vec::new());
                }
                entries.push(Entry::Link(target));
            }
            for source in copy_of.into_iter().chain(self.former_places(path)) {
                let moved = Some(self.entry(&source)).filter(|it| matches!(it, Entry::Link(_)));
                entries.extend(moved.filter(|link| *link != on_disk && !entries.contains(link)));
            }
        }
        if entries.is_empty() && !is_gone {
            return (on_disk, entries);
        }
        entries.push(on_disk);
        entries.extend(is_gone.then_some(Entry::Missing));
        (entries.remove(0), entries)
    }

    /// The word joined to the current folder, and whether that is in glob syntax.
    pub(super) fn absolute(&self, word: &Value) -> Result<(String, bool), WhyUnknown> {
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
