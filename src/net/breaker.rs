//! Makes calls to a server that is away fail at once, while one call at a time looks for its return.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

use tokio::{sync::Mutex, time::timeout};

/// How long a server has to answer before it counts as away.
const PATIENCE: Duration = Duration::from_secs(2);
/// How long it usually has while it counts as away.
const PROBE: Duration = Duration::from_millis(500);
/// One probe in this many is given the whole of [`PATIENCE`]. A new connection to a far or busy server
/// can take longer than [`PROBE`], and that server would otherwise never be seen to return.
const PATIENT_PROBE: u32 = 4;

pub(crate) struct Breaker {
    server: &'static str,
    away: AtomicBool,
    /// Held by the one call that looks for the server's return. It counts them.
    probes: Mutex<u32>,
}

/// A server could not be reached, or did not answer in time.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Outage(String);

impl Breaker {
    pub fn new(server: &'static str) -> Self {
        Self { server, away: AtomicBool::new(false), probes: Mutex::new(0) }
    }

    pub async fn call<T>(
        &self,
        call: impl Future<Output = Result<T, Outage>>,
    ) -> Result<T, Outage> {
        let mut probes = match self.away.load(Ordering::Relaxed) {
            true => Some(self.probes.try_lock().map_err(|_| self.outage("is away"))?),
            false => None,
        };
        let hurried = probes.as_deref_mut().is_some_and(|count| {
            *count = (*count + 1) % PATIENT_PROBE;
            *count != 0
        });
        let limit = if hurried { PROBE } else { PATIENCE };
        let result =
            timeout(limit, call).await.map_err(|_| self.outage("did not answer")).flatten();
        match (self.away.swap(result.is_err(), Ordering::Relaxed), &result) {
            (false, Err(outage)) => tracing::error!(%outage, "{} is away", self.server),
            (true, Ok(_)) => tracing::info!("{} is back", self.server),
            (false, Ok(_)) | (true, Err(_)) => {}
        }
        result
    }

    fn outage(&self, what: &str) -> Outage {
        Outage(format!("{} {what}", self.server))
    }
}

impl Outage {
    pub fn from_error(error: impl Into<anyhow::Error>) -> Self {
        Self(format!("{:#}", error.into()))
    }
}

#[cfg(test)]
mod tests {
    use std::future::{pending, ready};

    use tokio::time::Instant;

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn only_one_call_waits_for_a_server_that_is_away() {
        let breaker = Breaker::new("the server");
        let hung = || breaker.call(pending::<Result<(), Outage>>());
        assert_eq!(hung().await.unwrap_err().to_string(), "the server did not answer");

        let start = Instant::now();
        let (probe, other) = tokio::join!(hung(), async { (hung().await, start.elapsed()) });
        assert!(probe.is_err());
        assert_eq!(other.0.unwrap_err().to_string(), "the server is away");
        assert_eq!((other.1, start.elapsed()), (Duration::ZERO, PROBE));

        breaker.call(ready(Ok(()))).await.unwrap();
        let start = Instant::now();
        let (_, other) = tokio::join!(hung(), hung());
        assert_eq!((other.is_err(), start.elapsed()), (true, PATIENCE));
    }

    #[tokio::test(start_paused = true)]
    async fn a_server_that_is_slow_to_connect_to_is_seen_to_return() {
        let breaker = Breaker::new("the server");
        breaker.call(pending::<Result<(), Outage>>()).await.unwrap_err();
        let slow = async || {
            tokio::time::sleep(2 * PROBE).await;
            Ok(())
        };
        let mut answered = Vec::new();
        for _ in 0..5 {
            answered.push(breaker.call(slow()).await.is_ok());
        }
        assert_eq!(answered, [false, false, false, true, true]);
    }
}
