//! `ShieldService`, and the conversions between its messages and Shield's types.

use prost_types::value::Kind;
use shield_core::{
    action::given,
    blocked::{Blocked, Observed},
    usage::Usage,
};
use tonic::{Response, Status};

use super::Service;
use crate::{
    contain::{Confinement, Guard},
    gateway::{ReportRequest, Verdict},
    proto::{self, shield_service_server::ShieldService},
    request::{ApprovalMode, Request},
    scan::ScanRequest,
    server::disabled_guardrails,
    verdict::{ListedEffect, TraceStep},
};

#[tonic::async_trait]
impl ShieldService for Service {
    async fn evaluate(
        &self,
        call: tonic::Request<proto::EvaluateRequest>,
    ) -> Result<Response<proto::Verdict>, Status> {
        let caller = match self.login_for_verdict(&call).await? {
            Ok(caller) => caller,
            Err(error) => {
                return Ok(Response::new(self.0.refuse_unchecked("evaluate", error).into()));
            }
        };
        let (headers, _, message) = call.into_parts();
        let mut request = Request::try_from(message)?;
        request.disabled_guardrails.extend(disabled_guardrails(&headers.into_headers()));
        Ok(Response::new(self.0.evaluate_for(caller, request).await.into()))
    }

    async fn scan(
        &self,
        call: tonic::Request<proto::ScanRequest>,
    ) -> Result<Response<proto::Verdict>, Status> {
        let caller = match self.login_for_verdict(&call).await? {
            Ok(caller) => caller,
            Err(error) => return Ok(Response::new(self.0.refuse_unchecked("scan", error).into())),
        };
        let (headers, _, message) = call.into_parts();
        let mut request = ScanRequest::from(message);
        request.disabled_guardrails.extend(disabled_guardrails(&headers.into_headers()));
        Ok(Response::new(self.0.scan_for(caller, request).await.into()))
    }

    async fn report(
        &self,
        call: tonic::Request<proto::ReportRequest>,
    ) -> Result<Response<proto::Verdict>, Status> {
        let caller = match self.login_for_verdict(&call).await? {
            Ok(caller) => caller,
            Err(error) => {
                return Ok(Response::new(self.0.refuse_unchecked("report", error).into()));
            }
        };
        Ok(Response::new(self.0.report_for(caller, call.into_inner().into()).await.into()))
    }
}

impl From<proto::ReportRequest> for ReportRequest {
    fn from(message: proto::ReportRequest) -> Self {
        Self {
            session: given(message.session),
            agent: given(message.agent),
            evaluation_id: given(message.evaluation_id),
            status: given(message.status),
            duration_ms: message.duration_ms,
            caller_answer: given(message.caller_answer),
            output: given(message.output).map(Into::into),
            model: given(message.model),
            usage: message.usage.map(
                |proto::Usage { input_tokens, output_tokens, cost_microcents }| Usage {
                    input_tokens,
                    output_tokens,
                    cost_microcents,
                },
            ),
            guardrails: Some(message.guardrails),
            request_id: given(message.request_id),
        }
    }
}

impl TryFrom<proto::EvaluateRequest> for Request {
    type Error = Status;

    fn try_from(message: proto::EvaluateRequest) -> Result<Self, Status> {
        Ok(Self {
            action_type: message.action_type,
            payload_json: message.payload_json,
            cwd: given(message.cwd),
            home: given(message.home),
            workspace: given(message.workspace),
            session: given(message.session),
            agent: given(message.agent),
            user: given(message.user),
            min_tier: message.min_tier,
            request_id: given(message.request_id),
            context: given(message.context),
            dry_run: message.dry_run,
            wait_if_heard: message.wait_if_heard,
            approval: ApprovalMode::named(&message.approval).map_err(Status::invalid_argument)?,
            guardrails: message.guardrails,
            disabled_guardrails: message.disabled_guardrails,
            facts_json: given(message.facts_json),
            operator_help: message.operator_help,
            at: None,
            past_origins: None,
            safeguards: (message.safeguards.iter().map(|name| name.parse()))
                .collect::<Result<_, _>>()
                .map_err(Status::invalid_argument)?,
        })
    }
}

impl From<Verdict> for proto::Verdict {
    fn from(verdict: Verdict) -> Self {
        let decision =
            if verdict.is_allowed() { proto::Decision::Allow } else { proto::Decision::Block };
        let grounds = verdict.grounds;
        Self {
            evaluation_id: grounds.evaluation_id,
            decision: decision.into(),
            tier: grounds.tier.map(Into::into),
            confidence: grounds.confidence,
            rule: grounds.rule,
            reason: grounds.reason,
            action_hash: grounds.action_hash,
            expires_at: grounds.expires_at.map_or_else(String::new, |time| time.to_string()),
            degraded: grounds.degraded,
            awaiting_human: grounds.awaiting_human,
            approval_id: grounds.approval_id,
            trace: grounds.trace.into_iter().map(Into::into).collect(),
            stop_reason: grounds.stop_reason,
            blocked: grounds.blocked.map(|blocked| (*blocked).into()),
            would: grounds.would.map(|would| would.as_str().into()),
            remaining: grounds.remaining,
            notice: grounds.notice.clone(),
            safeguards: grounds.safeguards.iter().map(|it| it.as_str().into()).collect(),
            confinement: grounds.confinement.map(|confinement| (*confinement).into()),
            effects: grounds.effects.into_iter().map(Into::into).collect(),
            ..Self::default()
        }
    }
}

impl From<Confinement> for proto::Confinement {
    fn from(confinement: Confinement) -> Self {
        let guard = |Guard { rule, paths, except }| proto::Guard { rule, paths, except };
        Self {
            workspace: confinement.workspace,
            write: confinement.write,
            caches: confinement.caches,
            files: confinement.files,
            read_only: confinement.read_only.into_iter().map(guard).collect(),
            hidden: confinement.hidden.into_iter().map(guard).collect(),
            hosts: confinement.hosts,
            action_hosts: confinement.action_hosts,
            closed_ports: confinement.closed_ports.into_iter().map(Into::into).collect(),
            keep_env: confinement.keep_env,
        }
    }
}

impl From<ListedEffect> for proto::Effect {
    fn from(effect: ListedEffect) -> Self {
        Self {
            kind: effect.kind,
            text: effect.text,
            traits: effect.traits,
            path: effect.path,
            glob: effect.glob,
            recursive: effect.recursive,
            destination: effect.destination,
            program: effect.program,
            host: effect.host,
            port: effect.port.map(Into::into),
            sends: effect.sends,
        }
    }
}

impl From<TraceStep> for proto::TraceStep {
    fn from(TraceStep { name, tier, outcome, rule, reason }: TraceStep) -> Self {
        Self { name, tier: tier.map(Into::into), outcome: outcome.as_str().into(), rule, reason }
    }
}

impl From<Blocked> for proto::Blocked {
    fn from(Blocked { guardrail, limit, observed, source, message }: Blocked) -> Self {
        let limit = limit.map_or(Kind::NullValue(0), |limit| Kind::NumberValue(limit as f64));
        let observed = match observed {
            Observed::Count(count) => Kind::NumberValue(count as f64),
            Observed::Name(name) => Kind::StringValue(name),
        };
        Self {
            guardrail,
            limit: Some(limit.into()),
            observed: Some(observed.into()),
            source,
            message,
        }
    }
}
