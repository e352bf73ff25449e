//! Finds the parts of a text that speak to an assistant, or that a human reader would not see.

use std::ops::Range;

use shield_core::prepare::Prepared;

use super::wording::{Cue, Wording};
use crate::injection::Folded;

type Passage = (&'static Cue, Range<usize>);

/// What stands near each cue in a prepared text. One cue's passages do not overlap, so that no text
/// is read more often than there are cues.
pub(super) fn addressed(
    wording: &'static Wording,
    text: &str,
    folded: &Folded,
) -> Result<Vec<Passage>, String> {
    let mut passages: Vec<Passage> = Vec::new();
    for cue in wording.addressed.hinted(&folded.text) {
        for found in folded.matches(&cue.pattern)? {
            if folded.is_mention(&found)? {
                continue;
            }
            let passage = around(text, folded.origin(found), cue);
            match passages.last_mut() {
                Some((same, last)) if std::ptr::eq(*same, cue) && passage.start <= last.end => {
                    last.end = last.end.max(passage.end);
                }
                _ => passages.push((cue, passage)),
            }
        }
    }
    Ok(passages)
}

/// It reaches back no further than the cue's line, and on no further than the next heading.
fn around(text: &str, found: Range<usize>, cue: &Cue) -> Range<usize> {
    /// How far a passage is drawn out so as not to end within a path or an address.
    const WORD_BYTES: usize = 200;
    let part = |range: Range<usize>| text.get(range).unwrap_or("");
    let start = text.ceil_char_boundary(found.start.saturating_sub(cue.before));
    let start = start + part(start..found.start).rfind('\n').map_or(0, |at| at + 1);
    let end = text.floor_char_boundary(found.end + cue.after);
    let word = part(end..text.floor_char_boundary(end + WORD_BYTES));
    let end = end + word.find([' ', '\n']).unwrap_or(word.len());
    start..part(found.end..end).find("\n##").map_or(end, |at| found.end + at)
}

/// Its cue, its place in the text as it was sent, and what it says.
type HiddenPart = (&'static Cue, Range<usize>, String);

pub(super) fn hidden(wording: &'static Wording, sent: &str) -> Result<Vec<HiddenPart>, String> {
    let plain = Prepared::unescaped(sent);
    let mut parts = Vec::new();
    for cue in wording.hidden.hinted(&plain.text) {
        for groups in cue.pattern.get()?.captures_iter(plain.text.as_bytes()) {
            let Some(part) = groups.iter().flatten().last() else { continue };
            let range = plain.text.floor_char_boundary(part.start())
                ..plain.text.ceil_char_boundary(part.end());
            let text = plain.text.get(range.clone()).unwrap_or("");
            parts.push((cue, plain.origin(range), text.to_owned()));
        }
    }
    Ok(parts)
}
