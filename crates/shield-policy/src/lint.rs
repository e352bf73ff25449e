//! Faults that show only when a policy's rules are seen together.

use std::{collections::HashMap, sync::Arc};

use shield_core::yaml::{self, Position, Problem, Problems};
use shield_effects::knowledge::Programs;

use super::{
    matcher::{Kinds, Matcher},
    matching::OWN_TRAITS,
    rule::{Diagnostics, List, Provenance, Rule},
    ruling::{DELETE_FLOOR, MIN_TIER, MODEL, RUN_FLOOR, UNMATCHED},
};
use crate::injection;

/// Every rule of self-protection has a name that starts so.
pub(super) const LOCKED_PREFIX: &str = "self-protection";

/// Checks an operator's own rules. `names` are those that `overrides` may use.
pub(super) fn check(rules: &[Rule], names: &[Arc<str>], report: &mut Diagnostics) {
    let traits = known_traits(rules);
    let (mut first_positions, mut limits) = (HashMap::new(), HashMap::new());
    for rule in rules.iter().filter(|rule| rule.provenance == Provenance::Operator) {
        check_rule(rule, &traits, names, &mut report.errors);
        if rule.list == List::Limit
            && let Some(first) = limits.insert(&rule.name, &rule.position)
        {
            let problem = about(rule, format!("the limit at {first} has the same name"));
            report
                .errors
                .push(problem.help("a limit's totals are kept under its name; rename one"));
        } else if let Some(first) =
            first_positions.insert(&rule.name, &rule.position).filter(|_| rule.list != List::Mark)
        {
            let problem = about(rule, format!("the rule at {first} has the same name"));
            report
                .warnings
                .push(problem.help("both apply, and `overrides` lifts both; rename one"));
        }
        if let Some(why) = never_matches(rule) {
            report.warnings.push(about(rule, format!("it can never match: {why}")));
        }
    }
}

/// Every trait that a matcher may name.
pub(super) fn known_traits(rules: &[Rule]) -> Vec<&str> {
    let marks = rules.iter().filter(|rule| rule.list == List::Mark).map(|rule| &*rule.name);
    let mut traits: Vec<_> = Programs::traits()
        .into_iter()
        .chain(OWN_TRAITS)
        .map(|name| -> &str { name })
        .chain(marks)
        .collect();
    traits.sort_unstable();
    traits.dedup();
    traits
}

pub(super) fn check_rule(rule: &Rule, traits: &[&str], names: &[Arc<str>], errors: &mut Problems) {
    if rule.provenance == Provenance::Operator && is_fixed(&rule.name) {
        errors.push(about(rule, "Shield keeps this name for itself".into()).help("choose another"));
    }
    for name in rule.matchers().flat_map(Matcher::trait_names).filter(|name| !traits.contains(name))
    {
        errors.push(
            about(rule, format!("unknown trait `{name}`"))
                .help(yaml::unknown_word_help(name, traits)),
        );
    }
    for search in rule.matchers().flat_map(Matcher::searches) {
        let Err(error) = search.compile() else { continue };
        let error = error.to_string();
        let cause = error.rsplit("error: ").next().unwrap_or(&error);
        errors.push(about(
            rule,
            format!("the regular expression `{}` is not valid: {cause}", search.text),
        ));
    }
    for name in &rule.overrides {
        if *name == rule.name {
            errors.push(
                about(rule, "it overrides itself".into()).help("name the rule that it is to lift"),
            );
        }
        may_lift(name, &rule.position, names, errors);
    }
}

/// Whether `overrides` or `disable` may name this. If not, it says why.
pub(super) fn may_lift(
    name: &str,
    position: &Position,
    names: &[Arc<str>],
    errors: &mut Problems,
) -> bool {
    let known = || {
        names
            .iter()
            .map(|name| &**name)
            .chain([MODEL])
            .chain(injection::names().map(|name| -> &str { name }))
    };
    let problem = if is_fixed(name) {
        let help = match name {
            DELETE_FLOOR => "list the path under `disposable`",
            UNMATCHED => "an `allow` rule that matches is enough",
            _ => "remove it",
        };
        position
            .problem(format!("`{name}` holds under every policy, and cannot be lifted"))
            .help(help)
    } else if known().any(|known| known == name) {
        return true;
    } else {
        let help = yaml::nearest(name, known()).map(|meant| format!("did you mean `{meant}`?"));
        let help = help.unwrap_or_else(|| {
            "check `extends`; `shield check` shows the names of the rules that an action meets"
                .into()
        });
        position.problem(format!("there is no rule `{name}` to lift")).help(help)
    };
    errors.push(problem);
    false
}

fn is_fixed(name: &str) -> bool {
    name.starts_with(LOCKED_PREFIX)
        || [UNMATCHED, MIN_TIER, RUN_FLOOR, DELETE_FLOOR].contains(&name)
}

fn never_matches(Rule { matcher, .. }: &Rule) -> Option<&'static str> {
    if matcher.kinds() == Kinds::NONE {
        Some(
            "its matchers must hold for one effect, but `paths` needs a read, write or delete, `hosts` a connect and `words` a run",
        )
    } else if !matcher.action_types.is_empty()
        && matcher.action_types.iter().all(|name| name.text.contains(", "))
    {
        Some("`action_types` is one name with a comma in it; write a list as `[a, b]`")
    } else if matcher.args.is_impossible() {
        Some("no value meets its `args`")
    } else {
        None
    }
}

pub(super) fn about(rule: &Rule, message: String) -> Problem {
    rule.position.problem(format!("rule `{}`: {message}", rule.name))
}
