//! The place of the policy's `limits` in the way: their totals are read before the tiers decide, and
//! added to in the verdict's own transaction.
//!
//! An action that was within a limit is added only if it still is. If another call took the room
//! meanwhile, the write conflicts and the action is judged again.

use jiff::Timestamp;
use shield_core::outcome::{Finding, Outcome, Tier};
use shield_policy::Charge;

use super::{
    Examined, Gateway, Screening,
    case::{Case, Shadow},
};
use crate::{
    store::{Statement, StoreError},
    verdict::{StepOutcome, TraceStep},
};

const TOTAL: &str = "SELECT COALESCE(CAST(SUM(amount) AS BIGINT), 0) FROM limit_charges
                     WHERE org = ?1 AND bucket = ?2 AND at > ?3";
/// The statuses of a report that give an action's amounts back.
const FAILED: [&str; 2] = ["failed", "error"];

/// What an action adds to the totals if it is allowed.
#[derive(Default)]
pub(super) struct Charges {
    /// Each is added only if it is still within its limit.
    within: Vec<Charge>,
    /// These are past their limits, so the action needs the judge's or a human's leave.
    past: Vec<Charge>,
    /// The shadow policy's, which decide nothing.
    shadow: Vec<Charge>,
}

impl Gateway {
    /// Adds an objection for each limit that the action would pass.
    pub(super) async fn check_limits(
        &self,
        case: &mut Case,
        examined: &Examined,
        mut screening: Screening,
    ) -> Result<Screening, StoreError> {
        let org = &case.caller.org;
        let (mut charges, mut objections) = (Charges::default(), Vec::new());
        for charge in &examined.ruling.charges {
            let finding = self.limit_finding(org, charge).await?;
            let list = if finding.is_some() { &mut charges.past } else { &mut charges.within };
            list.push(charge.clone());
            objections.extend(finding);
        }
        if let Some(mut shadow) = case.shadow_pass.take() {
            for charge in &shadow.charges {
                shadow.screening.object(self.limit_finding(org, charge).await?);
            }
            let mut live = examined.screening(&[]);
            live.object(objections.iter().cloned());
            case.shadow = Shadow::if_different(&live, &shadow);
            (charges.shadow, case.shadow_calls) = (shadow.charges, shadow.calls);
        }
        for Finding { rule, outcome, reason, .. } in &objections {
            let did = if *outcome == Outcome::Block {
                StepOutcome::Blocked
            } else {
                StepOutcome::Escalated
            };
            case.trace.push(TraceStep {
                name: "limits".into(),
                ..TraceStep::new(Tier::Policy, did, rule, reason)
            });
        }
        if !objections.is_empty() {
            screening.object(objections);
            case.findings.clone_from(&screening.objections);
        }
        case.charges = charges;
        Ok(screening)
    }

    async fn limit_finding(
        &self,
        org: &str,
        charge: &Charge,
    ) -> Result<Option<Finding>, StoreError> {
        let query = Statement::new(TOTAL).bind(org).bind(&charge.bucket);
        let row =
            self.storage.store.read_one(query.bind(Timestamp::now() - charge.window())).await?;
        let row = row.ok_or_else(|| StoreError::Failed("a sum gave no row".into()))?;
        Ok(charge.finding(row.int(0)?))
    }

    pub(super) async fn forget_old_charges(&self) -> Result<(), StoreError> {
        let forget = Statement::new("DELETE FROM limit_charges WHERE expires_at < ?1");
        self.storage.store.change(forget.bind(Timestamp::now()).slow()).await.map(drop)
    }
}

impl Charges {
    pub fn is_past_a_limit(&self) -> bool {
        !self.past.is_empty()
    }

    /// The statements that add them, for the transaction of an ALLOW.
    pub fn statements(&self, org: &str, evaluation_id: &str) -> Vec<Statement> {
        let mut statements = Vec::new();
        if !self.within.is_empty() || !self.past.is_empty() {
            let lock = "INSERT INTO limit_locks (org, at) VALUES (?1, ?2)
                        ON CONFLICT (org) DO UPDATE SET at = ?2";
            statements.push(Statement::new(lock).bind(org).bind(Timestamp::now()));
        }
        let add = |charge: &Charge, room: i64| {
            let now = Timestamp::now();
            let add = Statement::new(format!(
                "INSERT INTO limit_charges (org, bucket, evaluation_id, amount, at, expires_at, is_final)
                 SELECT ?1, ?2, ?4, CAST(?5 AS BIGINT), CAST(?6 AS BIGINT), CAST(?7 AS BIGINT), 0
                 WHERE ({TOTAL}) <= ?8"
            ));
            let add = add.bind(org).bind(&charge.bucket).bind(now - charge.window());
            let add = add.bind(evaluation_id).bind(charge.amount()).bind(now);
            add.bind(now + charge.window()).bind(room).must_change()
        };
        statements.extend(self.within.iter().map(|charge| add(charge, charge.room())));
        statements.extend(self.past.iter().chain(&self.shadow).map(|charge| add(charge, i64::MAX)));
        statements
    }
}

pub(crate) fn is_failure(status: &str) -> bool {
    FAILED.iter().any(|word| word.eq_ignore_ascii_case(status.trim()))
}

/// The statement for an action's reported `status`. A failure gives its amounts back, unless an
/// earlier report said that it had worked.
pub(super) fn settle_charges(org: &str, evaluation_id: &str, status: &str) -> Statement {
    let change = match is_failure(status) {
        true => "DELETE FROM limit_charges",
        false => "UPDATE limit_charges SET is_final = 1",
    };
    let change =
        Statement::new(change).then(" WHERE org = ?1 AND evaluation_id = ?2 AND is_final = 0");
    change.bind(org).bind(evaluation_id)
}
