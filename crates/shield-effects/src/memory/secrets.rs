//! The secrets that a session has seen, as keyed hashes, so that the masker finds them again.

use std::{collections::BTreeSet, sync::Arc};

use serde::{Deserialize, Serialize};
use shield_core::mask::seen::{Fingerprint, SeenSecrets};

use super::{Change, Changes, Dated, Memory};

const MOST_SECRETS: usize = 10_000;

/// What one scan or action adds. It is one row of the store.
#[derive(Deserialize, Serialize)]
pub(super) struct NewSecrets {
    fingerprints: Vec<Fingerprint>,
    /// False if some were left out for want of room.
    is_whole: bool,
    /// The hash of the empty text, which shows whether the others were made with today's key.
    key_check: u64,
}

impl Memory {
    pub fn seen_secrets(&self) -> Arc<SeenSecrets> {
        self.seen_secrets.clone()
    }

    /// What changes now that `step` held these secrets.
    pub fn learn_secrets(&self, step: &str, secrets: &BTreeSet<Fingerprint>) -> Vec<Change> {
        let seen = &self.seen_secrets;
        let mut new = secrets.iter().copied().filter(|secret| !seen.contains(secret));
        let room = MOST_SECRETS.saturating_sub(seen.count());
        let fingerprints: Vec<_> = new.by_ref().take(room).collect();
        let is_whole = new.next().is_none();
        let mut changes = Changes { list: Vec::new(), step, at: self.clock + 1 };
        if !fingerprints.is_empty() || !is_whole && !seen.is_incomplete {
            let row = NewSecrets { fingerprints, is_whole, key_check: self.hash("") };
            changes.set(format!("seen:{step}"), row);
        }
        changes.list
    }

    pub(super) fn add_secrets(&mut self, Dated { fact, .. }: Dated<NewSecrets>) {
        let is_whole = fact.is_whole && fact.key_check == self.hash("");
        let seen = Arc::make_mut(&mut self.seen_secrets);
        seen.is_incomplete |= !is_whole;
        fact.fingerprints.into_iter().for_each(|secret| seen.insert(secret));
    }

    pub(super) fn describe_secrets(&self) -> Option<String> {
        let seen = Some(&self.seen_secrets).filter(|seen| !seen.is_empty())?;
        let more = match seen.is_incomplete {
            true => ", and so is every word that could be one of those that it could not keep",
            false => "",
        };
        Some(format!("{} secret(s) that the session has seen are masked{more}", seen.count()))
    }
}
