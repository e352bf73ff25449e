//! Sums the audit's verdicts into the tables of `schema/2/insight.sql`, for the dashboard and Activity.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::json;
use sha2::{Digest, Sha256};

use super::outcome::{Course, is_verdict};
use crate::store::{Row, Statement, StoreError, Value};

/// The finest step of the dashboard, in milliseconds.
pub(super) const SLOT: i64 = 300_000;
/// The `tier` of a refusal before tier 0.
pub(super) const NO_TIER: i64 = -1;

/// The record itself is read only where the columns do not tell enough.
pub(super) const SELECT: &str =
    "SELECT seq, org, id, at, kind, decision, tier, rule, agent, user_name, session, tool,
            CASE WHEN decision = 'BLOCK' OR tier > 1 OR kind = 'approval' THEN record END
     FROM audit";

/// The names that narrow the dashboard and Activity alike. Those left out hold for every verdict.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Names {
    pub agent: Option<String>,
    pub user: Option<String>,
    pub session: Option<String>,
    pub tool: Option<String>,
    pub rule: Option<String>,
}

/// What verdicts are counted by. It sorts, so that replicas lock rows in one order.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
struct Key<'a> {
    org: &'a str,
    at: i64,
    outcome: &'static str,
    tier: i64,
    asked: bool,
    judged: bool,
    /// The rule, agent, user, session and tool.
    names: [&'a str; 5],
}

/// The record of an answer to a request on which the judge gave an opinion.
#[derive(Deserialize)]
struct JudgedAnswer {
    raised_by: String,
    judge: String,
    answer: String,
}

/// The statements that add these rows of [`SELECT`] to the tables.
pub(super) fn statements(rows: &[Row]) -> Result<Vec<Statement>, StoreError> {
    let (mut statements, mut counts) = (Vec::new(), BTreeMap::<Key, i64>::new());
    for row in rows {
        let (org, kind) = (row.text(1)?, row.text(4)?);
        let allowed = row.optional_text(5)? == Some("ALLOW");
        // A damaged record is for `shield audit verify` to name, and must not stop the sums for good.
        let record = row.optional_text(12)?.unwrap_or("{}");
        if kind == "approval" {
            statements.extend(serde_json::from_str(record).ok().map(|it| judged_answer(org, it)));
        }
        if !is_verdict(kind, allowed) {
            continue;
        }
        let course: Course = serde_json::from_str(record).unwrap_or_default();
        let name = |column| Ok::<_, StoreError>(row.optional_text(column)?.unwrap_or(""));
        let key = Key {
            org,
            at: row.int(3)?,
            outcome: course.outcome(allowed).name(),
            tier: row.optional_int(6)?.unwrap_or(NO_TIER),
            asked: course.raised_a_question(),
            judged: course.went_to_the_judge(),
            names: [name(7)?, name(8)?, name(9)?, name(10)?, name(11)?],
        };
        if !(allowed && matches!(key.tier, 0 | 1)) {
            let insert = Statement::new(
                "INSERT INTO notable_verdicts VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12)
                 ON CONFLICT DO NOTHING",
            );
            statements.push(insert.bind_all(key.values()).bind(row.text(2)?));
        }
        *counts.entry(Key { at: key.at / SLOT * SLOT, ..key }).or_default() += 1;
    }
    statements.extend(counts.into_iter().map(|(key, count)| {
        let add = Statement::new(
            "INSERT INTO outcome_counts VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13)
             ON CONFLICT (org, at, kind_hash) DO UPDATE SET verdicts = outcome_counts.verdicts + ?13",
        );
        add.bind_all(key.values()).bind(key.kind_hash()).bind(count)
    }));
    Ok(statements)
}

fn judged_answer(org: &str, JudgedAnswer { raised_by, judge, answer }: JudgedAnswer) -> Statement {
    Statement::new("INSERT INTO judged_answers VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO NOTHING")
        .bind_all([org, &raised_by, &judge, &answer].map(Into::into))
}

impl Key<'_> {
    /// In the order of the columns that both tables start with.
    fn values(self) -> impl Iterator<Item = Value> {
        let numbers = [self.tier, self.asked.into(), self.judged.into()].map(Value::Int);
        let start = [self.org.into(), self.at.into(), self.outcome.into()];
        start.into_iter().chain(numbers).chain(self.names.map(Value::from))
    }

    fn kind_hash(self) -> String {
        let Self { outcome, tier, asked, judged, names, .. } = self;
        let kind = json!([outcome, tier, asked, judged, names]).to_string();
        hex::encode(Sha256::digest(kind)).chars().take(32).collect()
    }
}

impl Names {
    /// Continues a query that ends in `FROM outcome_counts` or `FROM notable_verdicts`.
    pub(super) fn narrow(&self, query: Statement, org: &str) -> Statement {
        query
            .filter(" WHERE org = ", Some(org))
            .filter(" AND agent = ", self.agent.as_ref())
            .filter(" AND user_name = ", self.user.as_ref())
            .filter(" AND session = ", self.session.as_ref())
            .filter(" AND tool = ", self.tool.as_ref())
            .filter(" AND rule = ", self.rule.as_ref())
            .slow()
    }
}
