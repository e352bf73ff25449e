//! Which files each build tool runs unasked, from `policies/builds.yaml`.

use std::sync::LazyLock;

use serde::Deserialize;
use shield_core::yaml;

use super::{embedded, make, manifest};
use crate::{language::Interpreter, path, wildcard};

/// One entry of the file, which explains the keys.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Tool {
    commands: Vec<String>,
    format: Format,
    pub recipes: Vec<String>,
    /// The recipes that the tool has built in.
    prelude: String,
    setup: Vec<String>,
    tests: Vec<String>,
    language: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Format {
    #[default]
    Make,
    Just,
    Manifest,
    Embedded,
}

/// One shell line of a recipe.
#[derive(Debug)]
pub(super) struct RecipeLine {
    pub line: String,
    /// How the file spells it.
    pub source: String,
}

impl Tool {
    pub fn all() -> Result<&'static [Self], &'static str> {
        static TOOLS: LazyLock<Result<Vec<Tool>, String>> = LazyLock::new(|| {
            let text = include_str!("../../../../../policies/builds.yaml");
            yaml::parse("policies/builds.yaml", text).map_err(|error| error.to_string())
        });
        TOOLS.as_deref().map_err(String::as_str)
    }

    pub fn is_started_by(&self, program: &str, arguments: &[&str]) -> bool {
        let name = program.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
        let is_given = |wanted| arguments.iter().any(|word| wildcard::matches(wanted, word));
        self.commands.iter().map(|command| command.split(' ')).any(|mut words| {
            words.next().is_some_and(|own| own == program || own == name) && words.all(is_given)
        })
    }

    pub fn finds_code(&self) -> bool {
        !self.setup.is_empty() || !self.tests.is_empty()
    }

    /// Whether it runs a file of this name unasked.
    pub fn finds(&self, name: &str) -> bool {
        self.is_setup(name)
            || self.is_test(name)
            || self.recipes.iter().any(|glob| wildcard::matches(glob, name))
    }

    pub fn is_setup(&self, name: &str) -> bool {
        self.setup.iter().any(|glob| wildcard::matches(glob, name))
    }

    pub fn is_test(&self, name: &str) -> bool {
        self.tests.iter().any(|glob| wildcard::matches(glob, name))
    }

    pub fn interpreter(&self, file: &str) -> Option<Interpreter> {
        let by_name = path::extension(file).and_then(Interpreter::of_extension);
        by_name.or_else(|| self.language.as_deref().map(Interpreter::named))
    }

    /// Whether its recipes find the programs of the project's packages by their bare names.
    pub fn finds_project_tools(&self) -> bool {
        self.format == Format::Manifest
    }

    /// Whether its recipes are only told by their look, so that much of what is found is no command.
    pub fn guesses_recipes(&self) -> bool {
        self.format == Format::Embedded
    }

    /// The lines of a file of recipes that these words run.
    pub fn steps(&self, text: &str, words: &[&str], installs: bool) -> Vec<RecipeLine> {
        match self.format {
            Format::Make => make::steps(&format!("{}{text}", self.prelude), words),
            Format::Just => {
                make::steps(&text.replace('$', "$$").replace("{{", "$(").replace("}}", ")"), words)
            }
            Format::Manifest => manifest::steps(text, words, installs),
            Format::Embedded => embedded::steps(text, words),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tool_is_told_by_its_program_and_its_words() {
        let tools = Tool::all().unwrap();
        let finds = |program, arguments: &[&str]| {
            let mut started = tools.iter().filter(|tool| tool.is_started_by(program, arguments));
            started.any(|tool| tool.is_setup("setup.py"))
        };
        assert!(finds("pip3", &["-q", "install", "."]));
        assert!(!finds("pip", &["list"]));
    }
}
