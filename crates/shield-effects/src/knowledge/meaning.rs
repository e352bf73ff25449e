//! Gives a sorted line its traits, and each of its arguments a use.

use std::{cell::LazyCell, collections::HashSet, sync::Arc};

use super::{
    Arg, Feed, FileOperation, Programs, Reading, Source, Use,
    line::Line,
    phrase::{Modifier, Phrase, Role, RoleKind, SlotSource},
    spec::Style,
    transfer::{self, Ends},
    vocabulary,
};
use crate::{language::Language, traits};

/// As a fixed or default value, the name that a download or clone gets from its address.
const NAME_FROM_ADDRESS: &str = "$name";

pub(super) fn of(programs: &Programs, line: &Line) -> Reading {
    if line.asks_for_help() {
        return Reading { traits: vec!["inspects".into()], ..Reading::default() };
    }
    let mut binder = Binder { line, bound: Vec::new(), phrases: Vec::new() };
    let excuse = binder.bind_line();
    let mut meaning = Meaning {
        programs,
        line,
        recursive: binder.phrases.iter().any(|phrase| phrase.recursive),
        uploads: binder.phrases.iter().any(|phrase| phrase.uploads),
        bound: &binder.bound,
        ends: Ends::default(),
        reading: Reading::default(),
    };
    meaning.reading.traits = match excuse {
        Some(phrase) => phrase.traits.clone(),
        None => binder.phrases.iter().flat_map(|phrase| phrase.traits.clone()).collect(),
    };
    meaning.reading.filter.quiet = binder.phrases.iter().any(|phrase| phrase.quiet);
    meaning.finish()
}

/// A role, and the arguments that fill it.
struct Bound<'a> {
    role: &'a Role,
    values: Vec<Arg>,
    is_operand: bool,
}

/// Finds the phrases that apply to a line, and fills their slots.
struct Binder<'a> {
    line: &'a Line<'a>,
    bound: Vec<Bound<'a>>,
    phrases: Vec<&'a Phrase>,
}

impl<'a> Binder<'a> {
    /// Returns the `only` phrase that replaces the command's usual meaning, if there is one.
    fn bind_line(&mut self) -> Option<&'a Phrase> {
        let line = self.line;
        let mut flag_excuse = None;
        let mut rest_taken = false;
        let spellings = LazyCell::new(|| -> HashSet<_> {
            line.flags.iter().map(|flag| &*flag.spelling).collect()
        });
        for flag in &line.flags {
            let Some(phrase) = flag.phrase else { continue };
            let is_undone = || flag.negations().any(|name| spellings.contains(&*name));
            if phrase.only && (flag.is_switched_off() || is_undone()) {
                continue;
            }
            flag_excuse = flag_excuse.or(Some(phrase).filter(|phrase| phrase.only));
            rest_taken |= phrase.positional().any(|slot| slot.takes_the_rest() && !slot.is_ended());
            self.bind(phrase, &flag.values, false);
        }
        if line.lost {
            return None;
        }

        let cases = line.own.iter().flat_map(|spec| &spec.when.0);
        let cases = cases.filter(|(condition, _)| condition.holds(line)).map(|(_, phrase)| phrase);
        let cases: Vec<_> = cases.collect();
        let case_excuse = cases.iter().copied().find(|phrase| phrase.only);
        if let Some(excuse) = case_excuse.filter(|_| flag_excuse.is_none()) {
            self.bind(excuse, &line.operands, true);
        }
        if let Some(excuse) = flag_excuse.or(case_excuse) {
            return Some(excuse);
        }

