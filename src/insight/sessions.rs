//! Sessions: how each stands, and what it used.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use shield_core::usage::Usage;

use super::{Insight, Names, Page, ViolationFilter, rollup::Seen};
use crate::store::{Row, Statement, StoreError};

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(try_from = "String")]
pub(crate) enum Status {
    Active,
    Completed,
    Failed,
    Cancelled,
    /// A guardrail stopped it. That is Shield at work, and no failure.
    Blocked,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct SessionFilter {
    pub status: Option<Status>,
    pub agent: Option<String>,
    pub session: Option<String>,
    /// These three hold for a session that has a verdict with all of them.
    pub user: Option<String>,
    pub tool: Option<String>,
    pub rule: Option<String>,
    /// Only sessions that have been at work from this time on.
    pub since: Option<Timestamp>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Sessions {
    pub sessions: Vec<Session>,
    pub aggregations: Aggregations,
    pub next_cursor: Option<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Session {
    pub session: String,
    pub agent: Option<String>,
    pub status: String,
    pub stop_reason: Option<String>,
    pub started_at: Timestamp,
    pub last_at: Timestamp,
    #[serde(flatten)]
    pub totals: Totals,
    #[serde(skip)]
    first_id: String,
}

/// Over all sessions that match the filter, and not only this page.
#[derive(Debug, Serialize)]
pub(crate) struct Aggregations {
    pub total: i64,
    pub by_status: BTreeMap<String, i64>,
    #[serde(flatten)]
    pub totals: Totals,
    /// Those that block most come first. Of the filter, only `agent` narrows them.
    pub top_guardrails: Vec<GuardrailCount>,
}

#[derive(Debug, Serialize)]
pub(crate) struct GuardrailCount {
    pub guardrail: String,
    pub count: i64,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Totals {
    pub evaluations: i64,
    /// The evaluations, scans and reports that were blocked.
    pub blocks: i64,
    pub input_tokens: i64,
    pub output_tokens: i64,
    pub cost_microcents: i64,
}

/// What a stretch of the audit says of one session.
pub(super) struct SessionUpdate<'a> {
    agent: Option<&'a str>,
    first_id: &'a str,
    started_at: i64,
    last_at: i64,
    totals: Totals,
    /// The record that last changed its status, and the status if it was blocked before and if it was not.
    change: Option<(&'a str, [Status; 2])>,
    guardrail: Option<&'a str>,
}

impl Insight {
    pub async fn sessions(
        &self,
        org: &str,
        filter: &SessionFilter,
        page: &Page,
    ) -> Result<Sessions, StoreError> {
        self.catch_up().await?;
        let list = Statement::new(
            "SELECT evaluations, blocks, input_tokens, output_tokens, cost_microcents,
                    session, agent, status, stop_reason, started_at, last_at, first_id FROM sessions",
        );
        let list = (filter.narrow(list, org).filter(" AND first_id < ", page.cursor()))
            .filter(" ORDER BY first_id DESC LIMIT ", Some(page.limit() + 1));
        let rows = self.store.read(list).await?;
        let mut sessions = rows.iter().map(Session::read).collect::<Result<Vec<_>, _>>()?;
        let next_cursor = page.cut(&mut sessions, |session| &session.first_id);
        Ok(Sessions { sessions, aggregations: self.session_sums(org, filter).await?, next_cursor })
    }

    pub(super) async fn session_sums(
        &self,
        org: &str,
        filter: &SessionFilter,
    ) -> Result<Aggregations, StoreError> {
        let sums = Statement::new(
            "SELECT CAST(SUM(evaluations) AS BIGINT), CAST(SUM(blocks) AS BIGINT), CAST(SUM(input_tokens) AS BIGINT),
                    CAST(SUM(output_tokens) AS BIGINT), CAST(SUM(cost_microcents) AS BIGINT), status, COUNT(*)
             FROM sessions",
        );
        let mut by_status = BTreeMap::from(Status::ALL.map(|status| (status.name().to_owned(), 0)));
        let mut totals = Totals::default();
        for row in self.store.read(filter.narrow(sums, org).then(" GROUP BY status")).await? {
            totals.add(Totals::read(&row)?);
            by_status.insert(row.text(5)?.into(), row.int(6)?);
        }
        let of_agent = ViolationFilter { agent: filter.agent.clone(), guardrail: None };
        let counts = self.violation_counts(org, &of_agent).await?.into_iter();
        let mut top_guardrails: Vec<_> =
            counts.map(|(guardrail, count)| GuardrailCount { guardrail, count }).collect();
        top_guardrails.sort_by_key(|entry| -entry.count);
        Ok(Aggregations { total: by_status.values().sum(), by_status, totals, top_guardrails })
    }
}

impl<'a> SessionUpdate<'a> {
    pub fn new(first: &Seen<'a>) -> Self {
        let (first_id, started_at, last_at, totals) =
            (first.id, first.at, first.at, Totals::default());
        Self { agent: None, first_id, started_at, last_at, totals, change: None, guardrail: None }
    }

    pub fn add(&mut self, seen: &Seen<'a>) {
        (self.agent, self.last_at) = (self.agent.or(seen.agent), self.last_at.max(seen.at));
        let is_real = !seen.details.dry_run;
        let used = |amount: fn(Usage) -> Option<u64>| {
            seen.details.usage.and_then(amount).map_or(0, u64::cast_signed)
        };
        self.totals.add(Totals {
            evaluations: (seen.kind == "verdict").into(),
            blocks: (is_real && !seen.allowed && !seen.details.awaiting_human).into(),
            input_tokens: used(|usage| usage.input_tokens),
            output_tokens: used(|usage| usage.output_tokens),
            cost_microcents: used(|usage| usage.cost_microcents),
        });
        // The allowlist refuses the call, and not the session.
        let stop =
            seen.guardrail.filter(|guardrail| is_real && *guardrail != "require_tool_allowlist");
        self.guardrail = stop.or(self.guardrail);
        let reported = seen.details.status.clone().and_then(|status| Status::try_from(status).ok());
        let resumed = (seen.kind == "verdict" && seen.allowed).then_some(Status::Active);
        if let Some(next) = stop.map(|_| Status::Blocked).or(reported).or(resumed) {
            let before =
                self.change.map_or([Status::Blocked, Status::Active], |(_, statuses)| statuses);
            self.change = Some((seen.id, before.map(|status| status.then(next))));
        }
    }

    pub fn statement(self, org: &str, session: &str) -> Statement {
        // A replica's chain may be summed after another's later records, which `status_id` guards against.
        let upsert = Statement::new(
            "INSERT INTO sessions (org, session, agent, first_id, started_at, last_at, status, status_id, stop_reason,
                                   evaluations, blocks, input_tokens, output_tokens, cost_microcents)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14)
             ON CONFLICT (org, session) DO UPDATE SET
                agent = COALESCE(sessions.agent, ?3),
                started_at = CASE WHEN ?5 < sessions.started_at THEN ?5 ELSE sessions.started_at END,
                last_at = CASE WHEN ?6 > sessions.last_at THEN ?6 ELSE sessions.last_at END,
                status = CASE WHEN ?8 <= sessions.status_id THEN sessions.status
                              WHEN sessions.status = 'blocked' THEN ?15 ELSE ?7 END,
                status_id = CASE WHEN ?8 > sessions.status_id THEN ?8 ELSE sessions.status_id END,
                stop_reason = COALESCE(?9, sessions.stop_reason),
                evaluations = sessions.evaluations + ?10,
                blocks = sessions.blocks + ?11,
                input_tokens = CASE WHEN sessions.input_tokens < ?16 THEN sessions.input_tokens + ?12 ELSE ?16 END,
                output_tokens = CASE WHEN sessions.output_tokens < ?16 THEN sessions.output_tokens + ?13 ELSE ?16 END,
                cost_microcents = CASE WHEN sessions.cost_microcents < ?16 THEN sessions.cost_microcents + ?14 ELSE ?16 END",
        );
        let (status_id, [if_blocked, otherwise]) = self.change.unwrap_or(("", [Status::Active; 2]));
        let Totals { evaluations, blocks, input_tokens, output_tokens, cost_microcents } =
            self.totals;
        upsert
            .bind(org)
            .bind(session)
            .bind(self.agent)
            .bind(self.first_id)
            .bind(self.started_at)
            .bind(self.last_at)
            .bind(otherwise.name())
            .bind(status_id)
            .bind(self.guardrail.map(|guardrail| format!("blocked:{guardrail}")))
            .bind_all(
                [evaluations, blocks, input_tokens, output_tokens, cost_microcents].map(Into::into),
            )
            .bind(if_blocked.name())
            .bind(Totals::MOST)
    }
}

impl Status {
    const ALL: [Self; 5] =
        [Self::Active, Self::Completed, Self::Failed, Self::Cancelled, Self::Blocked];

    fn name(self) -> &'static str {
        match self {
            Self::Active => "active",
            Self::Completed => "completed",
            Self::Failed => "failed",
            Self::Cancelled => "cancelled",
            Self::Blocked => "blocked",
        }
    }

    /// An engine that is blocked often reports a failure, which the block explains.
    fn then(self, next: Self) -> Self {
        if (self, next) == (Self::Blocked, Self::Failed) { self } else { next }
    }
}

impl TryFrom<String> for Status {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let name = text.to_lowercase().replace("canceled", "cancelled");
        (Self::ALL.into_iter().find(|status| status.name() == name))
            .ok_or("`status` must be active, completed, failed, cancelled or blocked")
    }
}

