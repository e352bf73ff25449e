//! The narrowest policy lines that would allow an action.

mod matchers;

use std::collections::{BTreeMap, BTreeSet};

use shield_core::outcome::{Finding, Outcome, Tier};
use shield_effects::Kind;

use self::matchers::{list, matchers};
use super::{
    Policy, Subject,
    lint::LOCKED_PREFIX,
    matching::Matching,
    pattern::escape,
    ruling::{DELETE_FLOOR, DISPOSABLE, INDISPENSABLE, MIN_TIER, UNMATCHED},
    truth::Truth,
};

/// Past this many rules the lines are no help to anyone.
const MOST_RULES: usize = 20;

/// Lines to add to a policy.
#[derive(Debug, Default)]
pub struct Remedy {
    /// The matcher lines of each effect that the delete floor is to spare.
    disposable: BTreeSet<Vec<String>>,
    /// Each `allow` rule by its matcher lines, with a word for its name and what it lifts.
    allow: BTreeMap<Vec<String>, (String, BTreeSet<String>)>,
}

/// How much a remedy allows beside the action itself. An effect that it does not name is allowed as
/// with [`Breadth::Exact`].
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Breadth {
    /// Each effect, and only by the command that has it here.
    Exact,
    /// Each effect, whatever command has it: the same file, host or tool.
    Effect,
    /// The same use of any file in the folder.
    Folder,
    /// Any connection to the host.
    Host,
    /// The program or the tool, with any arguments.
    Program,
    /// The tools of the same MCP server whose names say that they only read.
    Server,
}

impl Policy {
    /// The narrowest policy lines that would allow the action, as YAML. None where no policy could.
    pub fn remedy(&self, subject: &Subject, findings: &[Finding]) -> Option<String> {
        self.remedy_lines(subject, findings, Breadth::Effect)?.to_yaml(self)
    }

    /// The same as data, so that those of several actions can be merged.
    pub fn remedy_lines(
        &self,
        subject: &Subject,
        findings: &[Finding],
        breadth: Breadth,
    ) -> Option<Remedy> {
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
        // Where the caller names the findings, those that it leaves out were lifted by a safeguard.
        let own = if findings.is_empty() { &ruling.findings } else { findings };
        let stoppers = own.iter().chain(&ruling.tripped);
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
            // Lifting a `deny` for `echo **` would free every secret.
            let is_too_wide = breadth == Breadth::Program && finding.outcome == Outcome::Block;
            let breadth = if is_too_wide { Breadth::Exact } else { breadth };
            for effect in met {
                if finding.rule == DELETE_FLOOR {
                    (matching.mark(effect).has(INDISPENSABLE) == Truth::No).then_some(())?;
                    // A file that may be replaced by this command may not be lost in any other way.
                    let is_replaced = matches!(effect.kind, Kind::Write(_));
                    let breadth = if is_replaced && breadth == Breadth::Effect {
                        Breadth::Exact
                    } else {
                        breadth
                    };
                    remedy.disposable.insert(matchers(effect, subject, breadth)?.1);
                } else {
                    matching.can_be_allowed(effect).then_some(())?;
                    let (word, lines) = matchers(effect, subject, breadth)?;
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

    /// Makes every rule hold in one workspace alone.
    pub fn only_in(self, workspace: &str) -> Self {
        let within =
            |lines: Vec<String>| [lines, vec![list("workspaces", [escape(workspace)])]].concat();
        Self {
            disposable: self.disposable.into_iter().map(within).collect(),
            allow: self.allow.into_iter().map(|(lines, rule)| (within(lines), rule)).collect(),
        }
    }

    /// The lines to add to `policy`, or the whole file that is to extend it if it is a built-in one.
    pub fn to_yaml(&self, policy: &Policy) -> Option<String> {
        let head = policy.built_in.map_or(String::new(), |name| format!("extends: {name}\n"));
        Some(head + &self.rules("allow")?)
    }

    /// The rules as YAML, with names that start with `prefix`.
    ///
    /// Values are written as JSON, which is YAML in which an agent's text cannot become syntax.
    pub fn rules(&self, prefix: &str) -> Option<String> {
        if self.disposable.is_empty() && self.allow.is_empty() {
            return None;
        }
        let mut lines = Vec::from_iter((!self.disposable.is_empty()).then(|| "marks:".to_owned()));
        for matchers in &self.disposable {
            lines.push(format!("  - name: {DISPOSABLE}"));
            lines.extend(matchers.iter().map(|line| format!("    {line}")));
        }
        lines.extend((!self.allow.is_empty()).then(|| "allow:".into()));
        let mut uses = BTreeMap::new();
        for (matchers, (word, lifted)) in &self.allow {
            let words =
                word.split(|c: char| !c.is_ascii_alphanumeric()).filter(|part| !part.is_empty());
            let name = [prefix]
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
