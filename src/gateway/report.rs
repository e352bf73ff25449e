//! The way of a report: what happened after a verdict and what was used, answered with a verdict on going on.

use std::{collections::BTreeSet, panic::AssertUnwindSafe, sync::Arc, time::Duration};

use futures_util::FutureExt;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use shield_core::{
    action::{BadPayload, check_name, given},
    mask::{self, Class, seen::Fingerprint},
    names::new_id,
    splice,
    usage::Usage,
};
use shield_effects::Change;
use shield_policy::admission::Refusal;
use tokio::time::Instant;

use super::{
    Gateway,
    fault::Fault,
    issue::{Conclusion, Evidence},
    limits::settle_charges,
    scan::fit,
};
use crate::{
    admission::{Alert, Applicant, Caller},
    audit::{self, Filter, Order, Stored},
    counters::CountersError,
    gateway::Verdict,
    secret::{mask_name, masked_name},
    store::StoreError,
};

/// How much of an action's output is recorded.
const OUTPUT_BYTES: usize = 16 << 10;
/// How long after a report a retry of it is known for one.
const RETRY_WINDOW: Duration = Duration::from_secs(3600);

/// What an engine reports. All of it is the engine's own claim, and none of it grants anything.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct ReportRequest {
    pub session: Option<String>,
    pub agent: Option<String>,
    /// The verdict whose action it is about. Without one, `status` is the session's.
    pub evaluation_id: Option<String>,
    pub status: Option<String>,
    pub duration_ms: Option<f64>,
    /// What the engine's own user said, where the action was asked with `approval: caller`.
    pub caller_answer: Option<String>,
    /// A text, or any other JSON.
    pub output: Option<Value>,
    /// For the price table and `block_models`.
    pub model: Option<String>,
    pub usage: Option<Usage>,
    pub guardrails: Option<Vec<String>>,
    /// The same in a retry, so that its usage is counted once.
    pub request_id: Option<String>,
}

/// One report in progress.
struct ReportCase {
    id: String,
    caller: Caller,
    request: ReportRequest,
    /// Whether it has passed the checks of its fields and its token.
    is_accepted: bool,
    /// What was added to the totals.
    counted: Option<Usage>,
    /// Whether it is a retry of one that has been counted.
    is_retry: bool,
    /// What its session learns: the secrets in its output.
    memory_update: Vec<Change>,
    degraded: bool,
}

/// The part of a report's record that is not the verdict.
#[derive(Serialize)]
struct Record<'a> {
    session: Option<&'a str>,
    agent: Option<&'a str>,
    caller: Option<&'a str>,
    model: Option<&'a str>,
    usage: Option<Usage>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    retry: bool,
    /// The evaluation whose outcome was reported, which has a record of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    outcome_of: Option<&'a str>,
    #[serde(flatten)]
    ending: Option<Ending<'a>>,
}

/// A record of the kind `outcome`, which is found by the `evaluation_id` of its action.
#[derive(Serialize)]
struct Outcome<'a> {
    evaluation_id: &'a str,
    session: Option<&'a str>,
    agent: Option<&'a str>,
    caller: Option<&'a str>,
    #[serde(flatten)]
    ending: Ending<'a>,
}

/// How an action or a session ended. All of it is masked.
#[derive(Serialize)]
struct Ending<'a> {
    status: Option<std::borrow::Cow<'a, str>>,
    duration_ms: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    caller_answer: Option<std::borrow::Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<&'a str>,
    /// The length of an output that is cut short above.
    #[serde(skip_serializing_if = "Option::is_none")]
    output_cut_from: Option<usize>,
}

/// An output as it is recorded, and its whole length if that is more.
type Excerpt = (String, Option<usize>);

impl Gateway {
    /// The report is a task of its own, so a caller who hangs up cannot keep its usage from being counted.
    pub(crate) async fn report_for(
        self: &Arc<Self>,
        caller: Caller,
        request: ReportRequest,
    ) -> Verdict {
        let started = Instant::now();
        let case = ReportCase {
            id: new_id(),
            caller,
            request,
            is_accepted: false,
            counted: None,
            is_retry: false,
            memory_update: Vec::new(),
            degraded: false,
        };
        let task = self.work.in_flight.spawn(self.clone().file(case));
        let verdict = task.await.unwrap_or_else(|_| Fault::Panic(None).unrecorded(new_id()));
        self.monitoring.metrics.count("report", verdict.written(), Some(started));
        verdict
    }

