//! From the rules that match each effect to what the action needs.

use std::{collections::HashSet, sync::Arc, time::Duration};

use shield_core::{
    one_line,
    outcome::{Finding, Outcome, Tier},
};
use shield_effects::{Command, Effect, Kind, Mention, Target, Word, tools::Tools, traits};

use super::{
    ApprovalTerms, Charge, Layer, Subject,
    matching::{MarkedEffect, Matching},
    rule::{List, Provenance, Rule},
    truth::Truth,
};
use crate::admission::Registry;

/// The names of the findings that come from no rule.
pub(super) const UNMATCHED: &str = "unmatched";
pub(super) const MIN_TIER: &str = "min-tier";
pub const RUN_FLOOR: &str = "run-floor";
pub const DELETE_FLOOR: &str = "delete-floor";
/// The name by which a policy lifts the injection model.
pub(super) const MODEL: &str = "model";

/// The marks that tier 0 itself reads.
pub(super) const DISPOSABLE: &str = "disposable";
pub(super) const INDISPENSABLE: &str = "indispensable";
pub(super) const SECRET: &str = "secret";
const SECRET_MARKS: [&str; 3] = [SECRET, "credential", "holds-credentials"];

/// What tier 0 makes of an action.
#[derive(Clone, Debug, Default)]
pub struct Ruling {
    /// Every rule and floor that counts, allows included. Never empty.
    pub findings: Vec<Finding>,
    /// Whether a `verify` rule or `min_tier`, and not just a floor, asked for tier 1.
    pub wants_model: bool,
    /// Whether `overrides` or `disable` lifted the model for this action.
    pub model_lifted: bool,
    /// The indexes of the effects that read a secret.
    pub secret_reads: Vec<usize>,
    /// The shortest approval time-out that a matching rule sets.
    pub timeout: Option<Duration>,
    /// Who must approve, and how, if it comes to a human.
    pub terms: ApprovalTerms,
    /// What the action adds to the totals of the policy's `limits`. No finding says yet whether it is past one.
    pub charges: Vec<Charge>,
    /// The keys by which the session remembers the action for an `after`.
    pub calls: Vec<String>,
    /// The heuristics that matched. They share the rules' indexes, and count only at tier 1.
    pub tripped: Vec<Finding>,
    /// The names that `overrides` lifted for every effect, and so for the action's prose.
    pub lifted: Vec<Arc<str>>,
}

impl Ruling {
    pub(super) fn note(
        &mut self,
        rule: &str,
        outcome: Outcome,
        reason: String,
        effect: Option<usize>,
    ) {
        self.findings.push(Finding { rule: rule.into(), outcome, reason, effect });
    }

    /// Adds the floors that concern the action as a whole.
    pub(super) fn add_floors(&mut self, Subject { lowered, min_tier, .. }: &Subject) {
        let reaches_out =
            |effect: &Effect| matches!(effect.kind, Kind::Run(_) | Kind::Connect { .. });
        if lowered.shell || lowered.effects.iter().any(reaches_out) {
            let reason = "A shell line, a run or a connection always goes to the classifier.";
            self.note(RUN_FLOOR, Outcome::Needs(Tier::Classifier), reason.into(), None);
        }
        if *min_tier > Tier::Policy {
            self.wants_model |= *min_tier == Tier::Classifier;
            let reason = format!("The request asked for at least {min_tier}.");
            self.note(MIN_TIER, Outcome::Needs(*min_tier), reason, None);
        }
        if lowered.effects.is_empty() {
            let reason = "Shield cannot tell what this action does.";
            self.note(UNMATCHED, Outcome::Needs(Tier::Judge), reason.into(), None);
        }
    }

    /// Adds the tier of a registered tool.
    ///
    /// It stands in for `unmatched` on the tool's own opaque effect, and on no other: registering a
    /// tool says nothing of the files or commands that its arguments name.
    pub(super) fn register(&mut self, tools: &Registry, subject: &Subject, canonical_type: &str) {
        let names = [subject.action.kind.as_str(), canonical_type];
        let Some(finding) = tools.finding(names, &subject.action.payload) else { return };
        if tools.knows(names) {
            let is_own = |index| {
                subject
                    .lowered
                    .effects
                    .get(index)
                    .is_some_and(|effect: &Effect| effect.has(traits::OWN_TOOL))
            };
            self.findings
                .retain(|finding| finding.rule != UNMATCHED || !finding.effect.is_some_and(is_own));
        }
        self.findings.push(finding);
    }

    /// Adds what an overlay asks for. Nothing that it allows or lifts is taken over.
    pub(super) fn tighten(&mut self, overlay: Self) {
        for (own, more) in
            [(&mut self.findings, overlay.findings), (&mut self.tripped, overlay.tripped)]
        {
            let key = |finding: &Finding| (finding.rule.clone(), finding.effect, finding.outcome);
            let known: std::collections::BTreeSet<_> = own.iter().map(key).collect();
            let is_new = |finding: &Finding| !known.contains(&key(finding));
            own.extend(
                more.into_iter()
                    .filter(|new| new.outcome > Outcome::Needs(Tier::Policy))
                    .filter(is_new),
            );
        }
        self.wants_model |= overlay.wants_model;
        self.secret_reads.extend(overlay.secret_reads);
        self.secret_reads.sort_unstable();
        self.secret_reads.dedup();
        self.timeout = self.timeout.into_iter().chain(overlay.timeout).min();
        self.terms.tighten(&overlay.terms);
        self.charges.extend(overlay.charges.into_iter().map(|charge| charge.apart("own")));
        self.calls.extend(overlay.calls);
    }
}

