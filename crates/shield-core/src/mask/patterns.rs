//! Built-in patterns that cost nothing until a text might match them.

use std::sync::OnceLock;

use aho_corasick::{AhoCorasick, AhoCorasickKind};
use regex::bytes::{Regex, RegexBuilder};

/// Finds, in one pass, the rules whose literal hints occur in a text.
pub struct Hints {
    automaton: AhoCorasick,
    /// For each hint, the bit of the rule that it belongs to.
    bits: Vec<u64>,
    /// The rules that have no hints, and so are always tried.
    always: u64,
}

impl Hints {
    pub fn new<'a>(rules: impl IntoIterator<Item = &'a [String]>) -> anyhow::Result<Self> {
        let (mut hints, mut bits, mut always) = (Vec::new(), Vec::new(), 0);
        for (index, own) in rules.into_iter().enumerate() {
            anyhow::ensure!(index < 64, "a set holds at most 64 rules");
            hints.extend(own);
            bits.resize(hints.len(), 1 << index);
            always |= u64::from(own.is_empty()) << index;
        }
        let automaton = AhoCorasick::builder()
            .ascii_case_insensitive(true)
            .kind(Some(AhoCorasickKind::DFA))
            .build(hints)?;
        Ok(Self { automaton, bits, always })
    }

    /// Those of `rules`, the list that this was built from, which could match `text`.
    pub fn select<'r, R>(
        &self,
        rules: &'r [R],
        text: &str,
    ) -> impl Iterator<Item = &'r R> + use<'r, R> {
        let hits = self.automaton.find_overlapping_iter(text);
        let seen = hits
            .filter_map(|hit| self.bits.get(hit.pattern().as_usize()))
            .fold(self.always, |seen, bit| seen | bit);
        rules
            .iter()
            .enumerate()
            .filter(move |(index, _)| seen >> index & 1 == 1)
            .map(|(_, rule)| rule)
    }
}

/// A regular expression that is compiled at its first use.
///
/// It works on bytes with ASCII classes, which compiles many times faster than Unicode ones and
/// keeps `\b` on the fast engine. A non-ASCII literal still matches its UTF-8.
#[derive(Debug, serde::Deserialize)]
#[serde(from = "String")]
pub struct LazyRegex {
    source: String,
    compiled: OnceLock<Result<Regex, regex::Error>>,
}

impl From<String> for LazyRegex {
    fn from(source: String) -> Self {
        Self { source, compiled: OnceLock::new() }
    }
}

impl LazyRegex {
    pub fn get(&self) -> Result<&Regex, String> {
        let compiled =
            self.compiled.get_or_init(|| RegexBuilder::new(&self.source).unicode(false).build());
        compiled.as_ref().map_err(ToString::to_string)
    }

    /// A pattern that does not compile matches nothing.
    pub(super) fn is_match(&self, text: &str) -> bool {
        self.get().is_ok_and(|regex| regex.is_match(text.as_bytes()))
    }
}
