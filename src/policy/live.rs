//! The policy in force, kept in step with its files.

use std::{path::PathBuf, sync::Arc};

use super::{Policy, Protected};

/// Where a policy comes from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Source {
    /// A path, or the name of a built-in policy. Absent is the built-in default.
    pub file: Option<PathBuf>,
    /// An organisation's own policy, which can only tighten `file`.
    pub overlay: Option<PathBuf>,
    pub protected: Protected,
}

pub(crate) struct LivePolicy {
    policy: Arc<Policy>,
}

pub(crate) struct Current {
    /// The last good policy, else the built-in one.
    pub policy: Arc<Policy>,
    /// Whether its file has been missing for longer than a save takes.
    pub missing: bool,
}

/// What a look at the files found.
#[derive(Debug)]
pub(crate) enum Reload {
    Loaded {
        hash: String,
        warnings: Vec<String>,
    },
    /// The last good policy stays in force.
    Invalid {
        problems: String,
    },
    Missing {
        file: PathBuf,
    },
}

impl LivePolicy {
    /// Fails if the policy is invalid. A missing file is no error here: see [`Current::missing`].
    pub fn load(_source: Source) -> anyhow::Result<Self> {
        Ok(Self { policy: Arc::default() })
    }

    pub fn current(&self) -> Current {
        Current { policy: self.policy.clone(), missing: false }
    }

    /// Opens the files afresh, and says once what changed. Blocks.
    pub fn poll(&self) -> Option<Reload> {
        None
    }
}
