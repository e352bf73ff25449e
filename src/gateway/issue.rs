//! From a conclusion to a verdict, by way of the audit. No other module can make a [`Permit`].

use std::time::Duration;

use jiff::Timestamp;
use serde::Serialize;
use shield_core::{blocked::Blocked, mask, outcome::Tier};

use super::{Gateway, Screening, fault::Tolerated};
use crate::{
    admission,
    approval::{Grant, Reply, Settlement},
    audit::{Entry, Receipt},
    gateway::Verdict,
    judge::{Opinion, Stance},
    scan,
    store::{Statement, StoreError},
    verdict::{Decision, Forecast, Grounds, Written},
};

/// How long a verdict is good for, and a `request_id` repeats it.
pub(super) const VERDICT_LIFE: Duration = Duration::from_secs(60);

/// The right to run one action. It takes the proof that the ALLOW is on disk.
#[derive(Debug)]
pub(super) struct Permit {
    /// Empty for a scan or a report, which has no action.
    action_hash: String,
    _recorded: Receipt,
}

/// What an ALLOW rests on: the result of the step that gives it.
#[derive(Clone, Copy)]
pub(super) enum Evidence<'a> {
    Rules(&'a Screening),
    Judge(&'a Opinion),
    /// The judge is away, and `fail_closed` is off.
    NoJudge(Tolerated),
    Answer(&'a Settlement),
    Grant(&'a Grant),
    Scan(&'a scan::Report),
    /// For a report: the session is within its ceilings.
    Ceilings(&'a admission::Standing),
}

/// What the tiers concluded, before it is recorded.
#[derive(Debug)]
pub(super) struct Conclusion {
    decision: Decision,
    pub grounds: Grounds,
    /// Runs in the record's transaction. If one conflicts, there is no record and no verdict.
    pub with: Vec<Statement>,
    /// Whether a retry with the same `request_id` gets this verdict again.
    pub is_repeatable: bool,
}

impl Permit {
    pub fn covers(&self, action_hash: &str) -> bool {
        self.action_hash == action_hash
    }
}

impl Evidence<'_> {
    /// The tier that it comes from, and whether it does speak for the action.
    fn weigh(self) -> (Option<Tier>, bool) {
        match self {
            Self::Rules(screening) => {
                (Some(screening.tier), screening.forecast() == Forecast::Allow)
            }
            Self::Judge(opinion) => (Some(Tier::Judge), opinion.stance == Stance::Allow),
            Self::NoJudge(_tolerated) => (Some(Tier::Judge), true),
            Self::Answer(answer) => (Some(Tier::Human), answer.decision == Reply::Approve),
            Self::Grant(grant) => (Some(Tier::Human), grant.expires_at > Timestamp::now()),
            Self::Scan(report) => (Some(Tier::Classifier), report.stop.is_none()),
            Self::Ceilings(standing) => (None, standing.blocked.is_none()),
        }
    }
}

impl Conclusion {
    /// An ALLOW, if the evidence bears it out. There is no other way to conclude one.
    pub fn allow(evidence: Evidence, rule: &str, reason: &str) -> Self {
        let (tier, holds) = evidence.weigh();
        let decision = if holds { Decision::Allow } else { Decision::Block };
        Self { decision, ..Self::block(tier, rule, reason) }
    }

    pub fn block(tier: impl Into<Option<Tier>>, rule: &str, reason: &str) -> Self {
        let grounds = Grounds {
            tier: tier.into(),
            confidence: 1.0,
            rule: rule.into(),
            reason: mask::text(reason).into_owned(),
            ..Grounds::default()
        };
        Self { decision: Decision::Block, grounds, with: Vec::new(), is_repeatable: true }
    }

    /// A refusal by admission.
    pub fn guardrail(blocked: Blocked) -> Self {
        let mut conclusion = Self::block(None, &blocked.guardrail, &blocked.message).temporary();
        conclusion.grounds.stop_reason = Some(format!("blocked:{}", blocked.guardrail));
        conclusion.grounds.blocked = Some(Box::new(blocked));
        conclusion
    }

    /// A retry with the same `request_id` is judged afresh, since the cause (an outage or a rate, say)
    /// may be over.
    pub fn temporary(self) -> Self {
        Self { is_repeatable: false, ..self }
    }

    pub fn is_allowed(&self) -> bool {
        self.decision == Decision::Allow
    }

    /// Whether the action is allowed, or is left to the caller's own user, whose answer Shield may never hear.
    pub fn may_run(&self) -> bool {
        self.is_allowed() || self.grounds.awaiting_human && self.grounds.approval_id.is_none()
    }

    /// Makes it that of a dry run: a BLOCK that changes nothing, and says what would have happened.
    pub fn mark_dry_run(&mut self) {
        let real = if self.is_allowed() { Forecast::Allow } else { Forecast::Block };
        self.grounds.would.get_or_insert(real);
        self.with.clear();
        (self.decision, self.is_repeatable) = (Decision::Block, false);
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
        // A caller may go on to run what its own user approves, and a dry run shows what would hold.
        let may_run =
            decision == Decision::Allow || grounds.awaiting_human || grounds.would.is_some();
        let confinement = grounds.confinement.take().filter(|_| may_run);
        grounds
            .safeguards
            .extend(confinement.is_some().then_some(shield_policy::Safeguard::Contain));
        let record = Record { verdict: Written { decision, grounds: &grounds }, about };
        let entry = Entry::with_id(&grounds.evaluation_id, org, kind, &record)?;
        // A dry run stopped nothing, and an action that awaits a human may yet run.
        let stopped =
            decision == Decision::Block && grounds.would.is_none() && !grounds.awaiting_human;
        if stopped {
            with.extend(self.monitoring.webhooks.for_block(&entry)?);
        }
        let receipt = self.storage.audit.append(entry, with).await?;
        if stopped {
            self.monitoring.webhooks.wake(org);
        }
        log(org, kind, decision, &grounds);
        grounds.confinement = confinement;
        Ok(verdict(Written { decision, grounds }, receipt))
    }

    /// The verdict that any replica gave under a `request_id` within its life, and its policy's hash.
    pub(super) async fn reissue(
        &self,
        org: &str,
        request_id: &str,
    ) -> Result<Option<(Verdict, Option<String>)>, StoreError> {
        let since = Timestamp::now() - VERDICT_LIFE;
        let Some((mut record, receipt)) = self.storage.audit.recall(org, request_id, since).await?
        else {
            return Ok(None);
        };
        let mut take = |field| record.as_object_mut()?.remove(field);
        let (policy_hash, effects, _phrases) =
            (take("policy_hash"), take("listed_effects"), take("effects"));
        let mut written: Written = serde_json::from_value(record)?;
        // A record of format 1 has none.
        written.grounds.effects = effects.map_or(Ok(Vec::new()), serde_json::from_value)?;
        let policy_hash = policy_hash.map(serde_json::from_value).transpose()?;
        Ok(Some((verdict(written, receipt), policy_hash)))
    }
}

fn verdict(written: Written, receipt: Receipt) -> Verdict {
    let permit = (written.decision == Decision::Allow)
        .then(|| Permit { action_hash: written.grounds.action_hash.clone(), _recorded: receipt });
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
