//! Lowers one call of a tool by its mapping.

use serde_json::Value as Json;
use shield_core::action::Action;

use super::{Mapping, Role, Tools};
use crate::{
    address,
    language::Interpreter,
    lowering::{Access, Lowering, Search, Shell},
    traits,
    value::{Flow, Value},
    wildcard,
};

pub(crate) fn lower(cx: &mut Lowering, tools: &Tools, action: &Action) {
    let Some((name, mapping)) = tools.get(&action.kind) else {
        return own_tool(cx, &action.kind, "Shield does not know this tool", &action.payload);
    };
    let mut call = ToolCall {
        tool: &action.kind,
        name,
        mapping,
        arguments: Vec::new(),
        texts: Vec::new(),
        optional_searches: Vec::new(),
    };
    call.bind(cx, &action.payload, tools.is_built_in(&action.kind));
    let names: Vec<&str> = mapping.traits.iter().map(String::as_str).collect();
    cx.with_traits(&names, |cx| {
        call.lower(cx);
        run_equivalent(cx, mapping, &action.payload);
    });
    if cx.has_effects() || call.first(Role::Command).is_some() {
        return;
    }
    match names.as_slice() {
        [] => own_tool(
            cx,
            &action.kind,
            "its arguments name nothing that it would do",
            &action.payload,
        ),
        names => cx.note_run(&[Value::literal(&action.kind)], names),
    }
}

/// Lowers the command that the mapping says the tool amounts to, if it names one.
fn run_equivalent(cx: &mut Lowering, mapping: &Mapping, payload: &Json) {
    let words = mapping.runs.iter().flat_map(|word| {
        match word.strip_prefix('{').and_then(|name| name.strip_suffix('}')) {
            Some(name) => payload.get(name).map_or_else(Vec::new, strings),
            None => vec![word.as_str()],
        }
    });
    let words: Vec<_> = words.map(Value::literal).collect();
    if !words.is_empty() {
        cx.check_length(words.iter().map(|word| word.text().len()).sum());
        let output = cx.run(&words, None);
        cx.show(&output);
    }
}

/// The bytes of text in a payload.
pub(crate) fn size(payload: &Json) -> usize {
    strings(payload).iter().map(|text| text.len() + 1).sum()
}

fn own_tool(cx: &mut Lowering, what: &str, why: &str, arguments: &Json) {
    cx.with_trait(traits::OWN_TOOL, |cx| not_understood(cx, what, why, arguments));
}

/// Notes arguments whose use is not known. They may still name a protected path, or give orders.
fn not_understood(cx: &mut Lowering, what: &str, why: &str, arguments: &Json) {
    let texts = strings(arguments);
    let is_name = |text: &str| text.starts_with(['/', '~']) || !text.contains(char::is_whitespace);
    let names = texts.iter().filter(|text| text.len() <= crate::disk::PATH_BYTES && is_name(text));
    cx.opaque(what, why, &names.map(|text| Value::literal(*text)).collect::<Vec<_>>());
    texts.iter().for_each(|text| cx.prose(text));
}

/// Every string in a value, however deep.
pub(crate) fn strings(value: &Json) -> Vec<&str> {
    let (mut texts, mut pending) = (Vec::new(), vec![value]);
    while let Some(value) = pending.pop() {
        match value {
            Json::String(text) => texts.push(text.as_str()),
            Json::Array(items) => pending.extend(items.iter().rev()),
            Json::Object(fields) => pending.extend(fields.values().rev()),
            Json::Null | Json::Bool(_) | Json::Number(_) => {}
        }
    }
    texts
}

