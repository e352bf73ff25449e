//! Changes as a person reads them: a list of files, git's part in words, and the lines that differ.

use std::{collections::BTreeSet, fmt::Write, path::Path, time::Duration};

use serde::{Deserialize, Serialize};

use super::{
    changes::Change,
    git,
    node::{Kind, Node, Why},
    objects::Reader,
};

/// How many files an overview names. It counts the rest.
const MOST_FILES: usize = 1000;
/// The largest file whose lines are compared, and how much is shown of all the differences.
const TEXT_BYTES: u64 = 1 << 20;
const DIFFERENCE_BYTES: usize = 256 << 10;
const COMPARING: Duration = Duration::from_millis(200);

#[derive(Debug, Default, Deserialize, Serialize)]
pub(crate) struct Overview {
    pub files: Vec<FileChange>,
    /// How many more files changed than are named.
    pub more_files: usize,
    /// Such as `the index` or `branch main`.
    pub git: BTreeSet<String>,
    /// Whether a branch, a tag or a stash went.
    pub drops_refs: bool,
}

#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct FileChange {
    /// From the workspace, or absolute if it is elsewhere. A folder's ends in a slash.
    pub path: String,
    pub change: Verb,
    /// Why undo cannot take this change back, if it cannot.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub not_saved: Option<Why>,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verb {
    Deleted,
    Overwritten,
    Created,
    /// Only its mode or its owner changed.
    Access,
}

impl Overview {
    pub(super) fn of<'a>(
        reader: &Reader,
        workspace: &str,
        changes: impl IntoIterator<Item = &'a Change>,
    ) -> anyhow::Result<Self> {
        let mut overview = Self::default();
        let mut changes = changes.into_iter().peekable();
        while let Some(change) = changes.next() {
            let has_inner = changes.peek().is_some_and(|next| next.path.starts_with(&change.path));
            let (verb, is_folder) =
                (verb(change), change.before.is_folder() || change.after.is_folder());
            let names_repository = changes.peek().and_then(|next| next.repository.as_deref());
            match &change.repository {
                Some(_) if is_folder || !change.matters(reader)? => {}
                Some(repository) => {
                    let meaning = git::meaning(repository, &change.path);
                    overview.git.insert(meaning.unwrap_or_else(|| "other files".into()));
                    overview.drops_refs |=
                        git::drops_a_ref(repository, &change.path, [&change.before, &change.after]);
                }
                // The files in a folder say that it came or went.
                None if has_inner
                    && matches!(verb, Verb::Created | Verb::Deleted)
                    && names_repository.is_none() => {}
                None => overview.files.push(FileChange {
                    path: shown(&change.path, workspace)
                        + if is_folder && verb != Verb::Overwritten { "/" } else { "" },
                    change: verb,
                    not_saved: not_saved(change),
                }),
            }
        }
        // What was lost comes first, so that it is what a shortened list shows.
        overview.files.sort_by_key(|file| file.change);
        overview.more_files = overview.files.len().saturating_sub(MOST_FILES);
        overview.files.truncate(MOST_FILES);
        Ok(overview)
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && self.git.is_empty()
    }
}

/// A unified diff of the text files among the changes. Past a bound it says how many it left out.
pub(super) fn difference<'a>(
    reader: &Reader,
    workspace: &str,
    changes: impl IntoIterator<Item = &'a Change>,
) -> anyhow::Result<String> {
    let is_shown = |change: &&Change| change.repository.is_none() && verb(change) != Verb::Access;
    let (mut changes, mut shown_so_far) = (changes.into_iter().filter(is_shown), String::new());
    for change in changes.by_ref() {
        if let (Some(old), Some(new)) =
            (text(reader, &change.before)?, text(reader, &change.after)?)
        {
            let name = |node: &Node| match node.is_missing() {
                true => "/dev/null".into(),
                false => shown(&change.path, workspace).replace('\n', "\\n"),
            };
            let lines = similar::TextDiff::configure().timeout(COMPARING).diff_lines(&old, &new);
            let (from, to) = (name(&change.before), name(&change.after));
            write!(shown_so_far, "{}", lines.unified_diff().header(&from, &to))?;
        }
        if shown_so_far.len() > DIFFERENCE_BYTES {
            break;
        }
    }
    if shown_so_far.len() > DIFFERENCE_BYTES {
        shown_so_far.truncate(shown_so_far.floor_char_boundary(DIFFERENCE_BYTES));
        shown_so_far.truncate(shown_so_far.rfind('\n').map_or(0, |end| end + 1));
        writeln!(shown_so_far, "[cut short here, with {} more paths to come]", changes.count())?;
    }
    Ok(shown_so_far)
}

/// A file's text, which is empty where there is no file. None if it is binary, long or not saved.
pub(super) fn text(reader: &Reader, node: &Node) -> anyhow::Result<Option<String>> {
    Ok(match node.kind {
        Kind::Missing | Kind::Folder => Some(String::new()),
        Kind::Link => {
            Some(format!("a link to {}\n", String::from_utf8_lossy(&reader.bytes(&node.hash)?)))
        }
        Kind::File if node.size <= TEXT_BYTES => {
            String::from_utf8(reader.bytes(&node.hash)?).ok().filter(|text| !text.contains('\0'))
        }
        Kind::File | Kind::LeftOut(_) => None,
    })
}

pub(super) fn shown(path: &Path, workspace: &str) -> String {
    match path.strip_prefix(workspace) {
        Ok(inside) if inside.as_os_str().is_empty() => ".".into(),
        inside => inside.unwrap_or(path).to_string_lossy().into_owned(),
    }
}

fn verb(Change { before, after, .. }: &Change) -> Verb {
    match (before.kind, after.kind) {
        (_, Kind::Missing) => Verb::Deleted,
        (Kind::Missing, _) => Verb::Created,
        (Kind::Folder, Kind::Folder) => Verb::Access,
        (old, new) if old == new && before.hash == after.hash => Verb::Access,
        _ => Verb::Overwritten,
    }
}

fn not_saved(change: &Change) -> Option<Why> {
    match (change.before.kind, change.after.kind) {
        (Kind::LeftOut(why), _) | (Kind::Missing, Kind::LeftOut(why)) => Some(why),
        _ => None,
    }
}
