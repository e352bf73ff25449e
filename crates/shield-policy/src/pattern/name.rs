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
        let mut choices = alternatives(&text)?;
        // Codex calls the tools of the MCP server `my-crm` by `mcp__my_crm__`.
        let is_renamed =
            |name: &&String| name.starts_with("mcp__") && name.contains('-') && !name.contains('[');
        let renamed: Vec<_> =
            choices.iter().filter(is_renamed).map(|name| name.replace('-', "_")).collect();
        choices.extend(renamed);
        let (exact, folded): (Vec<_>, Vec<_>) =
            choices.iter().map(|choice| Glob::with_folded(choice)).unzip();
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
