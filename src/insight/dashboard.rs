//! The dashboard's figures. Each counts the rows that Activity lists under the same filter.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;

use super::{
    Insight, Names, SessionFilter,
    counts::{NO_TIER, SLOT},
};
use crate::{
    admission::BudgetUse,
    store::{Statement, StoreError},
};

const HOUR: i64 = 3_600_000;
const LONGEST_HOURS: u32 = 30 * 24;
/// The widths that a bar may have, and the most bars.
const BAR_WIDTHS: [i64; 4] = [SLOT, HOUR, 6 * HOUR, 24 * HOUR];
const BARS: i64 = 48;

#[derive(Debug, Serialize)]
pub(crate) struct Dashboard {
    pub step_seconds: i64,
    /// Oldest first, with no bar left out. The last is still running.
    pub series: Vec<Bar>,
    /// By the tier's number, or `none` for a refusal before tier 0.
    pub by_tier: BTreeMap<String, i64>,
    /// The rules that block most.
    pub top_rules: Vec<RuleCount>,
    /// The rules that need a human most, whatever the answer.
    pub most_asked: Vec<RuleCount>,
    pub judge: JudgeFigures,
    /// The sessions that were at work in the period, by their status now.
    pub sessions: BTreeMap<String, i64>,
    /// The organisation's, whatever the filter.
    pub budgets: Vec<BudgetUse>,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Bar {
    pub at: Timestamp,
    pub allow: i64,
    pub asked: i64,
    pub block: i64,
    pub dry_run: i64,
}

#[derive(Debug, Serialize)]
pub(crate) struct RuleCount {
    pub rule: String,
    pub count: i64,
}

/// How often the judge was needed, and what humans answered after each of its opinions. Its BLOCK is final.
#[derive(Debug, Default, Serialize)]
pub(crate) struct JudgeFigures {
    pub consulted: i64,
    pub after_allow: Answers,
    pub after_escalate: Answers,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Answers {
    pub approved: i64,
    pub denied: i64,
}

/// The verdicts that a dashboard is about.
struct Selection<'a> {
    org: &'a str,
    names: &'a Names,
    since: Timestamp,
}

impl Insight {
    /// The figures for the last `hours`: a day unless given, and at most 30 days.
    pub async fn dashboard(
        &self,
        org: &str,
        names: &Names,
        hours: Option<u32>,
        budgets: Vec<BudgetUse>,
    ) -> Result<Dashboard, StoreError> {
        self.catch_up().await?;
        let span = HOUR * i64::from(hours.unwrap_or(24).clamp(1, LONGEST_HOURS));
        let width = BAR_WIDTHS.into_iter().find(|width| span / width <= BARS).unwrap_or(24 * HOUR);
        let last = Timestamp::now().as_millisecond() / width;
        let first = last - (span - 1) / width;
        let start =
            |number| Timestamp::from_millisecond(number * width).unwrap_or(Timestamp::UNIX_EPOCH);
        let selection = Selection { org, names, since: start(first) };

        let mut series: BTreeMap<_, _> = (first..=last)
            .map(|number| (number, Bar { at: start(number), ..Bar::default() }))
            .collect();
        let mut by_tier =
            BTreeMap::from(["none", "0", "1", "2", "3"].map(|tier| (tier.to_owned(), 0)));
        let mut judge = self.answers_after_the_judge(&selection).await?;
        let counts = selection.query(
            "SELECT at, outcome, tier, CAST(SUM(verdicts) AS BIGINT), CAST(SUM(verdicts * judged) AS BIGINT)
             FROM outcome_counts",
        );
        for row in self.store.read(counts.then(" GROUP BY at, outcome, tier")).await? {
            // A replica's clock may be ahead of this one's.
            let Some(bar) = series.get_mut(&(row.int(0)? / width).min(last)) else { continue };
            let (tier, count) = (row.int(2)?, row.int(3)?);
            match row.text(1)? {
                "allowed" => bar.allow += count,
                "asked" => bar.asked += count,
                "blocked" => bar.block += count,
                _ => bar.dry_run += count,
            }
            let tier = if tier == NO_TIER { "none".into() } else { tier.to_string() };
            *by_tier.entry(tier).or_default() += count;
            judge.consulted += row.int(4)?;
        }

        let sessions = SessionFilter::at_work(names, selection.since);
        Ok(Dashboard {
            step_seconds: width / 1000,
            series: series.into_values().collect(),
            by_tier,
            top_rules: self.top_rules(&selection, " AND outcome = 'blocked'").await?,
            most_asked: self.top_rules(&selection, " AND asked = 1").await?,
            judge,
            sessions: self.session_sums(org, &sessions).await?.by_status,
            budgets,
        })
    }

    async fn top_rules(
        &self,
        selection: &Selection<'_>,
        condition: &'static str,
    ) -> Result<Vec<RuleCount>, StoreError> {
        let query = selection
            .query("SELECT rule, CAST(SUM(verdicts) AS BIGINT) FROM outcome_counts")
            .then(condition)
            .then(" GROUP BY rule ORDER BY 2 DESC, 1 LIMIT 10");
        let rows = self.store.read(query).await?;
        rows.iter()
            .map(|row| Ok(RuleCount { rule: row.text(0)?.into(), count: row.int(1)? }))
            .collect()
    }

    async fn answers_after_the_judge(
        &self,
        selection: &Selection<'_>,
    ) -> Result<JudgeFigures, StoreError> {
        let query = selection
            .query("SELECT judge, answer, COUNT(*) FROM judged_answers JOIN notable_verdicts USING (org, id)")
            .then(" AND judged = 1 GROUP BY judge, answer");
        let mut figures = JudgeFigures::default();
        for row in self.store.read(query).await? {
            let answers = match row.text(0)? {
                "ALLOW" => &mut figures.after_allow,
                _ => &mut figures.after_escalate,
            };
            match row.text(1)? {
                "approve" => answers.approved += row.int(2)?,
                _ => answers.denied += row.int(2)?,
            }
        }
        Ok(figures)
    }
}

impl Selection<'_> {
    fn query(&self, select: &'static str) -> Statement {
        self.names.narrow(Statement::new(select), self.org).filter(" AND at >= ", Some(self.since))
    }
}
