//! Writes the matchers that cover one effect, and no more than they say.

use serde::Deserialize;
use serde_json::{Value, json};
use shield_core::yaml;
use shield_effects::{Command, Effect, Folders, Kind, Target, Word};

use super::Breadth;
use crate::{Subject, matcher::Kinds, pattern::escape};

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
    let pinned = |mut lines: Vec<String>, own: Breadth| {
        if let Some(by) =
            effect.command.as_ref().filter(|_| ![own, Breadth::Effect].contains(&breadth))
        {
            lines.push(list("commands", [command(by)?]));
        }
        Some(lines)
    };
    Some(match &effect.kind {
        Kind::Read(target) | Kind::Write(target) | Kind::Delete(target) => {
            let target =
                if breadth == Breadth::Folder { &folder(target, subject.folders)? } else { target };
            let lines = vec![effects, list("paths", [path(target, subject.folders)])];
            (format!("{kind} {}", target.path.rsplit('/').next()?), pinned(lines, Breadth::Folder)?)
        }
        Kind::Run(run) => {
            // Only a subcommand goes into the name, where the masker would not know a secret for one.
            let is_subcommand =
                |word: &&str| word.len() <= 12 && word.bytes().all(|c| c.is_ascii_lowercase());
            let mut words = run.words.iter().map(Word::text);
            let (program, subcommand) = (words.next()?, words.next().filter(is_subcommand));
            let (name, pattern) = match (breadth, run.words.first()?) {
                (Breadth::Program, first @ Word::Literal(_)) => {
                    (program.into(), format!("{} **", word(first)?))
                }
                _ => (format!("{program} {}", subcommand.unwrap_or("")), command(run)?),
            };
            (name, vec![effects, list("commands", [pattern])])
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
                _ => {
                    [vec![named], Vec::from_iter(same_arguments(&subject.action.payload)?)].concat()
                }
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

/// The pattern of this very command, with the variables that the line sets for it.
fn command(command: &Command) -> Option<String> {
    matches!(command.words.first()?, Word::Literal(_)).then_some(())?;
    let words: Option<Vec<_>> = command.variables.iter().chain(&command.words).map(word).collect();
    Some(words?.join(" "))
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

/// An `args` line for the payload's values, or no line if it has none. None if one is a list or an object.
fn same_arguments(payload: &Value) -> Option<Option<String>> {
    let same = |(name, value): (&String, &Value)| {
        let is_plain = !name.contains(['.', '[', '*'])
            && (value.is_string() || value.is_number() || value.is_boolean());
        is_plain.then(|| (name.clone(), json!({"eq": value})))
    };
    let args: serde_json::Map<_, _> =
        payload.as_object()?.iter().map(same).collect::<Option<_>>()?;
    Some((!args.is_empty()).then(|| format!("args: {}", Value::from(args))))
}

/// For `mcp__SERVER__TOOL`: the server's tools whose names start with a word for reading, and hold none for changing.
/// None unless this tool is one of them.
fn reading_tools(tool: &str) -> Option<Vec<String>> {
    #[derive(Deserialize)]
    struct Verbs {
        looks_up: Vec<String>,
        changes: Vec<String>,
        deletes: Vec<String>,
    }
    let verbs: Verbs =
        yaml::parse("import.yaml", include_str!("../../../../policies/import.yaml")).ok()?;
    let (server, own_name) = tool.strip_prefix("mcp__")?.split_once("__")?;
    let (server, own_name) = (escape(server), own_name.to_lowercase());
    let mut words = own_name.split(['_', '-']).map(String::from);
    let changing = [verbs.changes, verbs.deletes].concat();
    let is_among_them =
        verbs.looks_up.contains(&words.next()?) && !words.any(|word| changing.contains(&word));
    is_among_them.then_some(())?;
    let names = |lead: &str, verbs: &[String]| {
        ["", "[_-]*"].map(|rest| format!("mcp__{server}__{lead}{{{}}}{rest}", verbs.join(",")))
    };
    let changing = list("action_types", names("*[_-]", &changing));
    Some(vec![
        list("action_types", names("", &verbs.looks_up)),
        format!("except: [{{{changing}}}]"),
    ])
}
