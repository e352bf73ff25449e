//! Sums the audit's new records into the tables that the pages read.
//!
//! The sums and the place reached in a chain change in one transaction, so each record counts once,
//! whichever replica gets to it and whenever one dies.

use std::{collections::BTreeMap, time::Duration};

use jiff::Timestamp;
use serde::Deserialize;
use shield_core::usage::Usage;

use super::{Insight, counts, sessions::SessionUpdate};
use crate::{
    audit,
    store::{Row, Statement, StoreError},
};

/// The records summed in one transaction, few enough that verdicts do not notice it.
const STRIDE: u32 = 1000;
/// How long verdict counts and idle sessions are kept.
const KEPT: Duration = Duration::from_secs(35 * 86_400);

/// One set of tables, which keeps its own place in each chain.
struct Pass {
    /// Comes before a chain's name in `rollups`.
    prefix: &'static str,
    /// A query that ends in `FROM audit`, and whose first column is `seq`.
    select: &'static str,
    statements: fn(&[Row]) -> Result<Vec<Statement>, StoreError>,
}

const PASSES: [Pass; 2] = [
    Pass {
        prefix: "",
        select: "SELECT seq, org, id, at, kind, agent, session, decision, guardrail,
                        CASE WHEN kind = 'report' OR decision = 'BLOCK' THEN record END
                 FROM audit",
        statements: sessions_and_violations,
    },
    Pass { prefix: "verdicts/", select: counts::SELECT, statements: counts::statements },
];

/// A verdict's record, as far as sessions and violations need it.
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
    pub awaiting_human: bool,
    pub status: Option<String>,
    pub usage: Option<Usage>,
}

/// Sorted, so that replicas lock rows in one order.
#[derive(Default)]
struct Sums<'a> {
    violations: BTreeMap<(&'a str, &'a str, &'a str), i64>,
    sessions: BTreeMap<(&'a str, &'a str), SessionUpdate<'a>>,
}

impl Insight {
    /// Sums one chain, up to where it ends now.
    pub async fn roll_up(&self, chain: &str) -> Result<(), StoreError> {
        let _turn = self.rolling.lock().await;
        let last = Statement::new("SELECT MAX(seq) FROM audit WHERE chain = ?1").bind(chain);
        let Some(last) = self.number(last).await? else { return Ok(()) };
        audit::fill_in(&self.store).await?;
        for pass in &PASSES {
            while self.roll_stride(pass, chain, last).await? {}
        }
        Ok(())
    }

    /// Forgets the counts and sessions that are too old to be shown, and the rows whose records are pruned.
    pub async fn sweep(&self) -> Result<(), StoreError> {
        for sql in
            ["DELETE FROM outcome_counts WHERE at < ?1", "DELETE FROM sessions WHERE last_at < ?1"]
        {
            self.store.change(Statement::new(sql).bind(Timestamp::now() - KEPT).slow()).await?;
        }
        for table in ["notable_verdicts", "judged_answers"] {
            // Every id sorts before `g`, which so stands for an organisation with no record left.
            let oldest = format!("SELECT MIN(audit.id) FROM audit WHERE audit.org = {table}.org");
            let pruned = format!("DELETE FROM {table} WHERE id < COALESCE(({oldest}), 'g')");
            self.store.change(Statement::new(pruned).slow()).await?;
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

    /// Sums the next records of a chain. False if the pass has reached `end`.
    async fn roll_stride(&self, pass: &Pass, chain: &str, end: i64) -> Result<bool, StoreError> {
        let place = format!("{}{chain}", pass.prefix);
        let reached = Statement::new("SELECT seq FROM rollups WHERE chain = ?1").bind(&place);
        let reached = self.number(reached).await?.unwrap_or(0);
        if reached >= end {
            return Ok(false);
        }
        let query = Statement::new(pass.select)
            .filter(" WHERE chain = ", Some(chain))
            .filter(" AND seq > ", Some(reached))
            .filter(" ORDER BY seq LIMIT ", Some(STRIDE));
        let rows = self.store.read(query.slow()).await?;
        let Some(last) = rows.last() else { return Ok(false) };
        let advance = Statement::new(
            "INSERT INTO rollups (chain, seq) VALUES (?1, ?2)
             ON CONFLICT (chain) DO UPDATE SET seq = ?2 WHERE rollups.seq = ?3",
        );
        let mut statements =
            vec![advance.bind(place).bind(last.int(0)?).bind(reached).must_change().slow()];
        statements.extend((pass.statements)(&rows)?);
        match self.store.write(statements).await {
            // On a conflict, another replica has summed them.
            Ok(_) | Err(StoreError::Conflict(_)) => Ok(true),
            Err(error) => Err(error),
        }
    }
}

fn sessions_and_violations(rows: &[Row]) -> Result<Vec<Statement>, StoreError> {
    let mut sums = Sums::default();
    rows.iter().try_for_each(|row| sums.add(row))?;
    Ok(sums.statements().collect())
}

impl<'a> Sums<'a> {
    fn add(&mut self, row: &'a Row) -> Result<(), StoreError> {
        let kind = row.text(4)?;
        if !matches!(kind, "verdict" | "scan" | "report") {
            return Ok(());
        }
        // A damaged record is for `shield audit verify` to name, and must not stop the sums for good.
        let details = row.optional_text(9)?.and_then(|json| serde_json::from_str(json).ok());
        let seen = Seen {
            org: row.text(1)?,
            id: row.text(2)?,
            at: row.int(3)?,
            kind,
            agent: row.optional_text(5)?,
            allowed: row.optional_text(7)? == Some("ALLOW"),
            guardrail: row.optional_text(8)?,
            details: details.unwrap_or_else(Details::default),
        };
        if let Some(guardrail) = seen.guardrail {
            *self.violations.entry((seen.org, seen.agent.unwrap_or(""), guardrail)).or_default() +=
                1;
        }
        if let Some(session) = row.optional_text(6)? {
            self.sessions
                .entry((seen.org, session))
                .or_insert_with(|| SessionUpdate::new(&seen))
                .add(&seen);
        }
        Ok(())
    }

    fn statements(self) -> impl Iterator<Item = Statement> {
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
            .map(|((org, session), update)| update.statement(org, session));
        violations.chain(sessions)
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
