//! Reads single settings: from the environment, and from the values in a config or a policy.

use std::{
    fmt,
    path::{Path, PathBuf},
    str::FromStr,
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

/// A length of time such as `24h`, `5min` or `day`, from a second to a year.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(try_from = "String")]
pub struct Period(pub Duration);

impl Period {
    /// Each unit's seconds, its name and its short forms.
    const UNITS: [(u64, &str, &[&str]); 5] = [
        (7 * 86_400, "week", &["w"]),
        (86_400, "day", &["d"]),
        (3600, "hour", &["h", "hr"]),
        (60, "minute", &["m", "min", "mins"]),
        (1, "second", &["s", "sec", "secs"]),
    ];
}

impl FromStr for Period {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.trim().to_ascii_lowercase();
        let (count, unit) = lower.split_at(lower.find(|c: char| !c.is_ascii_digit()).unwrap_or(0));
        let (count, unit) =
            (if count.is_empty() { Ok(1) } else { count.parse::<u64>() }, unit.trim());
        let is_named = |name: &str| unit.strip_suffix('s').unwrap_or(unit) == name;
        let unit =
            Self::UNITS.iter().find(|(_, name, short)| is_named(name) || short.contains(&unit));
        let seconds =
            count.ok().zip(unit).and_then(|(count, (seconds, ..))| count.checked_mul(*seconds));
        let seconds = seconds.filter(|seconds| (1..=366 * 86_400).contains(seconds));
        seconds.map(|seconds| Self(Duration::from_secs(seconds))).ok_or_else(|| {
            format!(
                "`{text}` is not a length of time; help: write 30s, 5min, 24h or 7d, up to a year"
            )
        })
    }
}

impl TryFrom<String> for Period {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

/// As it is spoken: `an hour`, `5 minutes`.
impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let seconds = self.0.as_secs();
        let unit = Self::UNITS.iter().find(|(unit, ..)| seconds.is_multiple_of(*unit));
        match unit.map_or((seconds, "second"), |(unit, name, _)| (seconds / unit, *name)) {
            (1, "hour") => f.write_str("an hour"),
            (1, name) => write!(f, "a {name}"),
            (count, name) => write!(f, "{count} {name}s"),
        }
    }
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
