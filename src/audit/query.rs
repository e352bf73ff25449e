//! Finds records, a page at a time.

use jiff::Timestamp;
use serde::{Deserialize, Deserializer, de::Error};

use super::{Stored, columns};
use crate::store::{Statement, Store, StoreError, Value};

/// The records that are read one by one in a few milliseconds.
const FEW: i64 = 4000;
/// Holds every column that a filter can name, but for the session and the evaluation.
const WIDE_INDEX: &str = "audit_by_id";
const SESSION_INDEX: &str = "audit_by_session";
const TIME_INDEX: &str = "audit_by_time";

/// The conditions that a record must meet. Those left out hold for every record.
#[derive(Clone, Debug, Default, clap::Args, Deserialize, serde::Serialize)]
#[serde(default)]
pub(crate) struct Filter {
    /// Only this organisation's records
    #[arg(long)]
    pub org: Option<String>,
    /// Only records of this kind, such as `verdict`, `scan` or `approval`
    #[arg(long)]
    pub kind: Option<String>,
    /// Only the records of this evaluation
    #[arg(long)]
    pub evaluation_id: Option<String>,
    /// Only this agent's records
    #[arg(long)]
    pub agent: Option<String>,
    /// Only this user's records
    #[arg(long)]
    pub user: Option<String>,
    /// Only the records of this tool, which is an action's type
    #[arg(long, alias = "action-type")]
    #[serde(alias = "action_type")]
    pub tool: Option<String>,
    /// Only this approver's answers
    #[arg(long)]
    pub approver: Option<String>,
    /// Only this session's records
    #[arg(long)]
    pub session: Option<String>,
    /// Only ALLOW, or only BLOCK
    #[arg(long, value_parser = Filter::parse_decision)]
    #[serde(deserialize_with = "decision")]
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
    if filter.user.is_some() || filter.tool.is_some() || filter.approver.is_some() {
        columns::fill_in(store).await?;
    }
    let (beyond, sorted) = match order {
        Order::NewestFirst => (" AND id < ", " ORDER BY id DESC LIMIT "),
        Order::OldestFirst => (" AND id > ", " ORDER BY id LIMIT "),
    };
    // Every index starts with the organisation, so each is read by itself and the pages are merged.
    let mut records = Vec::new();
    for org in filter.orgs(store).await? {
        for (index, conditions) in filter.searches(store, &org).await? {
            let start = match (order, index) {
                (Order::NewestFirst, WIDE_INDEX) => {
                    ceiling(store, &org, filter, &conditions).await?
                }
                _ => None,
            };
            let page = Stored::select()
                .filter(" WHERE org = ", Some(&org))
                .then(" AND id IN (SELECT id FROM audit");
            let page = narrow(page, index, &org, &conditions)
                .filter(beyond, cursor.into_iter().chain(start.as_deref()).min())
                .filter(sorted, Some(limit))
                .then(")");
            for row in store.read(page.slow()).await? {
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

fn decision<'de, D: Deserializer<'de>>(reader: D) -> Result<Option<String>, D::Error> {
    Filter::parse_decision(&String::deserialize(reader)?).map(Some).map_err(D::Error::custom)
}

impl Filter {
    /// Another word, such as `blocked`, would find nothing, as if nothing had been blocked.
    pub fn parse_decision(word: &str) -> Result<String, &'static str> {
        let is_known = ["ALLOW", "BLOCK"].iter().any(|known| known.eq_ignore_ascii_case(word));
        if is_known { Ok(word.into()) } else { Err("`decision` must be ALLOW or BLOCK") }
    }

    /// Whether a record that has been read meets the filter.
    pub fn holds(&self, record: &serde_json::Value) -> bool {
        let decision = self.decision.as_deref().map(str::to_uppercase);
        let texts = [
            ("/org", &self.org),
            ("/kind", &self.kind),
            ("/evaluation_id", &self.evaluation_id),
            ("/agent", &self.agent),
            ("/user", &self.user),
            ("/action_type", &self.tool),
            ("/approver", &self.approver),
            ("/session", &self.session),
            ("/decision", &decision),
            ("/rule", &self.rule),
            ("/blocked/guardrail", &self.guardrail),
        ];
        let text = |pointer: &str| record.pointer(pointer)?.as_str();
        let at = || text("/at")?.parse::<Timestamp>().ok();
        texts.iter().all(|(pointer, wanted)| wanted.is_none() || text(pointer) == wanted.as_deref())
            && self.tier.is_none_or(|tier| record.get("tier").is_some_and(|found| found == tier))
            && self.since.is_none_or(|since| at().is_some_and(|at| at >= since))
            && self.until.is_none_or(|until| at().is_some_and(|at| at < until))
    }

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

    /// The index to read and the conditions to check. There are two such for an evaluation, since its
    /// verdict and its other records are in different indexes.
    async fn searches(
        &self,
        store: &Store,
        org: &str,
    ) -> Result<Vec<(&'static str, Vec<Condition>)>, StoreError> {
        let conditions = self.conditions();
        let Some(id) = &self.evaluation_id else {
            return Ok(vec![(best_index(store, org, &conditions).await?, conditions)]);
        };
        let searches = [
            (WIDE_INDEX, " AND id = "),
            ("audit_by_evaluation", " AND evaluation_id <> id AND evaluation_id = "),
        ];
        let search = |(index, sql)| {
            let own = Condition { index, sql, value: id.into() };
            (index, conditions.iter().cloned().chain([own]).collect())
        };
        Ok(searches.map(search).into())
    }

    fn conditions(&self) -> Vec<Condition> {
        let decision = self.decision.as_deref().map(str::to_uppercase);
        let (by_decision, of_decision) = match decision.as_deref() {
            // Spelt out, or the planner cannot use the partial index.
            Some("BLOCK") => ("audit_blocks", " AND decision = 'BLOCK' AND 'BLOCK' = "),
            _ => (WIDE_INDEX, " AND decision = "),
        };
        let (by_kind, of_kind) = match self.kind.as_deref() {
            Some("verdict" | "scan" | "report" | "outcome") => (WIDE_INDEX, " AND kind = "),
            _ => (
                "audit_rare_kinds",
                " AND kind NOT IN ('verdict', 'scan', 'report', 'outcome') AND kind = ",
            ),
        };
        let all: [(_, _, Value); _] = [
            (SESSION_INDEX, " AND session = ", self.session.as_ref().into()),
            ("audit_by_approver", " AND approver = ", self.approver.as_ref().into()),
            ("audit_by_rule", " AND rule = ", self.rule.as_ref().into()),
            ("audit_by_user", " AND user_name = ", self.user.as_ref().into()),
            ("audit_by_tool", " AND tool = ", self.tool.as_ref().into()),
            ("audit_by_agent", " AND agent = ", self.agent.as_ref().into()),
            ("audit_violations_by_kind", " AND guardrail = ", self.guardrail.as_ref().into()),
            (by_decision, of_decision, decision.into()),
            (by_kind, of_kind, self.kind.as_ref().into()),
            (TIME_INDEX, " AND at >= ", self.since.into()),
            (TIME_INDEX, " AND at < ", self.until.into()),
            (WIDE_INDEX, " AND tier = ", self.tier.into()),
        ];
        let given = all.into_iter().filter(|(.., value)| *value != Value::Null);
        given.map(|(index, sql, value)| Condition { index, sql, value }).collect()
    }
}

/// One part of a filter: SQL that ends in a parameter, and the index that finds the records which meet it.
#[derive(Clone)]
struct Condition {
    index: &'static str,
    sql: &'static str,
    value: Value,
}

/// The index of a condition that few records meet. If there is none, the wide index.
///
/// SQLite does not know which values are common. Left to choose, it might take the index of an agent who
/// has a million records, and read every one of them to check their tool.
async fn best_index(
    store: &Store,
    org: &str,
    conditions: &[Condition],
) -> Result<&'static str, StoreError> {
    let mut fallback = WIDE_INDEX;
    for group in conditions.chunk_by(|a, b| a.index == b.index) {
        let Some(index) = group.first().map(|it| it.index).filter(|it| *it != WIDE_INDEX) else {
            continue;
        };
        let beyond_few = narrow(Statement::new("SELECT 1 FROM audit"), index, org, group)
            .filter(" LIMIT 1 OFFSET ", Some(FEW));
        if store.read_one(beyond_few.slow()).await?.is_none() {
            return Ok(index);
        }
        if index == SESSION_INDEX {
            fallback = index;
        }
    }
    Ok(fallback)
}

/// An id above that of every record which meets the conditions. A search of the wide index starts there,
/// and so does not pass over all that is newer than, say, the last record of an agent that has retired.
async fn ceiling(
    store: &Store,
    org: &str,
    filter: &Filter,
    conditions: &[Condition],
) -> Result<Option<String>, StoreError> {
    // An id starts with the time at which it was made, which is before its record's. The day is for a
    // clock that was set back.
    let until = filter.until.map(|until| (until.as_millisecond() + 86_400_000).max(0));
    let mut ceilings: Vec<_> =
        until.map(|ms| format!("{:08x}-{:04x}", ms >> 16, ms & 0xffff)).into_iter().collect();
    let is_by_id = |it: &&Condition| ![WIDE_INDEX, TIME_INDEX].contains(&it.index);
    for condition in conditions.iter().filter(is_by_id).filter(|_| filter.evaluation_id.is_none()) {
        let newest = Statement::new("SELECT id FROM audit");
        let newest = narrow(newest, condition.index, org, std::slice::from_ref(condition));
        if let Some(row) = store.read_one(newest.then(" ORDER BY id DESC LIMIT 1").slow()).await? {
            ceilings.push(format!("{}0", row.text(0)?));
        }
    }
    Ok(ceilings.into_iter().min())
}

/// Continues a query that ends in `FROM audit`.
fn narrow(query: Statement, index: &str, org: &str, conditions: &[Condition]) -> Statement {
    let query = query.using_index(index).filter(" WHERE org = ", Some(org));
    conditions.iter().fold(query, |query, it| query.filter(it.sql, Some(it.value.clone())))
}
