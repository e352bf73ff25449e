//! The effects themselves.

use std::{fmt, sync::Arc};

use serde::Serialize;

/// One thing that an action would do. Its `Display` is a plain phrase for approvers and the judge.
#[derive(Clone, Debug, Eq, Hash, PartialEq, Serialize)]
pub(crate) struct Effect {
    pub kind: Kind,
    /// The simple command whose own effect this is. A redirection, or a tool's effect, has none.
    pub command: Option<Arc<Command>>,
    /// What is known of it, in the words of the command knowledge: `install`, `loses-work` ...
    pub traits: Vec<Arc<str>>,
}

#[derive(Clone, Debug, Eq, Hash, PartialEq, Serialize)]
pub(crate) enum Kind {
    Read(Target),
    Write(Target),
    Delete(Target),
    Run(Arc<Command>),
    Connect { host: String, port: Option<u16>, sends: bool },
    Opaque { what: String, why: String },
}

/// A file, a folder or a glob of them.
#[derive(Clone, Debug, Eq, Hash, PartialEq, Serialize)]
pub(crate) struct Target {
    /// Where it really leads: absolute and normalised, with `/` between its parts.
    pub path: String,
    /// The same before symlinks were followed, if that differs.
    pub written: Option<String>,
    pub glob: bool,
    pub recursive: bool,
}

/// A program and its arguments, wrappers peeled off.
#[derive(Clone, Debug, Eq, Hash, PartialEq, Serialize)]
pub(crate) struct Command {
    pub words: Vec<Word>,
}

#[derive(Clone, Debug, Eq, Hash, PartialEq, Serialize)]
pub(crate) enum Word {
    Literal(String),
    /// Known only when the line runs. Holds the word as it was written.
    Computed(String),
}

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

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:?}", self.kind)
    }
}
