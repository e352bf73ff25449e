//! The `limits` of a policy: how much, or how many calls, may be allowed within a window.
//!
//! This crate has no store. It works out each action's [`Charge`], and the daemon keeps the totals.

use std::{sync::Arc, time::Duration};

use serde::Deserialize;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use shield_core::{
    outcome::{Finding, Outcome, Tier},
    setting::Period,
};

use crate::{
    Subject,
    field::{Field, loose_text},
};

/// Amounts are counted in millionths, so that sums of cents are exact.
const UNIT: i64 = 1_000_000;
const LARGEST_MAX: f64 = 1e12;

/// The keys that a limit has beside a rule's.
#[derive(Debug, Deserialize)]
pub(super) struct Limit {
    name: String,
    reason: Option<String>,
    /// Absent, each call counts as one.
    sum: Option<Field>,
    #[serde(default)]
    per: Vec<Field>,
    max: Max,
    window: Period,
    then: Option<Beyond>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "f64")]
struct Max(i64);

/// What an action needs once it is past the limit.
#[derive(Clone, Copy, Debug, Deserialize)]
enum Beyond {
    #[serde(rename = "2")]
    Judge,
    #[serde(rename = "3")]
    Human,
    #[serde(rename = "block")]
    Block,
}

/// What one action would add to one of a limit's totals.
#[derive(Clone, Debug)]
pub struct Charge {
    /// Names the total: a hash of the limit's name and the values of its `per`.
    pub bucket: String,
    limit: Arc<Limit>,
    /// The amount, or why it cannot be told.
    amount: Result<i64, String>,
}

impl TryFrom<f64> for Max {
    type Error = String;

    fn try_from(max: f64) -> Result<Self, String> {
        let units = (0.0..=LARGEST_MAX).contains(&max).then(|| Self(millionths(max)));
        units.ok_or_else(|| format!("expected a number from 0 to {LARGEST_MAX}"))
    }
}

impl Limit {
    pub fn charge(self: &Arc<Self>, subject: &Subject) -> Charge {
        let per: Vec<_> = self.per.iter().map(|field| per_value(field, subject)).collect();
        let names: Vec<_> = self.sum.iter().chain(&self.per).map(Field::name).collect();
        let bucket = hex::encode(Sha256::digest(json!([self.name, names, per]).to_string()));
        let unnamed = self.per.iter().zip(&per).find(|(_, value)| value.is_none());
        let amount = match (unnamed, &self.sum) {
            (Some((field, _)), _) => Err(format!("`{field}` is missing, or is not one value")),
            (None, None) => Ok(UNIT),
            (None, Some(field)) => (field.value(subject).and_then(Value::as_f64))
                .filter(|amount| *amount >= 0.0)
                .map(millionths)
                .ok_or_else(|| format!("`{field}` is missing, negative or not a number")),
        };
        Charge { bucket, limit: self.clone(), amount }
    }
}

/// Requests that name no agent, user or session share one total.
fn per_value(field: &Field, subject: &Subject) -> Option<String> {
    let name = match field.name() {
        "agent" => subject.agent,
        "user" => subject.user,
        "session" => subject.session,
        _ => {
            let value = field.value(subject).filter(|it| !it.is_array() && !it.is_object());
            return value.map(loose_text).filter(|text| !text.is_empty());
        }
    };
    Some(name.unwrap_or("").into())
}

/// No amount above 0 counts as nothing. The cast saturates.
fn millionths(amount: f64) -> i64 {
    ((amount * UNIT as f64).round() as i64).max((amount > 0.0).into())
}

impl Charge {
    pub(crate) fn limit_name(&self) -> &str {
        &self.limit.name
    }

    pub fn window(&self) -> Duration {
        self.limit.window.0
    }

    /// What to add to the total if the action is allowed. One that cannot be told uses up the limit.
    pub fn amount(&self) -> i64 {
        // Anything above the maximum has the same effect, and could make a sum overflow.
        self.amount.as_ref().map_or(i64::MAX, |amount| *amount).min(self.limit.max.0 + 1)
    }

    /// The largest total that this can be added to within the limit. Negative if there is none.
    pub fn room(&self) -> i64 {
        self.limit.max.0 - self.amount()
    }

    /// The objection, if the action is past the limit now that `total` has been used.
    pub fn finding(&self, total: i64) -> Option<Finding> {
        if total <= self.room() {
            return None;
        }
        let Limit { name, reason, sum, per, max, window, then } = &*self.limit;
        let number = |units: i64| units as f64 / UNIT as f64;
        let what = sum.as_ref().map_or("calls".into(), |field| format!("of `{field}`"));
        let each: Vec<_> = per.iter().map(Field::name).collect();
        let each = if each.is_empty() {
            String::new()
        } else {
            format!(" for each {}", each.join(" and "))
        };
        let limit = format!("the limit of {} {what} in {window}{each}", number(max.0));
        let found = match &self.amount {
            Ok(_) => format!(
                "This would pass {limit}, of which {} is left.",
                number((max.0 - total).max(0))
            ),
            Err(why) => format!("This counts as past {limit}, since {why}."),
        };
        Some(Finding {
            rule: name.clone(),
            outcome: match then {
                Some(Beyond::Judge) => Outcome::Needs(Tier::Judge),
                Some(Beyond::Human) => Outcome::Needs(Tier::Human),
                Some(Beyond::Block) | None => Outcome::Block,
            },
            reason: reason.iter().fold(found, |found, advice| format!("{found} {}", advice.trim())),
            effect: None,
        })
    }

    /// The same charge on a total of its own, as for an organisation's limit with the name of a base one.
    pub fn apart(self, owner: &str) -> Self {
        Self { bucket: format!("{owner}:{}", self.bucket), ..self }
    }
}
