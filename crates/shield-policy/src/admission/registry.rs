//! The tool registry: what a call of each of the engine's tools must look like, and what it needs.

use std::collections::HashMap;

use jsonschema::{PatternOptions, Validator};
use serde::Deserialize;
use serde_json::Value;
use shield_core::{
    outcome::{Finding, Outcome, Tier},
    yaml::{Node, Problems},
};

use super::guardrail::Rate;
use crate::Args;

const KEYS: &[&str] =
    &["description", "schema", "tier", "reason", "permission", "rate", "when", "returns"];
/// The keys of a tool that lowering reads.
const MAPPING_KEYS: &[&str] = &["arguments", "aliases", "traits", "service", "sends"];
/// How many faults of a payload a refusal names.
const FAULTS: usize = 3;

/// By name in lower case, so that no spelling of a tool escapes its checks.
#[derive(Debug, Default)]
pub struct Registry(HashMap<String, (String, Tool)>);

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Tool {
    schema: Option<Schema>,
    tier: Option<Tier>,
    reason: Option<String>,
    permission: Vec<String>,
    pub rate: Vec<Rate>,
    when: Vec<When>,
    returns: Option<Returns>,
}

/// Whether an outsider can write to a tool's results.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Returns {
    Trusted,
    Untrusted,
}

/// What a call needs besides, if its arguments may meet `args`.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct When {
    args: Args,
    tier: Option<Tier>,
    reason: Option<String>,
    #[serde(default)]
    permission: Vec<String>,
}

#[derive(Debug, Deserialize)]
#[serde(try_from = "Value")]
pub struct Schema(Validator);

impl Registry {
    /// Starts the name of its findings, which no rule can lift.
    pub const RULE_PREFIX: &str = "tool:";

    /// The tier that the registry asks for a call, as a finding named `tool:NAME`.
    pub fn finding(&self, names: [&str; 2], payload: &Value) -> Option<Finding> {
        let needs = self.entries(names).flat_map(|(name, tool)| {
            let cases =
                tool.cases(payload).filter_map(|case| Some((case.tier?, case.reason.as_ref())));
            let usual = (tool.tier.unwrap_or(Tier::Classifier), tool.reason.as_ref());
            [usual].into_iter().chain(cases).map(move |(tier, reason)| (tier, name, reason))
        });
        let (tier, name, reason) = needs.max_by_key(|(tier, ..)| *tier)?;
        let reason = reason
            .cloned()
            .unwrap_or_else(|| format!("The registry puts this call of `{name}` at {tier}."));
        Some(Finding {
            rule: [Self::RULE_PREFIX, name].concat(),
            outcome: Outcome::Needs(tier),
            reason,
            effect: None,
        })
    }

    /// Whether one of the names is registered, exactly as it is spelt.
    pub fn knows(&self, names: [&str; 2]) -> bool {
        self.entries(names).any(|(name, _)| names.contains(&name))
    }

    /// The names of the tools that are registered with `returns: trusted`, or else with `returns: untrusted`.
    pub(super) fn that_return(&self, trusted: bool) -> impl Iterator<Item = &str> {
        let wanted = Some(if trusted { Returns::Trusted } else { Returns::Untrusted });
        self.0
            .values()
            .filter(move |(_, tool)| tool.returns == wanted)
            .map(|(name, _)| name.as_str())
    }

    /// Whether a policy's `tools` says what any tool's arguments do.
    pub fn maps_effects(tools: &Node) -> bool {
        let mut entries = tools.entries().into_iter().flatten();
        entries.any(|(_, tool)| MAPPING_KEYS.iter().any(|key| tool.get(key).is_some()))
    }

    /// The entries that bind a call, with their names as the policy spells them.
    pub fn entries<'a>(
        &'a self,
        [own, canonical]: [&str; 2],
    ) -> impl Iterator<Item = (&'a str, &'a Tool)> + use<'a> {
        let find =
            |name: &str| if self.0.is_empty() { None } else { self.0.get(&name.to_lowercase()) };
        let aliased = find(canonical).filter(|_| !own.eq_ignore_ascii_case(canonical));
        find(own).into_iter().chain(aliased).map(|(name, tool)| (name.as_str(), tool))
    }

    pub(super) fn read(&mut self, tools: &Node, problems: &mut Problems) {
        let Some(entries) = tools.entries() else {
            let problem = tools.position.problem("`tools` takes each tool's name as a key");
            return problems.push(problem.help("write `tools: {my_tool: {tier: 1}}`"));
        };
        for (key, node) in entries {
            let name = key.text().unwrap_or("");
            let known = self.0.get(&name.to_lowercase()).map(|(known, _)| known);
            if name.is_empty() || name.contains('*') {
                let problem = key.position.problem("a tool is registered under its whole name");
                problems
                    .push(problem.help("for a family of tools, write a rule with `action_types`"));
            } else if let Some(known) = known.filter(|known| *known != name) {
                let problem = key
                    .position
                    .problem(format!("`{name}` and `{known}` differ only in letter case"));
                problems.push(problem.help("keep one of them"));
            }
            self.0.extend(
                Tool::read(node, problems).map(|tool| (name.to_lowercase(), (name.into(), tool))),
            );
        }
    }
}

impl Tool {
    fn read(node: &Node, problems: &mut Problems) -> Option<Self> {
        node.refuse_unknown_keys(&[KEYS, MAPPING_KEYS].concat(), problems);
        for case in node.get("when").map_or(&[][..], Node::items) {
            if ["tier", "permission"].iter().all(|key| case.get(key).is_none_or(Node::is_null)) {
                let problem = case.position.problem("this case of `when` asks for nothing");
                problems.push(problem.help("give it a `tier` or a `permission`"));
            }
        }
        node.to(problems)
    }

    pub fn permissions<'a>(&'a self, payload: &'a Value) -> impl Iterator<Item = &'a str> {
        let by_argument = self.cases(payload).flat_map(|case| &case.permission);
        self.permission.iter().chain(by_argument).map(String::as_str)
    }

    /// How the payload fails the schema, if it does. None of its values is quoted.
    pub fn schema_faults(&self, payload: &Value) -> Option<String> {
        let Schema(validator) =
            self.schema.as_ref().filter(|schema| !schema.0.is_valid(payload))?;
        let faults = validator.iter_errors(payload).take(FAULTS).map(|error| {
            let place = error.instance_path().to_string();
            let subject =
                if place.is_empty() { "the payload".into() } else { format!("`{place}`") };
            let fault = error.masked_with(subject).to_string();
            match fault.char_indices().nth(400) {
                Some((end, _)) => format!("{} [and more]", fault.split_at(end).0),
                None => fault,
            }
        });
        Some(faults.collect::<Vec<_>>().join("; "))
    }

    fn cases<'a>(&'a self, payload: &'a Value) -> impl Iterator<Item = &'a When> {
        self.when.iter().filter(|case| case.args.may_hold(payload))
    }
}

impl TryFrom<Value> for Schema {
    type Error = String;

    /// Nothing is fetched for a `$ref`, and a `pattern` takes time linear in the text.
    fn try_from(schema: Value) -> Result<Self, String> {
        let options = jsonschema::options().offline().with_pattern_options(PatternOptions::regex());
        options.build(&schema).map(Self).map_err(|error| {
            format!(
                "this is not a JSON Schema that Shield can use: {error}; help: a `$ref` must stay \
                 within the schema, and a `pattern` cannot look ahead or behind"
            )
        })
    }
}
