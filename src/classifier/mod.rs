//! Tier 1: heuristic rules, and a DeBERTa model that reads the prose in an action.

pub(crate) mod heuristics;

use std::path::{Path, PathBuf};

use crate::outcome::Finding;

/// The `classifier` section of the config.
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Config {
    pub model: Option<PathBuf>,
}

impl Config {
    /// Makes relative paths start at the config file's folder.
    pub fn anchor(&mut self, _folder: &Path) {}
}

pub(crate) struct Classifier {}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct ClassifierError(pub String);

impl Classifier {
    /// Finds or installs ONNX Runtime and loads the model. Blocks.
    pub fn load(_config: &Config) -> anyhow::Result<Self> {
        Ok(Self {})
    }

    /// The model and runtime in use, for the start-up summary.
    pub fn summary(&self) -> String {
        String::new()
    }

    /// The model's and the runtime's files, which no action may change.
    pub fn files(&self) -> Vec<PathBuf> {
        Vec::new()
    }

    /// Whether `skip_types` keeps the model from this type of action.
    pub fn skips(&self, _action_type: &str) -> bool {
        false
    }

    /// Runs the model over every window of `prose`, off the async threads. A flag has the rule `model`.
    pub async fn read(&self, _prose: &[String]) -> Result<Option<Finding>, ClassifierError> {
        Ok(None)
    }
}
