//! `AuditService`, and the conversions between its messages and Shield's types.

use futures_util::{StreamExt, stream::BoxStream};
use serde_json::Value;
use shield_core::action::{check_name, given};
use tonic::{Request, Response, Status};

use super::Service;
use crate::{
    admission::Role,
    audit::Filter,
    insight::{self, Block, Page, SessionFilter, ViolationFilter},
    proto::{self, audit_service_server::AuditService},
    server::operators::{self, Unavailable},
};

#[tonic::async_trait]
impl AuditService for Service {
    type WatchEventsStream = BoxStream<'static, Result<proto::AuditRecord, Status>>;

    async fn list_records(
        &self,
        call: Request<proto::ListRecordsRequest>,
    ) -> Result<Response<proto::ListRecordsResponse>, Status> {
        let caller = self.login(&call, Role::Auditor).await?;
        let proto::ListRecordsRequest { limit, cursor, filter: wanted } = call.into_inner();
        let found = self
            .0
            .monitoring
            .insight
            .records(&caller.org, filter(wanted)?, &page(limit, cursor)?)
            .await?;
        Ok(Response::new(proto::ListRecordsResponse {
            records: found.records.iter().map(record).collect(),
            next_cursor: or_empty(found.next_cursor),
        }))
    }

    async fn list_violations(
        &self,
        call: Request<proto::ListViolationsRequest>,
    ) -> Result<Response<proto::ListViolationsResponse>, Status> {
        let caller = self.login(&call, Role::Auditor).await?;
        let proto::ListViolationsRequest { limit, cursor, agent, guardrail } = call.into_inner();
        let filter = ViolationFilter {
            agent: name("agent", agent)?,
            guardrail: name("guardrail", guardrail)?,
        };
        let found = self
            .0
            .monitoring
            .insight
            .violations(&caller.org, &filter, &page(limit, cursor)?)
            .await?;
        let (total, by_guardrail) = (found.aggregations.total, found.aggregations.by_guardrail);
        Ok(Response::new(proto::ListViolationsResponse {
            violations: found.violations.into_iter().map(Into::into).collect(),
            aggregations: Some(proto::ViolationAggregations { total, by_guardrail }),
            next_cursor: or_empty(found.next_cursor),
        }))
    }

    async fn list_sessions(
        &self,
        call: Request<proto::ListSessionsRequest>,
    ) -> Result<Response<proto::ListSessionsResponse>, Status> {
        let caller = self.login(&call, Role::Auditor).await?;
        let proto::ListSessionsRequest { limit, cursor, status, agent, session } =
            call.into_inner();
        let filter = SessionFilter {
            status: given(status)
                .map(insight::Status::try_from)
                .transpose()
                .map_err(Status::invalid_argument)?,
            agent: name("agent", agent)?,
            session: name("session", session)?,
            ..SessionFilter::default()
        };
        let found =
            self.0.monitoring.insight.sessions(&caller.org, &filter, &page(limit, cursor)?).await;
        let insight::Sessions { sessions, aggregations: sums, next_cursor } = found?;
        let top = sums
            .top_guardrails
            .into_iter()
            .map(|it| proto::NamedCount { name: it.guardrail, count: it.count });
        Ok(Response::new(proto::ListSessionsResponse {
            sessions: sessions.into_iter().map(Into::into).collect(),
            aggregations: Some(proto::SessionAggregations {
                total: sums.total,
                by_status: sums.by_status,
                totals: Some(sums.totals.into()),
                top_guardrails: top.collect(),
            }),
            next_cursor: or_empty(next_cursor),
        }))
    }

    async fn get_dashboard(
        &self,
        call: Request<proto::GetDashboardRequest>,
    ) -> Result<Response<proto::Dashboard>, Status> {
        let caller = self.login(&call, Role::Auditor).await?;
        let proto::GetDashboardRequest { hours, agent, user, session, tool, rule } =
            call.into_inner();
        let names = insight::Names {
            agent: name("agent", agent)?,
            user: name("user", user)?,
            session: name("session", session)?,
            tool: name("tool", tool)?,
            rule: name("rule", rule)?,
        };
        Ok(Response::new(operators::dashboard(&self.0, &caller, &names, hours).await?.into()))
    }

    async fn watch_events(
        &self,
        call: Request<proto::WatchEventsRequest>,
    ) -> Result<Response<Self::WatchEventsStream>, Status> {
        let caller = self.login(&call, Role::Auditor).await?;
        let events =
            operators::events(self.0.clone(), caller, filter(call.into_inner().filter)?).await?;
        Ok(Response::new(events.map(|event| Ok(record(&event?))).boxed()))
    }
}

