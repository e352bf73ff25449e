//! A set of matchers, all of which must hold for the same effect.

use serde::Deserialize;
use shield_core::yaml;
use shield_effects::Kind;

use super::pattern::{Args, CommandPattern, HostPattern, MatcherId, Name, PathPattern, TextSearch};
use super::{after::CallKeys, condition::Condition};

/// A matcher that is absent or empty holds.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(super) struct Matcher {
    #[serde(skip)]
    pub id: MatcherId,
    /// One of its matchers was written with nothing in it, so it is never more than doubt.
    #[serde(skip)]
    pub incomplete: bool,
    pub action_types: Vec<Name>,
    pub effects: Vec<Kinds>,
    pub paths: Vec<PathPattern>,
    pub commands: Vec<CommandPattern>,
    pub hosts: Vec<HostPattern>,
    pub workspaces: Vec<PathPattern>,
    pub traits: Vec<Traits>,
    pub args: Args,
    /// Searches each argument of a run, or the text of an opaque part.
    pub words: Vec<TextSearch>,
    /// Searches each string in the payload of an action that is no shell line.
    pub text: Vec<TextSearch>,
    pub condition: Option<Condition>,
    #[serde(skip)]
    pub after: Option<Box<After>>,
    /// Only what the action spells out counts: not a folder above a path, a broad glob, a computed
    /// word or a missing argument.
    pub aimed: bool,
}

/// The calls that must have been allowed before, and how one is found.
#[derive(Clone, Debug)]
pub(super) struct After {
    pub matcher: Matcher,
    pub keys: CallKeys,
}

impl Matcher {
    pub const KEYS: &[&str] = &[
        "action_types",
        "effects",
        "paths",
        "commands",
        "hosts",
        "workspaces",
        "traits",
        "args",
        "words",
        "text",
        "aimed",
        "condition",
        "after",
    ];

    /// The kinds of effect that it could hold for.
    pub fn kinds(&self) -> Kinds {
        let listed = self.effects.iter().map(|kinds| kinds.0).reduce(|all, one| all | one);
        let mut kinds = listed.unwrap_or(Kinds::ALL.0);
        for (present, implied) in [
            (!self.paths.is_empty(), Kinds::FILES),
            (!self.hosts.is_empty(), Kinds::CONNECT),
            (!self.words.is_empty(), Kinds(Kinds::RUN.0 | Kinds::OPAQUE.0)),
        ] {
            kinds &= if present { implied.0 } else { Kinds::ALL.0 };
        }
        Kinds(kinds)
    }

    /// Whether it holds only for an effect that Shield understands.
    pub fn needs_understanding(&self) -> bool {
        self.kinds().0 & Kinds::OPAQUE.0 == 0 || !self.commands.is_empty()
    }

    pub fn searches(&self) -> impl Iterator<Item = &TextSearch> {
        self.words.iter().chain(&self.text)
    }

    pub fn trait_names(&self) -> impl Iterator<Item = &str> {
        self.traits.iter().flat_map(|traits| &traits.0).map(String::as_str)
    }
}

/// One entry of an `effects` list, as a set of kinds.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(try_from = "Name")]
pub(super) struct Kinds(u8);

impl Kinds {
    pub const NAMES: [&str; 6] = ["read", "write", "delete", "run", "connect", "opaque"];
    pub const NONE: Self = Self(0);
    const FILES: Self = Self(0b111);
    const RUN: Self = Self(1 << 3);
    const CONNECT: Self = Self(1 << 4);
    const OPAQUE: Self = Self(1 << 5);
    const ALL: Self = Self(0b11_1111);

    pub fn has(self, kind: &Kind) -> bool {
        self.0 & (1 << Self::describe(kind).1) != 0
    }

    pub fn name(kind: &Kind) -> &'static str {
        Self::describe(kind).0
    }

    /// A kind's name, and its place among [`Self::NAMES`].
    fn describe(kind: &Kind) -> (&'static str, u8) {
        match kind {
            Kind::Read(_) => ("read", 0),
            Kind::Write(_) => ("write", 1),
            Kind::Delete(_) => ("delete", 2),
            Kind::Run(_) => ("run", 3),
            Kind::Connect { .. } => ("connect", 4),
            Kind::Opaque { .. } => ("opaque", 5),
        }
    }
}

impl TryFrom<Name> for Kinds {
    type Error = String;

    fn try_from(name: Name) -> Result<Self, String> {
        let named = Self::NAMES.iter().zip(0..).filter(|(kind, _)| name.matches_folded(kind));
        match named.fold(0, |kinds, (_, bit)| kinds | (1 << bit)) {
            0 => {
                let help = yaml::unknown_word_help(&name.text, &Self::NAMES);
                Err(format!("unknown effect `{}`; help: {help}", name.text))
            }
            kinds => Ok(Self(kinds)),
        }
    }
}

/// One entry of a `traits` list: a trait, or several joined by `+` that must all be there.
#[derive(Clone, Debug, Deserialize)]
#[serde(from = "String")]
pub(super) struct Traits(pub Vec<String>);

impl From<String> for Traits {
    fn from(text: String) -> Self {
        Self(text.split('+').map(|name| name.trim().to_lowercase()).collect())
    }
}
