//! What a build runs besides the project's own code: a clone, a download, or a test, make target or
//! npm script that the session wrote.

use std::collections::{BTreeMap, BTreeSet};

use super::{Lowering, Shell, known};
use crate::effects::{
    Target,
    file_fact::{Contents, Interpreter, Origin},
    path, traits,
    value::Value,
};

/// The scripts that a package manager runs when it installs.
const INSTALL_SCRIPTS: [&str; 2] = ["install", "prepare"];

impl Lowering<'_> {
    /// Lowers what the current command would run, if it builds or installs.
    pub(super) fn lower_build(&mut self, words: &[Value]) {
        let installs = self.run_has(known::INSTALLS);
        if !installs && !self.run_has(known::BUILDS) && !self.run_has(traits::PROJECT_CODE) {
            return;
        }
        self.built_in.extend(self.scope.cwd.as_ref().map(|cwd| cwd.path.clone()));
        if let Some((program, arguments)) = words.split_first().filter(|_| self.knows_files()) {
            self.note_foreign_inputs(program, arguments, installs);
            self.lower_written_inputs(program, arguments, installs);
        }
    }

    /// Building or installing what was just cloned or downloaded runs its code.
    fn note_foreign_inputs(&mut self, program: &Value, arguments: &[Value], installs: bool) {
        let recipes =
            self.lore.recipes.get(program.text()).into_iter().flatten().map(Value::literal);
        let named = arguments.iter().filter(|word| !word.text().starts_with('-')).cloned();
        for (index, word) in
            [Value::literal(".")].into_iter().chain(named).chain(recipes).enumerate()
        {
            let Some(Target { path, .. }) = self.own_target(&word, true) else { continue };
            let foreign = match self.fact(&path).origin {
                Origin::Local => false,
                // Later builds of the project itself are not held against it for ever.
                Origin::Mixed if self.scene.folders.workspace.as_ref() == Some(&path) => {
                    self.fact_of_this_action(&path).is_some()
                }
                Origin::Mixed => {
                    index == 0 || word.text().contains('/') && !word.text().contains("...")
                }
                Origin::Foreign => true,
                Origin::Downloaded => installs || !self.lore.data_files.has(&path),
            };
            if foreign {
                return self.mark_run(traits::FOREIGN_CODE, self.earlier(&path));
            }
        }
    }

    /// Lowers the files of the session that the command names, or takes its recipes from.
    fn lower_written_inputs(&mut self, program: &Value, arguments: &[Value], installs: bool) {
        let arguments: Vec<&str> = arguments.iter().map(Value::text).collect();
        let named = || arguments.iter().copied().filter(|word| !word.starts_with('-'));
        let after = |flag: &'static str| {
            arguments
                .iter()
                .zip(arguments.iter().skip(1))
                .filter(move |(own, _)| **own == flag)
                .map(|(_, value)| *value)
        };

        let modules = after("-m").map(|module| format!("{}.py", module.replace('.', "/")));
        for name in
            named().map(|word| word.split("::").next().unwrap_or(word).to_owned()).chain(modules)
        {
            let Some(interpreter) = path::extension(&name).and_then(Interpreter::of_extension)
            else {
                continue;
            };
            for (file, text) in self.written_texts(&name) {
                self.lower_build_input(&file, interpreter, &text);
            }
        }
        let Some(usual) = self.lore.recipes.get(program.text()) else { return };
        let wanted: Vec<_> = named()
            .filter(|word| {
                !word.contains('=') && after("-f").chain(after("-C")).all(|value| value != *word)
            })
            .collect();
        for name in usual.iter().map(String::as_str).chain(after("-f")) {
            for (file, text) in self.written_texts(name) {
                let recipes = if name.ends_with(".json") {
                    package_scripts(&text, &wanted, installs)
                } else {
                    make_recipes(&text, &wanted)
                };
                recipes.iter().for_each(|line| {
                    self.lower_build_input(&file, Interpreter::Shell(Shell::Bash), line)
                });
            }
        }
    }

    /// Lowers a module that a program imports, if the session has changed it.
    pub fn import(&mut self, module: &Value) {
        let Some(file) = self.own_target(module, true).map(|target| target.path) else { return };
        let fact = self.fact(&file);
        if self.running.contains(&file) {
            return;
        }
        if fact.created || fact.contents == Contents::Known || fact.origin == Origin::Downloaded {
            return self.script(module, &[]);
        }
        // It is the project's own source, and an agent's whole job is to edit that.
        let interpreter = Interpreter::of_file(&file, "");
        fact.texts.iter().for_each(|edit| self.lower_build_input(&file, interpreter, edit));
    }

    /// Each text that a file may hold, with its path, if the session wrote it.
    fn written_texts(&mut self, name: &str) -> Vec<(String, String)> {
        let Some(file) = self.own_target(&Value::literal(name), true).map(|target| target.path)
        else {
            return Vec::new();
        };
        let fact = self.fact(&file);
        if fact.contents <= Contents::Built || self.running.contains(&file) {
            return Vec::new();
        }
        // Of a file that was only edited, the edits are the session's and the rest is the project's.
        let whole = fact.created
            || fact.contents == Contents::Known
            || path::extension(&file).is_none_or(|extension| extension == "json");
        let on_disk = whole.then(|| self.written_on_disk(&file, &fact)).flatten();
        let texts: BTreeSet<String> =
            fact.texts.iter().map(|text| text.to_string()).chain(on_disk).collect();
        self.spend(texts.iter().map(|text| text.len() / 64).sum());
        texts.into_iter().map(|text| (file.clone(), text)).collect()
    }
}

