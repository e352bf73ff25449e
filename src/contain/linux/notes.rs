//! Tells the agent what the sandbox stopped, and how to ask for it.
//!
//! A refused connection is known for sure. The kernel does not report a refused file, so that is
//! read from the error which the program prints, and checked against the layout.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use super::layout::{Access, Layout, follow};
use crate::contain::lists::Signs;

/// More would only repeat the cause, and fill the agent's context.
const MOST: usize = 8;
const UNCONTAINED: &str = "To ask to run outside the sandbox, add the line `# shield: uncontained` \
                           before the command.";

pub(super) struct Notes {
    pub layout: Arc<Layout>,
    signs: &'static Signs,
    cwd: PathBuf,
    /// The secret variables that were kept from the command.
    unset: Vec<String>,
    /// All notes so far, and how many of them have been taken.
    written: Mutex<(Vec<String>, usize)>,
}

impl Notes {
    pub fn new(
        layout: Arc<Layout>,
        signs: &'static Signs,
        cwd: PathBuf,
        unset: Vec<String>,
    ) -> Self {
        Self { layout, signs, cwd, unset, written: Mutex::default() }
    }

    pub fn add(&self, note: String) {
        let note = note.replace(char::is_control, " ");
        let (notes, _) = &mut *self.written.lock().unwrap_or_else(PoisonError::into_inner);
        if notes.len() < MOST && !notes.contains(&note) {
            notes.push(note);
        }
    }

    /// The notes that have not been taken yet, as lines.
    pub fn take(&self) -> String {
        let (notes, taken) = &mut *self.written.lock().unwrap_or_else(PoisonError::into_inner);
        let new = notes.iter().skip(std::mem::replace(taken, notes.len()));
        new.map(|note| format!("Shield's sandbox: {note}\n")).collect()
    }

    pub fn refused_host(&self, host: &str, port: u16, reason: &str) {
        self.add(format!(
            "it refused a connection to {host}:{port}. {reason} To ask for it beforehand, add the \
             line `# shield: host {host}` before the command."
        ));
    }

    pub fn lost_guard(&self, path: &Path) {
        self.add(format!(
            "it ended the command, because {}, which it guards, was made or replaced meanwhile. If another \
             command did that, start this one again.",
            path.display()
        ));
    }

    /// Looks through whole lines of the command's output.
    pub fn read(&self, output: &str) {
        let Signs { read_only, hidden, offline, no_login } = self.signs;
        let has = |text: &str, signs: &[String]| signs.iter().any(|sign| text.contains(&**sign));
        let lower = output.to_ascii_lowercase();
        if has(&lower, offline) {
            self.add(format!(
                "the network is reached only through the proxy in $HTTPS_PROXY, and a program \
                 seems to have gone round it. Run `git push`, `ssh` and the like as commands of \
                 their own. {UNCONTAINED}"
            ));
        }
        if has(&lower, no_login) {
            self.add(format!(
                "a line that runs unread code gets no logins, keys or privileges. Run the step \
                 that needs them as a command of its own. {UNCONTAINED}"
            ));
        }
        for name in self.unset.iter().filter(|name| output.contains(&**name)) {
            self.add(format!(
                "the secret variable {name} was kept from the command. The user can pass it on with \
                 `safeguards: {{keep_env: [{name}]}}` in the policy."
            ));
        }
        for (signs, access) in [(read_only, Access::ReadOnly), (hidden, Access::Hidden)] {
            let lines = has(&lower, signs).then(|| output.lines().zip(lower.lines()));
            let lines = lines.into_iter().flatten().filter(|(_, lower)| has(lower, signs));
            for (line, _) in lines.take(MOST) {
                self.read_error(line, access);
            }
        }
    }

    /// `most` is the most access that would explain the error.
    fn read_error(&self, line: &str, most: Access) {
        let quoted = line.split(['\'', '"', '‘', '’', '`']).skip(1).step_by(2);
        let words = line.split(|c: char| c.is_whitespace() || "'\"‘’`:,()".contains(c));
        let words = words.filter(|word| word.contains(['/', '.']));
        // From the end, since a line often starts with the program's own path.
        let mut names: Vec<_> = words.chain(quoted).filter(|name| !name.is_empty()).collect();
        names.reverse();
        let note = names.into_iter().take(32).find_map(|name| {
            let path = follow(&self.cwd.join(name)).0;
            let (access, rule) = self.layout.access(&path);
            (access <= most).then(|| explain(&path, access, rule))
        });
        note.into_iter().for_each(|note| self.add(note));
    }
}

fn explain(path: &Path, access: Access, rule: Option<&str>) -> String {
    let shown = path.display();
    match (access, rule) {
        (Access::Hidden, Some(rule)) => format!(
            "{shown} is hidden ({rule}). Run the tool that owns it as a command of its own. {UNCONTAINED}"
        ),
        (_, Some(rule)) => format!(
            "{shown} is read-only ({rule}). Make that change with a command of its own. {UNCONTAINED}"
        ),
        (_, None) => format!(
            "{shown} is outside what this command may write. To ask for it, add the line \
             `# shield: write {shown}` before the command, with a final / for a folder. If that \
             is stopped too, the user can allow it for good with `shield allow` and the id that it shows."
        ),
    }
}
