//! Tells an agent that its action has destroyed work which was not committed.

use std::{
    collections::{HashMap, HashSet},
    path::PathBuf,
};

use sha1::Digest as _;
use sha2::Digest as _;
use shield_effects::checkout::{Checkout, Checkouts, Index};

use super::{
    changes::{self, Change},
    git,
    journal::{self, Entry, Filter},
    node::{Hash, Kind, Node},
    objects::Reader,
    overview,
    vault::Vault,
};

/// How many lost files a notice names, and how many are looked at.
const MOST_NAMED: usize = 5;
const MOST_LOOKED_AT: usize = 500;
/// How many of the session's last actions are asked whether they made a file.
const MOST_EARLIER: usize = 50;

/// What one action changed, with what tells whether git still has it.
struct Aftermath<'a> {
    reader: &'a Reader<'a>,
    before: &'a Hash,
    changes: &'a [Change],
    checkouts: Checkouts,
    /// Each checkout's index from before the action.
    old_indexes: HashMap<PathBuf, Index>,
}

impl Vault {
    /// None if the action destroyed nothing but what git has, and what the session itself made.
    pub(super) fn notice(&self, entry: &Entry) -> anyhow::Result<Option<String>> {
        let Some((_, after)) = entry.end.filter(|(_, after)| *after != entry.before) else {
            return Ok(None);
        };
        let (_using, reader, action) = (self.using(), Reader::new(&self.database), &entry.action);
        let changes = changes::between(&reader, &entry.before, &after)?;
        let still_there: HashSet<_> = changes.iter().map(|change| change.after.hash).collect();
        let is_gone = |change: &&Change| {
            let was = &change.before;
            was.kind == Kind::File
                && was.size > 0
                && !still_there.contains(&was.hash)
                && change.repository.is_none()
        };
        let mut aftermath = Aftermath {
            reader: &reader,
            before: &entry.before,
            changes: &changes,
            checkouts: Checkouts::new(action.workspace.as_ref(), None),
            old_indexes: HashMap::new(),
        };
        let (earlier, mut lost) = (self.earlier(entry)?, Vec::new());
        for change in changes.iter().filter(is_gone).take(MOST_LOOKED_AT) {
            if aftermath.is_lost(change)? && !was_made_by(&reader, &earlier, change)? {
                lost.push(overview::shown(&change.path, &action.workspace));
            }
        }
        let more = match lost.len().saturating_sub(MOST_NAMED) {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        lost.truncate(MOST_NAMED);
        Ok((!lost.is_empty()).then(|| {
            format!(
                "Note from Shield: this action deleted or overwrote work that was not committed, in {lost:?}{more}. \
                 If that was not meant, tell the user, who can bring back what was there when it was allowed, with `shield undo {}`.",
                action.id
            )
        }))
    }

    /// The last actions of the same session that were reported, since only theirs is surely their own doing.
    fn earlier(&self, entry: &Entry) -> anyhow::Result<Vec<Entry>> {
        let Some(session) = entry.action.session.clone() else { return Ok(Vec::new()) };
        let filter = Filter { session: Some(session), ..Filter::default() };
        let all = journal::matching(&self.database, &entry.action.org, &filter)?;
        Ok(all.into_iter().rev().filter(|other| other.reported).take(MOST_EARLIER).collect())
    }
}

fn was_made_by(reader: &Reader, actions: &[Entry], change: &Change) -> anyhow::Result<bool> {
    for (before, (_, after)) in actions.iter().filter_map(|entry| Some((entry.before, entry.end?)))
    {
        if reader.find(&before, &change.path)?.is_some_and(|was| was.is_missing())
            && reader.find(&after, &change.path)?.is_some_and(|made| made.kind == Kind::File)
        {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Aftermath<'_> {
    /// Whether contents that git does not have were deleted, reverted or for the most part replaced.
    /// An edit is none of these.
    fn is_lost(&mut self, change: &Change) -> anyhow::Result<bool> {
        let is_replaced = is_replaced(self.reader, change)?;
        let Some(checkout) = change.path.parent().and_then(|folder| self.checkouts.holding(folder))
        else {
            return Ok(is_replaced);
        };
        let is_staged =
            |ids: &[Vec<u8>]| ids.iter().any(|id| Some(&id[..]) == checkout.staged(&change.path));
        if !is_replaced && !is_staged(&blob_ids(self.reader, &change.after)?) {
            return Ok(false);
        }
        let ids = blob_ids(self.reader, &change.before)?;
        let in_git =
            || self.changes.iter().filter_map(|own| Some((own.repository.as_deref()?, &own.path)));
        // As by `git stash`.
        let is_stored = ids.iter().map(hex::encode).any(|mut name| {
            name.insert(2, '/');
            in_git().any(|(_, path)| path.ends_with(&name))
        });
        // What was staged is taken for committed if git removed it or moved on to another commit.
        let has_moved_on =
            change.after.is_missing() || in_git().any(|(git, path)| git::is_position(git, path));
        Ok(!(is_staged(&ids)
            || is_stored
            || has_moved_on && self.was_staged(&checkout, change, &ids)?))
    }

    fn was_staged(
        &mut self,
        checkout: &Checkout,
        change: &Change,
        ids: &[Vec<u8>],
    ) -> anyhow::Result<bool> {
        if !self.old_indexes.contains_key(&checkout.root) {
            let file = self.reader.find(self.before, &checkout.git_dir.join("index"))?;
            let bytes = file
                .filter(|file| file.kind == Kind::File)
                .map(|file| self.reader.bytes(&file.hash));
            let index = bytes.transpose()?.and_then(|bytes| Index::parse(&bytes));
            self.old_indexes.insert(checkout.root.clone(), index.unwrap_or_default());
        }
        let name = change.path.strip_prefix(&checkout.root)?.as_os_str().as_encoded_bytes();
        let staged = self.old_indexes.get(&checkout.root).and_then(|index| index.id(name));
        Ok(ids.iter().any(|id| Some(&id[..]) == staged))
    }
}

/// Whether no more than half of a file's words are left.
fn is_replaced(reader: &Reader, change: &Change) -> anyhow::Result<bool> {
    Ok(match (overview::text(reader, &change.before)?, overview::text(reader, &change.after)?) {
        (Some(old), Some(new)) => {
            let kept: HashSet<_> = new.split_whitespace().collect();
            let (stay, go): (Vec<_>, Vec<_>) =
                old.split_whitespace().partition(|word| kept.contains(word));
            go.len() > stay.len()
        }
        // Programs rewrite their databases and images all the time.
        _ => change.after.kind != Kind::File || change.after.size == 0,
    })
}

/// The ids that git would give a file's contents, with SHA-1 and with SHA-256.
fn blob_ids(reader: &Reader, node: &Node) -> anyhow::Result<Vec<Vec<u8>>> {
    if node.kind != Kind::File {
        return Ok(Vec::new());
    }
    let mut blob = format!("blob {}\0", node.size).into_bytes();
    reader.copy(&node.hash, &mut blob)?;
    Ok(vec![sha1::Sha1::digest(&blob).to_vec(), sha2::Sha256::digest(&blob).to_vec()])
}
