//! The folders that a request names.

use serde::Serialize;

/// The folders that a request names, normalised. None ever defaults to the daemon's own.
#[derive(Clone, Debug, Default, Eq, Hash, PartialEq, Serialize)]
pub(crate) struct Folders {
    pub cwd: Option<String>,
    pub home: Option<String>,
    pub workspace: Option<String>,
}

impl Folders {
    pub fn new(
        cwd: Option<&str>,
        home: Option<&str>,
        workspace: Option<&str>,
        _disk: super::Disk,
    ) -> Result<Self, crate::action::BadPayload> {
        Ok(Self {
            cwd: cwd.map(Into::into),
            home: home.map(Into::into),
            workspace: workspace.or(cwd).map(Into::into),
        })
    }
}
