//! The way of a scan, from request to audited verdict; and the custom guardrails' look at an action.

use std::{borrow::Cow, mem::take, panic::AssertUnwindSafe, sync::Arc};

use futures_util::FutureExt;
use serde::Serialize;
use serde_json::Value;
use shield_core::{
    Stage,
    action::{BadPayload, check_name},
    blocked::{Blocked, Observed},
    names::new_id,
    outcome::{Outcome, Tier},
};

use super::{
    Examined, Gateway, Screening,
    case::Case,
    fault::Fault,
    issue::{Conclusion, Evidence},
    origin::{SourcedTexts, is_trusted_source},
};
use crate::{
    admission::{Applicant, Caller},
    gateway::Verdict,
    scan::{Detection, Inspection, Job, KnownSecrets, Report, ScanRequest, Stop},
    secret::{mask_name, masked_name},
    store::StoreError,
    verdict::StepOutcome,
};

/// The answer to a scan. It serialises to the JSON that `POST /v1/scan` answers with.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Scanned {
    /// Whether the text may go on, and why.
    #[serde(flatten)]
    pub verdict: Verdict,
    /// Whether an injection was found. In some modes the text is allowed all the same.
    pub injection: bool,
    /// How sure Shield is of an injection, from 0 to 1.
    pub score: f32,
    /// What the guardrails found.
    pub detections: Vec<Detection>,
    /// The text to pass on, if a text was sent and is allowed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    /// The payload to pass on, if a payload was sent and is allowed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub payload: Option<Value>,
}

/// One scan in progress.
struct Scan {
    id: String,
    caller: Caller,
    request: ScanRequest,
    bytes: usize,
    is_payload: bool,
    stage: Option<Stage>,
    policy_hash: Option<String>,
    degraded: bool,
    remaining: super::admit::Remaining,
    content: Value,
    report: Report,
    /// Kept only for a session to learn from.
    texts: SourcedTexts,
}

/// The part of a scan's record that is not the verdict. The text is no part of it.
#[derive(Serialize)]
struct Record<'a> {
    stage: Option<Stage>,
    session: Option<&'a str>,
    agent: Option<Cow<'a, str>>,
    model: Option<Cow<'a, str>>,
    caller: Option<&'a str>,
    /// The action whose result it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    result_of: Option<Cow<'a, str>>,
    bytes: usize,
    injection: bool,
    score: f32,
    detections: &'a [Detection],
    policy_hash: Option<&'a str>,
}

/// Texts up to this size are read for destinations on the async thread, where it takes less than a hand-over would.
const LIGHT_BYTES: usize = 4 << 10;

impl Gateway {
    /// Runs the guardrails over a text or a payload. Every failure is a verdict too: a BLOCK.
    pub async fn scan(self: &Arc<Self>, request: ScanRequest) -> Scanned {
        self.scan_for(Caller::in_process(), request).await
    }

    pub(crate) async fn scan_for(
        self: &Arc<Self>,
        caller: Caller,
        mut request: ScanRequest,
    ) -> Scanned {
        mask_name(&mut request.session);
        request.disabled_guardrails.extend_from_slice(&caller.disabled_guardrails);
        let _in_flight = self.work.in_flight.token();
        let (id, started) = (new_id(), tokio::time::Instant::now());
        let mut scan = Scan {
            id: id.clone(),
            caller,
            bytes: request.text.iter().chain(&request.payload_json).map(String::len).sum(),
            is_payload: request.payload_json.is_some(),
            request,
            stage: None,
            policy_hash: None,
            degraded: false,
            remaining: Default::default(),
            content: Value::Null,
            report: Report::default(),
            texts: SourcedTexts::default(),
        };
        // A caller who hangs up ends the reading, which can be long, but not the writing of a record.
        let result = AssertUnwindSafe(self.read(&mut scan)).catch_unwind().await;
        let conclusion =
            result.unwrap_or(Err(Fault::Panic(None))).unwrap_or_else(|fault| fault.settle(&id));
        let gateway = self.clone();
        let task = self.work.in_flight.spawn(async move {
            let verdict = gateway.record_scan(&mut scan, conclusion).await;
            let verdict = verdict.unwrap_or_else(|error| Fault::Store(error).unrecorded(scan.id));
            Scanned::new(verdict, scan.report, scan.content, scan.is_payload)
        });
        let lost = |_| Scanned::from(Fault::Panic(None).unrecorded(id));
        let scanned = task.await.unwrap_or_else(lost);
        self.monitoring.metrics.count("scan", scanned.verdict.written(), Some(started));
        scanned
    }

