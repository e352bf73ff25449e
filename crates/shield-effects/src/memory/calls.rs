//! The earlier calls that a policy's `after` asks about, each as a keyed hash.

use std::collections::BTreeSet;

use super::{Change, Changes, Memory};

const MOST_CALLS: usize = 4096;
/// The row that says that calls were forgotten. No hash is spelt like it.
const FORGOTTEN: &str = "forgotten";

impl Memory {
    pub fn has_call(&self, key: &str) -> bool {
        !self.calls.is_empty() && self.calls.contains_key(&self.call_name(key))
    }

    pub fn has_forgotten_calls(&self) -> bool {
        self.calls.contains_key(FORGOTTEN)
    }

    /// What changes now that a call with these keys was allowed. The oldest calls make room.
    pub fn learn_calls(&self, evaluation_id: &str, keys: &[String]) -> Vec<Change> {
        let mut changes = Changes { list: Vec::new(), step: evaluation_id, at: self.clock + 1 };
        let names: BTreeSet<_> = keys.iter().map(|key| self.call_name(key)).collect();
        let new = names.iter().filter(|name| !self.calls.contains_key(*name)).count();
        let excess = (self.calls.len() + new).saturating_sub(MOST_CALLS);
        if new > 0 && excess > 0 {
            let mut oldest: Vec<_> =
                self.calls.iter().filter(|(name, _)| *name != FORGOTTEN).collect();
            oldest.sort_by_key(|(_, call)| call.at);
            oldest.iter().take(excess).for_each(|(name, _)| changes.forget(format!("call:{name}")));
            changes.set(format!("call:{FORGOTTEN}"), ());
        }
        names.iter().for_each(|name| changes.set(format!("call:{name}"), ()));
        changes.list
    }

    /// One line for each step that a rule with `after` remembers.
    pub(super) fn describe_calls(&self) -> impl Iterator<Item = String> {
        let steps: BTreeSet<_> = self.calls.values().map(|call| &call.step).collect();
        steps.into_iter().map(|step| format!("step {step} made a call that an `after` looks for"))
    }

    fn call_name(&self, key: &str) -> String {
        format!("{:016x}", self.hash(key))
    }
}
