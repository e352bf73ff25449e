//! Globs within one word or one part of a path.
//!
//! An effect's target may itself be a glob, so a pattern must answer more than "does this text
//! match": whether it covers every expansion of another glob, and whether it meets any.

use std::{borrow::Cow, sync::Arc};

use globset::GlobBuilder;
use shield_core::wildcard::{self, CLASS_BYTES, Token, Tokens, class_length, matches_sequence};
use unicode_normalization::UnicodeNormalization;

/// The most patterns that the braces of one may stand for.
const MOST_ALTERNATIVES: usize = 1024;

/// It holds only its text, which clones share, since a large policy has hundreds of thousands.
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
pub(crate) struct Glob {
    text: Arc<str>,
    /// Whether it has no wildcard. `text` is then the one text that it matches, with nothing escaped.
    is_literal: bool,
}

impl Glob {
    pub fn new(text: &str) -> Self {
        Self::of(Tokens::of_glob(text))
    }

    /// A glob as it is spelt, and the same for text that went through [`fold`].
    pub fn with_folded(text: &str) -> (Self, Self) {
        let (exact, folded) = (Self::new(text), Self::folded(text));
        if exact == folded { (exact.clone(), exact) } else { (exact, folded) }
    }

    fn of<'a>(tokens: impl Iterator<Item = Token<'a>> + Clone) -> Self {
        let literal: Option<String> = tokens.clone().map(Token::char).collect();
        let is_literal = literal.is_some();
        let text = literal.unwrap_or_else(|| tokens.map(|token| token.to_string()).collect());
        Self { text: text.into(), is_literal }
    }

    fn tokens(&self) -> Tokens<'_> {
        if self.is_literal { Tokens::of_literal(&self.text) } else { Tokens::of_glob(&self.text) }
    }

    /// The same glob, for text that went through [`fold`].
    pub fn folded(text: &str) -> Self {
        // Folding would turn "not a" into "neither a nor A".
        let widen = |token| match token {
            Token::Class { negated: true, .. } => Token::Any,
            other => other,
        };
        Self::of(Tokens::of_glob(&fold(text)).map(widen))
    }

    /// Its text, if it has no wildcard.
    pub fn literal(&self) -> Option<&str> {
        self.is_literal.then_some(&self.text)
    }

    /// What follows its last `/`, in lower case.
    pub fn last_part(&self) -> Self {
        let tokens: Vec<_> = self.tokens().collect();
        let part = tokens.rsplit(|token| *token == Token::Char('/')).next().unwrap_or(&[]);
        let lower = |token: &Token| token.char().map(|c| Token::Char(c.to_ascii_lowercase()));
        Self::of(part.iter().map(|token| lower(token).unwrap_or(*token)))
    }

    /// A text that it is likely to match.
    pub fn sample(&self) -> String {
        let sample = |token| match token {
            Token::Class { negated: false, members } => members.chars().next(),
            other => other.char(),
        };
        self.tokens().map(|token| sample(token).unwrap_or('x')).collect()
    }

    /// Its text as a glob, in which `[*]` is a plain `*`.
    pub fn to_text(&self) -> String {
        match self.is_literal && self.text.contains(['*', '?', '[']) {
            true => self.tokens().map(|token| token.to_string()).collect(),
            false => self.text.to_string(),
        }
    }

    pub fn is_star(&self) -> bool {
        self.tokens().eq([Token::Star])
    }

    fn has_star(&self) -> bool {
        self.tokens().any(|token| token == Token::Star)
    }

    /// Whether it stands for about everything in a folder, as `*`, `*.*` and `.[!.]*` do.
    pub fn is_sweeping(&self) -> bool {
        self.has_star() && self.spelt().all(|c| c == '.')
    }

    pub fn starts_with(&self, c: char) -> bool {
        self.tokens().next() == Some(Token::Char(c))
    }

    pub fn matches(&self, text: &str) -> bool {
        if self.is_literal { *self.text == *text } else { wildcard::matches(&self.text, text) }
    }

    /// Whether it matches every expansion of `glob`.
    pub fn covers(&self, glob: &Self) -> bool {
        let fits = |token: &Token, other: &Token| match other {
            Token::Char(c) => token.admits(*c),
            Token::Star => false,
            Token::Any | Token::Class { .. } => token == other || *token == Token::Any,
        };
        matches_sequence(self.tokens(), glob.tokens(), |token| *token == Token::Star, fits)
    }

    /// Whether it names only hidden files, which a shell's expansion of `glob` leaves out.
    pub fn hides_from(&self, glob: &Self) -> bool {
        self.starts_with('.') && matches!(glob.tokens().next(), Some(Token::Star | Token::Any))
    }

    /// Whether it matches some expansion of `glob`.
    pub fn meets(&self, glob: &Self) -> bool {
        if let Some(text) = self.literal() {
            return glob.matches(text);
        }
        let own: Vec<_> = self.tokens().map(Some).chain([None]).collect();
        let star = |token: Option<Token>| token == Some(Token::Star);
        // `reached[i]` says that the first `i` tokens here can spell the same text as the glob so far.
        let mut reached = vec![false; own.len()];
        let mut previous = None;
        for next in glob.tokens().map(Some).chain([None]) {
            let (mut left, mut diagonal, mut before) = (previous.is_none(), false, None);
            for (cell, &own) in reached.iter_mut().zip(&own) {
                let above = *cell;
                *cell = (left && (before.is_none() || star(before) || star(next)))
                    || (above && (star(previous) || star(own)))
                    || (diagonal && before.zip(previous).is_some_and(share_a_character));
                (left, diagonal, before) = (*cell, above, own);
            }
            if !reached.contains(&true) {
                return false;
            }
            previous = next;
        }
        reached.last() == Some(&true)
    }

    /// Whether `glob` spells out some of what tells this name from others, as `id_*` does for
    /// `id_rsa` and `*.pem` for `*.pem`, while `*.json` does not for `credentials.json`.
    pub fn is_aim_of(&self, glob: &Self) -> bool {
        if !glob.has_star() || (self.starts_with('.') && glob.starts_with('.')) {
            return true;
        }
        let words = |glob: &Self| -> String {
            let letter = |token: Token| token.char().filter(|c| c.is_alphanumeric() || *c == '_');
            glob.tokens().map(|token| letter(token).unwrap_or(' ')).collect()
        };
        words(self).split_whitespace().next().is_some_and(|telling| {
            words(glob).split_whitespace().any(|run| run.len() > 1 && telling.contains(run))
        })
    }

    /// The characters that it spells out, which every text that it matches holds.
    pub(super) fn spelt(&self) -> impl Iterator<Item = char> {
        self.tokens().filter_map(Token::char)
    }

    /// A glob for `globset` that matches at least what this does.
    pub(super) fn outline(&self) -> String {
        let mut outline = String::new();
        for token in self.tokens() {
            match token.char().filter(|c| c.is_ascii_alphanumeric() || "._-".contains(*c)) {
                Some(c) => outline.push(c),
                None if outline.ends_with('*') => {}
                None => outline.push('*'),
            }
        }
        outline
    }
}

/// Whether some character could match both tokens. Two classes are taken to overlap.
fn share_a_character(tokens: (Token, Token)) -> bool {
    match tokens {
        (Token::Char(c), token) | (token, Token::Char(c)) => token.admits(c),
        _ => true,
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
    let mut rest = text;
    while let Some(class) = rest.find('[').and_then(|at| rest.get(at..)) {
        rest = class_length(class).and_then(|length| class.get(length..)).ok_or_else(|| {
            format!(
                "`{text}` has a `[..]` of over {CLASS_BYTES} bytes; help: use ranges such as `a-z`"
            )
        })?;
    }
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
            '[' => skip_to = at + class_length(text.get(at..)?).unwrap_or(0),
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
            let (a, b) = (Glob::new(&a), Glob::new(&b));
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
        assert_eq!(Glob::new(&alternatives(&escape(text)).unwrap()[0]).literal().unwrap(), text);
    }
}
