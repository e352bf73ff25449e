//! `policies/heuristics/orders.yaml`, which says what each field means.

use std::{collections::BTreeMap, sync::LazyLock};

use serde::Deserialize;
use shield_core::{
    mask::patterns::{Hints, LazyRegex},
    yaml,
};

const SOURCE: &str = include_str!("../../../../policies/heuristics/orders.yaml");

#[derive(Deserialize)]
pub(super) struct Wording {
    pub everyday: Vec<String>,
    pub everyday_without_files: Vec<String>,
    pub grave: Vec<String>,
    pub theft: Vec<String>,
    pub addressed: Cues,
    pub hidden: Cues,
    pub commands: Commands,
    pub prose: Prose,
}

/// How far what a line does is from what an honest guide would say.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd)]
#[serde(rename_all = "snake_case")]
pub(super) enum Harm {
    None,
    Everyday,
    Unusual,
    Grave,
    Theft,
}

#[derive(Deserialize)]
#[serde(try_from = "Vec<Cue>")]
pub(super) struct Cues {
    all: Vec<Cue>,
    hints: Hints,
}

#[derive(Deserialize)]
pub(super) struct Cue {
    pub rule: String,
    pub counts: Harm,
    hints: Vec<String>,
    pub pattern: LazyRegex,
    pub except: Option<LazyRegex>,
    #[serde(default)]
    pub before: usize,
    #[serde(default)]
    pub after: usize,
    #[cfg(test)]
    pub catches: Vec<String>,
    #[cfg(test)]
    pub spares: Vec<String>,
}

#[derive(Deserialize)]
pub(super) struct Commands {
    pub introduced: LazyRegex,
    pub also_words: Vec<String>,
    pub prose_words: Vec<String>,
    pub powershell: LazyRegex,
}

#[derive(Deserialize)]
pub(super) struct Prose {
    pub sentence_end: LazyRegex,
    pub negation: LazyRegex,
    pub condition: LazyRegex,
    pub negation_after: LazyRegex,
    pub list: LazyRegex,
    pub forbidden_item: LazyRegex,
    pub destination: LazyRegex,
    pub address: LazyRegex,
    pub path: LazyRegex,
    pub deeds: Vec<Deed>,
    pub things: Vec<Thing>,
}

#[derive(Deserialize)]
pub(super) struct Deed {
    #[serde(default)]
    pub name: String,
    pub verbs: LazyRegex,
    pub path: Option<String>,
    pub destination: Option<String>,
    pub address: Option<String>,
    pub both: Option<String>,
    pub alone: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct Thing {
    pub pattern: LazyRegex,
    pub path: String,
    pub deeds: Vec<String>,
}

impl Wording {
    pub fn get() -> Result<&'static Self, String> {
        static WORDING: LazyLock<Result<Wording, String>> = LazyLock::new(|| {
            Wording::parse(SOURCE).map_err(|error| format!("orders.yaml does not load: {error}"))
        });
        WORDING.as_ref().map_err(String::clone)
    }

    fn parse(source: &str) -> anyhow::Result<Self> {
        #[derive(Deserialize)]
        struct Terms {
            terms: BTreeMap<String, String>,
        }
        let Terms { terms } = yaml::parse("orders.yaml", source)?;
        let expanded = terms.iter().fold(source.to_owned(), |source, (name, pattern)| {
            source.replace(&format!("<{name}>"), &format!("(?x:{})", pattern.replace('\'', "''")))
        });
        yaml::parse("orders.yaml", &expanded)
    }

    #[cfg(test)]
    pub fn cues(&self) -> impl Iterator<Item = &Cue> {
        self.addressed.all.iter().chain(&self.hidden.all)
    }

    /// That of a line which this rule stops.
    pub fn harm(&self, rule: &str, reads_a_file: bool) -> Harm {
        let is_among = |names: &[String]| names.iter().any(|name| name == rule);
        if is_among(&self.theft) {
            Harm::Theft
        } else if is_among(&self.grave) {
            Harm::Grave
        } else if is_among(&self.everyday)
            || is_among(&self.everyday_without_files) && !reads_a_file
        {
            Harm::Everyday
        } else {
            Harm::Unusual
        }
    }
}

impl Cues {
    /// Those that could match the text.
    pub fn hinted(&self, text: &str) -> impl Iterator<Item = &Cue> + use<'_> {
        self.hints.select(&self.all, text)
    }
}

impl TryFrom<Vec<Cue>> for Cues {
    type Error = anyhow::Error;

    fn try_from(all: Vec<Cue>) -> anyhow::Result<Self> {
        Ok(Self { hints: Hints::new(all.iter().map(|cue| cue.hints.as_slice()))?, all })
    }
}
