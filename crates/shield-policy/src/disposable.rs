//! What the policy makes of a place that no effect names: whether it is disposable, or guarded.

use shield_core::{action::Action, outcome::Tier};
use shield_effects::{Effect, Folders, Kind, Lowered, Memory, Target};

use super::{
    Policy, Subject,
    matching::Matching,
    rule::{List, Provenance, Rule},
    ruling,
};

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

    /// Whether a `deny` or `verify` rule of the operator's bears on writing or deleting a target, for
    /// a command that would do so without naming it. `with_built_in` adds the built-in `deny` rules.
    pub fn guards(&self, subject: &Subject, target: &Target, with_built_in: bool) -> bool {
        let is_guard =
            |rule: &Rule| is_operators_guard(rule) || with_built_in && rule.list == List::Deny;
        self.layers().any(|layer| {
            let matching = Matching::new(&layer.rules, subject, &self.knowledge.tools);
            [Kind::Write, Kind::Delete].into_iter().any(|kind| {
                let effect = Effect::new(kind(target.clone()));
                !matching.rules_for(&matching.mark(&effect), &[], is_guard).is_empty()
            })
        })
    }

    /// Whether such a rule counts only for a file that is named, and not for a folder that holds it.
    pub fn has_aimed_guard(&self) -> bool {
        let mut rules = self.layers().flat_map(|layer| &layer.rules.rules);
        rules.any(|rule| {
            is_operators_guard(rule) && (rule.matcher.aimed || !rule.matcher.traits.is_empty())
        })
    }
}

fn is_operators_guard(rule: &Rule) -> bool {
    rule.provenance == Provenance::Operator && matches!(rule.list, List::Deny | List::Verify)
}
