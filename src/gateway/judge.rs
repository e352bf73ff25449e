//! Tier 2's place in the way: the budget, and what each opinion leads to.

use shield_core::{
    mask,
    outcome::{Outcome, Tier},
};

use super::{Examined, Gateway, Screening, case::Case, fault::Fault, issue::Conclusion};
use crate::{
    judge::{Brief, Judge, OnError, Opinion, Referral, Stance},
    verdict::{Did, Step},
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
            case.trace.push(Step::new(Tier::Judge, Did::Skipped, "", why));
            Ok(Judged::PassedUp(None))
        };
        let Some(judge) = &self.judge else { return skip(case, "No judge is configured.") };
        let Some(message) = judge.message(&brief(case, examined))? else {
            return skip(case, "The action is too large to send to the judge whole.");
        };
        let needs_human = screening.finding.outcome > Outcome::Needs(Tier::Judge);
        match self.consult(case, judge, &message).await {
            Ok(opinion) => {
                let sure = opinion.confidence >= judge.config.min_confidence;
                Ok(weigh(case, opinion, sure && !needs_human))
            }
            Err(fault) if fault.is_judge_away() && judge.config.on_error == OnError::Ask => {
                tracing::warn!(evaluation_id = case.id, %fault, "asking a human instead");
                case.trace.extend(fault.step());
                Ok(Judged::PassedUp(None))
            }
            Err(fault) if screening.flagged || needs_human => Err(fault),
            Err(fault) => {
                self.weather(case, fault)?;
                let why = "The judge gave no opinion, and `fail_closed` is off.";
                Ok(Judged::Decided(Box::new(Conclusion::clear(Tier::Judge, "fail-open", why))))
            }
        }
    }

    async fn consult(&self, case: &Case, judge: &Judge, message: &str) -> Result<Opinion, Fault> {
        let alerts = self.admission.spend_on_judge(case.applicant()).await?;
        self.raise(&case.caller.org, alerts.ok_or(Fault::BudgetSpent)?).await?;
        self.metrics.judge_calls.inc();
        Ok(judge.consult(message).await?)
    }
}

fn brief<'a>(case: &'a Case, examined: &'a Examined) -> Brief<'a> {
    Brief {
        action_type: &examined.action.kind,
        payload: examined.shown_payload(),
        folders: &examined.folders,
        effects: &examined.shown_effects,
        sent_up_by: (case.findings.iter())
            .map(|finding| Referral { rule: &finding.rule, reason: mask::text(&finding.reason) })
            .collect(),
    }
}

/// A BLOCK is final. An ALLOW is final only if it is `enough`.
fn weigh(case: &mut Case, opinion: Opinion, enough: bool) -> Judged {
    let (did, conclusion) = match opinion.stance {
        Stance::Block => (Did::Blocked, Some(Conclusion::stop(Tier::Judge, RULE, &opinion.reason))),
        Stance::Allow if enough => {
            (Did::Passed, Some(Conclusion::clear(Tier::Judge, RULE, &opinion.reason)))
        }
        Stance::Allow | Stance::Escalate => (Did::Escalated, None),
    };
    case.trace.push(Step::new(Tier::Judge, did, RULE, &opinion.reason));
    match conclusion {
        Some(mut conclusion) => {
            conclusion.grounds.confidence = opinion.confidence;
            Judged::Decided(Box::new(conclusion))
        }
        None => Judged::PassedUp(Some(opinion)),
    }
}
