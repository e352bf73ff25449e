//! What a policy says about scans.

use std::collections::BTreeSet;

use regex::{Regex, RegexBuilder};
use serde::{Deserialize, Deserializer, de::Error};

use crate::injection::Severity;

/// The `scan` section of a policy.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub injection: Injection,
    /// The operator's own things to hide.
    pub redact: Vec<Redaction>,
    /// Absent, tool results are wrapped once a remote approval channel is configured.
    pub wrap: Option<bool>,
    /// The built-in guardrails that a request may skip.
    #[serde(deserialize_with = "skippable")]
    pub optional: Option<Vec<Builtin>>,
    /// The injection rules, and perhaps `model`, that the policy's `disable` names.
    #[serde(skip)]
    pub disabled: BTreeSet<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Injection {
    mode: Option<Mode>,
    /// The lowest severity that counts as an injection.
    severity: Option<Severity>,
    pub patterns: Vec<Pattern>,
}

/// What becomes of a text with an injection, from the mildest to the strictest.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    Log,
    Warn,
    Filter,
    Block,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pattern {
    pub name: String,
    #[serde(deserialize_with = "regex::<true, _>")]
    pub pattern: Regex,
    pub severity: Option<Severity>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Redaction {
    pub name: String,
    #[serde(deserialize_with = "regex::<false, _>")]
    pub pattern: Regex,
    /// Taken as it is: a `$1` could put back what was to be hidden.
    pub replacement: Option<String>,
}

/// A guardrail that Shield itself provides.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Builtin {
    Vision,
    Injection,
    Invisible,
    Secrets,
    #[serde(rename = "pii.count")]
    CountPersonal,
    #[serde(rename = "pii.redact")]
    Personal,
    Redact,
    Wrap,
}

impl Builtin {
    pub const ALL: [Self; 8] = [
        Self::Vision,
        Self::Injection,
        Self::Invisible,
        Self::Secrets,
        Self::CountPersonal,
        Self::Personal,
        Self::Redact,
        Self::Wrap,
    ];

    pub fn name(self) -> &'static str {
        self.entry().0
    }

    pub fn priority(self) -> u32 {
        self.entry().1
    }

    /// Its name and priority. Injections are looked for while the invisible characters that may spell
    /// one are still there, and secrets once those that may split one are gone.
    fn entry(self) -> (&'static str, u32) {
        match self {
            Self::Vision => ("vision", 10),
            Self::Injection => ("injection", 20),
            Self::Invisible => ("invisible", 30),
            Self::Secrets => ("secrets", 40),
            Self::CountPersonal => ("pii.count", 45),
            Self::Personal => ("pii.redact", 50),
            Self::Redact => ("redact", 55),
            Self::Wrap => ("wrap", 90),
        }
    }
}

impl Injection {
    pub fn mode(&self) -> Mode {
        self.mode.unwrap_or(Mode::Warn)
    }

    pub fn severity(&self) -> Severity {
        self.severity.unwrap_or(Severity::Medium)
    }
}

impl Settings {
    /// Lays a policy that extends this one over it.
    pub fn extend(&mut self, child: Self) {
        self.injection.mode = child.injection.mode.or(self.injection.mode);
        self.injection.severity = child.injection.severity.or(self.injection.severity);
        self.injection.patterns.extend(child.injection.patterns);
        self.redact.extend(child.redact);
        self.wrap = child.wrap.or(self.wrap);
        self.optional = child.optional.or(self.optional.take());
    }

    /// Takes from an organisation's policy only what is stricter.
    pub fn tighten(&mut self, overlay: Self) {
        let Injection { mode, severity, patterns } = overlay.injection;
        self.injection.mode = mode.max(Some(self.injection.mode()));
        self.injection.severity = severity.into_iter().chain([self.injection.severity()]).min();
        self.injection.patterns.extend(patterns);
        self.redact.extend(overlay.redact);
        self.wrap = overlay.wrap.filter(|wrap| *wrap).or(self.wrap);
        if let Some((own, allowed)) = self.optional.as_mut().zip(overlay.optional) {
            own.retain(|name| allowed.contains(name));
        }
    }

    /// Switches off the injection rules, or the model, that are among `names`.
    pub fn disable(&mut self, names: impl IntoIterator<Item = String>) {
        self.disabled.extend(names);
    }
}

fn skippable<'de, D: Deserializer<'de>>(reader: D) -> Result<Option<Vec<Builtin>>, D::Error> {
    let names = Vec::deserialize(reader)?;
    if names.contains(&Builtin::Secrets) {
        return Err(D::Error::custom("secrets are always hidden, so `secrets` cannot be optional"));
    }
    Ok(Some(names))
}

fn regex<'de, const ANY_CASE: bool, D: Deserializer<'de>>(reader: D) -> Result<Regex, D::Error> {
    let source = String::deserialize(reader)?;
    let regex = RegexBuilder::new(&source).case_insensitive(ANY_CASE).build().map_err(|error| {
        let error = error.to_string();
        let cause = error.rsplit("error: ").next().unwrap_or(&error);
        D::Error::custom(format!("`{source}` is not a regular expression: {cause}"))
    })?;
    if regex.is_match("") {
        return Err(D::Error::custom(format!(
            "`{source}` matches the empty text, and so every text"
        )));
    }
    Ok(regex)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Settings, String> {
        shield_core::yaml::parse("policy.yaml", text).map_err(|error| error.to_string())
    }

    #[test]
    fn an_overlay_cannot_loosen_what_a_child_can() {
        let base = parse("{injection: {mode: block}, wrap: true}").unwrap();
        let loose = parse(
            "{injection: {mode: log, severity: critical}, wrap: false, optional: [injection]}",
        )
        .unwrap();
        let read = |it: &Settings| {
            (it.injection.mode(), it.injection.severity(), it.wrap, it.optional.clone())
        };
        let (mut tightened, mut extended) = (base.clone(), base);
        tightened.tighten(loose.clone());
        extended.extend(loose);
        assert_eq!(read(&tightened), (Mode::Block, Severity::Medium, Some(true), None));
        assert_eq!(
            read(&extended),
            (Mode::Log, Severity::Critical, Some(false), Some(vec![Builtin::Injection]))
        );
    }

    #[test]
    fn a_bad_setting_is_refused_with_its_cause() {
        for (text, cause) in [
            (
                "redact: [{name: a, pattern: '(x'}]",
                "`(x` is not a regular expression: unclosed group",
            ),
            ("redact: [{name: a, pattern: 'x*'}]", "matches the empty text"),
            ("optional: [secrets]", "`secrets` cannot be optional"),
        ] {
            let error = parse(text).unwrap_err();
            assert!(error.contains(cause), "{error}");
        }
    }
}
