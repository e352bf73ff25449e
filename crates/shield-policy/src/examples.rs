//! Runs each rule's `catches` and `spares` through the real parser and matcher.

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::{Value, json};
use shield_core::{
    action::{Action, BadPayload},
    outcome::Tier,
    yaml::{Node, Problems},
};
use shield_effects::{Disk, Folders, Knowledge, Lowered, Memory, Scene};

use super::{Layer, Policy, Subject, matching::Matching, rule::Rule};

pub(super) const HOME: &str = "/home/dev";
pub(super) const PROJECT: &str = "/home/dev/project";

/// An action as a policy or a file of cases spells it. A bare string is a `command`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Example {
    pub command: Option<String>,
    pub shell: Option<String>,
    pub action_type: Option<String>,
    pub payload: Option<Value>,
    pub cwd: Option<String>,
    pub home: Option<String>,
    pub workspace: Option<String>,
    pub agent: Option<String>,
    pub user: Option<String>,
    pub facts: Option<Value>,
    pub now: Option<Timestamp>,
}

/// An example, lowered with no disk and no memory.
pub(super) struct LoweredExample {
    action: Action,
    folders: Folders,
    pub lowered: Lowered,
    pub memory: Memory,
    example: Example,
}

impl Example {
    pub const KEYS: &[&str] = &[
        "command",
        "shell",
        "action_type",
        "payload",
        "cwd",
        "home",
        "workspace",
        "agent",
        "user",
        "facts",
        "now",
    ];
    /// The time of an example that names none, so that its result is always the same: noon UTC on Tuesday, 1 January 2030.
    pub const USUAL_TIME: Timestamp = Timestamp::constant(1_893_499_200, 0);

    pub fn command(line: &str) -> Self {
        Self { command: Some(line.into()), ..Self::default() }
    }

    pub fn tool(action_type: &str, payload: Value) -> Self {
        Self { action_type: Some(action_type.into()), payload: Some(payload), ..Self::default() }
    }

    /// Its type, and its payload as JSON.
    pub fn call(&self) -> Result<(&str, String), BadPayload> {
        let (kind, payload) = match (&self.command, &self.shell, &self.action_type) {
            (Some(line), None, None) => ("execute_command", json!({"command": line})),
            (Some(line), Some(shell), None) => {
                ("execute_command", json!({"command": line, "shell": shell}))
            }
            (None, None, Some(kind)) => {
                (kind.as_str(), self.payload.clone().unwrap_or_else(|| json!({})))
            }
            _ => {
                return Err(BadPayload(
                    "it needs either `command`, or `action_type` and `payload`".into(),
                ));
            }
        };
        Ok((kind, payload.to_string()))
    }

    /// Its `cwd`, `home` and `workspace`: those of a usual project, unless it names its own.
    pub fn folders(&self) -> [Option<&str>; 3] {
        let workspace = self.workspace.as_deref();
        let cwd = self.cwd.as_deref().or(workspace).unwrap_or(PROJECT);
        [Some(cwd), Some(self.home.as_deref().unwrap_or(HOME)), workspace]
    }

    pub(super) fn lower(&self, knowledge: &Knowledge) -> Result<LoweredExample, BadPayload> {
        let (action_type, payload_json) = self.call()?;
        let action = Action::parse(action_type, &payload_json)?;
        let [cwd, home, workspace] = self.folders();
        let folders = Folders::new(cwd, home, workspace, Disk::Unseen)?;
        let memory = Memory::default();
        let scene = Scene { folders: &folders, disk: Disk::Unseen, memory: &memory, knowledge };
        Ok(LoweredExample {
            lowered: shield_effects::lower(&action, &scene)?,
            action,
            folders,
            memory,
            example: self.clone(),
        })
    }
}

impl LoweredExample {
    pub fn subject(&self) -> Subject<'_> {
        let Self { action, folders, lowered, memory, example } = self;
        Subject {
            action,
            folders,
            lowered,
            agent: example.agent.as_deref(),
            user: example.user.as_deref(),
            session: None,
            facts: example.facts.as_ref(),
            memory,
            now: example.now.unwrap_or(Example::USUAL_TIME),
            min_tier: Tier::Policy,
        }
    }
}

/// Adds a problem for each example of the `wanted` rules that does not behave as it says.
pub(super) fn check(policy: &Policy, wanted: impl Fn(&Rule) -> bool, errors: &mut Problems) {
    for layer in policy.layers() {
        for rule in layer.rules.rules.iter().filter(|rule| wanted(rule)) {
            let catches = rule.catches.iter().map(|node| (node, true));
            for (node, should_match) in catches.chain(rule.spares.iter().map(|node| (node, false)))
            {
                check_example(policy, layer, rule, node, should_match, errors);
            }
        }
    }
}

fn check_example(
    policy: &Policy,
    layer: &Layer,
    rule: &Rule,
    node: &Node,
    should_match: bool,
    errors: &mut Problems,
) {
    let Some(mut example) = node.text().map(Example::command).or_else(|| node.to(errors)) else {
        return;
    };
    // A rule for certain workspaces is tried in one of them.
    if example.cwd.is_none() && example.workspace.is_none() {
        let folder = rule.matcher.workspaces.first().map(|pattern| pattern.sample(HOME, PROJECT));
        example.workspace = folder;
    }
    let shown =
        example.command.as_ref().or(example.action_type.as_ref()).map_or("", String::as_str);
    let problem = |what: String| node.position.problem(format!("rule `{}` {what}", rule.name));
    let staged = match example.lower(&policy.knowledge) {
        Ok(staged) => staged,
        Err(why) => {
            return errors.push(problem(format!("has an example that is no action: {why}")));
        }
    };
    let subject = staged.subject();
    let matching = Matching::new(&layer.rules, &subject, &policy.knowledge.tools);
    let all_marked: Vec<_> =
        staged.lowered.effects.iter().map(|effect| matching.mark(effect)).collect();
    let matched = all_marked
        .iter()
        .find(|marked| matching.counts(rule, matching.truth(rule, marked, &all_marked), marked));
    match (should_match, matched) {
        (true, None) => {
            let effects: Vec<_> = staged
                .lowered
                .effects
                .iter()
                .map(|effect| match effect.traits.as_slice() {
                    [] => effect.to_string(),
                    traits => format!("{effect} [{}]", traits.join(", ")),
                })
                .collect();
            let help =
                format!("all matchers must hold for one of its effects: {}", effects.join("; "));
            errors.push(problem(format!("does not catch `{shown}`")).help(help));
        }
        (false, Some(marked)) => {
            let help = format!(
                "it matches the effect `{}`; narrow the rule or add an `except`",
                marked.effect
            );
            errors.push(problem(format!("does not spare `{shown}`")).help(help));
        }
        (true, Some(_)) | (false, None) => {}
    }
}
