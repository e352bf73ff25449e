//! The shell lines that a makefile runs for some targets.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    macros::{Macros, UNKNOWN},
    tools::RecipeLine,
};

/// The bytes that expanding a file of this length may handle.
pub(super) fn allowance(length: usize) -> usize {
    16 * length + 16_384
}

struct Rule<'t> {
    targets: &'t str,
    needs: &'t str,
    lines: Vec<&'t str>,
}

/// The recipes of the targets among `words` and of all that they need. With none, those of the first.
pub(super) fn steps(makefile: &str, words: &[&str]) -> Vec<RecipeLine> {
    let makefile = makefile.replace("\\\n", " ");
    let mut macros = Macros::new(allowance(makefile.len()));
    let (rules, mut steps) = read(&makefile, &mut macros);
    for (name, value) in words.iter().filter_map(|word| word.split_once('=')) {
        macros.set(name, value);
    }

    let mut pending: Vec<String> =
        words.iter().filter(|word| !word.contains('=')).map(|word| (*word).into()).collect();
    let (mut named, mut patterns) = (BTreeMap::<String, Vec<&Rule>>::new(), Vec::new());
    for rule in &rules {
        for target in macros.expand(rule.targets).split_whitespace() {
            if let Some((start, end)) = target.split_once('%') {
                patterns.push((start.to_owned(), end.to_owned(), rule));
                continue;
            }
            if pending.is_empty() && (!target.starts_with('.') || target.contains('/')) {
                pending.push(target.into());
            }
            named.entry(target.into()).or_default().push(rule);
        }
    }
    let default = macros.value(".DEFAULT_GOAL").map(String::from);
    pending.extend(default.filter(|_| words.iter().all(|word| word.contains('='))));

    let mut seen = BTreeSet::new();
    while let Some(target) = pending.pop().filter(|_| macros.spend(patterns.len())) {
        if !seen.insert(target.clone()) {
            continue;
        }
        let own = named.get(&target).into_iter().flatten().map(|rule| (*rule, ""));
        let matching = patterns.iter().filter_map(|(start, end, rule)| {
            Some((*rule, target.strip_prefix(start.as_str())?.strip_suffix(end.as_str())?))
        });
        let has_recipe = own.clone().any(|(rule, _)| !rule.lines.is_empty());
        for (rule, stem) in own.chain(matching.filter(|_| !has_recipe)) {
            if !macros.spend(rule.lines.len()) {
                break;
            }
            let needs = macros.expand(rule.needs).replace('%', stem);
            macros.enter_rule(&target, &needs, stem);
            steps.extend(rule.lines.iter().map(|line| step(line, &mut macros)));
            pending.extend(needs.split_whitespace().map(String::from));
        }
    }
    steps.extend(macros.finish());
    steps.retain(|step| !step.line.is_empty());
    steps
}

/// The rules, and what runs whatever the target is.
fn read<'t>(makefile: &'t str, macros: &mut Macros) -> (Vec<Rule<'t>>, Vec<RecipeLine>) {
    let (mut rules, mut always) = (Vec::<Rule>::new(), Vec::new());
    let (mut conditions, mut in_rule) = (0_usize, false);
    let mut lines = makefile.lines();
    while let Some(whole) = lines.next() {
        let line = whole.split('#').next().unwrap_or(whole).trim();
        let (first, rest) = line.split_once([' ', '\t', '(']).unwrap_or((line, ""));
        let is_indented = whole.starts_with(['\t', ' ']);
        match (first, rules.last_mut().filter(|_| in_rule && is_indented)) {
            ("", _) => {}
            ("ifeq" | "ifneq" | "ifdef" | "ifndef" | "else", _) if !whole.starts_with('\t') => {
                conditions += usize::from(first != "else");
                macros.expand(rest);
            }
            ("endif", _) => conditions = conditions.saturating_sub(1),
            (_, Some(rule)) => rule.lines.push(whole),
            ("define", _) => {
                let body: Vec<_> = lines.by_ref().take_while(|own| own.trim() != "endef").collect();
                macros.set(rest.trim_end_matches([' ', ':', '=']), &body.join("\n"));
            }
            _ if macros.assign(line, conditions > 0) => in_rule = false,
            // An edit may start in the middle of a recipe.
            _ if whole.starts_with('\t') => always.push(step(whole, macros)),
            _ => match whole.split_once(':').filter(|(start, _)| !start.contains("$(eval")) {
                Some((targets, rest)) => {
                    let (needs, inline) = rest.split_once(';').unwrap_or((rest, ""));
                    let lines = Vec::from_iter(Some(inline).filter(|line| !line.is_empty()));
                    rules.push(Rule { targets, needs: needs.trim_start_matches(':'), lines });
                    in_rule = true;
                }
                None if first == "$" && macros.expand(line).contains(UNKNOWN) => {
                    always.push(RecipeLine { line: UNKNOWN.into(), source: line.into() });
                }
                None => {}
            },
        }
    }
    (rules, always)
}

fn step(source: &str, macros: &mut Macros) -> RecipeLine {
    let line = macros.expand(source);
    let commands = line.lines().map(|own| own.trim_start_matches(['\t', ' ', '@', '-', '+']));
    RecipeLine { line: commands.collect::<Vec<_>>().join("\n"), source: source.trim().into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(makefile: &str, words: &[&str]) -> Vec<String> {
        steps(makefile, words).into_iter().map(|step| step.line).collect()
    }

    #[test]
    fn only_the_targets_that_run_are_read() {
        let makefile =
            "CC := cc\n.PHONY: all\nall: app\n\t@echo $$PWD\napp: ; cc a.c\nclean:\n\t-rm app\n";
        assert_eq!(lines(makefile, &[]), ["echo $PWD", "cc a.c"]);
        assert_eq!(lines(makefile, &["clean"]), ["rm app"]);
    }

    #[test]
    fn variables_and_patterns_are_expanded() {
        let makefile = "SRC = a.c\nOUT ?= app\n$(OUT): $(SRC:.c=.o)\n\tcc -o $@ $^\n%.o: %.c\n\tcc -c $< $(FLAGS)\n";
        assert_eq!(lines(makefile, &[]), ["cc -o app a.o", "cc -c a.c ${FLAGS}"]);
        assert_eq!(lines(makefile, &["OUT=b"])[0], "cc -o b a.o");
    }

    #[test]
    fn a_shell_call_runs_whatever_the_target() {
        assert_eq!(lines("X := $(shell rm a)\nall:\n", &[]), ["rm a"]);
    }

    #[test]
    fn what_is_not_followed_is_unknown() {
        for makefile in [
            "A = $(A) $(A)\nall: ; $(A)",
            "A = a\nifdef B\nA = b\nendif\nall: ; $(A)",
            "$(eval all: ; a)",
            "all: a\n%: %.a %.b\n\ttrue",
        ] {
            assert!(lines(makefile, &[]).concat().contains(UNKNOWN), "{makefile}");
        }
    }
}
