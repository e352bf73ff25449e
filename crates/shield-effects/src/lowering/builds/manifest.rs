//! The scripts of a `package.json`, a `composer.json` or a `deno.json`.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value as Json};

use super::tools::RecipeLine;

const SECTIONS: [&str; 2] = ["scripts", "tasks"];
/// The scripts that a package manager runs when it installs.
const INSTALL_SCRIPTS: [&str; 4] = ["install", "prepare", "-install-cmd", "-autoload-dump"];
/// A script with one of these words may start others by name.
const RUNNERS: [&str; 8] = ["npm", "yarn", "pnpm", "run", "task", "run-s", "run-p", "npm-run-all"];

/// The scripts that these words run, with their `pre` and `post` scripts.
pub(super) fn steps(manifest: &str, words: &[&str], installs: bool) -> Vec<RecipeLine> {
    let scripts = scripts(manifest.trim_start_matches('\u{feff}'));
    let named = words.iter().map(|word| if *word == "t" { "test" } else { word });
    let mut pending: Vec<&str> =
        named.chain(INSTALL_SCRIPTS.into_iter().filter(|_| installs)).collect();
    let (mut seen, mut steps) = (BTreeSet::new(), Vec::new());
    while let Some(name) = pending.pop() {
        let hooks = ["pre", "", "post"].map(|when| format!("{when}{name}"));
        let own = hooks.iter().filter_map(|name| scripts.get_key_value(name));
        for line in own.filter(|(name, _)| seen.insert(*name)).flat_map(|(_, lines)| lines) {
            if line.split_whitespace().any(|word| RUNNERS.contains(&word)) {
                pending.extend(line.split_whitespace());
            }
            let source = Json::from(line.as_str()).to_string().trim_matches('"').into();
            // Composer writes `@php` for the interpreter that it runs on.
            steps.push(RecipeLine { line: line.trim_start_matches('@').into(), source });
        }
    }
    steps
}

/// Each script's lines. Of a text that is only a piece of the file, each whole entry counts.
fn scripts(manifest: &str) -> BTreeMap<String, Vec<String>> {
    let object = |text: &str| serde_json::from_str::<Map<String, Json>>(text).ok();
    let entries: Vec<_> = match object(manifest) {
        Some(whole) => {
            let sections = SECTIONS.iter().filter_map(|name| whole.get(*name)?.as_object());
            sections.flat_map(Clone::clone).collect()
        }
        None => {
            let lines = manifest.lines().map(|line| line.trim().trim_end_matches(','));
            lines.filter_map(|line| object(&format!("{{{line}}}"))).flatten().collect()
        }
    };
    let lines = |script: &Json| {
        let all = script.as_array().map_or(std::slice::from_ref(script), Vec::as_slice);
        all.iter().filter_map(Json::as_str).map(String::from).collect()
    };
    entries.into_iter().map(|(name, script)| (name, lines(&script))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(manifest: &str, words: &[&str], installs: bool) -> Vec<String> {
        steps(manifest, words, installs).into_iter().map(|step| step.line).collect()
    }

    #[test]
    fn a_script_brings_its_hooks_and_those_that_it_runs() {
        let manifest = r#"{"scripts": {"pretest": "npm run lint", "test": "jest", "lint": "eslint", "postinstall": "husky"}}"#;
        assert_eq!(lines(manifest, &["test"], false), ["npm run lint", "jest", "eslint"]);
        assert_eq!(lines(manifest, &["ci"], true), ["husky"]);
    }

    #[test]
    fn an_edit_is_read_without_the_rest_of_its_file() {
        assert_eq!(lines("\"scripts\": {\n  \"test\": \"jest\",", &["test"], false), ["jest"]);
    }
}
