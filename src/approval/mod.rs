//! Tier 3: a human, asked on every channel at once.

use std::time::Duration;

/// The `approval` section of the config.
#[derive(Clone, Debug, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Config {
    #[serde(rename = "timeout_seconds", deserialize_with = "crate::config::seconds")]
    pub timeout: Duration,
}

impl Config {
    /// Whether requests go to a chat or another channel off this machine.
    pub fn has_remote_channel(&self) -> bool {
        false
    }
}

impl Default for Config {
    fn default() -> Self {
        Self { timeout: Duration::from_secs(60) }
    }
}