    async fn file(self: Arc<Self>, mut case: ReportCase) -> Verdict {
        let mut output = None;
        let result = AssertUnwindSafe(self.account(&mut case, &mut output)).catch_unwind().await;
        let mut conclusion = result
            .unwrap_or(Err(Fault::Panic(None)))
            .unwrap_or_else(|fault| fault.settle(&case.id));
        conclusion.grounds.evaluation_id.clone_from(&case.id);
        conclusion.grounds.degraded = case.degraded;
        if let Some(id) = fit(&case.request.evaluation_id) {
            conclusion.grounds.notice = self.end_snapshot(&case.caller.org, id).await;
        }

        let ReportCase { caller, request, .. } = &case;
        let [agent, model, outcome_of] = [&request.agent, &request.model, &request.evaluation_id]
            .map(|name| fit(name).map(masked_name));
        let [agent, model, outcome_of] = [&agent, &model, &outcome_of].map(Option::as_deref);
        let (session, name) = (fit(&request.session), caller.name.as_deref());
        let ending = || Ending::new(request, output.as_ref());
        let record = async {
            if let Some(evaluation_id) = outcome_of {
                let outcome =
                    Outcome { evaluation_id, session, agent, caller: name, ending: ending() };
                let settle = fit(&request.status)
                    .map(|status| settle_charges(&caller.org, evaluation_id, status));
                self.note(&caller.org, "outcome", &outcome, Vec::from_iter(settle)).await?;
            }
            let status = fit(&request.status).filter(|_| outcome_of.is_none());
            // A guardrail's BLOCK is the run's end, whatever was reported, and has its own event.
            let ended = session
                .zip(status)
                .filter(|_| case.is_accepted && conclusion.grounds.blocked.is_none());
            if let Some((session, status)) = ended {
                let events = self.run_end_events(&case.id, &caller.org, session, agent, status);
                conclusion.with.extend(events.await?);
            }
            let (usage, retry) = (case.counted, case.is_retry);
            let ending = request.evaluation_id.is_none().then(ending);
            let record =
                Record { session, agent, caller: name, model, usage, retry, outcome_of, ending };
            let learnt = &case.memory_update;
            conclusion.with.extend(self.sessions.statements(&caller.org, session, learnt));
            let verdict = self.issue(&caller.org, "report", conclusion, &record).await;
            if verdict.is_ok() {
                self.sessions.learnt(&caller.org, session, learnt).await;
            }
            if ended.is_some() {
                self.monitoring.webhooks.wake(&caller.org);
            }
            verdict
        };
        record.await.unwrap_or_else(|error| Fault::Store(error).unrecorded(case.id.clone()))
    }

    /// Counts the usage, and says whether the session may go on.
    async fn account(
        &self,
        case: &mut ReportCase,
        output: &mut Option<Excerpt>,
    ) -> Result<Conclusion, Fault> {
        let ReportCase { caller, request, .. } = case;
        let checked = request.tidy();
        mask_name(&mut request.session);
        // No outcome is recorded for an evaluation until it is known to be the caller's own.
        let evaluation_id = request.evaluation_id.take();
        if let Some(refusal) = caller.bind(&mut request.agent, &mut None) {
            return Ok(refusal.into());
        }
        checked?;
        if let Some(id) = &evaluation_id
            && !self.speaks_for(caller, id).await?
        {
            let reason = "This token may report only on the evaluations of its own agent and user.";
            return Ok(Refusal::Rule { rule: "token-binding", reason: reason.into() }.into());
        }
        request.evaluation_id = evaluation_id;
        case.is_accepted = true;
        let current = self.tiers.policies.current(&caller.org);
        let rules = &current.policy.admission;
        let (session, agent) = (request.session.as_deref(), request.agent.as_deref());
        let who = Applicant { org: &caller.org, agent, user: None, session };

        // What was spent is counted whatever the verdict: a refusal does not give it back.
        if let Some(mut usage) = request.usage.map(Usage::bounded) {
            let priced = || rules.cost(request.model.as_deref().unwrap_or(""), usage);
            usage.cost_microcents = usage.cost_microcents.or_else(priced);
            match self.spend_once(who, usage.bounded(), request.retry_key(caller)).await? {
                Some(alerts) => {
                    case.counted = Some(usage.bounded());
                    self.raise(&caller.org, alerts).await?;
                }
                None => case.is_retry = true,
            }
        }
        self.tiers.policies.usable(&caller.org)?;
        case.degraded = self.tolerate_missing_policy(&current)?;
        let guardrails = rules.guardrails(agent, request.guardrails.as_deref().unwrap_or(&[]))?;
        if let Some(whole) = request.output.take() {
            let seen = self.seen_secrets(&caller.org, session).await;
            let masker = mask::Masker { seen, ..Default::default() };
            let redact_personal = guardrails.redact_personal();
            let read = move || read_output(&whole, &masker, redact_personal);
            let (excerpt, secrets) =
                tokio::task::spawn_blocking(read).await.map_err(|_| Fault::Panic(None))?;
            *output = Some(excerpt);
            if session.is_some() && !secrets.is_empty() {
                let memory = self.sessions.recall(&caller.org, session).await?;
                case.memory_update = memory.learn_secrets(&case.id, &secrets);
            }
        }

        let standing = self.admission.standing(&guardrails, who).await?;
        let blocked =
            standing.blocked.clone().or_else(|| guardrails.check_model(request.model.as_deref()?));
        let stop = match blocked {
            Some(blocked) => Some(Conclusion::guardrail(blocked)),
            None => self.paused(&caller.org, agent, session).await?,
        };
        let why = "The session is within its limits, and may go on.";
        let mut conclusion =
            stop.unwrap_or_else(|| Conclusion::allow(Evidence::Ceilings(&standing), "report", why));
        conclusion.grounds.remaining = standing.remaining;
        Ok(conclusion)
    }

