//! The way of an action: admission, lowering, the four tiers, and the record.
//!
//! [`Gateway::climb`] is the whole way, and there is no other. An action that must be judged again,
//! after a wait for a human or a lost race, goes back to its start.

use std::{panic::AssertUnwindSafe, sync::Arc};

use futures_util::FutureExt;
use shield_core::{names::new_id, outcome::Tier};
use shield_effects::Disk;

use super::{
    Gateway, Verdict,
    case::Case,
    fault::Fault,
    issue::{Conclusion, Evidence},
    judge::Judged,
    undo::LiftVoid,
};
use crate::{
    admission::Caller, config::Filesystem, request::Request, store::StoreError, verdict::Forecast,
};

/// How often one action is judged again because another call's write came first.
const MOST_LOST_RACES: u32 = 3;

/// Where one pass along the way ends.
pub(super) enum End {
    /// The tiers have decided. The record is still to be written.
    Concluded(Box<Conclusion>),
    /// The call is a retry, and this verdict of an earlier call still holds.
    Repeated(Box<Verdict>),
    /// A human has said yes. The policy, the disk or the session may have changed during the wait.
    Approved,
}

impl Gateway {
    /// The evaluation is a task of its own, so a caller who hangs up cannot keep it from its record.
    pub(crate) async fn evaluate_for(
        self: &Arc<Self>,
        caller: Caller,
        mut request: Request,
    ) -> Verdict {
        request.disabled_guardrails.extend_from_slice(&caller.disabled_guardrails);
        let started = tokio::time::Instant::now();
        let local = self.config.filesystem == Filesystem::Local && caller.loopback;
        let case = Case::new(caller, request, if local { Disk::Local } else { Disk::Unseen });
        let _hang_up = case.hung_up.clone().drop_guard();
        let task = self.work.in_flight.spawn(self.clone().decide_or_block(case));
        let verdict = task.await.unwrap_or_else(|_| Fault::Panic(None).unrecorded(new_id()));
        self.monitoring.metrics.count("evaluate", verdict.written(), Some(started));
        verdict
    }

    /// Turns an error or a panic anywhere on the way into a BLOCK.
    async fn decide_or_block(self: Arc<Self>, mut case: Case) -> Verdict {
        let result = AssertUnwindSafe(self.decide(&mut case)).catch_unwind().await;
        let fault = match result.unwrap_or(Err(Fault::Panic(case.tier))) {
            Ok(verdict) => return verdict,
            Err(fault) => fault,
        };
        case.trace.extend(fault.step());
        let conclusion = fault.settle(&case.id);
        let recorded = self.record(&mut case, conclusion).await;
        recorded.unwrap_or_else(|error| Fault::Store(error).unrecorded(case.id))
    }

    /// Goes along the way until a conclusion is on disk.
    async fn decide(&self, case: &mut Case) -> Result<Verdict, Fault> {
        let mut lost_races = 0;
        loop {
            let mut conclusion = match self.climb(case).await? {
                End::Concluded(conclusion) => *conclusion,
                End::Repeated(verdict) => return Ok(*verdict),
                End::Approved => {
                    case.saving = Default::default();
                    continue;
                }
            };
            if let Err(LiftVoid) = Box::pin(self.keep_snapshot(case, &mut conclusion)).await {
                case.trim_trace();
                continue;
            }
            case.void_unused_approval(&mut conclusion);
            match self.record(case, conclusion).await {
                // Another call has just used up what this one relied on, such as a one-time approval.
                Err(StoreError::Conflict(_)) if lost_races < MOST_LOST_RACES => {
                    lost_races += 1;
                    case.start_again_after_race();
                }
                verdict => return Ok(verdict?),
            }
        }
    }

