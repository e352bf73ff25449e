//! How a verdict reports the guardrail that stopped a request.

use serde::{Deserialize, Serialize};

/// The guardrail that stopped a request.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Blocked {
    pub guardrail: String,
    /// None where a name was refused.
    pub limit: Option<u64>,
    pub observed: Observed,
    pub source: String,
    pub message: String,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Observed {
    Count(u64),
    Name(String),
}

impl Blocked {
    /// For a count that is past its limit.
    pub fn count(kind: &str, limit: u64, count: u64, source: &str, message: String) -> Self {
        let (guardrail, source) = (kind.into(), source.into());
        Self { guardrail, limit: Some(limit), observed: Observed::Count(count), source, message }
    }

    /// For a name that is refused.
    pub fn name(kind: &str, name: &str, source: &str, message: String) -> Self {
        let mask = |text: &str| crate::mask::text(text).into_owned();
        let (guardrail, source, observed) =
            (kind.into(), source.into(), Observed::Name(mask(name)));
        Self { guardrail, limit: None, observed, source, message: mask(&message) }
    }
}
