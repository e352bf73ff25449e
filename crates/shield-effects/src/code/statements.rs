//! What each kind of database statement does, read from `policies/code/`.

use serde::Deserialize;

use crate::{lowering::Lowering, value::Value};

/// How many of a statement's words its `run` effect shows.
const SHOWN_WORDS: usize = 6;

/// The kinds of statement of one language. The first that fits is used.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Statements {
    /// The program that their `run` effects name.
    program: String,
    statements: Vec<StatementKind>,
}

/// Each phrase is whole words in upper case.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct StatementKind {
    /// It starts with one of these. With none it may start with anything.
    #[serde(default)]
    starts: Vec<String>,
    /// It holds one of these.
    #[serde(default)]
    with: Vec<String>,
    /// It holds none of these.
    #[serde(default)]
    without: Vec<String>,
    #[serde(deserialize_with = "crate::knowledge::checked_traits")]
    traits: Vec<String>,
}

impl Statements {
    /// The traits of a statement, given as its words without its strings.
    pub fn traits(&self, words: &[String]) -> Option<&[String]> {
        let text = format!(" {} ", words.join(" ").to_ascii_uppercase());
        let is_at = |at: usize, phrase: &str| {
            let after = text.get(at + phrase.len()..).is_some_and(|rest| rest.starts_with(' '));
            after && text.get(..at).is_some_and(|start| start.ends_with(' '))
        };
        let starts = |phrase: &String| text.trim_start().starts_with(phrase) && is_at(1, phrase);
        let holds = |phrase: &String| text.match_indices(phrase).any(|(at, _)| is_at(at, phrase));
        let kind = self.statements.iter().find(|kind| {
            (kind.starts.is_empty() || kind.starts.iter().any(starts))
                && (kind.with.is_empty() || kind.with.iter().any(holds))
                && !kind.without.iter().any(holds)
        });
        kind.map(|kind| kind.traits.as_slice())
    }

    /// Adds the statement as a `run`, or as opaque if it is of no known kind.
    pub fn lower(&self, cx: &mut Lowering, words: &[String]) {
        let verb = words.first().map(|verb| verb.to_ascii_uppercase());
        let rest = words.iter().take(SHOWN_WORDS).skip(1).cloned();
        let shown: Vec<_> = [self.program.clone()].into_iter().chain(verb).chain(rest).collect();
        match self.traits(words) {
            Some(traits) => cx.note_run(
                &shown.into_iter().map(Value::literal).collect::<Vec<_>>(),
                &traits.iter().map(String::as_str).collect::<Vec<_>>(),
            ),
            None => cx.opaque(&shown.join(" "), "Shield does not know this statement", &[]),
        }
    }
}
