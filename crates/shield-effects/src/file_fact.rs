//! What is known of one file that this action, or an earlier one of the session, has touched.

use std::{sync::Arc, time::SystemTime};

use serde::{Deserialize, Serialize};

use super::language::is_script;

/// The bytes of the longest script that a session keeps.
const KEPT_BYTES: usize = 64 << 10;
/// How many texts one file may be thought to hold, before its contents count as unknown.
const MOST_TEXTS: usize = 32;

#[derive(Clone, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(default)]
pub(super) struct FileFact {
    /// It did not exist before.
    pub created: bool,
    pub folder: bool,
    /// It is a folder that was filled in one go, so that `created` holds for all in it.
    pub whole: bool,
    /// The delete may have failed, so what is known of the contents still counts.
    pub deleted: bool,
    /// It holds a secret variable.
    pub secret: bool,
    pub origin: Origin,
    /// When a download was first unpacked here.
    pub since: Option<SystemTime>,
    /// Where it leads, if it is a link.
    pub link: Option<String>,
    /// The untouched file or folder that it is a copy of.
    pub copy_of: Option<String>,
    pub contents: Contents,
    /// What it may hold: several texts if a write may not have happened, or only parts were seen.
    pub texts: Vec<Arc<str>>,
    /// What `contents` was when a text had to be dropped for want of room. Only the disk has it now.
    pub dropped: Option<Contents>,
    /// A tool or a shell would run it without being told its name, as pytest runs `conftest.py`.
    pub runs_unnamed: bool,
    /// It is a build file, whose text is kept as a script's is.
    #[serde(skip)]
    pub is_recipe: bool,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Origin {
    #[default]
    Local,
    /// A download was unpacked here, among files that were already there.
    Mixed,
    /// A clone or an unpacked download.
    Foreign,
    Downloaded,
}

/// From the best known to the least.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Contents {
    /// The session has not changed them.
    #[default]
    AsFound,
    /// A build made them from the project's source.
    Built,
    /// They are one of the texts.
    Known,
    /// The texts were added to what was there.
    Edited,
    Unknown,
}

impl FileFact {
    /// What the session keeps of it. Only scripts keep their text, and never with a secret in it.
    pub fn to_keep(&self, path: &str, mask: &dyn Fn(&str) -> String) -> Self {
        let mut kept = Self { texts: Vec::new(), is_recipe: false, ..self.clone() };
        if self.deleted {
            (kept.created, kept.link) = (false, None);
        }
        for text in &self.texts {
            let masked = (text.len() <= KEPT_BYTES && (self.is_recipe || is_script(path, text)))
                .then(|| mask(text));
            match &masked {
                None => kept.note_dropped_text(),
                Some(masked) if **masked != **text => kept.contents = Contents::Unknown,
                Some(_) => {}
            }
            kept.texts.extend(masked.map(Into::into));
        }
        kept
    }

    /// What holds whether the file is now like this, or still as it was `before`.
    pub fn or(self, before: Option<&Self>) -> Self {
        let Some(before) = before else {
            // A build's output is not read before it runs, and the file as it was would be.
            let contents =
                if self.contents == Contents::Built { Contents::AsFound } else { self.contents };
            return Self { created: false, whole: false, deleted: false, contents, ..self };
        };
        let same_source = self.copy_of == before.copy_of;
        let mut either = Self {
            created: self.created && before.created,
            folder: self.folder && before.folder,
            whole: self.whole && before.whole,
            deleted: self.deleted && before.deleted,
            secret: self.secret || before.secret,
            origin: self.origin.max(before.origin),
            since: before.since.or(self.since),
            link: self.link.or_else(|| before.link.clone()),
            copy_of: self.copy_of.or_else(|| before.copy_of.clone()),
            contents: if same_source {
                self.contents.max(before.contents)
            } else {
                Contents::Unknown
            },
            texts: before.texts.clone(),
            dropped: self.dropped.or(before.dropped),
            is_recipe: false,
            runs_unnamed: self.runs_unnamed || before.runs_unnamed,
        };
        self.texts.iter().for_each(|text| either.add_text(text, Contents::AsFound));
        either
    }

    /// Adds a text that it may hold. Its contents are then known no better than `contents`.
    pub fn add_text(&mut self, text: &str, contents: Contents) {
        self.contents = self.contents.max(contents);
        if self.texts.iter().any(|own| **own == *text) {
            return;
        }
        if self.texts.len() >= MOST_TEXTS {
            self.note_dropped_text();
        } else {
            self.texts.push(text.into());
        }
    }

    pub fn note_dropped_text(&mut self) {
        self.dropped.get_or_insert(self.contents);
        self.contents = Contents::Unknown;
    }

    /// Whether it holds something that the session put there, other than a build's output.
    pub fn is_changed(&self) -> bool {
        self.contents > Contents::Built || self.copy_of.is_some()
    }
}