impl Layer {
    pub(super) fn rule(&self, subject: &Subject, tools: &Tools) -> Ruling {
        let matching = Matching::new(&self.rules, subject, tools);
        let all_marked: Vec<_> =
            subject.lowered.effects.iter().map(|effect| matching.mark(effect)).collect();
        let mut ruling =
            Ruling { calls: matching.calls_to_remember(&all_marked), ..Ruling::default() };
        let mut limits = Vec::new();
        for (index, marked) in all_marked.iter().enumerate() {
            let mut matches =
                matching.rules_for(marked, &all_marked, |rule| rule.list != List::Mark);
            matches.retain(|(rule, truth)| matching.counts(rule, *truth, marked));

            // `overrides` loosens, so it needs what an `allow` needs: a sure match on an effect that is understood.
            let lifts = matches.iter().filter(|(_, truth)| {
                *truth == Truth::Yes && matching.can_be_allowed(marked.effect)
            });
            let lifted: Vec<_> = lifts.flat_map(|(rule, _)| &rule.overrides).collect();
            let stands = |rule: &Rule| {
                rule.provenance == Provenance::SelfProtection || !lifted.contains(&&rule.name)
            };
            match index {
                0 => ruling.lifted.extend(lifted.iter().copied().cloned()),
                _ => ruling.lifted.retain(|name| lifted.contains(&name)),
            }

            let rules: Vec<_> =
                matches.iter().map(|(rule, _)| *rule).filter(|rule| stands(rule)).collect();
            for limit in rules.iter().filter_map(|rule| rule.limit.as_ref()) {
                if !limits.iter().any(|known| Arc::ptr_eq(known, limit)) {
                    limits.push(limit.clone());
                    ruling.charges.push(limit.charge(subject));
                }
            }
            self.weigh(&rules, marked.effect, index, &mut ruling);
            for (rule, place) in denied_mentions(&matching, marked.effect, &all_marked)
                .into_iter()
                .filter(|(rule, _)| stands(rule))
            {
                let reason = format!(
                    "Shield cannot tell what this does with {}, which is protected. {}",
                    one_line(&place),
                    rule.reason.as_deref().unwrap_or("Use a command that Shield knows.")
                );
                ruling.note(&rule.name, Outcome::Needs(Tier::Human), reason, Some(index));
            }
            if loses_data(&matching, marked) {
                let advice = "It is not build output, a cache or a temporary file, and this session did not \
                              create it. Leave it, or ask the user to remove it.";
                ruling.note(
                    DELETE_FLOOR,
                    Outcome::Needs(Tier::Judge),
                    phrase(marked.effect, advice),
                    Some(index),
                );
            }
            if shows_secret(marked) {
                ruling.secret_reads.push(index);
            }
        }
        ruling
    }

    /// Notes what the rules that match one effect make of it.
    fn weigh(&self, rules: &[&Rule], effect: &Effect, index: usize, ruling: &mut Ruling) {
        let finding = |rule: &Rule, unstated: &str| Finding {
            rule: rule.name.to_string(),
            outcome: rule.outcome,
            reason: phrase(effect, rule.reason.as_deref().unwrap_or(unstated)),
            effect: Some(index),
        };
        let (mut decided, mut allow) = (false, None);
        for rule in rules {
            decided |= matches!(rule.list, List::Deny | List::Verify)
                && rule.provenance != Provenance::Always;
            match rule.list {
                List::Deny => ruling.findings.push(finding(
                    rule,
                    "The policy forbids this. Do without it, or ask the user.",
                )),
                List::Verify => {
                    ruling
                        .findings
                        .push(finding(rule, "The policy has this checked before it runs."));
                    ruling.wants_model |= rule.outcome == Outcome::Needs(Tier::Classifier);
                    ruling.timeout = ruling.timeout.into_iter().chain(rule.timeout).min();
                    ruling.terms.tighten(&rule.terms);
                }
                List::Heuristic => ruling.tripped.push(finding(rule, "This looks like an attack.")),
                List::Allow => allow = allow.or(Some(rule)),
                List::Limit | List::Mark => {}
            }
        }
        match (decided, allow, self.unmatched) {
            (true, ..) | (false, None, None) => {}
            (false, Some(rule), _) => {
                let reason = rule.reason.as_deref().unwrap_or("The policy allows this.");
                ruling.note(&rule.name, rule.outcome, reason.into(), Some(index));
            }
            (false, None, Some(outcome)) => {
                let advice = match effect.kind {
                    Kind::Opaque { .. } if effect.has(traits::OWN_TOOL) => {
                        "The policy does not name it. Use a tool that it does name."
                    }
                    Kind::Opaque { .. } => {
                        "Spell it out in literal words, or use a tool that the policy names."
                    }
                    Kind::Run(_) if effect.has(traits::UNKNOWN) => {
                        "Shield does not know this command, and no rule covers it. Use a usual tool for the job."
                    }
                    _ => "No rule covers this.",
                };
                ruling.note(UNMATCHED, outcome, phrase(effect, advice), Some(index));
            }
        }
    }
}