fn page(limit: Option<i32>, cursor: String) -> Result<Page, Status> {
    let cursor =
        given(cursor).map(TryInto::try_into).transpose().map_err(Status::invalid_argument)?;
    Ok(Page { limit: limit.map(Into::into), cursor })
}

fn filter(message: Option<proto::RecordFilter>) -> Result<Filter, Status> {
    let Some(message) = message else { return Ok(Filter::default()) };
    let time = |field, text| {
        let unfit = |_| {
            Status::invalid_argument(format!(
                "`{field}` must be a time such as 2026-01-31T00:00:00Z"
            ))
        };
        given(text).map(|text| text.parse()).transpose().map_err(unfit)
    };
    Ok(Filter {
        org: None,
        kind: name("kind", message.kind)?,
        evaluation_id: name("evaluation_id", message.evaluation_id)?,
        agent: name("agent", message.agent)?,
        user: name("user", message.user)?,
        tool: name("tool", message.tool)?,
        approver: name("approver", message.approver)?,
        session: name("session", message.session)?,
        decision: (given(message.decision).as_deref().map(Filter::parse_decision).transpose())
            .map_err(Status::invalid_argument)?,
        tier: message.tier,
        rule: name("rule", message.rule)?,
        guardrail: name("guardrail", message.guardrail)?,
        since: time("since", message.since)?,
        until: time("until", message.until)?,
    })
}

fn name(field: &str, text: String) -> Result<Option<String>, Status> {
    check_name(field, &text).map_err(|why| Status::invalid_argument(why.0))?;
    Ok(given(text))
}

fn or_empty(text: Option<String>) -> String {
    text.into_iter().collect()
}

fn record(record: &Value) -> proto::AuditRecord {
    let text = |key| record.get(key).and_then(Value::as_str).unwrap_or("");
    let decision = match text("decision") {
        "ALLOW" => proto::Decision::Allow,
        "BLOCK" => proto::Decision::Block,
        _ => proto::Decision::Unspecified,
    };
    proto::AuditRecord {
        id: text("id").into(),
        at: text("at").into(),
        kind: text("kind").into(),
        evaluation_id: text("evaluation_id").into(),
        decision: decision.into(),
        record_json: record.to_string(),
    }
}

impl From<Block> for proto::Violation {
    fn from(block: Block) -> Self {
        Self {
            evaluation_id: block.evaluation_id,
            at: block.at.to_string(),
            kind: block.kind,
            session: block.session,
            agent: block.agent,
            user: block.user,
            action_type: block.action_type,
            stop_reason: block.stop_reason,
            blocked: block.blocked.map(Into::into),
            dry_run: block.dry_run,
        }
    }
}

impl From<insight::Session> for proto::Session {
    fn from(session: insight::Session) -> Self {
        Self {
            session: session.session,
            agent: session.agent,
            status: session.status,
            stop_reason: session.stop_reason,
            started_at: session.started_at.to_string(),
            last_at: session.last_at.to_string(),
            totals: Some(session.totals.into()),
        }
    }
}

impl From<insight::Totals> for proto::SessionTotals {
    fn from(totals: insight::Totals) -> Self {
        let insight::Totals { evaluations, blocks, input_tokens, output_tokens, cost_microcents } =
            totals;
        Self { evaluations, blocks, input_tokens, output_tokens, cost_microcents }
    }
}

impl From<insight::Dashboard> for proto::Dashboard {
    fn from(dashboard: insight::Dashboard) -> Self {
        let series = dashboard.series.into_iter().map(|step| proto::DashboardStep {
            at: step.at.to_string(),
            allow: step.allow,
            asked: step.asked,
            block: step.block,
            dry_run: step.dry_run,
        });
        let named = |it: insight::RuleCount| proto::NamedCount { name: it.rule, count: it.count };
        let answers =
            |insight::Answers { approved, denied }| proto::AnswerCounts { approved, denied };
        let judge = proto::JudgeFigures {
            consulted: dashboard.judge.consulted,
            after_allow: Some(answers(dashboard.judge.after_allow)),
            after_escalate: Some(answers(dashboard.judge.after_escalate)),
        };
        let budgets = dashboard.budgets.into_iter().map(|it| proto::BudgetUse {
            name: it.name.into(),
            used: it.used,
            limit: it.limit,
        });
        Self {
            step_seconds: dashboard.step_seconds,
            series: series.collect(),
            by_tier: dashboard.by_tier,
            top_rules: dashboard.top_rules.into_iter().map(named).collect(),
            most_asked: dashboard.most_asked.into_iter().map(named).collect(),
            judge: Some(judge),
            sessions: dashboard.sessions,
            budgets: budgets.collect(),
        }
    }
}

impl From<Unavailable> for Status {
    fn from(error: Unavailable) -> Self {
        Self::unavailable(error.to_string())
    }
}