        // The first phrase with roles for operands gets them. The others add all else that they say.
        let mut operands_taken = rest_taken && line.operands.is_empty();
        for phrase in cases.into_iter().chain(line.usage()) {
            let has_operands = phrase.positional().next().is_some();
            if has_operands && operands_taken {
                self.phrases.push(phrase);
            } else {
                self.bind(phrase, &line.operands, true);
            }
            operands_taken |= has_operands;
        }
        None
    }

    fn bind(&mut self, phrase: &'a Phrase, mut words: &[Arg], is_operand: bool) {
        self.phrases.push(phrase);
        let mut singles_left = phrase.positional().filter(|slot| !slot.many).count();
        for slot in &phrase.slots {
            let mut values: Vec<Arg> = match &slot.origin {
                SlotSource::Fixed(value) => self.implied(value),
                SlotSource::Flag(name) => self.line.values(name).cloned().collect(),
                SlotSource::Word | SlotSource::Attached => {
                    // BSD's `sed -i ''` puts an empty word before the program.
                    if slot.has(RoleKind::Code)
                        && words.first().is_some_and(|it| it.text.is_empty())
                    {
                        words.split_off_first();
                    }
                    singles_left -= usize::from(!slot.many);
                    let count = if !slot.many {
                        words.len().min(1)
                    } else if slot.has(RoleKind::Variable) {
                        words.iter().take_while(|word| word.text.contains('=')).count()
                    } else {
                        words.len().saturating_sub(singles_left)
                    };
                    words.split_off(..count).into_iter().flatten().cloned().collect()
                }
            };
            if let Some(default) = slot.default.as_ref().filter(|_| values.is_empty()) {
                values = self.implied(default);
            }
            let is_operand = is_operand && slot.origin == SlotSource::Word;
            for role in &slot.roles {
                let values = values.iter().filter_map(|value| narrow(role, value)).collect();
                if role.kind == RoleKind::Setting {
                    self.bind_settings(values, slot.many);
                } else {
                    self.bound.push(Bound { role, values, is_operand });
                }
            }
        }
    }

    /// Each is `key=value` or `key value`; with `paired`, the value may also be the next word.
    fn bind_settings(&mut self, words: Vec<Arg>, paired: bool) {
        let mut words = words.into_iter();
        while let Some(word) = words.next() {
            let (key, value) = match word.text.split_once(['=', ' ']) {
                Some((key, value)) => (key, Some(word.tail(value))),
                None => (&*word.text, if paired { words.next() } else { None }),
            };
            let key = key.to_ascii_lowercase();
            let mut specs = self.line.own.iter().chain(&self.line.inherited);
            let phrase = specs.find_map(|spec| spec.settings.matching(&key));
            // A setting inside a setting would let a policy's own definition recurse without end.
            let nests =
                |phrase: &&Phrase| phrase.slots.iter().any(|slot| slot.has(RoleKind::Setting));
            if let (Some(phrase), Some(value)) = (phrase.filter(|it| !nests(it)), value) {
                self.bind(phrase, &[value], false);
            }
        }
    }

    fn implied(&self, value: &str) -> Vec<Arg> {
        if value != NAME_FROM_ADDRESS {
            return vec![Arg::implied(value)];
        }
        self.line.operands.iter().map(transfer::base_name).collect()
    }
}

/// The part of a value that a role is about, if any.
fn narrow(role: &Role, value: &Arg) -> Option<Arg> {
    if role.only_if.as_ref().is_some_and(|pattern| !pattern.matches(&value.text))
        || role.unless.as_ref().is_some_and(|pattern| pattern.matches(&value.text))
    {
        return None;
    }
    let value = role.after.as_ref().map_or(Some(value.clone()), |marker| value.after(marker))?;
    Some(role.before.as_ref().map_or(value.clone(), |marker| value.before(marker)))
}

/// Turns filled roles into uses.
struct Meaning<'a> {
    programs: &'a Programs,
    line: &'a Line<'a>,
    bound: &'a [Bound<'a>],
    recursive: bool,
    uploads: bool,
    ends: Ends<'a>,
    reading: Reading,
}

impl<'a> Meaning<'a> {
    fn finish(mut self) -> Reading {
        let within = self.values(RoleKind::Within).last();
        let mut arguments = self.values(RoleKind::Argument).cloned().collect();
        for bound in self.bound {
            match bound.role.kind {
                RoleKind::Command => self.command(bound),
                RoleKind::Code | RoleKind::Script => self.code(bound, &mut arguments),
                _ => bound.values.iter().for_each(|value| match within {
                    Some(folder) if bound.is_operand => self.value(bound, folder.join(value)),
                    _ => self.value(bound, value.clone()),
                }),
            }
        }
        self.find();
        if !self.line.lost && !self.bound.iter().any(|bound| bound.is_operand) {
            self.unclaimed(&self.line.operands);
        }
        let Self { ends, mut reading, line, recursive, .. } = self;
        ends.settle(recursive, &mut reading);
        if line.lost || reading.traits.is_empty() {
            // With no subcommand at all, such a program prints its usage.
            let only_helps = !line.lost && line.has_subcommands();
            reading.traits.push(if only_helps { "inspects" } else { traits::UNKNOWN }.into());
        }
        if reading.traits.iter().any(|name| **name == *traits::UNKNOWN) {
            let allows = |name: &str| vocabulary::is_everyday(name) || name == traits::PROJECT_CODE;
            reading.traits.retain(|name| !allows(name));
        }
        reading.traits.sort();
        reading.traits.dedup();
        reading
    }