    /// Takes the action through admission and up the tiers, until one step decides.
    async fn climb(&self, case: &mut Case) -> Result<End, Fault> {
        // Admission, as far as it can go without reading the action.
        if let Some(refusal) = self.admit_caller(case).await? {
            return Ok(refusal.into());
        }
        if let Some(paused) = self.case_paused(case).await? {
            return Ok(paused.into());
        }

        // Lowering, and the rules of tiers 0 and 1.
        let examined = &*self.examine(case).await?;

        // The rest of admission. A `request_id` stands in for no permission, and a retry spends no rate.
        if let Some(refusal) = &examined.refusal {
            return Ok(Conclusion::from(refusal.clone()).into());
        }
        if let Some(end) = self.join_retry(case, examined).await? {
            return Ok(end);
        }
        if let Some(refusal) = self.admit_action(case, examined).await? {
            return Ok(refusal.into());
        }

        // Tiers 0 and 1 decide, once the model, the limits and the operator's guardrails have had their say.
        let screening = self.screen(case, examined).await?;
        let mut screening = self.check_limits(case, examined, screening).await?;
        if screening.forecast() == Forecast::Block {
            let finding = &screening.finding;
            return Ok(Conclusion::block(screening.tier, &finding.rule, &finding.reason).into());
        }
        if let Some(block) = self.guard_action(case, examined, &mut screening).await? {
            return Ok(block.into());
        }

        // What a safeguard makes harmless need not be asked about.
        let screening = &Box::pin(self.lift_by_undo(case, screening)).await;
        if screening.forecast() == Forecast::Allow && case.approved.is_none() {
            let (evidence, finding) = (Evidence::Rules(screening), &screening.finding);
            return Ok(Conclusion::allow(evidence, &finding.rule, &finding.reason).into());
        }

        // What a human has already said. From here on the steps are boxed, since they are rare and
        // every evaluation would otherwise carry the room for them.
        if let Some(answered) = Box::pin(self.recall_human(case, examined, screening)).await? {
            return Ok(answered.into());
        }

        // Tier 2. It takes long enough for a pause to come meanwhile.
        case.tier = Some(Tier::Judge);
        let opinion = match Box::pin(self.ask_judge(case, examined, screening)).await? {
            Judged::Decided(conclusion) if conclusion.is_allowed() => {
                return Ok(self.case_paused(case).await?.unwrap_or(*conclusion).into());
            }
            Judged::Decided(conclusion) => return Ok(End::Concluded(conclusion)),
            Judged::PassedUp(opinion) => opinion,
        };

        // Tier 3.
        case.tier = Some(Tier::Human);
        Box::pin(self.ask_human(case, examined, screening, opinion)).await
    }

    /// Writes the record, together with what the session must remember of the action.
    async fn record(
        &self,
        case: &mut Case,
        mut conclusion: Conclusion,
    ) -> Result<Verdict, StoreError> {
        if case.request.dry_run {
            conclusion.mark_dry_run();
        }
        case.fill_in(&mut conclusion.grounds);
        let (org, session) = (&case.caller.org, case.request.session.as_deref());
        let mut memory_update = match (&case.examined, session) {
            (Some(examined), Some(_)) if conclusion.is_allowed() => {
                let shadow = examined.memory.learn_calls(&case.id, &case.shadow_calls);
                [examined.memory_update(&case.id, true), shadow].concat()
            }
            (Some(examined), Some(_)) if conclusion.may_run() => {
                examined.memory_update(&case.id, false)
            }
            _ => Vec::new(),
        };
        let masker = match &case.examined {
            Some(examined) => {
                memory_update.extend(session.iter().flat_map(|_| examined.learn_secrets(&case.id)));
                examined.masker()
            }
            None => Box::pin(self.masker_of_refused(org, &case.request)).await,
        };
        if masker.hides_more() {
            // A schema's or a limit's reason may quote an argument.
            let grounds = &mut conclusion.grounds;
            let steps = grounds.trace.iter_mut().map(|step| &mut step.reason);
            for reason in steps.chain([&mut grounds.reason]) {
                *reason = masker.text(reason).into_owned();
            }
        }
        if conclusion.is_allowed() {
            conclusion.with.extend(case.charges.statements(org, &case.id));
        }
        conclusion.with.extend(self.sessions.statements(org, session, &memory_update));
        let is_repeatable = conclusion.is_repeatable && case.turn.is_some();
        let mut verdict =
            self.issue(org, "verdict", conclusion, &case.record(is_repeatable, &masker)).await?;
        // Taken first, so that the session's memory is changed in place and not copied.
        if let Some(examined) = case.examined.take() {
            verdict.grounds.effects = examined.shown().listed_effects();
        }
        self.sessions.learnt(org, session, &memory_update).await;
        Ok(verdict)
    }
}

impl From<Conclusion> for End {
    fn from(conclusion: Conclusion) -> Self {
        Self::Concluded(Box::new(conclusion))
    }
}
