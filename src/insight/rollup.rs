//! Sums the audit's new records into the tables that the pages read.
//!
//! The sums and the place reached in a chain change in one transaction, so each record counts once,
//! whichever replica gets to it and whenever one dies.

use std::{collections::BTreeMap, time::Duration};

use jiff::Timestamp;
use serde::Deserialize;
use shield_core::usage::Usage;

use super::{Insight, sessions::Activity};
use crate::store::{Row, Statement, StoreError};

/// The records summed in one transaction, few enough that verdicts do not notice it.
const STRIDE: u32 = 1000;
/// The finest step of the dashboard, in milliseconds.
pub(super) const SLOT: i64 = 300_000;
/// How long verdict counts and idle sessions are kept.
const KEPT: Duration = Duration::from_secs(35 * 86_400);

/// A verdict's record, as far as the sums need it.
pub(super) struct Seen<'a> {
    pub org: &'a str,
    pub id: &'a str,
    pub at: i64,
    pub kind: &'a str,
    pub agent: Option<&'a str>,
    pub allowed: bool,
    pub guardrail: Option<&'a str>,
    pub details: Details,
}

/// What has no column. It is read only of a report or a BLOCK.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Details {
    pub dry_run: bool,
    pub status: Option<String>,
    pub usage: Option<Usage>,
}

