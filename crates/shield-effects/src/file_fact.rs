//! What is known of one file that this action, or an earlier one of the session, has touched.

use std::{sync::Arc, time::SystemTime};

use serde::{Deserialize, Serialize};

use super::{code::Language, path};

/// The bytes of the longest script that a session keeps.
const KEPT_BYTES: usize = 64 << 10;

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
        let mut kept = Self { texts: Vec::new(), ..self.clone() };
        if self.deleted {
            (kept.created, kept.link) = (false, None);
        }
        for text in &self.texts {
            let masked = (text.len() <= KEPT_BYTES && is_script(path, text)).then(|| mask(text));
            if masked.as_deref() != Some(text) {
                kept.contents = Contents::Unknown;
            }
            kept.texts.extend(masked.map(Into::into));
        }
        kept
    }

    /// Whether forgetting it would let what the session made pass for project code.
    pub fn may_be_run(&self, path: &str) -> bool {
        let changed = self.contents > Contents::Built || self.copy_of.is_some();
        self.origin != Origin::Local
            || self.link.is_some()
            || !self.texts.is_empty()
            || changed && is_script(path, "")
    }
}

/// Whether a file's name or first line suggests that it is meant to be run.
pub(super) fn is_script(path: &str, text: &str) -> bool {
    text.starts_with("#!")
        || matches!(path::name(path), "package.json" | "composer.json" | "deno.json")
        || match path::extension(path) {
            Some("mk") => true,
            Some(extension) => Interpreter::of_extension(extension).is_some(),
            None => !path::name(path).starts_with('.'),
        }
}

/// A shell that Shield reads.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[expect(clippy::enum_variant_names, reason = "PowerShell is its name")]
pub enum Shell {
    Bash,
    PowerShell,
    Cmd,
}

/// What reads a program's text.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Interpreter {
    Shell(Shell),
    Code(Language),
    /// A language that Shield does not read.
    Other,
}

impl Interpreter {
    pub fn named(name: &str) -> Self {
        match name.to_ascii_lowercase().trim_end_matches(".exe") {
            "bash" | "sh" | "zsh" | "dash" | "ksh" | "ash" => Self::Shell(Shell::Bash),
            "powershell" | "pwsh" => Self::Shell(Shell::PowerShell),
            "cmd" => Self::Shell(Shell::Cmd),
            name => Language::from_name(name).map_or(Self::Other, Self::Code),
        }
    }

    /// What runs a file that is started by its own name. With no `#!` line, Unix hands it to a shell.
    pub fn of_file(path: &str, text: &str) -> Self {
        let Some(line) = text.strip_prefix("#!").and_then(|text| text.lines().next()) else {
            return path::extension(path)
                .and_then(Self::of_extension)
                .unwrap_or(Self::Shell(Shell::Bash));
        };
        let mut words = line.split_whitespace().map(path::name);
        let program =
            words.find(|word| *word != "env" && !word.starts_with('-') && !word.contains('='));
        program.map_or(Self::Shell(Shell::Bash), Self::named)
    }

    pub fn of_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "sh" | "bash" | "zsh" | "ksh" | "command" => Some(Self::Shell(Shell::Bash)),
            "ps1" | "psm1" => Some(Self::Shell(Shell::PowerShell)),
            "bat" | "cmd" => Some(Self::Shell(Shell::Cmd)),
            extension => Language::from_extension(extension).map(Self::Code),
        }
    }
}
