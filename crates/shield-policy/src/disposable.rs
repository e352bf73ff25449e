//! Whether the policy takes a place for disposable, asked apart from any action.

use shield_core::{action::Action, outcome::Tier};
use shield_effects::{Effect, Folders, Lowered, Memory};

use super::{Policy, Subject, matching::Matching, ruling};

impl Policy {
    /// Whether what an effect writes or deletes is build output, a cache or a temporary file.
    pub fn is_disposable(&self, effect: &Effect, folders: &Folders) -> bool {
        let action = &Action { kind: String::new(), payload: serde_json::Value::Null };
        let lowered = &Lowered::default();
        let subject = Subject {
            action,
            folders,
            lowered,
            agent: None,
            user: None,
            session: None,
            facts: None,
            memory: &Memory::default(),
            now: jiff::Timestamp::now(),
            min_tier: Tier::Policy,
        };
        let matching = Matching::new(&self.base.rules, &subject, &self.knowledge.tools);
        ruling::is_disposable(&matching.mark(effect))
    }
}
