//! Values filed under globs, found in a time that hardly grows with their number.

use std::sync::OnceLock;

use ahash::HashMap;
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use super::glob::Glob;

/// Up to this many entries are tried one by one. Most nodes of the path index have a single one.
const FEW_ENTRIES: usize = 4;
/// Up to this many globs are quicker to sift by their characters than to search as a compiled set.
const FEW_GLOBS: usize = 256;

#[derive(Debug)]
pub(crate) struct GlobMap<T> {
    entries: Vec<(Glob, T)>,
    /// None while there are few entries.
    index: Option<Box<Index>>,
}

/// Where each key is among the entries.
#[derive(Debug, Default)]
struct Index {
    literals: HashMap<Box<str>, usize>,
    globs: HashMap<Glob, usize>,
    /// The entries that are globs, in the order of `set`, each with the characters that it needs.
    glob_entries: Vec<(usize, Characters)>,
    /// Compiled on first use. Without it each glob is tried in turn, with the same result.
    set: OnceLock<Option<GlobSet>>,
}

/// A set of characters as 64 bits. Several characters share each bit.
#[derive(Clone, Copy, Debug)]
struct Characters(u64);

impl<T> Default for GlobMap<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), index: None }
    }
}

impl<T> GlobMap<T> {
    /// Changes the value under `key`, which starts as the default.
    pub fn update<R>(&mut self, key: &Glob, change: impl FnOnce(&mut T) -> R) -> R
    where
        T: Default,
    {
        let known = match (&self.index, key.literal()) {
            (None, _) => self.entries.iter().position(|(own, _)| own == key),
            (Some(index), Some(text)) => index.literals.get(text).copied(),
            (Some(index), None) => index.globs.get(key).copied(),
        };
        if let Some((_, value)) = known.and_then(|at| self.entries.get_mut(at)) {
            return change(value);
        }
        let mut value = T::default();
        let result = change(&mut value);
        self.entries.reserve_exact(usize::from(self.entries.is_empty()));
        self.entries.push((key.clone(), value));
        if self.entries.len() > FEW_ENTRIES {
            let index = self.index.get_or_insert_default();
            let indexed = index.literals.len() + index.globs.len();
            for (at, (key, _)) in self.entries.iter().enumerate().skip(indexed) {
                index.add(key, at);
            }
        }
        result
    }

    /// Visits each entry whose key matches `text`.
    pub fn find<'a>(&'a self, text: &str, mut visit: impl FnMut(&'a Glob, &'a T)) {
        let mut try_entry = |at: usize| {
            if let Some((key, value)) = self.entries.get(at).filter(|(key, _)| key.matches(text)) {
                visit(key, value);
            }
        };
        let Some(index) = &self.index else { return (0..self.entries.len()).for_each(try_entry) };
        index.literals.get(text).into_iter().for_each(|at| try_entry(*at));
        let globs = &index.glob_entries;
        // `globset` reads its candidate as a path, and misses names such as `a.` or `a/b`.
        let is_plain = || !text.ends_with('.') && !text.contains(['/', '\\', '\n']);
        if globs.len() > FEW_GLOBS
            && is_plain()
            && let Some(set) = index.set.get_or_init(|| self.compile(globs))
        {
            let matches = set.matches(text);
            matches.iter().filter_map(|nth| globs.get(*nth)).for_each(|(at, _)| try_entry(*at));
        } else if !globs.is_empty() {
            let given = Characters::of(text.chars());
            let possible = globs.iter().filter(|(_, needed)| given.include(*needed));
            possible.for_each(|(at, _)| try_entry(*at));
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &(Glob, T)> {
        self.entries.iter()
    }

    fn compile(&self, globs: &[(usize, Characters)]) -> Option<GlobSet> {
        let mut set = GlobSetBuilder::new();
        for (at, _) in globs {
            set.add(GlobBuilder::new(&self.entries.get(*at)?.0.outline()).build().ok()?);
        }
        set.build().ok()
    }
}

impl Index {
    fn add(&mut self, key: &Glob, at: usize) {
        if let Some(text) = key.literal() {
            self.literals.insert(text.into(), at);
            return;
        }
        self.globs.insert(key.clone(), at);
        self.glob_entries.push((at, Characters::of(key.spelt())));
        self.set.take();
    }
}

impl Characters {
    fn of(characters: impl Iterator<Item = char>) -> Self {
        // Keys and texts are in lower case, so this keeps letters apart from digits and dots.
        let bit = |c: char| if c.is_ascii_lowercase() { c as u32 % 32 } else { 32 + c as u32 % 32 };
        Self(characters.fold(0, |bits, c| bits | 1 << bit(c)))
    }

    fn include(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::tests::seeded(48))]

        #[test]
        fn it_finds_what_each_glob_would_among_few_or_many(
            globs in prop::collection::vec("[abé.*?]{1,4}", 1..40),
            others in prop_oneof![Just(0), Just(FEW_GLOBS)],
            text in "[abé./]{1,5}",
        ) {
            let mut map = GlobMap::<()>::default();
            let others = (0..others).map(|number| format!("*.{number}"));
            globs.into_iter().chain(others).for_each(|glob| map.update(&Glob::new(&glob), |()| ()));
            let mut found = 0;
            map.find(&text, |_, ()| found += 1);
            prop_assert_eq!(found, map.iter().filter(|(glob, ())| glob.matches(&text)).count());
        }
    }
}
