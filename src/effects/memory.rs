//! What a session has done so far, so that harm spread over steps is seen.

use super::Lowered;

/// A bounded set of facts. Each is stored as one row, so that concurrent changes merge.
#[derive(Clone, Debug, Default)]
pub(crate) struct Memory {
    facts: std::collections::BTreeMap<String, String>,
}

/// A fact to store under its key, or to forget. Neither holds a secret or a NUL.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(crate) struct Change {
    pub key: String,
    pub fact: Option<String>,
}

/// An allowed action, as later reasons will name it.
pub(crate) struct Step<'a> {
    pub evaluation_id: &'a str,
    pub lowered: &'a Lowered,
    /// The indexes of the effects that read a secret.
    pub secret_reads: &'a [usize],
    /// Masks text before it is stored.
    pub mask: &'a dyn Fn(&str) -> String,
}

impl Memory {
    /// What changes now that `step` was allowed.
    pub fn learn(&self, _step: &Step) -> Vec<Change> {
        Vec::new()
    }

    /// What changes now that a scan flagged a text.
    pub fn learn_flagged_text(&self, _evaluation_id: &str) -> Vec<Change> {
        Vec::new()
    }

    /// Applies a change, or a row read back from the store.
    pub fn apply(&mut self, change: &Change) -> Result<(), serde_json::Error> {
        match &change.fact {
            Some(fact) => self.facts.insert(change.key.clone(), fact.clone()),
            None => self.facts.remove(&change.key),
        };
        Ok(())
    }

    /// Each fact in plain words, for `shield session show`.
    pub fn describe(&self) -> Vec<String> {
        self.facts.values().cloned().collect()
    }
}
