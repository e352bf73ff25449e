//! Finds the secrets files that a search or a glob would show without naming them.
//!
//! `grep -r PASSWORD .` is one read of a folder, which no rule about `.env` meets. So the folder is
//! looked through for files with the names in `secret_files`, and each one that the search could show
//! a line of gets a read of its own, marked `swept`. Whether it is a secret is the policy's to say.

use std::rc::Rc;

use super::{Access, Lowering, places::split_glob};
use crate::{
    Target,
    disk::{self, Entry},
    disk_view::{Coverage, Survey},
    knowledge::FileOperation,
    path, traits,
    value::Value,
    wildcard,
};

/// How many files one read may have opened to see whether its search matches them.
const MOST_FILES: usize = 64;

/// Which lines of which files a reader shows. The default shows all.
#[derive(Debug, Default)]
pub(crate) struct Search {
    /// Regular expressions, in any dialect.
    pub patterns: Vec<Value>,
    /// Globs of the only names that it opens. They outrank the other two lists.
    pub includes: Vec<Value>,
    pub excludes: Vec<Value>,
    /// The files at the top of a repository that list what it passes over, such as `.gitignore`.
    pub ignore_files: Vec<Value>,
}

impl Lowering<'_> {
    /// Adds the swept reads for the read at `index`, and returns their indexes.
    pub(super) fn sweep(&mut self, index: usize, target: &Target, search: &Search) -> Vec<usize> {
        if !target.glob && !target.recursive {
            return Vec::new();
        }
        let (mut files, mut coverage) = self.files_reached(target, search);
        if files.len() > MOST_FILES {
            files.truncate(MOST_FILES);
            coverage = Coverage::CutShort;
        }
        let words = search.required_words();
        let seeks_secrets = words.as_ref().is_none_or(|words| {
            words.iter().any(|word| self.conventions.variables.is_secret_search(word))
        });
        if coverage == Coverage::CutShort || coverage == Coverage::NearestPart && seeks_secrets {
            self.mark(index, traits::UNSWEPT);
        }
        files.retain(|file| words.as_ref().is_none_or(|words| self.holds_any(&file.path, words)));
        let how = Access { recursive: false, traits: &[traits::SWEPT] };
        files.into_iter().map(|file| self.touch_target(FileOperation::Read, file, how).0).collect()
    }

    /// Where a word leads, if that has the name of a secrets file.
    pub(crate) fn secrets_file(&mut self, word: &str) -> Option<String> {
        let path = self.target_of(&Value::literal(word), true)?.path;
        self.conventions.secret_files.has(&path).then_some(path)
    }

    /// The likely secrets files that a read opens.
    fn files_reached(&mut self, target: &Target, search: &Search) -> (Vec<Target>, Coverage) {
        let is_deep = target.glob && target.path.contains("**");
        let starts =
            if is_deep { vec![split_glob(&target.path).0] } else { self.matches(target).0 };
        let (mut reached, mut coverage) = (Vec::new(), Coverage::Whole);
        for start in starts {
            // A copy that this line makes is not on the disk yet.
            let start = match self.fact_of_this_action(&start) {
                Some(fact) => fact.copy_of.clone().unwrap_or(start),
                None => start,
            };
            if !is_deep && target.glob && self.conventions.secret_files.has(&start) {
                reached.push(start.clone());
            }
            if !(is_deep || target.recursive) || self.entry(&start) != Entry::Folder {
                continue;
            }
            let tree = self.tree(&start);
            coverage = coverage.max(tree.coverage);
            let ignored = if tree.paths.is_empty() { None } else { self.ignored(&start, search) };
            let weight = 1 + ignored.as_ref().map_or(0, |(_, list)| list.len() / 64);
            if !self.spend(tree.paths.len() * (weight + search.weight()) / 4) {
                break;
            }
            let is_opened = |file: &&String| match is_deep && !target.recursive {
                true => wildcard::matches_path(&target.path, file),
                false => search.opens(file, ignored.as_ref()),
            };
            reached.extend(tree.paths.iter().filter(is_opened).cloned());
        }
        let files = reached.into_iter().filter_map(|written| {
            let real = disk::follow(&written, true, |step| self.entry(step))?;
            let is_secret =
                self.conventions.secret_files.has(&real) && self.entry(&real) == Entry::File;
            let written = (real != written).then_some(written);
            is_secret.then(|| Target { written, ..Target::file(real) })
        });
        (files.collect(), coverage)
    }

    /// The links beneath a folder, and the files with a secret's name.
    pub(super) fn tree(&mut self, root: &str) -> Rc<Survey> {
        let conventions = self.conventions;
        let before = self.disk.names_surveyed();
        let tree = self.disk.survey(
            root,
            |folder| !conventions.generated_folders.has(folder),
            |file| conventions.secret_files.has(file),
        );
        self.budget.count(self.disk.names_surveyed() - before);
        if tree.coverage != Coverage::Whole && self.budget.is_quick() {
            self.refuse("it reaches too many files for a quick try");
        }
        tree
    }

    /// The top of the repository that holds a folder, and the lines of the search's ignore files there.
    fn ignored(&mut self, folder: &str, search: &Search) -> Option<(String, String)> {
        search.ignore_files.first()?;
        let mut above = [folder].into_iter().chain(path::ancestors(folder));
        let top = above.find(|it| {
            matches!(self.entry(&path::join(it, ".git")), Entry::File | Entry::Folder)
        })?;
        let mut list = String::new();
        for file in search.ignore_files.iter().map(|name| path::join(top, name.text())) {
            // If this line changes the file, the disk no longer tells what it lists.
            let text = self.fact_of_this_action(&file).is_none().then(|| self.text_on_disk(&file));
            list.extend(text.flatten().map(|found| found.text + "\n"));
        }
        Some((top.into(), list))
    }

    /// Whether a file may hold one of the words, which are in lower case.
    fn holds_any(&mut self, file: &str, words: &[String]) -> bool {
        let Some(found) = self.text_on_disk(file) else { return false };
        let text = found.text.to_lowercase();
        !found.is_whole
            || self.fact_of_this_action(file).is_some()
            || !self.spend(words.len() * (text.len() / 1024))
            || words.iter().any(|word| text.contains(word))
    }
}

