//! Names with wildcards: of action types, programs and words.

use serde::Deserialize;

use super::glob::{Glob, alternatives, fold};
use crate::truth::Truth;

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Name {
    pub text: String,
    exact: Box<[Glob]>,
    pub folded: Box<[Glob]>,
}

impl TryFrom<String> for Name {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let (exact, folded): (Vec<_>, Vec<_>) =
            alternatives(&text)?.iter().map(|choice| Glob::with_folded(choice)).unzip();
        Ok(Self { text, exact: exact.into(), folded: folded.into() })
    }
}

impl Name {
    /// Sure as it is spelt, and in doubt in another letter case or Unicode form.
    pub fn truth(&self, text: &str) -> Truth {
        Truth::of(self.matches(text), || self.matches_folded(&fold(text)))
    }

    pub fn matches(&self, text: &str) -> bool {
        self.exact.iter().any(|glob| glob.matches(text))
    }

    pub fn matches_folded(&self, folded: &str) -> bool {
        self.folded.iter().any(|glob| glob.matches(folded))
    }

    pub(super) fn choices(&self) -> &[Glob] {
        &self.exact
    }
}
