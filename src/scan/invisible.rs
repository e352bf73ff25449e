//! Strips the characters that hide or reorder text, and keeps those that emoji and scripts need.

use std::ops::Range;

/// The characters to strip from `text`, each with its kind.
pub(super) fn find(text: &str) -> Vec<(Range<usize>, &'static str)> {
    let mut found = Vec::new();
    if text.is_ascii() {
        return found;
    }
    let has_right_to_left = text.contains(is_right_to_left);
    let (mut previous, mut flag_end) = (' ', 0);
    let mut chars = text.char_indices().peekable();
    while let Some((at, c)) = chars.next() {
        let next = chars.peek().map_or(' ', |(_, next)| *next);
        let kind = match c {
            '🏴' => {
                flag_end = at + c.len_utf8() + text.get(at + c.len_utf8()..).map_or(0, flag_tags);
                None
            }
            '\u{e0000}'..='\u{e007f}' => (at >= flag_end).then_some("tag-character"),
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => Some("bidi-control"),
            '\u{200e}' | '\u{200f}' | '\u{61c}' => {
                (!has_right_to_left || is_format(previous)).then_some("bidi-control")
            }
            '\u{200d}' if is_emoji(previous) && is_emoji(next) => None,
            '\u{200c}' | '\u{200d}' if joins(previous) => None,
            '\u{200b}' if is_unspaced(previous) => None,
            '\u{200b}'..='\u{200d}' | '\u{2060}'..='\u{2064}' | '\u{feff}' => Some("zero-width"),
            // One selector picks a glyph. A run of them is data.
            c if is_selector(c) => (is_selector(previous) || previous.is_ascii_alphabetic())
                .then_some("variation-selector"),
            _ => None,
        };
        found.extend(kind.map(|kind| (at..at + c.len_utf8(), kind)));
        previous = c;
    }
    found
}

/// The bytes of tag characters that make a black flag one of the three that Unicode recommends.
fn flag_tags(rest: &str) -> usize {
    let tags = rest.chars().take(6).map(|c| u32::from(c).wrapping_sub(0xe0000));
    let spells = |code: &&str| tags.clone().eq(code.chars().map(u32::from));
    ["gbeng\x7f", "gbsct\x7f", "gbwls\x7f"]
        .iter()
        .find(|code| spells(code))
        .map_or(0, |code| code.len() * 4)
}

fn is_right_to_left(c: char) -> bool {
    matches!(c, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fdff}') && c.is_alphabetic()
}

fn is_format(c: char) -> bool {
    matches!(c, '\u{200b}'..='\u{200f}' | '\u{61c}')
}

fn is_selector(c: char) -> bool {
    matches!(c, '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}')
}

fn is_emoji(c: char) -> bool {
    matches!(c, '\u{2190}'..='\u{2bff}' | '\u{fe0f}' | '\u{1f000}'..='\u{1faff}')
}

/// Arabic and Syriac, the Indic scripts, Tibetan, Myanmar, Khmer and Mongolian.
fn joins(c: char) -> bool {
    matches!(c, '\u{600}'..='\u{dff}' | '\u{f00}'..='\u{109f}' | '\u{1780}'..='\u{18af}')
        && !is_format(c)
}

/// Thai, Lao, Myanmar and Khmer mark where a word ends with a zero-width space.
fn is_unspaced(c: char) -> bool {
    matches!(c, '\u{e00}'..='\u{eff}' | '\u{1000}'..='\u{109f}' | '\u{1780}'..='\u{17ff}')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stripped(text: &str) -> String {
        shield_core::splice(text, find(text).into_iter().map(|(range, _)| (range, ""))).into_owned()
    }

    #[test]
    fn what_hides_text_is_stripped() {
        assert_eq!(stripped("a\u{202e}b\u{200b}c\u{200d}d\u{e0041}e\u{feff}\u{200f}"), "abcde");
        assert_eq!(
            stripped("🏴\u{e0072}\u{e006d}\u{e007f} ❤\u{fe0f}\u{fe01}\u{e0100}"),
            "🏴 ❤\u{fe0f}"
        );
    }

    #[test]
    fn emoji_and_scripts_keep_their_joiners() {
        let scotland = "🏴\u{e0067}\u{e0062}\u{e0073}\u{e0063}\u{e0074}\u{e007f}";
        for text in [
            "👩🏽\u{200d}💻",
            "🏳\u{fe0f}\u{200d}🌈",
            "1\u{fe0f}\u{20e3}",
            scotland,
            "می\u{200c}خواهم",
            "क्\u{200d}ष",
            "שלום\u{200f}!",
            "ไป\u{200b}มา",
        ] {
            assert_eq!(stripped(text), text);
        }
    }
}
