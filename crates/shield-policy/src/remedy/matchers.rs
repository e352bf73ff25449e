//! Writes the matchers that cover one effect, and no more than they say.

use serde::Deserialize;
use serde_json::json;
use shield_core::yaml;
use shield_effects::{Command, Effect, Folders, Kind, Target, Word};

use super::Breadth;
use crate::{
    Subject,
    condition::Condition,
    matcher::Kinds,
    matching::{INDIRECT, RECURSIVE},
    pattern::{Name, escape},
    truth::Truth,
};

pub(super) fn list(key: &str, items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| json!(item.as_ref()).to_string()).collect();
    format!("{key}: [{}]", items.join(", "))
}

/// A word for the rule's name, and the matcher lines. None if no matcher could keep to the breadth.
pub(super) fn matchers(
    effect: &Effect,
    subject: &Subject,
    breadth: Breadth,
) -> Option<(String, Vec<String>)> {
    let kind = Kinds::name(&effect.kind);
    let effects = format!("effects: [{kind}]");
    // `lines` as they are for the breadths that name this kind of effect, and else for its command alone.
    let pinned = |lines: Vec<String>, own: Breadth| {
        let more = match &effect.command {
            _ if [own, Breadth::Effect].contains(&breadth) => Vec::new(),
            Some(by) => same_command(by, subject, breadth)?,
            // A redirection belongs to no command.
            None if subject.lowered.shell => vec![same_line(subject)?],
            None => Vec::new(),
        };
        Some([lines, more].concat())
    };
    Some(match &effect.kind {
        Kind::Read(target) | Kind::Write(target) | Kind::Delete(target) => {
            let is_widened = breadth == Breadth::Folder;
            let named = if is_widened { &folder(target, subject.folders)? } else { target };
            let mut lines = vec![effects, list("paths", [path(named, subject.folders)])];
            // A rule for the files of a folder is none for `rm -r` of the folder.
            lines.extend((is_widened && !target.recursive).then(|| except(RECURSIVE)));
            (format!("{kind} {}", named.path.rsplit('/').next()?), pinned(lines, Breadth::Folder)?)
        }
        Kind::Run(run) => {
            // Only a subcommand goes into the name, where the masker would not know a secret for one.
            let is_subcommand =
                |word: &&str| word.len() <= 12 && word.bytes().all(|c| c.is_ascii_lowercase());
            let mut words = run.words.iter().map(Word::text);
            let (program, subcommand) = (words.next()?, words.next().filter(is_subcommand));
            let (name, lines) = match (breadth, run.words.first()?) {
                (Breadth::Program, first @ Word::Literal(_)) if names(subject, program) => {
                    (program.into(), vec![list("commands", [format!("{} **", word(first)?)])])
                }
                _ => {
                    let name = format!("{program} {}", subcommand.unwrap_or(""));
                    (name, same_command(run, subject, breadth)?)
                }
            };
            (name, [vec![effects], lines].concat())
        }
        Kind::Connect { host, port, .. } => {
            let address = match port {
                Some(port) if host.contains(':') => format!("[{host}]:{port}"),
                Some(port) => format!("{}:{port}", escape(host)),
                None => escape(host),
            };
            (host.clone(), pinned(vec![list("hosts", [address])], Breadth::Host)?)
        }
        Kind::Opaque { .. } => {
            let tool = &subject.action.kind;
            let named = list("action_types", [escape(tool)]);
            let lines = match breadth {
                Breadth::Effect | Breadth::Program => vec![named],
                Breadth::Server => reading_tools(tool)?,
                _ => vec![named, same_arguments(subject)?],
            };
            (tool.clone(), lines)
        }
    })
}

