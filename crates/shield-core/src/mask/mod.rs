//! The one masker, which hides secrets from the log, the audit, the judge, approvers and scanned text.
//!
//! The rules are data, in `policies/secrets.yaml`. [`find`] gives the [`Span`]s to hide: `patterns`
//! picks the rules whose hints occur in the text, and `checks` confirms a match, by a checksum for
//! example. `columns` pairs a table's cells with their headings. [`text`] and [`json`] replace those
//! spans with markers. A [`Masker`] also hides the secrets that a session has [`seen`].

mod checks;
mod columns;
#[cfg(any(test, feature = "fake"))]
pub mod fake;
mod masker;
pub mod patterns;
pub mod seen;
mod separators;
mod strings;
#[cfg(test)]
mod tests;

use std::{borrow::Cow, ops::Range, sync::LazyLock};

pub use checks::is_words;
use checks::{Candidate, Check};
pub use masker::{Masker, private_numbers};
use patterns::{Hints, LazyRegex};
pub use strings::rewrite_strings;

use crate::prepare::{Pass, Prepared};

static BY_PATTERNS: LazyLock<Masker> = LazyLock::new(Masker::default);

/// Hides the secrets in text that nothing will run: a reason, a note, a log line.
pub fn text(text: &str) -> Cow<'_, str> {
    BY_PATTERNS.text(text)
}

/// Hides the secrets in JSON that nothing will run.
pub fn json(value: &serde_json::Value) -> Cow<'_, serde_json::Value> {
    BY_PATTERNS.json(value)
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
    let spans = search(class, key, text)
        .unwrap_or_else(|_| vec![Span { range: 0..text.len(), kind: "unchecked", guessed: true }]);
    merged(spans)
}

/// Spans that overlap become one, under the kind of the one that starts first.
fn merged(mut spans: Vec<Span>) -> Vec<Span> {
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
    let as_written = |text: &str| {
        let mut spans = set.search(text)?;
        if let Some(key) = key {
            spans.extend(set.search_value(key, text, 0..text.len())?);
        }
        Ok::<_, String>(spans)
    };
    let search = |text: &str| {
        let mut spans = as_written(text)?;
        match class {
            Class::Secret if set.could_name(text) => {
                let pairs = rules.pairs.matches(text)?.into_iter().map(|it| (it.name, it.value));
                for (name, value) in pairs.chain(rules.columns.cells(text)?) {
                    spans.extend(set.search_value(name, text, value)?);
                }
            }
            Class::Secret => {}
            Class::Personal => {
                if let Some(plain) = separators::made_plain(text)? {
                    spans.extend(in_original(&plain, as_written(&plain.text)?));
                }
            }
        }
        Ok(spans)
    };
    let Some(plain) = without_colours(text) else { return search(text) };
    Ok(in_original(&plain, search(&plain.text)?).collect())
}

fn in_original(plain: &Prepared, spans: Vec<Span>) -> impl Iterator<Item = Span> {
    spans.into_iter().map(|span| Span { range: plain.origin(span.range.clone()), ..span })
}

/// None if it has none. A colour code can stand between a name and its value, or inside a token that
/// `grep` has marked.
fn without_colours(text: &str) -> Option<Prepared> {
    let has_colours =
        text.contains('[') && COLOUR.get().is_ok_and(|it| it.is_match(text.as_bytes()));
    has_colours.then(|| Prepared::verbatim(text).then(drop_colours))
}

/// A terminal's control sequence: as itself, as JSON, a program or `cat -v` spells it, or without its escape.
static COLOUR: LazyLock<LazyRegex> = LazyLock::new(|| {
    let pattern =
        r"(?:\x1b|\\u001[bB]|\\x1[bB]|\\033|\\e|\^\[)(?:\[[0-9;:?]*[A-HJKhlm]|\(B)|\[[0-9][0-9;]*m";
    String::from(pattern).into()
});

fn drop_colours(pass: &mut Pass) {
    let source = pass.source.as_bytes();
    for code in COLOUR.get().into_iter().flat_map(|colour| colour.find_iter(source)) {
        pass.replace(code.range(), "");
    }
}

/// Whether a JSON number under this key could be a secret or personal data.
fn is_telling_number(key: Option<&str>, number: &serde_json::Number) -> bool {
    const SHORTEST_CARD: u64 = 10_u64.pow(12);
    let (Ok(rules), key) = (RULES.as_ref(), key.unwrap_or("")) else { return false };
    let lower = key.to_ascii_lowercase();
    rules.numbers_under.iter().any(|word| lower.contains(word))
        || number.as_u64().is_some_and(|number| number >= SHORTEST_CARD)
            && !rules.no_cards_under.is_match(key)
}

/// Whether an action's field of this name holds words for a person, which nothing runs.
pub fn is_message(key: &str, tool_sends: bool) -> bool {
    RULES.as_ref().is_ok_and(|Rules { messages, .. }| {
        messages.under.is_match(key) || tool_sends && messages.sent_under.is_match(key)
    })
}