    fn values(&self, kind: RoleKind) -> impl Iterator<Item = &'a Arg> + use<'a> {
        self.bound.iter().filter(move |it| it.role.kind == kind).flat_map(|it| &it.values)
    }

    fn value(&mut self, bound: &Bound<'a>, value: Arg) {
        let role = bound.role;
        let recursive = role.is(Modifier::Tree) || self.recursive && bound.is_operand;
        let file = |access, more: Option<&str>| {
            let traits = role.traits.iter().cloned().chain(more.map(Arc::from)).collect();
            Some(Use::File { access, path: value.named()?, recursive, traits })
        };
        let sends = self.uploads;
        let found = match role.kind {
            RoleKind::Read => file(FileOperation::Read, None),
            RoleKind::List => file(FileOperation::Read, Some(traits::LISTING)),
            RoleKind::Write => file(FileOperation::Write, None),
            RoleKind::Delete => file(FileOperation::Delete, None),
            RoleKind::Prose => Some(Use::Prose(value)),
            RoleKind::Patch => Some(Use::Patch { file: value.named() }),
            RoleKind::Connect => return self.connect(&value),
            RoleKind::Remote => Some(match transfer::address(&value) {
                Some(address) => Use::Connect { address, port: None, sends },
                None => Use::Remote { name: value.named(), sends },
            }),
            RoleKind::SetsRemote => Some(Use::SetsRemote { name: value.named() }),
            RoleKind::Repository => Some(Use::Repository(value)),
            RoleKind::PrintsVariable => Some(Use::PrintsVariable { name: value.named() }),
            RoleKind::Opaque => Some(Use::Opaque {
                what: value.text,
                why: "it holds further instructions, which Shield does not read".into(),
            }),
            RoleKind::Copy | RoleKind::Move | RoleKind::Link | RoleKind::Unpack => {
                return self.ends.sources.push((role, value));
            }
            RoleKind::To | RoleKind::Into => return self.ends.destination = Some((role, value)),
            RoleKind::Pattern => return self.reading.filter.patterns.push(value),
            RoleKind::Include => return self.reading.filter.includes.push(value),
            RoleKind::Exclude => return self.reading.filter.excludes.push(value),
            RoleKind::IgnoreFile => return self.reading.filter.ignore_files.push(value),
            RoleKind::Folder => return self.reading.folders.push(value),
            RoleKind::Variable if value.text.contains('=') => {
                return self.reading.variables.push(value);
            }
            RoleKind::Text
            | RoleKind::Variable
            | RoleKind::Root
            | RoleKind::Name
            | RoleKind::Port
            | RoleKind::Within
            | RoleKind::Command
            | RoleKind::Placeholder
            | RoleKind::Delimiter
            | RoleKind::Code
            | RoleKind::Script
            | RoleKind::Argument
            | RoleKind::Setting => None,
        };
        self.reading.uses.extend(found);
    }

    /// One connection for each port. A port that is no plain number, such as `$PORT`, is not known.
    fn connect(&mut self, address: &Arg) {
        let ports = self.values(RoleKind::Port).map(|port| port.text.parse().ok());
        let ports: Vec<_> = ports.collect();
        for &port in if ports.is_empty() { &[None][..] } else { &ports } {
            let sends = self.uploads;
            self.reading.uses.extend(address.named().map(|address| Use::Connect {
                address,
                port,
                sends,
            }));
        }
    }

    fn find(&mut self) {
        let roots: Vec<_> = self.values(RoleKind::Root).cloned().collect();
        if roots.is_empty() {
            return;
        }
        let selection = self.line.selection.as_ref();
        self.reading.uses.push(Use::Find {
            roots,
            names: selection.map_or(Vec::new(), |selection| selection.names.clone()),
            narrowed: selection.is_none_or(|selection| selection.narrowed),
            deletes: self.line.flags.iter().any(|flag| flag.is("-delete", Style::Find)),
        });
    }

