//! The dashboard's figures: verdicts over time, the tier that decided, and the rules that block most.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;

use super::{Insight, rollup::SLOT};
use crate::{
    admission::BudgetUse,
    store::{Statement, StoreError},
};

const HOUR: i64 = 3_600_000;
const LONGEST_HOURS: u32 = 30 * 24;
/// The widths that a bar may have, and the most bars.
const STEPS: [i64; 4] = [SLOT, HOUR, 6 * HOUR, 24 * HOUR];
const BARS: i64 = 48;

#[derive(Debug, Serialize)]
pub(crate) struct Dashboard {
    pub step_seconds: i64,
    /// Oldest first, with no step left out. The last is still running.
    pub series: Vec<Step>,
    /// By the tier's number, or `none` for a refusal before tier 0.
    pub by_tier: BTreeMap<String, i64>,
    pub top_rules: Vec<RuleCount>,
    pub budgets: Vec<BudgetUse>,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Step {
    pub at: Timestamp,
    pub allow: i64,
    pub block: i64,
    pub dry_run: i64,
}

#[derive(Debug, Serialize)]
pub(crate) struct RuleCount {
    pub rule: String,
    pub count: i64,
}

impl Insight {
    /// The figures for the last `hours`: a day unless given, and at most 30 days.
    pub async fn dashboard(
        &self,
        org: &str,
        hours: Option<u32>,
        budgets: Vec<BudgetUse>,
    ) -> Result<Dashboard, StoreError> {
        self.catch_up().await?;
        let span = HOUR * i64::from(hours.unwrap_or(24).clamp(1, LONGEST_HOURS));
        let step = STEPS.into_iter().find(|step| span / step <= BARS).unwrap_or(24 * HOUR);
        let last = Timestamp::now().as_millisecond() / step;
        let first = last - (span - 1) / step;
        let read = |sql| self.store.read(Statement::new(sql).bind(org).bind(first * step).slow());

        let start =
            |number| Timestamp::from_millisecond(number * step).unwrap_or(Timestamp::UNIX_EPOCH);
        let mut series: BTreeMap<_, _> = (first..=last)
            .map(|number| (number, Step { at: start(number), ..Step::default() }))
            .collect();
        let mut by_tier =
            BTreeMap::from(["none", "0", "1", "2", "3"].map(|tier| (tier.to_owned(), 0)));
        let counts = "SELECT at, decision, tier, CAST(SUM(verdicts) AS BIGINT) FROM verdict_counts
                      WHERE org = ?1 AND at >= ?2 GROUP BY at, decision, tier";
        for row in read(counts).await? {
            // A replica's clock may be ahead of this one's.
            let Some(bar) = series.get_mut(&(row.int(0)? / step).min(last)) else { continue };
            let (tier, count) = (row.int(2)?, row.int(3)?);
            match row.text(1)? {
                "ALLOW" => bar.allow += count,
                "BLOCK" => bar.block += count,
                _ => bar.dry_run += count,
            }
            *by_tier.entry(if tier < 0 { "none".into() } else { tier.to_string() }).or_default() +=
                count;
        }

        let rules = "SELECT rule, CAST(SUM(verdicts) AS BIGINT) FROM verdict_counts
                     WHERE org = ?1 AND at >= ?2 AND decision = 'BLOCK' GROUP BY rule ORDER BY 2 DESC, 1 LIMIT 10";
        let mut top_rules = Vec::new();
        for row in read(rules).await? {
            top_rules.push(RuleCount { rule: row.text(0)?.into(), count: row.int(1)? });
        }
        let series = series.into_values().collect();
        Ok(Dashboard { step_seconds: step / 1000, series, by_tier, top_rules, budgets })
    }
}
