//! Names with wildcards: of action types, programs and words.

use serde::Deserialize;

use super::wild::{Wild, alternatives, fold};
use crate::truth::Truth;

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Name {
    pub text: String,
    exact: Vec<Wild>,
    pub folded: Vec<Wild>,
}

impl TryFrom<String> for Name {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let choices = alternatives(&text)?;
        let exact = choices.iter().map(|choice| Wild::new(choice)).collect();
        let folded = choices.iter().map(|choice| Wild::folded(choice)).collect();
        Ok(Self { text, exact, folded })
    }
}

impl Name {
    /// Sure as it is spelt, and in doubt in another letter case or Unicode form.
    pub fn truth(&self, text: &str) -> Truth {
        Truth::of(self.matches(text), || self.matches_folded(&fold(text)))
    }

    pub fn matches(&self, text: &str) -> bool {
        self.exact.iter().any(|wild| wild.matches(text))
    }

    pub fn matches_folded(&self, folded: &str) -> bool {
        self.folded.iter().any(|wild| wild.matches(folded))
    }

    pub(super) fn choices(&self) -> &[Wild] {
        &self.exact
    }
}