struct ToolCall<'a> {
    tool: &'a str,
    /// The tool's name in the mapping, where `tool` may be an alias.
    name: &'a str,
    mapping: &'a Mapping,
    /// The arguments that were given.
    arguments: Vec<(Role, &'a Json)>,
    /// Every string in them.
    texts: Vec<(Role, &'a str)>,
    /// The roles of the folders to search that may be left out.
    optional_searches: Vec<Role>,
}

impl<'a> ToolCall<'a> {
    /// Matches the payload's fields with the mapping's. A missing, mistyped or unknown one is opaque.
    fn bind(&mut self, cx: &mut Lowering, payload: &'a Json, built_in: bool) {
        for (key, role) in &self.mapping.arguments {
            if key.ends_with('?') && matches!(role, Role::List | Role::ListTree | Role::ReadTree) {
                self.optional_searches.push(*role);
            }
            let name = key.strip_suffix('?').unwrap_or(key);
            let free = matches!(role, Role::Data | Role::Prose | Role::Body | Role::Pattern);
            let values = values_at(payload, name);
            let what = || format!("`{name}` of {}", self.tool);
            for value in values.iter().copied().map(Some).chain(values.is_empty().then_some(None)) {
                match value {
                    Some(value) if free || fits(*role, value) => {
                        self.arguments.push((*role, value))
                    }
                    Some(value)
                        if key.ends_with('?')
                            && (value == "" || value.as_array().is_some_and(Vec::is_empty)) => {}
                    Some(value) => not_understood(
                        cx,
                        &what(),
                        &format!("`{name}` is empty, or is not text"),
                        value,
                    ),
                    None if free || key.ends_with('?') => {}
                    None => cx.opaque(&what(), &format!("`{name}` is missing"), &[]),
                }
            }
        }
        let others = self
            .mapping
            .other_recipients(payload)
            .filter(|(_, value)| fits(Role::Recipient, value));
        self.arguments.extend(others.map(|(_, value)| (Role::Recipient, value)));
        for (role, value) in &self.arguments {
            self.texts.extend(strings(value).into_iter().map(|text| (*role, text)));
        }
        for (field, value) in payload
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(field, _)| !self.mapping.knows(field))
        {
            let note = if built_in { not_understood } else { own_tool };
            note(
                cx,
                &format!("`{field}` of {}", self.tool),
                &format!("Shield does not know the field `{field}`"),
                value,
            );
        }
    }

    fn texts(&self, role: Role) -> impl Iterator<Item = &'a str> {
        self.texts.iter().filter(move |(own, _)| *own == role).map(|(_, text)| *text)
    }

    fn first(&self, role: Role) -> Option<&'a str> {
        self.texts(role).next()
    }

    fn paths(&self, cx: &mut Lowering, role: Role) -> Vec<Value> {
        let mut paths = Vec::new();
        self.texts(role).for_each(|text| paths.extend(readings(cx, text)));
        // A search with no path starts in the current folder.
        if paths.is_empty() && self.optional_searches.contains(&role) {
            paths.push(Value::literal("."));
        }
        paths
    }

    fn lower(&self, cx: &mut Lowering) {
        self.paths(cx, Role::Folder)
            .iter()
            .take(1)
            .for_each(|folder| cx.change_real_folder(folder));
        self.texts(Role::Prose)
            .chain(self.texts(Role::Body))
            .chain(self.texts(Role::Links))
            .for_each(|text| cx.prose(text));
        self.reads(cx);
        self.changes(cx);
        self.commands(cx);
        self.connections(cx);
    }

    fn reads(&self, cx: &mut Lowering) {
        self.paths(cx, Role::Read).iter().for_each(|file| drop(cx.read(file, Access::FILE)));
        self.paths(cx, Role::List).iter().for_each(|folder| drop(cx.list(folder, false, None)));
        self.paths(cx, Role::ListTree).iter().for_each(|folder| drop(cx.list(folder, true, None)));
        let patterns: Vec<_> = self.texts(Role::Pattern).map(Value::literal).collect();
        let includes = self.texts(Role::Names).filter(|name| !name.starts_with('!'));
        let search = Search {
            // The search tools of coding agents are built on ripgrep or `git grep`.
            ignore_files: patterns.iter().take(1).map(|_| Value::literal(".gitignore")).collect(),
            includes: includes.map(Value::literal).collect(),
            excludes: Vec::new(),
            patterns,
        };
        for folder in self.paths(cx, Role::ReadTree) {
            cx.search(&folder, Access::TREE, Some(&search));
            for name in self.texts(Role::Names).filter(|name| !name.starts_with('!')) {
                let found = match name.starts_with(['/', '~']) {
                    true => cx.expand_home(&Value::pattern(name)),
                    false => cx.list(
                        &folder,
                        !name.starts_with("../"),
                        Some(name.trim_start_matches("**/")),
                    ),
                };
                cx.search(&found, Access::FILE, Some(&search));
            }
        }
    }

    fn changes(&self, cx: &mut Lowering) {
        let content = self.first(Role::Content);
        let text = content.map(Value::literal);
        for (role, traits) in [
            (Role::Write, &[][..]),
            (Role::Append, &[traits::APPENDS]),
            (Role::MakeFolder, &[traits::MAKES_FOLDER]),
        ] {
            self.paths(cx, role).iter().for_each(|file| {
                cx.write(file, Access { recursive: false, traits }, text.as_ref())
            });
        }
        for file in self.paths(cx, Role::Edit) {
            match content {
                Some(new) => cx.edit(&file, self.first(Role::OldText), new),
                None => cx.write(&file, Access::FILE, None),
            }
        }
        // Many tools for files also take a folder, with all that is in it.
        for file in self.paths(cx, Role::Delete) {
            let recursive = cx.names_a_folder(&file);
            cx.delete(&file, Access { recursive, traits: &[] });
        }
        self.paths(cx, Role::DeleteTree).iter().for_each(|folder| cx.delete(folder, Access::TREE));
        for to in self.paths(cx, Role::Destination) {
            for from in self.paths(cx, Role::CopyFrom) {
                let recursive = cx.may_name_a_folder(&from);
                cx.copy(&from, &to, recursive);
            }
            self.paths(cx, Role::MoveFrom).iter().for_each(|from| cx.rename(from, &to));
        }
        self.texts(Role::Patch).for_each(|patch| cx.patch(&Value::literal(patch)));
    }

    fn commands(&self, cx: &mut Lowering) {
        let shell = match self
            .first(Role::Shell)
            .map(|name| (name, Interpreter::named(crate::path::name(name))))
        {
            None => Shell::Bash,
            Some((_, Interpreter::Shell(shell))) => shell,
            Some((name, _)) => {
                cx.opaque(&format!("the shell {name}"), "Shield does not read this shell", &[]);
                Shell::Bash
            }
        };
        for (_, command) in self.arguments.iter().filter(|(role, _)| *role == Role::Command) {
            cx.note_shell_line();
            let words: Vec<_> = strings(command).into_iter().map(Value::literal).collect();
            if words.iter().any(|word| word.text().contains('\0')) {
                cx.refuse("the command holds a NUL");
            }
            cx.check_length(words.iter().map(|word| word.text().len()).sum());
            // A list is a program and its arguments, which no shell reads.
            let output = match words.as_slice() {
                [line] => cx.shell(shell, line),
                words => cx.run(words, None),
            };
            cx.show(&output);
        }
    }

    fn connections(&self, cx: &mut Lowering) {
        let is_only_a_command = |(role, _): &(Role, _)| matches!(role, Role::Command | Role::Data);
        if self.mapping.service.is_none() && self.arguments.iter().all(is_only_a_command) {
            return;
        }
        let attached: Vec<_> = self
            .paths(cx, Role::Attachment)
            .iter()
            .map(|file| cx.read(file, Access { recursive: false, traits: &[traits::SENT] }))
            .collect();
        let empty =
            |body: &Json| *body == "" || body.as_object().is_some_and(|fields| fields.is_empty());
        let has_body =
            self.arguments.iter().any(|(role, body)| *role == Role::Body && !empty(body));
        let changes = self.texts(Role::Method).any(|method| {
            !["GET", "HEAD", "OPTIONS"].contains(&method.to_ascii_uppercase().as_str())
        });
        let addressed = self.arguments.iter().filter(|(role, _)| *role == Role::Recipient);
        let recipients: Vec<_> =
            addressed.flat_map(|(_, value)| recipients(self.name, self.mapping, value)).collect();
        let sends = self.mapping.sends
            || has_body
            || changes
            || !attached.is_empty()
            || !recipients.is_empty();

        let links = self
            .texts(Role::Links)
            .flat_map(|text| text.split(|c: char| c.is_whitespace() || "<>\"'`(".contains(c)));
        let links = links
            .filter(|word| word.contains("://"))
            .map(|link| link.trim_end_matches([')', ',', '.', ';']));
        let domains = recipients.iter().map(|(domain, _)| domain.as_str());
        let mut addresses: Vec<_> = self.texts(Role::Url).chain(links).chain(domains).collect();
        if addresses.is_empty() {
            addresses.extend(self.mapping.service.as_deref());
        }
        let carried = Flow::of(&attached);
        addresses
            .into_iter()
            .for_each(|address| drop(cx.connect_with(&Value::literal(address), sends, &carried)));
    }
}

