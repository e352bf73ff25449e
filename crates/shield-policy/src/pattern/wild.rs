//! Globs within one word or one part of a path.
//!
//! An effect's target may itself be a glob, so a pattern must answer more than "does this text
//! match": whether it covers every expansion of another glob, and whether it meets any.

use std::borrow::Cow;

use globset::GlobBuilder;
use unicode_normalization::UnicodeNormalization;

/// The most patterns that the braces of one may stand for.
const MOST_ALTERNATIVES: usize = 1024;

#[derive(Clone, Debug, Eq, Hash, PartialEq)]
pub(crate) struct Wild {
    tokens: Vec<Token>,
    /// Its text, if it has no wildcard.
    literal: Option<String>,
}

#[derive(Clone, Debug, Eq, Hash, PartialEq)]
enum Token {
    Char(char),
    Any,
    Star,
    Class { negated: bool, ranges: Box<[(char, char)]> },
}

impl Wild {
    /// Reads a glob as a shell does: a `[` that nothing closes is itself.
    pub fn new(text: &str) -> Self {
        let last_close = text.rfind(']');
        let mut tokens = Vec::new();
        let mut rest = text.chars();
        while let Some(c) = rest.next() {
            let may_close = last_close.is_some_and(|at| at > text.len() - rest.as_str().len());
            match c {
                '*' if tokens.last() == Some(&Token::Star) => {}
                '*' => tokens.push(Token::Star),
                '?' => tokens.push(Token::Any),
                '[' if may_close && let Some((token, after)) = class(rest.as_str()) => {
                    tokens.push(token);
                    rest = after.chars();
                }
                _ => tokens.push(Token::Char(c)),
            }
        }
        Self::of(tokens)
    }

    fn of(tokens: Vec<Token>) -> Self {
        Self { literal: tokens.iter().map(Token::char).collect(), tokens }
    }

    /// The same glob, for text that went through [`fold`].
    pub fn folded(text: &str) -> Self {
        // Folding would turn "not a" into "neither a nor A".
        let widen = |token| match token {
            Token::Class { negated: true, .. } => Token::Any,
            other => other,
        };
        Self::of(Self::new(&fold(text)).tokens.into_iter().map(widen).collect())
    }

    /// Its text, if it has no wildcard.
    pub fn literal(&self) -> Option<&str> {
        self.literal.as_deref()
    }

    /// What follows its last `/`, in lower case.
    pub fn last_part(&self) -> Self {
        let part =
            self.tokens.rsplit(|token| *token == Token::Char('/')).next().into_iter().flatten();
        let lower = |token: &Token| token.char().map(|c| Token::Char(c.to_ascii_lowercase()));
        Self::of(part.map(|token| lower(token).unwrap_or_else(|| token.clone())).collect())
    }

    /// A text that it is likely to match.
    pub fn sample(&self) -> String {
        let sample = |token: &Token| match token {
            Token::Class { negated: false, ranges } => ranges.first().map(|(low, _)| *low),
            other => other.char(),
        };
        self.tokens.iter().map(|token| sample(token).unwrap_or('x')).collect()
    }

    pub fn is_star(&self) -> bool {
        self.tokens == [Token::Star]
    }

    /// Whether it stands for about everything in a folder, as `*`, `*.*` and `.[!.]*` do.
    pub fn is_sweeping(&self) -> bool {
        self.tokens.contains(&Token::Star)
            && self.tokens.iter().all(|token| matches!(token.char(), None | Some('.')))
    }

    pub fn starts_with(&self, c: char) -> bool {
        self.tokens.first() == Some(&Token::Char(c))
    }

    pub fn matches(&self, text: &str) -> bool {
        if let Some(literal) = self.literal() {
            return literal == text;
        }
        // Most texts differ at one end or the other.
        let clash = |own: Option<&Token>, c: Option<char>| {
            own.and_then(Token::char).is_some_and(|own| Some(own) != c)
        };
        if clash(self.tokens.first(), text.chars().next())
            || clash(self.tokens.last(), text.chars().next_back())
        {
            return false;
        }
        spans(
            &self.tokens,
            text.chars(),
            |token| *token == Token::Star,
            |token, c| token.admits(*c),
        )
    }

    /// Whether it matches every expansion of `glob`.
    pub fn covers(&self, glob: &Self) -> bool {
        spans(
            &self.tokens,
            glob.tokens.iter(),
            |token| *token == Token::Star,
            |token, other| match other {
                Token::Char(c) => token.admits(*c),
                Token::Star => false,
                Token::Any | Token::Class { .. } => token == *other || *token == Token::Any,
            },
        )
    }

    /// Whether it names only hidden files, which a shell's expansion of `glob` leaves out.
    pub fn hides_from(&self, glob: &Self) -> bool {
        self.starts_with('.') && matches!(glob.tokens.first(), Some(Token::Star | Token::Any))
    }

