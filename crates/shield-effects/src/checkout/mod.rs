//! What a git checkout on Shield's own disk tracks and ignores.
//!
//! It is read from the files. Git itself is never run, since it would run what the config names.

mod index;
mod workspace;

use std::{
    collections::HashMap,
    fs,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
pub use index::Index;
pub(crate) use workspace::{ANY_NAME, CUSTOMS};
pub use workspace::{Checkouts, is_named_like_output};

/// The largest index that is read, which is that of some two million files.
const INDEX_BYTES: u64 = 256 << 20;
/// The same for a config, a list of refs or an ignore file.
const TEXT_BYTES: u64 = 4 << 20;
/// How many entries of a folder are looked at to see whether git ignores them all.
const MOST_CHILDREN: usize = 1024;

/// A working tree with its repository. Each file is read once, when it is first needed.
#[derive(Debug)]
pub struct Checkout {
    pub root: PathBuf,
    /// Holds its `HEAD` and index.
    pub git_dir: PathBuf,
    /// Holds the refs and objects. It differs from `git_dir` only in a linked worktree.
    pub common_dir: PathBuf,
    home: Option<PathBuf>,
    /// The index, and the other half of a split one. None if either cannot be read.
    indexes: OnceLock<Option<Vec<Index>>>,
    /// Each folder's `.gitignore`.
    ignore_files: Mutex<HashMap<PathBuf, Arc<Gitignore>>>,
    /// The user's own ignore file, and the repository's `info/exclude`.
    excludes: OnceLock<Gitignore>,
}

impl Checkout {
    /// The innermost checkout that has `folder` in it. `home` is where the user's git settings are.
    pub fn around(folder: &Path, home: Option<&Path>) -> Option<Self> {
        folder.ancestors().find_map(|root| Self::at(root, home))
    }

    fn at(root: &Path, home: Option<&Path>) -> Option<Self> {
        let dot_git = root.join(".git");
        let git_dir = match text(&dot_git) {
            Some(link) => root.join(link.strip_prefix("gitdir:")?.trim()),
            None => dot_git,
        };
        let git_dir = git_dir.join("HEAD").is_file().then(|| git_dir.canonicalize().ok())??;
        let common_dir = match text(&git_dir.join("commondir")) {
            Some(link) => git_dir.join(link.trim()).canonicalize().ok()?,
            None => git_dir.clone(),
        };
        Some(Self {
            root: root.into(),
            git_dir,
            common_dir,
            home: home.map(Into::into),
            indexes: OnceLock::new(),
            ignore_files: Mutex::default(),
            excludes: OnceLock::new(),
        })
    }

    /// Whether git ignores a folder, or all that is in it, and tracks nothing there.
    pub fn leaves_out(&self, folder: &Path) -> bool {
        let ignores_every_child = || {
            let children: Vec<_> = fs::read_dir(folder).ok()?.take(MOST_CHILDREN + 1).collect();
            let is_ignored = |child: &fs::DirEntry| {
                self.ignores(&child.path(), child.file_type().is_ok_and(|kind| kind.is_dir()))
            };
            let all = || children.iter().all(|child| child.as_ref().is_ok_and(is_ignored));
            Some((1..=MOST_CHILDREN).contains(&children.len()) && all())
        };
        (self.ignores(folder, true) || ignores_every_child() == Some(true)) && !self.tracks(folder)
    }

    /// Whether an ignore rule matches the path or a folder above it.
    pub fn ignores(&self, path: &Path, is_folder: bool) -> bool {
        let within = |step: &&Path| step.starts_with(&self.root);
        let mut steps = path.ancestors().take_while(|step| step.parent().iter().any(within));
        steps.any(|step| {
            let verdict = |rules: &Gitignore| {
                let found = rules.matched(step, is_folder || step != path);
                (!found.is_none()).then(|| found.is_ignore())
            };
            // The nearest file that has a matching rule decides.
            let mut above = step.ancestors().skip(1).take_while(within);
            let nearest = above.find_map(|folder| verdict(&self.ignore_file(folder)));
            nearest.or_else(|| verdict(self.excludes())) == Some(true)
        })
    }

    /// Whether the path, or anything beneath it, is tracked. An index that cannot be read tracks all.
    pub fn tracks(&self, path: &Path) -> bool {
        self.tracks_any(path, |_| true)
    }

    /// The same for those tracked paths that `wanted` picks.
    pub fn tracks_any(&self, path: &Path, wanted: impl Fn(&Path) -> bool) -> bool {
        let (Some(indexes), Some(name)) = (self.indexes(), self.name(path)) else { return true };
        let inside = if name.is_empty() { Vec::new() } else { [&name[..], b"/"].concat() };
        let whole = |tracked: &[u8]| self.root.join(&*String::from_utf8_lossy(tracked));
        indexes.iter().any(|index| {
            index.id(&name).is_some() && wanted(path)
                || index.paths_from(&inside).any(|tracked| wanted(&whole(tracked)))
        })
    }

    /// The id of what is staged for a file.
    pub fn staged(&self, file: &Path) -> Option<&[u8]> {
        let name = self.name(file)?;
        self.indexes()?.iter().find_map(|index| index.id(&name))
    }

    /// The last value of a key in the repository's config, such as `core.worktree`.
    pub fn setting(&self, key: &str) -> Option<String> {
        let files = [self.git_dir.join("config.worktree"), self.common_dir.join("config")];
        files.iter().find_map(|file| setting_in(file, key))
    }

    /// What a file of git's own holds, such as `HEAD` or `refs/remotes/origin/HEAD`.
    pub fn git_file(&self, name: &str) -> Option<String> {
        [&self.git_dir, &self.common_dir].iter().find_map(|folder| text(&folder.join(name)))
    }

    /// A path as the index spells it.
    fn name(&self, path: &Path) -> Option<Vec<u8>> {
        let parts = path.strip_prefix(&self.root).ok()?.iter();
        Some(parts.map(|part| part.as_encoded_bytes()).collect::<Vec<_>>().join(&b'/'))
    }

    fn indexes(&self) -> Option<&[Index]> {
        let read = |name: &str| Index::parse(&bytes(&self.git_dir.join(name), INDEX_BYTES)?);
        let all = || {
            if !self.git_dir.join("index").try_exists().ok()? {
                return Some(Vec::new());
            }
            let index = read("index")?;
            let Some(id) = &index.shared else { return Some(vec![index]) };
            let id: String = id.iter().map(|byte| format!("{byte:02x}")).collect();
            Some(vec![index, read(&format!("sharedindex.{id}"))?])
        };
        self.indexes.get_or_init(all).as_deref()
    }

    fn ignore_file(&self, folder: &Path) -> Arc<Gitignore> {
        let mut known = self.ignore_files.lock().unwrap_or_else(PoisonError::into_inner);
        let read = || Arc::new(ignore_rules(folder, [folder.join(".gitignore")]));
        known.entry(folder.into()).or_insert_with(read).clone()
    }

    fn excludes(&self) -> &Gitignore {
        self.excludes.get_or_init(|| {
            let key = "core.excludesfile";
            let personal = self.home.as_ref().map(|home| {
                let named = self.setting(key).or_else(|| setting_in(&home.join(".gitconfig"), key));
                home.join(named.as_deref().unwrap_or(".config/git/ignore").trim_start_matches("~/"))
            });
            let files = personal.into_iter().chain([self.common_dir.join("info/exclude")]);
            ignore_rules(&self.root, files)
        })
    }
}

fn ignore_rules(folder: &Path, files: impl IntoIterator<Item = PathBuf>) -> Gitignore {
    let mut rules = GitignoreBuilder::new(folder);
    for text in files.into_iter().filter_map(|file| text(&file)) {
        // To git a brace is a plain character, and a line that is no pattern matches nothing.
        for line in text.trim_start_matches('\u{feff}').lines() {
            drop(rules.add_line(None, &line.replace('{', "[{]").replace('}', "[}]")));
        }
    }
    rules.build().unwrap_or_else(|_| Gitignore::empty())
}

fn setting_in(config: &Path, key: &str) -> Option<String> {
    let (mut section, mut found) = (String::new(), None);
    for mut line in text(config)?.lines().map(str::trim) {
        if let Some((header, rest)) = line.strip_prefix('[').and_then(|line| line.split_once(']')) {
            (section, line) = (header.replace(" \"", ".").replace('"', ""), rest);
        }
        let (name, value) = line.split_once('=').unwrap_or((line, "true"));
        if format!("{section}.{}", name.trim()).eq_ignore_ascii_case(key) {
            found = Some(value.trim().trim_matches('"').to_owned());
        }
    }
    found
}

fn text(file: &Path) -> Option<String> {
    Some(String::from_utf8_lossy(&bytes(file, TEXT_BYTES)?).into_owned())
}

fn bytes(file: &Path, most: u64) -> Option<Vec<u8>> {
    // Opening a pipe or a device could wait for ever.
    fs::metadata(file).ok().filter(|found| found.is_file() && found.len() <= most)?;
    fs::read(file).ok()
}
