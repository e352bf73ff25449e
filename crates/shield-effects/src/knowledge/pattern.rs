//! The wildcards and conditions by which knowledge picks out words.

use super::line::Line;

/// Alternatives joined by `|`, in which `*` is any text and `\s` a space, in any letter case.
#[derive(Clone, Debug)]
pub(super) struct Pattern(Vec<String>);

impl Pattern {
    pub fn new(text: &str) -> Self {
        Self(text.replace(r"\s", " ").split('|').map(str::to_ascii_lowercase).collect())
    }

    pub fn matches(&self, text: &str) -> bool {
        let text = text.to_ascii_lowercase();
        self.0.iter().any(|alternative| wildcard(alternative, &text))
    }
}

/// Whether `text` is `pattern`, with any text for each `*`. It never backtracks.
pub(super) fn wildcard(pattern: &str, text: &str) -> bool {
    // Most differ at once.
    if pattern
        .bytes()
        .next()
        .is_some_and(|first| first != b'*' && text.bytes().next() != Some(first))
    {
        return false;
    }
    let Some((head, tail)) = pattern.split_once(['*']) else { return pattern == text };
    let (middle, end) = tail.rsplit_once('*').unwrap_or(("", tail));
    let Some(between) = text.strip_prefix(head).and_then(|rest| rest.strip_suffix(end)) else {
        return false;
    };
    middle.split('*').try_fold(between, |rest, part| Some(rest.split_once(part)?.1)).is_some()
}

/// The key of a `when`: terms that must all hold.
#[derive(Clone, Debug)]
pub(super) struct Condition(Vec<Term>);

#[derive(Clone, Debug)]
struct Term {
    negated: bool,
    alternatives: Vec<Test>,
}

#[derive(Clone, Debug)]
enum Test {
    Flag { name: String, value: Option<Pattern> },
    Operand(Pattern),
    Count { count: usize, or_more: bool },
}

impl Condition {
    pub fn holds(&self, line: &Line) -> bool {
        self.0.iter().all(|term| term.alternatives.iter().any(|t| t.holds(line)) != term.negated)
    }
}

impl From<String> for Condition {
    fn from(text: String) -> Self {
        let term = |text: &str| {
            let positive = text.strip_prefix('!');
            let alternatives = positive.unwrap_or(text).split('|').map(Test::new).collect();
            Term { negated: positive.is_some(), alternatives }
        };
        Self(text.split_whitespace().map(term).collect())
    }
}

impl Test {
    fn new(text: &str) -> Self {
        if let Some(Ok(count)) = text.strip_prefix('#').map(|n| n.trim_end_matches('+').parse()) {
            return Self::Count { count, or_more: text.ends_with('+') };
        }
        if !text.starts_with('-') {
            return Self::Operand(Pattern::new(text));
        }
        match text.split_once('=') {
            Some((name, value)) => Self::Flag {
                name: name.into(),
                value: Some(Pattern::new(&value.replace(',', "|"))),
            },
            None => Self::Flag { name: text.into(), value: None },
        }
    }

    fn holds(&self, line: &Line) -> bool {
        match self {
            Self::Flag { name, value: None } => line.given(name).next().is_some(),
            Self::Flag { name, value: Some(pattern) } => {
                line.values(name).any(|value| pattern.matches(&value.text))
            }
            Self::Operand(pattern) => {
                line.groups.iter().chain(&line.operands).any(|word| pattern.matches(&word.text))
            }
            Self::Count { count, or_more: true } => line.operands.len() >= *count,
            Self::Count { count, or_more: false } => line.operands.len() == *count,
        }
    }
}
