//! The calls that touch files.

use super::{
    Machine,
    call::{Call, Operands},
    datum::{Datum, joined, product, unknown},
    text,
};
use crate::{
    code::{
        Dialect,
        table::{Entry, FileVerb},
    },
    lowering::{Access, Lowering},
    traits,
    value::Value,
};

/// The class of a file that is open for writing. Its value is the path.
const FILE: &str = "File";
/// The class of a file that is open for reading. Its value is what the file holds.
pub(super) const CONTENTS: &str = "Contents";

pub(super) const APPEND: Access = Access { recursive: false, traits: &[traits::APPENDS] };
const LOAD: Access = Access { recursive: false, traits: &[traits::LOADED] };
const STAT: Access = Access { recursive: false, traits: &[traits::LISTING] };
const MAKE_FOLDER: Access = Access { recursive: false, traits: &[traits::MAKES_FOLDER] };

impl Machine<'_> {
    pub(super) fn file(
        &mut self,
        cx: &mut Lowering,
        verb: FileVerb,
        entry: &Entry,
        call: &Call,
        operands: &Operands,
    ) -> Datum {
        let recursive = call.option(entry.recursive.as_ref()).is_some();
        let paths = match verb {
            FileVerb::Glob | FileVerb::MakeFolder => product(operands.given(), text::resolve),
            FileVerb::Create => product([&operands.needed(0), &operands.needed(1)], text::resolve),
            FileVerb::Dump => (operands.needed(0).into_choices().into_iter())
                .filter_map(
                    |stream| if let Datum::Object(FILE, path) = stream { Some(path) } else { None },
                )
                .collect(),
            _ => operands.needed(0).texts(),
        };
        let other = operands.get(if verb == FileVerb::Create { 2 } else { 1 });
        let work = other.map_or(1, Datum::weight);
        let mut results = Vec::new();
        for path in paths {
            if !cx.spend(work * (1 + path.weight() / 16)) {
                break;
            }
            results.push(match self.drive(cx, verb, &path, operands) {
                Some(result) => result,
                None => {
                    let path = self.expanded(cx, path);
                    self.touch(cx, verb, path, other, recursive)
                }
            });
        }
        Datum::one_of(results)
    }

    fn touch(
        &mut self,
        cx: &mut Lowering,
        verb: FileVerb,
        path: Value,
        other: Option<&Datum>,
        recursive: bool,
    ) -> Datum {
        let access = if recursive { Access::TREE } else { Access::FILE };
        match verb {
            FileVerb::Read if is_url(&path) => return Datum::Text(cx.connect(&path, None)),
            FileVerb::Read => return Datum::Text(cx.read(&path, access)),
            FileVerb::Load => drop(cx.read(&path, LOAD)),
            FileVerb::Stat => {
                cx.read(&path, STAT);
                return Datum::Text(path);
            }
            FileVerb::List => return list(cx, &path, other, recursive),
            FileVerb::Names => {
                survey(cx, &path, false);
                return Datum::Text(Value::pattern("*"));
            }
            FileVerb::Walk => {
                survey(cx, &path, true);
                let folder = Datum::Text(joined(path, Value::pattern("/**")));
                let names = Datum::Text(Value::pattern("*"));
                return Datum::List(vec![Datum::List(vec![folder, names.clone(), names])]);
            }
            FileVerb::Glob => {
                let matches = path.as_literal().map_or(path.clone(), Value::pattern);
                return Datum::List(vec![Datum::Text(matches)]);
            }
            FileVerb::Write | FileVerb::Create | FileVerb::Append | FileVerb::Dump => {
                let replaces = matches!(verb, FileVerb::Write | FileVerb::Create);
                let how = if replaces { Access::FILE } else { APPEND };
                cx.write(&path, how, other.map(Datum::text).as_ref());
            }
            FileVerb::MakeFolder => {
                cx.write(&path, MAKE_FOLDER, None);
                return Datum::Text(path);
            }
            FileVerb::Delete if other.is_some() && recursive => {
                let found = list(cx, &path, other, recursive);
                found.texts().iter().for_each(|found| cx.delete(found, access));
            }
            FileVerb::Delete => cx.delete(&path, access),
            FileVerb::DeleteBeneath => {
                cx.delete(&path, Access::TREE);
                let name = text::base_name(path.clone());
                if name.text().contains(['*', '?', '.']) {
                    let beneath = joined(text::parent(path), Value::pattern("/**/"));
                    cx.delete(&joined(beneath, name), Access::FILE);
                }
            }
            FileVerb::Copy | FileVerb::Move | FileVerb::Rename | FileVerb::Link => {
                for to in other.map_or_else(|| vec![Value::unknown("{…}")], Datum::texts) {
                    let to = self.expanded(cx, to);
                    transfer(cx, verb, &path, to, recursive);
                }
            }
            FileVerb::Open => return self.open(cx, path, other.map(Datum::text).as_ref()),
            FileVerb::OpenSpec => return self.open_spec(cx, &path, other),
            FileVerb::ChangeFolder => cx.change_folder(&path),
            FileVerb::PushFolder => {
                self.folders.push(cx.variable("PWD"));
                cx.change_folder(&path);
            }
            FileVerb::PopFolder => cx.change_folder(&self.folders.pop().unwrap_or(path)),
        }
        Datum::NOTHING
    }

    fn open(&mut self, cx: &mut Lowering, path: Value, mode: Option<&Value>) -> Datum {
        if is_url(&path) {
            return Datum::Object(CONTENTS, cx.connect(&path, None));
        }
        // Ruby's `open` and `IO.read` take a command in place of a path.
        if path.known_prefix().starts_with('|') {
            let line = path.slice(1..path.text().len());
            return Datum::Object(CONTENTS, self.shell_line(cx, &line, None));
        }
        let mode = mode.map_or(Some("r"), Value::as_literal);
        // An encoding or a compression follows a colon: `r:utf-8`, `w:gz`.
        let mode = mode.and_then(|mode| mode.split([':', '|']).next());
        match mode.filter(|mode| mode.len() <= 4 && !mode.contains(|c: char| c.is_ascii_digit())) {
            Some(mode) if !mode.contains(['w', 'a', 'x', 'c', '+']) => {
                return Datum::Object(CONTENTS, cx.read(&path, Access::FILE));
            }
            Some(mode) if mode.contains(['w', 'x']) => {
                cx.write(&path, Access::FILE, Some(&Value::literal("")));
            }
            Some(mode) if !mode.contains('+') => cx.write(&path, APPEND, Some(&Value::literal(""))),
            _ => {
                cx.read(&path, Access::FILE);
                cx.write(&path, Access::FILE, None);
            }
        }
        Datum::Object(FILE, path)
    }

    /// Perl's `open`: `"> file"`, `"command |"`, or a mode and then the rest.
    fn open_spec(&mut self, cx: &mut Lowering, spec: &Value, rest: Option<&Datum>) -> Datum {
        let text = spec.text();
        let is_mode = |c: char| "<>+|-& ".contains(c);
        let start =
            spec.known_prefix().len() - spec.known_prefix().trim_start_matches(is_mode).len();
        let end = text.trim_end_matches(['|', ' ']).len().max(start);
        let mode = text.split_at(start).0;
        let subject = rest.cloned().unwrap_or_else(|| Datum::Text(spec.slice(start..end)));
        if mode.contains('|') || text.trim_end().ends_with('|') {
            let input = mode.starts_with('|').then(|| Value::unknown("{…}"));
            return self.spawn(cx, &subject, false, input.as_ref());
        }
        let mode = match mode.trim() {
            // A copy of a handle that is open already.
            mode if mode.contains('&') => return Datum::NOTHING,
            _ if rest.is_some() && spec.as_literal().is_none() => "r+",
            mode if mode.starts_with('+') => "r+",
            mode if mode.starts_with(">>") => "a",
            mode if mode.starts_with('>') => "w",
            _ => "r",
        };
        let mode = Value::literal(mode);
        let opened = subject.texts().into_iter().map(|path| self.open(cx, path, Some(&mode)));
        Datum::one_of(opened.collect::<Vec<_>>())
    }

    /// Handles a path on one of PowerShell's drives that hold no files, or a device.
    fn drive(
        &mut self,
        cx: &mut Lowering,
        verb: FileVerb,
        path: &Value,
        operands: &Operands,
    ) -> Option<Datum> {
        if self.dialect != Dialect::PowerShell {
            return None;
        }
        let (drive, _) =
            path.known_prefix().split_once(':').filter(|(drive, _)| drive.len() > 1)?;
        let inside = path.text().split_at(drive.len()).1.trim_start_matches([':', '\\', '/']);
        let inside = path.slice(path.text().len() - inside.len()..path.text().len());
        let reads = matches!(verb, FileVerb::Read | FileVerb::Stat | FileVerb::List);
        let drive = drive.rsplit('\\').next()?.to_ascii_uppercase();
        let key = match drive.as_str() {
            "FILESYSTEM" => return Some(self.touch(cx, verb, inside, operands.get(1), true)),
            "ENV" => return Some(environment_drive(cx, verb, &inside, operands)),
            "REGISTRY" => inside,
            "HKLM" | "HKCU" | "HKCR" | "HKU" => {
                joined(Value::literal(format!("{drive}\\")), inside)
            }
            "HTTP" | "HTTPS" => return None,
            _ => {
                if !reads {
                    let why = "it changes a drive that holds no files";
                    cx.opaque(path.text(), why, &[]);
                }
                return Some(Datum::made_of(&drive, []));
            }
        };
        // `reg` knows which keys matter, so that is said in one place.
        let action = match verb {
            _ if reads => "query",
            FileVerb::Delete => "delete",
            _ => "add",
        };
        Some(Datum::Text(cx.run(&[Value::literal("reg"), Value::literal(action), key], None)))
    }
}