/// The values that a dotted name leads to, none of them null. A list on the way stands for each of its items.
pub(super) fn values_at<'a>(value: &'a Json, name: &str) -> Vec<&'a Json> {
    let (field, rest) =
        name.split_once('.').map_or((name, None), |(field, rest)| (field, Some(rest)));
    match (value, value.get(field), rest) {
        (Json::Array(items), ..) => items.iter().flat_map(|item| values_at(item, name)).collect(),
        (_, None | Some(Json::Null), _) => Vec::new(),
        (_, Some(inner), Some(rest)) => values_at(inner, rest),
        (_, Some(inner), None) => vec![inner],
    }
}

/// Each recipient in an argument, after where it is sent: a mail address's domain, or else the tool's service.
pub(super) fn recipients(tool: &str, mapping: &Mapping, value: &Json) -> Vec<(String, String)> {
    let as_host = || {
        tool.replace(|c: char| !c.is_ascii_alphanumeric(), "-")
            .trim_matches('-')
            .to_ascii_lowercase()
    };
    let service = mapping.service.clone().unwrap_or_else(as_host);
    let domain = |word: &str| {
        word.rsplit_once('@')
            .filter(|(name, _)| !name.is_empty())
            .map(|(_, domain)| domain.to_owned())
    };
    let mut found = Vec::new();
    for item in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
        let text = item.as_str().map_or_else(|| item.to_string(), Into::into);
        for part in
            text.split([',', ';', '\n', '\r']).map(str::trim).filter(|part| !part.is_empty())
        {
            let words = part.split(|c: char| c.is_whitespace() || "<>".contains(c));
            let (addresses, others): (Vec<_>, Vec<_>) =
                words.filter(|word| !word.is_empty()).partition(|word| domain(word).is_some());
            found.extend(
                addresses.iter().filter_map(|word| Some((domain(word)?, (*word).to_owned()))),
            );
            // Only in `Ada <ada@example.com>` are other words no recipient.
            if addresses.is_empty() || !others.is_empty() && !part.contains('<') {
                found.push((service.clone(), part.trim_start_matches('@').into()));
            }
        }
    }
    found
}

