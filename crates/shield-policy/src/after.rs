//! The `after` matcher: whether the session was allowed a certain call before.
//!
//! The session's memory holds no calls. When an allowed action meets an `after`, the memory gets a
//! key made of that matcher's text and the action's `same` fields. A later action looks for the key
//! that its own fields make.

use serde_json::{Value, json};
use shield_core::yaml::{Node, Problems};

use crate::{
    Subject,
    field::{Field, exact_text, loose_text},
    truth::Truth,
};

/// How an earlier call is found. Which calls count is said by the matcher beside it.
#[derive(Clone, Debug)]
pub(super) struct CallKeys {
    /// The `after` as it was written. A rule that is edited starts with no calls.
    definition: String,
    same: Vec<Field>,
}

impl CallKeys {
    pub fn read(after: &Node, problems: &mut Problems) -> Option<Self> {
        let same = after.get("same").map_or(Some(Vec::new()), |same| same.to(problems))?;
        Some(Self { definition: exact_text(&after.to::<Value>(problems)?), same })
    }

    /// In doubt if a `same` field is missing or only nearly equal, or if the session has forgotten calls.
    pub fn truth(&self, subject: &Subject) -> Truth {
        let Some([sure, near]) = self.keys(subject) else { return Truth::Maybe };
        let memory = subject.memory;
        Truth::of(memory.has_call(&sure), || memory.has_call(&near) || memory.has_forgotten_calls())
    }

    /// The keys to remember if the action is allowed. `matched` is how surely it is such a call.
    pub fn to_remember(&self, subject: &Subject, matched: Truth) -> Vec<String> {
        match (self.keys(subject), matched) {
            (Some(both), Truth::Yes) => both.into(),
            (Some([_, near]), Truth::Maybe) => vec![near],
            (None, _) | (_, Truth::No) => Vec::new(),
        }
    }

    /// The key of a sure match, and that of a match in doubt.
    fn keys(&self, subject: &Subject) -> Option<[String; 2]> {
        let values = self.same.iter().map(|field| field.value(subject));
        let values: Vec<_> = values.collect::<Option<_>>()?;
        let key = |kind: &str, text: fn(&Value) -> String| {
            let values: Vec<_> = values.iter().copied().map(text).collect();
            json!([kind, self.definition, values]).to_string()
        };
        Some([key("sure", exact_text), key("near", loose_text)])
    }
}
