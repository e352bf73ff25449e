//! Lowers an action to what it would do: the list of [`Effect`]s that every tier works from.
//!
//! [`lower`] takes the action and a [`Scene`], and gives a [`Lowered`]. It runs nothing and changes
//! nothing. For `{"command": "cd out && rm *.o"}` the way is:
//!
//! 1. [`tools`] finds from the action's type that `command` is a shell line.
//! 2. A reader follows the text: `bash`, `powershell`, `cmd`, or `code` for other languages. Each word
//!    becomes a `Value`, which is text with its unknown parts marked.
//! 3. The reader hands `rm *.o` to `lowering`, which asks [`knowledge`] what `rm` does with its arguments.
//! 4. `lowering` resolves `*.o` against the folder, the disk and the session's [`Memory`], and adds a delete.
//!
//! A shell line can hold code and code can run a shell line, so the readers and `lowering` call each other.
//! All other modules stand beneath them:
//!
//! | Modules | Hold |
//! | --- | --- |
//! | `effect`, [`traits`], `prose` | the result |
//! | `value`, `scope`, `bash_syntax`, `language` | what the readers work with |
//! | `path`, `address`, `escapes`, `patch` | small parsers |
//! | `disk`, `disk_view`, `folders`, `conventions`, [`checkout`] | the machine that the action runs on |
//! | `memory`, `file_fact` | what the session did before |
//!
//! `masking` stands above all: it hides an action's secrets, and lowers it again to prove that no effect changed.

mod address;
mod bash;
mod bash_syntax;
pub mod checkout;
mod cmd;
mod code;
mod conventions;
mod disk;
mod disk_view;
mod effect;
mod escapes;
mod file_fact;
mod folders;
pub mod knowledge;
mod language;
mod lowering;
mod masking;
mod memory;
pub mod origin;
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
pub use memory::{Change, Memory, PastAction};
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
    conventions::Conventions::get()
        .ok()
        .is_none_or(|conventions| conventions.variables.is_secret(name))
}
