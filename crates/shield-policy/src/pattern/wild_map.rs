//! Values filed under globs, found in a time that hardly grows with their number.

use std::sync::OnceLock;

use ahash::HashMap;
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use super::wild::Wild;

/// Up to this many globs are quicker to sift by their characters than to search as a compiled set.
const FEW_GLOBS: usize = 256;

#[derive(Debug)]
pub(crate) struct WildMap<T> {
    entries: Vec<(Wild, T)>,
    literals: HashMap<String, usize>,
    globs: HashMap<Wild, usize>,
    /// The entries that are globs, in the order of `set`, each with the characters that it needs.
    glob_entries: Vec<(usize, Characters)>,
    /// Compiled on first use. Without it each glob is tried in turn, with the same result.
    set: OnceLock<Option<GlobSet>>,
}

/// A set of characters as 64 bits, which several share.
#[derive(Clone, Copy, Debug)]
struct Characters(u64);

impl<T> Default for WildMap<T> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            literals: HashMap::default(),
            globs: HashMap::default(),
            glob_entries: Vec::new(),
            set: OnceLock::new(),
        }
    }
}

impl<T> WildMap<T> {
    /// Changes the value under `key`, which starts as the default.
    pub fn update<R>(&mut self, key: &Wild, change: impl FnOnce(&mut T) -> R) -> R
    where
        T: Default,
    {
        let next = self.entries.len();
        let literal = key.literal();
        let is_glob = literal.is_none();
        let at = match literal {
            Some(text) => *self.literals.entry(text.into()).or_insert(next),
            None => *self.globs.entry(key.clone()).or_insert(next),
        };
        if let Some((_, value)) = self.entries.get_mut(at) {
            return change(value);
        }
        let mut value = T::default();
        let result = change(&mut value);
        self.entries.push((key.clone(), value));
        self.glob_entries.extend(is_glob.then(|| (at, Characters::of(key.spelt()))));
        self.set.take();
        result
    }

    /// Visits each entry whose key matches `text`.
    pub fn find<'a>(&'a self, text: &str, mut visit: impl FnMut(&'a Wild, &'a T)) {
        if let Some((key, value)) = self.literals.get(text).and_then(|at| self.entries.get(*at)) {
            visit(key, value);
        }
        if self.glob_entries.is_empty() {
            return;
        }
        let try_glob = |(at, _): &(usize, Characters)| {
            if let Some((key, value)) = self.entries.get(*at).filter(|(key, _)| key.matches(text)) {
                visit(key, value);
            }
        };
        // `globset` reads its candidate as a path, and some of its shortcuts see no name in these.
        let is_plain = || !text.ends_with('.') && !text.contains(['/', '\\', '\n']);
        match (self.glob_entries.len() > FEW_GLOBS && is_plain()).then(|| self.set()).flatten() {
            Some(set) => {
                let matches = set.matches(text);
                matches.iter().filter_map(|nth| self.glob_entries.get(*nth)).for_each(try_glob);
            }
            None => {
                let given = Characters::of(text.chars());
                let globs = self.glob_entries.iter();
                globs.filter(|(_, needed)| given.include(*needed)).for_each(try_glob);
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &(Wild, T)> {
        self.entries.iter()
    }

    fn set(&self) -> Option<&GlobSet> {
        let compile = || {
            let mut set = GlobSetBuilder::new();
            for (at, _) in &self.glob_entries {
                set.add(GlobBuilder::new(&self.entries.get(*at)?.0.outline()).build().ok()?);
            }
            set.build().ok()
        };
        self.set.get_or_init(compile).as_ref()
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
            globs in prop::collection::vec("[abé.*?]{1,4}", 40),
            others in prop_oneof![Just(0), Just(FEW_GLOBS)],
            text in "[abé./]{1,5}",
        ) {
            let mut map = WildMap::<()>::default();
            let others = (0..others).map(|number| format!("*.{number}"));
            globs.into_iter().chain(others).for_each(|glob| map.update(&Wild::new(&glob), |()| ()));
            let mut found = 0;
            map.find(&text, |_, ()| found += 1);
            prop_assert_eq!(found, map.iter().filter(|(glob, ())| glob.matches(&text)).count());
        }
    }
}
