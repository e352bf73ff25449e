//! The list of saved actions, each with its snapshots from before and after.

use std::path::Path;

use jiff::Timestamp;
use rusqlite::{Connection, Params, params};
use serde::{Deserialize, Serialize};

use super::{database::Database, node::Hash};

/// An action, or an undo, as it is shown.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Action {
    #[serde(rename = "evaluation_id")]
    pub id: String,
    pub org: String,
    pub workspace: String,
    pub session: Option<String>,
    pub agent: Option<String>,
    /// The command or the tool call, with its secrets masked.
    #[serde(rename = "action")]
    pub title: String,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Origin {
    Allowed,
    /// It was left to the caller's own user, so only a report says that it ran.
    Asked,
    Undo,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub action: Action,
    pub began: Timestamp,
    pub before: Hash,
    /// When and how it ended: at its report, or until then at the next snapshot.
    pub end: Option<(Timestamp, Hash)>,
    pub reported: bool,
}

/// Which entries to read. A field that is left out matches all.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Filter {
    pub workspace: Option<String>,
    pub session: Option<String>,
    pub agent: Option<String>,
    pub since: Option<Timestamp>,
}

/// Leaves out what never ran, as far as is known.
const HAS_RUN: &str = "(origin != 'asked' OR reported)";

impl Origin {
    const ALL: [Self; 3] = [Self::Allowed, Self::Asked, Self::Undo];

    fn as_str(self) -> &'static str {
        match self {
            Self::Allowed => "allowed",
            Self::Asked => "asked",
            Self::Undo => "undo",
        }
    }
}

pub(super) fn begin(to: &Connection, action: &Action, before: &Hash) -> rusqlite::Result<()> {
    let Action { id, org, workspace, session, agent, title, origin } = action;
    let now = Timestamp::now().as_microsecond();
    to.prepare_cached(
        "INSERT OR REPLACE INTO actions (id, org, workspace, session, agent, title, origin, began, before) \
         VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
    )?
    .execute(params![id, org, workspace, session, agent, title, origin.as_str(), now, before])
    .map(drop)
}

/// A report replaces the end that the next snapshot gave, and nothing replaces a report's.
pub(super) fn end(to: &Connection, id: &str, after: &Hash, reported: bool) -> rusqlite::Result<()> {
    to.prepare_cached(
        "UPDATE actions SET ended = ?1, after = ?2, reported = ?3 \
         WHERE id = ?4 AND NOT reported AND (?3 OR after IS NULL)",
    )?
    .execute(params![Timestamp::now().as_microsecond(), after, reported, id])
    .map(drop)
}

pub(super) fn by_id(database: &Database, org: &str, id: &str) -> anyhow::Result<Option<Entry>> {
    Ok(select(database, "org = ? AND id = ?", [org, id])?.pop())
}

/// The entries of a workspace that have not ended.
pub(super) fn open(database: &Database, workspace: &str) -> anyhow::Result<Vec<Entry>> {
    select(database, &format!("workspace = ? AND after IS NULL AND {HAS_RUN}"), [workspace])
}

/// The entries that may have changed something, the oldest first.
pub(super) fn matching(database: &Database, org: &str, of: &Filter) -> anyhow::Result<Vec<Entry>> {
    let condition = format!(
        "org = ?1 AND (?2 IS NULL OR workspace = ?2) AND (?3 IS NULL OR session = ?3) \
         AND (?4 IS NULL OR agent = ?4) AND began >= ?5 AND after IS NOT before AND {HAS_RUN}"
    );
    let since = of.since.map_or(0, Timestamp::as_microsecond);
    select(database, &condition, params![org, of.workspace, of.session, of.agent, since])
}

/// The innermost workspace around a folder in which any action has been saved.
pub(super) fn workspace_around(
    database: &Database,
    org: &str,
    folder: &str,
) -> rusqlite::Result<Option<String>> {
    let connection = database.lock();
    let mut known =
        connection.prepare_cached("SELECT 1 FROM actions WHERE org = ? AND workspace = ?")?;
    for workspace in Path::new(folder).ancestors().filter_map(Path::to_str) {
        if known.exists([org, workspace])? {
            return Ok(Some(workspace.into()));
        }
    }
    Ok(None)
}

/// Every snapshot that an entry needs.
pub(super) fn snapshots(database: &Database) -> rusqlite::Result<Vec<Hash>> {
    let sql = "SELECT before FROM actions UNION SELECT after FROM actions WHERE after IS NOT NULL";
    database.lock().prepare(sql)?.query_map([], |row| row.get(0))?.collect()
}

/// Forgets the oldest of the entries that began before `cutoff`: one in `share` of them, rounded up.
pub(super) fn forget(
    database: &Database,
    cutoff: Timestamp,
    share: u32,
) -> rusqlite::Result<usize> {
    database.lock().execute(
        "DELETE FROM actions WHERE seq IN (SELECT seq FROM actions WHERE began < ?1 ORDER BY seq \
         LIMIT (SELECT (count(*) + ?2 - 1) / ?2 FROM actions WHERE began < ?1))",
        params![cutoff.as_microsecond(), share],
    )
}

fn select(database: &Database, condition: &str, values: impl Params) -> anyhow::Result<Vec<Entry>> {
    let sql = format!("SELECT * FROM actions WHERE {condition} ORDER BY seq");
    let entry = |row: &rusqlite::Row| {
        let origin: String = row.get("origin")?;
        let origin = Origin::ALL.into_iter().find(|known| known.as_str() == origin);
        let action = Action {
            id: row.get("id")?,
            org: row.get("org")?,
            workspace: row.get("workspace")?,
            session: row.get("session")?,
            agent: row.get("agent")?,
            title: row.get("title")?,
            origin: origin.unwrap_or(Origin::Allowed),
        };
        let ended = row.get::<_, Option<i64>>("ended")?.map(Timestamp::from_microsecond);
        anyhow::Ok(Entry {
            action,
            began: Timestamp::from_microsecond(row.get("began")?)?,
            before: row.get("before")?,
            end: ended.transpose()?.zip(row.get("after")?),
            reported: row.get("reported")?,
        })
    };
    database.lock().prepare_cached(&sql)?.query_and_then(values, entry)?.collect()
}
