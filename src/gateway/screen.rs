//! The place of tiers 0 and 1 in the way: where their work runs, what it traces, and the shadow policy.

use std::{panic::AssertUnwindSafe, sync::Arc};

use futures_util::FutureExt;
use shield_core::outcome::{Finding, Outcome, Tier, strictest};
use shield_policy::Policy;

use super::{
    Examined, Gateway, Screening,
    case::{Case, Shadow, ShadowPass},
    examine,
    fault::Fault,
    retries::action_hash,
};
use crate::verdict::{StepOutcome, TraceStep};

impl Gateway {
    /// Lowers the action, as things stand now, and meets it with the rules of tiers 0 and 1.
    pub(super) async fn examine(&self, case: &mut Case) -> Result<Arc<Examined>, Fault> {
        keep_in_step().await;
        let current = self.tiers.policies.current(&case.caller.org);
        let memory =
            self.sessions.recall(&case.caller.org, case.request.session.as_deref()).await?;
        case.tier = Some(Tier::Policy);
        let (request, disk, keys, org) =
            (case.request.clone(), case.disk, self.storage.keys.clone(), case.caller.org.clone());
        let candidate = self.tiers.policies.shadow(&org);
        let quick =
            Examined::if_quick(request.clone(), current.policy.clone(), memory.clone(), disk);
        let is_quick = quick.is_some();
        let work = move || {
            let examined =
                quick.map_or_else(|| Examined::new(request, current.policy, memory, disk), Ok)?;
            let hash = action_hash(&keys, &org, &examined)?;
            let shadow = candidate.and_then(|candidate| shadow(&examined, candidate));
            Ok::<_, Fault>((Arc::new(examined), hash, shadow))
        };
        let (examined, hash, shadow) =
            if is_quick { work()? } else { self.on_a_worker(case, work).await?? };
        case.shadow =
            shadow.as_ref().and_then(|it| Shadow::if_different(&examined.screening(&[]), it));
        (case.examined, case.action_hash, case.shadow_pass) =
            (Some(examined.clone()), hash, shadow);
        case.findings = examined.refusal.iter().map(|refusal| refusal.finding()).collect();
        if current.missing {
            self.tolerate(case, Fault::PolicyMissing)?;
        }
        keep_in_step().await;
        Ok(examined)
    }

    /// Runs long work off the async threads, one job for each core. A caller who hangs up leaves the queue.
    pub(super) async fn on_a_worker<T: Send + 'static>(
        &self,
        case: &Case,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Fault> {
        let _turn = tokio::select! {
            biased;
            turn = self.work.workers.acquire() => turn.map_err(|_| Fault::Panic(None))?,
            () = case.hung_up.cancelled() => return Err(Fault::HungUp),
        };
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
            let reading = AssertUnwindSafe(Box::pin(examined.ask_model(&self.tiers.classifier)))
                .catch_unwind()
                .await;
            match reading
                .map_err(|_| Fault::Panic(Some(Tier::Classifier)))
                .and_then(|reading| Ok(reading?))
            {
                Ok(finding) => more.extend(finding),
                Err(fault) => {
                    self.tolerate(case, fault)?;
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
            let flag = strictest(examined.heuristics.iter().chain(&more));
            let clean = || TraceStep::new(Tier::Classifier, StepOutcome::Passed, "", "");
            case.trace.push(flag.map_or_else(clean, |finding| step(Tier::Classifier, finding)));
        }
        case.findings.clone_from(&screening.objections);
        Ok(screening)
    }
}

/// Lets the other calls that are ready catch up, so that they all take the next step one after another.
///
/// The whole way of an action is more code than a processor's caches hold, and one step of it is not.
async fn keep_in_step() {
    tokio::task::yield_now().await;
}

fn step(tier: Tier, finding: &Finding) -> TraceStep {
    match finding.outcome {
        Outcome::Block => {
            TraceStep::new(tier, StepOutcome::Blocked, &finding.rule, &finding.reason)
        }
        Outcome::Needs(needed) if needed <= tier => {
            TraceStep::new(tier, StepOutcome::Passed, &finding.rule, "")
        }
        Outcome::Needs(Tier::Classifier) => {
            TraceStep::new(tier, StepOutcome::Escalated, &finding.rule, "")
        }
        Outcome::Needs(_) => {
            TraceStep::new(tier, StepOutcome::Escalated, &finding.rule, &finding.reason)
        }
    }
}

/// What the candidate policy's rules make of the action.
fn shadow(live: &Examined, candidate: Arc<Policy>) -> Option<ShadowPass> {
    let policy_hash = candidate.hash.clone();
    let theirs =
        Examined::new(live.request.clone(), candidate, live.memory.clone(), live.disk).ok()?;
    let screening = theirs.screening(&[]);
    let charges = theirs.ruling.charges.into_iter().map(|charge| charge.apart("shadow")).collect();
    Some(ShadowPass { screening, charges, calls: theirs.ruling.calls, policy_hash })
}
