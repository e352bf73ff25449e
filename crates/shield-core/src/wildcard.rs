//! The one glob matcher: `*`, `?` and `[..]`, as a shell reads them.
//!
//! Globs come with each action, so they are matched as they stand and never compiled. The policy's
//! patterns are made of the same [`Token`]s.

use std::{borrow::Cow, fmt, ops::Range};

/// The longest `[..]` that is taken for a class. Without a bound, finding their ends is quadratic.
pub const CLASS_BYTES: usize = 128;

/// One element of a glob.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Token<'a> {
    Char(char),
    /// `?`: any one character.
    Any,
    /// `*`: any characters, or none.
    Star,
    /// `[a-z]` or `[!a-z]`. `members` is the `a-z`.
    Class {
        negated: bool,
        members: &'a str,
    },
}

/// The tokens of a glob, read as they are needed.
#[derive(Clone, Debug)]
pub struct Tokens<'a> {
    rest: &'a str,
    is_literal: bool,
}

impl<'a> Tokens<'a> {
    /// A `[` that nothing closes stands for itself, and a run of `*` is one.
    pub fn of_glob(glob: &'a str) -> Self {
        Self { rest: glob, is_literal: false }
    }

    /// Every character stands for itself.
    pub fn of_literal(text: &'a str) -> Self {
        Self { rest: text, is_literal: true }
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        let whole = self.rest;
        let mut chars = whole.chars();
        let first = chars.next()?;
        self.rest = chars.as_str();
        Some(match first {
            _ if self.is_literal => Token::Char(first),
            '?' => Token::Any,
            '*' => {
                self.rest = self.rest.trim_start_matches('*');
                Token::Star
            }
            '[' if let Some(length) = class_length(whole) => {
                self.rest = whole.get(length..)?;
                Token::class(whole.get(1..length - 1)?)
            }
            _ => Token::Char(first),
        })
    }
}

impl<'a> Token<'a> {
    /// The token for what stands between `[` and `]`.
    fn class(inside: &'a str) -> Self {
        let negated = inside.strip_prefix(['!', '^']);
        let members = negated.unwrap_or(inside);
        match members.parse() {
            // A named class such as `[:alpha:]` depends on the locale, so it may match anything.
            _ if members.contains("[:") => Self::Any,
            Ok(only) if negated.is_none() => Self::Char(only),
            Ok(_) | Err(_) => Self::Class { negated: negated.is_some(), members },
        }
    }

    /// The character that it spells out, unless it is a wildcard.
    pub fn char(self) -> Option<char> {
        if let Self::Char(c) = self { Some(c) } else { None }
    }

    pub fn admits(self, c: char) -> bool {
        match self {
            Self::Char(own) => own == c,
            Self::Any | Self::Star => true,
            Self::Class { negated, members } => is_member(members, c) != negated,
        }
    }
}

/// Spells the token so that it reads back the same.
impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Char(c @ ('*' | '?' | '[')) => write!(f, "[{c}]"),
            Self::Char(c) => write!(f, "{c}"),
            Self::Any => f.write_str("?"),
            Self::Star => f.write_str("*"),
            Self::Class { negated: true, members } => write!(f, "[!{members}]"),
            Self::Class { negated: false, members } => write!(f, "[{members}]"),
        }
    }
}

/// Whether the whole of `text` matches. Here `*` also matches `/` and a leading dot.
pub fn matches(glob: &str, text: &str) -> bool {
    // Most texts differ at one end or the other.
    let clash =
        |own: Option<u8>, byte| own.is_some_and(|own| !b"*?[]".contains(&own) && Some(own) != byte);
    if clash(glob.bytes().next(), text.bytes().next())
        || clash(glob.bytes().next_back(), text.bytes().next_back())
    {
        return false;
    }
    // A leading star is tried at every place in the text, so first see if what follows it is there at all.
    let after_star = glob.strip_prefix('*').and_then(|rest| rest.split(['*', '?', '[']).next());
    if after_star.is_some_and(|plain| !text.contains(plain)) {
        return false;
    }
    let is_star = |token: &Token| *token == Token::Star;
    matches_sequence(Tokens::of_glob(glob), text.chars(), is_star, |token, c| token.admits(*c))
}

/// Like [`matches()`], for a pattern in which only `*` is special, such as the model name `gpt-4*`.
pub fn matches_stars(pattern: &str, text: &str) -> bool {
    matches_sequence(pattern.chars(), text.chars(), |c| *c == '*', char::eq)
}

/// Whether a file's name matches as in a shell, where no wildcard matches the leading dot.
pub fn matches_name(glob: &str, name: &str) -> bool {
    (glob.starts_with('.') || !name.starts_with('.')) && matches(glob, name)
}

/// Whether a path matches, name by name. From a `**` on, folders are not told apart.
pub fn matches_path(glob: &str, path: &str) -> bool {
    if glob.contains("**") {
        return matches(&glob.replace("**/", "*"), path);
    }
    glob.split('/').count() == path.split('/').count()
        && glob.split('/').zip(path.split('/')).all(|(glob, name)| matches_name(glob, name))
}

