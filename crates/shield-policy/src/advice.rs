//! Warnings that take trying a rule on sample actions, which is why only `policy check` gives them.

use serde_json::json;
use shield_core::{
    outcome::{Outcome, Tier, strictest},
    yaml::{self, Problem},
};
use shield_effects::{Word, traits};

use super::{
    Policy,
    examples::{Example, HOME, LoweredExample, PROJECT},
    lint::about,
    matching::Matching,
    rule::{List, Provenance, Rule},
    truth::Truth,
};

/// Each built-in tool with a shell line that does the same to the place `@`.
const TOOLS: [(&str, &str); 12] = [
    ("read_file", "cat @"),
    ("write_file", "echo x > @"),
    ("delete_file", "rm @"),
    ("http_request", "curl @"),
    ("list_directory", "ls @"),
    ("grep_files", "grep -r x @"),
    ("create_directory", "mkdir @"),
    ("delete_directory", "rm -r @"),
    ("copy_file", "cp @ copy"),
    ("move_file", "mv @ copy"),
    ("copy_directory", "cp -r @ copy"),
    ("move_directory", "mv @ copy"),
];
const SHELL: &str = "execute_command";

/// An action that a rule's own patterns describe.
pub(super) struct Sample {
    shown: String,
    pub staged: LoweredExample,
    /// A shell line that does the same, if this is none.
    in_shell: Option<String>,
}

impl Policy {
    /// Finds the operator's rules that can never match, or that the shell gets around.
    pub fn advice(&self) -> Vec<Problem> {
        let own =
            self.base.rules.rules.iter().filter(|rule| rule.provenance == Provenance::Operator);
        let advise = |rule| {
            let samples = self.samples(rule);
            let useless = self.unknown_tool(rule).or_else(|| self.never_decides(rule, &samples));
            useless.or_else(|| self.bypassed(rule, &samples))
        };
        own.filter(|rule| rule.list != List::Mark).filter_map(advise).collect()
    }

    pub(super) fn samples(&self, Rule { matcher, .. }: &Rule) -> Vec<Sample> {
        let names = |tool: &str| {
            matcher.action_types.is_empty()
                || matcher.action_types.iter().any(|name| name.matches(tool))
        };
        let mut examples = Vec::new();
        if !matcher.commands.is_empty() {
            let lines = matcher.commands.iter().map(|command| command.sample().to_string());
            examples.extend(lines.map(|line| (line.clone(), Example::command(&line), None)));
        } else {
            let paths: Vec<_> =
                matcher.paths.iter().map(|path| path.sample(HOME, PROJECT)).collect();
            let urls: Vec<_> = matcher
                .hosts
                .iter()
                .filter_map(|host| Some(format!("https://{}/", host.sample()?)))
                .collect();
            let anywhere = matcher.paths.is_empty() && matcher.hosts.is_empty();
            for (tool, line) in TOOLS.into_iter().filter(|(tool, _)| names(tool)) {
                let (places, usual) = if tool == "http_request" {
                    (&urls, "https://example.com/")
                } else {
                    (&paths, "notes.txt")
                };
                for place in places.iter().map(String::as_str).chain(anywhere.then_some(usual)) {
                    let payload = match tool {
                        "http_request" => json!({"method": "GET", "url": place}),
                        "write_file" => json!({"path": place, "content": "x"}),
                        _ if line.ends_with(" copy") => {
                            json!({"source": place, "destination": "copy"})
                        }
                        _ => json!({"path": place}),
                    };
                    let line = line.replace('@', &Word::Literal(place.into()).to_string());
                    examples.push((
                        format!("{tool} {place}"),
                        Example::tool(tool, payload),
                        Some(line),
                    ));
                }
            }
        }
        let stage = |(shown, example, in_shell): (_, Example, _)| {
            Some(Sample { shown, staged: example.lower(&self.knowledge).ok()?, in_shell })
        };
        examples.into_iter().filter_map(stage).collect()
    }

    /// A tool that Shield does not know has no paths, hosts or commands, and may be a slip.
    fn unknown_tool(&self, rule: &Rule) -> Option<Problem> {
        let is_unknown = |name: &str| {
            let staged = Example::tool(name, json!({})).lower(&self.knowledge);
            !name.contains(['*', '?', '[', '{'])
                && staged.is_ok_and(|staged| {
                    staged.lowered.effects.iter().all(|effect| effect.has(traits::OWN_TOOL))
                })
        };
        let names = rule.matcher.action_types.iter().map(|name| name.text.as_str());
        let unknown: Vec<_> = names.clone().filter(|name| is_unknown(name)).collect();
        for name in &unknown {
            let built_in = TOOLS.iter().map(|(tool, _)| *tool).chain([SHELL]);
            if let Some(meant) = yaml::nearest(name, built_in)
                .filter(|meant| strsim::damerau_levenshtein(name, meant) <= 1)
            {
                return Some(
                    about(rule, format!("`{name}` is not a built-in action type"))
                        .help(format!("did you mean `{meant}`?")),
                );
            }
        }
        let first = unknown
            .first()
            .filter(|_| unknown.len() == names.count() && rule.matcher.needs_understanding())?;
        let problem =
            about(rule, format!("it can never match: Shield does not know what `{first}` does"));
        Some(
            problem.help(
                "map the tool's arguments to effects under `tools`, or match them with `args`",
            ),
        )
    }