    async fn read(&self, scan: &mut Scan) -> Result<Conclusion, Fault> {
        if let Some(refusal) = scan.caller.bind(&mut scan.request.agent, &mut None) {
            return Ok(refusal.into());
        }
        let (stage, content) = scan.request.take_content()?;
        (scan.stage, scan.content) = (Some(stage), content);
        self.tiers.policies.usable(&scan.caller.org)?;
        let current = self.tiers.policies.current(&scan.caller.org);
        scan.degraded = self.tolerate_missing_policy(&current)?;
        scan.policy_hash = Some(current.policy.hash.clone());

        let (rules, request) = (&current.policy.admission, &scan.request);
        let (agent, session) = (request.agent.as_deref(), request.session.as_deref());
        if let Some(paused) = self.paused(&scan.caller.org, agent, session).await? {
            return Ok(paused);
        }
        let guardrails = rules.guardrails(agent, &request.guardrails)?;
        let who = Applicant { org: &scan.caller.org, agent, user: None, session };
        let text = (stage, request.model.as_deref(), &mut scan.content);
        let (blocked, remaining) = self.admit_scan(rules, &guardrails, who, text).await?;
        scan.remaining = remaining;
        if let Some(blocked) = blocked {
            return Ok(Conclusion::guardrail(blocked));
        }

        let sources = self.output_sources(&scan.caller, &scan.request).await?;
        let known_secrets = known_secrets(sources.secret_files, sources.has_unlisted_files).await?;
        let mut is_trusted = is_trusted_source(scan.request.source.as_deref())?;
        if let Some(session) = session {
            if let (None, Stage::ToolResult, Some(id)) =
                (is_trusted, stage, &scan.request.evaluation_id)
            {
                is_trusted = Some(
                    self.is_trusted_call(&current.policy, &scan.caller.org, session, id).await?,
                );
            }
            scan.texts = SourcedTexts::new(&scan.content, stage, is_trusted);
        }

        let seen_secrets = self.sessions.recall(&scan.caller.org, session).await?.seen_secrets();
        let job = Job {
            seen_secrets: Some(&seen_secrets),
            count_personal: guardrails.count_personal(),
            known_secrets: known_secrets.as_ref(),
            verbatim: scan.request.verbatim_workspace && sources.only_workspace,
            redact_personal: guardrails.redact_personal(),
            org: &scan.caller.org,
            wrap_by_default: self.config.has_remote_channel(&scan.caller.org),
            ..Job::new(&self.tiers.classifier, &current.policy.scan, stage, &scan.request)
        };
        scan.report = self.tiers.scanner.scan(job, &mut scan.content).await;
        let report = &mut scan.report;
        match (report.stop.take(), &report.warning) {
            (Some(stop), _) => stopped(stop, report.rule.as_deref()),
            (None, Some(warning)) => {
                Ok(Conclusion::allow(Evidence::Scan(report), "injection", warning))
            }
            (None, None) => Ok(Conclusion::allow(
                Evidence::Scan(report),
                "scan",
                "No guardrail stopped the text.",
            )),
        }
    }

    /// A flagged text is remembered even if it is blocked, since some hosts cannot withhold a tool's result.
    async fn record_scan(
        &self,
        scan: &mut Scan,
        mut conclusion: Conclusion,
    ) -> Result<Verdict, StoreError> {
        conclusion.grounds.evaluation_id.clone_from(&scan.id);
        conclusion.grounds.trace = take(&mut scan.report.steps);
        conclusion.grounds.degraded = scan.degraded;
        conclusion.grounds.remaining = take(&mut scan.remaining);
        let (org, session) = (&scan.caller.org, fit(&scan.request.session));
        if scan.report.injection {
            self.monitoring.metrics.count_injection(scan.stage);
        }
        let mut memory_update = Vec::new();
        // Padding must not hide an injection from the session.
        let is_unread_result = scan.report.unread && scan.stage == Some(Stage::ToolResult);
        if session.is_some() {
            let (memory, policy) = (
                self.sessions.recall(org, session).await?,
                self.tiers.policies.current(org).policy,
            );
            let (texts, id, is_flagged) =
                (take(&mut scan.texts), scan.id.clone(), scan.report.injection || is_unread_result);
            let secrets = memory.learn_secrets(&id, &scan.report.new_secrets);
            let is_light = texts.bytes() <= LIGHT_BYTES;
            let learn = move || texts.memory_update(&memory, &policy, &id, is_flagged);
            let lost = |_| StoreError::Failed("a scan's destinations could not be read".into());
            memory_update = if is_light {
                learn()
            } else {
                tokio::task::spawn_blocking(learn).await.map_err(lost)?
            };
            memory_update.extend(secrets);
        }
        conclusion.with.extend(self.sessions.statements(org, session, &memory_update));
        let record = Record {
            stage: scan.stage,
            session,
            agent: fit(&scan.request.agent).map(masked_name),
            model: fit(&scan.request.model).map(masked_name),
            caller: scan.caller.name.as_deref(),
            result_of: fit(&scan.request.evaluation_id).map(masked_name),
            bytes: scan.bytes,
            injection: scan.report.injection,
            score: scan.report.score,
            detections: &scan.report.detections,
            policy_hash: scan.policy_hash.as_deref(),
        };
        let verdict = self.issue(org, "scan", conclusion, &record).await?;
        self.sessions.learnt(org, session, &memory_update).await;
        Ok(verdict)
    }

