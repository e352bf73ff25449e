//! What the chain found and did. None of it quotes the text, so all of it can be audited.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use shield_core::mask::seen::Fingerprint;
use shield_policy::injection::Severity;

use crate::verdict::TraceStep;

#[derive(Debug, Default)]
pub(crate) struct Report {
    /// Whether an injection reached the policy's severity threshold.
    pub injection: bool,
    /// Whether it was too long to be read for injections. A session takes that for one.
    pub unread: bool,
    pub score: f32,
    /// The surest rule among those that found an injection.
    pub rule: Option<String>,
    /// What the caller should know of a text that is let through all the same.
    pub warning: Option<String>,
    pub detections: Vec<Detection>,
    /// The secrets in the text that its session had not seen.
    pub new_secrets: BTreeSet<Fingerprint>,
    pub steps: Vec<TraceStep>,
    /// What ended the chain early.
    pub stop: Option<Stop>,
}

/// Something that a guardrail found in a scanned text.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Detection {
    /// The guardrail that found it, such as `injection` or `secrets`.
    pub guardrail: String,
    /// The rule that matched, `model`, or the kind of thing that was hidden.
    pub rule: String,
    /// For an injection: `low`, `medium`, `high` or `critical`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub severity: Option<String>,
    /// Where in a payload it was first found, such as `messages[2].content`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub location: Option<String>,
    /// How often it was found.
    pub count: u32,
}

#[derive(Debug)]
pub(crate) enum Stop {
    Blocked {
        guardrail: String,
        reason: String,
    },
    /// The text is past a limit. The reason names it.
    Refused(String),
    /// The detail is for the operator's log, and for the caller only if it names a limit.
    Failed {
        guardrail: String,
        detail: String,
        is_limit: bool,
    },
}

impl Report {
    /// Counts a finding. There is one entry a rule, so no text can make the list long.
    pub(super) fn detect(
        &mut self,
        guardrail: &str,
        rule: &str,
        severity: Option<Severity>,
        location: &str,
    ) {
        match self
            .detections
            .iter_mut()
            .find(|known| known.guardrail == guardrail && known.rule == rule)
        {
            Some(known) => known.count = known.count.saturating_add(1),
            None => self.detections.push(Detection {
                guardrail: guardrail.into(),
                rule: rule.into(),
                severity: severity.map(|severity| format!("{severity:?}").to_lowercase()),
                location: (!location.is_empty()).then(|| location.into()),
                count: 1,
            }),
        }
    }
}
