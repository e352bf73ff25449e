//! Lowers an action to what it would do: the list of effects that every tier works from.

mod code;
mod effect;
mod folders;
pub(crate) mod knowledge;
mod memory;
pub(crate) mod traits;

pub(crate) use effect::{Command, Effect, Kind, Mention, Target, Word};
pub(crate) use folders::Folders;
pub(crate) use memory::{Change, Memory, Step};

use crate::action::{Action, BadPayload};

/// Everything besides the action that decides what it would do.
pub(crate) struct Scene<'a> {
    pub folders: &'a Folders,
    pub disk: Disk,
    pub memory: &'a Memory,
    pub knowledge: &'a Knowledge,
}

/// Whether the action's paths name files on Shield's own disk.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Disk {
    Local,
    /// Paths are judged as written, every target is taken to exist, and nothing counts as created.
    Unseen,
}

/// What is known of programs and tools: the built-in data, and what the policy adds.
#[derive(Debug, Default)]
pub(crate) struct Knowledge {
    pub programs: knowledge::Programs,
}

/// An action, understood.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lowered {
    pub effects: Vec<Effect>,
    /// Whether the action holds a shell line.
    pub shell: bool,
    /// Its messages, comments and free-text arguments, for tier 1 to read.
    pub prose: Vec<String>,
    /// The SHA-256 of each script that was read from disk. They are part of the action's hash.
    pub scripts: Vec<[u8; 32]>,
}

pub(crate) fn lower(action: &Action, _scene: &Scene) -> Result<Lowered, BadPayload> {
    let kind =
        Kind::Opaque { what: action.kind.clone(), why: "Shield does not know this tool".into() };
    let effect = Effect::new(kind);
    Ok(Lowered { effects: vec![effect], ..Lowered::default() })
}
