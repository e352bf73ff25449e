//! What a running daemon writes into its state folder for `status`, `doctor` and the hooks: what it was
//! started from, and why its policy did not reload.

use std::{
    fs,
    io::ErrorKind,
    path::{Path, PathBuf},
};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use shield_core::setting::variable;

use crate::state::{self, StateDir};

/// The variable that is set for a daemon which an adapter or `shield restart` starts.
pub(crate) const ON_DEMAND: &str = "SHIELD_STARTED_ON_DEMAND";

#[derive(Deserialize, Serialize)]
pub(crate) struct Launch {
    pub process_id: u32,
    pub at: Timestamp,
    /// Whether nobody looks after it, so that a hook may replace it.
    pub on_demand: bool,
    program: FileVersion,
    config: Option<FileVersion>,
}

#[derive(Deserialize, Serialize)]
struct FileVersion {
    path: PathBuf,
    /// None if there was no such file.
    version: Option<String>,
}

impl Launch {
    /// This process, and the files as they are now.
    pub fn now(config_file: Option<&Path>) -> std::io::Result<Self> {
        let program = std::env::current_exe()?;
        Ok(Self {
            process_id: std::process::id(),
            at: Timestamp::now(),
            on_demand: variable(ON_DEMAND).is_some(),
            program: FileVersion { version: size_and_time(&program), path: program },
            config: config_file.map(|file| FileVersion { version: hash(file), path: file.into() }),
        })
    }

    pub fn save(&self, state_dir: &StateDir) -> anyhow::Result<()> {
        set_policy_problem(state_dir, None)?;
        state::write_private(&launch_file(state_dir), &serde_json::to_vec(self)?)
    }

    /// That of the last daemon to start, which may have ended since.
    pub fn read(state_dir: &StateDir) -> Option<Self> {
        serde_json::from_slice(&fs::read(launch_file(state_dir)).ok()?).ok()
    }

    /// The program or the config, if it is no longer what the daemon started with.
    pub fn changed_file(&self) -> Option<&Path> {
        let program = Some(&self.program).filter(|was| was.version != size_and_time(&was.path));
        let config = self.config.as_ref().filter(|was| was.version != hash(&was.path));
        program.or(config).map(|was| &*was.path)
    }
}

/// Why the last change of the policy is not in force, until a later one loads.
pub(crate) fn policy_problem(state_dir: &StateDir) -> Option<String> {
    fs::read_to_string(problem_file(state_dir)).ok()
}

pub(crate) fn set_policy_problem(
    state_dir: &StateDir,
    problem: Option<&str>,
) -> anyhow::Result<()> {
    match problem {
        Some(problem) => state::write_private(&problem_file(state_dir), problem.as_bytes()),
        None => match fs::remove_file(problem_file(state_dir)) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error.into()),
            _ => Ok(()),
        },
    }
}

fn launch_file(state_dir: &StateDir) -> PathBuf {
    state_dir.0.join("launch.json")
}

fn problem_file(state_dir: &StateDir) -> PathBuf {
    state_dir.0.join("policy.problem")
}

/// The program is too large to read at every hook call.
fn size_and_time(file: &Path) -> Option<String> {
    let found = fs::metadata(file).ok()?;
    Some(format!("{} {}", found.len(), Timestamp::try_from(found.modified().ok()?).ok()?))
}

fn hash(file: &Path) -> Option<String> {
    Some(hex::encode(Sha256::digest(fs::read(file).ok()?)))
}
