//! The globs of a confinement, and the files on disk that they name.

use std::{
    collections::{HashMap, VecDeque},
    ffi::{OsStr, OsString},
    fs,
    path::{Path, PathBuf},
};

/// How many entries a search for a `**` looks at, nearest first: in the workspace, and elsewhere.
const WORKSPACE_ENTRIES: usize = 20_000;
const OTHER_ENTRIES: usize = 2_000;

/// A glob that stands for all beneath what it matches, too.
#[derive(Debug)]
pub(super) struct Glob {
    /// Its parts before the first wildcard.
    pub start: PathBuf,
    rest: Vec<Part>,
}

#[derive(Debug)]
enum Part {
    Name(OsString),
    Wild(glob::Pattern),
    Folders,
}

impl Glob {
    pub fn new(text: &str) -> Self {
        let text = text.trim_end_matches("/**");
        if !text.contains(['*', '?', '[']) {
            return Self { start: Path::new("/").join(text), rest: Vec::new() };
        }
        let mut glob = Self { start: "/".into(), rest: Vec::new() };
        for part in text.split('/').filter(|part| !part.is_empty()).map(Part::new) {
            match part {
                Part::Name(name) if glob.rest.is_empty() => glob.start.push(name),
                part => glob.rest.push(part),
            }
        }
        glob
    }

    pub fn is_literal(&self) -> bool {
        self.rest.is_empty()
    }

    /// Whether it matches the path, or a folder above it.
    pub fn covers(&self, path: &Path) -> bool {
        let Ok(rest) = path.strip_prefix(&self.start) else { return false };
        covers(&self.rest, &rest.iter().collect::<Vec<_>>())
    }
}

fn covers(parts: &[Part], names: &[&OsStr]) -> bool {
    match (parts, names) {
        ([], _) => true,
        ([Part::Folders, later @ ..], _) => {
            (0..=names.len()).any(|skip| covers(later, names.split_at(skip).1))
        }
        ([part, later @ ..], [name, rest @ ..]) => part.matches(name) && covers(later, rest),
        (_, []) => false,
    }
}

impl Part {
    fn new(text: &str) -> Self {
        if text == "**" {
            return Self::Folders;
        }
        let (mut name, mut rest) = (String::new(), text);
        while let Some((plain, special)) = rest.find(['*', '?', '[']).map(|at| rest.split_at(at)) {
            name += plain;
            let [b'[', escaped @ (b'*' | b'?' | b'[' | b']'), b']', ..] = *special.as_bytes()
            else {
                // As in a shell, a `[` that nothing closes is itself.
                let wild = glob::Pattern::new(&text.replace("**", "*").replace("[^", "[!"));
                return wild.map_or_else(|_| Self::Name(text.into()), Self::Wild);
            };
            name.push(escaped.into());
            rest = special.split_at(3).1;
        }
        Self::Name((name + rest).into())
    }

    fn matches(&self, name: &OsStr) -> bool {
        match self {
            Self::Name(own) => own == name,
            Self::Wild(pattern) => pattern.matches(&name.to_string_lossy()),
            Self::Folders => true,
        }
    }
}

/// Finds what globs match. The globs that search one folder share one listing of it.
pub(super) struct Finder<'a> {
    /// Where a glob that starts with `/**` is looked for. The whole disk would take minutes.
    pub workspace: Option<&'a Path>,
    pub home: Option<&'a Path>,
    pub unsearched: &'a [String],
    pub listings: HashMap<PathBuf, Vec<(OsString, PathBuf)>>,
}

impl Finder<'_> {
    /// The paths that it matches. A literal one is given whether or not it exists.
    pub fn find(&mut self, glob: &Glob) -> Vec<PathBuf> {
        let mut found = vec![glob.start.clone()];
        for part in &glob.rest {
            found = match part {
                Part::Name(name) => found.iter().map(|folder| folder.join(name)).collect(),
                Part::Wild(_) => (found.iter().flat_map(fs::read_dir).flatten().flatten())
                    .filter(|entry| part.matches(&entry.file_name()))
                    .map(|entry| entry.path())
                    .collect(),
                Part::Folders => return self.search(found, glob),
            };
        }
        found.retain(|path| glob.is_literal() || path.symlink_metadata().is_ok());
        found
    }

    fn search(&mut self, mut folders: Vec<PathBuf>, glob: &Glob) -> Vec<PathBuf> {
        if folders == [Path::new("/")] {
            folders = self.home.into_iter().map(Into::into).collect();
        }
        folders.extend(self.workspace.filter(|it| it.starts_with(&glob.start)).map(Into::into));
        let Some(last) = glob.rest.last() else { return Vec::new() };
        let mut found = Vec::new();
        for folder in folders {
            let is_workspace = self.workspace.is_some_and(|it| folder.starts_with(it));
            let most = if is_workspace { WORKSPACE_ENTRIES } else { OTHER_ENTRIES };
            let listing = (self.listings.entry(folder))
                .or_insert_with_key(|folder| list(folder, most, self.unsearched));
            for (name, path) in listing {
                if last.matches(name) && glob.covers(path) {
                    found.push(path.clone());
                }
            }
        }
        found
    }
}

/// The names and paths beneath a folder, nearest first. Links are not followed.
fn list(folder: &Path, most: usize, unsearched: &[String]) -> Vec<(OsString, PathBuf)> {
    let (mut listing, mut folders) = (Vec::new(), VecDeque::from([folder.to_owned()]));
    while let Some(folder) = folders.pop_front().filter(|_| listing.len() < most) {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten().take(most) {
            let name = entry.file_name();
            if entry.file_type().is_ok_and(|kind| kind.is_dir())
                && !unsearched.iter().any(|skipped| name == **skipped)
            {
                folders.push_back(entry.path());
            }
            listing.push((name, entry.path()));
        }
    }
    listing
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_glob_covers_what_it_matches_and_all_beneath() {
        for (glob, path, wanted) in [
            ("/a/b/**", "/a/b", true),
            ("/a/b", "/a/b/c", true),
            ("/a/b", "/a/bc", false),
            ("/**/*.pem", "/a/b/.c.pem", true),
            ("/a/*/c", "/a/b/b/c", false),
            ("/**", "/a", true),
            ("/a[[]1[]]/[*]", "/a[1]/*", true),
            ("/a[[]1[]]/[*]", "/a[1]/b", false),
            ("/a[b", "/a[b", true),
        ] {
            assert_eq!(Glob::new(glob).covers(Path::new(path)), wanted, "{glob} and {path}");
        }
    }

    #[test]
    fn an_escaped_path_is_literal() {
        let glob = Glob::new(&crate::contain::escape("/work/[id]/what?*"));
        assert!(glob.is_literal());
        assert_eq!(glob.start, Path::new("/work/[id]/what?*"));
    }
}
