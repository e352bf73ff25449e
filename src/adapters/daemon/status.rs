//! How the daemon that the config names is doing.

use reqwest::Method;
use serde_json::Value;

use super::{Daemon, is_own, process};
use crate::{
    config::Config,
    state::launch::{self, Launch},
};

pub(crate) struct Status {
    pub is_running: bool,
    pub is_ready: bool,
    /// None unless it answers there.
    pub url: Option<String>,
    /// Known only for this user's own daemon, as its launch is.
    pub process_id: Option<u32>,
    pub launch: Option<Launch>,
    pub problems: Vec<String>,
}

impl Status {
    pub async fn of(config: &Config) -> Self {
        let process_id = process::process_id(config).filter(|_| is_own(config));
        let daemon = Daemon::open_if_running(config).await;
        let mut problems = if process_id.is_some() { reminders(config) } else { Vec::new() };
        let url = match &daemon {
            Ok(Some(daemon)) => Some(daemon.client.url.origin().ascii_serialization()),
            Ok(None) | Err(_) => None,
        };
        let readiness = match daemon {
            Ok(Some(daemon)) => {
                let client = &daemon.client;
                client.send::<Value>(client.request(Method::GET, &["readyz"])).await.map(|_| true)
            }
            Ok(None) => Ok(false),
            Err(error) => Err(error),
        };
        problems.extend(readiness.as_ref().err().map(|error| format!("{error:#}")));
        let (is_ready, is_running) =
            (matches!(readiness, Ok(true)), url.is_some() || process_id.is_some());
        let launch = process_id.and_then(|_| Launch::read(&config.state_dir));
        Self { is_running, is_ready, url, process_id, launch, problems }
    }
}

/// The changes on disk that the running daemon does not have yet.
pub(crate) fn reminders(config: &Config) -> Vec<String> {
    let launch = Launch::read(&config.state_dir);
    let stale = launch.as_ref().and_then(Launch::changed_file).map(|file| {
        format!(
            "It is stale: {} has changed since it started.\n  help: run `shield restart`",
            file.display()
        )
    });
    let is_older = launch.is_none() && process::process_id(config).is_some();
    let older =
        "It is stale: an earlier version of Shield started it.\n  help: run `shield restart`";
    stale
        .or(is_older.then(|| older.into()))
        .into_iter()
        .chain(launch::policy_problem(&config.state_dir))
        .collect()
}
