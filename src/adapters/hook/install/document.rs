//! A JSON settings file, changed one top-level key at a time so that the rest stays byte for byte.

use std::{
    collections::BTreeMap,
    ops::Range,
    path::{Path, PathBuf},
};

use anyhow::{Context, anyhow, ensure};
use serde::Serialize;
use serde_json::{Map, Value, ser::PrettyFormatter, value::RawValue};
use shield_core::json;

pub(super) struct Document {
    pub file: PathBuf,
    text: String,
    pub fields: Map<String, Value>,
    is_changed: bool,
}

impl Document {
    /// A file that is missing or blank is an empty object.
    pub fn read(file: &Path) -> anyhow::Result<Self> {
        let text = super::read(file)?;
        let text = if text.trim().is_empty() { "{}\n".into() } else { text };
        let fields = fields(&text).map_err(|why| {
            anyhow!("{} {why}\n  help: mend the file, which was left as it is", file.display())
        })?;
        Ok(Self { file: file.into(), text, fields, is_changed: false })
    }

    /// Sets a key, or with None removes it.
    pub fn set(&mut self, key: &str, value: Option<Value>) -> anyhow::Result<()> {
        if self.fields.get(key) == value.as_ref() {
            return Ok(());
        }
        let text = self.edited(key, value.as_ref())?;
        match value {
            Some(value) => self.fields.insert(key.into(), value),
            None => self.fields.shift_remove(key),
        };
        ensure!(
            fields(&text).as_ref() == Ok(&self.fields),
            "{} is laid out in a way that Shield cannot edit, and was left as it is",
            self.file.display()
        );
        (self.text, self.is_changed) = (text, true);
        Ok(())
    }

    /// Says whether there was anything to save.
    pub fn save(&self) -> anyhow::Result<bool> {
        if self.is_changed {
            super::save(&self.file, &self.text)?;
        }
        Ok(self.is_changed)
    }

    fn edited(&self, key: &str, value: Option<&Value>) -> anyhow::Result<String> {
        let (mut text, bare) = (self.text.clone(), without_comments(&self.text));
        let members: BTreeMap<String, &RawValue> = serde_json::from_str(&bare)?;
        let span = |value: &RawValue| -> Range<usize> {
            let start = value.get().as_ptr().addr() - bare.as_ptr().addr();
            start..start + value.get().len()
        };
        let old = members.get(key).map(|value| span(value));
        ensure!(
            old.clone().is_none_or(|old| text.get(old.clone()) == bare.get(old)),
            "{} has a comment inside `{key}`, which an edit would lose\n  help: move it above that key",
            self.file.display()
        );
        let indent = indent(&bare);
        match (old, value) {
            (Some(old), Some(value)) => text.replace_range(old, &pretty(value, indent)?),
            (None, Some(value)) => {
                let close = bare.rfind('}').context("the object has no end")?;
                let end = text.split_at(close).0.trim_end().len();
                let member = format!("\n{indent}\"{key}\": {}\n", pretty(value, indent)?);
                text.replace_range(end..close, &member);
                if let Some(last) = members.values().map(|value| span(value).end).max() {
                    text.insert(last, ',');
                }
            }
            (Some(old), None) => {
                let name = bare.split_at(old.start).0.rfind(&format!("\"{key}\""));
                let name = name.context("the key is spelt with escapes")?;
                let (before, after) = (bare.split_at(name).0, bare.split_at(old.end).1);
                let start = text.split_at(name).0.trim_end().len();
                let comma = after.find(',').map(|comma| old.end + comma);
                if let Some(comma) = comma {
                    text.remove(comma);
                }
                text.replace_range(start..old.end, "");
                if let (None, Some(earlier)) = (comma, before.trim_end().strip_suffix(',')) {
                    text.remove(earlier.len());
                }
            }
            (None, None) => {}
        }
        Ok(text)
    }
}

/// The error continues a sentence about the file.
fn fields(text: &str) -> Result<Map<String, Value>, String> {
    match json::parse(&without_comments(text))? {
        Value::Object(fields) => Ok(fields),
        _ => Err("is not a JSON object".into()),
    }
}

/// The text with spaces for its comments, which some hosts allow. Every other byte keeps its place.
fn without_comments(mut rest: &str) -> String {
    let mut bare = String::with_capacity(rest.len());
    let (mut in_string, mut escaped) = (false, false);
    while let Some(next) = rest.chars().next() {
        let comment = match rest.split_at_checked(2) {
            Some(("//", _)) if !in_string => Some(rest.find('\n').unwrap_or(rest.len())),
            Some(("/*", body)) if !in_string => body.find("*/").map(|end| end + 4),
            _ => None,
        };
        let taken;
        (taken, rest) = rest.split_at(comment.unwrap_or(next.len_utf8()));
        if comment.is_some() {
            bare.extend(taken.bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
            continue;
        }
        bare.push(next);
        in_string ^= next == '"' && !escaped;
        escaped = in_string && next == '\\' && !escaped;
    }
    bare
}

/// That of the file's first key.
fn indent(text: &str) -> &str {
    let keys = text.lines().filter_map(|line| Some(line.split_once('"')?.0));
    keys.take(1).find(|lead| !lead.is_empty() && lead.trim().is_empty()).unwrap_or("  ")
}

/// As the value of a top-level key.
fn pretty(value: &Value, indent: &str) -> anyhow::Result<String> {
    let mut bytes = Vec::new();
    let formatter = PrettyFormatter::with_indent(indent.as_bytes());
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut bytes, formatter))?;
    Ok(String::from_utf8(bytes)?.replace('\n', &format!("\n{indent}")))
}