/// Whether `pattern` matches all of `items`, where a star takes any number and each other element one.
///
/// The items may be the characters of a name, the parts of a path or the words of a command.
pub fn matches_sequence<P, T>(
    mut pattern: impl Iterator<Item = P> + Clone,
    mut items: impl Iterator<Item = T> + Clone,
    is_star: impl Fn(&P) -> bool,
    fits: impl Fn(&P, &T) -> bool,
) -> bool {
    let mut last_star = None;
    loop {
        let element = pattern.next();
        if element.as_ref().is_some_and(&is_star) {
            if pattern.clone().next().is_none() {
                return true;
            }
            last_star = Some((pattern.clone(), items.clone()));
            continue;
        }
        match (items.next(), element, &mut last_star) {
            (None, element, _) => return element.is_none(),
            (Some(item), Some(element), _) if fits(&element, &item) => {}
            // The last star takes one more item, and the rest is tried again.
            (Some(_), _, Some((after_star, from))) => {
                from.next();
                (pattern, items) = (after_star.clone(), from.clone());
            }
            (Some(_), _, None) => return false,
        }
    }
}

/// Where a path has `*`, `?` or a whole `[..]`. No class reaches across a `/`.
pub fn spans(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let start = at + text.get(at..)?.find(['*', '?', '['])?;
            let rest = text.get(start..)?;
            let length = if rest.starts_with('[') { class_length(rest) } else { Some(1) };
            let length = length.filter(|length| !rest.bytes().take(*length).any(|c| c == b'/'));
            at = start + length.unwrap_or(1);
            if length.is_some() {
                return Some(start..at);
            }
        }
    })
}

/// Spells literal text as a glob.
pub fn escape(text: &str) -> Cow<'_, str> {
    if !text.contains(['*', '?', '[']) {
        return text.into();
    }
    text.replace('[', "[[]").replace('*', "[*]").replace('?', "[?]").into()
}

/// The one text that a glob matches, if it has no wildcard but those that [`escape`] writes.
pub fn literal(glob: &str) -> Option<String> {
    let escaped = |span: Range<usize>| matches!(glob.get(span), Some("[*]" | "[?]" | "[[]"));
    spans(glob)
        .all(escaped)
        .then(|| glob.replace("[*]", "*").replace("[?]", "?").replace("[[]", "["))
}

/// The bytes of the `[..]` that `text` starts with, if it starts with one.
pub fn class_length(text: &str) -> Option<usize> {
    let members = text.strip_prefix('[')?;
    let first = 2 + usize::from(members.starts_with(['!', '^']));
    let mut named = false;
    let mut previous = b'[';
    for (at, byte) in text.bytes().enumerate().take(CLASS_BYTES).skip(1) {
        match byte {
            b':' if previous == b'[' && at > 1 => named = true,
            b']' if named => named = false,
            b']' if at >= first => return Some(at + 1),
            _ => {}
        }
        previous = byte;
    }
    None
}

fn is_member(members: &str, c: char) -> bool {
    let mut members = members.chars();
    let mut found = false;
    while let Some(low) = members.next() {
        let mut ahead = members.clone();
        if let (Some('-'), Some(high)) = (ahead.next(), ahead.next()) {
            found |= (low..=high).contains(&c);
            members = ahead;
        } else {
            found |= low == c;
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_match_as_in_a_shell() {
        for (glob, name) in
            [("*.rs", "a.b.rs"), ("a?c", "aéc"), ("[a-c]x", "bx"), ("[!a]", "b"), ("[", "[")]
        {
            assert!(matches_name(glob, name), "{glob} {name}");
        }
        for (glob, name) in [("*", ".env"), ("*.rs", "a.rsx"), ("[!a]", "a"), ("a?", "a")] {
            assert!(!matches_name(glob, name), "{glob} {name}");
        }
        assert!(matches_path("/a/**/*.rs", "/a/b/c/d.rs") && !matches_path("/a/*.rs", "/a/b/d.rs"));
        assert!(matches("*/.e[mn]v*", "/a/.env.local") && !matches("*/.env*", "/a/env"));
        assert!(matches("a[!/]", "ab") && spans("a[b/c]").next().is_none());
    }

    #[test]
    fn escaped_text_matches_only_itself() {
        for text in ["a*b", "[id]", "why?", "[[]*]"] {
            assert_eq!(literal(&escape(text)).as_deref(), Some(text));
            assert!(matches(&escape(text), text) && !matches(&escape(text), "axb"));
        }
        assert_eq!(literal("a*"), None);
    }

    #[test]
    fn tokens_read_back_as_they_are_spelt() {
        let tokens: Vec<_> = Tokens::of_glob("a**[?][^b-d][]x][[:digit:]][").collect();
        let spelt: String = tokens.iter().map(Token::to_string).collect();
        assert_eq!(spelt, "a*[?][!b-d][]x]?[[]");
        assert!(Tokens::of_glob(&spelt).eq(tokens));
    }

    #[test]
    fn a_pattern_of_stars_is_anchored_and_has_nothing_else_special() {
        for (pattern, name, wanted) in [
            ("gpt-4*", "gpt-4o", true),
            ("gpt-4*", "my-gpt-4o", false),
            ("gpt-4", "gpt-4o", false),
            ("*-mini", "o4-mini", true),
            ("a*b*a", "aba", true),
            ("ab*ba", "aba", false),
            ("gpt-3.5", "gpt-345", false),
            ("o?", "o1", false),
            ("**", "", true),
        ] {
            assert_eq!(matches_stars(pattern, name), wanted, "{pattern} and {name}");
        }
    }
}
