//! Which losses undo can stand in for. The policy says which findings may be lifted at all.

use std::{
    fs,
    path::{Path, PathBuf},
};

use shield_effects::{
    Effect, Folders, Kind, Lowered, Overlap, Target, checkout::Checkouts, traits,
};
use shield_policy::{Policy, Subject};

use super::{
    discard::{self, Source},
    reach::{self, DISCARDS_COMMITS, DISCARDS_EDITS, DISCARDS_IGNORED, DISCARDS_UNTRACKED},
    vault::Disposables,
    walk::Disposable,
};

/// Deleting more files than this at once is more likely a mistake than a plan, saved or not.
const MOST_DELETED: usize = 100;
/// How many folder entries are looked at to count them. Past that, they count as too many.
const MOST_ENTRIES: usize = 500_000;

const GUARDED: &str = "git could discard a file that a rule of the policy guards";

/// Whether all that an effect destroys is in the workspace, where a snapshot would have it.
pub(crate) fn can_lift(
    effect: &Effect,
    lowered: &Lowered,
    folders: &Folders,
    disposables: Disposables,
) -> bool {
    match &effect.kind {
        _ if effect.has(traits::REMOTE) || folders.workspace.is_none() => false,
        Kind::Write(target) | Kind::Delete(target) => {
            let fixed = target.fixed_part();
            let holds = |root: &String| {
                // A snapshot leaves out all of a disposable folder, even a checkout inside it.
                let mut above = fixed.ancestors().take_while(|above| above != &Path::new(root));
                fixed.starts_with(root)
                    && target.overlap(root.as_ref()) != Overlap::Within
                    && !above.any(|above| {
                        above.is_dir() && disposables(root.as_ref(), above) == Disposable::Yes
                    })
            };
            folders.workspace.iter().chain(&lowered.worktrees).any(holds)
                && !fixed.iter().any(|name| name == ".git")
        }
        Kind::Run(_) => {
            effect.has(traits::OWN_CHECKOUT) && discards(effect) && !effect.has(traits::UNKNOWN)
        }
        Kind::Read(_) | Kind::Connect { .. } | Kind::Opaque { .. } => false,
    }
}

/// Why undo lifts nothing of an action, going by the files on the disk now. It blocks.
pub(crate) fn objection(
    policy: &Policy,
    subject: &Subject,
    disposables: Disposables,
) -> Option<String> {
    let (lowered, folders) = (subject.lowered, subject.folders);
    let workspace = Path::new(folders.workspace.as_ref()?);
    let effects = || lowered.effects.iter().filter(|effect| !effect.has(traits::REMOTE));
    let deleted: Vec<_> = effects()
        .filter(|it| matches!(it.kind, Kind::Delete(_)))
        .filter_map(Effect::target)
        .collect();
    let cleans = effects().any(|effect| effect.has(DISCARDS_UNTRACKED));
    let takes_ignored = effects().any(|effect| effect.has(DISCARDS_IGNORED));
    // Another step could leave files untracked that are tracked now.
    let is_index_sure = effects().all(|effect| discards(effect) || !reach::is_open_ended(effect));
    let checkout =
        cleans.then(|| Checkouts::new(workspace, folders.home.as_deref()).own()).flatten();
    let is_cleaned = |path: &Path, is_folder| {
        checkout.as_ref().is_some_and(|checkout| {
            path.starts_with(workspace)
                && !path.ends_with(".git")
                && (takes_ignored || !checkout.ignores(path, is_folder))
                && (!is_index_sure
                    || !checkout.tracks(path)
                    || is_folder && !path.join(".git").exists())
        })
    };

    // Git names none of the files that it discards, so no rule has met them yet.
    let file = |path: &Path| Target::file(path.to_string_lossy().into());
    let reverts = |effect: &Effect| {
        effect.has(DISCARDS_EDITS)
            || discards(effect) && discard::source(effect, workspace) != Source::Index
    };
    let guards_a_tracked_file = || {
        let checkout = Checkouts::new(workspace, None).own();
        checkout.is_some_and(|own| {
            own.tracks_any(workspace, |path| policy.guards(subject, &file(path), false))
        })
    };
    if effects().any(reverts)
        && (policy.guards(subject, &Target { recursive: true, ..file(workspace) }, false)
            || policy.has_aimed_guard() && guards_a_tracked_file())
    {
        return Some(GUARDED.into());
    }

    let roots = [workspace].into_iter().chain(lowered.worktrees.iter().map(Path::new));
    let mut ahead: Vec<_> =
        roots.map(|root| Visit { root, folder: root.into(), cleaned: true, goes: false }).collect();
    let (mut files, mut entries) = (0, 0);
    while let Some(Visit { root, folder, cleaned, goes }) = ahead.pop() {
        for entry in fs::read_dir(&folder).into_iter().flatten().flatten() {
            let (path, is_folder) =
                (entry.path(), entry.file_type().is_ok_and(|kind| kind.is_dir()));
            let overlap = if goes { Overlap::Within } else { nearest(&deleted, &path) };
            let cleaned = cleaned && is_cleaned(&path, is_folder);
            let in_git = || {
                path.strip_prefix(root).is_ok_and(|inside| inside.iter().any(|name| name == ".git"))
            };
            if overlap == Overlap::Within && !goes && in_git() {
                return Some("it deletes a part of a git repository's own files".into());
            }
            let is_guarded = || policy.guards(subject, &file(&path), true);
            if cleaned && !is_folder && is_guarded() {
                return Some(GUARDED.into());
            }
            entries += 1;
            files += usize::from(!is_folder && (overlap == Overlap::Within || cleaned));
            if files > MOST_DELETED || entries > MOST_ENTRIES {
                return Some(format!("it deletes over {MOST_DELETED} files at once"));
            }
            if !is_folder || overlap == Overlap::Apart && !cleaned {
                continue;
            }
            if in_git() || disposables(root, &path) != Disposable::Yes {
                ahead.push(Visit { root, folder: path, cleaned, goes: overlap == Overlap::Within });
            } else if cleaned
                && policy.guards(subject, &Target { recursive: true, ..file(&path) }, false)
            {
                return Some(GUARDED.into());
            }
        }
    }
    None
}

struct Visit<'a> {
    /// The workspace or the worktree.
    root: &'a Path,
    folder: PathBuf,
    /// Whether `git clean` would look into it.
    cleaned: bool,
    /// Whether all of it is deleted.
    goes: bool,
}

fn discards(effect: &Effect) -> bool {
    [DISCARDS_EDITS, DISCARDS_UNTRACKED, DISCARDS_COMMITS].iter().any(|name| effect.has(name))
}

fn nearest(targets: &[&Target], path: &Path) -> Overlap {
    targets.iter().map(|target| target.overlap(path)).max().unwrap_or(Overlap::Apart)
}
