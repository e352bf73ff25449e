//! The one masker, which hides secrets from the log, the audit, the judge, approvers and scanned text.
//!
//! The rules are data, in `policies/secrets.yaml`. [`find`] gives the [`Span`]s to hide: `patterns`
//! picks the rules whose hints occur in the text, and `checks` confirms a match, by a checksum for
//! example. [`text`] and [`json`] replace those spans with markers.

mod checks;
#[cfg(any(test, feature = "fake"))]
pub mod fake;
pub mod patterns;
mod strings;
#[cfg(test)]
mod tests;

use std::{borrow::Cow, ops::Range, sync::LazyLock};

use checks::{Candidate, Check};
use patterns::{Hints, LazyRegex};
pub use strings::rewrite_strings;

use crate::splice;

/// Hides the secrets in text that nothing will run: a reason, a note, a log line.
pub fn text(text: &str) -> Cow<'_, str> {
    let spans = find(Class::Secret, None, text);
    splice(text, spans.iter().map(|span| (span.range.clone(), span.marker())))
}

/// Hides the secrets in JSON that nothing will run.
pub fn json(value: &serde_json::Value) -> Cow<'_, serde_json::Value> {
    rewrite_strings(value, None, &mut |key, text| {
        let spans = find(Class::Secret, key, text);
        let edits = spans.iter().map(|span| (span.range.clone(), span.marker()));
        (!spans.is_empty()).then(|| splice(text, edits).into_owned())
    })
}

/// Whether [`json`] would hide anything.
pub fn holds_secret(value: &serde_json::Value) -> bool {
    let mut found = false;
    rewrite_strings(value, None, &mut |key, text| {
        found = found || !find(Class::Secret, key, text).is_empty();
        None
    });
    found
}

#[derive(Clone, Copy, Debug)]
pub enum Class {
    Secret,
    Personal,
}

/// A part of a text that should be hidden.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Span {
    pub range: Range<usize>,
    pub kind: &'static str,
    /// Whether only its surroundings gave it away, so that it could be any text at all.
    pub guessed: bool,
}

impl Span {
    pub fn marker(&self) -> String {
        format!("[REDACTED:{}]", self.kind)
    }
}

/// What to hide in `text`, in order and without overlaps. `key` is the JSON key that it is the value of.
pub fn find(class: Class, key: Option<&str>, text: &str) -> Vec<Span> {
    // The rules are built in and tested. Were they broken all the same, nothing would leak.
    let mut spans = search(class, key, text)
        .unwrap_or_else(|_| vec![Span { range: 0..text.len(), kind: "unchecked", guessed: true }]);
    spans.sort_by_key(|span| span.range.start);
    spans.dedup_by(|next, kept| {
        let overlaps = next.range.start < kept.range.end;
        if overlaps && next.range.end > kept.range.end {
            kept.range.end = next.range.end;
            kept.guessed |= next.guessed;
        }
        overlaps
    });
    spans
}

fn search(class: Class, key: Option<&str>, text: &str) -> Result<Vec<Span>, String> {
    let rules = RULES.as_ref().map_err(String::clone)?;
    let set = match class {
        Class::Secret => &rules.secrets,
        Class::Personal => &rules.personal,
    };
    let mut spans = set.search(text)?;
    // A value is judged with its key as the assignment that the two would be in a file.
    let lead = key.filter(|key| text.len() <= LONGEST_VALUE && key.len() <= LONGEST_VALUE);
    if let Some(key) = lead.filter(|key| set.could_name(key)) {
        let quote = if text.contains(['"', '\\']) { '\'' } else { '"' };
        let shift = key.len() + 3;
        for Span { range, kind, guessed } in set.search(&format!("{key}: {quote}{text}{quote}"))? {
            if range.start >= shift && range.end <= shift + text.len() {
                spans.push(Span { range: range.start - shift..range.end - shift, kind, guessed });
            }
        }
    }
    Ok(spans)
}

/// Whether a JSON number under this key could be a secret or personal data.
fn tells_of_number(key: &str) -> bool {
    let key = key.to_ascii_lowercase();
    RULES.as_ref().is_ok_and(|rules| rules.numbers_under.iter().any(|word| key.contains(word)))
}

/// The longest string that its key alone can mark as a secret.
const LONGEST_VALUE: usize = 8 << 10;

static RULES: LazyLock<Result<Rules, String>> =
    LazyLock::new(|| crate::yaml::parse("secrets.yaml", SOURCE).map_err(|error| error.to_string()));

const SOURCE: &str = include_str!("../../../../policies/secrets.yaml");

#[derive(serde::Deserialize)]
struct Rules {
    numbers_under: Vec<String>,
    secrets: RuleSet,
    personal: RuleSet,
}

#[derive(serde::Deserialize)]
#[serde(try_from = "Vec<Rule>")]
struct RuleSet {
    rules: Vec<Rule>,
    hints: Hints,
}

#[derive(serde::Deserialize)]
struct Rule {
    kind: String,
    #[serde(default)]
    hints: Vec<String>,
    pattern: LazyRegex,
    check: Option<Check>,
    #[cfg(test)]
    catches: Vec<String>,
    #[cfg(test)]
    spares: Vec<String>,
}

impl TryFrom<Vec<Rule>> for RuleSet {
    type Error = anyhow::Error;

    fn try_from(rules: Vec<Rule>) -> anyhow::Result<Self> {
        Ok(Self { hints: Hints::new(rules.iter().map(|rule| rule.hints.as_slice()))?, rules })
    }
}

impl RuleSet {
    fn could_name(&self, key: &str) -> bool {
        self.hints.select(&self.rules, key).next().is_some()
    }

    fn search(&'static self, text: &str) -> Result<Vec<Span>, String> {
        let mut spans = Vec::new();
        for rule in self.hints.select(&self.rules, text) {
            let regex = rule.pattern.get()?;
            if regex.is_match(text.as_bytes()) {
                let matches = regex.captures_iter(text.as_bytes());
                spans.extend(matches.filter_map(|groups| rule.span(text, &groups)));
            }
        }
        Ok(spans)
    }
}

impl Rule {
    fn span(&'static self, text: &str, groups: &regex::bytes::Captures) -> Option<Span> {
        let value = groups.iter().flatten().last()?;
        let mut range =
            text.floor_char_boundary(value.start())..text.ceil_char_boundary(value.end());
        if let Some(check) = self.check {
            let name = groups.name("name").map(|name| name.range());
            range.end =
                range.start + Candidate::new(text, range.clone(), name)?.confirmed(check)?;
        }
        Some(Span { range, kind: &self.kind, guessed: self.check.is_some() })
    }
}