    /// Shows the masked action to the custom guardrails, and gives the BLOCK if one stops it. One that
    /// escalates becomes an objection.
    pub(super) async fn guard_action(
        &self,
        case: &mut Case,
        examined: &Examined,
        screening: &mut Screening,
    ) -> Result<Option<Conclusion>, Fault> {
        let request = &examined.request;
        let action = Inspection {
            stage: Stage::Action,
            content: examined.shown().payload,
            action_type: Some(&request.action_type),
            org: &case.caller.org,
            agent: request.agent.as_deref(),
            session: request.session.as_deref(),
            user: request.user.as_deref(),
            dry_run: request.dry_run,
            evaluation_id: Some(&case.id),
        };
        let report = self.tiers.scanner.check_action(&action, &request.disabled_guardrails).await;
        for step in report.steps.iter().filter(|step| step.outcome == StepOutcome::Escalated) {
            screening.object([super::examine::whole(
                &step.name,
                Outcome::Needs(Tier::Human),
                &step.reason,
            )]);
            screening.flagged = true;
            case.findings.clone_from(&screening.objections);
        }
        case.trace.extend(report.steps);
        report.stop.map(|stop| stopped(stop, None)).transpose()
    }
}

async fn known_secrets(files: Vec<String>, has_more: bool) -> Result<Option<KnownSecrets>, Fault> {
    if files.is_empty() && !has_more {
        return Ok(None);
    }
    let read = tokio::task::spawn_blocking(move || KnownSecrets::read(&files, has_more)).await;
    read.map_err(|_| Fault::Panic(None))?.map(Some).map_err(|error| Fault::Guardrail {
        guardrail: "secrets".into(),
        detail: format!("{error:#}"),
        is_limit: false,
    })
}

/// A name, unless it was refused as unfit for the store.
pub(super) fn fit(name: &Option<String>) -> Option<&str> {
    name.as_deref().filter(|name| check_name("name", name).is_ok())
}

/// `rule` is the injection rule that matched, if any did.
fn stopped(stop: Stop, rule: Option<&str>) -> Result<Conclusion, Fault> {
    match stop {
        Stop::Refused(why) => Err(BadPayload(why).into()),
        Stop::Failed { guardrail, detail, is_limit } => {
            Err(Fault::Guardrail { guardrail, detail, is_limit })
        }
        Stop::Blocked { guardrail, reason } => {
            let rule = rule.filter(|_| guardrail == "injection");
            let mut conclusion = Conclusion::guardrail(Blocked {
                limit: None,
                observed: Observed::Name(rule.unwrap_or(&guardrail).into()),
                source: if rule.is_some() { "org_policy" } else { "config" }.into(),
                message: reason,
                guardrail,
            });
            conclusion.grounds.tier = Some(Tier::Classifier);
            Ok(conclusion)
        }
    }
}

impl From<Verdict> for Scanned {
    /// The answer to a scan that was stopped before it began.
    fn from(verdict: Verdict) -> Self {
        Self::new(verdict, Report::default(), Value::Null, false)
    }
}

impl Scanned {
    fn new(verdict: Verdict, report: Report, content: Value, is_payload: bool) -> Self {
        let (text, payload) = match content {
            _ if !verdict.is_allowed() => (None, None),
            Value::String(text) if !is_payload => (Some(text), None),
            payload => (None, Some(payload)),
        };
        Self {
            verdict,
            injection: report.injection,
            score: report.score,
            detections: report.detections,
            text,
            payload,
        }
    }
}
