//! Replaces ranges of a text in one pass.

use std::{borrow::Cow, ops::Range};

/// `text` with each range replaced. The ranges come in order; one that overlaps the last widens it.
pub fn splice<S: AsRef<str>>(
    text: &str,
    edits: impl IntoIterator<Item = (Range<usize>, S)>,
) -> Cow<'_, str> {
    let (mut out, mut copied) = (String::new(), 0);
    for (range, replacement) in edits {
        if let Some(kept) = text.get(copied..range.start) {
            out.push_str(kept);
            out.push_str(replacement.as_ref());
        }
        copied = copied.max(text.ceil_char_boundary(range.end));
    }
    if copied == 0 && out.is_empty() {
        return Cow::Borrowed(text);
    }
    out.extend(text.get(copied..));
    Cow::Owned(out)
}
