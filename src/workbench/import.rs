//! Drafts the tool registry from the tool definitions that an engine already has.

use std::path::Path;

use anyhow::{Context, bail, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use shield_core::{limits::POLICY_BYTES, text_file, yaml};
use shield_effects::Knowledge;
use shield_policy::admission::Schema;

/// Collects the drafts of the tools in any number of files.
pub(crate) struct Importer {
    hints: Hints,
    /// Each tool's entry for a policy's `tools`, by its name.
    pub tools: Map<String, Value>,
    /// What had to be left out.
    pub warnings: Vec<String>,
}

/// The words that a draft's guesses go by.
#[derive(Deserialize)]
struct Hints {
    looks_up: Vec<String>,
    changes: Vec<String>,
    deletes: Vec<String>,
    paths: Vec<String>,
    urls: Vec<String>,
    commands: Vec<String>,
}

#[derive(Serialize)]
struct Draft<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    description: Option<&'a str>,
    tier: u32,
    #[serde(skip_serializing_if = "Map::is_empty")]
    arguments: Map<String, Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    schema: Option<&'a Value>,
}

#[derive(Clone, Copy, Eq, PartialEq)]
enum Nature {
    LooksUp,
    Changes,
    Deletes,
}

impl Importer {
    pub fn new() -> anyhow::Result<Self> {
        let hints = yaml::parse("import.yaml", include_str!("../../policies/import.yaml"))?;
        Ok(Self { hints, tools: Map::new(), warnings: Vec::new() })
    }

    pub fn add_file(&mut self, file: &Path) -> anyhow::Result<()> {
        let definitions =
            read(file).with_context(|| format!("cannot import {}", file.display()))?;
        for definition in &definitions {
            // OpenAI's chat API nests what its Responses API and the others have at the top.
            let definition = definition.get("function").unwrap_or(definition);
            let Some(name) = definition.get("name").and_then(Value::as_str) else {
                let kind = definition.get("type").unwrap_or(&Value::Null);
                self.warnings
                    .push(format!("a tool of the type {kind} has no `name`, so it is left out"));
                continue;
            };
            let draft =
                serde_json::to_value(self.hints.draft(name, definition, &mut self.warnings))?;
            let earlier = self.tools.insert(name.into(), draft.clone());
            ensure!(
                earlier.is_none_or(|earlier| earlier == draft),
                "two different tools are named `{name}`; rename one"
            );
        }
        Ok(())
    }
}

/// The definitions in a file of JSON, or of JSON Lines.
fn read(file: &Path) -> anyhow::Result<Vec<Value>> {
    let (mut text, mut reached) = (String::new(), 1);
    for line in text_file::lines(file)? {
        let line = line?;
        let Ok(words) = line.text else { bail!("line {} is not UTF-8", line.number) };
        // Blank lines are put back, so that an error names the right one.
        text.extend(["\n".repeat(line.number - reached), words]);
        reached = line.number;
        ensure!(
            text.len() <= POLICY_BYTES,
            "it is larger than the limit of {} MiB",
            POLICY_BYTES >> 20
        );
    }
    let mut definitions = Vec::new();
    for value in serde_json::Deserializer::from_str(&text).into_iter::<Value>() {
        let value = value.context("it is not JSON")?;
        let list =
            ["/result/tools", "/tools", "/functions"].iter().find_map(|place| value.pointer(place));
        match list.unwrap_or(&value) {
            Value::Array(items) => definitions.extend(items.iter().cloned()),
            one => definitions.push(one.clone()),
        }
    }
    Ok(definitions)
}

impl Hints {
    fn draft<'a>(
        &self,
        name: &str,
        definition: &'a Value,
        warnings: &mut Vec<String>,
    ) -> Draft<'a> {
        let schema = ["parameters", "input_schema", "inputSchema"]
            .iter()
            .find_map(|key| definition.get(key));
        let schema = schema.filter(|schema| !schema.is_null());
        let fault = schema.and_then(|schema| Schema::try_from(schema.clone()).err());
        if let Some(fault) = &fault {
            warnings.push(format!("the schema of `{name}` is left out: {fault}"));
        }
        let nature = self.nature(name, definition);
        let is_built_in = Knowledge::default().tools.is_built_in(name);
        let arguments = schema
            .filter(|_| !is_built_in)
            .map_or_else(Map::new, |schema| self.arguments(schema, nature));
        let tier = match nature {
            // The policy's rules judge what a built-in type does, which is finer than one tier for all its calls.
            _ if is_built_in => 1,
            Nature::LooksUp if fault.is_none() => 1,
            Nature::LooksUp | Nature::Changes => 2,
            Nature::Deletes => 3,
        };
        let description = definition.get("description").and_then(Value::as_str);
        let description = description.and_then(|text| text.trim().lines().next());
        Draft { description, tier, arguments, schema: schema.filter(|_| fault.is_none()) }
    }

    /// A server's hints are its own claims, so a name that says worse wins.
    fn nature(&self, name: &str, definition: &Value) -> Nature {
        let words = words(name);
        let says = |verbs: &[String]| words.iter().any(|word| verbs.contains(word));
        let hint =
            |key: &str| definition.get("annotations").and_then(|hints| hints.get(key)?.as_bool());
        let read_only = hint("readOnlyHint");
        if says(&self.deletes) || hint("destructiveHint") == Some(true) && read_only != Some(true) {
            Nature::Deletes
        } else if !says(&self.changes) && read_only.unwrap_or_else(|| says(&self.looks_up)) {
            Nature::LooksUp
        } else {
            Nature::Changes
        }
    }

    fn arguments(&self, schema: &Value, nature: Nature) -> Map<String, Value> {
        let required = schema.get("required").and_then(Value::as_array);
        let properties = schema.get("properties").and_then(Value::as_object);
        let mapped = properties.into_iter().flat_map(Map::keys).filter_map(|argument| {
            let name = words(argument).join("_");
            let role = match nature {
                _ if self.urls.contains(&name) => "url",
                _ if self.commands.contains(&name) => "command",
                _ if !self.paths.contains(&name) => return None,
                Nature::LooksUp => "read",
                Nature::Changes => "write",
                Nature::Deletes => "delete",
            };
            let is_required =
                required.is_some_and(|names| names.iter().any(|name| name == argument));
            Some((format!("{argument}{}", if is_required { "" } else { "?" }), role.into()))
        });
        mapped.collect()
    }
}

/// The words of a name in snake case, camel case or the like, in lower case.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for c in name.chars() {
        if c.is_uppercase() && after_lower {
            spaced.push(' ');
        }
        spaced.extend(c.to_lowercase());
        after_lower = c.is_lowercase();
    }
    spaced
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(Into::into)
        .collect()
}
