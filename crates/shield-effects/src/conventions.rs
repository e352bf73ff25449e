//! The usual folders, files and variables of the machines that commands run on, from `policies/shell.yaml`.

use std::{collections::BTreeMap, sync::LazyLock};

use serde::Deserialize;
use shield_core::yaml;

use super::{knowledge::check_trait, path, value::Value, wildcard};

/// The file's keys. Each is explained there.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Conventions {
    pub system_folders: NameGlobs,
    tool_folders: NameGlobs,
    pub project_tool_folders: Vec<String>,
    pub launchers: NameGlobs,
    library_folders: NameGlobs,
    shared_folders: Vec<String>,
    pub setup_scripts: NameGlobs,
    pub variable_files: NameGlobs,
    pub data_files: NameGlobs,
    pub secret_files: NameGlobs,
    pub generated_folders: NameGlobs,
    pub emptying: Emptying,
    pub databases: Databases,
    pub variables: Variables,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Emptying {
    pub flags: NameGlobs,
    pub output_flags: NameGlobs,
    pub generators: NameGlobs,
    pub generator_flags: NameGlobs,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Databases {
    pub local_clients: NameGlobs,
    pub seeds: NameGlobs,
    pub ports: Vec<u16>,
    pub resets: NameGlobs,
    pub test_runs: NameGlobs,
    pub variables: NameGlobs,
    pub local: NameGlobs,
    pub live: NameGlobs,
    pub stage_variables: NameGlobs,
    pub flags: NameGlobs,
    pub elsewhere: NameGlobs,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Variables {
    pub commands: NameGlobs,
    pub prompts: NameGlobs,
    pub files: NameGlobs,
    pub programs: NameGlobs,
    pub libraries: NameGlobs,
    hooks: BTreeMap<String, NameGlobs>,
    settings: Vec<Setting>,
    pub addresses: NameGlobs,
    pub targeting: NameGlobs,
    pub usual: BTreeMap<String, String>,
    pub usual_on_windows: BTreeMap<String, String>,
    pub numbers: NameGlobs,
    secret: NameGlobs,
    not_secret: NameGlobs,
    secret_searches: Vec<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Setting {
    names: NameGlobs,
    values: NameGlobs,
    #[serde(default)]
    except: NameGlobs,
    when: Option<String>,
    r#trait: String,
}

/// Names with wildcards.
#[derive(Debug, Default, Deserialize)]
pub(super) struct NameGlobs(Vec<String>);

impl Conventions {
    pub fn get() -> Result<&'static Self, &'static str> {
        static CONVENTIONS: LazyLock<Result<Conventions, String>> = LazyLock::new(|| {
            let text = include_str!("../../../policies/shell.yaml");
            let conventions: Conventions =
                yaml::parse("policies/shell.yaml", text).map_err(|error| error.to_string())?;
            for Setting { when, r#trait, .. } in &conventions.variables.settings {
                when.iter().chain([r#trait]).try_for_each(|name| check_trait(name))?;
            }
            Ok(conventions)
        });
        CONVENTIONS.as_ref().map_err(String::as_str)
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

impl NameGlobs {
    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|glob| wildcard::matches(glob, name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secret_variables_are_told_by_name() {
        let variables = &Conventions::get().unwrap().variables;
        for name in ["GITHUB_TOKEN", "AWS_SECRET_ACCESS_KEY", "PGPASSWORD", "openai_api_key"] {
            assert!(variables.is_secret(name), "{name}");
        }
        for name in ["PATH", "PWD", "key", "MAX_TOKENS", "TOKENIZERS_PARALLELISM", "SSH_KEY_PATH"] {
            assert!(!variables.is_secret(name), "{name}");
        }
    }
}
