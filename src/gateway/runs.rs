//! How sessions end: the event for each, and an alert when an agent fails too often.

use std::{sync::Arc, time::Duration};

use jiff::Timestamp;

use super::Gateway;
use crate::{
    config::FailureAlert,
    insight::{Page, SessionFilter, Status},
    store::{Statement, StoreError},
    webhook::RunEnd,
};

/// The stretch over which failures are counted.
const WINDOW: Duration = Duration::from_secs(3600);

impl Gateway {
    /// The statements that queue the event of a session's end, if `reported` is one and is news.
    pub(super) async fn run_end_events(
        &self,
        report_id: &str,
        org: &str,
        session: &str,
        agent: Option<&str>,
        reported: &str,
    ) -> Result<Vec<Statement>, StoreError> {
        let status = match Status::try_from(reported.to_owned()) {
            Ok(Status::Completed) => "completed",
            Ok(Status::Failed) => "failed",
            Ok(Status::Cancelled) => "cancelled",
            Ok(Status::Active | Status::Blocked) | Err(_) => return Ok(Vec::new()),
        };
        let end = RunEnd { id: report_id, org, session, agent, status };
        if !self.monitoring.webhooks.is_wanted(org, &end.event()) {
            return Ok(Vec::new());
        }
        let filter = SessionFilter { session: Some(session.into()), ..SessionFilter::default() };
        let known =
            self.monitoring.insight.sessions(org, &filter, &Page::default()).await?.sessions.pop();
        let before = known.as_ref().map_or("", |known| &known.status);
        // An engine that was blocked often reports a failure, and `agent_run.blocked` has told of that.
        if before == status || (before, status) == ("blocked", "failed") {
            return Ok(Vec::new());
        }
        let agent = agent.or(known.as_ref().and_then(|known| known.agent.as_deref()));
        self.monitoring.webhooks.for_run_end(&RunEnd { agent, ..end })
    }

    /// Alerts on each agent that fails too often. Blocked and cancelled sessions count on neither side.
    pub(super) async fn watch_failures(self: Arc<Self>) -> anyhow::Result<()> {
        let FailureAlert { rate, min_runs } = self.config.failure_alert;
        let ended = Statement::new(
            "SELECT org, agent, COUNT(CASE WHEN status = 'failed' THEN 1 END), COUNT(*) FROM sessions",
        );
        let ended = (ended.using_index("sessions_ended"))
            .then(" WHERE status IN ('completed', 'failed') AND agent IS NOT NULL")
            .filter(" AND last_at > ", Some(Timestamp::now() - WINDOW))
            .filter(" GROUP BY org, agent HAVING COUNT(*) >= ", Some(min_runs.get()));
        for row in self.storage.store.read(ended.slow()).await? {
            let (org, agent, failed, runs) = (row.text(0)?, row.text(1)?, row.int(2)?, row.int(3)?);
            if failed == 0 || (failed as f64 / runs as f64) < rate {
                continue;
            }
            // Each addition renews the total, so all replicas together alert once while this lasts.
            if self.storage.counters.add(&format!("{org}:failing:{agent}"), 1, WINDOW).await? == 1 {
                let message = format!(
                    "The agent `{agent}` failed {failed} of its {runs} runs in the last hour."
                );
                self.alert(org, "agent.failure_rate", &message).await?;
            }
        }
        Ok(())
    }
}
