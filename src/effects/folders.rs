//! The folders that a request names.

use serde::Serialize;

use super::{Disk, disk, path};
use crate::action::BadPayload;

/// The folders that a request names, normalised. None ever defaults to the daemon's own.
#[derive(Clone, Debug, Default, Eq, Hash, PartialEq, Serialize)]
pub(crate) struct Folders {
    pub cwd: Option<String>,
    pub home: Option<String>,
    /// Never a root, a home folder or a folder above the home: editing is free in the workspace.
    pub workspace: Option<String>,
}

impl Folders {
    pub fn new(
        cwd: Option<&str>,
        home: Option<&str>,
        workspace: Option<&str>,
        disk: Disk,
    ) -> Result<Self, BadPayload> {
        let cwd = folder("cwd", cwd, disk)?;
        let home = folder("home", home, disk)?;
        let workspace = folder("workspace", workspace, disk)?.or_else(|| cwd.clone());
        let workspace = workspace.filter(|workspace| {
            !path::is_root_or_home(workspace)
                && !home.as_ref().is_some_and(|home| path::is_within(home, workspace))
        });
        Ok(Self { cwd, home, workspace })
    }
}

fn folder(field: &str, text: Option<&str>, disk: Disk) -> Result<Option<String>, BadPayload> {
    let Some(text) = text.filter(|text| !text.is_empty()) else { return Ok(None) };
    let refusal = |why: &str| BadPayload(format!("`{field}` {why}"));
    if text.contains('\0') {
        return Err(refusal("holds a NUL"));
    }
    if text.len() > disk::PATH_BYTES {
        return Err(refusal(&format!("is longer than the limit of {} bytes", disk::PATH_BYTES)));
    }
    let absolute =
        path::absolute(text, None, false).ok_or_else(|| refusal("must be an absolute path"))?;
    let real = match disk {
        // A folder that cannot be looked up stays as written; each path beneath it is then opaque.
        Disk::Local => disk::follow(&absolute, true, disk::entry),
        Disk::Unseen => None,
    };
    Ok(Some(real.unwrap_or_else(|| path::normalise(&absolute))))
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

    #[test]
    fn a_bad_folder_is_refused_by_name() {
        let refusal = |cwd| Folders::new(Some(cwd), None, None, Disk::Unseen).unwrap_err().0;
        assert_eq!(refusal("project"), "`cwd` must be an absolute path");
        assert_eq!(refusal("/a\0"), "`cwd` holds a NUL");
    }
}
