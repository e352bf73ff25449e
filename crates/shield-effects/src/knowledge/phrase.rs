//! The usage line in which knowledge is written: traits, and `<roles>` for the arguments.

use std::{str::FromStr, sync::Arc};

use serde::{Deserialize, de::IntoDeserializer};

use super::{pattern::Pattern, vocabulary};

/// A line such as `edits <read>... <write>`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Phrase {
    pub traits: Vec<Arc<str>>,
    pub slots: Vec<Slot>,
    /// It replaces the command's traits and the roles of its operands, as a dry run does.
    pub only: bool,
    /// The command's paths include all beneath them.
    pub recursive: bool,
    /// The command's connections send data.
    pub uploads: bool,
    /// The command shows nothing of what its files hold, as `grep -l` does.
    pub quiet: bool,
}

/// One `<...>`: an argument, and what is done with it.
#[derive(Clone, Debug, Default)]
pub(super) struct Slot {
    pub roles: Vec<Role>,
    pub many: bool,
    pub origin: SlotSource,
    pub default: Option<String>,
}

/// Where a slot's value comes from.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub(super) enum SlotSource {
    #[default]
    Word,
    /// The flag's own word and never the next, as in `sed -i.bak`.
    Attached,
    Fixed(String),
    Flag(String),
}

#[derive(Clone, Debug)]
pub(super) struct Role {
    pub kind: RoleKind,
    pub modifiers: Vec<Modifier>,
    /// The traits of the file effect.
    pub traits: Vec<Arc<str>>,
    pub language: Option<Arc<str>>,
    pub after: Option<String>,
    pub before: Option<String>,
    pub only_if: Option<Pattern>,
    pub unless: Option<Pattern>,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub(super) enum RoleKind {
    Text,
    Prose,
    Read,
    List,
    Write,
    Delete,
    Copy,
    Move,
    Link,
    Unpack,
    To,
    Into,
    Patch,
    Root,
    Name,
    Pattern,
    Include,
    Exclude,
    IgnoreFile,
    Folder,
    Within,
    Connect,
    Port,
    Remote,
    SetsRemote,
    Repository,
    Command,
    Placeholder,
    Delimiter,
    Code,
    Script,
    Argument,
    Variable,
    PrintsVariable,
    Setting,
    Opaque,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Modifier {
    Tree,
    Elsewhere,
    Tool,
    Module,
    Program,
    Fed,
    Found,
    Joined,
    Hosts,
    Containers,
}

impl Phrase {
    /// The slots that take words from the line.
    pub fn positional(&self) -> impl Iterator<Item = &Slot> {
        self.slots
            .iter()
            .filter(|slot| matches!(slot.origin, SlotSource::Word | SlotSource::Attached))
    }
}

impl Slot {
    pub fn has(&self, kind: RoleKind) -> bool {
        self.roles.iter().any(|role| role.kind == kind)
    }

    /// Whether its words, flags included, belong to something else that is run.
    pub fn takes_the_rest(&self) -> bool {
        self.many
            && [RoleKind::Command, RoleKind::Code, RoleKind::Argument]
                .iter()
                .any(|kind| self.has(*kind))
    }

    /// Whether a `;` or `+` ends its words, as it does those of `find -exec`.
    pub fn is_ended(&self) -> bool {
        self.roles.iter().any(|role| role.is(Modifier::Found))
    }
}

impl Role {
    pub fn is(&self, modifier: Modifier) -> bool {
        self.modifiers.contains(&modifier)
    }
}

impl TryFrom<String> for Phrase {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl FromStr for Phrase {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut phrase = Self::default();
        let mut rest = text.trim();
        while !rest.is_empty() {
            if let Some(inside) = rest.strip_prefix('<') {
                let (inside, tail) =
                    inside.split_once('>').ok_or_else(|| format!("`{text}` lacks a `>`"))?;
                let repeated = tail.strip_prefix("...");
                phrase.slots.push(slot(inside, repeated.is_some())?);
                rest = repeated.unwrap_or(tail).trim_start();
                continue;
            }
            let (word, tail) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
            match word {
                "only" => phrase.only = true,
                "recursive" => phrase.recursive = true,
                "quiet" => phrase.quiet = true,
                "uploads" => phrase.uploads = true,
                _ => phrase.traits.push(known_trait(word)?),
            }
            rest = tail.trim_start();
        }
        Ok(phrase)
    }
}

fn slot(text: &str, many: bool) -> Result<Slot, String> {
    let mut slot = Slot { many, ..Slot::default() };
    for part in text.split(" + ") {
        let mut words = part.split_whitespace();
        let kind = keyword(words.next().ok_or("`<>` names no role")?)
            .map_err(|error| error.to_string().replace("variant", "role"))?;
        let language = match kind {
            RoleKind::Code | RoleKind::Script => {
                Some(words.next().ok_or_else(|| format!("`<{part}>` names no language"))?.into())
            }
            _ => None,
        };
        let mut role = Role {
            kind,
            language,
            modifiers: Vec::new(),
            traits: Vec::new(),
            after: None,
            before: None,
            only_if: None,
            unless: None,
        };
        for word in words {
            match word.split_once(':') {
                Some(("is", value)) => slot.origin = SlotSource::Fixed(value.into()),
                Some(("of", flag)) => slot.origin = SlotSource::Flag(flag.into()),
                Some(("or", value)) => slot.default = Some(value.into()),
                Some(("after", marker)) => role.after = Some(marker.into()),
                Some(("before", marker)) => role.before = Some(marker.into()),
                Some(("if", pattern)) => role.only_if = Some(Pattern::new(pattern)),
                Some(("unless", pattern)) => role.unless = Some(Pattern::new(pattern)),
                None if word == "attached" => slot.origin = SlotSource::Attached,
                _ => match keyword(word) {
                    Ok(modifier) => role.modifiers.push(modifier),
                    Err(_) => role.traits.push(known_trait(word)?),
                },
            }
        }
        slot.roles.push(role);
    }
    Ok(slot)
}

fn keyword<'a, T: Deserialize<'a>>(word: &'a str) -> Result<T, serde::de::value::Error> {
    T::deserialize(word.into_deserializer())
}

fn known_trait(word: &str) -> Result<Arc<str>, String> {
    vocabulary::check_trait(word).map(|()| word.into())
}