/// Whether a value is what the role needs: text, or a list of it.
fn fits(role: Role, value: &Json) -> bool {
    let is_text = |value: &Json| value.as_str().is_some_and(|text| !text.is_empty());
    match role {
        Role::Content | Role::OldText | Role::Patch => value.is_string(),
        Role::Shell | Role::Folder | Role::Destination | Role::Method => is_text(value),
        Role::Recipient => {
            let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            !items.is_empty() && items.iter().all(|item| is_text(item) || item.is_number())
        }
        Role::Command => {
            value.is_string()
                || value
                    .as_array()
                    .is_some_and(|words| !words.is_empty() && words.iter().all(Json::is_string))
        }
        _ => {
            is_text(value)
                || value
                    .as_array()
                    .is_some_and(|items| !items.is_empty() && items.iter().all(is_text))
        }
    }
}

/// What a tool could take a path to mean. Some trim it, expand variables or wildcards, or accept a URL.
fn readings(cx: &Lowering, text: &str) -> Vec<Value> {
    let trimmed = text.trim();
    let home = ["$HOME", "${HOME}", "%USERPROFILE%", "$env:USERPROFILE"]
        .iter()
        .find_map(|name| trimmed.strip_prefix(name));
    let mut texts = vec![text.to_owned(), trimmed.to_owned()];
    texts.extend(address::file_path(trimmed));
    texts.extend(home.map(|rest| format!("~{}", rest.replace('\\', "/"))));
    texts.extend(trimmed.contains("..\\").then(|| trimmed.replace('\\', "/")));
    texts.dedup();
    let word = |text: &String| match text.contains('*') {
        // Brackets are far more often part of a name, as in `app/[id]/page.tsx`, than a wildcard.
        true => {
            Value::pattern(&text.split('*').map(wildcard::escape).collect::<Vec<_>>().join("*"))
        }
        false => Value::literal(text),
    };
    texts.iter().map(|text| cx.expand_user(&word(text))).collect()
}
