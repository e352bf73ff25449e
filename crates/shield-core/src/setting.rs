//! Reads single settings: from the environment, and from the values in a config or a policy.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use serde::{Deserialize, Deserializer, de::Error};

/// This user's home folder, if its name is text.
pub fn own_home() -> Option<String> {
    dirs::home_dir()?.into_os_string().into_string().ok()
}

/// An environment variable without the blanks around it, if that leaves anything.
pub fn variable(name: &str) -> Option<String> {
    Some(std::env::var(name).ok()?.trim().to_owned()).filter(|value| !value.is_empty())
}

/// Makes a path in the config absolute: `~` is the user's home, and the rest start at `folder`.
pub fn anchor(folder: &Path, path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), dirs::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => folder.join(path).components().collect(),
    }
}

/// Reads a number of seconds, whole or not, that is above zero.
pub fn seconds<'de, D: Deserializer<'de>>(reader: D) -> Result<Duration, D::Error> {
    const YEAR: f64 = 365.0 * 86_400.0;
    let seconds = f64::deserialize(reader)?;
    if seconds > 0.0 && seconds <= YEAR {
        return Ok(Duration::from_secs_f64(seconds));
    }
    Err(D::Error::custom("expected a number of seconds above 0 and within a year"))
}

/// Reads a number from 0 to 1.
pub fn fraction<'de, D: Deserializer<'de>>(reader: D) -> Result<f64, D::Error> {
    Some(f64::deserialize(reader)?)
        .filter(|number| (0.0..=1.0).contains(number))
        .ok_or_else(|| D::Error::custom("expected a number from 0 to 1"))
}

/// Reads an `http` or `https` URL.
pub fn http_url<'de, D: Deserializer<'de>>(reader: D) -> Result<url::Url, D::Error> {
    (String::deserialize(reader)?.parse::<url::Url>().ok())
        .filter(|url| matches!(url.scheme(), "http" | "https"))
        .ok_or_else(|| D::Error::custom("expected a URL that starts with http:// or https://"))
}