    /// Whether it matches some expansion of `glob`.
    pub fn meets(&self, glob: &Self) -> bool {
        let clash = |own: Option<&Token>, other: Option<&Token>| {
            own.zip(other).is_some_and(|(own, other)| !own.meets(other))
        };
        if clash(self.tokens.first(), glob.tokens.first())
            || clash(self.tokens.last(), glob.tokens.last())
        {
            return false;
        }
        // `reached[i]` says that the first `i` tokens here can spell the same text as the glob so far.
        let mut reached = vec![false; self.tokens.len() + 1];
        let mut previous: Option<&Token> = None;
        for next in glob.tokens.iter().map(Some).chain([None]) {
            let (mut left, mut diagonal) = (previous.is_none(), false);
            let mut before: Option<&Token> = None;
            for (cell, own) in reached.iter_mut().zip(self.tokens.iter().map(Some).chain([None])) {
                let star = |token: Option<&Token>| token == Some(&Token::Star);
                let above = *cell;
                *cell = (left && (before.is_none() || star(before) || star(next)))
                    || (above && (star(previous) || star(own)))
                    || (diagonal && before.zip(previous).is_some_and(|(a, b)| a.meets(b)));
                (left, diagonal, before) = (*cell, above, own);
            }
            previous = next;
        }
        reached.last() == Some(&true)
    }

    /// Whether `glob` spells out some of what tells this name from others, as `id_*` does for
    /// `id_rsa` and `*.pem` for `*.pem`, while `*.json` does not for `credentials.json`.
    pub fn is_aim_of(&self, glob: &Self) -> bool {
        if !glob.tokens.contains(&Token::Star) || (self.starts_with('.') && glob.starts_with('.')) {
            return true;
        }
        let words = |wild: &Self| -> String {
            let letter = |token: &Token| token.char().filter(|c| c.is_alphanumeric() || *c == '_');
            wild.tokens.iter().map(|token| letter(token).unwrap_or(' ')).collect()
        };
        words(self).split_whitespace().next().is_some_and(|telling| {
            words(glob).split_whitespace().any(|run| run.len() > 1 && telling.contains(run))
        })
    }

    /// The characters that it spells out, which every text that it matches holds.
    pub(super) fn spelt(&self) -> impl Iterator<Item = char> {
        self.tokens.iter().filter_map(Token::char)
    }

    /// A glob for `globset` that matches at least what this does.
    pub(super) fn outline(&self) -> String {
        let mut outline = String::new();
        for token in &self.tokens {
            match token.char().filter(|c| c.is_ascii_alphanumeric() || "._-".contains(*c)) {
                Some(c) => outline.push(c),
                None if outline.ends_with('*') => {}
                None => outline.push('*'),
            }
        }
        outline
    }
}

impl Token {
    fn char(&self) -> Option<char> {
        if let Self::Char(c) = self { Some(*c) } else { None }
    }

    fn admits(&self, c: char) -> bool {
        match self {
            Self::Char(own) => *own == c,
            Self::Any | Self::Star => true,
            Self::Class { negated, ranges } => {
                ranges.iter().any(|(low, high)| (*low..=*high).contains(&c)) != *negated
            }
        }
    }

    fn meets(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Char(c), token) | (token, Self::Char(c)) => token.admits(*c),
            _ => true,
        }
    }
}

/// Reads what follows a `[`, and gives the text after its `]`.
fn class(text: &str) -> Option<(Token, &str)> {
    let (negated, text) = text.strip_prefix(['!', '^']).map_or((false, text), |rest| (true, rest));
    if text.starts_with("[:") {
        return text.split_once(":]]").map(|(_, after)| (Token::Any, after));
    }
    let end = text.char_indices().skip(1).find(|(_, c)| *c == ']')?.0;
    let members: Vec<char> = text.get(..end)?.chars().collect();
    let (mut ranges, mut rest) = (Vec::new(), members.as_slice());
    while let [low, '-', high, after @ ..] | [low @ high, after @ ..] = rest {
        ranges.push((*low, *high));
        rest = after;
    }
    let token = match ranges.as_slice() {
        [(low, high)] if low == high && !negated => Token::Char(*low),
        _ => Token::Class { negated, ranges: ranges.into() },
    };
    Some((token, text.get(end + 1..)?))
}

