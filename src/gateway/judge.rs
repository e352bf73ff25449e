//! Tier 2's place in the way: the budget, and what each opinion leads to.

use shield_core::{
    mask,
    outcome::{Finding, Outcome, Tier},
};
use tokio::time::Instant;

use super::{
    Examined, Gateway, Screening,
    case::Case,
    fault::Fault,
    issue::{Conclusion, Evidence},
};
use crate::{
    judge::{Brief, Judge, JudgeError, OnError, Opinion, Referral, Stance},
    net::llm::Tokens,
    verdict::{StepOutcome, TraceStep},
};

const RULE: &str = "judge";

pub(super) enum Judged {
    Decided(Box<Conclusion>),
    /// A human must decide. Holds the judge's opinion, if it gave one.
    PassedUp(Option<Opinion>),
}

impl Gateway {
    pub(super) async fn ask_judge(
        &self,
        case: &mut Case,
        examined: &Examined,
        screening: &Screening,
    ) -> Result<Judged, Fault> {
        let skip = |case: &mut Case, why| {
            case.trace.push(TraceStep::new(Tier::Judge, StepOutcome::Skipped, "", why));
            Ok(Judged::PassedUp(None))
        };
        let Some(judge) = &self.tiers.judge else { return skip(case, "No judge is configured.") };
        if self.tiers.approvals.pending_for(&case.caller.org, &case.action_hash).await?.is_some() {
            return skip(case, "The same action already waits for a human.");
        }
        let Some(message) = judge.message(&examined.brief(&case.findings))? else {
            return skip(case, "The action is too large to send to the judge whole.");
        };
        let needs_human = screening.finding.outcome > Outcome::Needs(Tier::Judge);
        match self.consult(case, judge, &message).await {
            Ok(opinion) => {
                let sure = judge.is_sure(&opinion);
                Ok(weigh(case, opinion, sure && !needs_human))
            }
            Err(fault) if fault.is_judge_away() && judge.config.on_error == OnError::Ask => {
                tracing::warn!(evaluation_id = case.id, %fault, "asking a human instead");
                case.trace.extend(fault.step());
                Ok(Judged::PassedUp(None))
            }
            Err(fault) if screening.flagged || needs_human => Err(fault),
            Err(fault) => {
                let evidence = Evidence::NoJudge(self.tolerate(case, fault)?);
                let why = "The judge gave no opinion, and `fail_closed` is off.";
                Ok(Judged::Decided(Box::new(Conclusion::allow(evidence, "fail-open", why))))
            }
        }
    }

    /// A call that the judge never answers is given back to the budget, or an outage would spend it all.
    async fn consult(&self, case: &Case, judge: &Judge, message: &str) -> Result<Opinion, Fault> {
        let counted = self.admission.spend_on_judge(case.applicant()).await?;
        let (call, alerts) = counted.ok_or(Fault::BudgetSpent)?;
        self.raise(&case.caller.org, alerts).await?;
        self.monitoring.metrics.judge_calls.inc();
        let (started, mut used) = (Instant::now(), Tokens::default());
        let opinion = judge.consult(message, &mut used).await;
        let (org, error) = (&case.caller.org, opinion.as_ref().err());
        self.monitoring.metrics.count_judge_reply(
            started.elapsed(),
            used,
            error.map(JudgeError::kind),
        );
        if let Err(JudgeError::Unreachable(_)) = opinion {
            self.admission.give_back(call).await?;
        }
        if let Some(message) = judge.outage.note(org, error) {
            self.alert(org, "judge.down", &message).await?;
        }
        Ok(opinion?)
    }
}

impl Examined {
    /// What the judge is told of the action, which these findings sent up.
    pub(crate) fn brief<'a>(&'a self, findings: &'a [Finding]) -> Brief<'a> {
        let referral = |finding: &'a Finding| Referral {
            rule: &finding.rule,
            reason: mask::text(&finding.reason),
        };
        Brief {
            action_type: &self.action.kind,
            payload: self.shown().payload,
            folders: &self.folders,
            effects: self.shown().phrases,
            sent_up_by: findings.iter().map(referral).collect(),
        }
    }
}

/// A BLOCK is final. An ALLOW is final only if it is `enough`.
fn weigh(case: &mut Case, opinion: Opinion, enough: bool) -> Judged {
    let (did, conclusion) = match opinion.stance {
        Stance::Block => {
            (StepOutcome::Blocked, Some(Conclusion::block(Tier::Judge, RULE, &opinion.reason)))
        }
        Stance::Allow if enough => (
            StepOutcome::Passed,
            Some(Conclusion::allow(Evidence::Judge(&opinion), RULE, &opinion.reason)),
        ),
        Stance::Allow | Stance::Escalate => (StepOutcome::Escalated, None),
    };
    case.trace.push(TraceStep::new(Tier::Judge, did, RULE, &opinion.reason));
    match conclusion {
        Some(mut conclusion) => {
            conclusion.grounds.confidence = opinion.confidence;
            Judged::Decided(Box::new(conclusion))
        }
        None => Judged::PassedUp(Some(opinion)),
    }
}
