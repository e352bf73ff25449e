//! The checkouts that bear on one workspace: its own, those inside it, and its linked worktrees.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::{Arc, LazyLock, Mutex, PoisonError},
};

use serde::Deserialize;
use shield_core::wildcard;

use super::{Checkout, text};
use crate::{path, traits};

/// A name that no ignore rule is written for, so only a rule for all of a folder matches it.
pub(crate) const ANY_NAME: &str = "\u{1}";
/// How many linked worktrees of one repository are looked at.
const MOST_WORKTREES: usize = 256;

/// The keys of `policies/checkout.yaml`, where each is explained.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Customs {
    build_folders: Vec<String>,
    pub default_branches: Vec<String>,
}

pub(crate) static CUSTOMS: LazyLock<Customs> = LazyLock::new(|| {
    let text = include_str!("../../../../policies/checkout.yaml");
    shield_core::yaml::parse("policies/checkout.yaml", text).unwrap_or_default()
});

/// Finds checkouts, and keeps each so that its index is read once.
#[derive(Debug)]
pub struct Checkouts {
    workspace: PathBuf,
    home: Option<PathBuf>,
    found: Mutex<Vec<Arc<Checkout>>>,
}

impl Checkouts {
    pub fn new(workspace: &Path, home: Option<&str>) -> Self {
        Self { workspace: workspace.into(), home: home.map(Into::into), found: Mutex::default() }
    }

    /// The checkout that the workspace is, or is a part of.
    pub fn own(&self) -> Option<Arc<Checkout>> {
        self.holding(&self.workspace)
    }

    /// The checkout whose files a path is among. One that ignores the whole workspace does not count.
    pub fn holding(&self, path: &Path) -> Option<Arc<Checkout>> {
        let checkout = Checkout::around(path, self.home.as_deref())?;
        let mut found = self.found.lock().unwrap_or_else(PoisonError::into_inner);
        let known = found.iter().find(|known| known.root == checkout.root).cloned();
        let checkout = known.unwrap_or_else(|| {
            let checkout = Arc::new(checkout);
            found.push(checkout.clone());
            checkout
        });
        drop(found);
        (!checkout.ignores(&self.workspace, true)).then_some(checkout)
    }

    /// The trait that git's view of a folder gives what is in it: `not-ignored` or `ignored-output`.
    pub fn standing(&self, folder: &Path) -> Option<&'static str> {
        let checkout = self.holding(folder)?;
        let inside = |above: &&Path| {
            *above != checkout.root && above.starts_with(&checkout.root) && *above != self.workspace
        };
        let folders: Vec<_> = folder.ancestors().take_while(inside).collect();
        let is_ignored_whole = |folder: &&&Path| {
            checkout.ignores(&folder.join(ANY_NAME), false) && checkout.leaves_out(folder)
        };
        // The outermost one tells what it is: `data/out` is data if all of `data` is ignored.
        match folders.iter().rev().find(is_ignored_whole) {
            Some(outermost) => is_named_like_output(outermost).then_some(traits::IGNORED_OUTPUT),
            // As `__pycache__` is by a rule for `*.pyc`.
            None if !folders.is_empty() && checkout.leaves_out(folder) => None,
            None => Some(traits::NOT_IGNORED),
        }
    }

    /// The roots of the repository's linked worktrees, other than the workspace and those inside it.
    pub(crate) fn worktrees(&self) -> Vec<String> {
        let Some(own) = self.own() else { return Vec::new() };
        let listed = fs::read_dir(own.common_dir.join("worktrees")).into_iter().flatten().flatten();
        let root_of = |entry: fs::DirEntry| {
            let link = entry.path().join(text(&entry.path().join("gitdir"))?.trim_end());
            let root = link.parent()?.canonicalize().ok()?;
            // Each must name the other, or a file in the repository could claim any folder.
            Checkout::at(&root, None).filter(|linked| linked.git_dir == entry.path())?;
            let overlaps = root.starts_with(&self.workspace) || self.workspace.starts_with(&root);
            let holds_home = self.home.as_ref().is_some_and(|home| home.starts_with(&root));
            let root = root.into_os_string().into_string().ok()?;
            (!overlaps && !holds_home && !path::is_root_or_home(&root)).then_some(root)
        };
        listed.take(MOST_WORKTREES).filter_map(root_of).collect()
    }
}

/// Whether a folder would be `ignored-output` if git left it out.
pub fn is_named_like_output(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    CUSTOMS.build_folders.iter().any(|glob| wildcard::matches(glob, &name))
}
