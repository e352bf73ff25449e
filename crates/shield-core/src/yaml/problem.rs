//! What is wrong with a file, where, and what to do about it.

use std::{collections::BTreeSet, fmt, sync::Arc};

/// A position in a file, counted from 1.
#[derive(Clone, Debug, Default, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub struct Position {
    pub file: Arc<str>,
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub struct Problem {
    pub position: Position,
    pub message: String,
    pub help: Option<String>,
}

/// Problems, shown in the order of their positions.
#[derive(Clone, Debug, Default, thiserror::Error)]
pub struct Problems(pub Vec<Problem>);

impl Position {
    pub fn problem(&self, message: impl Into<String>) -> Problem {
        Problem { position: self.clone(), message: message.into(), help: None }
    }
}

impl Problem {
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

impl Problems {
    pub fn push(&mut self, problem: Problem) {
        self.0.push(problem);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each problem once, by file and line.
    pub fn in_order(&self) -> BTreeSet<&Problem> {
        self.0.iter().collect()
    }
}

/// The known word that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let slips = (word.len() / 3).max(1);
    let close = known.into_iter().filter(|known| known.len().abs_diff(word.len()) <= slips);
    let best = close.map(|known| (strsim::damerau_levenshtein(&word, known), known)).min();
    best.filter(|(distance, _)| *distance <= slips).map(|(_, known)| known)
}

/// The remedy for a word that is not one of `known`.
pub fn unknown_word_help(word: &str, known: &[&str]) -> String {
    match nearest(word, known.iter().copied()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None if known.is_empty() => "remove it".into(),
        None => format!("use one of `{}`", known.join("`, `")),
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", crate::one_line(&self.file), self.line, self.column)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.position, crate::one_line(&self.message))?;
        self.help.as_ref().map_or(Ok(()), |help| write!(f, "\n  help: {}", crate::one_line(help)))
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.in_order().iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))
    }
}
