//! The way of an action: admission, lowering, the four tiers, and the record.

use std::{panic::AssertUnwindSafe, sync::Arc};

use futures_util::FutureExt;
use shield_core::{
    names::new_id,
    outcome::{Outcome, Tier},
};
use shield_effects::{Disk, Memory};
use shield_policy::Policy;
use tokio_util::sync::CancellationToken;

use super::{
    Examined, Gateway, Screening,
    case::{Case, Shadow},
    examine,
    fault::Fault,
    issue::Conclusion,
    judge::Judged,
};
use crate::{
    admission::Caller,
    config::Filesystem,
    gateway::Verdict,
    request::Request,
    store::StoreError,
    verdict::{Did, Forecast, Step},
};

/// Payloads up to this size are lowered on the async thread, where it takes less than a hand-over would.
const LIGHT_BYTES: usize = 4 << 10;

impl Gateway {
    /// The evaluation is a task of its own, so a caller who hangs up cannot keep it from its record.
    pub(crate) async fn evaluate_for(
        self: &Arc<Self>,
        caller: Caller,
        mut request: Request,
    ) -> Verdict {
        let started = tokio::time::Instant::now();
        let local = self.config.filesystem == Filesystem::Local && caller.loopback;
        let case = Case {
            id: new_id(),
            impostor: caller.bind(&mut request.agent, &mut request.user),
            caller,
            request: Arc::new(request),
            disk: if local { Disk::Local } else { Disk::Unseen },
            hung_up: CancellationToken::new(),
            examined: None,
            findings: Vec::new(),
            trace: Vec::new(),
            tier: None,
            degraded: false,
            remaining: Default::default(),
            shadow: None,
            turn: None,
            approved: None,
        };
        let _hang_up = case.hung_up.clone().drop_guard();
        let task = self.in_flight.spawn(self.clone().conduct(case));
        let verdict = task.await.unwrap_or_else(|_| Fault::Panic(None).unrecorded(new_id()));
        self.metrics.count("evaluate", verdict.written(), Some(started));
        verdict
    }

    async fn conduct(self: Arc<Self>, mut case: Case) -> Verdict {
        let result = AssertUnwindSafe(self.decide(&mut case)).catch_unwind().await;
        let fault = match result.unwrap_or(Err(Fault::Panic(case.tier))) {
            Ok(verdict) => return verdict,
            Err(fault) => fault,
        };
        case.trace.extend(fault.step());
        let conclusion = fault.settle(&case.id);
        let recorded = self.conclude(&mut case, conclusion).await;
        recorded.unwrap_or_else(|error| Fault::Store(error).unrecorded(case.id))
    }

    async fn decide(&self, case: &mut Case) -> Result<Verdict, Fault> {
        if let Some(refusal) = self.admit_caller(case).await? {
            return Ok(self.conclude(case, refusal).await?);
        }
        if let Some(conclusion) = self.case_paused(case).await? {
            return Ok(self.conclude(case, conclusion).await?);
        }
        keep_in_step().await;
        let examined = self.examine(case).await?;
        keep_in_step().await;
        // Before a retry is looked for, since a `request_id` must not stand in for a permission.
        if let Some(refusal) = examined.refusal()? {
            case.findings = vec![refusal.finding()];
            return Ok(self.conclude(case, refusal.into()).await?);
        }
        if let Some(verdict) = self.join_retry(case, &examined).await? {
            return Ok(verdict);
        }
        if let Some(refusal) = self.admit_action(case, &examined).await? {
            return Ok(self.conclude(case, refusal).await?);
        }
        let conclusion = self.climb(case, &examined).await?;
        match self.conclude(case, conclusion).await {
            // Another call has just used up what this one relied on, such as a one-time approval.
            Err(StoreError::Conflict(_)) => Box::pin(self.decide_again(case)).await,
            verdict => Ok(verdict?),
        }
    }

