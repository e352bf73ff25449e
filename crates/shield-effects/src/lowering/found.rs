//! What lowering has found in an action so far.

use std::sync::Arc;

use ahash::{HashSet, HashSetExt};

use super::known;
use crate::{Command, Effect, Kind, Lowered, memory::Traces, prose::Prose, traits};

#[derive(Default)]
pub(super) struct Found {
    /// In the order that they were found. Until the end, an effect is known by its index.
    pub effects: Vec<Effect>,
    /// The indexes of the runs of wrappers such as `env`, which are dropped unless they do more.
    pub wrappers: HashSet<usize>,
    pub prose: Prose,
    /// The SHA-256 of each script that was read from disk.
    pub scripts: Vec<[u8; 32]>,
    /// Whether the action holds a shell line.
    pub shell: bool,
    /// The linked worktrees that it touches.
    pub worktrees: Vec<String>,
    commands: HashSet<Arc<Command>>,
    /// A hash of each effect so far.
    seen: HashSet<u64>,
}

impl Found {
    /// The one copy of a command that all its effects share.
    pub fn shared(&mut self, command: Command) -> Arc<Command> {
        self.commands.get(&command).cloned().unwrap_or_else(|| {
            let command = Arc::new(command);
            self.commands.insert(command.clone());
            command
        })
    }

    /// Whether no effect so far is like this one. The policy will meet a repeated one only once.
    pub fn is_first(&mut self, kind: &Kind, command: Option<&Arc<Command>>) -> bool {
        let hash = self.seen.hasher().hash_one((kind, command.map(Arc::as_ptr)));
        self.seen.insert(hash)
    }

    /// Drops the mere wrappers and the repeated effects.
    pub fn into_lowered(self, traces: Traces, cost: usize) -> Lowered {
        let Self { mut effects, wrappers, prose, scripts, shell, worktrees, .. } = self;
        let mut seen = HashSet::with_capacity(effects.len());
        let keep: Vec<bool> = (effects.iter().enumerate())
            .map(|(index, effect)| {
                let only_wraps = wrappers.contains(&index)
                    && effect.traits.iter().all(|name| is_context_only(name));
                // Commands are shared, so their addresses tell them apart without reading every word.
                let command = effect.command.as_ref().map(Arc::as_ptr);
                !only_wraps
                    && seen.insert((&effect.kind, command, &effect.traits, &effect.destination))
            })
            .collect();
        let mut keep = keep.into_iter();
        effects.retain(|_| keep.next() == Some(true));
        Lowered { effects, shell, prose: prose.into_texts(shell), scripts, cost, worktrees, traces }
    }
}

/// Whether a trait says only where a command stands or what it was handed, not what it does.
fn is_context_only(name: &str) -> bool {
    use traits::{DECODED, IF_EMPTY, REMOTE, SCRIPTED, SECRET_VARIABLE};
    [known::WRAPS, DECODED, IF_EMPTY, REMOTE, SCRIPTED, SECRET_VARIABLE].contains(&name)
}
