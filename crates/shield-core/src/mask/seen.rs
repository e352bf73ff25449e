//! Secrets that were seen before, kept as keyed hashes and found again in any text.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::prepare::runs;

/// The kind in the marker.
pub const KIND: &str = "seen-secret";
/// A shorter value would turn up by chance.
const SHORTEST: usize = 8;
/// What a search may hash for each byte of its text, and what one hash counts as beside its bytes.
const WORK_PER_BYTE: usize = 64;
const HASH_WORK: usize = 64;

/// All that is kept of a value.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
pub struct Fingerprint(
    /// 20 keyed bits of its last bytes, which are quick to work out at every place in a text.
    u32,
    /// Its length.
    usize,
    /// 48 keyed bits of all of it.
    u64,
);

#[derive(Clone, Debug, Default)]
pub struct SeenSecrets {
    key: [u8; 32],
    /// From the key, for the quick hash.
    factor: u64,
    /// For each ending, the hashes of each length.
    values: BTreeMap<u32, BTreeMap<usize, BTreeSet<u64>>>,
    count: usize,
    /// Whether some were lost. Every word that could be one of them is then hidden.
    pub is_incomplete: bool,
}

impl SeenSecrets {
    pub fn with_key(key: [u8; 32]) -> Self {
        let keyed = Self { key, ..Self::default() };
        Self { factor: keyed.digest(b"factor"), ..keyed }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0 && !self.is_incomplete
    }

    pub fn insert(&mut self, Fingerprint(ending, length, hash): Fingerprint) {
        let hashes = self.values.entry(ending).or_default().entry(length).or_default();
        self.count += usize::from(hashes.insert(hash));
    }

    pub fn contains(&self, Fingerprint(ending, length, hash): &Fingerprint) -> bool {
        let hashes = self.values.get(ending).and_then(|lengths| lengths.get(length));
        hashes.is_some_and(|hashes| hashes.contains(hash))
    }

    /// What to keep of a secret: nothing of a plain word, and each line of a private key by itself.
    pub fn fingerprints<'a>(&'a self, secret: &'a str) -> impl Iterator<Item = Fingerprint> + 'a {
        let is_key = secret.starts_with("-----") || secret.contains('\n');
        let lines = secret.split(move |c: char| is_key && c.is_whitespace());
        let parts =
            lines.flat_map(move |line| line.splitn(if is_key { usize::MAX } else { 1 }, "\\n"));
        parts.filter(|part| is_distinctive(part)).filter_map(|part| {
            let bytes = part.as_bytes();
            Some(Fingerprint(self.ending(*bytes.last_chunk()?), bytes.len(), self.hash(bytes)))
        })
    }

    /// Where they are in a text, in no order. It may give more, and never less.
    pub(super) fn find(&self, text: &str) -> Vec<Range<usize>> {
        let mut found: Vec<_> = random_words(text).take_while(|_| self.is_incomplete).collect();
        if self.count == 0 {
            return found;
        }
        let bytes = text.as_bytes();
        let mut work = WORK_PER_BYTE * bytes.len() + (1 << 20);
        for (end, last) in (SHORTEST..).zip(bytes.windows(SHORTEST)) {
            let lengths = last.last_chunk().and_then(|last| self.values.get(&self.ending(*last)));
            for (length, hashes) in lengths.into_iter().flat_map(|lengths| lengths.range(..=end)) {
                let Some(left) = work.checked_sub(length + HASH_WORK) else {
                    // Only a text that was made to match many endings comes here.
                    return vec![Range { start: 0, end: text.len() }];
                };
                work = left;
                let range = end - length..end;
                if text
                    .get(range.clone())
                    .is_some_and(|it| hashes.contains(&self.hash(it.as_bytes())))
                {
                    found.push(range);
                }
            }
        }
        found
    }

    fn ending(&self, last: [u8; SHORTEST]) -> u32 {
        let mixed = (u64::from_le_bytes(last) ^ self.factor).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((mixed ^ mixed >> 32).wrapping_mul(self.factor | 0x8000_1000_0200_0041) >> 44) as u32
    }

    fn hash(&self, bytes: &[u8]) -> u64 {
        self.digest(bytes) >> 16
    }

    fn digest(&self, bytes: &[u8]) -> u64 {
        let digest = Sha256::new().chain_update(self.key).chain_update(bytes).finalize();
        digest.iter().take(8).fold(0, |hash, byte| hash << 8 | u64::from(*byte))
    }
}

/// Whether a value is unlike a word or a number. `password: postgres` must not hide every "postgres".
fn is_distinctive(value: &str) -> bool {
    let capitals = value.chars().skip(1).filter(char::is_ascii_uppercase).count();
    let is_odd = value.len() >= 16
        || value.contains(|c: char| c.is_ascii_digit() || "!@#$%^&*+=?".contains(c))
        || capitals >= 3 && value.contains(char::is_lowercase);
    value.len() >= SHORTEST && is_odd && value.contains(char::is_alphabetic)
}

/// The runs of eight or more letters and digits that have both.
pub fn random_words(text: &str) -> impl Iterator<Item = Range<usize>> {
    let words = runs(text, |c| c.is_ascii_alphanumeric());
    words.filter(|(_, word)| word.len() >= SHORTEST && super::checks::is_mixed(word)).map(|it| it.0)
}
