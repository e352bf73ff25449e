//! The fields of a record that are repeated in columns, for searching.

use jiff::Timestamp;
use serde::Deserialize;
use shield_core::limits::NAME_BYTES;

use super::fields::{self, Object};
use crate::store::{Row, Statement, Store, StoreError, Value};

/// The old records that get their columns in one transaction, few enough that verdicts do not notice it.
const STRIDE: u32 = 250;

/// It is read out of the record's JSON, so the two cannot differ.
#[derive(Debug, Deserialize)]
pub(crate) struct Columns {
    pub id: String,
    pub at: Timestamp,
    pub kind: String,
    evaluation_id: Option<String>,
    agent: Option<String>,
    session: Option<String>,
    decision: Option<String>,
    tier: Option<u32>,
    rule: Option<String>,
    blocked: Option<BlockedBy>,
    request_id: Option<String>,
    pub(super) content_sha256: Option<String>,
    user: Option<String>,
    action_type: Option<String>,
    approver: Option<String>,
}

/// The fields of [`Columns`].
pub(super) const FIELDS: [&str; 15] = [
    "id",
    "at",
    "kind",
    "evaluation_id",
    "agent",
    "session",
    "decision",
    "tier",
    "rule",
    "blocked",
    "request_id",
    "content_sha256",
    "user",
    "action_type",
    "approver",
];

#[derive(Debug, Deserialize)]
struct BlockedBy {
    guardrail: String,
}

impl Columns {
    /// Parses only the fields that have columns, and none of a payload.
    pub(super) fn of(record: &Object) -> serde_json::Result<Self> {
        serde_json::from_str(&fields::join(
            record.fields().filter(|(name, _)| FIELDS.contains(name)),
        ))
    }

    /// The values of the table's columns from `id` to `is_searchable`.
    pub(super) fn values(&self) -> impl Iterator<Item = Value> {
        self.of_every_record().into_iter().chain(self.of_searchable_record())
    }

    /// Whether a row has these values. An older Shield's row has yet to get the last four.
    pub(super) fn agree_with(&self, stored: &[Value]) -> bool {
        stored.strip_prefix(&self.of_every_record()).is_some_and(|rest| {
            rest == self.of_searchable_record() || rest.iter().all(|value| *value == Value::Null)
        })
    }

    fn of_every_record(&self) -> [Value; 12] {
        let text = |text: Option<&String>| text.map(|text| without_nul(text)).into();
        [
            (&self.id).into(),
            self.at.into(),
            (&self.kind).into(),
            text(self.evaluation_id.as_ref()),
            text(self.agent.as_ref()),
            text(self.session.as_ref()),
            text(self.decision.as_ref()),
            self.tier.into(),
            text(self.rule.as_ref()),
            text(self.blocked.as_ref().map(|blocked| &blocked.guardrail)),
            text(self.request_id.as_ref()),
            text(self.content_sha256.as_ref()),
        ]
    }

    fn of_searchable_record(&self) -> [Value; 4] {
        // They share an index entry, which PostgreSQL limits to 2,704 bytes.
        let name = |name: &Option<String>| {
            let mut name = name.as_deref().map(without_nul);
            name.iter_mut().for_each(|name| name.truncate(name.floor_char_boundary(NAME_BYTES)));
            name.into()
        };
        [name(&self.user), name(&self.action_type), name(&self.approver), Value::Int(1)]
    }
}

/// PostgreSQL's text cannot hold a NUL. The JSON has it escaped.
fn without_nul(text: &str) -> String {
    text.replace('\0', "\u{fffd}")
}

/// Fills in the user, tool and approver of the records that an older Shield wrote.
///
/// This is no part of the format's upgrade, since an older replica may still be writing after that.
pub(crate) async fn fill_in(store: &Store) -> Result<(), StoreError> {
    let unfilled = Statement::new("SELECT chain, seq, record FROM audit")
        .using_index("audit_to_fill_in")
        .filter(" WHERE is_searchable IS NULL ORDER BY chain, seq LIMIT ", Some(STRIDE))
        .slow();
    loop {
        let rows = store.read(unfilled.clone()).await?;
        if rows.is_empty() {
            return Ok(());
        }
        let changed = store.write(rows.into_iter().map(fill_in_row).collect::<Vec<_>>()).await?;
        // Either the rows were pruned meanwhile, or their keys are damaged and would be met for ever.
        if changed.iter().all(|rows| *rows == 0) {
            return Ok(());
        }
    }
}

fn fill_in_row(row: Row) -> Statement {
    let columns = row.text(2).ok().and_then(|json| serde_json::from_str::<Columns>(json).ok());
    // A damaged record is for `shield audit verify` to name, and must not stop searches for good.
    let unknown = [Value::Null, Value::Null, Value::Null, Value::Int(1)];
    let update = Statement::new(
        "UPDATE audit SET user_name = ?3, tool = ?4, approver = ?5, is_searchable = ?6
         WHERE chain = ?1 AND seq = ?2",
    );
    update
        .bind_all(row.0.into_iter().take(2))
        .bind_all(columns.map_or(unknown, |columns| columns.of_searchable_record()))
        .slow()
}
