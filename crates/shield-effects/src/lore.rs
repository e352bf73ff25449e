//! What is known of the environment that commands run in, from `policies/shell.yaml`.

use std::{collections::BTreeMap, sync::LazyLock};

use serde::Deserialize;
use shield_core::yaml;

use super::{path, value::Value, wildcard};

/// The file's keys. Each is explained there.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Lore {
    pub system_folders: Names,
    tool_folders: Names,
    pub project_tool_folders: Vec<String>,
    pub launchers: Names,
    library_folders: Names,
    shared_folders: Vec<String>,
    pub setup_scripts: Names,
    pub variable_files: Names,
    pub data_files: Names,
    pub secret_files: Names,
    pub generated_folders: Names,
    pub variables: Variables,
    pub output: Output,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Variables {
    pub commands: Names,
    pub prompts: Names,
    pub files: Names,
    pub programs: Names,
    pub libraries: Names,
    hooks: BTreeMap<String, Names>,
    settings: Vec<Setting>,
    pub addresses: Names,
    pub usual: BTreeMap<String, String>,
    pub usual_on_windows: BTreeMap<String, String>,
    pub numbers: Names,
    secret: Names,
    not_secret: Names,
    secret_searches: Vec<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Output {
    pub lines: Commands,
    pub searches: Commands,
    pub numbers: Commands,
    pub paths: Commands,
    pub workspace: Commands,
    folders: BTreeMap<Start, String>,
    pub setup: Commands,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Setting {
    names: Names,
    values: Names,
    #[serde(default)]
    except: Names,
    when: Option<String>,
    r#trait: String,
}

/// Names with wildcards.
#[derive(Debug, Default, Deserialize)]
pub(super) struct Names(Vec<String>);

/// Commands, each by its first words.
#[derive(Debug, Deserialize)]
pub(super) struct Commands(Vec<Start>);

/// The first words of a command, of which `*` is any.
#[derive(Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd)]
#[serde(from = "String")]
struct Start(Vec<String>);

impl Lore {
    pub fn get() -> Result<&'static Self, &'static str> {
        static LORE: LazyLock<Result<Lore, String>> = LazyLock::new(|| {
            yaml::parse("policies/shell.yaml", include_str!("../../../policies/shell.yaml"))
                .map_err(|error| error.to_string())
        });
        LORE.as_ref().map_err(String::as_str)
    }

    pub fn is_shared(&self, path: &str) -> bool {
        self.shared_folders.iter().any(|folder| path::is_within(path, folder))
    }

    pub fn holds_programs(&self, folder: &str) -> bool {
        self.system_folders.has(folder) || self.tool_folders.has(folder)
    }

    pub fn holds_libraries(&self, folder: &str) -> bool {
        self.library_folders.has(folder)
    }
}

impl Variables {
    pub fn is_secret(&self, name: &str) -> bool {
        let name = format!("_{}_", name.to_ascii_uppercase());
        self.secret.has(&name) && !self.not_secret.has(&name)
    }

    pub fn is_secret_search(&self, pattern: &str) -> bool {
        let pattern = pattern.to_ascii_uppercase();
        self.secret_searches.iter().any(|word| pattern.contains(word))
    }

    /// The traits that a variable's value gives, each with the trait that a run must have to get it.
    pub fn traits_of(&self, name: &str, value: &str) -> impl Iterator<Item = (Option<&str>, &str)> {
        let name = name.to_ascii_uppercase();
        let holds = move |own: &&Setting| {
            own.names.has(&name) && own.values.has(value) && !own.except.has(value)
        };
        self.settings.iter().filter(holds).map(|own| (own.when.as_deref(), own.r#trait.as_str()))
    }

    pub fn is_hook(&self, name: &str, value: &Value) -> bool {
        let mut hooks = self.hooks.iter().filter(|(names, _)| wildcard::matches(names, name));
        hooks.any(|(_, values)| values.has(value.text()) || value.if_unset().is_computed())
    }
}

impl Output {
    pub fn folder(&self, words: &[Value]) -> Option<&str> {
        let whole = |command: &Start| command.0.len() == words.len() && command.starts(words);
        self.folders.iter().find(|(command, _)| whole(command)).map(|(_, folder)| folder.as_str())
    }
}

impl Names {
    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|glob| wildcard::matches(glob, name))
    }
}

impl Commands {
    pub fn has(&self, words: &[Value]) -> bool {
        self.0.iter().any(|command| command.starts(words))
    }
}

impl Start {
    fn starts(&self, words: &[Value]) -> bool {
        let fits = |(wanted, word): (&String, &Value)| wanted == word.text() || wanted == "*";
        self.0.len() <= words.len() && self.0.iter().zip(words).all(fits)
    }
}

impl From<String> for Start {
    fn from(text: String) -> Self {
        Self(text.split(' ').map(Into::into).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secret_variables_are_told_by_name() {
        let variables = &Lore::get().unwrap().variables;
        for name in ["GITHUB_TOKEN", "AWS_SECRET_ACCESS_KEY", "PGPASSWORD", "openai_api_key"] {
            assert!(variables.is_secret(name), "{name}");
        }
        for name in ["PATH", "PWD", "key", "MAX_TOKENS", "TOKENIZERS_PARALLELISM", "SSH_KEY_PATH"] {
            assert!(!variables.is_secret(name), "{name}");
        }
    }
}