/// Sorted, so that replicas lock rows in one order.
#[derive(Default)]
struct Sums<'a> {
    verdicts: BTreeMap<(&'a str, i64, &'static str, i64, &'a str), i64>,
    violations: BTreeMap<(&'a str, &'a str, &'a str), i64>,
    sessions: BTreeMap<(&'a str, &'a str), Activity<'a>>,
}

impl Insight {
    /// Sums one chain, up to where it ends now.
    pub async fn roll_up(&self, chain: &str) -> Result<(), StoreError> {
        let _turn = self.rolling.lock().await;
        let last = Statement::new("SELECT MAX(seq) FROM audit WHERE chain = ?1").bind(chain);
        let Some(last) = self.number(last).await? else { return Ok(()) };
        loop {
            let reached = Statement::new("SELECT seq FROM rollups WHERE chain = ?1").bind(chain);
            let reached = self.number(reached).await?.unwrap_or(0);
            if reached >= last || !self.roll_stride(chain, reached).await? {
                return Ok(());
            }
        }
    }

    /// Forgets the counts and sessions that are too old to be shown.
    pub async fn sweep(&self) -> Result<(), StoreError> {
        for sql in
            ["DELETE FROM verdict_counts WHERE at < ?1", "DELETE FROM sessions WHERE last_at < ?1"]
        {
            self.store.change(Statement::new(sql).bind(Timestamp::now() - KEPT).slow()).await?;
        }
        Ok(())
    }

    /// Sums every chain, those of replicas that have died included.
    pub(super) async fn catch_up(&self) -> Result<(), StoreError> {
        for chain in self.heads().await?.keys() {
            self.roll_up(chain).await?;
        }
        Ok(())
    }

    /// The last record of each chain, by one look at the index for each.
    pub(super) async fn heads(&self) -> Result<BTreeMap<String, i64>, StoreError> {
        let (mut heads, mut last) = (BTreeMap::new(), None);
        loop {
            let query = Statement::new("SELECT chain, seq FROM audit")
                .filter(" WHERE chain < ", last.take())
                .then(" ORDER BY chain DESC, seq DESC LIMIT 1");
            let Some(row) = self.store.read_one(query.slow()).await? else { return Ok(heads) };
            heads.insert(last.insert(row.text(0)?.to_owned()).clone(), row.int(1)?);
        }
    }

    async fn number(&self, query: Statement) -> Result<Option<i64>, StoreError> {
        self.store.read_one(query.slow()).await?.map_or(Ok(None), |row| row.optional_int(0))
    }

    /// False if there was nothing to sum.
    async fn roll_stride(&self, chain: &str, reached: i64) -> Result<bool, StoreError> {
        let query = Statement::new(
            "SELECT seq, org, id, at, kind, agent, session, decision, tier, rule, guardrail,
                    CASE WHEN kind = 'report' OR decision = 'BLOCK' THEN record END
             FROM audit WHERE chain = ?1 AND seq > ?2 ORDER BY seq LIMIT ?3",
        );
        let rows = self.store.read(query.bind(chain).bind(reached).bind(STRIDE).slow()).await?;
        let Some(last) = rows.last() else { return Ok(false) };
        let advance = Statement::new(
            "INSERT INTO rollups (chain, seq) VALUES (?1, ?2)
             ON CONFLICT (chain) DO UPDATE SET seq = ?2 WHERE rollups.seq = ?3",
        );
        let mut statements =
            vec![advance.bind(chain).bind(last.int(0)?).bind(reached).must_change().slow()];
        let mut sums = Sums::default();
        rows.iter().try_for_each(|row| sums.add(row))?;
        statements.extend(sums.statements());
        match self.store.write(statements).await {
            // On a conflict, another replica has summed them.
            Ok(_) | Err(StoreError::Conflict(_)) => Ok(true),
            Err(error) => Err(error),
        }
    }
}

impl<'a> Sums<'a> {
    fn add(&mut self, row: &'a Row) -> Result<(), StoreError> {
        let kind = row.text(4)?;
        if !matches!(kind, "verdict" | "scan" | "report") {
            return Ok(());
        }
        // A damaged record is for `shield audit verify` to name, and must not stop the sums for good.
        let details = row.optional_text(11)?.and_then(|json| serde_json::from_str(json).ok());
        let seen = Seen {
            org: row.text(1)?,
            id: row.text(2)?,
            at: row.int(3)?,
            kind,
            agent: row.optional_text(5)?,
            allowed: row.optional_text(7)? == Some("ALLOW"),
            guardrail: row.optional_text(10)?,
            details: details.unwrap_or_else(Details::default),
        };
        // A report that is let pass decides nothing.
        if kind != "report" || !seen.allowed {
            let decision = match (seen.allowed, seen.details.dry_run) {
                (true, _) => "ALLOW",
                (false, false) => "BLOCK",
                (false, true) => "DRY_RUN",
            };
            let (tier, rule) =
                (row.optional_int(8)?.unwrap_or(-1), row.optional_text(9)?.unwrap_or(""));
            *self
                .verdicts
                .entry((seen.org, seen.at / SLOT * SLOT, decision, tier, rule))
                .or_default() += 1;
        }
        if let Some(guardrail) = seen.guardrail {
            *self.violations.entry((seen.org, seen.agent.unwrap_or(""), guardrail)).or_default() +=
                1;
        }
        if let Some(session) = row.optional_text(6)? {
            self.sessions
                .entry((seen.org, session))
                .or_insert_with(|| Activity::new(&seen))
                .add(&seen);
        }
        Ok(())
    }

    fn statements(self) -> impl Iterator<Item = Statement> {
        let verdicts = self.verdicts.into_iter().map(|((org, at, decision, tier, rule), count)| {
            let add = Statement::new(
                "INSERT INTO verdict_counts (org, at, decision, tier, rule, verdicts) VALUES (?1, ?2, ?3, ?4, ?5, ?6)
                 ON CONFLICT (org, at, decision, tier, rule) DO UPDATE SET verdicts = verdict_counts.verdicts + ?6",
            );
            add.bind(org).bind(at).bind(decision).bind(tier).bind(rule).bind(count)
        });
        let violations = self.violations.into_iter().map(|((org, agent, guardrail), count)| {
            let add = Statement::new(
                "INSERT INTO violation_counts (org, agent, guardrail, violations) VALUES (?1, ?2, ?3, ?4)
                 ON CONFLICT (org, agent, guardrail) DO UPDATE SET violations = violation_counts.violations + ?4",
            );
            add.bind(org).bind(agent).bind(guardrail).bind(count)
        });
        let sessions = self
            .sessions
            .into_iter()
            .map(|((org, session), activity)| activity.statement(org, session));
        verdicts.chain(violations).chain(sessions)
    }
}

/// The statement that takes a chain's records up to `seq` out of the sums, just before they are pruned.
pub(crate) fn forget_pruned(chain: &str, seq: i64) -> Statement {
    let subtract = Statement::new(
        "INSERT INTO violation_counts (org, agent, guardrail, violations)
         SELECT org, COALESCE(agent, ''), guardrail, -COUNT(*) FROM audit
         WHERE chain = ?1 AND seq <= ?2 AND seq <= (SELECT seq FROM rollups WHERE chain = ?1)
           AND guardrail IS NOT NULL
         GROUP BY org, COALESCE(agent, ''), guardrail
         ON CONFLICT (org, agent, guardrail) DO UPDATE SET violations = violation_counts.violations + excluded.violations",
    );
    subtract.bind(chain).bind(seq)
}
