//! Stops a redaction marker from being saved in place of the text that it hides.
//!
//! A model that was shown `KEY=[REDACTED:secret]` and writes the file back would destroy the key.

use std::{collections::BTreeSet, path::Path};

use serde_json::Value;
use shield_core::{
    limits, mask,
    outcome::{Finding, Outcome},
    text_file,
};
use shield_effects::{Disk, Effect, Kind, Target};

use crate::scan::WITHHELD;

pub(crate) const MARKER_RULE: &str = "redaction-marker";
pub(crate) const MARKER_START: &str = "[REDACTED:";
/// With more kinds of marker or more files than this, no file is looked at, and none is excused.
const MOST_COMPARED: usize = 32;
const PROSE: [&str; 4] = ["md", "mdx", "rst", "adoc"];

/// The block for an action whose payload holds a marker that it could save where there was none.
pub(super) fn saved_marker(payload: &Value, effects: &[Effect], disk: Disk) -> Option<Finding> {
    let writes = effects.iter().enumerate().filter_map(|(index, effect)| match &effect.kind {
        Kind::Write(target) => Some((index, target)),
        _ => None,
    });
    let writes: Vec<_> = writes.collect();
    let markers = if writes.is_empty() { BTreeSet::new() } else { markers(payload) };
    let first = markers.first()?;
    let is_few = markers.len().max(writes.len()) <= MOST_COMPARED;
    let (index, _) =
        writes.into_iter().find(|(_, target)| !(is_few && is_about(&markers, target, disk)))?;
    let reason = format!(
        "This would save the redaction marker {first} into a file, in place of the text that it hides. \
         Edit around that text and leave it as it is, or ask the user."
    );
    Some(Finding { rule: MARKER_RULE.into(), outcome: Outcome::Block, reason, effect: Some(index) })
}

/// Whether the file only speaks of markers: it has them already, as Shield's own source does, or it is
/// a document with no secret to lose.
fn is_about(markers: &BTreeSet<&str>, target: &Target, disk: Disk) -> bool {
    let file = Path::new(&target.path);
    let text = match disk == Disk::Local && file.is_file() {
        true => text_file::read(file, limits::TEXT_BYTES).ok(),
        false => Some(String::new()),
    };
    let is_prose = file.extension().is_some_and(|end| PROSE.iter().any(|prose| end == *prose));
    text.is_some_and(|text| {
        markers.iter().all(|marker| text.contains(marker))
            || (is_prose && mask::text(&text) == text)
    })
}

/// The distinct markers in a payload's strings.
fn markers(payload: &Value) -> BTreeSet<&str> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![payload]);
    while let Some(value) = pending.pop() {
        match value {
            Value::String(text) => {
                found.extend(text.contains(WITHHELD).then_some(WITHHELD));
                let starts = text.match_indices(MARKER_START);
                found.extend(starts.filter_map(|(start, _)| marker(text.get(start..)?)));
            }
            Value::Array(items) => pending.extend(items),
            Value::Object(fields) => pending.extend(fields.values()),
            Value::Null | Value::Bool(_) | Value::Number(_) => {}
        }
    }
    found
}

/// The whole marker that a text starts with, such as `[REDACTED:github-token]`.
fn marker(text: &str) -> Option<&str> {
    let kind = text.bytes().skip(MARKER_START.len()).take(64);
    let length = kind.take_while(|c| c.is_ascii_alphanumeric() || b"-_.".contains(c)).count();
    text.get(..=MARKER_START.len() + length).filter(|marker| length > 0 && marker.ends_with(']'))
}
