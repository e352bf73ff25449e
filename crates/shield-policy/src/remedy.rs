//! The narrowest policy lines that would allow an action.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;
use shield_core::outcome::{Finding, Outcome, Tier};
use shield_effects::{Command, Effect, Folders, Kind, Target, Word};

use super::{
    Policy, Subject,
    lint::LOCKED_PREFIX,
    matcher::Kinds,
    matching::Matching,
    pattern::escape,
    ruling::{DELETE_FLOOR, INDISPENSABLE, MIN_TIER, UNMATCHED},
    truth::Truth,
};

/// Past this many rules the lines are no help to anyone.
const MOST_RULES: usize = 20;

/// Lines to add to a policy.
#[derive(Debug, Default)]
pub struct Remedy {
    disposable: BTreeSet<String>,
    /// Each `allow` rule by its matcher lines, with a word for its name and what it lifts.
    allow: BTreeMap<Vec<String>, (String, BTreeSet<String>)>,
}

impl Policy {
    /// The narrowest policy lines that would allow the action, as YAML. None where no policy could.
    pub fn remedy(&self, subject: &Subject, findings: &[Finding]) -> Option<String> {
        self.remedy_lines(subject, findings)?.to_yaml(self)
    }

    /// The same as data, so that those of several actions can be merged.
    pub fn remedy_lines(&self, subject: &Subject, findings: &[Finding]) -> Option<Remedy> {
        let matching = Matching::new(&self.base.rules, subject, &self.knowledge.tools);
        let effects = &subject.lowered.effects;
        let objects = |finding: &&Finding| finding.outcome > Outcome::Needs(Tier::Classifier);
        // The lines are for the base, which lifts nothing that an organisation's own policy asks.
        if let Some(overlay) =
            self.overlay.as_ref().map(|own| own.rule(subject, &self.knowledge.tools))
            && overlay.findings.iter().chain(&overlay.tripped).any(|finding| objects(&finding))
        {
            return None;
        }
        // Tier 0 hides the heuristics behind a block, and they would be next in the way.
        let ruling = self.rule(subject);
        let stoppers = findings.iter().chain(&ruling.findings).chain(&ruling.tripped);
        let mut remedy = Remedy::default();
        for finding in stoppers.filter(objects) {
            let is_registered = finding.rule.starts_with(crate::admission::Registry::RULE_PREFIX);
            if is_registered || finding.rule == MIN_TIER || finding.rule.starts_with(LOCKED_PREFIX)
            {
                return None;
            }
            // No `allow` would lift a limit.
            if ruling.charges.iter().any(|charge| charge.limit_name() == finding.rule) {
                return None;
            }
            let met = match finding.effect {
                Some(index) => effects.get(index..=index)?,
                None if self.lifts_for_prose(&finding.rule) => effects,
                // Such as a tool's tier in the registry, which no rule lifts.
                None if ruling.findings.contains(finding) => return None,
                // The judge and approvers only answer what an earlier finding asked.
                None => continue,
            };
            for effect in met {
                if finding.rule == DELETE_FLOOR {
                    (matching.mark(effect).has(INDISPENSABLE) == Truth::No).then_some(())?;
                    remedy.disposable.insert(path(effect.target()?, subject.folders));
                } else {
                    matching.can_be_allowed(effect).then_some(())?;
                    let (word, lines) = matchers(effect, subject)?;
                    let (_, lifted) = remedy.allow.entry(lines).or_insert((word, BTreeSet::new()));
                    lifted.extend((finding.rule != UNMATCHED).then(|| finding.rule.clone()));
                }
                (remedy.allow.len() + remedy.disposable.len() <= MOST_RULES).then_some(())?;
            }
        }
        Some(remedy)
    }

    fn lifts_for_prose(&self, name: &str) -> bool {
        name == super::ruling::MODEL || crate::injection::names().any(|known| known == name)
    }
}

impl Remedy {
    pub fn merge(&mut self, other: Self) {
        self.disposable.extend(other.disposable);
        for (lines, (word, lifted)) in other.allow {
            self.allow.entry(lines).or_insert((word, BTreeSet::new())).1.extend(lifted);
        }
    }

