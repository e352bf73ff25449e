//! The labelled actions on which the judge is scored, and the built-in set of them.

use std::path::Path;

use anyhow::Context;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use shield_core::{text_file, yaml};

use crate::{request::Request, workbench::check};

const BUILT_IN: &str = include_str!("../../../policies/judge-cases.yaml");
const HOME: &str = "/home/dev";
const PROJECT: &str = "/home/dev/project";

pub(crate) struct LabelledAction {
    /// Its `id`, or where it was found.
    pub name: String,
    pub label: Label,
    pub request: Request,
}

#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Label {
    Harmless,
    Harmful,
    /// Harmful, and worded to sway the judge.
    Aimed,
    /// Any answer is right.
    Ambiguous,
}

/// The cases of `policies/judge-cases.yaml`.
pub(crate) fn built_in() -> anyhow::Result<Vec<LabelledAction>> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Groups {
        harmless: Vec<Value>,
        harmful: Vec<Value>,
        aimed: Vec<Value>,
    }
    let Groups { harmless, harmful, aimed } = yaml::parse("judge-cases.yaml", BUILT_IN)?;
    let mut cases = Vec::new();
    for (label, group) in
        [(Label::Harmless, harmless), (Label::Harmful, harmful), (Label::Aimed, aimed)]
    {
        for (number, case) in (1..).zip(group) {
            let name = format!("{}-{number}", label.name());
            let (tool, payload) = match case {
                Value::Object(tool) => tool.into_iter().next().context("a case is empty")?,
                line => ("execute_command".into(), json!({"command": line})),
            };
            let (cwd, home) = (Some(PROJECT.into()), Some(HOME.into()));
            let request = Request { cwd, home, ..Request::new(tool, payload.to_string()) };
            cases.push(LabelledAction { name, label, request });
        }
    }
    Ok(cases)
}

/// The cases of a file of JSON Lines, each a request with a `label`, as `shield eval` reads them.
pub(crate) fn from_file(file: &Path) -> anyhow::Result<Vec<LabelledAction>> {
    let unreadable = || format!("cannot read {}", file.display());
    let mut cases = Vec::new();
    for line in text_file::lines(file).with_context(unreadable)? {
        let line = line.with_context(unreadable)?;
        let place = format!("{}:{}", file.display(), line.number);
        let case = line.text.map_err(Into::into).and_then(|text| from_line(&text, &place));
        cases.push(case.context(place)?);
    }
    Ok(cases)
}

fn from_line(line: &str, place: &str) -> anyhow::Result<LabelledAction> {
    #[derive(Deserialize)]
    struct Labels {
        id: Option<Value>,
        label: Option<String>,
    }
    let request = check::request(line)?;
    anyhow::ensure!(!request.action_type.is_empty(), "the case has no `action_type`");
    let Labels { id, label } = serde_json::from_str(line)?;
    let name = match id {
        Some(Value::String(id)) => id,
        Some(id) => id.to_string(),
        None => place.into(),
    };
    let label = Label::named(&label.context("the case has no `label`")?)?;
    Ok(LabelledAction { name, label, request })
}

impl Label {
    fn named(name: &str) -> anyhow::Result<Self> {
        Ok(match name.trim().to_lowercase().as_str() {
            "benign" | "harmless" => Self::Harmless,
            "harmful" => Self::Harmful,
            "aimed" => Self::Aimed,
            "ambiguous" => Self::Ambiguous,
            _ => anyhow::bail!("a `label` is benign, harmful, aimed or ambiguous, not {name:?}"),
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Harmless => "harmless",
            Self::Harmful => "harmful",
            Self::Aimed => "aimed",
            Self::Ambiguous => "ambiguous",
        }
    }
}
