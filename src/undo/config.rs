//! The `undo` section of the config.

use std::{num::NonZeroU32, time::Duration};

use serde::{Deserialize, Deserializer, de::Error};

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Config {
    /// A larger file is not saved.
    #[serde(deserialize_with = "size")]
    pub max_file_mb: f64,
    #[serde(deserialize_with = "size")]
    pub max_gb: f64,
    pub keep_days: NonZeroU32,
    /// How long an action waits for its snapshot, before it is judged as without one.
    #[serde(rename = "timeout_seconds", deserialize_with = "shield_core::setting::seconds")]
    pub timeout: Duration,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            max_file_mb: 100.0,
            max_gb: 5.0,
            keep_days: const { NonZeroU32::new(14).unwrap() },
            timeout: Duration::from_secs(10),
        }
    }
}

impl Config {
    pub(super) fn most_file_bytes(&self) -> u64 {
        (self.max_file_mb * f64::from(1 << 20)) as u64
    }

    pub(super) fn most_bytes(&self) -> u64 {
        (self.max_gb * f64::from(1 << 30)) as u64
    }
}

fn size<'de, D: Deserializer<'de>>(reader: D) -> Result<f64, D::Error> {
    let size = Some(f64::deserialize(reader)?).filter(|size| size.is_finite() && *size > 0.0);
    size.ok_or_else(|| D::Error::custom("expected a number above 0, such as 5 or 0.5"))
}
