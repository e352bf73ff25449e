//! The values in the secrets files that an action has read, so that they are hidden in its output even
//! where no pattern would know them: `MAIL_LOGIN=bluebird7` looks like any other setting.

use std::{ops::Range, path::Path};

use aho_corasick::{AhoCorasick, MatchKind};
use shield_core::{limits::TEXT_BYTES, prepare::runs, text_file};

/// The kind in the marker.
pub(super) const KIND: &str = "secrets-file";
/// A shorter value, such as `true` or `3000`, is no secret.
const SHORTEST_VALUE: usize = 6;
const SHORTEST_BARE_VALUE: usize = 12;

pub(crate) struct KnownSecrets {
    texts: AhoCorasick,
    /// For each of the texts, the part of it to hide.
    hidden: Vec<Range<usize>>,
    unread: Unread,
}

/// Which lines of the output may come from a secrets file that was not read.
#[derive(Clone, Copy, Eq, PartialEq)]
enum Unread {
    NoLine,
    /// Those like `NAME=value`. A search went through more than was listed, most of it ordinary.
    Variables,
    AnyLine,
}

impl KnownSecrets {
    /// Reads 1 MiB in all, and blocks. A file that is gone is left to the patterns.
    ///
    /// With `has_more`, the action may have read files beside these.
    pub fn read(files: &[String], has_more: bool) -> anyhow::Result<Self> {
        let mut all = String::new();
        let mut unread = if has_more { Unread::Variables } else { Unread::NoLine };
        for file in files.iter().map(Path::new).filter(|file| file.is_file()) {
            match text_file::read(file, TEXT_BYTES.saturating_sub(all.len())) {
                Ok(text) => all.extend([text.as_str(), "\n"]),
                Err(_) => unread = Unread::AnyLine,
            }
        }
        Ok(Self { unread, ..Self::new(&all)? })
    }

    fn new(text: &str) -> anyhow::Result<Self> {
        let (texts, hidden): (Vec<_>, _) = text.lines().map(str::trim).flat_map(secrets).unzip();
        let texts = AhoCorasick::builder().match_kind(MatchKind::LeftmostLongest).build(texts)?;
        Ok(Self { texts, hidden, unread: Unread::NoLine })
    }

    /// What to hide in a text, in order.
    pub(super) fn find(&self, text: &str) -> Vec<Range<usize>> {
        let part = |found: aho_corasick::Match| {
            let hidden = self.hidden.get(found.pattern().as_usize())?;
            Some(found.start() + hidden.start..found.start() + hidden.end)
        };
        let mut parts: Vec<_> = self.texts.find_iter(text).filter_map(part).collect();
        if self.unread != Unread::NoLine {
            parts.extend(runs(text, |c| c != '\n').filter_map(|(range, line)| {
                let line = if self.unread == Unread::AnyLine { line } else { variable(line)? };
                let start = range.end - line.trim_start().len();
                let (_, hidden) = secrets(line.trim()).pop()?;
                Some(start + hidden.start..start + hidden.end)
            }));
            parts.sort_by_key(|part| part.start);
        }
        parts
    }
}

/// The end of a line such as `app/.env:3:NAME=value`, from the name on.
fn variable(line: &str) -> Option<&str> {
    let (lead, _) = line.split_once('=')?;
    let prefix =
        lead.trim_end_matches(|c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_');
    line.get(prefix.len()..).filter(|rest| rest.starts_with(char::is_uppercase))
}

/// The texts that give a line away, each with its part to hide.
///
/// A value is hidden where its whole line appears. By itself it is hidden only if it looks random, or
/// `development` would vanish from every other file's lines too.
fn secrets(line: &str) -> Vec<(&str, Range<usize>)> {
    let is_random = |text: &str| {
        text.len() >= SHORTEST_BARE_VALUE
            && !text.contains(char::is_whitespace)
            && text.contains(|c: char| c.is_ascii_digit())
            && text.contains(char::is_alphabetic)
    };
    let is_wrapping = |c: char| c.is_whitespace() || "\"',=".contains(c);
    let whole = (line, 0..line.len());
    let Some((_, rest)) = line.split_once(['=', ':']) else {
        let is_layout = line.starts_with(['#', ';', '[']) || line.starts_with("-----");
        return Vec::from_iter((!is_layout && line.len() >= SHORTEST_VALUE).then_some(whole));
    };
    let rest = rest.trim_start_matches(is_wrapping);
    let (start, value) = (line.len() - rest.len(), rest.trim_end_matches(is_wrapping));
    if value.len() < SHORTEST_VALUE {
        // A line of base64 can end in `=`, and unlike an empty `S3_BUCKET_NAME=` it has no underscore.
        let is_encoded =
            value.is_empty() && is_random(line) && line.ends_with('=') && !line.contains('_');
        return Vec::from_iter(is_encoded.then_some(whole));
    }
    let bare = is_random(value).then_some((value, 0..value.len()));
    bare.into_iter().chain([(line, start..start + value.len())]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_hidden_and_names_and_plain_words_elsewhere_are_not() {
        let file = "# Mail\nLOGIN = \"blue bird\"\nMODE=development\nPORT=3000\nS3_NAME=\nID: a1b2c3d4e5f6g7\nQUJDREVGR0g5aWprbA==\n";
        let known = KnownSecrets::new(file).unwrap();
        let hide = |text| {
            shield_core::splice(text, known.find(text).into_iter().map(|part| (part, "*")))
                .into_owned()
        };
        assert_eq!(hide(file), "# Mail\nLOGIN = \"*\"\nMODE=*\nPORT=3000\nS3_NAME=\nID: *\n*\n");
        assert_eq!(hide(".env:3:MODE=development"), ".env:3:MODE=*");
        assert_eq!(hide("in development, a1b2c3d4e5f6g7"), "in development, *");
    }
}