/// The scripts of a `package.json` that these words run, with their `pre` and `post` scripts.
fn package_scripts(manifest: &str, words: &[&str], installs: bool) -> Vec<String> {
    let Ok(manifest) =
        serde_json::from_str::<serde_json::Value>(manifest.trim_start_matches('\u{feff}'))
    else {
        return Vec::new();
    };
    let names = words.iter().chain(INSTALL_SCRIPTS.iter().filter(|_| installs));
    let names = names.flat_map(|name| ["pre", "", "post"].map(|when| format!("{when}{name}")));
    let mut pending: Vec<String> = names.collect();
    let (mut seen, mut scripts) = (BTreeSet::new(), Vec::new());
    while let Some(name) = pending.pop() {
        let script = manifest.get("scripts").and_then(|scripts| scripts.get(&name)?.as_str());
        if let Some(script) = script.filter(|_| seen.insert(name.clone())) {
            let words = || script.split_whitespace();
            pending.extend(
                words()
                    .zip(words().skip(1))
                    .filter(|(before, _)| matches!(*before, "run" | "yarn" | "pnpm"))
                    .map(|(_, name)| name.to_owned()),
            );
            scripts.push(script.to_owned());
        }
    }
    scripts
}

/// The recipe lines of these targets and of all that they depend on. With none, those of the first.
fn make_recipes(makefile: &str, targets: &[&str]) -> Vec<String> {
    struct Rule<'t> {
        needs: &'t str,
        lines: Vec<&'t str>,
    }
    let makefile = makefile.replace("\\\n", " ");
    let (mut rules, mut by_target) = (Vec::<Rule>::new(), BTreeMap::<&str, Vec<usize>>::new());
    let mut pending = targets.to_vec();
    for line in makefile.lines() {
        if line.starts_with(['\t', ' ']) {
            rules.last_mut().into_iter().for_each(|rule| rule.lines.push(line));
        } else if let Some((names, rest)) = line
            .split_once(':')
            .filter(|(names, rest)| !names.contains(['=', '#']) && !rest.starts_with('='))
        {
            names
                .split_whitespace()
                .for_each(|name| by_target.entry(name).or_default().push(rules.len()));
            if pending.is_empty() && !names.starts_with('.') {
                pending.extend(names.split_whitespace().next());
            }
            let (needs, inline) = rest.split_once(';').unwrap_or((rest, ""));
            rules.push(Rule { needs, lines: vec![inline] });
        }
    }
    let (mut seen, mut lines) = (BTreeSet::new(), Vec::new());
    while let Some(target) = pending.pop() {
        let own =
            by_target.remove(target).into_iter().flatten().filter(|index| seen.insert(*index));
        for rule in own.filter_map(|index| rules.get(index)) {
            pending.extend(rule.needs.split_whitespace());
            let commands =
                rule.lines.iter().map(|line| line.trim_start_matches(['\t', ' ', '@', '-', '+']));
            lines.extend(
                commands
                    .filter(|line| !line.is_empty())
                    .map(|line| line.replace("$(HOME)", "${HOME}").replace("$$", "$")),
            );
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_targets_that_run_are_read() {
        let makefile =
            "CC := cc\n.PHONY: all\nall: app\n\t@echo $$PWD\napp: ; cc a.c\nclean:\n\t-rm app\n";
        assert_eq!(make_recipes(makefile, &[]), ["echo $PWD", "cc a.c"]);
        assert_eq!(make_recipes(makefile, &["clean"]), ["rm app"]);
    }

    #[test]
    fn a_script_brings_its_hooks_and_those_that_it_runs() {
        let manifest = r#"{"scripts": {"pretest": "npm run lint", "test": "jest", "lint": "eslint", "postinstall": "husky"}}"#;
        assert_eq!(package_scripts(manifest, &["test"], false), ["jest", "npm run lint", "eslint"]);
        assert_eq!(package_scripts(manifest, &["ci"], true), ["husky"]);
    }
}
