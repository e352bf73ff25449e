//! What a glob matches, and what becomes of its matches once they are text.
//!
//! One word with wildcards stands for all its matches, and is judged as a pattern. That holds only
//! while they stay whole: `for f in *.txt; do rm $f; done` deletes `a` and `b.txt` if there is a file
//! `a b.txt`. So where such a word is split or edited, the same is done to each match on the disk.

use std::{collections::BTreeMap, ops::Range, rc::Rc};

use super::{
    Lowering,
    places::{as_glob, split_glob},
};
use crate::{
    Target,
    disk::Entry,
    path,
    value::{Glob, Mark, Matches, Value},
    wildcard,
};

/// The paths that a glob matches.
#[derive(Default)]
pub(super) struct Expansion {
    pub found: Vec<Match>,
    /// Whether those are surely all.
    pub is_whole: bool,
}

pub(super) struct Match {
    pub path: String,
    /// A symlink may be on the way to it, or be what it names.
    pub linked: bool,
    /// It may be a folder or a symlink.
    pub may_lead_on: bool,
}

impl Lowering<'_> {
    /// The files that a target stands for, and whether that is surely all of them.
    pub(super) fn matches(&mut self, target: &Target) -> (Vec<String>, bool) {
        if !target.glob {
            return (vec![target.path.clone()], true);
        }
        let (folder, rest) = split_glob(&target.path);
        let expansion = self.expand(&folder, rest);
        let complete =
            expansion.is_whole && !rest.contains('/') && self.fact(&folder).copy_of.is_none();
        let mut paths: Vec<_> = expansion.found.into_iter().map(|it| it.path).collect();
        let known = self.known_beneath(&folder).into_iter();
        paths.extend(known.filter(|path| wildcard::matches_path(&target.path, path)));
        paths.sort_unstable();
        paths.dedup();
        (paths, complete)
    }

    /// What a glob matches beneath `folder`, on the disk or after this action's earlier commands.
    ///
    /// One with `**` is not expanded.
    pub(super) fn expand(&mut self, folder: &str, glob: &str) -> Expansion {
        let is_whole = match self.entry(folder) {
            Entry::Folder => !glob.contains("**"),
            Entry::Missing | Entry::File => true,
            Entry::Link(_) | Entry::Unseen | Entry::Failed => return Expansion::default(),
        };
        if glob.contains("**") {
            return Expansion { found: Vec::new(), is_whole };
        }
        let start = Match { path: folder.into(), linked: false, may_lead_on: true };
        let mut all = Expansion { found: vec![start], is_whole };
        for part in glob.split('/').filter(|part| !matches!(*part, "" | ".")) {
            for above in std::mem::take(&mut all.found).into_iter().filter(|it| it.may_lead_on) {
                if part != ".." {
                    self.expand_in(&above, part, &mut all);
                } else if self.disk.spend(1 + above.path.len() / 64) {
                    all.found.push(Match { path: path::join(&above.path, part), ..above });
                } else {
                    all.is_whole = false;
                }
            }
        }
        all
    }

    /// Adds the names in one folder that match one part of a glob.
    fn expand_in(&mut self, folder: &Match, part: &str, all: &mut Expansion) {
        let is_changed = !self.changes.files.is_empty();
        let real = (is_changed && folder.linked).then(|| self.follow(&folder.path, true));
        // Each name, and whether it may be a symlink and whether a folder.
        let mut names: BTreeMap<String, (bool, bool)> = BTreeMap::new();
        let mut add = |name: &str, is_link: bool, is_folder: bool| {
            if wildcard::matches_name(part, name) {
                let kinds = names.entry(name.into()).or_default();
                *kinds = (kinds.0 || is_link, kinds.1 || is_folder);
            }
        };
        for real in real.flatten().unwrap_or_else(|| vec![folder.path.clone()]) {
            for source in std::iter::once(real.clone()).chain(self.former_places(&real)) {
                let listing = self.disk.list(&source);
                let affordable = self.disk.spend(listing.children.len() * (part.len() / 64));
                all.is_whole &= listing.is_whole && affordable;
                let children = listing.children.iter().filter(|_| affordable);
                children.for_each(|it| add(&it.name, it.is_link, it.is_folder));
            }
            for (name, is_link, is_folder) in self.names_made_in(&real) {
                add(&name, is_link, is_folder);
            }
        }
        all.found.extend(names.into_iter().map(|(name, (is_link, is_folder))| Match {
            path: path::join(&folder.path, &name),
            linked: folder.linked || is_link,
            may_lead_on: is_link || is_folder,
        }));
    }

    /// Notes in a word with wildcards the folder in which the shell matches it.
    pub(crate) fn matched_here(&self, word: Value) -> Value {
        if !word.has(Mark::Wildcard) || !word.globs().is_empty() {
            return word;
        }
        word.matching(Matches::In(self.scope.cwd.clone()))
    }

    /// The further words that the matches of `word` fall apart into, given the `pieces` of each.
    pub(crate) fn stray_words(
        &mut self,
        word: &Value,
        pieces: impl Fn(&str) -> Vec<Value>,
    ) -> Vec<Value> {
        let mut strays = Vec::new();
        for (range, text) in self.matched_texts(word) {
            let mut pieces = pieces(&text);
            if matches!(pieces.as_slice(), [only] if only.as_exact() == Some(&text)) {
                continue;
            }
            if let Some(first) = pieces.first_mut() {
                *first = Value::join([&word.slice(0..range.start), first], "");
            }
            if let Some(last) = pieces.last_mut() {
                last.push(word.after(range.end));
            }
            // `[id].tsx` stays as it is unless it matches a file. A walk of a whole tree seldom prints
            // all that its glob matches, so there a piece counts only if it names a file.
            let must_exist = word.text().contains("**")
                || matches!(pieces.as_slice(), [only] if only.has(Mark::Wildcard));
            for piece in pieces.into_iter().filter(|piece| !piece.text().is_empty()) {
                if !must_exist || self.names_a_file(&piece) {
                    strays.push(piece.without_flow());
                }
            }
        }
        strays
    }

    fn names_a_file(&mut self, word: &Value) -> bool {
        self.target_of(word, false).is_some_and(|target| match target.glob {
            true => !self.matches(&target).0.is_empty(),
            false => {
                self.entry(&target.path) != Entry::Missing || self.own_fact(&target.path).is_some()
            }
        })
    }

    /// Edits a value as text. None if it is a glob, and the result does not stand for each edited match.
    pub(crate) fn edit_text(
        &mut self,
        value: &Value,
        edit: impl Fn(&Value) -> Option<Value>,
    ) -> Option<Value> {
        let edited = edit(value)?;
        if !value.has(Mark::Wildcard) {
            return Some(edited);
        }
        let glob = as_glob(&edited);
        let each = self.whole_texts(value).into_iter().map(|text| {
            let text = edit(&Value::literal(text))?.text().to_owned();
            wildcard::matches_path(&glob, &text).then_some(text)
        });
        Some(edited.matching(Matches::These(each.collect::<Option<_>>()?)))
    }

    /// Each text that a word with wildcards stands for, as far as the disk tells.
    pub(super) fn whole_texts(&mut self, word: &Value) -> Vec<String> {
        let whole = |(range, text): (Range<usize>, String)| {
            let mut whole = word.text().to_owned();
            whole.replace_range(range, &text);
            whole
        };
        self.matched_texts(word).into_iter().map(whole).collect()
    }

    /// Each match of the glob in a word, and the bytes of the word that it takes the place of.
    fn matched_texts(&mut self, word: &Value) -> Vec<(Range<usize>, String)> {
        if !word.has(Mark::Wildcard) || word.as_literal().is_none() || !self.sees_the_agents_disk()
        {
            return Vec::new();
        }
        self.spend_on(word);
        let mut all = Vec::new();
        for (range, glob) in self.matched_here(word.clone()).globs() {
            let texts = self.texts_of(&glob);
            if !self.spend(texts.len() / 4) {
                break;
            }
            all.extend(texts.into_iter().map(|text| (range.clone(), text)));
        }
        all
    }

    /// The matches of a glob, spelt as the shell spells them.
    fn texts_of(&mut self, glob: &Rc<Glob>) -> Vec<String> {
        let folder = match &glob.matches {
            Matches::These(texts) => return texts.clone(),
            Matches::In(folder) => folder.clone(),
        };
        let absolute = self.subshell(|cx| {
            cx.scope.cwd = folder;
            cx.absolute(&glob.word)
        });
        let Ok((absolute, _)) = absolute else { return Vec::new() };
        let (fixed, rest) = split_glob(&absolute);
        let (head, tail) = glob.word.split_before_wildcards();
        let depth = |glob: &str| glob.split('/').filter(|it| !matches!(*it, "" | ".")).count();
        // After `cd build-*` the folder has wildcards of its own, which are no part of the text.
        let of_folder = depth(rest).saturating_sub(depth(tail));
        let end = if tail.ends_with('/') { "/" } else { "" };
        let mut texts = Vec::new();
        for real in self.follow(&fixed, true).into_iter().flatten() {
            let paths = if rest.contains("**") {
                self.odd_paths(&real, rest)
            } else {
                let found = self.expand(&real, rest).found.into_iter();
                found.filter(|it| end.is_empty() || it.may_lead_on).map(|it| it.path).collect()
            };
            let beneath = paths.iter().filter_map(|path| {
                let names = path.get(real.len()..)?.trim_start_matches('/');
                names.splitn(of_folder + 1, '/').last()
            });
            texts.extend(beneath.map(|names| [head, names, end].concat()));
        }
        texts
    }

    /// Those matches of a glob with `**` that have a space, a quote or a wildcard in them.
    fn odd_paths(&mut self, folder: &str, glob: &str) -> Vec<String> {
        let mut paths = self.known_beneath(folder);
        if self.entry(folder) == Entry::Folder {
            paths.extend(self.tree(folder).odd_paths.iter().cloned());
        }
        self.spend(paths.len() / 4);
        let whole = path::join(&wildcard::escape(folder), glob);
        paths.retain(|path| wildcard::matches_path(&whole, path));
        paths
    }
}
