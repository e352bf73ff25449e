//! What is spent: a session's tokens and cost, an organisation's budgets, and its calls to the judge.

use std::{collections::BTreeMap, time::Duration};

use jiff::Timestamp;
use serde::Serialize;
use shield_core::{
    blocked::Blocked,
    usage::{MICROCENTS_A_DOLLAR, Money, Usage},
};
use shield_policy::admission::{Guardrails, Measure};

use super::{Admission, Applicant};
use crate::counters::CountersError;

/// Longer than any month, so that one figure serves every total.
const KEPT: Duration = Duration::from_secs(32 * 86_400);
/// A spike is a period with more calls to the judge than both `SPIKE_FLOOR` and `SPIKE_FACTOR` times the last one's.
const SPIKE_PERIOD: Duration = Duration::from_secs(300);
const SPIKE_FLOOR: u64 = 20;
const SPIKE_FACTOR: u64 = 3;

/// Where a session stands under its ceilings and its organisation's budgets.
#[derive(Debug, Default)]
pub(crate) struct Standing {
    pub remaining: BTreeMap<String, i64>,
    pub blocked: Option<Blocked>,
}

/// A call to the judge that has been counted.
pub(crate) struct JudgeCall {
    /// The keys of the totals that hold it. They name the day, which may end before the call does.
    totals: Vec<String>,
}

/// Something that the operator should hear of.
#[derive(Debug)]
pub(crate) struct Alert {
    pub name: &'static str,
    pub message: String,
}

#[derive(Debug, Serialize)]
pub(crate) struct BudgetUse {
    pub name: &'static str,
    pub used: u64,
    pub limit: Option<u64>,
}

