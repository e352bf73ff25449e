//! Runs one channel: holds its lease, keeps it connected, and sets its two directions going.

use std::{sync::Arc, time::Duration};

use futures_util::StreamExt;
use tokio::{
    sync::{Mutex, mpsc},
    time::{Instant, sleep, sleep_until},
};
use tokio_stream::wrappers::ReceiverStream;

use super::{
    config::Channel,
    lease::Lease,
    ledger::Ledger,
    service::{Failure, Line},
};
use crate::approval::Approvals;

/// The presses that are handled at once, and as many again may wait.
const PRESSES: usize = 32;
const FIRST_WAIT: Duration = Duration::from_millis(500);
const LONGEST_WAIT: Duration = Duration::from_secs(30);
/// The most that a service's own `retry_after` is believed.
const LONGEST_LIMIT: Duration = Duration::from_secs(3600);

pub(super) struct Driver {
    pub channel: Arc<Channel>,
    pub approvals: Approvals,
    pub ledger: Ledger,
    /// Held from a post until it is in the ledger, since a press can overtake the post's reply.
    pub posting: Mutex<()>,
}

/// Waits longer after each failure, until there has been none for a while.
pub(super) struct Backoff {
    wait: Duration,
    resumed: Instant,
}

impl Driver {
    pub fn new(channel: Arc<Channel>, approvals: Approvals) -> Self {
        let ledger = Ledger { store: approvals.store.clone(), channel: channel.key.clone() };
        Self { channel, approvals, ledger, posting: Mutex::new(()) }
    }

    pub async fn run(self) {
        let why = match Lease::new(&self.approvals, &self.channel.key) {
            Some(lease) => self.serve_under(lease).await,
            None => self.serve().await,
        };
        tracing::error!(channel = self.channel.name, why, "a channel is off until a restart");
    }

    async fn serve_under(&self, lease: Lease) -> String {
        let channel = self.channel.name.as_str();
        let why = loop {
            let claimed = lease.take().await;
            tracing::info!(channel, "this replica holds a channel");
            tokio::select! {
                // A replica that was frozen finds its lease gone before it posts anything.
                biased;
                () = lease.keep(claimed) => {}
                why = self.serve() => break why,
            }
            tracing::warn!(channel, "this replica has lost a channel's lease");
        };
        lease.release().await;
        why
    }

    /// Returns only if the service asks never to be called again, with why.
    async fn serve(&self) -> String {
        let (presses, waiting) = mpsc::channel(PRESSES);
        let line = Line::new(presses);
        let answering =
            ReceiverStream::new(waiting).for_each_concurrent(PRESSES, |press| self.handle(press));
        tokio::select! {
            why = self.stay_connected(&line) => why,
            why = self.keep_relaying(&line) => why,
            () = answering => "its line closed".into(),
        }
    }

    async fn stay_connected(&self, line: &Line) -> String {
        let (channel, mut backoff) = (self.channel.name.as_str(), Backoff::new());
        let mut told = String::new();
        loop {
            let began = Instant::now();
            let failure = match self.channel.service.receive(line).await {
                Ok(()) => {
                    sleep_until(began + 2 * FIRST_WAIT).await;
                    continue;
                }
                Err(Failure::Ended(why)) => return why,
                Err(failure) => failure,
            };
            let why = failure.to_string();
            if line.lower() || why != told {
                tracing::warn!(channel, why, "a channel is not connected, and will try again");
            }
            told = why;
            backoff.wait_after(&failure).await;
        }
    }
}

impl Backoff {
    pub fn new() -> Self {
        Self { wait: FIRST_WAIT, resumed: Instant::now() }
    }

    pub async fn wait_after(&mut self, failure: &Failure) {
        if self.resumed.elapsed() > 2 * LONGEST_WAIT {
            self.wait = FIRST_WAIT;
        }
        if let Failure::Limited(asked) = failure {
            sleep((*asked).clamp(FIRST_WAIT, LONGEST_LIMIT)).await;
            return;
        }
        sleep(self.wait.mul_f64(1.0 + rand::random::<f64>() / 4.0)).await;
        *self = Self { wait: (2 * self.wait).min(LONGEST_WAIT), resumed: Instant::now() };
    }
}
