//! The sections of a policy that admission reads, and the checks of them that need no counter.

use std::collections::BTreeMap;

use serde::Deserialize;
use shield_core::{
    action::BadPayload,
    blocked::Blocked,
    one_line,
    outcome::{Finding, Outcome},
    usage::{Money, Usage},
    wildcard::matches_stars,
    yaml::{Node, Problems},
};
use shield_effects::{Kind, Lowered};

use super::{
    Guardrails,
    guardrail::{Guardrail, Rate},
    registry::Registry,
    roles::Roles,
};
use crate::Subject;

/// The base policy's sections, and those of an organisation's own. A request must pass both.
#[derive(Debug, Default)]
pub struct Rules {
    pub base: AdmissionLayer,
    pub overlay: AdmissionLayer,
}

/// What one policy says, with all that it extends.
#[derive(Debug, Default)]
pub struct AdmissionLayer {
    pub tools: Registry,
    pub rates: Rates,
    roles: Roles,
    guardrails: Vec<Guardrail>,
    by_agent: BTreeMap<String, Vec<Guardrail>>,
    prices: BTreeMap<String, Price>,
    unknown_tools: Option<UnknownTools>,
    allowed_programs: Option<Vec<String>>,
}

/// Why admission turns a request away.
#[derive(Clone, Debug)]
pub enum Refusal {
    Guardrail(Blocked),
    Rule { rule: &'static str, reason: String },
}

/// One file's sections, but for `tools`.
#[derive(Default, Deserialize)]
#[serde(default)]
struct FileSections {
    guardrails: Vec<Guardrail>,
    agents: BTreeMap<String, Agent>,
    roles: BTreeMap<String, Vec<String>>,
    users: BTreeMap<String, Vec<String>>,
    rates: Rates,
    prices: BTreeMap<String, Price>,
    unknown_tools: Option<UnknownTools>,
    allowed_programs: Option<Vec<String>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Agent {
    guardrails: Vec<Guardrail>,
    /// Absent, the agent may do all that its user may.
    roles: Option<Vec<String>>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Rates {
    pub user: Vec<Rate>,
    pub org: Vec<Rate>,
}

/// What a million tokens cost.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Price {
    input: Money,
    output: Money,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "lowercase")]
enum UnknownTools {
    /// They meet the policy's rules, like any action.
    Policy,
    Block,
}

impl Rules {
    /// The keys of a policy file that [`AdmissionLayer::read`] takes, beside its share of `tools`.
    pub const KEYS: &[&str] = &[
        "guardrails",
        "agents",
        "roles",
        "users",
        "rates",
        "prices",
        "unknown_tools",
        "allowed_programs",
    ];

    /// The guardrails for everyone, those for the agent, and those that the request brings.
    pub fn guardrails(
        &self,
        agent: Option<&str>,
        requested: &[String],
    ) -> Result<Guardrails<'_>, BadPayload> {
        let mut guardrails = Guardrails::default();
        self.layers().for_each(|layer| guardrails.add(&layer.guardrails, "org_policy"));
        for own in self.layers().filter_map(|layer| layer.by_agent.get(agent?)) {
            guardrails.add(own, "agent");
        }
        guardrails.add_requested(requested)?;
        Ok(guardrails)
    }

    /// Why the action may not be asked for at all, if it may not. `tool` is its type, and the
    /// built-in name that this is an alias of. `requested` are the request's own guardrail strings.
    pub fn refusal(
        &self,
        tool: [&str; 2],
        subject: &Subject,
        requested: &[String],
    ) -> Result<Option<Refusal>, BadPayload> {
        let off_list = self.guardrails(subject.agent, requested)?.check_tool(tool);
        let by_layer = || self.layers().find_map(|layer| layer.refusal(tool, subject));
        Ok(off_list.map(Refusal::Guardrail).or_else(by_layer))
    }

    pub fn trusts_a_tool(&self) -> bool {
        self.base.tools.that_return(true).next().is_some()
    }

    /// Whether a tool's results count as trusted text. An organisation can take that trust away, and not give it.
    pub fn trusts_results_of(&self, tool: &str) -> bool {
        self.base.tools.that_return(true).any(|name| name == tool)
            && !self.overlay.tools.that_return(false).any(|name| name.eq_ignore_ascii_case(tool))
    }

