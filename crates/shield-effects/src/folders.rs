//! The folders that a request names.

use serde::Serialize;
use shield_core::action::BadPayload;

use super::{
    Disk,
    disk::{self, Entry},
    path,
};

/// The folders that a request names, normalised. None ever defaults to the daemon's own.
#[derive(Clone, Debug, Default, Eq, Hash, PartialEq, Serialize)]
pub struct Folders {
    pub cwd: Option<String>,
    pub home: Option<String>,
    /// Never a root, a home folder or a folder above the home: editing is free in the workspace.
    pub workspace: Option<String>,
    #[serde(skip)]
    pub way: WayToCwd,
}

/// What the disk has on the way to `cwd`. Most paths of an action share those steps, and are spared them.
#[derive(Clone, Debug, Default, Eq, Hash, PartialEq)]
pub struct WayToCwd {
    /// The last folder before any symlink.
    pub(super) plain: Option<String>,
    /// The step after it, if nothing is there.
    missing: Option<String>,
}

impl Folders {
    pub fn new(
        cwd: Option<&str>,
        home: Option<&str>,
        workspace: Option<&str>,
        disk: Disk,
    ) -> Result<Self, BadPayload> {
        let cwd = absolute("cwd", cwd)?;
        let way =
            cwd.as_deref().filter(|_| disk == Disk::Local).map(WayToCwd::to).unwrap_or_default();
        let entry = |step: &str| way.entry(step).unwrap_or_else(|| disk::entry(step));
        let real = |folder: String| {
            // What starts a normal path is normal, but for a slash at its end.
            if way.entry(&folder) == Some(Entry::Folder) && !folder.ends_with('/') {
                return folder;
            }
            // A folder that cannot be looked up stays as written; each path beneath it is then opaque.
            let followed = (disk == Disk::Local).then(|| disk::follow(&folder, true, entry));
            followed.flatten().unwrap_or_else(|| path::normalise(&folder))
        };
        let (cwd, home) = (cwd.map(real), absolute("home", home)?.map(real));
        let workspace = absolute("workspace", workspace)?.map(real).or_else(|| cwd.clone());
        let workspace = workspace.filter(|workspace| {
            !path::is_root_or_home(workspace)
                && !home.as_ref().is_some_and(|home| path::is_within(home, workspace))
        });
        Ok(Self { cwd, home, workspace, way })
    }
}

impl WayToCwd {
    fn to(cwd: &str) -> Self {
        let mut way = Self::default();
        if cwd != path::normalise(cwd) {
            return way;
        }
        if disk::is_plain_folder(cwd) {
            return Self { plain: Some(cwd.into()), missing: None };
        }
        let mut step = path::split_root(cwd).0.to_owned();
        for name in path::names(cwd) {
            path::descend(&mut step, name);
            match disk::entry(&step) {
                Entry::Folder => way.plain = Some(step.clone()),
                Entry::Missing => return Self { missing: Some(step), ..way },
                Entry::File | Entry::Link(_) | Entry::Unseen | Entry::Failed => break,
            }
        }
        way
    }

    /// What is at a normal path, if that is already known.
    pub(super) fn entry(&self, path: &str) -> Option<Entry> {
        if self.plain.as_ref().is_some_and(|plain| path::is_within(plain, path)) {
            return Some(Entry::Folder);
        }
        self.missing
            .as_ref()
            .filter(|missing| path::is_within(path, missing))
            .map(|_| Entry::Missing)
    }
}

fn absolute(field: &str, text: Option<&str>) -> Result<Option<String>, BadPayload> {
    let Some(text) = text.filter(|text| !text.is_empty()) else { return Ok(None) };
    let refusal = |why: &str| BadPayload(format!("`{field}` {why}"));
    if text.contains('\0') {
        return Err(refusal("holds a NUL"));
    }
    if text.len() > disk::PATH_BYTES {
        return Err(refusal(&format!("is longer than the limit of {} bytes", disk::PATH_BYTES)));
    }
    path::absolute(text, None, false).map(Some).ok_or_else(|| refusal("must be an absolute path"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn workspace(cwd: &str) -> Option<String> {
        Folders::new(Some(cwd), Some("/srv/people/dev"), None, Disk::Unseen).unwrap().workspace
    }

    #[test]
    fn the_workspace_is_never_a_home_or_a_root() {
        for cwd in
            ["/", "/srv/people/dev/", "/srv", "/home/other", "/root", r"C:\", r"c:\users\dev"]
        {
            assert_eq!(workspace(cwd), None, "{cwd}");
        }
        assert_eq!(workspace("/srv/people/dev/a/../app/").as_deref(), Some("/srv/people/dev/app"));
        assert_eq!(workspace(r"c:\Users\dev\app").as_deref(), Some("C:/Users/dev/app"));
    }

    #[cfg(unix)]
    #[test]
    fn a_folder_is_where_its_symlinks_lead() {
        let root = tempfile::tempdir().unwrap();
        let root = root.path().canonicalize().unwrap();
        std::fs::create_dir_all(root.join("real/app")).unwrap();
        std::os::unix::fs::symlink("real", root.join("link")).unwrap();
        let at = |name: &str| root.join(name).into_os_string().into_string().unwrap();
        for (cwd, home) in [("real/app", "link"), ("link/app", "real"), ("link/app/../app", "link")]
        {
            let folders = Folders::new(Some(&at(cwd)), Some(&at(home)), None, Disk::Local).unwrap();
            assert_eq!(folders.way.entry(&at("link")), None);
            assert_eq!((folders.cwd, folders.home), (Some(at("real/app")), Some(at("real"))));
        }
    }

    #[cfg(unix)]
    #[test]
    fn nothing_is_beneath_a_missing_folder() {
        let root = tempfile::tempdir().unwrap();
        let root = root.path().canonicalize().unwrap();
        let at = |name: &str| root.join(name).into_os_string().into_string().unwrap();
        let way = WayToCwd::to(&at("gone/app"));
        assert_eq!(way.entry(root.to_str().unwrap()), Some(Entry::Folder));
        assert_eq!(way.entry(&at("gone/other/a.txt")), Some(Entry::Missing));
        assert_eq!(way.entry(&at("gone-too")), None);
    }

    #[test]
    fn a_bad_folder_is_refused_by_name() {
        let refusal = |cwd| Folders::new(Some(cwd), None, None, Disk::Unseen).unwrap_err().0;
        assert_eq!(refusal("project"), "`cwd` must be an absolute path");
        assert_eq!(refusal("/a\0"), "`cwd` holds a NUL");
    }
}
