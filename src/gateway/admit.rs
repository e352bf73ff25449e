//! Admission's place in the way of an action and of a scan.

use std::collections::BTreeMap;

use serde_json::Value;
use shield_core::{Stage, blocked::Blocked, names::new_id};
use shield_policy::admission::{Guardrails, Refusal, Rules};

use super::{Examined, Gateway, case::Case, fault::Fault, issue::Conclusion};
use crate::{
    admission::{Alert, Applicant, Counted},
    gateway::Verdict,
    store::StoreError,
};

/// What is left under each ceiling, by the kind of its guardrail.
pub(super) type Remaining = BTreeMap<String, i64>;

impl Gateway {
    /// The BLOCK for a caller whose token could not be checked. It has no record, since it has no organisation.
    pub(crate) fn refuse_unchecked(&self, kind: &'static str, error: StoreError) -> Verdict {
        let verdict = Fault::Store(error).unrecorded(new_id());
        self.monitoring.metrics.count(kind, verdict.written(), None);
        verdict
    }

    /// The checks that come before an action is read, so that a flood costs little.
    pub(super) async fn admit_caller(&self, case: &mut Case) -> Result<Option<Conclusion>, Fault> {
        if !case.is_counted
            && let Some(blocked) = self.admission.pace(&case.caller.org).await?
        {
            return Ok(Some(Conclusion::guardrail(blocked)));
        }
        self.tiers.policies.usable(&case.caller.org)?;
        Ok(case.impostor.take().map(Conclusion::from))
    }

    /// The ceilings and rates. They come last, so that neither a refused action nor a retry uses any.
    pub(super) async fn admit_action(
        &self,
        case: &mut Case,
        examined: &Examined,
    ) -> Result<Option<Conclusion>, Fault> {
        if std::mem::replace(&mut case.is_counted, true) {
            return Ok(None);
        }
        let (request, rules) = (&examined.request, &examined.policy.admission);
        let guardrails = rules.guardrails(request.agent.as_deref(), &request.guardrails)?;
        let what = Counted::Evaluation { tool: examined.tool(), dry_run: request.dry_run };
        let (blocked, remaining) = self.ration(rules, &guardrails, case.applicant(), what).await?;
        case.remaining = remaining;
        Ok(blocked.map(Conclusion::guardrail))
    }

    /// Runs before the chain, so that a length is that of the text as it was sent.
    ///
    /// Only an input meets ceilings and rates: it alone comes before a call to a model.
    pub(super) async fn admit_scan(
        &self,
        rules: &Rules,
        guardrails: &Guardrails<'_>,
        who: Applicant<'_>,
        (stage, model, content): (Stage, Option<&str>, &mut Value),
    ) -> Result<(Option<Blocked>, Remaining), Fault> {
        if let Some(blocked) = crate::scan::over_limit(guardrails, stage, model, content) {
            return Ok((Some(blocked), Remaining::new()));
        }
        match stage {
            Stage::Input => self.ration(rules, guardrails, who, Counted::InputScan).await,
            _ => Ok((None, Remaining::new())),
        }
    }

    async fn ration(
        &self,
        rules: &Rules,
        guardrails: &Guardrails<'_>,
        who: Applicant<'_>,
        what: Counted<'_>,
    ) -> Result<(Option<Blocked>, Remaining), Fault> {
        let standing = self.admission.standing(guardrails, who).await?;
        let blocked = match standing.blocked {
            None => self.admission.count(rules, guardrails, who, what).await?,
            blocked => blocked,
        };
        Ok((blocked, standing.remaining))
    }

    pub(super) async fn raise(&self, org: &str, alerts: Vec<Alert>) -> Result<(), StoreError> {
        for Alert { name, message } in alerts {
            self.alert(org, name, &message).await?;
        }
        Ok(())
    }
}

impl Case {
    pub fn applicant(&self) -> Applicant<'_> {
        Applicant {
            org: &self.caller.org,
            agent: self.request.agent.as_deref(),
            user: self.request.user.as_deref(),
            session: self.request.session.as_deref(),
        }
    }
}

impl From<Refusal> for Conclusion {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Guardrail(blocked) => Self::guardrail(blocked),
            Refusal::Rule { rule, reason } => Self::block(None, rule, &reason).temporary(),
        }
    }
}