    /// What the price tables make of a model's tokens. The longest pattern that matches counts.
    pub fn cost(&self, model: &str, usage: Usage) -> Option<u64> {
        let model = model.to_lowercase();
        let by_layer = self.layers().filter_map(|layer| {
            let fitting = layer.prices.iter().filter(|(pattern, _)| matches_stars(pattern, &model));
            let (_, price) =
                fitting.max_by_key(|(pattern, _)| (**pattern == model, pattern.len()))?;
            let part = |tokens: Option<u64>, price: Money| {
                u128::from(tokens.unwrap_or(0)) * u128::from(price.microcents)
            };
            Some(part(usage.input_tokens, price.input) + part(usage.output_tokens, price.output))
        });
        by_layer.max().map(|cost| u64::try_from(cost.div_ceil(1_000_000)).unwrap_or(u64::MAX))
    }

    pub fn layers(&self) -> impl Iterator<Item = &AdmissionLayer> {
        [&self.base, &self.overlay].into_iter()
    }
}

impl Refusal {
    /// As a rule's finding, by which a replay or a shadow policy compares one policy with another.
    pub fn finding(&self) -> Finding {
        let (rule, reason) = match self {
            Self::Guardrail(blocked) => (blocked.guardrail.as_str(), &blocked.message),
            Self::Rule { rule, reason } => (*rule, reason),
        };
        Finding { rule: rule.into(), outcome: Outcome::Block, reason: reason.clone(), effect: None }
    }
}

impl AdmissionLayer {
    /// Takes in one file, after those that it extends. Limits add up; anything else with a name replaces its namesake.
    pub fn read(&mut self, root: &Node, problems: &mut Problems) {
        if let Some(tools) = root.get("tools") {
            self.tools.read(tools, problems);
        }
        let Some(file) = root.only(Rules::KEYS).to::<FileSections>(problems) else { return };
        self.guardrails.extend(file.guardrails);
        for (name, Agent { guardrails, roles }) in file.agents {
            self.roles.agents.extend(roles.map(|roles| (name.clone(), roles)));
            self.by_agent.entry(name).or_default().extend(guardrails);
        }
        self.roles.permissions.extend(file.roles);
        self.roles.users.extend(file.users);
        self.roles.check(root, problems);
        self.rates.user.extend(file.rates.user);
        self.rates.org.extend(file.rates.org);
        self.prices
            .extend(file.prices.into_iter().map(|(model, price)| (model.to_lowercase(), price)));
        self.unknown_tools = file.unknown_tools.or(self.unknown_tools);
        self.allowed_programs = file.allowed_programs.or(self.allowed_programs.take());
    }

    fn refusal(&self, names: [&str; 2], subject: &Subject) -> Option<Refusal> {
        let refuse = |rule, reason| Some(Refusal::Rule { rule, reason });
        let ([name, _], payload) = (names, &subject.action.payload);
        if self.unknown_tools == Some(UnknownTools::Block) && !self.tools.knows(names) {
            return refuse(
                "unknown-tool",
                format!("The tool `{name}` is not in the registry. Use one that is."),
            );
        }
        for (_, tool) in self.tools.entries(names) {
            // Permission comes first, so that a caller without it learns nothing of the schema.
            let lack = |permission| self.roles.lack(permission, subject.user, subject.agent);
            if let Some(why) = tool.permissions(payload).find_map(lack) {
                return refuse("permission", format!("This call of `{name}` needs {why}."));
            }
            if let Some(why) = tool.schema_faults(payload) {
                return refuse(
                    "tool-schema",
                    format!("The arguments do not fit the schema of `{name}`: {}.", one_line(&why)),
                );
            }
        }
        let allowed = self.allowed_programs.as_ref()?;
        let why = unlisted_program(allowed, subject.lowered)?;
        refuse(
            "unlisted-program",
            format!("{why}, and only these may run: {}.", allowed.join(", ")),
        )
    }
}

fn unlisted_program(allowed: &[String], lowered: &Lowered) -> Option<String> {
    lowered.effects.iter().find_map(|effect| match &effect.kind {
        Kind::Run(command) => {
            let program = command.words.first().map_or("", |word| word.text());
            let listed = allowed.iter().any(|pattern| matches_stars(pattern, program));
            (!listed).then(|| format!("This would run `{:.200}`", one_line(program)))
        }
        Kind::Opaque { why, .. } if lowered.shell => {
            Some(format!("Part of this could run any program ({})", one_line(why)))
        }
        Kind::Opaque { .. }
        | Kind::Read(_)
        | Kind::Write(_)
        | Kind::Delete(_)
        | Kind::Connect { .. } => None,
    })
}
