//! The requests that guardrails blocked.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use shield_core::blocked::Blocked;

use super::{Insight, Page};
use crate::store::{Statement, StoreError};

/// A BLOCK in short, with nothing of the action's payload: a violation, or the data of a webhook.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Block {
    pub id: String,
    pub evaluation_id: String,
    pub at: Timestamp,
    pub org: String,
    /// The kind of its record: `verdict`, `scan` or `report`.
    pub kind: String,
    pub session: Option<String>,
    pub agent: Option<String>,
    pub user: Option<String>,
    pub action_type: Option<String>,
    pub tier: Option<u32>,
    pub rule: String,
    pub reason: String,
    pub guardrail: Option<String>,
    pub stop_reason: Option<String>,
    pub blocked: Option<Blocked>,
    #[serde(default)]
    pub dry_run: bool,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct ViolationFilter {
    pub agent: Option<String>,
    pub guardrail: Option<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Violations {
    pub violations: Vec<Block>,
    /// Over all that match the filter, and not only this page.
    pub aggregations: Aggregations,
    pub next_cursor: Option<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Aggregations {
    pub total: i64,
    pub by_guardrail: BTreeMap<String, i64>,
}

impl Insight {
    pub async fn violations(
        &self,
        org: &str,
        filter: &ViolationFilter,
        page: &Page,
    ) -> Result<Violations, StoreError> {
        self.catch_up().await?;
        let by_guardrail = self.violation_counts(org, filter).await?;
        let query = filter
            .narrow(Statement::new("SELECT record FROM audit WHERE guardrail IS NOT NULL"), org)
            .filter(" AND id < ", page.cursor())
            .filter(" ORDER BY id DESC LIMIT ", Some(page.limit() + 1));
        let rows = self.store.read(query.slow()).await?;
        let mut violations = rows
            .iter()
            .map(|row| Block::from_record(row.text(0)?))
            .collect::<Result<Vec<_>, _>>()?;
        let next_cursor = page.cut(&mut violations, |violation| &violation.id);
        let aggregations = Aggregations { total: by_guardrail.values().sum(), by_guardrail };
        Ok(Violations { violations, aggregations, next_cursor })
    }

    pub(super) async fn violation_counts(
        &self,
        org: &str,
        filter: &ViolationFilter,
    ) -> Result<BTreeMap<String, i64>, StoreError> {
        let sums = Statement::new(
            "SELECT guardrail, CAST(SUM(violations) AS BIGINT) FROM violation_counts WHERE violations > 0",
        );
        let rows =
            self.store.read(filter.narrow(sums, org).then(" GROUP BY guardrail").slow()).await?;
        rows.iter().map(|row| Ok((row.text(0)?.into(), row.int(1)?))).collect()
    }
}

impl ViolationFilter {
    fn narrow(&self, query: Statement, org: &str) -> Statement {
        query
            .filter(" AND org = ", Some(org))
            .filter(" AND agent = ", self.agent.as_ref())
            .filter(" AND guardrail = ", self.guardrail.as_ref())
    }
}

impl Block {
    pub fn from_record(json: &str) -> Result<Self, StoreError> {
        let block: Self = serde_json::from_str(json)?;
        Ok(Self { guardrail: block.blocked.as_ref().map(|it| it.guardrail.clone()), ..block })
    }
}
