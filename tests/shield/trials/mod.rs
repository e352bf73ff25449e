//! Trials under load. As tests they are short and judge no timing; `scripts/trials` runs them in full.

mod crashes;
mod endurance;
mod limits;
mod outages;

use std::{cell::RefCell, time::Instant};

use futures_util::future::join_all;
use serde_json::{Value, json};
use tokio_util::sync::CancellationToken;

use crate::support::{Daemon, http_client};

fn is_full() -> bool {
    std::env::var_os("SHIELD_TRIALS").is_some_and(|size| size == "full")
}

pub fn sized<T>(short: T, full: T) -> T {
    if is_full() { full } else { short }
}

/// The folders of a trial's requests, with both safeguards on.
fn guarded_place(daemon: &Daemon) -> Value {
    daemon.placed(json!({"safeguards": ["contain", "undo"]}))
}

/// A verdict that a client received.
struct Received {
    asked: Instant,
    answered: Instant,
    id: String,
    allowed: bool,
    rule: String,
}

/// Clients that ask without a pause until they are stopped, or their daemon is gone.
#[derive(Default)]
struct Load {
    received: RefCell<Vec<Received>>,
    stop: CancellationToken,
}

impl Load {
    /// `request` gives the path and body of a client's next call, by the number of verdicts so far.
    async fn run(
        &self,
        urls: &[&str],
        clients: usize,
        request: impl Fn(usize, usize) -> (&'static str, Value),
    ) {
        let http = http_client();
        let client = async |(client, url): (usize, &&str)| {
            while !self.stop.is_cancelled() {
                let (path, body) = request(client, self.count());
                let asked = Instant::now();
                let call = async {
                    http.post(format!("{url}{path}"))
                        .json(&body)
                        .send()
                        .await?
                        .json::<Value>()
                        .await
                };
                let Ok(verdict) = call.await else { return };
                let text = |field: &str| {
                    verdict[field].as_str().unwrap_or_else(|| panic!("{verdict}")).to_owned()
                };
                let (id, allowed, rule) =
                    (text("evaluation_id"), text("decision") == "ALLOW", text("rule"));
                self.received.borrow_mut().push(Received {
                    asked,
                    answered: Instant::now(),
                    id,
                    allowed,
                    rule,
                });
            }
        };
        join_all(urls.iter().cycle().take(clients).enumerate().map(client)).await;
    }

    fn count(&self) -> usize {
        self.received.borrow().len()
    }
}

/// A figure from `/proc/PID/status`, such as `VmRSS`, in MB.
fn megabytes(pid: u32, field: &str) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    let line = status.lines().find(|line| line.starts_with(field)).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<u64>().unwrap() / 1024
}
