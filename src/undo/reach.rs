//! What an action could destroy, and whether a snapshot holds all of that.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use shield_effects::{
    Effect, Folders, Kind, Lowered, Overlap, Target,
    checkout::{Checkout, Checkouts},
    traits,
};

use super::{
    discard::{self, Source},
    git,
    node::Why,
    overview,
};

/// A run with one of these changes no file but those that its other effects name.
const NAMES_ITS_FILES: [&str; 7] =
    ["inspects", "edits", "decodes", "wraps", "fetches", "queries", "signals"];
/// These say only where a command stands or what it is handed.
const INCIDENTAL: [&str; 4] =
    [traits::SCRIPTED, traits::DECODED, traits::IF_EMPTY, traits::SECRET_VARIABLE];

/// The traits by which the command knowledge says what a git command discards.
pub(super) const DISCARDS_EDITS: &str = "discards-edits";
pub(super) const DISCARDS_UNTRACKED: &str = "discards-untracked";
pub(super) const DISCARDS_IGNORED: &str = "discards-ignored";
pub(super) const DISCARDS_COMMITS: &str = "discards-commits";

/// A folder outside the workspace is saved only if it has no more entries than this.
const MOST_ENTRIES_ELSEWHERE: usize = 10_000;

pub(crate) struct Reach {
    /// The workspace, or without one the folder that the action runs in.
    pub workspace: String,
    /// What is to be saved.
    pub roots: Vec<PathBuf>,
    /// Why no snapshot can hold all that the action could destroy, if none can.
    beyond: Option<String>,
    /// What its effects write and delete.
    named: Vec<Target>,
    unnamed: Unnamed,
    /// It drops a stash or a ref, whose commits `git gc` may then remove.
    needs_objects: bool,
    /// It forces another commit's files in, and that commit may have some in a disposable folder.
    needs_disposables: bool,
}

/// What an action could change beside the files that it names.
enum Unnamed {
    Nothing,
    /// It is one git command, which leaves alone what git ignores.
    AllButIgnored(Arc<Checkout>),
    Anything,
}

/// Whether an action writes, deletes, or runs something that is not known to be read-only.
pub(crate) fn may_change_files(lowered: &Lowered) -> bool {
    lowered.effects.iter().any(|effect| changed_target(effect).is_some() || is_open_ended(effect))
}

impl Reach {
    /// None if the request names no folder. It looks at the disk, so it blocks.
    pub fn of(
        lowered: &Lowered,
        folders: &Folders,
        is_disposable: impl Fn(&Effect) -> bool,
    ) -> Option<Self> {
        let workspace = folders.workspace.as_ref().or(folders.cwd.as_ref())?;
        let checkouts = Checkouts::new(workspace.as_ref(), folders.home.as_deref());
        let checkout = folders.workspace.as_ref().and_then(|_| checkouts.own());
        let open_ended: Vec<_> = lowered.effects.iter().filter(|it| is_open_ended(it)).collect();
        let named: Vec<_> = lowered.effects.iter().filter_map(changed_target).cloned().collect();
        let spares_ignored = |run: &Effect| {
            [DISCARDS_EDITS, DISCARDS_UNTRACKED, DISCARDS_COMMITS].iter().any(|name| run.has(name))
                && !run.has(DISCARDS_IGNORED)
                && discard::source(run, workspace.as_ref()) == Source::Index
        };
        let needs_disposables = open_ended.iter().any(|run| {
            run.has("loses-work")
                && run.has(traits::OWN_CHECKOUT)
                && discard::source(run, workspace.as_ref()) == Source::AnotherCommit
        });
        // A second step could change what git ignores.
        let unnamed = match (open_ended.as_slice(), &checkout) {
            ([], _) => Unnamed::Nothing,
            ([only], Some(checkout)) if named.is_empty() && spares_ignored(only) => {
                Unnamed::AllButIgnored(checkout.clone())
            }
            _ => Unnamed::Anything,
        };
        let needs_objects = open_ended.iter().any(|run| run.has(DISCARDS_COMMITS));
        let (workspace, roots) = (workspace.clone(), Vec::new());
        let mut reach = Self {
            workspace,
            roots,
            beyond: None,
            named,
            unnamed,
            needs_objects,
            needs_disposables,
        };

        match &folders.workspace {
            Some(workspace) if Path::new(workspace).is_dir() => reach.roots.push(workspace.into()),
            Some(workspace) => reach.beyond = Some(format!("{workspace} is not on Shield's disk")),
            None if open_ended.is_empty() => {}
            None => reach.beyond = Some("the action has no workspace".into()),
        }
        reach.roots.extend(lowered.worktrees.iter().map(PathBuf::from));
        reach
            .roots
            .extend(checkout.iter().flat_map(|own| [&own.git_dir, &own.common_dir]).cloned());
        for effect in &lowered.effects {
            if let Some(target) = changed_target(effect)
                && !reach.roots.iter().any(|root| target.fixed_part().starts_with(root))
                && !is_disposable(effect)
            {
                reach.add_elsewhere(effect, target);
            }
        }
        Some(reach)
    }

