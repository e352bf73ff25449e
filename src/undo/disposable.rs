//! Which folders a snapshot leaves out: those that the policy would let an agent delete unasked.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use shield_effects::{
    Disk, Effect, Folders, Kind, Target,
    checkout::{Checkouts, is_named_like_output},
    traits,
};
use shield_policy::Policy;

use super::{database::lock, walk::Disposable};

/// Answers for any folder of any workspace. It reads git's files once, so make one for each snapshot.
pub(crate) fn disposables(policy: Arc<Policy>) -> impl Fn(&Path, &Path) -> Disposable + Sync {
    // The daemon's own, since a report does not say whose home the action had.
    let home = shield_core::setting::own_home();
    let known: Mutex<HashMap<PathBuf, Arc<(Folders, Checkouts)>>> = Mutex::default();
    move |workspace, folder| {
        let look = || {
            let folders = Folders::new(workspace.to_str(), home.as_deref(), None, Disk::Unseen);
            Arc::new((folders.unwrap_or_default(), Checkouts::new(workspace, home.as_deref())))
        };
        let place = lock(&known).entry(workspace.into()).or_insert_with(look).clone();
        let (folders, checkouts) = &*place;
        let is_disposable_with = |standing: Option<&str>| {
            let target =
                Target { recursive: true, ..Target::file(folder.to_string_lossy().into()) };
            let traits = standing.into_iter().map(Into::into).collect();
            policy.is_disposable(&Effect { traits, ..Effect::new(Kind::Delete(target)) }, folders)
        };
        if !is_named_like_output(folder) && !is_disposable_with(None) {
            return Disposable::Never;
        }
        match checkouts.standing(folder) {
            standing if standing != Some(traits::NOT_IGNORED) && is_disposable_with(standing) => {
                Disposable::Yes
            }
            _ => Disposable::NotNow,
        }
    }
}
