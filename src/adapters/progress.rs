//! Shows on the terminal how a long first snapshot is getting on.

use std::{io::IsTerminal, time::Duration};

use reqwest::Method;
use serde::Deserialize;
use shield_policy::Safeguard;

use super::daemon::Daemon;
use crate::request::Request;

const EVERY: Duration = Duration::from_millis(300);

#[derive(Deserialize)]
struct Progress {
    files_read: u64,
}

/// Waits for the verdict on a request, and meanwhile counts the files that the daemon saves.
pub(super) async fn shown<T>(
    daemon: &Daemon,
    request: &Request,
    verdict: impl Future<Output = T>,
) -> T {
    if !request.safeguards.contains(&Safeguard::Undo) || !std::io::stderr().is_terminal() {
        return verdict.await;
    }
    let files_read = async || {
        let call = daemon.client.request(Method::GET, &["v1", "undo", "progress"]);
        daemon.client.send(call).await.map_or(0, |Progress { files_read }| files_read)
    };
    let (before, mut saved) = (files_read().await, 0);
    let mut verdict = std::pin::pin!(verdict);
    loop {
        if let Ok(verdict) = tokio::time::timeout(EVERY, &mut verdict).await {
            if saved > 0 {
                eprintln!();
            }
            return verdict;
        }
        let now = files_read().await.saturating_sub(before);
        if now > saved {
            saved = now;
            eprint!("\rSaving the workspace for `shield undo`: {saved} files");
        }
    }
}