    /// Adds the usage to the totals. None if a report with this key has done so, on any replica.
    async fn spend_once(
        &self,
        who: Applicant<'_>,
        usage: Usage,
        key: Option<String>,
    ) -> Result<Option<Vec<Alert>>, CountersError> {
        let Some(key) = key else { return self.admission.spend(who, usage).await.map(Some) };
        let tries = self.storage.counters.add(&key, 1, RETRY_WINDOW).await?;
        let spent = match tries {
            1 => self.admission.spend(who, usage).await.map(Some),
            _ => Ok(None),
        };
        // Only the try that was counted stays, so that after a failure the retry is a first try.
        if !matches!(spent, Ok(Some(_))) {
            self.storage.counters.add(&key, -1, RETRY_WINDOW).await?;
        }
        spent
    }

    /// Whether an evaluation is of the agent and the user that the caller's token is bound to, if any.
    pub(super) async fn speaks_for(
        &self,
        caller: &Caller,
        evaluation_id: &str,
    ) -> Result<bool, StoreError> {
        if caller.agent.is_none() && caller.user.is_none() {
            return Ok(true);
        }
        let (org, evaluation_id) = (Some(caller.org.clone()), Some(evaluation_id.into()));
        let filter = Filter { org, evaluation_id, ..Filter::default() };
        let records =
            audit::list(&self.storage.store, &filter, Order::OldestFirst, None, 1).await?;
        let Some(record) = records.first().map(Stored::to_json).transpose()? else {
            return Ok(false);
        };
        Ok([("agent", &caller.agent), ("user", &caller.user)].into_iter().all(|(field, bound)| {
            let recorded = record.get(field).and_then(Value::as_str);
            bound.as_deref().is_none_or(|bound| recorded == Some(&masked_name(bound)))
        }))
    }
}

impl ReportRequest {
    /// What a retry has in common with its first try. None if it names no request and no evaluation,
    /// since two calls to a model may well use the same.
    fn retry_key(&self, caller: &Caller) -> Option<String> {
        let Self { request_id, evaluation_id, session, agent, model, usage, .. } = self;
        request_id.as_ref().or(evaluation_id.as_ref())?;
        let same = json!([caller.name, request_id, evaluation_id, session, agent, model, usage]);
        Some(format!("{}:report:{}", caller.org, hex::encode(Sha256::digest(same.to_string()))))
    }

    /// Takes each empty string for a field left out, and checks the rest.
    fn tidy(&mut self) -> Result<(), BadPayload> {
        let mut checked = Ok(());
        for (field, name) in [
            ("session", &mut self.session),
            ("agent", &mut self.agent),
            ("evaluation_id", &mut self.evaluation_id),
            ("status", &mut self.status),
            ("caller_answer", &mut self.caller_answer),
            ("model", &mut self.model),
            ("request_id", &mut self.request_id),
        ] {
            *name = given(name.take());
            checked = checked.and(name.iter().try_for_each(|name| check_name(field, name)));
        }
        checked
    }
}

impl<'a> Ending<'a> {
    fn new(request: &'a ReportRequest, output: Option<&'a Excerpt>) -> Self {
        Self {
            status: fit(&request.status).map(mask::text),
            duration_ms: request.duration_ms.map(|millis| millis.round() as u64),
            caller_answer: fit(&request.caller_answer).map(mask::text),
            output: output.map(|(text, _)| text.as_str()),
            output_cut_from: output.and_then(|(_, whole)| *whole),
        }
    }
}

/// What is recorded of an output, and the new secrets in all of it.
fn read_output(
    output: &Value,
    masker: &mask::Masker,
    redact_personal: bool,
) -> (Excerpt, BTreeSet<Fingerprint>) {
    let secrets = masker.new_secrets_in(output);
    (excerpt(output, &masker.knowing(&secrets), redact_personal), secrets)
}

fn excerpt(output: &Value, masker: &mask::Masker, redact_personal: bool) -> Excerpt {
    let whole = output.as_str().map_or_else(|| output.to_string(), Into::into);
    let start = |text: &str, bytes| text.split_at(text.floor_char_boundary(bytes)).0.to_owned();
    // More is masked than kept, so that the cut exposes no half of a secret.
    let mut text = masker.text(&start(&whole, 2 * OUTPUT_BYTES)).into_owned();
    if redact_personal {
        let spans = mask::find(Class::Personal, None, &text);
        text = splice(&text, spans.iter().map(|span| (span.range.clone(), span.marker())))
            .into_owned();
    }
    let is_cut = text.len() > OUTPUT_BYTES || whole.len() > 2 * OUTPUT_BYTES;
    (start(&text, OUTPUT_BYTES), is_cut.then_some(whole.len()))
}