    async fn decide_again(&self, case: &mut Case) -> Result<Verdict, Fault> {
        case.trace.clear();
        case.turn = None;
        let examined = self.examine(case).await?;
        // It may have been this very call, retried on another replica.
        if let Some(verdict) = self.join_retry(case, &examined).await? {
            return Ok(verdict);
        }
        let conclusion = self.climb(case, &examined).await?;
        Ok(self.conclude(case, conclusion).await?)
    }

    /// Takes the action up the tiers until one decides.
    async fn climb(&self, case: &mut Case, examined: &Examined) -> Result<Conclusion, Fault> {
        let screening = self.screen(case, examined).await?;
        if screening.forecast() != Forecast::Block
            && let Some(stop) = self.guard_action(case, examined).await?
        {
            return Ok(stop);
        }
        let (tier, finding) = (screening.tier, &screening.finding);
        match screening.forecast() {
            Forecast::Allow => Ok(Conclusion::clear(tier, &finding.rule, &finding.reason)),
            Forecast::Block => Ok(Conclusion::stop(tier, &finding.rule, &finding.reason)),
            // Boxed, as are the other rare turns, or every evaluation would carry the room for them.
            Forecast::Escalate => Box::pin(self.escalate(case, examined, &screening)).await,
        }
    }

    async fn escalate(
        &self,
        case: &mut Case,
        examined: &Examined,
        screening: &Screening,
    ) -> Result<Conclusion, Fault> {
        if let Some(conclusion) = self.recall_human(case, examined, screening).await? {
            return Ok(conclusion);
        }
        case.tier = Some(Tier::Judge);
        let conclusion = match self.ask_judge(case, examined, screening).await? {
            Judged::Decided(conclusion) => *conclusion,
            Judged::PassedUp(opinion) => {
                case.tier = Some(Tier::Human);
                self.ask_human(case, examined, screening, opinion).await?
            }
        };
        // These two tiers take long enough for a pause to come meanwhile.
        let paused = if conclusion.is_clear() { self.case_paused(case).await? } else { None };
        Ok(paused.unwrap_or(conclusion))
    }

    /// Lowers the action, as things stand now, and meets it with the rules of tiers 0 and 1.
    pub(super) async fn examine(&self, case: &mut Case) -> Result<Arc<Examined>, Fault> {
        let current = self.policies.current(&case.caller.org);
        let memory =
            self.sessions.recall(&case.caller.org, case.request.session.as_deref()).await?;
        case.tier = Some(Tier::Policy);
        let (request, disk, keys, org) =
            (case.request.clone(), case.disk, self.keys.clone(), case.caller.org.clone());
        let candidate = self.policies.shadow(&org);
        let heavy = request.payload_json.len() > LIGHT_BYTES;
        let work = move || {
            let mut examined =
                Examined::new(request.clone(), current.policy, memory.clone(), disk)?;
            examined.mask(disk);
            examined.hash = super::retries::action_hash(&keys, &org, &examined)?;
            let shadow = candidate.and_then(|candidate| shadow(&examined, candidate, memory, disk));
            Ok::<_, Fault>((Arc::new(examined), shadow))
        };
        let (examined, shadow) = if heavy { self.off_thread(work).await?? } else { work()? };
        (case.examined, case.shadow) = (Some(examined.clone()), shadow);
        if current.missing {
            self.weather(case, Fault::PolicyMissing)?;
        }
        Ok(examined)
    }

    async fn off_thread<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Fault> {
        let _turn = self.heavy_work.acquire().await.map_err(|_| Fault::Panic(None))?;
        tokio::task::spawn_blocking(work).await.map_err(|_| Fault::Panic(Some(Tier::Policy)))
    }

