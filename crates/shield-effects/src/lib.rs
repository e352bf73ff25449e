//! Lowers an action to what it would do: the list of effects that every tier works from.

mod address;
mod bash;
pub mod checkout;
mod cmd;
mod code;
mod disk;
mod disk_view;
mod effect;
mod escapes;
mod file_fact;
mod folders;
pub mod knowledge;
mod lore;
mod lowering;
mod masking;
mod memory;
mod overlap;
mod patch;
mod path;
mod powershell;
mod prose;
mod scope;
#[cfg(test)]
mod tests;
pub mod tools;
pub mod traits;
mod value;

pub use effect::{Command, Effect, Kind, Mention, Target, Word};
pub use folders::Folders;
pub use masking::mask_action;
pub use memory::{Change, Memory, Step};
pub use overlap::Overlap;

use lowering::{Budget, Lowering};
use shield_core::{
    action::{Action, BadPayload},
    wildcard,
};

/// Everything besides the action that decides what it would do.
pub struct Scene<'a> {
    pub folders: &'a Folders,
    pub disk: Disk,
    pub memory: &'a Memory,
    pub knowledge: &'a Knowledge,
}

/// Whether the action's paths name files on Shield's own disk.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Disk {
    Local,
    /// Paths are judged as written, every target is taken to exist, and nothing counts as created.
    Unseen,
}

/// What is known of programs and tools: the built-in data, and what the policy adds.
#[derive(Debug, Default)]
pub struct Knowledge {
    pub programs: knowledge::Programs,
    pub tools: tools::Tools,
}

/// An action, understood.
#[derive(Clone, Debug, Default)]
pub struct Lowered {
    /// Never empty.
    pub effects: Vec<Effect>,
    /// Whether the action holds a shell line.
    pub shell: bool,
    /// Its messages, comments and free-text arguments, for tier 1 to read.
    pub prose: Vec<String>,
    /// The SHA-256 of each script that was read from disk. They are part of the action's hash.
    pub scripts: Vec<[u8; 32]>,
    /// About how many microseconds lowering it took, for a caller that would lower it many times.
    pub cost: usize,
    /// The linked worktrees of the workspace's repository that it touches. Each counts as the workspace.
    pub worktrees: Vec<String>,
    /// What the session's memory keeps if the action is allowed.
    pub traces: memory::Traces,
}

/// What the action would do. It is refused if it passes a limit, or has a NUL in a path or command.
pub fn lower(action: &Action, scene: &Scene) -> Result<Lowered, BadPayload> {
    lower_within(Budget::new(tools::size(&action.payload)), action, scene)
}

/// What [`lower`] gives, if that takes about two milliseconds or less and the action is not refused.
pub fn lower_if_quick(action: &Action, scene: &Scene) -> Option<Lowered> {
    lower_within(Budget::quick(tools::size(&action.payload))?, action, scene).ok()
}

fn lower_within(budget: Budget, action: &Action, scene: &Scene) -> Result<Lowered, BadPayload> {
    let mut cx = Lowering::new(scene, budget)?;
    tools::lower(&mut cx, &scene.knowledge.tools, action);
    cx.finish()
}

/// Whether an environment variable's name is a secret's.
pub fn is_secret_variable(name: &str) -> bool {
    lore::Lore::get().ok().is_none_or(|lore| lore.variables.is_secret(name))
}
