//! Tier 3: a human, asked on every channel at once.

use std::time::Duration;

/// The `approval` section of the config.
#[derive(Clone, Debug, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Config {
    #[serde(rename = "timeout_seconds", deserialize_with = "crate::config::seconds")]
    pub timeout: Duration,
}

impl Default for Config {
    fn default() -> Self {
        Self { timeout: Duration::from_secs(60) }
    }
}