    /// Finishes tier 1 with the model, and traces both tiers.
    pub(super) async fn screen(
        &self,
        case: &mut Case,
        examined: &Examined,
    ) -> Result<Screening, Fault> {
        let policy = examined.tier_0();
        case.trace.push(step(Tier::Policy, &policy));
        let (mut more, mut failed) = (Vec::new(), false);
        if examined.is_for_the_model() {
            case.tier = Some(Tier::Classifier);
            let reading = AssertUnwindSafe(Box::pin(examined.ask_model(&self.classifier)))
                .catch_unwind()
                .await;
            match reading
                .map_err(|_| Fault::Panic(Some(Tier::Classifier)))
                .and_then(|reading| Ok(reading?))
            {
                Ok(finding) => more.extend(finding),
                Err(fault) => {
                    self.weather(case, fault)?;
                    let why = "The classifier failed, so it did not clear this action.";
                    more.push(examine::whole(
                        "classifier-failed",
                        Outcome::Needs(Tier::Judge),
                        why,
                    ));
                    failed = true;
                }
            }
        }
        let screening = examined.screening(&more);
        if screening.tier == Tier::Classifier && !failed {
            let flag = shield_core::outcome::strictest(examined.heuristics.iter().chain(&more));
            let clean = || Step::new(Tier::Classifier, Did::Passed, "", "");
            case.trace.push(flag.map_or_else(clean, |finding| step(Tier::Classifier, finding)));
        }
        case.findings = examined.objections(&more);
        Ok(screening)
    }

    /// Writes the record, together with what the session learns from an allowed action.
    pub(super) async fn conclude(
        &self,
        case: &mut Case,
        mut conclusion: Conclusion,
    ) -> Result<Verdict, StoreError> {
        if case.request.dry_run {
            conclusion.rehearse();
        }
        let grounds = &mut conclusion.grounds;
        grounds.evaluation_id.clone_from(&case.id);
        grounds.action_hash =
            case.examined.as_ref().map_or_else(String::new, |examined| examined.hash.clone());
        grounds.trace.clone_from(&case.trace);
        grounds.degraded = case.degraded;
        grounds.remaining.clone_from(&case.remaining);
        let (org, session) = (&case.caller.org, case.request.session.as_deref());
        let lesson = match (&case.examined, session) {
            (Some(examined), Some(_)) if conclusion.is_clear() => examined.lesson(&case.id),
            _ => Vec::new(),
        };
        conclusion.with.extend(self.sessions.statements(org, session, &lesson));
        let binds = conclusion.lasting && case.turn.is_some();
        let verdict = self.issue(org, "verdict", conclusion, &case.record(binds)).await?;
        // Dropped first, so that the session's memory is changed in place and not copied.
        case.examined = None;
        self.sessions.learnt(org, session, &lesson).await;
        Ok(verdict)
    }
}

/// Lets the other calls that are ready catch up, so that they all take the next step one after another.
///
/// The whole way of an action is more code than a processor's caches hold, and one step of it is not.
async fn keep_in_step() {
    tokio::task::yield_now().await;
}

fn step(tier: Tier, finding: &shield_core::outcome::Finding) -> Step {
    match finding.outcome {
        Outcome::Block => Step::new(tier, Did::Blocked, &finding.rule, &finding.reason),
        Outcome::Needs(needed) if needed <= tier => Step::new(tier, Did::Passed, &finding.rule, ""),
        Outcome::Needs(Tier::Classifier) => Step::new(tier, Did::Escalated, &finding.rule, ""),
        Outcome::Needs(_) => Step::new(tier, Did::Escalated, &finding.rule, &finding.reason),
    }
}

/// What the candidate policy's rules make of the action, if that is not what the live one's do.
fn shadow(
    live: &Examined,
    candidate: Arc<Policy>,
    memory: Arc<Memory>,
    disk: Disk,
) -> Option<Shadow> {
    let policy_hash = candidate.hash.clone();
    let screen = |examined: &Examined| {
        let mut screening = examined.screening(&[]);
        if let Some(refusal) = examined.refusal().ok()? {
            screening.finding = refusal.finding();
        }
        Some(screening)
    };
    let theirs = screen(&Examined::new(live.request.clone(), candidate, memory, disk).ok()?)?;
    // Tiers 0 and 1 both allow at once, so a move between them changes nothing.
    let standing =
        |screening: &Screening| screening.finding.outcome.max(Outcome::Needs(Tier::Classifier));
    (standing(&theirs) != standing(&screen(live)?)).then(|| Shadow {
        decision: theirs.forecast(),
        outcome: theirs.finding.outcome,
        rule: theirs.finding.rule,
        policy_hash,
    })
}
