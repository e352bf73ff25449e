//! Finds records, a page at a time.

use jiff::Timestamp;

use super::Stored;
use crate::store::{Statement, Store, StoreError};

/// The conditions that a record must meet. Those left out hold for every record.
#[derive(Clone, Debug, Default, clap::Args, serde::Deserialize)]
#[serde(default)]
pub(crate) struct Filter {
    /// Only this organisation's records
    #[arg(long)]
    #[serde(skip)]
    pub org: Option<String>,
    /// Only records of this kind, such as `verdict`, `scan` or `answer`
    #[arg(long)]
    pub kind: Option<String>,
    /// Only the records of this evaluation
    #[arg(long)]
    pub evaluation_id: Option<String>,
    /// Only this agent's records
    #[arg(long)]
    pub agent: Option<String>,
    /// Only this session's records
    #[arg(long)]
    pub session: Option<String>,
    /// Only ALLOW, or only BLOCK
    #[arg(long)]
    pub decision: Option<String>,
    /// Only what this tier decided
    #[arg(long)]
    pub tier: Option<u32>,
    /// Only what this rule decided
    #[arg(long)]
    pub rule: Option<String>,
    /// Only what this kind of guardrail blocked
    #[arg(long)]
    pub guardrail: Option<String>,
    /// Only records from this time on, such as 2026-01-31T00:00:00Z
    #[arg(long)]
    pub since: Option<Timestamp>,
    /// Only records before this time
    #[arg(long)]
    pub until: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Order {
    NewestFirst,
    OldestFirst,
}

/// Up to `limit` records that come after the one whose id is `cursor`.
pub(crate) async fn list(
    store: &Store,
    filter: &Filter,
    order: Order,
    cursor: Option<&str>,
    limit: u32,
) -> Result<Vec<Stored>, StoreError> {
    // Every index starts with the organisation, so each is read by itself and the pages are merged.
    let mut records = Vec::new();
    for org in filter.orgs(store).await? {
        for query in filter.queries(&org) {
            let query = match order {
                Order::NewestFirst => query.filter(" AND id < ", cursor).then(" ORDER BY id DESC"),
                Order::OldestFirst => query.filter(" AND id > ", cursor).then(" ORDER BY id"),
            };
            for row in store.read(query.filter(" LIMIT ", Some(limit)).slow()).await? {
                records.push(Stored::try_from(row)?);
            }
        }
    }
    records.sort_by(|a, b| match order {
        Order::NewestFirst => b.id.cmp(&a.id),
        Order::OldestFirst => a.id.cmp(&b.id),
    });
    records.truncate(limit as usize);
    Ok(records)
}

impl Filter {
    async fn orgs(&self, store: &Store) -> Result<Vec<String>, StoreError> {
        if let Some(org) = &self.org {
            return Ok(vec![org.clone()]);
        }
        let mut orgs: Vec<String> = Vec::new();
        let next = || Statement::new("SELECT org FROM audit");
        while let Some(row) = store
            .read_one(next().filter(" WHERE org > ", orgs.last()).then(" ORDER BY org LIMIT 1"))
            .await?
        {
            orgs.push(row.text(0)?.into());
        }
        Ok(orgs)
    }

    /// One query, or two for an evaluation: its verdict and its other records are in different indexes.
    fn queries(&self, org: &str) -> Vec<Statement> {
        let decision = self.decision.as_deref().map(str::to_uppercase);
        let mut query = Stored::select()
            .filter(" WHERE org = ", Some(org))
            .filter(" AND kind = ", self.kind.as_ref())
            .filter(" AND agent = ", self.agent.as_ref())
            .filter(" AND session = ", self.session.as_ref())
            .filter(" AND tier = ", self.tier)
            .filter(" AND rule = ", self.rule.as_ref())
            .filter(" AND guardrail = ", self.guardrail.as_ref())
            .filter(" AND at >= ", self.since)
            .filter(" AND at < ", self.until);
        query = match decision.as_deref() {
            // Spelt out, or the planner cannot use the partial index.
            Some("BLOCK") => query.then(" AND decision = 'BLOCK'"),
            other => query.filter(" AND decision = ", other),
        };
        match &self.evaluation_id {
            None => vec![query],
            Some(id) => vec![
                query.clone().filter(" AND id = ", Some(id)),
                query.filter(" AND evaluation_id <> id AND evaluation_id = ", Some(id)),
            ],
        }
    }
}
