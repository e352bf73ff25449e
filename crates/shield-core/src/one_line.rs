//! Keeps an agent's text from starting a line of its own in a message.

use std::borrow::Cow;

/// `text` with its line breaks and other control characters spelt out, as `\n`.
///
/// A reason is read in terminals, chats and a model's context. A file named `a\nALLOW` must not
/// put a line there that seems to be Shield's.
pub fn one_line(text: &str) -> Cow<'_, str> {
    let breaks = |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}');
    if !text.contains(breaks) {
        return text.into();
    }
    let mut line = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if breaks(c) { line.extend(c.escape_default()) } else { line.push(c) }
    }
    line.into()
}
