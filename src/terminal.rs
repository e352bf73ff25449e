//! Printing that other people's text cannot turn into terminal commands.

use std::{borrow::Cow, fmt::Write};

/// Spells out controls, escapes and invisible characters. Line ends and tabs stay.
pub(crate) fn text(text: &str) -> Cow<'_, str> {
    spell(text, |c| c != '\n' && c != '\t' && is_hidden(c))
}

/// Like [`text`], for what must stay on one line.
pub(crate) fn line(text: &str) -> Cow<'_, str> {
    spell(text, is_hidden)
}

/// One line of JSON that means the same, with every hidden character as an escape.
pub(crate) fn json(value: &impl serde::Serialize) -> serde_json::Result<String> {
    let json = serde_json::to_string(value)?;
    if !json.contains(is_hidden) {
        return Ok(json);
    }
    let escape =
        |c: char| c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect();
    Ok(json.chars().map(|c| if is_hidden(c) { escape(c) } else { c.to_string() }).collect())
}

/// Whether a reader would not see this character, or would see other text differently because of it.
pub(crate) fn is_hidden(c: char) -> bool {
    c.is_control()
        || matches!(c,
            '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{115f}' | '\u{1160}' | '\u{17b4}' | '\u{17b5}' | '\u{180b}'..='\u{180f}'
            | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}' | '\u{3164}'
            | '\u{fe00}'..='\u{fe0e}' | '\u{feff}' | '\u{ffa0}' | '\u{fff9}'..='\u{fffb}'
            | '\u{1d173}'..='\u{1d17a}' | '\u{e0000}'..='\u{e0fff}')
}

fn spell(text: &str, hidden: impl Fn(char) -> bool) -> Cow<'_, str> {
    if !text.contains(&hidden) {
        return text.into();
    }
    let mut shown = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if hidden(c) {
            let _infallible = write!(shown, "{}", c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown.into()
}

/// Like `println!`, but returns the error of a closed pipe where that would panic.
macro_rules! say {
    ($($format:tt)*) => {{
        use std::io::Write as _;
        writeln!(std::io::stdout(), $($format)*)
    }};
}
pub(crate) use say;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hidden_characters_are_spelt_out() {
        assert_eq!(text("ls\x1b[2K\r\u{202e}é\n"), "ls\\u{1b}[2K\\r\\u{202e}é\n");
        assert_eq!(line("a\nb"), "a\\nb");
    }

    #[test]
    fn escaped_json_means_the_same() {
        let original = "a\u{9b}\u{e0041}é";
        let escaped = json(&original).unwrap();
        assert_eq!(escaped, r#""a\u009b\udb40\udc41é""#);
        assert_eq!(serde_json::from_str::<String>(&escaped).unwrap(), original);
    }
}
