//! A value of a request that a rule names, as in `sum: amount`, `per: [customer]` and `same: [order]`.

use std::{borrow::Cow, fmt};

use serde::Deserialize;
use serde_json::Value;
use shield_core::json::Canonical;

use crate::{Subject, pattern::fold};

/// `order.id` or `args.order.id` in the payload, or `facts.customer`.
#[derive(Clone, Debug, Deserialize)]
#[serde(from = "String")]
pub(super) struct Field(String);

impl From<String> for Field {
    fn from(name: String) -> Self {
        Self(name.trim().into())
    }
}

impl Field {
    pub fn name(&self) -> &str {
        &self.0
    }

    /// None if it is missing or null.
    pub fn value<'a>(&self, subject: &Subject<'a>) -> Option<&'a Value> {
        let (object, path) = match self.0.strip_prefix("facts.") {
            Some(path) => (subject.facts?, path),
            None => (&subject.action.payload, self.0.strip_prefix("args.").unwrap_or(&self.0)),
        };
        let nested = path.split('.').try_fold(object, |value, key| match key.parse::<usize>() {
            Ok(index) if value.is_array() => value.get(index),
            _ => value.get(key),
        });
        // A key may itself hold a dot. If there are both readings, nobody knows which the tool takes.
        match (nested, object.get(path).filter(|_| path.contains('.'))) {
            (Some(_), Some(_)) => None,
            (nested, whole) => nested.or(whole).filter(|value| !value.is_null()),
        }
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A text that is equal for equal values. `150` and `150.0` are equal, and `"150"` is another.
pub(super) fn exact_text(value: &Value) -> String {
    serde_json::to_string(&Canonical(value)).unwrap_or_default()
}

/// A text that is equal for values that a tool could take for the same: `42`, `"42"` and `" 42 "`, or `"a1"` and `"A1"`.
pub(super) fn loose_text(value: &Value) -> String {
    let text = value.as_str().map_or_else(|| Cow::Owned(exact_text(value)), Cow::Borrowed);
    fold(text.trim()).into_owned()
}