fn environment_drive(
    cx: &mut Lowering,
    verb: FileVerb,
    name: &Value,
    operands: &Operands,
) -> Datum {
    match (verb, name.as_literal()) {
        (FileVerb::Write | FileVerb::Append, _) => {
            super::state::set_variable(cx, &Datum::Text(name.clone()), &operands.needed(1));
            Datum::NOTHING
        }
        (FileVerb::Stat | FileVerb::Delete, _) => Datum::NOTHING,
        (_, None | Some("" | "*")) => Datum::Text(cx.environment()),
        (_, Some(name)) => Datum::Text(cx.variable(&name.replace('*', "").to_uppercase())),
    }
}

fn list(cx: &mut Lowering, folder: &Value, names: Option<&Datum>, recursive: bool) -> Datum {
    let Some(names) = names else { return Datum::Text(cx.list(folder, recursive, None)) };
    let found = names.texts().into_iter().map(|name| cx.list(folder, recursive, name.as_literal()));
    Datum::any_text(found.collect::<Vec<_>>())
}

/// The names in a folder that is computed give nothing away, and what is done with them is judged.
fn survey(cx: &mut Lowering, folder: &Value, recursive: bool) {
    if folder.as_literal().is_some() {
        cx.list(folder, recursive, None);
    }
}

fn transfer(cx: &mut Lowering, verb: FileVerb, from: &Value, to: Value, recursive: bool) {
    match verb {
        FileVerb::Copy if is_url(from) => {
            let fetched = cx.connect(from, None);
            cx.write(&to, Access::FILE, Some(&fetched));
        }
        FileVerb::Copy => cx.copy(from, &to, recursive),
        FileVerb::Link => cx.link(from, &to),
        FileVerb::Rename if from.as_literal().is_none() => {
            cx.rename(from, &unknown("…", to.flow().clone()));
        }
        FileVerb::Rename => cx.rename(from, &text::resolve(text::parent(from.clone()), to)),
        _ => cx.rename(from, &to),
    }
}

fn is_url(path: &Value) -> bool {
    let scheme = path.known_prefix().split_once("://").map(|(scheme, _)| scheme.to_lowercase());
    matches!(scheme.as_deref(), Some("http" | "https" | "ftp" | "ftps"))
}