/// The folder that is the target or holds it, with all beneath it. None for one as wide as a home.
fn folder(target: &Target, folders: &Folders) -> Option<Target> {
    let is_folder = target.recursive && !target.glob;
    let path = if is_folder { &target.path } else { target.path.rsplit_once('/')?.0 };
    let holds_home =
        folders.home.as_ref().is_some_and(|home| std::path::Path::new(home).starts_with(path));
    let is_wide = holds_home || path.matches('/').count() < 2;
    (!is_wide).then(|| Target { path: path.into(), recursive: true, ..target.clone() })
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

fn except(name: &str) -> String {
    format!("except: [{{traits: [{name}]}}]")
}

/// The lines for this very command, with the variables that the line sets for it.
///
/// The words of an indirect command do not say what it acts on: `sql DROP DATABASE shop` names no
/// server. So its rule holds for this line alone, and an exact rule for another holds for no such command.
fn same_command(command: &Command, subject: &Subject, breadth: Breadth) -> Option<Vec<String>> {
    matches!(command.words.first()?, Word::Literal(_)).then_some(())?;
    let words: Option<Vec<_>> = command.variables.iter().chain(&command.words).map(word).collect();
    Some(match words.map(|words| list("commands", [words.join(" ")])) {
        None => vec![same_line(subject)?],
        Some(pattern) if command.indirect => vec![pattern, same_line(subject)?],
        Some(pattern) if breadth == Breadth::Effect => vec![pattern],
        Some(pattern) => vec![pattern, except(INDIRECT)],
    })
}

fn line<'a>(subject: &Subject<'a>) -> Option<&'a str> {
    subject.action.payload.get("command")?.as_str()
}

fn same_line(subject: &Subject) -> Option<String> {
    match line(subject) {
        Some(line) => Some(format!("args: {{command: {{eq: {}}}}}", json!(line))),
        None => same_arguments(subject),
    }
}

/// Whether the action itself names the program, and it is not one that a script or a client runs.
fn names(subject: &Subject, program: &str) -> bool {
    let ends_a_word = |c: char| c.is_whitespace() || ";&|()`'\"".contains(c);
    let is_it = |word: &str| word == program || word.rsplit(['/', '\\']).next() == Some(program);
    line(subject).is_none_or(|line| line.split(ends_a_word).any(is_it))
}

/// A computed word stays as it was written, so the pattern of `echo $URL` does not cover `echo $KEY`.
fn word(word: &Word) -> Option<String> {
    let text = word.text();
    // A pattern has no way to spell an empty word, and reads a curly quote as a mistake.
    (!text.trim().is_empty() && !text.starts_with(['“', '‘', '„'])).then_some(())?;
    let is_plain = !text.contains(|c: char| c.is_whitespace() || "'\"|&;<>".contains(c));
    Some(if is_plain {
        escape(text)
    } else {
        format!("'{}'", escape(text).replace('\'', "'\"'\"'"))
    })
}

/// A condition for this payload and no other, if it is short enough for one.
fn same_arguments(subject: &Subject) -> Option<String> {
    let text = format!("args == {}", subject.action.payload);
    let holds = Condition::try_from(text.clone()).ok()?.truth(subject) == Truth::Yes;
    holds.then(|| format!("condition: '{}'", text.replace('\'', "''")))
}

/// For `mcp__SERVER__TOOL`: the server's tools whose names start with a word for reading, and hold none
/// for anything more. None unless this tool is one of them.
fn reading_tools(tool: &str) -> Option<Vec<String>> {
    #[derive(Deserialize)]
    struct Words {
        looks_up: Vec<String>,
        changes: Vec<String>,
        deletes: Vec<String>,
        does_more: Vec<String>,
    }
    let Words { looks_up, changes, deletes, does_more } =
        yaml::parse("import.yaml", include_str!("../../../../policies/import.yaml")).ok()?;
    let (server, own_name) = tool.strip_prefix("mcp__")?.split_once("__")?;
    // Some servers put their name before the verb, as in `jira_get_issue`.
    let first = own_name.split(['_', '-']).next()?;
    let prefix =
        if server.contains(first) { own_name.get(..=first.len()).unwrap_or("") } else { "" };
    let start = escape(&format!("mcp__{server}__{prefix}"));
    // `getIssue` or `get_issue`. An exception also holds in another letter case.
    let is_camel_case = own_name.contains(char::is_uppercase);
    let (before, after) = if is_camel_case { ("*", "[A-Z]*") } else { ("*[_-]", "[_-]*") };
    let patterns = |before: &str, words: &[String]| {
        ["", after].map(|after| format!("{start}{before}{{{}}}{after}", words.join(",")))
    };
    let reading = patterns("", &looks_up);
    let others = patterns(before, &[changes, deletes, does_more].concat());
    let truth = |patterns: &[String]| {
        let names = patterns.iter().filter_map(|pattern| Name::try_from(pattern.clone()).ok());
        Truth::any(names.map(|name| name.truth(tool)))
    };
    (truth(&reading) == Truth::Yes && truth(&others) == Truth::No).then(|| {
        vec![
            list("action_types", reading),
            format!("except: [{{{}}}]", list("action_types", others)),
        ]
    })
}