impl Search {
    /// Whether it opens a file that it comes upon.
    fn opens(&self, file: &str, ignored: Option<&(String, String)>) -> bool {
        let name = path::name(file);
        if !self.includes.is_empty() {
            return self.includes.iter().any(|glob| may_match(glob, name));
        }
        let excludes =
            |glob: &Value| glob.as_literal().is_some_and(|it| wildcard::matches(it, name));
        !self.excludes.iter().any(excludes)
            && !ignored.is_some_and(|(top, list)| {
                file.strip_prefix(top.as_str()).is_some_and(|rest| is_ignored(rest, list))
            })
    }

    /// Words in lower case, of which every line that it shows holds one. None if it could show any line.
    fn required_words(&self) -> Option<Vec<String>> {
        let mut words = Vec::new();
        for pattern in &self.patterns {
            let pattern = pattern.as_literal()?.replace(r"\|", "|");
            // In `(word)?rest` the group may be left out.
            let has_optional_group =
                [")*", ")?", "){", ")\\"].iter().any(|it| pattern.contains(it));
            for alternative in pattern.split(['|', '\n']) {
                words.push(leading_word(alternative, !has_optional_group)?);
            }
        }
        (!words.is_empty()).then_some(words)
    }

    fn weight(&self) -> usize {
        self.includes.iter().chain(&self.excludes).map(|glob| 1 + glob.weight() / 16).sum()
    }
}

/// The literal text that a regular expression starts with: `db_pass` for `^DB_PASS\w*=`.
fn leading_word(mut pattern: &str, enters_groups: bool) -> Option<String> {
    let preludes = ["^", r"\b", r"\<", r"\s*", r"\s+", r"\.", ".*", "."];
    let openers = ["(", r"\("].into_iter().filter(|_| enters_groups);
    let skipped = preludes.into_iter().chain(openers);
    while let Some(rest) = skipped.clone().find_map(|start| pattern.strip_prefix(start)) {
        pattern = rest;
    }
    let is_plain = |c: char| c.is_alphanumeric() || "_-=:/ ,@#<>\"'".contains(c);
    let rest = pattern.trim_start_matches(is_plain);
    let mut word = pattern.strip_suffix(rest)?.to_lowercase();
    if rest.starts_with(['*', '?', '{']) || rest.starts_with(r"\?") || rest.starts_with(r"\{") {
        word.pop();
    }
    (!word.is_empty()).then_some(word)
}

/// Whether a name may match a glob of a search, which can have folders and one pair of braces.
fn may_match(glob: &Value, name: &str) -> bool {
    let Some(glob) = glob.as_literal() else { return true };
    let braces =
        glob.split_once('{').and_then(|(start, rest)| Some((start, rest.split_once('}')?)));
    let (start, (choices, end)) = braces.unwrap_or((glob, ("", "")));
    choices.split(',').any(|choice| {
        let glob = [start, choice, end].concat();
        glob.contains(['{', '\\']) || wildcard::matches(path::name(&glob), name)
    })
}

/// Whether the last line of an ignore file that concerns a path, such as `/api/.env`, ignores it.
fn is_ignored(file: &str, list: &str) -> bool {
    let concerns = |line: &&str| {
        let glob = line.trim_start_matches('!').trim_start_matches("**/").trim_end_matches('/');
        let mut places = [file].into_iter().chain(path::ancestors(file));
        match glob.contains('/') {
            true => places
                .any(|it| wildcard::matches(&path::join("/", glob.trim_start_matches('/')), it)),
            false => places.any(|it| it != "/" && wildcard::matches(glob, path::name(it))),
        }
    };
    list.lines().map(str::trim_end).rfind(concerns).is_some_and(|line| !line.starts_with('!'))
}
