//! Undoes the other spellings of what stands between the parts of a number or an address.

use std::sync::LazyLock;

use super::patterns::LazyRegex;
use crate::prepare::{Pass, Prepared};

/// The groups are a space, a hyphen, and the digits of any other percent escape.
static SPELLING: LazyLock<LazyRegex> = LazyLock::new(|| {
    let pattern = r"(?xi) ( \xC2\xA0 | \xE2\x80[\x82-\x8A\xAF] | %C2%A0 | &nbsp; | \\u00a0 | \b\+\b )
        | ( \xE2\x80[\x90-\x93] ) | %([2-7][0-9a-f])";
    String::from(pattern).into()
});

/// None if the text has no such spelling.
pub(super) fn made_plain(text: &str) -> Result<Option<Prepared>, String> {
    let has_any = SPELLING.get()?.is_match(text.as_bytes());
    Ok(has_any.then(|| Prepared::verbatim(text).then(respell)))
}

fn respell(pass: &mut Pass) {
    let source = pass.source;
    for groups in SPELLING.get().into_iter().flat_map(|it| it.captures_iter(source.as_bytes())) {
        let escaped = groups.get(3).and_then(|hex| source.get(hex.range()));
        let escaped = escaped.and_then(|hex| u8::from_str_radix(hex, 16).ok());
        let plain = escaped.map_or(if groups.get(2).is_some() { '-' } else { ' ' }, char::from);
        if let Some(whole) = groups.get(0) {
            pass.replace_char(whole.range(), plain);
        }
    }
}
