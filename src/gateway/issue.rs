//! From a conclusion to a verdict, by way of the audit. No other module can make a [`Permit`].

use std::time::Duration;

use jiff::Timestamp;
use serde::Serialize;
use shield_core::{blocked::Blocked, mask, outcome::Tier};

use super::Gateway;
use crate::{
    audit::{Entry, Receipt},
    gateway::Verdict,
    store::{Statement, StoreError},
    verdict::{Decision, Forecast, Grounds, Written},
};

/// How long a verdict is good for, and a `request_id` repeats it.
pub(super) const VERDICT_LIFE: Duration = Duration::from_secs(60);

/// The right to run an action. It takes the proof that the ALLOW is on disk.
#[derive(Debug)]
pub(crate) struct Permit {
    _recorded: Receipt,
}

/// What the tiers concluded, before it is recorded.
#[derive(Debug)]
pub(super) struct Conclusion {
    decision: Decision,
    pub grounds: Grounds,
    /// Runs in the record's transaction. If one conflicts, there is no record and no verdict.
    pub with: Vec<Statement>,
    /// Whether it is about the action, and not about a passing state such as an outage or a rate.
    pub lasting: bool,
}

impl Conclusion {
    pub fn clear(tier: impl Into<Option<Tier>>, rule: &str, reason: &str) -> Self {
        Self { decision: Decision::Allow, ..Self::stop(tier, rule, reason) }
    }

    pub fn stop(tier: impl Into<Option<Tier>>, rule: &str, reason: &str) -> Self {
        let grounds = Grounds {
            tier: tier.into(),
            confidence: 1.0,
            rule: rule.into(),
            reason: mask::text(reason).into_owned(),
            ..Grounds::default()
        };
        Self { decision: Decision::Block, grounds, with: Vec::new(), lasting: true }
    }

    /// A refusal by admission.
    pub fn guardrail(blocked: Blocked) -> Self {
        let mut conclusion = Self::stop(None, &blocked.guardrail, &blocked.message).passing();
        conclusion.grounds.stop_reason = Some(format!("blocked:{}", blocked.guardrail));
        conclusion.grounds.blocked = Some(Box::new(blocked));
        conclusion
    }

    /// Marks it as one that a retry should not repeat.
    pub fn passing(self) -> Self {
        Self { lasting: false, ..self }
    }

    pub fn is_clear(&self) -> bool {
        self.decision == Decision::Allow
    }

    /// Makes it that of a dry run: a BLOCK that changes nothing, and says what would have happened.
    pub fn rehearse(&mut self) {
        let real = if self.is_clear() { Forecast::Allow } else { Forecast::Block };
        self.grounds.would.get_or_insert(real);
        self.with.clear();
        (self.decision, self.lasting) = (Decision::Block, false);
    }
}

impl Gateway {
    /// Records the conclusion as a `kind` with the fields of `about`, and only then gives the verdict.
    ///
    /// The conclusion's `evaluation_id` is the record's id.
    pub(super) async fn issue(
        &self,
        org: &str,
        kind: &str,
        conclusion: Conclusion,
        about: &(impl Serialize + Sync),
    ) -> Result<Verdict, StoreError> {
        #[derive(Serialize)]
        struct Record<'a, A> {
            #[serde(flatten)]
            verdict: Written<&'a Grounds>,
            #[serde(flatten)]
            about: A,
        }
        let Conclusion { decision, mut grounds, mut with, .. } = conclusion;
        let expiry = Timestamp::now() + VERDICT_LIFE;
        grounds.expires_at = Some(Timestamp::from_second(expiry.as_second()).unwrap_or(expiry));
        if grounds.degraded {
            grounds.confidence /= 2.0;
        }
        let record = Record { verdict: Written { decision, grounds: &grounds }, about };
        let entry = Entry::with_id(&grounds.evaluation_id, org, kind, &record)?;
        // A dry run stopped nothing, and an action that awaits a human may yet run.
        let stopped =
            decision == Decision::Block && grounds.would.is_none() && !grounds.awaiting_human;
        if stopped {
            with.extend(self.webhooks.for_block(&entry)?);
        }
        let receipt = self.audit.append(entry, with).await?;
        if stopped {
            self.webhooks.wake(org);
        }
        log(org, kind, decision, &grounds);
        Ok(verdict(Written { decision, grounds }, receipt))
    }

    /// The verdict that any replica gave under a `request_id` within its life.
    pub(super) async fn reissue(
        &self,
        org: &str,
        request_id: &str,
    ) -> Result<Option<Verdict>, StoreError> {
        let since = Timestamp::now() - VERDICT_LIFE;
        let Some((record, receipt)) = self.audit.recall(org, request_id, since).await? else {
            return Ok(None);
        };
        Ok(Some(verdict(serde_json::from_value(record)?, receipt)))
    }
}

fn verdict(written: Written, receipt: Receipt) -> Verdict {
    let permit = (written.decision == Decision::Allow).then_some(Permit { _recorded: receipt });
    Verdict { permit, grounds: written.grounds }
}

fn log(org: &str, kind: &str, decision: Decision, grounds: &Grounds) {
    let Grounds { evaluation_id, rule, .. } = grounds;
    let tier = grounds.tier.map(u32::from);
    if grounds.degraded {
        tracing::warn!(evaluation_id, org, kind, ?decision, tier, rule, degraded = true);
    } else if decision == Decision::Block && grounds.blocked.is_none() && grounds.would.is_none() {
        tracing::info!(evaluation_id, org, kind, ?decision, tier, rule);
    } else {
        tracing::debug!(evaluation_id, org, kind, ?decision, tier, rule);
    }
}
