//! Guardrail strings, such as `rate:100/min`, and the checks of them that need no counter.

use std::{borrow::Cow, fmt, str::FromStr, time::Duration};

use serde::Deserialize;
use shield_core::{
    Stage, action::BadPayload, blocked::Blocked, setting::Period, wildcard::matches_stars,
};

const FORMS: &str = "pii.redact, pii.count, rate:N/sec, rate:N/5min, rate:N/day, max_tokens=N, max_cost=N, \
    block_models=a*,b, require_tool_allowlist=a,b, input_max_chars=N and output_max_chars=N, \
    where N is a whole number above 0";
/// The most guardrail strings that one request may bring, and the longest.
const REQUESTED: usize = 64;
const REQUESTED_BYTES: usize = 16 << 10;
/// Counters stop at 2^53, and a limit must be one that they can pass.
const LARGEST: u64 = 1 << 52;

#[derive(Clone, Debug, Deserialize, Eq, PartialEq)]
#[serde(try_from = "String")]
pub(super) enum Guardrail {
    RedactPersonal,
    CountPersonal,
    Rate(Rate),
    Most(Measure, u64),
    BlockModels(Vec<String>),
    AllowTools(Vec<String>),
}

/// What a guardrail of the form `name=N` bounds.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Measure {
    Tokens,
    Cost,
    InputChars,
    OutputChars,
}

/// At most `limit` events in any stretch of `period`.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(try_from = "String")]
pub struct Rate {
    pub limit: u64,
    pub period: Duration,
}

/// The guardrails in force for one request, each with who set it. All of them hold, so none can loosen another.
#[derive(Default)]
pub struct Guardrails<'a>(Vec<(Cow<'a, Guardrail>, &'static str)>);

impl<'a> Guardrails<'a> {
    pub(super) fn add(&mut self, guardrails: &'a [Guardrail], source: &'static str) {
        self.0.extend(guardrails.iter().map(|guardrail| (Cow::Borrowed(guardrail), source)));
    }

    pub(super) fn add_requested(&mut self, strings: &[String]) -> Result<(), BadPayload> {
        if strings.len() > REQUESTED || strings.iter().any(|text| text.len() > REQUESTED_BYTES) {
            return Err(BadPayload(format!(
                "`guardrails` is past the limit of {REQUESTED} strings of {REQUESTED_BYTES} bytes"
            )));
        }
        let mut bad = Vec::new();
        for text in strings {
            match Guardrail::parse(text) {
                Some(guardrail) => self.0.push((Cow::Owned(guardrail), "request")),
                None => bad.push(format!("{text:?}")),
            }
        }
        if bad.is_empty() {
            return Ok(());
        }
        Err(BadPayload(format!("`guardrails` has {}, and the forms are {FORMS}", bad.join(", "))))
    }

    pub fn redact_personal(&self) -> bool {
        self.all().any(|(guardrail, _)| *guardrail == Guardrail::RedactPersonal)
    }

    pub fn count_personal(&self) -> bool {
        self.all().any(|(guardrail, _)| *guardrail == Guardrail::CountPersonal)
    }

    /// `names` are the action's type, and the built-in name that it is an alias of.
    pub(super) fn check_tool(&self, names: [&str; 2]) -> Option<Blocked> {
        let [tool, _] = names;
        self.all().find_map(|(guardrail, source)| {
            let Guardrail::AllowTools(allowed) = guardrail else { return None };
            let listed = names.iter().any(|name| allowed.iter().any(|it| matches_stars(it, name)));
            (!listed).then(|| {
                let message = format!(
                    "The tool `{tool}` is not on the allowlist. Go on with one of: {}.",
                    allowed.join(", ")
                );
                Blocked::name("require_tool_allowlist", tool, source, message)
            })
        })
    }

    pub fn check_model(&self, model: &str) -> Option<Blocked> {
        let folded = model.trim().to_lowercase();
        self.all().find_map(|(guardrail, source)| {
            let Guardrail::BlockModels(patterns) = guardrail else { return None };
            let pattern = patterns.iter().find(|pattern| matches_stars(pattern, &folded))?;
            let message = format!("The model `{model}` is blocked by `{pattern}`. Use another.");
            Some(Blocked::name("block_models", model, source, message))
        })
    }

    /// `chars` counts the code points of the text, and is called only if they are bounded.
    pub fn check_length(&self, stage: Stage, chars: impl FnOnce() -> u64) -> Option<Blocked> {
        let (measure, what) = match stage {
            Stage::Input => (Measure::InputChars, "input"),
            Stage::Output => (Measure::OutputChars, "output"),
            _ => return None,
        };
        let (limit, source) = self.lowest(measure)?;
        let chars = chars();
        (chars > limit).then(|| {
            let message = format!("The {what} has {chars} characters, and the limit is {limit}.");
            Blocked::count(measure.name(), limit, chars, source, message)
        })
    }

