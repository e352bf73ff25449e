//! Shell wildcards. They come with each action, so they are matched as they stand and never compiled.

use std::{borrow::Cow, ops::Range};

/// The longest `[..]` that is taken for a class. Without a bound, finding their ends is quadratic.
const CLASS_BYTES: usize = 128;

/// Where `text` has `*`, `?` or a whole `[..]`.
pub(super) fn spans(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let start = at + text.get(at..)?.find(['*', '?', '['])?;
            let rest = text.get(start..)?;
            let length = if rest.starts_with('[') { class_length(rest) } else { Some(1) };
            at = start + length.unwrap_or(1);
            if length.is_some() {
                return Some(start..at);
            }
        }
    })
}

/// Spells literal text as a glob.
pub(super) fn escape(text: &str) -> Cow<'_, str> {
    if !text.contains(['*', '?', '[']) {
        return text.into();
    }
    text.replace('[', "[[]").replace('*', "[*]").replace('?', "[?]").into()
}

/// The one text that a glob matches, if it has no real wildcard.
pub(super) fn literal(glob: &str) -> Option<String> {
    let escaped = |span: Range<usize>| matches!(glob.get(span), Some("[*]" | "[?]" | "[[]"));
    spans(glob)
        .all(escaped)
        .then(|| glob.replace("[*]", "*").replace("[?]", "?").replace("[[]", "["))
}

/// Whether the whole of `text` matches. Here `*` also matches `/` and a leading dot.
pub(super) fn matches(glob: &str, text: &str) -> bool {
    // Most texts differ at one end or the other.
    let clash =
        |own: Option<u8>, byte| own.is_some_and(|own| !b"*?[]".contains(&own) && Some(own) != byte);
    if clash(glob.bytes().next(), text.bytes().next())
        || clash(glob.bytes().next_back(), text.bytes().next_back())
    {
        return false;
    }
    let (mut glob, mut text) = (glob, text);
    let mut retry = None;
    loop {
        if let Some(rest) = glob.strip_prefix('*') {
            glob = rest;
            retry = Some((glob, text));
            continue;
        }
        let mut chars = text.chars();
        let Some(c) = chars.next() else { return glob.is_empty() };
        if let Some(rest) = step(glob, c) {
            (glob, text) = (rest, chars.as_str());
        } else if let Some((after_star, from)) = retry {
            let mut chars = from.chars();
            chars.next();
            (glob, text) = (after_star, chars.as_str());
            retry = Some((glob, text));
        } else {
            return false;
        }
    }
}

/// Whether a file's name matches as in a shell, where no wildcard matches the leading dot.
pub(super) fn matches_name(glob: &str, name: &str) -> bool {
    (glob.starts_with('.') || !name.starts_with('.')) && matches(glob, name)
}

/// Whether a path matches, name by name. From a `**` on, folders are not told apart.
pub(super) fn matches_path(glob: &str, path: &str) -> bool {
    if glob.contains("**") {
        return matches(&glob.replace("**/", "*"), path);
    }
    glob.split('/').count() == path.split('/').count()
        && glob.split('/').zip(path.split('/')).all(|(glob, name)| matches_name(glob, name))
}

/// What is left of the glob once its first element has matched `c`.
fn step(glob: &str, c: char) -> Option<&str> {
    if let Some(length) = class_length(glob) {
        return in_class(glob.get(1..length - 1)?, c).then(|| glob.get(length..))?;
    }
    glob.strip_prefix(['?', c])
}

fn class_length(text: &str) -> Option<usize> {
    let members = text.strip_prefix('[')?;
    let first = 2 + usize::from(members.starts_with(['!', '^']));
    let mut named = false;
    let mut previous = b'[';
    for (at, byte) in text.bytes().enumerate().take(CLASS_BYTES).skip(1) {
        match byte {
            b'/' => return None,
            b':' if previous == b'[' && at > 1 => named = true,
            b']' if named => named = false,
            b']' if at >= first => return Some(at + 1),
            _ => {}
        }
        previous = byte;
    }
    None
}

fn in_class(class: &str, c: char) -> bool {
    // A named class such as `[:alpha:]` depends on the locale, so it may match anything.
    if class.contains("[:") {
        return true;
    }
    let negated = class.strip_prefix(['!', '^']);
    let mut members = negated.unwrap_or(class).chars();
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
    found != negated.is_some()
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
    }

    #[test]
    fn escaped_text_matches_only_itself() {
        for text in ["a*b", "[id]", "why?", "[[]*]"] {
            assert_eq!(literal(&escape(text)).as_deref(), Some(text));
            assert!(matches(&escape(text), text) && !matches(&escape(text), "axb"));
        }
        assert_eq!(literal("a*"), None);
    }
}
