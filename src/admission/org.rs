//! Organisations, as the config has them.

use std::{borrow::Borrow, fmt, num::NonZeroU32, path::PathBuf, str::FromStr};

use serde::Deserialize;

use super::DEFAULT_ORG;
use crate::{approval::channels, config::Config, webhook};

/// Costs are counted in millionths of a cent.
pub(super) const MICROCENTS_A_DOLLAR: f64 = 1e8;

/// An entry of the config's `orgs`. A limit that is left out is that of the top level.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Org {
    /// Laid over the top level's policy, which it can only tighten.
    pub policy_file: Option<PathBuf>,
    pub webhooks: Vec<webhook::Config>,
    pub channels: channels::Config,
    rate_limit: Option<NonZeroU32>,
    daily_budget: Option<u32>,
    budget: Budget,
}

/// What an organisation's agents may spend, by what they report.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Budget {
    #[serde(rename = "daily_usd")]
    pub(super) daily: Option<Money>,
    #[serde(rename = "monthly_usd")]
    pub(super) monthly: Option<Money>,
}

/// An amount that is written in dollars.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "f64")]
pub(super) struct Money {
    pub microcents: u64,
}

/// The name of an organisation. It starts the keys of counters, so it holds no separator.
#[derive(Clone, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd)]
#[serde(try_from = "String")]
pub(crate) struct OrgName(String);

/// The limits of one organisation. Each has its own count, even where the figures are the same.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    /// Evaluations a second.
    pub rate: u64,
    /// Calls to the judge in a UTC day.
    pub judge_calls: u64,
    pub budget: Budget,
}

impl Allowance {
    pub fn usual(config: &Config) -> Self {
        let (rate, judge_calls) = (config.rate_limit.get().into(), config.daily_budget.into());
        Self { rate, judge_calls, budget: config.budget }
    }

    pub fn under(self, org: &Org) -> Self {
        Self {
            rate: org.rate_limit.map_or(self.rate, |rate| rate.get().into()),
            judge_calls: org.daily_budget.map_or(self.judge_calls, Into::into),
            budget: Budget {
                daily: org.budget.daily.or(self.budget.daily),
                monthly: org.budget.monthly.or(self.budget.monthly),
            },
        }
    }
}

impl TryFrom<f64> for Money {
    type Error = &'static str;

    fn try_from(dollars: f64) -> Result<Self, Self::Error> {
        if !(0.0..=1e7).contains(&dollars) {
            return Err("expected a number of dollars from 0 to 10000000");
        }
        Ok(Self { microcents: (dollars * MICROCENTS_A_DOLLAR).round() as u64 })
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
