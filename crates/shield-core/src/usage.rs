//! What calls to a model use and cost.

use serde::{Deserialize, Serialize};

/// What a call to a model used.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Usage {
    pub input_tokens: Option<u64>,
    pub output_tokens: Option<u64>,
    /// Millionths of a cent.
    pub cost_microcents: Option<u64>,
}

impl Usage {
    /// Far above any real use, and low enough that thousands of them add up without overflow.
    pub const MOST: u64 = 1_000_000_000_000_000;

    pub fn bounded(self) -> Self {
        let bound = |amount: Option<u64>| amount.map(|amount| amount.min(Self::MOST));
        Self {
            input_tokens: bound(self.input_tokens),
            output_tokens: bound(self.output_tokens),
            cost_microcents: bound(self.cost_microcents),
        }
    }
}

/// Costs are counted in millionths of a cent.
pub const MICROCENTS_A_DOLLAR: f64 = 1e8;

/// An amount that is written in dollars.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "f64")]
pub struct Money {
    pub microcents: u64,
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
