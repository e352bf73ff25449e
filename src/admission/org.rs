//! An organisation's name and limits.

use std::{borrow::Borrow, fmt, str::FromStr};

use serde::Deserialize;
use shield_core::{names::DEFAULT_ORG, usage::Money};

/// What an organisation's agents may spend, by what they report.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Budget {
    #[serde(rename = "daily_usd")]
    pub(super) daily: Option<Money>,
    #[serde(rename = "monthly_usd")]
    pub(super) monthly: Option<Money>,
}

/// The name of an organisation. It starts the keys of counters, so it holds no separator.
#[derive(Clone, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd)]
#[serde(try_from = "String")]
pub(crate) struct OrgName(String);

/// The limits of one organisation. Each has its own count, even where the figures are the same.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
    /// Evaluations a second.
    pub rate: u64,
    /// Calls to the judge in a UTC day.
    pub judge_calls: u64,
    pub budget: Budget,
}

impl Budget {
    /// Takes from `usual` what this one leaves out.
    pub fn or(self, usual: Self) -> Self {
        Self { daily: self.daily.or(usual.daily), monthly: self.monthly.or(usual.monthly) }
    }
}

impl FromStr for OrgName {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let plain = |c: char| c.is_alphanumeric() || "._-".contains(c);
        if name.is_empty() || name.chars().count() > 64 || !name.chars().all(plain) {
            return Err("an organisation's name is up to 64 letters, digits, `.`, `_` and `-`");
        }
        Ok(Self(name.into()))
    }
}

impl TryFrom<String> for OrgName {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        name.parse()
    }
}

impl Default for OrgName {
    fn default() -> Self {
        Self(DEFAULT_ORG.into())
    }
}

impl Borrow<str> for OrgName {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for OrgName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}
