//! Sends what is queued. Each endpoint has a sender of its own, so a slow one holds up no other.

use std::{
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use futures_util::future::join_all;
use jiff::Timestamp;

use super::{Endpoint, Services, Webhooks};
use crate::{
    metrics::Metrics,
    net::outbound,
    store::{Statement, Store, StoreError},
};

/// The seconds to wait after each failed attempt. After the last, some three days on, the event is dropped.
const WAITS: [u64; 11] = [1, 5, 30, 300, 1800, 7200, 18_000, 36_000, 50_400, 72_000, 86_400];
const TIMEOUT: Duration = Duration::from_secs(15);
/// How long a claimed event is left to its sender. If that dies, any replica tries again.
const LEASE: Duration = Duration::from_secs(20);
/// How often a sender looks for retries, and for what other replicas queued.
const POLL: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
const DAY: Duration = Duration::from_secs(86_400);
/// The events in flight to one endpoint, and those that may wait for it.
const BATCH: u32 = 16;
const BACKLOG: u32 = 10_000;

struct Event {
    id: String,
    body: String,
    /// The attempts before this one.
    attempts: i64,
}

enum Attempt {
    Delivered,
    Gone,
    /// With the time that the endpoint asked to be left alone for.
    Failed {
        why: String,
        retry_after: Duration,
    },
}

impl Webhooks {
    pub(super) fn start(&self, endpoint: &Arc<Endpoint>) {
        let Services { store, metrics, stopping, .. } = &self.services;
        let sender = endpoint.clone().run(store.clone(), metrics.clone());
        tokio::spawn(stopping.clone().run_until_cancelled_owned(sender));
    }

    /// Drops the oldest events past an endpoint's backlog, and those of endpoints that are no longer configured.
    pub async fn sweep(&self) -> Result<(), StoreError> {
        let (store, by_org) = (&self.services.store, self.by_org.load_full());
        for endpoint in by_org.values().flatten() {
            let trim = Statement::new(
                "DELETE FROM webhook_queue WHERE endpoint = ?1 AND id <=
                 (SELECT id FROM webhook_queue WHERE endpoint = ?1 ORDER BY id DESC LIMIT 1 OFFSET ?2)",
            );
            let dropped = store.change(trim.bind(&endpoint.id).bind(BACKLOG).slow()).await?;
            if dropped > 0 {
                tracing::error!(
                    endpoint = endpoint.origin(),
                    dropped,
                    "a webhook is too far behind, and lost its oldest events"
                );
            }
        }
        let orphans = Statement::new("DELETE FROM webhook_queue WHERE due_at < ?1");
        store.change(orphans.bind(Timestamp::now() - 7 * DAY).slow()).await.map(drop)
    }
}

impl Endpoint {
    async fn run(self: Arc<Self>, store: Store, metrics: Arc<Metrics>) {
        while !self.gone.load(Ordering::Relaxed) {
            match self.send_due(&store, &metrics).await {
                Ok(Some(pause)) => tokio::time::sleep(pause).await,
                Ok(None) => drop(tokio::time::timeout(POLL, self.wake.notified()).await),
                Err(error) => {
                    tracing::debug!(%error, "the webhook queue cannot be read");
                    tokio::time::sleep(POLL).await;
                }
            }
        }
    }

    /// Sends one batch, and says how long to pause before the next. None if nothing was due.
    async fn send_due(
        &self,
        store: &Store,
        metrics: &Metrics,
    ) -> Result<Option<Duration>, StoreError> {
        let events = self.claim(store).await?;
        if events.is_empty() {
            return Ok(None);
        }
        let attempts = join_all(events.iter().map(|event| self.send(event))).await;
        let (mut statements, mut pause) = (Vec::new(), Duration::ZERO);
        for (event, attempt) in events.iter().zip(attempts) {
            let wait =
                usize::try_from(event.attempts).ok().and_then(|attempts| WAITS.get(attempts));
            let (result, retry) = match (attempt, wait) {
                (Attempt::Delivered, _) => ("delivered", None),
                (Attempt::Gone, _) => {
                    tracing::error!(
                        endpoint = self.origin(),
                        "a webhook answered 410, so it is off until a restart"
                    );
                    self.gone.store(true, Ordering::Relaxed);
                    ("dropped", None)
                }
                (Attempt::Failed { why, .. }, None) => {
                    tracing::error!(
                        endpoint = self.origin(),
                        id = event.id,
                        why,
                        "a webhook failed for the last time"
                    );
                    ("dropped", None)
                }
                (Attempt::Failed { why, retry_after }, Some(seconds)) => {
                    tracing::warn!(
                        endpoint = self.origin(),
                        id = event.id,
                        why,
                        "a webhook failed, and will be retried"
                    );
                    pause = pause.max(retry_after.clamp(POLL, LONGEST_PAUSE));
                    let jittered =
                        Duration::from_secs(*seconds).mul_f64(1.0 + rand::random::<f64>() / 5.0);
                    ("failed", Some(jittered.max(retry_after.min(DAY))))
                }
            };
            metrics.webhook_attempts.get_or_create(&[("result", result)]).inc();
            let keyed = |sql| Statement::new(sql).bind(&self.id).bind(&event.id).slow();
            statements.push(match retry {
                None => keyed("DELETE FROM webhook_queue WHERE endpoint = ?1 AND id = ?2"),
                Some(wait) => {
                    keyed("UPDATE webhook_queue SET due_at = ?3 WHERE endpoint = ?1 AND id = ?2")
                        .bind(Timestamp::now() + wait)
                }
            });
        }
        store.write(statements).await?;
        Ok(Some(pause))
    }

    /// Takes the events that are due, but for those that another replica takes first.
    async fn claim(&self, store: &Store) -> Result<Vec<Event>, StoreError> {
        let due = Statement::new(
            "SELECT id, body, attempts FROM webhook_queue WHERE endpoint = ?1 AND due_at <= ?2 ORDER BY due_at LIMIT ?3",
        );
        let mut events = Vec::new();
        for row in store.read(due.bind(&self.id).bind(Timestamp::now()).bind(BATCH).slow()).await? {
            events.push(Event {
                id: row.text(0)?.into(),
                body: row.text(1)?.into(),
                attempts: row.int(2)?,
            });
        }
        if events.is_empty() {
            return Ok(events);
        }
        // Replicas lock rows in one order, so that none waits for another for ever.
        events.sort_by(|a, b| a.id.cmp(&b.id));
        let claim = |event: &Event| {
            let update = Statement::new(
                "UPDATE webhook_queue SET attempts = attempts + 1, due_at = ?4 WHERE endpoint = ?1 AND id = ?2 AND attempts = ?3",
            );
            update
                .bind(&self.id)
                .bind(&event.id)
                .bind(event.attempts)
                .bind(Timestamp::now() + LEASE)
                .slow()
        };
        let claimed = store.write(events.iter().map(claim).collect::<Vec<_>>()).await?;
        Ok(events
            .into_iter()
            .zip(claimed)
            .filter(|(_, rows)| *rows > 0)
            .map(|(event, _)| event)
            .collect())
    }

    async fn send(&self, event: &Event) -> Attempt {
        let request = self.client.post(self.url.clone()).timeout(TIMEOUT);
        match self.signer.post(request, &event.id, event.body.clone()).send().await {
            Ok(reply) if reply.status().is_success() => Attempt::Delivered,
            Ok(reply) if reply.status() == http::StatusCode::GONE => Attempt::Gone,
            Ok(reply) => Attempt::Failed {
                why: reply.status().to_string(),
                retry_after: outbound::retry_after(reply.headers()).unwrap_or(Duration::ZERO),
            },
            Err(error) => {
                Attempt::Failed { why: outbound::describe(error), retry_after: Duration::ZERO }
            }
        }
    }

    /// As much of its URL as the log may have.
    fn origin(&self) -> String {
        self.url.origin().ascii_serialization()
    }
}
