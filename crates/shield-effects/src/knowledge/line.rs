//! Sorts a command's words into subcommands, flags and operands.

use std::{cell::LazyCell, collections::VecDeque};

use super::{
    Arg, Layers, Programs,
    find::{self, Selection},
    flags::{Declared, Flag},
    phrase::{Phrase, RoleKind, Slot},
    spec::Style,
};

/// Some subcommands lead back to their program, as `docker container` does, and could repeat for ever.
const MAX_LAYERS: usize = 64;

/// A command's words, each in its place.
#[derive(Debug, Default)]
pub(super) struct Line<'a> {
    /// What describes the innermost subcommand.
    pub own: Layers<'a>,
    /// What describes the subcommands around that, and the program.
    pub inherited: Layers<'a>,
    pub style: Style,
    /// The words passed over on the way to a subcommand.
    pub groups: Vec<Arg>,
    pub flags: Vec<Flag<'a>>,
    pub operands: Vec<Arg>,
    /// Whether a word stood where a subcommand should, and there is no telling what it means.
    pub lost: bool,
    /// What the expression of `find` selects.
    pub selection: Option<Selection>,
}

pub(super) fn parse<'a>(
    programs: &'a Programs,
    program: Layers<'a>,
    words: Vec<Arg>,
) -> Result<Line<'a>, String> {
    let mut declared = Declared::new(&program, &[]);
    let mut line = Line { own: program, style: declared.style, ..Line::default() };
    let mut rest = VecDeque::from(words);
    match line.style {
        Style::Find => find::parse(&mut line, &declared, &mut rest),
        Style::Tar => {
            if let Some(first) = rest.pop_front_if(|word| !word.text.starts_with('-')) {
                line.lost = first.computed;
                line.flags = declared.take_bare(&first, &mut rest);
            }
        }
        Style::Gnu | Style::Words | Style::Windows => {}
    }
    let mut flags_ended = false;
    let mut after_undeclared = false;
    while let Some(word) = rest.pop_front() {
        if !flags_ended && word.text == "--" {
            flags_ended = true;
            line.flags.push(Flag::undeclared("--"));
            continue;
        }
        if !flags_ended && let Some(flags) = declared.take(&word, &mut rest) {
            let last = flags.last();
            after_undeclared = last.is_some_and(|it| it.phrase.is_none() && it.values.is_empty());
            line.flags.extend(flags);
            continue;
        }
        if line.operands.is_empty() && line.has_subcommands() {
            let subcommand = programs.subcommand(&line.own, &line.folded(&word), 0)?;
            if !subcommand.is_empty() && !word.computed {
                if line.inherited.len() > MAX_LAYERS {
                    return Err("it has too many subcommands".into());
                }
                // In `kubectl --new-flag get delete pod`, `get` may be the flag's value.
                line.lost |= after_undeclared && rest.front().is_some_and(|it| line.offers(it));
                line.enter(subcommand);
                declared = Declared::new(&line.own, &line.inherited);
                line.style = declared.style;
                after_undeclared = false;
                continue;
            }
            if line.own.iter().any(|spec| spec.groups) && !word.computed {
                line.groups.push(word);
                continue;
            }
            line.lost |= line.usage().is_none_or(|usage| usage.positional().next().is_none());
        }
        line.operands.push(word);
        if line.is_past_own_flags() {
            line.operands.extend(rest.drain(..));
        }
    }
    line.lost |= line.has_subcommands() && !line.groups.is_empty();
    Ok(line)
}

impl<'a> Line<'a> {
    pub fn usage(&self) -> Option<&'a Phrase> {
        self.own.iter().find_map(|spec| spec.usage.as_ref())
    }

    /// The flags of this name that are in force: not `--name=false`, nor undone by `--no-name`.
    pub fn given(&self, name: &str) -> impl Iterator<Item = &Flag<'a>> {
        let undone = LazyCell::new(move || {
            let negation = ["--no-", name.trim_start_matches('-')].concat();
            self.flags.iter().rposition(|flag| flag.is(&negation, self.style))
        });
        let holds = move |(position, flag): &(usize, &Flag)| {
            flag.is(name, self.style) && !flag.is_switched_off() && Some(*position) > *undone
        };
        self.flags.iter().enumerate().filter(holds).map(|(_, flag)| flag)
    }

    pub fn values(&self, name: &str) -> impl Iterator<Item = &Arg> {
        self.flags.iter().filter(move |flag| flag.is(name, self.style)).flat_map(|it| &it.values)
    }

    /// Whether all it does is ask for the manual or the version.
    pub fn asks_for_help(&self) -> bool {
        let [flag] = self.flags.as_slice() else { return false };
        let is = |name| flag.phrase.is_none() && flag.is(name, self.style);
        let is_subcommand = !self.inherited.is_empty() || !self.groups.is_empty();
        self.operands.is_empty()
            && (is("--help") || is(if is_subcommand { "-h" } else { "--version" }))
    }

    pub fn has_subcommands(&self) -> bool {
        self.own.iter().any(|spec| !spec.commands.0.is_empty())
    }

    fn offers(&self, word: &Arg) -> bool {
        self.own.iter().any(|spec| spec.commands.named(&self.folded(word)).is_some())
    }

    fn folded(&self, word: &Arg) -> String {
        if self.style == Style::Windows {
            word.text.to_ascii_lowercase()
        } else {
            word.text.clone()
        }
    }

    fn enter(&mut self, subcommand: Layers<'a>) {
        let outer = std::mem::replace(&mut self.own, subcommand);
        self.inherited.splice(0..0, outer);
    }

    /// Whether the last operand began a nested command, or named a script that gets what follows.
    fn is_past_own_flags(&self) -> bool {
        let Some(usage) = self.usage() else { return false };
        if !usage.positional().any(Slot::takes_the_rest) {
            return false;
        }
        if usage.positional().any(|slot| slot.has(RoleKind::Variable)) {
            return self.operands.last().is_some_and(|word| !word.text.contains('='));
        }
        let mut slots = usage.positional().skip(self.operands.len().saturating_sub(1));
        slots.next().is_some_and(Slot::takes_the_rest)
            || slots.next().is_some_and(|slot| slot.has(RoleKind::Argument))
    }
}
