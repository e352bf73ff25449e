//! What one run of the hook leaves for a later one. No verdict rests on a note being there.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
    time::Duration,
};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::event::Event;
use crate::{adapters::folders, config::Config};

/// As long as the daemon remembers a session.
const LIFE: Duration = Duration::from_secs(7 * 86_400);

pub(super) struct Notes {
    /// None where this user can write no state at all.
    folder: Option<PathBuf>,
    session: Option<String>,
    call: String,
}

/// A call that was let through, and whose end has not been reported.
#[derive(Deserialize, Serialize)]
pub(super) struct Begun {
    pub evaluation_id: String,
    pub at: Timestamp,
    /// Whether it was left to the host's prompt. If it then ran, the user said yes.
    pub asked: bool,
}

impl Notes {
    pub fn open(config: &Config, event: &Event) -> Self {
        let session = event.session().map(|id| folders::file_name(&[event.host.name, &id]));
        Self { folder: folders::notes(config, "hook").ok(), session, call: event.call_key() }
    }

    /// The project that the session began in, so that the agent cannot move its workspace with `cd`.
    pub fn first_workspace(&self, cwd: &str) -> String {
        let Some((folder, session)) = self.folder.as_ref().zip(self.session.as_ref()) else {
            return folders::project_root(cwd);
        };
        let file = folder.join(session);
        fs::read_to_string(&file).unwrap_or_else(|_| {
            let root = folders::project_root(cwd);
            let pin = || {
                let mut draft = tempfile::NamedTempFile::new_in(folder)?;
                draft.write_all(root.as_bytes())?;
                draft.persist_noclobber(&file)?;
                io::Result::Ok(())
            };
            match pin() {
                Ok(()) => root,
                Err(_lost_a_race) => fs::read_to_string(&file).unwrap_or(root),
            }
        })
    }

    /// Whether this session has yet to be told this text.
    pub fn is_news(&self, text: &str) -> bool {
        let Some(folder) = &self.folder else { return true };
        let file = folder.join(folders::file_name(&[self.session.as_deref().unwrap_or(""), text]));
        !fs::File::create_new(file).is_err_and(|error| error.kind() == io::ErrorKind::AlreadyExists)
    }

    pub fn begin_call(&self, evaluation_id: String, asked: bool) {
        let Some(folder) = &self.folder else { return };
        let begun = Begun { evaluation_id, at: Timestamp::now(), asked };
        let write = || {
            fs::write(folder.join(&self.call), serde_json::to_vec(&begun)?)?;
            // One call in 256 clears away ended sessions, and calls that the host's user refused.
            if self.call.starts_with("00") { sweep(folder) } else { Ok(()) }
        };
        // Without the note, the outcome goes unreported; the action is in the audit all the same.
        drop(write());
    }

    pub fn end_call(&self) -> Option<Begun> {
        let file = self.folder.as_ref()?.join(&self.call);
        let begun = serde_json::from_slice(&fs::read(&file).ok()?).ok()?;
        fs::remove_file(file).is_ok().then_some(begun)
    }
}

fn sweep(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.metadata()?.modified()?.elapsed().is_ok_and(|age| age > LIFE) {
            fs::remove_file(entry.path())?;
        }
    }
    Ok(())
}
