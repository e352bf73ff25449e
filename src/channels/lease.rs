//! Lets one replica at a time hold a channel. Two would post twice, and take each other's presses.

use std::{sync::Arc, time::Duration};

use jiff::Timestamp;
use tokio::time::{Instant, sleep, timeout_at};

use crate::{
    approval::Approvals,
    store::{Statement, Store, StoreError},
};

/// How long the others leave a lease alone after it was renewed.
const TERM: Duration = Duration::from_secs(10);
/// How long its holder relies on it. The rest of the term allows for clocks that differ.
const RELIED_ON: Duration = Duration::from_secs(7);
const RENEWAL: Duration = Duration::from_secs(2);

pub(super) struct Lease {
    store: Store,
    replica: Arc<str>,
    channel: String,
}

impl Lease {
    /// None where no other replica shares the store.
    pub fn new(approvals: &Approvals, channel: &str) -> Option<Self> {
        let replica = approvals.replica.clone()?;
        Some(Self { store: approvals.store.clone(), replica, channel: channel.into() })
    }

    /// Waits for the lease, and returns when it was claimed.
    pub async fn take(&self) -> Instant {
        loop {
            let began = Instant::now();
            match self.claim().await {
                Ok(true) => return began,
                Ok(false) => {}
                Err(error) => tracing::debug!(%error, "a channel's lease cannot be claimed"),
            }
            sleep(RENEWAL).await;
        }
    }

    /// Renews the lease, and returns once another replica has it or soon could.
    pub async fn keep(&self, mut renewed: Instant) {
        loop {
            let renewal = async {
                sleep(RENEWAL).await;
                (Instant::now(), self.claim().await)
            };
            match timeout_at(renewed + RELIED_ON, renewal).await {
                Ok((began, Ok(true))) => renewed = began,
                Ok((_, Err(error))) => {
                    tracing::debug!(%error, "a channel's lease cannot be renewed")
                }
                Ok((_, Ok(false))) | Err(_) => return,
            }
        }
    }

    pub async fn release(&self) {
        let release = "DELETE FROM channel_leases WHERE channel = ?1 AND replica = ?2";
        let release = Statement::new(release).bind(&self.channel).bind(&*self.replica);
        if let Err(error) = self.store.change(release).await {
            tracing::debug!(%error, "a channel's lease is left to run out");
        }
    }

    async fn claim(&self) -> Result<bool, StoreError> {
        let claim = Statement::new(
            "INSERT INTO channel_leases (channel, replica, expires_at) VALUES (?1, ?2, ?3)
             ON CONFLICT (channel) DO UPDATE SET replica = ?2, expires_at = ?3
             WHERE channel_leases.replica = ?2 OR channel_leases.expires_at < ?4",
        );
        let now = Timestamp::now();
        let claim = claim.bind(&self.channel).bind(&*self.replica).bind(now + TERM).bind(now);
        Ok(self.store.change(claim).await? > 0)
    }
}
