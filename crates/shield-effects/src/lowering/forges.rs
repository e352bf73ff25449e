//! Whether a repository that a command names is the one that the agent works in.

use super::{Lowering, known};
use crate::{disk::Entry, memory::ANY_REMOTE, path, value::Value};

/// What stands before `owner/name` in a path of GitHub's or GitLab's API.
const API_PREFIXES: [&str; 2] = ["repos/", "projects/"];
/// What `gh` and `glab` replace by the repository of the current folder.
const PLACEHOLDERS: [&str; 4] = ["{owner}/{repo}", ":owner/:repo", ":id/", ":fullpath/"];

impl Lowering<'_> {
    /// Notes that the current command sends to others, unless `place` is in the workspace's repository.
    pub(super) fn use_repository(&mut self, place: &Value) {
        // A name that runs into an unknown part may end in anything.
        let known = place.known_prefix();
        let whole = known.rsplit_once('/').filter(|_| place.is_computed());
        if !self.is_own_repository(whole.map_or(known, |(names, _)| names)) {
            self.mark_run(known::SENDS, None);
        }
    }

    fn is_own_repository(&mut self, place: &str) -> bool {
        let place = place.trim_start_matches('/');
        let in_api = API_PREFIXES.iter().find_map(|prefix| place.strip_prefix(prefix));
        if in_api.is_some_and(|rest| PLACEHOLDERS.iter().any(|own| rest.starts_with(own))) {
            return true;
        }
        let in_url = || Some(place.split_once("://")?.1.split_once('/')?.1);
        let mut names = in_api.or_else(in_url).unwrap_or(place).split('/');
        let (Some(owner), Some(name)) = (names.next(), names.next()) else { return false };
        let Some(workspace) = self.scene.folders.workspace.clone() else { return false };
        let Some(config) = self.git_config(&workspace) else {
            // With no checkout to look at, all that tells is that one is named after its repository.
            return in_api.is_some() && path::names(&workspace).any(|own| own == name);
        };
        let wanted = format!("/{owner}/{name}").to_ascii_lowercase();
        remotes(&config).any(|(remote, url)| {
            let url = url.trim_end_matches('/').trim_end_matches(".git").replace(':', "/");
            url.to_ascii_lowercase().ends_with(&wanted) && !self.has_changed_remote(remote)
        })
    }

    fn has_changed_remote(&self, name: &str) -> bool {
        let mut of_this_action = self.changes.remotes.iter();
        self.scene.memory.changed_remote(Some(name)).is_some()
            || of_this_action.any(|changed| changed == name || changed == ANY_REMOTE)
    }

    /// The settings of the checkout or the linked worktree that a folder is in.
    fn git_config(&mut self, folder: &str) -> Option<String> {
        let mut places = [folder].into_iter().chain(path::ancestors(folder));
        let git = places.find_map(|folder| {
            let git = path::join(folder, ".git");
            matches!(self.entry(&git), Entry::File | Entry::Folder).then_some(git)
        })?;
        let link = self.text_on_disk(&git).map(|link| link.text);
        let shared =
            link.as_ref().and_then(|link| link.strip_prefix("gitdir: ")?.split_once("/worktrees/"));
        let config = path::join(shared.map_or(&git, |(main, _)| main), "config");
        Some(self.text_on_disk(&config)?.text)
    }
}

/// Each remote's name and address.
fn remotes(config: &str) -> impl Iterator<Item = (&str, &str)> {
    config.split("[remote \"").skip(1).filter_map(|section| {
        let (name, settings) = section.split_once('"')?;
        let mut pairs = settings.split('[').next()?.lines().filter_map(|line| line.split_once('='));
        Some((name, pairs.find(|(key, _)| key.trim() == "url")?.1.trim()))
    })
}
