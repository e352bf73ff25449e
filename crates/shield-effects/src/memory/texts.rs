//! What the texts that a session has read name, as keyed hashes. `crate::origin` makes and uses them.

use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};

use super::{Change, Changes, Dated, Memory};

/// What a row costs of a level's room, beside its hashes, so that the number of rows is bounded too.
const ROW_COST: usize = 16;

/// How far a text can be believed.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Trust {
    /// The user's own text, or a trusted tool's.
    Trusted,
    Untrusted,
    /// Untrusted, and flagged as an injection.
    Flagged,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Texts {
    trusted: Names,
    untrusted: Names,
    flagged: Names,
}

/// All that the texts of one level of trust name.
#[derive(Clone, Debug, Default)]
struct Names {
    /// Each hash, with the first scan that held it as an index into `scans`.
    hashes: HashMap<u64, u32>,
    scans: Vec<String>,
    /// The first scan that there was no room for.
    overflow: Option<String>,
}

/// What one scan adds. It is one row of the store.
#[derive(Deserialize, Serialize)]
pub(super) struct ScannedText {
    trust: Trust,
    /// Those that the session did not have yet.
    hashes: Vec<u64>,
    /// False if some were left out for want of room.
    is_whole: bool,
    /// The hash of the empty text, which shows whether the others were made with today's key.
    key_check: u64,
}

impl Trust {
    /// How many hashes a session keeps. A flagged page is kept word for word, so it needs the most.
    fn room(self) -> usize {
        match self {
            Self::Trusted | Self::Untrusted => 20_000,
            Self::Flagged => 100_000,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Trusted => "trusted",
            Self::Untrusted => "untrusted",
            Self::Flagged => "flagged",
        }
    }
}

impl Memory {
    /// What changes now that a scan has read a text which holds these names.
    pub(crate) fn learn_names(
        &self,
        scan: &str,
        trust: Trust,
        names: &BTreeSet<String>,
    ) -> Vec<Change> {
        let known = self.names(trust);
        let hashes = names.iter().map(|name| self.hash(name));
        let mut new = hashes.filter(|hash| !known.hashes.contains_key(hash));
        let room = trust.room().saturating_sub(known.hashes.len() + ROW_COST * known.scans.len());
        let hashes: Vec<_> = new.by_ref().take(room).collect();
        let is_whole = new.next().is_none();
        let mut changes = Changes { list: Vec::new(), step: scan, at: self.clock + 1 };
        if !hashes.is_empty() || !is_whole && known.overflow.is_none() {
            let text = ScannedText { trust, hashes, is_whole, key_check: self.hash("") };
            changes.set(format!("text:{}:{scan}", trust.name()), text);
        }
        changes.list
    }

    pub(super) fn add_text(&mut self, Dated { fact, step, .. }: Dated<ScannedText>) {
        let is_whole = fact.is_whole && fact.key_check == self.hash("");
        let names = match fact.trust {
            Trust::Trusted => &mut self.texts.trusted,
            Trust::Untrusted => &mut self.texts.untrusted,
            Trust::Flagged => &mut self.texts.flagged,
        };
        let index = u32::try_from(names.scans.len()).unwrap_or(u32::MAX);
        for hash in fact.hashes {
            names.hashes.entry(hash).or_insert(index);
        }
        names.overflow = names.overflow.take().or_else(|| (!is_whole).then(|| step.clone()));
        names.scans.push(step);
    }

    pub(crate) fn has_read_text(&self) -> bool {
        let Texts { trusted, untrusted, flagged } = &self.texts;
        [trusted, untrusted, flagged].iter().any(|names| !names.scans.is_empty())
    }

    /// The scan whose text, of this level of trust, held the name.
    pub(crate) fn scan_that_named(&self, trust: Trust, name: &str) -> Option<&str> {
        let names = Some(self.names(trust)).filter(|names| !names.hashes.is_empty())?;
        names.scans.get(*names.hashes.get(&self.hash(name))? as usize).map(String::as_str)
    }

    /// The scan from which on the session no longer holds all that texts of this level named.
    pub(crate) fn scan_that_overflowed(&self, trust: Trust) -> Option<&str> {
        self.names(trust).overflow.as_deref()
    }

    pub(super) fn describe_texts(&self) -> impl Iterator<Item = String> {
        [Trust::Trusted, Trust::Untrusted, Trust::Flagged].into_iter().filter_map(|trust| {
            let Names { scans, overflow, .. } = self.names(trust);
            let full = if overflow.is_some() {
                ", which named more than the session can hold"
            } else {
                ""
            };
            let (count, first) = (scans.len(), scans.first()?);
            Some(format!(
                "{count} {} text(s) since scan {first} named destinations{full}",
                trust.name()
            ))
        })
    }

    fn names(&self, trust: Trust) -> &Names {
        match trust {
            Trust::Trusted => &self.texts.trusted,
            Trust::Untrusted => &self.texts.untrusted,
            Trust::Flagged => &self.texts.flagged,
        }
    }
}
