//! The one place that reads YAML.

use std::path::Path;

/// Reads a file as people save it. An error gives the file, the line and the remedy.
pub(crate) fn read<T: serde::de::DeserializeOwned>(file: &Path) -> anyhow::Result<T> {
    parse(&file.display().to_string(), &std::fs::read_to_string(file)?)
}

/// Parses text that came from `name`.
pub(crate) fn parse<T: serde::de::DeserializeOwned>(name: &str, text: &str) -> anyhow::Result<T> {
    serde_yaml::from_str(text).map_err(|error| anyhow::anyhow!("{name}: {error}"))
}
