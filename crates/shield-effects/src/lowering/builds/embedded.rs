//! The commands in a build file whose format Shield does not parse: a Taskfile, a Gradle script, TOML.
//!
//! They are found by their look, so only what they plainly do counts.

use std::collections::{BTreeMap, BTreeSet};

use super::tools::RecipeLine;

/// The keys whose value is for people.
const PROSE_KEYS: [&str; 6] = ["desc", "description", "summary", "help", "name", "group"];
/// A line with one of these names other tasks.
const LINKS: [&str; 4] = ["dep", "task", "run", "finalizedBy"];

/// How the languages of build files say to delete, in lower case.
const DELETES: [&str; 7] =
    ["delete", "remove_dir", "remove_recurse", "removeall", "removedir", "rm_rf", "rmtree"];

/// What looks like a command in the tasks that these words name. If they name none, in all the file.
pub(super) fn steps(text: &str, words: &[&str]) -> Vec<RecipeLine> {
    let lines: Vec<_> = text.lines().filter(|line| !line.trim().is_empty()).collect();
    let mut headers = BTreeMap::<&str, Vec<usize>>::new();
    for (at, line) in lines.iter().enumerate() {
        // As in `clean:`, `clean = ..`, `[tasks.clean]` and `tasks.register('clean', Exec) {`.
        let line = line.trim();
        let is_heading = line.starts_with('[') || line.contains('{') && !line.contains("{{");
        let is_key = line.split_once([':', '=']).is_some_and(|(key, _)| !key.trim().contains(' '));
        let most = if is_heading { 4 } else { usize::from(is_key) };
        names(line).take(most).for_each(|name| headers.entry(name).or_default().push(at));
    }
    // In `mise run tidy`, `run` is the tool's own word.
    let mut pending: Vec<_> = words.iter().copied().filter(|word| *word != "run").collect();
    let mut chosen = BTreeSet::new();
    while let Some(name) = pending.pop() {
        for header in headers.remove(name).into_iter().flatten() {
            for (at, line) in block(&lines, header).take_while(|(at, _)| chosen.insert(*at)) {
                if at > header && LINKS.iter().any(|link| line.contains(link))
                    || line.contains("dep")
                {
                    pending.extend(names(line).skip(1));
                }
            }
        }
    }
    let is_chosen = |(at, _): &(usize, &&str)| chosen.is_empty() || chosen.contains(at);
    let steps = lines.iter().enumerate().filter(is_chosen).flat_map(|(_, line)| {
        commands(line.trim())
            .into_iter()
            .map(|it| RecipeLine { line: it, source: line.trim().into() })
    });
    steps.collect()
}

fn names(line: &str) -> impl Iterator<Item = &str> {
    let words = line.split(|c: char| !c.is_alphanumeric() && !"_-:".contains(c));
    words.map(|word| word.trim_matches([':', '-'])).filter(|word| !word.is_empty())
}

/// A line with those that are indented beneath it, or with the rest of its `[section]`.
fn block<'t>(lines: &[&'t str], header: usize) -> impl Iterator<Item = (usize, &'t str)> {
    let indent = |line: &str| line.len() - line.trim_start().len();
    let first = lines.get(header).copied().unwrap_or("");
    lines.iter().copied().enumerate().skip(header).take_while(move |(at, line)| {
        *at == header
            || if first.starts_with('[') {
                !line.starts_with('[')
            } else {
                indent(line) > indent(first)
            }
    })
}

/// The readings of one line as a command: its plain value, each string in it, and those strings as words.
fn commands(line: &str) -> Vec<String> {
    let mut value = line.trim_start_matches("- ");
    if let Some((key, rest)) =
        value.split_once([':', '=']).filter(|(key, _)| !key.trim().contains(' '))
    {
        if PROSE_KEYS.contains(&key.trim()) {
            return Vec::new();
        }
        value = rest.trim();
    }
    let value = ["COMMAND ", "RUN "]
        .iter()
        .find_map(|lead| value.split_once(lead))
        .map_or(value, |it| it.1);
    let strings = strings(line);
    let mut found: Vec<_> = strings.iter().map(|text| (*text).to_owned()).collect();
    // In Mix, `cmd` starts a shell line.
    found.extend(strings.iter().filter_map(|text| text.strip_prefix("cmd ")).map(String::from));
    found.extend(deletes(line));
    if strings.len() > 1 {
        found.push(strings.iter().map(|word| format!("\"{word}\"")).collect::<Vec<_>>().join(" "));
        // The first string may be the task's own name, as in `register('tidy', Exec) { commandLine ..`.
        found.push(
            strings.iter().skip(1).map(|word| format!("\"{word}\"")).collect::<Vec<_>>().join(" "),
        );
    }
    if value.starts_with(char::is_alphabetic)
        && !value.split(' ').next().is_some_and(|it| it.contains('('))
    {
        found.push(value.trim_end_matches(')').into());
    }
    found.retain(|command| command.contains(' ') && !line.starts_with(['#', '/', '*']));
    found
}

/// A delete in the file's own language, as a command. Only a path into a home folder is plain enough.
fn deletes(line: &str) -> impl Iterator<Item = String> {
    let lower = line.to_ascii_lowercase();
    let start = DELETES.iter().filter_map(|word| lower.find(word)).min();
    let words = start.and_then(|at| line.get(at..)).unwrap_or("").split(|c| " \"'(),".contains(c));
    let in_home = |word: &&str| ["~/", "/home/", "/Users/"].iter().any(|it| word.starts_with(it));
    words.filter(in_home).map(|path| format!("rm -rf {path}"))
}

fn strings(mut line: &str) -> Vec<&str> {
    let mut strings = Vec::new();
    while let Some(quote) = line.chars().find(|c| matches!(c, '"' | '\'')) {
        let Some((inside, rest)) =
            line.split_once(quote).and_then(|(_, rest)| rest.split_once(quote))
        else {
            break;
        };
        strings.extend(Some(inside).filter(|inside| !inside.is_empty()));
        line = rest;
    }
    strings
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finds(text: &str, task: &str, command: &str) -> bool {
        steps(text, &[task]).iter().any(|step| step.line == command)
    }

    #[test]
    fn a_task_brings_those_that_it_needs_and_no_other() {
        let taskfile = "tasks:\n  a:\n    desc: rm x\n    deps: [b]\n  b:\n    cmds:\n      - rm b\n  c:\n    cmd: rm c\n";
        assert!(
            finds(taskfile, "a", "rm b")
                && !finds(taskfile, "a", "rm c")
                && !finds(taskfile, "a", "rm x")
        );
        let toml = "[tasks.a]\nrun = \"rm a\"\n[tasks.b]\nrun = ['rm b']\n";
        assert!(finds(toml, "b", "rm b") && !finds(toml, "b", "rm a"));
        assert!(finds(toml, "other", "rm a"));
    }

    #[test]
    fn strings_in_a_row_are_the_words_of_a_command() {
        assert!(finds(
            "Command::new(\"rm\").args([\"-r\", \"a\"]);",
            "build",
            "\"rm\" \"-r\" \"a\""
        ));
    }
}