    fn command(&mut self, bound: &Bound) {
        let role = bound.role;
        let mut words = bound.values.clone();
        let Some(program) = words.first_mut() else { return };
        if role.is(Modifier::Program) {
            *program = transfer::base_name(program);
            words.extend(self.values(RoleKind::Argument).cloned());
        } else if (role.is(Modifier::Tool) || role.is(Modifier::Module)) && !program.computed {
            let name = package_name(program);
            // No program's name has a slash, so the knowledge spells a scoped package `@scope+name`.
            let scoped =
                name.text.starts_with('@').then(|| Arg::implied(name.text.replace('/', "+")));
            let name = scoped.unwrap_or(name);
            if self.programs.known_name(&name.text).is_some() {
                *program = name;
            } else if !name.text.contains('/') || name.text.starts_with(['@', '-']) {
                return self.project_tool(role, &words);
            }
        }
        let has_place = |text: &str| words.iter().any(|word| word.text.contains(text));
        let feed = if role.is(Modifier::Found) {
            Feed::Found
        } else if role.is(Modifier::Fed) {
            let last = |kind| self.values(kind).last().map(|value| value.text.clone());
            let placeholder = last(RoleKind::Placeholder).filter(|text| has_place(text));
            Feed::Input { placeholder, delimiter: last(RoleKind::Delimiter) }
        } else {
            Feed::Nothing
        };
        if feed == Feed::Found && !has_place("{}") && self.line.style != Style::Find {
            words.push(Arg::implied("{}"));
        }
        self.reading.uses.push(Use::Run { words, remote: role.is(Modifier::Elsewhere), feed });
    }

    /// A tool that the project installed, or a file of its own, which the session may have written.
    fn project_tool(&mut self, role: &Role, words: &[Arg]) {
        let Some((name, arguments)) = words.split_first() else { return };
        let remote = role.is(Modifier::Elsewhere);
        self.reading.traits.push(traits::PROJECT_CODE.into());
        let file = match role.is(Modifier::Module) {
            true => Arg::implied(name.text.replace('.', "/") + ".py"),
            false => name.clone(),
        };
        if let Some(language) = file.text.rsplit_once('.').and_then(|(_, end)| language_of(end)) {
            let (source, arguments) = (Source::File(file), arguments.to_vec());
            self.reading.uses.push(Use::Code { language, source, arguments, remote });
        }
        if !remote {
            self.unclaimed(arguments);
        }
    }

    /// The first program on the line gets the `arguments`.
    fn code(&mut self, bound: &Bound, arguments: &mut Vec<Arg>) {
        let role = bound.role;
        let Some(language) = role.language.as_ref().filter(|_| !bound.values.is_empty()) else {
            return;
        };
        let sources = if role.kind == RoleKind::Script {
            bound.values.iter().map(|it| it.named().map_or(Source::Input, Source::File)).collect()
        } else {
            let spaced = bound.values.iter().flat_map(|value| [Arg::implied(" "), value.clone()]);
            let pieces: Vec<_> = spaced.skip(1).collect();
            if role.is(Modifier::Joined)
                && let Some(earlier) = self.reading.uses.iter_mut().find_map(inline_source)
            {
                earlier.push(Arg::implied("\n"));
                return earlier.extend(pieces);
            }
            vec![Source::Inline(pieces)]
        };
        for source in sources {
            self.reading.uses.push(Use::Code {
                language: language.clone(),
                source,
                arguments: std::mem::take(arguments),
                remote: role.is(Modifier::Elsewhere),
            });
        }
    }

    /// Almost any tool will show a file that it is given, if only in an error message.
    fn unclaimed(&mut self, words: &[Arg]) {
        // Compilers take `@file` for a file of further arguments.
        let paths = words.iter().map(|word| word.tail(word.text.trim_start_matches('@')));
        let leaves = |word: &Arg| word.text.starts_with('/') || word.text.starts_with("../");
        let paths = paths.filter(|word| leaves(word) && !word.computed);
        self.reading.uses.extend(paths.map(|path| Use::File {
            access: FileOperation::Read,
            path,
            recursive: false,
            traits: Vec::new(),
        }));
    }
}

/// A package's name without its version: `@angular/cli@17`, `ruff==0.4`.
fn package_name(word: &Arg) -> Arg {
    let name = word.text.rsplit_once('@').map(|(name, _)| name).filter(|name| !name.is_empty());
    Arg { text: name.unwrap_or(&word.text).into(), ..*word }.before("==")
}

fn language_of(extension: &str) -> Option<Arc<str>> {
    match Language::from_extension(extension) {
        Some(language) => Some(format!("{language:?}").to_ascii_lowercase().into()),
        None => matches!(extension, "sh" | "bash").then(|| "bash".into()),
    }
}

fn inline_source(found: &mut Use) -> Option<&mut Vec<Arg>> {
    match found {
        Use::Code { source: Source::Inline(pieces), .. } => Some(pieces),
        _ => None,
    }
}