impl SessionFilter {
    /// The sessions that a dashboard with these filters counts.
    pub(super) fn at_work(names: &Names, since: Timestamp) -> Self {
        let Names { agent, user, session, tool, rule } = names.clone();
        Self { status: None, agent, session, user, tool, rule, since: Some(since) }
    }

    fn narrow(&self, query: Statement, org: &str) -> Statement {
        let query = query
            .filter(" WHERE org = ", Some(org))
            .filter(" AND status = ", self.status.map(Status::name))
            .filter(" AND agent = ", self.agent.as_ref())
            .filter(" AND session = ", self.session.as_ref())
            .filter(" AND last_at >= ", self.since)
            .slow();
        if self.user.is_none() && self.tool.is_none() && self.rule.is_none() {
            return query;
        }
        let (user, tool, rule) = (self.user.clone(), self.tool.clone(), self.rule.clone());
        Names { user, tool, rule, ..Names::default() }
            .narrow(query.then(" AND session IN (SELECT session FROM outcome_counts"), org)
            .filter(" AND at >= ", self.since)
            .then(")")
    }
}

impl Session {
    fn read(row: &Row) -> Result<Self, StoreError> {
        let status = row.text(7)?;
        Ok(Self {
            totals: Totals::read(row)?,
            session: row.text(5)?.into(),
            agent: row.optional_text(6)?.map(Into::into),
            stop_reason: row
                .optional_text(8)?
                .filter(|_| status == Status::Blocked.name())
                .map(Into::into),
            status: status.into(),
            started_at: row.time(9)?,
            last_at: row.time(10)?,
            first_id: row.text(11)?.into(),
        })
    }
}

impl Totals {
    const MOST: i64 = Usage::MOST.cast_signed();

    /// From a row's first five columns.
    fn read(row: &Row) -> Result<Self, StoreError> {
        Ok(Self {
            evaluations: row.int(0)?,
            blocks: row.int(1)?,
            input_tokens: row.int(2)?,
            output_tokens: row.int(3)?,
            cost_microcents: row.int(4)?,
        })
    }

    fn add(&mut self, more: Self) {
        for (sum, more) in [
            (&mut self.evaluations, more.evaluations),
            (&mut self.blocks, more.blocks),
            (&mut self.input_tokens, more.input_tokens),
            (&mut self.output_tokens, more.output_tokens),
            (&mut self.cost_microcents, more.cost_microcents),
        ] {
            *sum = sum.saturating_add(more).clamp(0, Self::MOST);
        }
    }
}