    /// Says what the action could destroy that a snapshot with these omissions lacks, if anything.
    pub fn gap(&self, left_out: &[(PathBuf, Why)]) -> Option<String> {
        let is_at_stake = |(path, why): &&(PathBuf, Why)| {
            // What is inside an unreadable folder is not known, so anything named there counts.
            let least = if *why == Why::Unreadable { Overlap::Apart } else { Overlap::Above };
            let is_named = self.named.iter().any(|target| {
                let overlap = target.overlap(path);
                overlap != Overlap::Apart && overlap != least
            });
            let is_object =
                path.ancestors().nth(3).is_some_and(|repository| git::is_object(repository, path));
            *why == Why::Disposable && self.needs_disposables
                || why.is_a_loss()
                    && (is_named
                        || match &self.unnamed {
                            Unnamed::Nothing => false,
                            _ if is_object => self.needs_objects,
                            Unnamed::AllButIgnored(checkout) => {
                                !checkout.ignores(path, *why == Why::Unreadable && path.is_dir())
                                    || checkout.tracks(path)
                            }
                            Unnamed::Anything => true,
                        })
        };
        self.beyond.clone().or_else(|| {
            let (path, why) = left_out.iter().find(is_at_stake)?;
            Some(format!(
                "{} is not saved ({})",
                overview::shown(path, &self.workspace),
                why.phrase()
            ))
        })
    }

    fn add_elsewhere(&mut self, effect: &Effect, target: &Target) {
        let path = target.fixed_part();
        let is_missing = |path: &&Path| path.symlink_metadata().is_err();
        // The folders that the action makes on the way are part of what it changes.
        let root = path.ancestors().take_while(is_missing).last().unwrap_or(&path);
        let goes_inside = target.glob || target.recursive || matches!(effect.kind, Kind::Delete(_));
        match root.symlink_metadata().is_ok_and(|found| found.is_dir()) {
            true if !goes_inside => {}
            true if !is_small(root) => {
                self.beyond = Some(format!("{} holds too much to be saved", root.display()));
            }
            _ => self.roots.push(root.into()),
        }
    }
}

/// The file on this machine that an effect writes or deletes.
fn changed_target(effect: &Effect) -> Option<&Target> {
    match &effect.kind {
        Kind::Write(target) | Kind::Delete(target) if !effect.has(traits::REMOTE) => Some(target),
        _ => None,
    }
}

/// Whether an effect may change files that no effect names.
pub(super) fn is_open_ended(effect: &Effect) -> bool {
    let mut own =
        effect.traits.iter().map(|name| &**name).filter(|name| !INCIDENTAL.contains(name));
    match effect.kind {
        Kind::Run(_) => {
            own.clone().next().is_none() || !own.all(|name| NAMES_ITS_FILES.contains(&name))
        }
        Kind::Opaque { .. } => !effect.has(traits::NO_EFFECT),
        // A container may have the workspace mounted.
        Kind::Write(_) | Kind::Delete(_) => effect.has(traits::REMOTE),
        Kind::Read(_) | Kind::Connect { .. } => false,
    }
}

fn is_small(folder: &Path) -> bool {
    let (mut folders, mut entries) = (vec![folder.to_owned()], 0);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            entries += 1;
            if entries > MOST_ENTRIES_ELSEWHERE {
                return false;
            }
            folders.extend(entry.file_type().is_ok_and(|kind| kind.is_dir()).then(|| entry.path()));
        }
    }
    folder.parent().is_some()
}
