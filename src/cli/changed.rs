//! Prints what an action changed, for `shield undo` and `shield summary`.

use std::io::{self, IsTerminal};

use crate::{
    terminal::{self, say},
    undo::{Changed, Overview, Verb},
};

/// How many files of one action are named. `shield undo ID --dry-run` has them all.
const MOST_FILES: usize = 10;

pub(super) fn show(Changed { action, at, changes }: &Changed) -> io::Result<()> {
    let agent = action.agent.as_deref().map_or(String::new(), |agent| format!("{agent}  "));
    say!("  {}", terminal::line(&format!("{:.19}Z  {agent}{}", at.to_string(), action.title)))?;
    for file in changes.files.iter().take(MOST_FILES) {
        let verb = match file.change {
            Verb::Deleted => "deleted",
            Verb::Overwritten => "overwrote",
            Verb::Created => "created",
            Verb::Access => "set mode",
        };
        let lost =
            file.not_saved.map_or(String::new(), |why| format!(" (not saved: {})", why.phrase()));
        say!("    {verb:<9}  {}{lost}", terminal::line(&file.path))?;
    }
    match changes.files.len().saturating_sub(MOST_FILES) + changes.more_files {
        0 => {}
        more => say!("    and {more} more")?,
    }
    if !changes.git.is_empty() {
        say!("    {:<9}  {}", "changed", git_part(changes))?;
    }
    say!("    shield undo {}", terminal::line(&action.id))
}

pub(super) fn git_part(changes: &Overview) -> String {
    let parts: Vec<_> = changes.git.iter().map(|part| terminal::line(part)).collect();
    format!("in git: {}", parts.join(", "))
}

pub(super) fn is_styled() -> bool {
    io::stdout().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}