    /// The lowest bound on a measure, and who was the first to set it.
    pub fn lowest(&self, wanted: Measure) -> Option<(u64, &'static str)> {
        let bounds = self.all().filter_map(|(guardrail, source)| match guardrail {
            Guardrail::Most(measure, limit) if *measure == wanted => Some((*limit, source)),
            _ => None,
        });
        bounds.min_by_key(|(limit, _)| *limit)
    }

    pub fn rates(&self) -> impl Iterator<Item = (Rate, &'static str)> {
        self.all().filter_map(|(guardrail, source)| match guardrail {
            Guardrail::Rate(rate) => Some((*rate, source)),
            _ => None,
        })
    }

    fn all(&self) -> impl Iterator<Item = (&Guardrail, &'static str)> {
        self.0.iter().map(|(guardrail, source)| (guardrail.as_ref(), *source))
    }
}

impl Guardrail {
    fn parse(text: &str) -> Option<Self> {
        let Some(at) = text.find([':', '=']) else {
            return match text.trim().to_ascii_lowercase().as_str() {
                "pii.redact" => Some(Self::RedactPersonal),
                "pii.count" => Some(Self::CountPersonal),
                _ => None,
            };
        };
        let (keyword, rest) = text.split_at(at);
        let (separator, value) = rest.split_at(1);
        Some(match (keyword.trim().to_ascii_lowercase().as_str(), separator) {
            ("rate", ":") => Self::Rate(value.parse().ok()?),
            ("block_models", "=") => Self::BlockModels(names(&value.to_lowercase())?),
            ("require_tool_allowlist", "=") => Self::AllowTools(names(value)?),
            (keyword, "=") => {
                Self::Most(Measure::ALL.into_iter().find(|it| it.name() == keyword)?, count(value)?)
            }
            _ => return None,
        })
    }
}

impl TryFrom<String> for Guardrail {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Self::parse(&text).ok_or_else(|| {
            format!(
                "`{text}` is not a guardrail; help: the forms are {FORMS}. Put one with a comma in quotes"
            )
        })
    }
}

impl Measure {
    const ALL: [Self; 4] = [Self::Tokens, Self::Cost, Self::InputChars, Self::OutputChars];

    pub fn name(self) -> &'static str {
        match self {
            Self::Tokens => "max_tokens",
            Self::Cost => "max_cost",
            Self::InputChars => "input_max_chars",
            Self::OutputChars => "output_max_chars",
        }
    }
}

impl FromStr for Rate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let rate = text.split_once('/').and_then(|(limit, unit)| {
            Some(Self { limit: count(limit)?, period: unit.parse::<Period>().ok()?.0 })
        });
        rate.ok_or_else(|| {
            format!("`{text}` is not a rate; help: write N/sec, N/5min, N/hour or N/day")
        })
    }
}

impl TryFrom<String> for Rate {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let period = Period(self.period).to_string();
        write!(f, "{} {}{period}", self.limit, if period.starts_with('a') { "" } else { "in " })
    }
}

fn count(text: &str) -> Option<u64> {
    let digits = Some(text.trim()).filter(|text| text.bytes().all(|byte| byte.is_ascii_digit()))?;
    digits.parse().ok().filter(|count| (1..=LARGEST).contains(count))
}

fn names(list: &str) -> Option<Vec<String>> {
    let names: Vec<String> =
        list.split(',').map(str::trim).filter(|name| !name.is_empty()).map(Into::into).collect();
    (!names.is_empty()).then_some(names)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_is_read_in_any_case_and_spacing() {
        let minute = Duration::from_secs(60);
        for (text, wanted) in [
            (" PII.Redact", Guardrail::RedactPersonal),
            ("Rate: 5 / MIN", Guardrail::Rate(Rate { limit: 5, period: minute })),
            ("rate:10/5min", Guardrail::Rate(Rate { limit: 10, period: 5 * minute })),
            ("rate:50/day", Guardrail::Rate(Rate { limit: 50, period: 1440 * minute })),
            ("max_cost = 7", Guardrail::Most(Measure::Cost, 7)),
            (
                "block_models=GPT-*, a:7b",
                Guardrail::BlockModels(vec!["gpt-*".into(), "a:7b".into()]),
            ),
            ("require_tool_allowlist=Read,", Guardrail::AllowTools(vec!["Read".into()])),
        ] {
            assert_eq!(Guardrail::parse(text), Some(wanted), "{text}");
        }
    }

    #[test]
    fn a_near_miss_is_no_guardrail() {
        let misses = "pii rate:5 rate:5/0min rate:5/moon rate:5/5 rate:5/ms rate=5/min rate:0/sec max_tokens:5 max_tokens=-1 \
            max_tokens=1.5 max_tokens=+1 max_tokens= max_tokens=99999999999999999999 block_models=, tokens=5";
        for text in misses.split_whitespace() {
            assert_eq!(Guardrail::parse(text), None, "{text}");
        }
    }
}