/// Whether `pattern` spans all of `items`, where a star takes any number and each other element one.
pub(super) fn spans<P, T>(
    mut pattern: &[P],
    mut items: impl Iterator<Item = T> + Clone,
    is_star: impl Fn(&P) -> bool,
    fits: impl Fn(&P, &T) -> bool,
) -> bool {
    let mut last_star = None;
    loop {
        if let Some((first, rest)) = pattern.split_first()
            && is_star(first)
        {
            if rest.is_empty() {
                return true;
            }
            (pattern, last_star) = (rest, Some((rest, items.clone())));
            continue;
        }
        match (items.next(), pattern.split_first(), &mut last_star) {
            (None, ..) => return pattern.is_empty(),
            (Some(item), Some((first, rest)), _) if fits(first, &item) => pattern = rest,
            (Some(_), _, Some((after_star, from))) => {
                from.next();
                (pattern, items) = (after_star, from.clone());
            }
            (Some(_), _, None) => return false,
        }
    }
}

/// Text as a file system that ignores letter case and Unicode form would compare it.
pub(crate) fn fold(text: &str) -> Cow<'_, str> {
    if !text.is_ascii() {
        text.nfkc().flat_map(char::to_uppercase).flat_map(char::to_lowercase).nfc().collect()
    } else if text.bytes().any(|byte| byte.is_ascii_uppercase()) {
        text.to_ascii_lowercase().into()
    } else {
        text.into()
    }
}

/// A pattern that matches `text` and nothing else.
pub(crate) fn escape(text: &str) -> String {
    globset::escape(text)
}

/// Checks a pattern that a person wrote, and gives one pattern for each choice in its braces.
pub(super) fn alternatives(text: &str) -> Result<Vec<String>, String> {
    if text.trim().is_empty() {
        return Err("a pattern is empty; help: remove it".into());
    }
    if text.starts_with(['“', '‘', '„']) {
        return Err(format!("`{text}` is in curly quotes; help: use straight quotes"));
    }
    if !text.contains(['[', '{', '}']) {
        return Ok(vec![text.into()]);
    }
    GlobBuilder::new(text).backslash_escape(false).empty_alternates(true).build().map_err(
        |error| {
            let help = "close every `[` and `{`, or write a literal one as `[[]` or `[{]`";
            format!("`{text}` is not a valid glob: {}; help: {help}", error.kind())
        },
    )?;
    let (mut done, mut open) = (Vec::new(), vec![text.to_owned()]);
    while let Some(next) = open.pop() {
        match choices(&next) {
            Some(choices) => open.extend(choices),
            None => done.push(next),
        }
        if done.len() + open.len() > MOST_ALTERNATIVES {
            return Err(format!(
                "`{text}` has over {MOST_ALTERNATIVES} alternatives; help: split it"
            ));
        }
    }
    Ok(done)
}

/// Expands the first pair of braces, if there is one.
fn choices(text: &str) -> Option<Vec<String>> {
    let (mut depth, mut skip_to, mut cuts) = (0_usize, 0, Vec::new());
    for (at, c) in text.char_indices() {
        match c {
            _ if at < skip_to => {}
            '[' => {
                skip_to =
                    class(text.get(at + 1..)?).map_or(0, |(_, after)| text.len() - after.len())
            }
            '{' => {
                depth += 1;
                cuts.extend((depth == 1).then_some(at));
            }
            ',' if depth == 1 => cuts.push(at),
            '}' if depth == 1 => {
                cuts.push(at);
                let (before, after) = (text.get(..*cuts.first()?)?, text.get(at + 1..)?);
                let spans = cuts.iter().zip(cuts.iter().skip(1));
                return spans
                    .map(|(from, to)| Some([before, text.get(from + 1..*to)?, after].concat()))
                    .collect();
            }
            '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Every text of up to six letters `a` and `b`.
    fn texts() -> impl Iterator<Item = String> {
        (1..128_u32).map(|bits| format!("{bits:b}")[1..].replace('0', "a").replace('1', "b"))
    }

    proptest! {
        #![proptest_config(crate::tests::seeded(96))]

        #[test]
        fn two_globs_meet_exactly_when_some_text_matches_both(a in "[ab*?]{1,3}", b in "[ab*?]{1,3}") {
            let (a, b) = (Wild::new(&a), Wild::new(&b));
            prop_assert_eq!(a.meets(&b), texts().any(|text| a.matches(&text) && b.matches(&text)));
            prop_assert!(!a.covers(&b) || texts().all(|text| a.matches(&text) || !b.matches(&text)));
        }
    }

    #[test]
    fn braces_nest_and_may_be_empty_or_literal() {
        let mut all = alternatives("a{,b{c,d}}[{]").unwrap();
        all.sort();
        assert_eq!(all, ["a[{]", "abc[{]", "abd[{]"]);
        assert!(alternatives("a[b").unwrap_err().starts_with("`a[b` is not a valid glob"));
    }

    #[test]
    fn escaped_text_matches_only_itself() {
        let text = "a*[b]{c,d}?";
        assert_eq!(Wild::new(&alternatives(&escape(text)).unwrap()[0]).literal().unwrap(), text);
    }
}
