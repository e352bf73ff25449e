//! Where the workspace's repository keeps what git runs.

use std::{
    fs,
    path::{Path, PathBuf},
};

/// How deep the folders of submodules are looked for, as in `modules/libs/parser/modules/tests`.
const DEPTH: usize = 8;

#[derive(Default)]
pub(super) struct Repository {
    /// Its own folder, if that is outside the workspace, as a linked worktree's is.
    pub elsewhere: Option<PathBuf>,
    pub guarded: Vec<PathBuf>,
}

impl Repository {
    pub fn of(workspace: &Path, settings: &[String]) -> Self {
        let dot_git = workspace.join(".git");
        let mut repository = Self::default();
        if dot_git.join("HEAD").exists() {
            repository.guard(&dot_git, settings, DEPTH);
            return repository;
        }
        if let Some(common) = common_folder(&dot_git) {
            repository.guard(&common, settings, DEPTH);
            repository.elsewhere = Some(common);
        }
        // Contained code could otherwise make a repository of its own here, for `git status` to run.
        repository.guarded.push(dot_git);
        repository
    }

    fn guard(&mut self, folder: &Path, settings: &[String], depth: usize) {
        let inside = match folder.join("HEAD").exists() {
            true => {
                // A linked worktree has no hooks or config but those of the folder that it names.
                let is_linked = folder.join("gitdir").exists();
                let paths = settings.iter().map(|name| folder.join(name));
                self.guarded.extend(paths.filter(|path| !is_linked || path.exists()));
                vec![folder.join("modules"), folder.join("worktrees")]
            }
            false => vec![folder.to_owned()],
        };
        let Some(depth) = depth.checked_sub(1) else { return };
        for entry in inside.iter().flat_map(fs::read_dir).flatten().flatten() {
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                self.guard(&entry.path(), settings, depth);
            }
        }
    }
}

/// The repository of a linked worktree. It must name the worktree in turn, since a file in the
/// workspace widens nothing by itself.
fn common_folder(dot_git: &Path) -> Option<PathBuf> {
    let named = |file: &Path, prefix: &str| {
        let text = file.is_file().then(|| fs::read_to_string(file))?.ok()?;
        file.parent()?.join(text.strip_prefix(prefix)?.trim()).canonicalize().ok()
    };
    let own = named(dot_git, "gitdir:")?;
    let names_back = named(&own.join("gitdir"), "")? == dot_git;
    let worktrees = own.parent().filter(|folder| names_back && folder.ends_with("worktrees"))?;
    worktrees.parent().filter(|common| common.join("objects").is_dir()).map(Into::into)
}
