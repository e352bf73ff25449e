//! Tier 3's place in the way.

use super::{Examined, Gateway, Screening, case::Case, fault::Fault, issue::Conclusion};
use crate::{
    judge::Opinion,
    outcome::Tier,
    verdict::{Did, Forecast, Step},
};

impl Gateway {
    pub(super) async fn ask_human(
        &self,
        case: &mut Case,
        examined: &Examined,
        screening: &Screening,
        _opinion: Option<Opinion>,
    ) -> Result<Conclusion, Fault> {
        let finding = &screening.finding;
        if case.request.dry_run {
            case.trace.push(Step::new(Tier::Human, Did::Skipped, "", "A dry run asks nobody."));
            let mut conclusion = Conclusion::stop(Tier::Human, &finding.rule, &finding.reason);
            conclusion.grounds.would = Some(Forecast::Escalate);
            return Ok(conclusion);
        }
        case.trace.push(Step::new(Tier::Human, Did::Blocked, "", "No approver is listening."));
        let remedy = examined.policy.remedy(&examined.subject(), &case.findings);
        let reason = format!(
            "{} This needs a human's approval, and no approver is listening. \
             The operator can connect one with `shield approvals watch`{}",
            finding.reason,
            remedy.map_or(".".into(), |lines| format!(", or add to the policy:\n{lines}")),
        );
        Ok(Conclusion::stop(Tier::Human, &finding.rule, &reason).passing())
    }
}
