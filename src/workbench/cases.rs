//! An operator's own test cases: each is an action with the decision that it should get.

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use serde::Deserialize;
use shield_core::{
    Stage,
    limits::POLICY_BYTES,
    outcome::Tier,
    text_file,
    yaml::{Node, Position, Problems},
};
use shield_effects::Disk;
use shield_policy::Example;

use crate::{
    gateway::{Checked, Course, Offline, is_trusted_source},
    request::Request,
    verdict::Forecast,
};

/// What a case has beside its action.
#[derive(Deserialize)]
struct Wanted {
    #[serde(alias = "id")]
    name: Option<String>,
    #[serde(alias = "decision")]
    expect: Expected,
    tier: Option<Tier>,
    rule: Option<String>,
    session: Option<String>,
    /// For a case that is sent up: whether later cases should take it as approved.
    #[serde(default)]
    approved: bool,
    /// Whether the engine then reports it as failed.
    #[serde(default)]
    failed: bool,
    #[serde(default)]
    min_tier: u32,
}

const KEYS: &[&str] = &[
    "name", "id", "expect", "decision", "tier", "rule", "session", "approved", "failed", "min_tier",
];

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Expected {
    Allow,
    #[serde(alias = "ask")]
    Escalate,
    #[serde(alias = "deny")]
    Block,
    /// Anything but ALLOW.
    Stop,
}

/// One entry of a file of cases. Entries run in order.
pub(crate) enum Entry {
    Action(Box<TestCase>),
    Scan(ScanStep),
}

/// A text that a session reads between two cases.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ScanStep {
    scan: String,
    session: String,
    stage: Option<Stage>,
    source: Option<String>,
    /// The tool that returned it, which may be registered with `returns: trusted`.
    tool: Option<String>,
}

pub(crate) struct TestCase {
    position: Position,
    shown: String,
    request: Request,
    wanted: Wanted,
}

/// A case that did not get what it wanted.
pub(crate) struct Failure {
    pub position: Position,
    /// The case's name, or else its action. It is not masked.
    pub case: String,
    pub wanted: String,
    pub got: String,
}

/// Reads every case, or fails with all the problems that the files have.
pub(crate) fn read(files: &[PathBuf]) -> anyhow::Result<Vec<Entry>> {
    let (mut cases, mut problems) = (Vec::new(), Problems::default());
    for file in files {
        let nodes = nodes(file, &mut problems)?;
        cases.extend(nodes.iter().filter_map(|node| match node.get("scan") {
            Some(_) => node.to(&mut problems).map(Entry::Scan),
            None => TestCase::read(node, &mut problems).map(|case| Entry::Action(case.into())),
        }));
    }
    ensure!(problems.is_empty(), problems);
    ensure!(count(&cases) > 0, "there are no cases to run");
    Ok(cases)
}

/// How many of the entries are cases.
pub(crate) fn count(entries: &[Entry]) -> usize {
    entries.iter().filter(|entry| matches!(entry, Entry::Action(_))).count()
}

/// Runs the entries in order. They see neither the disk nor the real time, so every machine gives the same result.
pub(crate) async fn run(mut offline: Offline, entries: Vec<Entry>) -> anyhow::Result<Vec<Failure>> {
    offline.disk = Disk::Unseen;
    let mut failures = Vec::new();
    let mut clock = Example::USUAL_TIME;
    for entry in entries {
        let TestCase { position, shown, mut request, wanted } = match entry {
            Entry::Action(case) => *case,
            Entry::Scan(ScanStep { scan, session, stage, source, tool }) => {
                let by_tool = tool.map(|tool| offline.policy.admission.trusts_results_of(&tool));
                let is_trusted = is_trusted_source(source.as_deref())?.or(by_tool);
                let is_users = source.is_some_and(|source| source.eq_ignore_ascii_case("user"));
                let stage =
                    if is_users { Stage::Input } else { stage.unwrap_or(Stage::ToolResult) };
                offline.scan(&session, stage, is_trusted, &scan).await?;
                continue;
            }
        };
        clock = *request.at.get_or_insert(clock);
        let course = match (wanted.failed, wanted.approved) {
            (true, _) => Course::Failed,
            (false, true) => Course::Approved,
            (false, false) => Course::AsJudged,
        };
        let checked = offline.check_given(request, course).await?;
        if !wanted.is_met_by(&checked) {
            let got = describe(checked.decision.as_str(), checked.tier, Some(&checked.rule));
            failures.push(Failure {
                position,
                case: shown,
                wanted: describe(wanted.expect.word(), wanted.tier, wanted.rule.as_deref()),
                got: format!("{got}: {}", checked.reason),
            });
        }
    }
    Ok(failures)
}

