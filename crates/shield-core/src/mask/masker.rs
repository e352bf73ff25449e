//! The patterns, together with what one request adds to them.

use std::{borrow::Cow, collections::BTreeSet, sync::Arc};

use serde_json::Value;

use super::{
    Class, Span, merged, rewrite_strings,
    seen::{self, Fingerprint, SeenSecrets},
    without_colours,
};
use crate::splice;

/// The personal data that is hidden in an action. An address, a phone number or an IBAN says where
/// the action leads, which the judge and an approver must see.
const PRIVATE_NUMBERS: [&str; 2] = ["card", "ssn"];

/// The card numbers and social security numbers in a text. They are digits, so none could be a command.
pub fn private_numbers(key: Option<&str>, text: &str) -> Vec<Span> {
    let personal = super::find(Class::Personal, key, text).into_iter();
    let numbers = personal.filter(|span| PRIVATE_NUMBERS.contains(&span.kind));
    numbers.map(|span| Span { guessed: false, ..span }).collect()
}

/// By default it hides what the patterns for secrets find, and no more.
#[derive(Clone, Debug, Default)]
pub struct Masker {
    /// The secrets that the request's session has seen.
    pub seen: Arc<SeenSecrets>,
    /// Whether card numbers and social security numbers are hidden too.
    pub hides_private_numbers: bool,
}

impl Masker {
    /// Whether it hides anything that the patterns for secrets do not.
    pub fn hides_more(&self) -> bool {
        self.hides_private_numbers || !self.seen.is_empty()
    }

    /// What to hide in `text`, in order and without overlaps. `key` is the JSON key that it is the value of.
    pub fn find(&self, key: Option<&str>, text: &str) -> Vec<Span> {
        let mut spans = super::find(Class::Secret, key, text);
        if self.hides_private_numbers {
            spans.extend(private_numbers(key, text));
        }
        if !self.seen.is_empty() {
            let plain = without_colours(text);
            let found = self.seen.find(plain.as_ref().map_or(text, |plain| &plain.text));
            spans.extend(found.into_iter().map(|range| Span {
                range: plain.as_ref().map_or(range.clone(), |plain| plain.origin(range)),
                kind: seen::KIND,
                guessed: true,
            }));
        }
        merged(spans)
    }

    /// For text that nothing will run: a reason, a note, a log line.
    pub fn text<'a>(&self, text: &'a str) -> Cow<'a, str> {
        self.hide(None, text)
    }

    /// For JSON that nothing will run.
    pub fn json<'a>(&self, value: &'a Value) -> Cow<'a, Value> {
        rewrite_strings(value, None, &mut |key, text| match self.hide(key, text) {
            Cow::Owned(hidden) => Some(hidden),
            Cow::Borrowed(_) => None,
        })
    }

    fn hide<'a>(&self, key: Option<&str>, text: &'a str) -> Cow<'a, str> {
        splice(text, self.find(key, text).iter().map(|span| (span.range.clone(), span.marker())))
    }

    /// The secrets that the patterns find in a text, and that it has not seen.
    pub fn new_secrets(&self, key: Option<&str>, text: &str) -> Vec<Fingerprint> {
        let plain = without_colours(text);
        let text = plain.as_ref().map_or(text, |plain| &plain.text);
        let values = super::find(Class::Secret, key, text).into_iter();
        let values = values.filter_map(|span| text.get(span.range));
        let all = values.flat_map(|value| self.seen.fingerprints(value));
        all.filter(|fingerprint| !self.seen.contains(fingerprint)).collect()
    }

    /// The same for all the strings in a JSON value.
    pub fn new_secrets_in(&self, value: &Value) -> BTreeSet<Fingerprint> {
        let mut new = BTreeSet::new();
        rewrite_strings(value, None, &mut |key, text| {
            new.extend(self.new_secrets(key, text));
            None
        });
        new
    }

    /// One that has seen these too.
    pub fn knowing(&self, secrets: &BTreeSet<Fingerprint>) -> Self {
        let mut wider = self.clone();
        secrets.iter().for_each(|secret| Arc::make_mut(&mut wider.seen).insert(*secret));
        wider
    }
}
