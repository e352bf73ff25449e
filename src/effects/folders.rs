//! The folders that a request names.

use serde::Serialize;

use super::{
    Disk,
    disk::{self, Entry},
    path,
};
use crate::action::BadPayload;

/// The folders that a request names, normalised. None ever defaults to the daemon's own.
#[derive(Clone, Debug, Default, Eq, Hash, PartialEq, Serialize)]
pub(crate) struct Folders {
    pub cwd: Option<String>,
    pub home: Option<String>,
    /// Never a root, a home folder or a folder above the home: editing is free in the workspace.
    pub workspace: Option<String>,
    /// Whether the disk has `cwd` as a folder with no symlink on the way, and so every folder above it too.
    #[serde(skip)]
    pub cwd_is_plain: bool,
}

impl Folders {
    pub fn new(
        cwd: Option<&str>,
        home: Option<&str>,
        workspace: Option<&str>,
        disk: Disk,
    ) -> Result<Self, BadPayload> {
        let cwd = absolute("cwd", cwd)?;
        let plain = cwd.clone().filter(|cwd| {
            disk == Disk::Local && *cwd == path::normalise(cwd) && disk::is_plain_folder(cwd)
        });
        let is_plain =
            |step: &str| plain.as_ref().is_some_and(|plain| path::is_within(plain, step));
        let entry = |step: &str| if is_plain(step) { Entry::Folder } else { disk::entry(step) };
        let real = |folder: String| {
            // What starts a normal path is normal, but for a slash at its end.
            if is_plain(&folder) && !folder.ends_with('/') {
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
        Ok(Self { cwd, home, workspace, cwd_is_plain: plain.is_some() })
    }

    /// `cwd`, if it is known to be a folder with no symlink on the way.
    pub(super) fn plain_cwd(&self) -> Option<&str> {
        self.cwd.as_deref().filter(|_| self.cwd_is_plain)
    }

    /// Whether a path is already known to be a folder, so that it need not be looked up.
    pub(super) fn has_folder(&self, path: &str) -> bool {
        self.plain_cwd().is_some_and(|cwd| path::is_within(cwd, path))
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
            assert!(!folders.has_folder(&at("link")));
            assert_eq!((folders.cwd, folders.home), (Some(at("real/app")), Some(at("real"))));
        }
    }

    #[test]
    fn a_bad_folder_is_refused_by_name() {
        let refusal = |cwd| Folders::new(Some(cwd), None, None, Disk::Unseen).unwrap_err().0;
        assert_eq!(refusal("project"), "`cwd` must be an absolute path");
        assert_eq!(refusal("/a\0"), "`cwd` holds a NUL");
    }
}