/// A running total. Each belongs to one organisation.
#[derive(Clone, Copy)]
enum Total<'a> {
    SessionTokens(&'a str),
    SessionCost(&'a str),
    DailyCost,
    MonthlyCost,
    DailyJudgeCalls,
    SessionJudgeCalls(&'a str),
    /// In the spike period that is this many before the present one.
    RecentJudgeCalls(i64),
}

/// A total before and after one addition. Since that is atomic, one replica alone sees it pass a mark.
#[derive(Clone, Copy, Default)]
struct Rise {
    from: u64,
    to: u64,
}

impl Admission {
    /// Reads no counter unless a ceiling or a budget is set.
    pub async fn standing(
        &self,
        guardrails: &Guardrails<'_>,
        who: Applicant<'_>,
    ) -> Result<Standing, CountersError> {
        let mut standing = Standing::default();
        for (measure, unit) in [(Measure::Tokens, "output tokens"), (Measure::Cost, "microcents")] {
            let Some((limit, source)) = guardrails.lowest(measure) else { continue };
            let kind = measure.name();
            let Some(session) = who.session else {
                let message =
                    format!("`{kind}` is counted by session, so the request needs a `session`.");
                standing.blocked.get_or_insert(Blocked::count(kind, limit, 0, source, message));
                continue;
            };
            let total =
                if measure == Measure::Tokens { Total::SessionTokens } else { Total::SessionCost };
            let used = self.total(who.org, total(session)).await?;
            standing.weigh(kind, limit, used, source, || {
                format!("The session has used {used} {unit}, and its limit is {limit}. End it.")
            });
        }
        let budget = self.allowance(who.org).budget;
        for (kind, limit, total, period) in [
            ("daily_cost", budget.daily, Total::DailyCost, "day"),
            ("monthly_cost", budget.monthly, Total::MonthlyCost, "month"),
        ] {
            let Some(limit) = limit.map(|money| money.microcents) else { continue };
            let used = self.total(who.org, total).await?;
            standing.weigh(kind, limit, used, "config", || {
                format!(
                    "The budget of {} a {period} is spent. It renews with the UTC {period}.",
                    dollars(limit)
                )
            });
        }
        Ok(standing)
    }

    /// Adds what was used to every total, bounded or not, since a later request may bring a ceiling.
    pub async fn spend(
        &self,
        who: Applicant<'_>,
        usage: Usage,
    ) -> Result<Vec<Alert>, CountersError> {
        let (tokens, cost) = (usage.output_tokens.unwrap_or(0), usage.cost_microcents.unwrap_or(0));
        let (_, session, day, _) = tokio::try_join!(
            self.add(who.org, who.session.map(Total::SessionTokens), tokens),
            self.add(who.org, who.session.map(Total::SessionCost), cost),
            self.add(who.org, Some(Total::DailyCost), cost),
            self.add(who.org, Some(Total::MonthlyCost), cost),
        )?;
        let daily = self.allowance(who.org).budget.daily.map(|money| money.microcents);
        let alerts = |limit| budget_alerts(who, session, day, limit, &dollars(limit));
        Ok(daily.map_or_else(Vec::new, alerts))
    }

    /// Counts a call to the judge before it is made, so that no crash or race can overspend.
    /// None if the day's budget has no room for it.
    pub async fn spend_on_judge(
        &self,
        who: Applicant<'_>,
    ) -> Result<Option<(JudgeCall, Vec<Alert>)>, CountersError> {
        let limit = self.allowance(who.org).judge_calls;
        let day = self.add(who.org, Some(Total::DailyJudgeCalls), 1).await?;
        let mut call = JudgeCall { totals: vec![Total::DailyJudgeCalls.key(who.org)] };
        if day.to > limit {
            self.give_back(call).await?;
            return Ok(None);
        }
        let (session, recent, before) = tokio::try_join!(
            self.add(who.org, who.session.map(Total::SessionJudgeCalls), 1),
            self.add(who.org, Some(Total::RecentJudgeCalls(0)), 1),
            self.total(who.org, Total::RecentJudgeCalls(1)),
        )?;
        let mut alerts =
            budget_alerts(who, session, day, limit, &format!("{limit} calls to the judge"));
        if recent.passes(SPIKE_FLOOR.max(SPIKE_FACTOR * before)) {
            let message = format!(
                "Calls to the judge are spiking: {} in five minutes, after {before} in the five before.",
                recent.to
            );
            alerts.push(Alert { name: "judge.spike", message });
        }
        call.totals.extend(who.session.map(|name| Total::SessionJudgeCalls(name).key(who.org)));
        Ok(Some((call, alerts)))
    }

    /// Takes a call out of the day's totals again.
    pub async fn give_back(&self, call: JudgeCall) -> Result<(), CountersError> {
        for key in &call.totals {
            self.counters.add(key, -1, KEPT).await?;
        }
        Ok(())
    }

    pub async fn budget_use(&self, org: &str) -> Result<Vec<BudgetUse>, CountersError> {
        let allowance = self.allowance(org);
        let cost = async |name, total, limit: Option<Money>| {
            let used = self.total(org, total).await?;
            Ok::<_, CountersError>(BudgetUse {
                name,
                used,
                limit: limit.map(|money| money.microcents),
            })
        };
        // A call that is being refused is in the count for a moment.
        let calls = self.total(org, Total::DailyJudgeCalls).await?.min(allowance.judge_calls);
        Ok(vec![
            BudgetUse { name: "judge_calls", used: calls, limit: Some(allowance.judge_calls) },
            cost("daily_cost", Total::DailyCost, allowance.budget.daily).await?,
            cost("monthly_cost", Total::MonthlyCost, allowance.budget.monthly).await?,
        ])
    }

    async fn total(&self, org: &str, total: Total<'_>) -> Result<u64, CountersError> {
        Ok(self.counters.total(&total.key(org)).await?.unsigned_abs())
    }

    async fn add(
        &self,
        org: &str,
        total: Option<Total<'_>>,
        amount: u64,
    ) -> Result<Rise, CountersError> {
        let Some(total) = total.filter(|_| amount > 0) else { return Ok(Rise::default()) };
        let keep =
            if matches!(total, Total::RecentJudgeCalls(_)) { 2 * SPIKE_PERIOD } else { KEPT };
        let signed = i64::try_from(amount).unwrap_or(i64::MAX);
        let to = self.counters.add(&total.key(org), signed, keep).await?.unsigned_abs();
        Ok(Rise { from: to.saturating_sub(amount), to })
    }
}

impl Standing {
    /// A limit may be reached, and not passed.
    fn weigh(
        &mut self,
        kind: &str,
        limit: u64,
        used: u64,
        source: &str,
        why: impl FnOnce() -> String,
    ) {
        self.remaining.insert(kind.into(), limit.saturating_sub(used).cast_signed());
        if used > limit && self.blocked.is_none() {
            self.blocked = Some(Blocked::count(kind, limit, used, source, why()));
        }
    }
}

impl Total<'_> {
    fn key(self, org: &str) -> String {
        let now = Timestamp::now();
        match self {
            Self::SessionTokens(session) => format!("{org}:session-tokens:{session}"),
            Self::SessionCost(session) => format!("{org}:session-cost:{session}"),
            Self::DailyCost => format!("{org}:cost:{}", now.strftime("%F")),
            Self::MonthlyCost => format!("{org}:cost:{}", now.strftime("%Y-%m")),
            Self::DailyJudgeCalls => format!("{org}:judge-calls:{}", now.strftime("%F")),
            Self::SessionJudgeCalls(session) => {
                format!("{org}:session-judge-calls:{}:{session}", now.strftime("%F"))
            }
            Self::RecentJudgeCalls(ago) => {
                let period = now.as_second() / SPIKE_PERIOD.as_secs().cast_signed() - ago;
                format!("{org}:recent-judge-calls:{period}")
            }
        }
    }
}

impl Rise {
    fn passes(self, mark: u64) -> bool {
        self.from <= mark && mark < self.to
    }
}

/// The alerts for a daily budget of `limit`, which `budget` puts in words.
fn budget_alerts(who: Applicant, session: Rise, day: Rise, limit: u64, budget: &str) -> Vec<Alert> {
    let mut alerts = Vec::new();
    if let Some(name) = who.session.filter(|_| session.passes(limit / 10)) {
        let message =
            format!("The session `{name}` has passed 10% of the daily budget of {budget}.");
        alerts.push(Alert { name: "budget.session", message });
    }
    if day.passes(limit * 8 / 10) {
        let message = format!("Today's use has passed 80% of the daily budget of {budget}.");
        alerts.push(Alert { name: "budget.day", message });
    }
    alerts
}

fn dollars(microcents: u64) -> String {
    format!("${}", microcents as f64 / MICROCENTS_A_DOLLAR)
}