    fn never_decides(&self, rule: &Rule, samples: &[Sample]) -> Option<Problem> {
        let matcher = &rule.matcher;
        // Samples show nothing of a rule that also depends on what they leave out.
        let is_plain = rule.with.is_empty()
            && matcher.searches().next().is_none()
            && matcher.traits.is_empty()
            && matcher.workspaces.is_empty()
            && matcher.args.is_empty()
            && rule.matchers().all(|it| it.condition.is_none() && it.after.is_none())
            && !matcher.incomplete;
        let has_places = !(matcher.paths.is_empty() && matcher.hosts.is_empty());
        let only_samples_tools = matcher
            .action_types
            .iter()
            .all(|name| TOOLS.iter().any(|(tool, _)| *tool == name.text));
        let is_sampled = match matcher.commands.is_empty() {
            true => only_samples_tools && (has_places || !matcher.action_types.is_empty()),
            false => !has_places && matcher.effects.is_empty(),
        };
        let first = samples.first().filter(|_| is_plain && is_sampled)?;

        let results: Vec<_> = samples
            .iter()
            .filter_map(|sample| Some((sample, self.try_sample(rule, sample)?)))
            .collect();
        let Some((sample, winner)) = results.first() else {
            let problem = about(rule, format!("it can never match, not even `{}`", first.shown));
            return Some(problem.help("all its matchers must hold for one effect, and wrappers such as `env` are peeled off first"));
        };
        let winner = winner.filter(|_| results.iter().all(|(_, winner)| winner.is_some()))?;
        let problem = about(
            rule,
            format!(
                "it can never decide: for `{}`, the stricter `{}` also matches",
                sample.shown, winner.name
            ),
        );
        Some(match winner.provenance {
            Provenance::SelfProtection => problem.help("nothing lifts self-protection"),
            _ => problem.help(format!("to lift it, add `overrides: [{}]`", winner.name)),
        })
    }

    /// None if the rule misses the sample. Otherwise, for an `allow`, a rule that surely beats it.
    fn try_sample(&self, rule: &Rule, sample: &Sample) -> Option<Option<&Rule>> {
        let subject = sample.staged.subject();
        let matching = Matching::new(&self.base.rules, &subject, &self.knowledge.tools);
        let all_marked: Vec<_> =
            subject.lowered.effects.iter().map(|effect| matching.mark(effect)).collect();
        let beats = |other: &Rule| {
            rule.list == List::Allow
                && matches!(other.list, List::Deny | List::Verify)
                && other.outcome > Outcome::Needs(Tier::Classifier)
                && !rule.overrides.contains(&other.name)
        };
        let met = all_marked.iter().filter(|marked| {
            matching.counts(rule, matching.truth(rule, marked, &all_marked), marked)
        });
        let winners = met.map(|marked| {
            let matches = matching.rules_for(marked, &all_marked, beats);
            let (winner, _) = matches.into_iter().find(|(_, truth)| *truth == Truth::Yes)?;
            self.base.rules.rules.iter().find(|own| std::ptr::eq(*own, winner))
        });
        // A command's rule is for its run. An allow of files is of use if any effect is left to it.
        winners.reduce(|a, b| if rule.matcher.commands.is_empty() { a.and(b) } else { a.or(b) })
    }

    fn bypassed(&self, rule: &Rule, samples: &[Sample]) -> Option<Problem> {
        let types = &rule.matcher.action_types;
        if rule.list == List::Allow
            || types.is_empty()
            || types.iter().any(|name| name.matches(SHELL))
        {
            return None;
        }
        samples.iter().filter(|sample| self.try_sample(rule, sample).is_some()).find_map(|sample| {
            let line = sample.in_shell.as_ref()?;
            let staged = Example::command(line).lower(&self.knowledge).ok()?;
            (strictest(&self.rule(&staged.subject()).findings)?.outcome < rule.outcome).then(|| {
                about(
                    rule,
                    format!(
                        "it guards `{}`, but the shell can do the same with `{line}`",
                        sample.shown
                    ),
                )
                .help("replace `action_types` with `effects`, which match any tool or command")
            })
        })
    }
}