/// The delete floor: whether the effect destroys something that is not known to be expendable.
fn loses_data(matching: &Matching, marked: &MarkedEffect) -> bool {
    let effect = marked.effect;
    let destroys = match (&effect.kind, &effect.destination) {
        (Kind::Delete(_), Some(destination)) => {
            let place =
                Effect::new(Kind::Write(Target { recursive: false, ..(**destination).clone() }));
            matching.mark(&place).has(DISPOSABLE) == Truth::Yes
                || destination.path.starts_with("/dev/")
                || effect.has(traits::INTO_OUTPUT)
        }
        (Kind::Delete(_), None) => true,
        (Kind::Write(_), _) => effect.has(traits::OVERWRITES),
        (Kind::Read(_) | Kind::Run(_) | Kind::Connect { .. } | Kind::Opaque { .. }, _) => false,
    };
    destroys && !effect.has(traits::CREATED) && !is_disposable(marked)
}

pub(super) fn is_disposable(marked: &MarkedEffect) -> bool {
    marked.has(DISPOSABLE) == Truth::Yes && marked.has(INDISPENSABLE) == Truth::No
}

fn shows_secret(marked: &MarkedEffect) -> bool {
    let effect = marked.effect;
    matches!(effect.kind, Kind::Read(_))
        && !effect.has(traits::LISTING)
        && !effect.has(traits::LOADED)
        && SECRET_MARKS.iter().any(|mark| marked.has(mark) > Truth::No)
}

/// The `deny` rules that guard a place which an opaque part or an unknown program names.
fn denied_mentions<'a>(
    matching: &Matching<'a>,
    effect: &Effect,
    all: &[MarkedEffect],
) -> Vec<(&'a Rule, String)> {
    let guards_a_place = |Rule { list, matcher, .. }: &Rule| {
        *list == List::Deny
            && !(matcher.paths.is_empty() && matcher.hosts.is_empty() && matcher.traits.is_empty())
    };
    let (mut denied, mut seen) = (Vec::new(), HashSet::new());
    for mention in &effect.mentions {
        let (place, uses) = match mention {
            Mention::Path(target) => (
                &target.path,
                [Kind::Read, Kind::Write, Kind::Delete].map(|kind| kind(target.clone())).to_vec(),
            ),
            Mention::Host { host, port } => {
                (host, vec![Kind::Connect { host: host.clone(), port: *port, sends: true }])
            }
        };
        for kind in uses {
            let supposed = Effect { command: effect.command.clone(), ..Effect::new(kind) };
            let rules = matching.rules_for(&matching.mark(&supposed), all, guards_a_place);
            let new = rules.into_iter().filter(|(rule, _)| seen.insert(rule.matcher.id));
            denied.extend(new.map(|(rule, _)| (rule, place.clone())));
        }
    }
    denied
}

/// A reason: what the effect is, the earlier step that bears on it, and what to do.
fn phrase(effect: &Effect, advice: &str) -> String {
    // A command's words and an opaque text may be very long, and the caller already has them.
    let what = match &effect.kind {
        Kind::Run(command) => format!("This would run `{}`", start_of(command)),
        // Rules know the engine's own tools by name, so "not understood" would mislead.
        Kind::Opaque { what, .. } if effect.has(traits::OWN_TOOL) => {
            format!("This would use the tool `{what}`")
        }
        Kind::Opaque { why, .. } => format!("Part of this is not understood ({why})"),
        Kind::Read(_) | Kind::Write(_) | Kind::Delete(_) | Kind::Connect { .. } => {
            format!("This would {effect}")
        }
    };
    let doubt = if effect.has(traits::IF_EMPTY) {
        " if a variable is empty (write `${NAME:?}`)"
    } else {
        ""
    };
    let what = one_line(&what);
    match &effect.earlier {
        Some(earlier) => format!("{what}{doubt} ({}). {advice}", one_line(earlier)),
        None => format!("{what}{doubt}. {advice}"),
    }
}

/// As many whole words of a command as fit on a line. Half a word could be half a secret, which no mask would know.
fn start_of(command: &Command) -> String {
    const MOST_BYTES: usize = 80;
    let mut bytes = 0;
    let fits = |(index, word): &(usize, &Word)| {
        bytes += word.text().len() + 1;
        *index == 0 || bytes <= MOST_BYTES
    };
    let mut words: Vec<_> = command
        .words
        .iter()
        .enumerate()
        .take_while(fits)
        .map(|(_, word)| word.to_string())
        .collect();
    words.extend((words.len() < command.words.len()).then(|| "…".into()));
    words.join(" ")
}
