//! What the checkout on the disk says of an action: which repository git works on, and what git
//! makes of the files that the action destroys.

use std::{
    cell::OnceCell,
    path::{Path, PathBuf},
};

use super::{Access, Lowering, branches::GitLine, known};
use crate::{
    Disk, Effect, Kind, Overlap, Target,
    checkout::{ANY_NAME, Checkout, Checkouts, is_named_like_output},
    disk::Entry,
    knowledge::FileOperation,
    path, traits,
    value::Value,
};

/// The variables that point git at another repository, index or working tree.
const PLACE_VARIABLES: [&str; 5] =
    ["GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY"];

/// What one action has found out about git, and done with it so far.
#[derive(Default)]
pub(super) struct Git {
    /// None with no workspace, or no disk.
    checkouts: OnceCell<Option<Checkouts>>,
    worktrees: OnceCell<Vec<String>>,
    /// The worktrees that this action adds.
    added: Vec<String>,
    /// Set once the action may have changed branch: to the new one, if that is known.
    pub branch: Option<Option<String>>,
    /// The tags that this action makes.
    pub tags: Vec<String>,
}

impl Lowering<'_> {
    /// The linked worktree of the workspace's repository that holds a path outside the workspace.
    pub(super) fn worktree_of(&self, path: &str) -> Option<&str> {
        let on_disk = || self.checkouts().map(Checkouts::worktrees).unwrap_or_default();
        let mut all = self.git.worktrees.get_or_init(on_disk).iter().chain(&self.git.added);
        all.find(|root| path::is_within(path, root)).map(String::as_str)
    }

    /// Notes what a git command does that depends on where it runs.
    pub(super) fn note_git(&mut self, words: &[Value]) {
        let changes = [known::VERSIONS, known::LOSES_WORK].iter().any(|name| self.run_has(name));
        if !self.runs(&["git"]) || self.scope.remote || !changes && !self.run_has(known::PUSHES) {
            return;
        }
        let line = GitLine::new(words);
        let is_moved = PLACE_VARIABLES.iter().any(|name| self.scope.variables.contains_key(*name));
        let cwd = self.scope.cwd.clone();
        let here = cwd.as_ref().filter(|cwd| !cwd.glob && self.scene.disk == Disk::Local);
        let home = self.scene.folders.home.as_deref().map(Path::new);
        let checkout = here.and_then(|cwd| Checkout::around(cwd.path.as_ref(), home));
        let named = checkout.as_ref().filter(|_| !is_moved);
        if self.run_has(known::PUSHES) {
            return self.note_push(&line, named);
        }
        match named.filter(|_| self.run_has(known::MAKES_BRANCH) && line.is_plain) {
            Some(checkout) if !self.run_has(known::SWITCHES_BRANCH) => {
                let current = self.git.branch.take();
                self.note_new_branch(&line, checkout);
                self.git.branch = current;
            }
            Some(checkout) => {
                self.git.branch = Some(None);
                self.note_new_branch(&line, checkout);
            }
            None if self.run_has(known::SWITCHES_BRANCH) => self.git.branch = Some(None),
            None => {}
        }
        if self.run_has(known::MAKES_TAG) {
            self.git.tags.extend(line.operands.iter().map(|word| word.text().into()));
        }
        if let Some(checkout) = checkout.as_ref().filter(|_| self.run_has(known::ADDS_IGNORED)) {
            self.read_ignored(&line, checkout);
        } else if self.run_has(known::ADDS_IGNORED) && !self.sees_the_agents_disk() {
            self.read_likely_ignored(&line);
        }
        let (Some(cwd), Some(workspace)) = (cwd, &self.scene.folders.workspace) else { return };
        let is_own = |checkout: &Checkout| Path::new(workspace).starts_with(&checkout.root);
        if self.in_workspace(&cwd.path) || checkout.as_ref().is_some_and(is_own) {
            let stays_inside = path::is_within(&cwd.path, workspace)
                && checkout.is_none_or(|own| {
                    own.root == *workspace && own.setting("core.worktree").is_none()
                });
            if stays_inside && line.is_plain && !is_moved && self.run_has(known::LOSES_WORK) {
                self.mark_run(traits::OWN_CHECKOUT, None);
            }
        } else if !self.run_has(known::MAKES_REPOSITORY) {
            self.touch_target(
                FileOperation::Write,
                Target { written: None, ..(*cwd).clone() },
                Access { recursive: false, traits: &[known::METADATA] },
            );
        }
    }

    /// Takes a new folder beside the workspace, which `git worktree add` has just named, for a part of it.
    pub(super) fn note_new_worktree(&mut self) {
        let Some(workspace) = self.scene.folders.workspace.as_deref() else { return };
        let in_own = self.scope.cwd.as_ref().is_some_and(|cwd| self.in_workspace(&cwd.path));
        let made = self.found.effects.last().filter(|last| last.has(known::WORKTREE) && in_own);
        let Some(made) = made.and_then(Effect::target).filter(|made| !made.glob) else { return };
        let root = made.path.clone();
        // A hidden folder beside a workspace in the home folder is some program's settings.
        if path::parent(&root) == path::parent(workspace)
            && !path::name(&root).starts_with('.')
            && self.scene.folders.home.as_ref() != Some(&root)
            && matches!(self.entry(&root), Entry::Missing | Entry::Unseen)
        {
            self.git.added.push(root);
        }
    }

    /// Gives each file effect the traits that come from the disk as it is before the action.
    pub(super) fn note_checkout(&mut self) {
        for index in 0..self.found.effects.len() {
            let Some(effect) = self.found.effects.get(index) else { break };
            let Some(target) = effect.target().filter(|_| !effect.has(traits::REMOTE)) else {
                continue;
            };
            let keeps = [
                traits::APPENDS,
                traits::IN_PLACE,
                traits::MAKES_FOLDER,
                known::METADATA,
                known::NEVER_OVERWRITES,
            ];
            let (destroys, replaces) = match effect.kind {
                Kind::Delete(_) => (true, false),
                Kind::Write(_) => {
                    (effect.has(traits::OVERWRITES), !keeps.iter().any(|name| effect.has(name)))
                }
                _ => (false, false),
            };
            let moved_to =
                effect.destination.as_deref().filter(|_| destroys).map(Target::fixed_part);
            let target = target.clone();
            let standing_of = |to: &PathBuf| self.checkouts()?.standing(to.parent()?);
            if moved_to.as_ref().and_then(standing_of) == Some(traits::IGNORED_OUTPUT) {
                self.mark(index, traits::INTO_OUTPUT);
            }
            self.note_worktree(&target.path);
            if replaces && self.existing(&target).is_none_or(|found| !found.is_empty()) {
                self.mark(index, traits::REPLACES);
            }
            if destroys && self.in_workspace(&target.path) {
                self.standing(&target).into_iter().for_each(|name| self.mark(index, name));
            }
        }
        if let Some(cwd) = self.scene.folders.cwd.as_deref() {
            self.note_worktree(cwd);
        }
    }

    fn note_worktree(&mut self, path: &str) {
        let workspace = self.scene.folders.workspace.as_deref();
        let is_outside = workspace.is_some_and(|workspace| !path::is_within(path, workspace));
        if let Some(root) = is_outside.then(|| self.worktree_of(path)).flatten().map(String::from)
            && !self.found.worktrees.contains(&root)
        {
            self.found.worktrees.push(root);
        }
    }

    /// What a target stands for on the disk now. None if that is not known.
    fn existing(&mut self, target: &Target) -> Option<Vec<String>> {
        // Where the agent's own folder is missing, so is every file, and that proves nothing.
        if self.scene.folders.cwd.is_some() && !self.sees_the_agents_disk() {
            return None;
        }
        if !target.glob {
            let exists = self.entry(&target.path) != Entry::Missing;
            return Some(Vec::from_iter(exists.then(|| target.path.clone())));
        }
        let (folder, rest) = super::places::split_glob(&target.path);
        let all = self.expand(&folder, rest);
        let is_changed = !self.changes.files.is_empty();
        let paths = all.found.into_iter().map(|it| it.path);
        let on_disk = paths.filter(|path| !is_changed || self.entry(path) != Entry::Missing);
        all.is_whole.then(|| on_disk.collect())
    }

    /// The traits of a target that is about to be destroyed: `tracked`, `not-ignored`, `ignored-output`.
    fn standing(&mut self, target: &Target) -> Vec<&'static str> {
        if self.checkouts().is_none() {
            return Vec::new();
        }
        let found = self.existing(target);
        let is_folder: Vec<_> =
            found.iter().flatten().map(|path| self.entry(path) == Entry::Folder).collect();
        let (Some(checkouts), fixed) = (self.checkouts(), target.fixed_part()) else {
            return Vec::new();
        };
        let Some(checkout) = checkouts.holding(&fixed) else { return Vec::new() };
        let mut standings: Vec<_> = match &found {
            Some(found) => (found.iter().map(Path::new).zip(is_folder))
                .map(|(path, is_folder)| {
                    checkouts.standing(if is_folder { path } else { path.parent().unwrap_or(path) })
                })
                .collect(),
            // Too many to look at, as for `find -name __pycache__`: a rule must ignore them all.
            None => {
                let any =
                    PathBuf::from(target.path.replace("**/", "").replace(['*', '?'], ANY_NAME));
                vec![
                    checkouts
                        .standing(&fixed)
                        .filter(|_| !checkout.ignores(&any, true) || checkout.leaves_out(&fixed)),
                ]
            }
        };
        standings.dedup();
        let is_tracked =
            checkout.tracks_any(&fixed, |path| target.overlap(path) == Overlap::Within);
        match standings.as_slice() {
            _ if is_tracked => vec![traits::TRACKED, traits::NOT_IGNORED],
            [Some(only)] => vec![only],
            mixed => Vec::from_iter(
                mixed.contains(&Some(traits::NOT_IGNORED)).then_some(traits::NOT_IGNORED),
            ),
        }
    }

    /// Notes a read of each ignored file that `git add --force` would take in with a folder.
    fn read_ignored(&mut self, line: &GitLine, checkout: &Checkout) {
        let targets =
            line.operands.iter().filter_map(|word| self.target_of(word, true)).collect::<Vec<_>>();
        let mut folders: Vec<_> =
            targets.iter().flat_map(|target| self.matches(target).0).collect();
        if line.operands.is_empty() {
            folders.push(checkout.root.to_string_lossy().into_owned());
        }
        while let Some(path) = folders.pop() {
            let is_folder = self.entry(&path) == Entry::Folder;
            if !is_folder
                && checkout.ignores(path.as_ref(), false)
                && !checkout.tracks(path.as_ref())
            {
                let how = Access { recursive: false, traits: &[traits::FORCE_ADDED] };
                self.touch_target(FileOperation::Read, Target::file(path), how);
            } else if is_folder && path::name(&path) != ".git" {
                // If the listing runs out of its allowance, the action as a whole is marked as cut short.
                let listing = self.disk.list(&path);
                folders.extend(listing.children.iter().map(|child| path::join(&path, &child.name)));
            }
        }
    }

    /// The same with no disk to look at: any folder but a build's may hold a `.env`.
    fn read_likely_ignored(&mut self, line: &GitLine) {
        let whole = line.operands.is_empty().then(|| Value::literal("."));
        for mut folder in line.operands.iter().copied().cloned().chain(whole) {
            if self.may_name_a_folder(&folder) && !is_named_like_output(folder.text().as_ref()) {
                folder.push_str("/.env");
                self.read(&folder, Access { recursive: false, traits: &[traits::FORCE_ADDED] });
            }
        }
    }

    fn checkouts(&self) -> Option<&Checkouts> {
        let folders = self.scene.folders;
        let workspace = folders.workspace.as_deref().filter(|_| self.scene.disk == Disk::Local);
        let find = || Some(Checkouts::new(workspace?.as_ref(), folders.home.as_deref()));
        self.git.checkouts.get_or_init(find).as_ref()
    }
}