/// The longest string that its key alone can mark as a secret.
const LONGEST_VALUE: usize = 8 << 10;

static RULES: LazyLock<Result<Rules, String>> =
    LazyLock::new(|| crate::yaml::parse("secrets.yaml", SOURCE).map_err(|error| error.to_string()));

const SOURCE: &str = include_str!("../../../../policies/secrets.yaml");

#[derive(serde::Deserialize)]
struct Rules {
    numbers_under: Vec<String>,
    no_cards_under: LazyRegex,
    messages: Messages,
    harmless: Harmless,
    columns: columns::Columns,
    pairs: RuleSet,
    secrets: RuleSet,
    personal: RuleSet,
}

#[derive(serde::Deserialize)]
struct Messages {
    under: LazyRegex,
    sent_under: LazyRegex,
}

/// Values that are no secret, whatever name stands beside them.
#[derive(serde::Deserialize)]
struct Harmless {
    pattern: LazyRegex,
    #[cfg(test)]
    catches: Vec<String>,
    #[cfg(test)]
    spares: Vec<String>,
}

#[derive(serde::Deserialize)]
#[serde(try_from = "Vec<Rule>")]
struct RuleSet {
    rules: Vec<Rule>,
    hints: Hints,
}

#[derive(serde::Deserialize)]
struct Rule {
    /// A pair has none: the rule that knows its name gives the kind.
    #[serde(default)]
    kind: String,
    #[serde(default)]
    hints: Vec<String>,
    within: Option<LazyRegex>,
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
        let span = |Match { rule, value, .. }| Span {
            range: value,
            kind: &rule.kind,
            guessed: rule.check.is_some(),
        };
        Ok(self.matches(text)?.into_iter().map(span).collect())
    }

    /// Judges the part `value` of a text with its name, as the assignment that the two would be in a file.
    fn search_value(
        &'static self,
        name: &str,
        text: &str,
        value: Range<usize>,
    ) -> Result<Vec<Span>, String> {
        let is_wanted =
            |text: &&str| text.len().max(name.len()) <= LONGEST_VALUE && self.could_name(name);
        let Some(text) = text.get(value.clone()).filter(is_wanted) else { return Ok(Vec::new()) };
        let quote = if text.contains(['"', '\\']) { '\'' } else { '"' };
        let lead = format!("{name}: {quote}");
        let within = |span: Span| {
            let (start, end) =
                (span.range.start.checked_sub(lead.len())?, span.range.end - lead.len());
            (end <= text.len())
                .then(|| Span { range: value.start + start..value.start + end, ..span })
        };
        Ok(self.search(&format!("{lead}{text}{quote}"))?.into_iter().filter_map(within).collect())
    }

    fn matches<'t>(&'static self, text: &'t str) -> Result<Vec<Match<'t>>, String> {
        let mut found = Vec::new();
        for rule in self.hints.select(&self.rules, text) {
            let mut search = |start: usize, part: &[u8]| {
                let regex = rule.pattern.get()?;
                if regex.is_match(part) {
                    let matches = regex.captures_iter(part);
                    found.extend(matches.filter_map(|groups| rule.confirm(text, start, &groups)));
                }
                Ok::<_, String>(())
            };
            let Some(within) = &rule.within else {
                search(0, text.as_bytes())?;
                continue;
            };
            for groups in within.get()?.captures_iter(text.as_bytes()) {
                let mut parts = groups.iter().skip(1).flatten();
                parts.try_for_each(|part| search(part.start(), part.as_bytes()))?;
            }
        }
        Ok(found)
    }
}

/// A value that a rule has matched, and the name that it is assigned to, if the rule reads one.
struct Match<'t> {
    rule: &'static Rule,
    name: &'t str,
    value: Range<usize>,
}

impl Rule {
    /// `groups` were matched in the part of `text` that begins at `start`.
    fn confirm<'t>(
        &'static self,
        text: &'t str,
        start: usize,
        groups: &regex::bytes::Captures,
    ) -> Option<Match<'t>> {
        let place = |group: regex::bytes::Match| start + group.start()..start + group.end();
        let name = groups.name("name").map(place);
        let value =
            groups.iter().flatten().map(place).filter(|it| Some(it) != name.as_ref()).last()?;
        let mut value = text.floor_char_boundary(value.start)..text.ceil_char_boundary(value.end);
        if let Some(check) = self.check {
            value.end = value.start
                + Candidate::new(text, value.clone(), name.clone())?.confirmed(check)?;
            let harmless = &RULES.as_ref().ok()?.harmless.pattern;
            if check != Check::KeyLine && harmless.is_match(text.get(value.clone())?) {
                return None;
            }
        }
        Some(Match { rule: self, name: name.and_then(|name| text.get(name)).unwrap_or(""), value })
    }
}