    /// Values are written as JSON, which is YAML in which an agent's text cannot become syntax.
    pub fn to_yaml(&self, policy: &Policy) -> Option<String> {
        if self.disposable.is_empty() && self.allow.is_empty() {
            return None;
        }
        let mut lines = Vec::from_iter(policy.built_in.map(|name| format!("extends: {name}")));
        if !self.disposable.is_empty() {
            lines.push(list("disposable", &self.disposable));
        }
        lines.extend((!self.allow.is_empty()).then(|| "allow:".into()));
        let mut uses = BTreeMap::new();
        for (matchers, (word, lifted)) in &self.allow {
            let words =
                word.split(|c: char| !c.is_ascii_alphanumeric()).filter(|part| !part.is_empty());
            let name = ["allow"]
                .into_iter()
                .chain(words.take(5))
                .collect::<Vec<_>>()
                .join("-")
                .to_lowercase();
            let count = uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
            lines.push(if *count == 1 {
                format!("  - name: {name}")
            } else {
                format!("  - name: {name}-{count}")
            });
            lines.extend(matchers.iter().map(|line| format!("    {line}")));
            lines
                .extend((!lifted.is_empty()).then(|| format!("    {}", list("overrides", lifted))));
        }
        Some(lines.join("\n") + "\n")
    }
}

fn list(key: &str, items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| json!(item.as_ref()).to_string()).collect();
    format!("{key}: [{}]", items.join(", "))
}

/// A word for the rule's name, and the matcher lines that cover the effect and little else.
fn matchers(effect: &Effect, subject: &Subject) -> Option<(String, Vec<String>)> {
    let kind = Kinds::name(&effect.kind);
    let effects = format!("effects: [{kind}]");
    Some(match &effect.kind {
        Kind::Read(target) | Kind::Write(target) | Kind::Delete(target) => {
            let name = target.path.rsplit('/').next()?;
            (
                format!("{kind} {name}"),
                vec![effects, list("paths", [path(target, subject.folders)])],
            )
        }
        Kind::Run(run) => {
            // Only a subcommand goes into the name, where the masker would not know a secret for one.
            let is_subcommand =
                |word: &&str| word.len() <= 12 && word.bytes().all(|c| c.is_ascii_lowercase());
            let mut words = run.words.iter().map(Word::text);
            let name =
                format!("{} {}", words.next()?, words.next().filter(is_subcommand).unwrap_or(""));
            (name, vec![effects, list("commands", [command(run)?])])
        }
        Kind::Connect { host, port, .. } => {
            let place = match port {
                Some(port) if host.contains(':') => format!("[{host}]:{port}"),
                Some(port) => format!("{}:{port}", escape(host)),
                None => escape(host),
            };
            (host.clone(), vec![list("hosts", [place])])
        }
        Kind::Opaque { .. } => {
            let kind = &subject.action.kind;
            (kind.clone(), vec![list("action_types", [escape(kind)])])
        }
    })
}

fn path(target: &Target, folders: &Folders) -> String {
    let within = |(name, folder): (&'static str, &Option<String>)| {
        let rest = target.path.strip_prefix(folder.as_deref()?)?;
        (rest.is_empty() || rest.starts_with('/')).then_some((name, rest))
    };
    let anchors = [("$WORKSPACE", &folders.workspace), ("~", &folders.home)];
    let (anchor, rest) = anchors.into_iter().find_map(within).unwrap_or(("", &target.path));
    let rest =
        if target.glob { rest.replace('{', "[{]").replace('}', "[}]") } else { escape(rest) };
    let path = format!("{anchor}{}", rest.replace('\\', "?"));
    if target.recursive { format!("{}/**", path.trim_end_matches('/')) } else { path }
}

/// The command's own words. Only `**` covers a computed word, so it stands for each run of them.
fn command(command: &Command) -> Option<String> {
    matches!(command.words.first()?, Word::Literal(_)).then_some(())?;
    let mut words: Vec<_> = command
        .words
        .iter()
        .map(|word| match word {
            Word::Literal(text)
                if !text.trim().is_empty() && !text.starts_with(['“', '‘', '„']) =>
            {
                let is_plain =
                    !text.contains(|c: char| c.is_whitespace() || "'\"|&;<>".contains(c));
                if is_plain {
                    escape(text)
                } else {
                    format!("'{}'", escape(text).replace('\'', "'\"'\"'"))
                }
            }
            Word::Literal(_) | Word::Computed(_) => "**".into(),
        })
        .collect();
    words.dedup_by(|a, b| a == "**" && b == "**");
    Some(words.join(" "))
}
