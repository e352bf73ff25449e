//! The approvals that a policy can demand, so that `policy check` can see whether anyone could give them.

use serde_json::{Map, Value};
use shield_core::yaml::Problem;

use super::{
    ApprovalTerms, Layer, Policy,
    examples::{Example, LoweredExample},
    lint::about,
    matching::Matching,
    rule::Rule,
    truth::Truth,
};

/// The terms of one rule, or of two that match the same action.
pub struct Demand {
    pub terms: ApprovalTerms,
    /// What to report if nobody can meet them.
    pub problem: Problem,
    /// For two rules, the places in the list of each one's own demand.
    pub parts: Option<[usize; 2]>,
}

impl Policy {
    pub fn demands(&self) -> Vec<Demand> {
        let rules =
            self.layers().flat_map(|layer| layer.rules.rules.iter().map(move |rule| (layer, rule)));
        let rules: Vec<_> = rules.filter(|(_, rule)| !rule.terms.anyone_will_do()).collect();
        let alone = rules.iter().map(|(_, rule)| Demand {
            terms: rule.terms.clone(),
            problem: about(rule, "nobody could answer it".into()),
            parts: None,
        });
        let mut demands: Vec<_> = alone.collect();
        for (second, &(layer, rule)) in rules.iter().enumerate() {
            for (first, &(other_layer, other)) in rules.iter().enumerate().take(second) {
                let mut terms = other.terms.clone();
                terms.tighten(&rule.terms);
                let is_stricter = terms != rule.terms && terms != other.terms;
                if is_stricter && self.overlap([(layer, rule), (other_layer, other)]) {
                    let message =
                        format!("nobody could answer an action that `{}` matches too", other.name);
                    demands.push(Demand {
                        terms,
                        problem: about(rule, message),
                        parts: Some([first, second]),
                    });
                }
            }
        }
        demands
    }

    /// Whether some sample action surely matches one rule and may match the other, with neither lifted.
    fn overlap(&self, rules: [(&Layer, &Rule); 2]) -> bool {
        let [(_, one), (_, other)] = rules;
        if one.overrides.contains(&other.name) || other.overrides.contains(&one.name) {
            return false;
        }
        let matches = |example: &LoweredExample| {
            let subject = example.subject();
            let truths = rules.map(|(layer, rule)| {
                let matching = Matching::new(&layer.rules, &subject, &self.knowledge.tools);
                let all: Vec<_> =
                    subject.lowered.effects.iter().map(|it| matching.mark(it)).collect();
                Truth::any(all.iter().map(|effect| matching.truth(rule, effect, &all)))
            });
            truths.contains(&Truth::Yes) && !truths.contains(&Truth::No)
        };
        let calls =
            sample_calls([one, other]).into_iter().filter_map(|it| it.lower(&self.knowledge).ok());
        let samples =
            [one, other].into_iter().flat_map(|rule| self.samples(rule)).map(|it| it.staged);
        calls.chain(samples).any(|example| matches(&example))
    }
}

/// Calls of the rules' tools, with values at and around all that their `args` name.
fn sample_calls(rules: [&Rule; 2]) -> Vec<Example> {
    let matchers = rules.map(|rule| &rule.matcher);
    let bounds = matchers.iter().flat_map(|matcher| matcher.args.bounds());
    let numbers = bounds.flat_map(|bound| [bound - 0.5, bound, bound + 0.5]).chain([0.0, 1e12]);
    let mut calls = Vec::new();
    for number in numbers {
        let mut payload = Map::new();
        for condition in matchers.iter().flat_map(|matcher| &matcher.condition) {
            payload.extend(condition.arguments().map(|name| (name.to_owned(), number.into())));
        }
        matchers.iter().for_each(|matcher| matcher.args.fill_sample(&mut payload, number));
        let tools = matchers.iter().flat_map(|matcher| &matcher.action_types);
        let tools = tools.map(|name| match name.text.contains(['*', '?', '[', '{']) {
            true => name.folded.first().map(|glob| glob.sample()).unwrap_or_default(),
            false => name.text.clone(),
        });
        calls.extend(tools.map(|tool| Example::tool(&tool, Value::Object(payload.clone()))));
    }
    calls
}