/// The cases of a file: a list, a list under `cases`, or one JSON object a line.
fn nodes(file: &Path, problems: &mut Problems) -> anyhow::Result<Vec<Node>> {
    let name = file.display().to_string();
    let text =
        text_file::read(file, POLICY_BYTES).with_context(|| format!("cannot read {name}"))?;
    let is_blank = |line: &str| line.trim().is_empty() || line.starts_with('#');
    let mut lines = text.lines().filter(|line| !is_blank(line)).map(str::trim);
    let is_json_lines = lines.all(|line| line.starts_with('{') && line.ends_with('}'));
    // As items of a list, the lines keep their numbers.
    let item = |line: &str| {
        if is_blank(line) { "\n".into() } else { format!("- {}\n", line.trim()) }
    };
    let text = if is_json_lines { text.lines().map(item).collect() } else { text };
    let root = Node::parse(&name, &text, problems);
    Ok(root.map_or_else(Vec::new, |root| root.get("cases").unwrap_or(&root).items().to_vec()))
}

impl TestCase {
    fn read(node: &Node, problems: &mut Problems) -> Option<Self> {
        if node.entries().is_none() {
            problems.push(
                node.position
                    .problem("a case is made of keys with values")
                    .help("write it as `- {command: ls, expect: allow}`"),
            );
            return None;
        }
        node.refuse_unknown_keys(&[Example::KEYS, KEYS].concat(), problems);
        let example = node.only(Example::KEYS).to::<Example>(problems);
        let (example, wanted) = example.zip(node.only(KEYS).to::<Wanted>(problems))?;
        let (action_type, payload_json) = example
            .call()
            .map_err(|why| {
                problems.push(node.position.problem(format!("this case is no action: {why}")))
            })
            .ok()?;
        let [cwd, home, workspace] = example.folders().map(|folder| folder.map(String::from));
        let request = Request { cwd, home, workspace, ..Request::new(action_type, payload_json) };
        let shown = wanted.name.clone().or_else(|| example.command.clone());
        Some(Self {
            position: node.position.clone(),
            shown: shown
                .unwrap_or_else(|| format!("{} {}", request.action_type, request.payload_json)),
            request: Request {
                session: wanted.session.clone(),
                agent: example.agent.clone(),
                facts_json: example.facts.as_ref().map(ToString::to_string),
                at: example.now,
                user: example.user.clone(),
                min_tier: wanted.min_tier,
                ..request
            },
            wanted,
        })
    }
}

impl Wanted {
    fn is_met_by(&self, checked: &Checked) -> bool {
        let decided = match self.expect {
            Expected::Allow => checked.decision == Forecast::Allow,
            Expected::Escalate => checked.decision == Forecast::Escalate,
            Expected::Block => checked.decision == Forecast::Block,
            Expected::Stop => checked.decision != Forecast::Allow,
        };
        // An allowed action has a rule for each effect, and a case may name any of them.
        let passing = checked.examined.iter().filter(|_| checked.decision == Forecast::Allow);
        let findings =
            passing.flat_map(|examined| &examined.ruling.findings).chain(&checked.objections);
        let mut rules = findings.map(|finding| &finding.rule).chain([&checked.rule]);
        decided
            && self.tier.is_none_or(|tier| checked.tier == Some(tier))
            && self.rule.as_ref().is_none_or(|wanted| rules.any(|rule| rule == wanted))
    }
}

impl Expected {
    fn word(self) -> &'static str {
        match self {
            Self::Allow => "ALLOW",
            Self::Escalate => "ESCALATE",
            Self::Block => "BLOCK",
            Self::Stop => "ESCALATE or BLOCK",
        }
    }
}

fn describe(decision: &str, tier: Option<Tier>, rule: Option<&str>) -> String {
    let details = tier.map(|tier| tier.to_string()).into_iter();
    let details = details.chain(rule.map(|rule| format!("rule {rule}")));
    details.fold(decision.into(), |text, detail| format!("{text}, {detail}"))
}
