//! Recognises flags in each of the ways that programs let them be spelt.

use std::{collections::VecDeque, sync::LazyLock};

use super::{
    Arg,
    pattern::wildcard,
    phrase::{Phrase, SlotSource},
    spec::{Names, Spec, Style},
};

/// A flag on the line.
#[derive(Debug)]
pub(super) struct Flag<'a> {
    pub spelling: String,
    /// Its other spellings.
    names: Option<&'a Names>,
    /// None if the knowledge does not declare it.
    pub phrase: Option<&'a Phrase>,
    pub values: Vec<Arg>,
}

/// The flags that hold at one point of a line, those of the innermost subcommand first.
pub(super) struct Declared<'a> {
    pub style: Style,
    specs: Vec<&'a Spec>,
    /// How many of them describe the current subcommand.
    own: usize,
}

#[derive(Clone, Copy)]
struct Declaration<'a> {
    spelling: &'a str,
    names: Option<&'a Names>,
    phrase: &'a Phrase,
}

static SWITCH: LazyLock<Phrase> = LazyLock::new(Phrase::default);
static VALUE: LazyLock<Phrase> =
    LazyLock::new(|| Phrase { slots: vec![Default::default()], ..Phrase::default() });

impl Flag<'_> {
    pub fn undeclared(spelling: &str) -> Self {
        Self { spelling: spelling.into(), names: None, phrase: None, values: Vec::new() }
    }

    /// Whether any of its spellings matches the wildcard.
    pub fn is(&self, name: &str, style: Style) -> bool {
        let others = self.names.into_iter().flat_map(Names::iter);
        others.chain([&*self.spelling]).any(|own| wildcard(stem(name, style), stem(own, style)))
    }

    /// The spellings that undo it: `--no-dry-run` for `-n`.
    pub fn negations(&self) -> impl Iterator<Item = String> {
        let long = self.names.into_iter().flat_map(Names::iter);
        long.filter_map(|name| Some(format!("--no-{}", name.strip_prefix("--")?)))
    }

    /// Whether it was given as `--dry-run=false` or the like.
    pub fn is_switched_off(&self) -> bool {
        let is_switch = self.phrase.is_none_or(|phrase| phrase.positional().next().is_none());
        let is_off = |value: &Arg| {
            let words = ["false", "f", "none", "no", "off", "0"];
            value.computed || words.iter().any(|word| value.text.eq_ignore_ascii_case(word))
        };
        is_switch && self.values.iter().any(is_off)
    }
}

impl<'a> Declared<'a> {
    /// `own` describes the current subcommand, and `inherited` those around it.
    pub fn new(own: &[&'a Spec], inherited: &[&'a Spec]) -> Self {
        let specs = [own, inherited].concat();
        let style = specs.iter().find_map(|spec| spec.style).unwrap_or(Style::Gnu);
        Self { style, specs, own: own.len() }
    }

    /// The flags in `word`, with their values taken from `rest`. None if it is an operand.
    pub fn take(&self, word: &Arg, rest: &mut VecDeque<Arg>) -> Option<Vec<Flag<'a>>> {
        let text = &*word.text;
        let separators: &[char] = if self.style == Style::Windows { &['=', ':'] } else { &['='] };
        let (name, attached) = match text.split_once(separators) {
            Some((name, value)) => (name, Some(word.tail(value))),
            None => (text, None),
        };
        let slashed = self.style == Style::Windows
            && name.strip_prefix('/').is_some_and(|stem| !stem.is_empty() && !stem.contains('/'));
        if !slashed && (!text.starts_with('-') || text == "-") {
            return None;
        }
        let bundles = matches!(self.style, Style::Gnu | Style::Tar);
        let declaration = self.exactly(name).or_else(|| self.abbreviated(name).filter(|_| bundles));
        match text.strip_prefix('-') {
            Some(letters) if declaration.is_none() && bundles && !letters.starts_with('-') => {
                Some(self.bundle(&word.tail(letters), rest))
            }
            _ => Some(vec![self.flag(name, declaration, attached, rest)]),
        }
    }

    /// `tar xzf FILE`: each letter that needs a value takes the next word.
    pub fn take_bare(&self, word: &Arg, rest: &mut VecDeque<Arg>) -> Vec<Flag<'a>> {
        let names = word.text.chars().map(|letter| format!("-{letter}"));
        names.map(|name| self.flag(&name, self.exactly(&name), None, rest)).collect()
    }

    fn bundle(&self, letters: &Arg, rest: &mut VecDeque<Arg>) -> Vec<Flag<'a>> {
        let mut flags = Vec::new();
        let mut remaining = letters.text.chars();
        while let Some(letter) = remaining.next().filter(|letter| !"=$`/".contains(*letter)) {
            let name = String::from_iter(['-', letter]);
            let declaration = self.exactly(&name);
            if declaration.is_some_and(|it| it.phrase.positional().next().is_some()) {
                let attached = Some(remaining.as_str()).filter(|value| !value.is_empty());
                let attached = attached.map(|value| letters.tail(value));
                flags.push(self.flag(&name, declaration, attached, rest));
                break;
            }
            flags.push(self.flag(&name, declaration, None, rest));
        }
        flags
    }

    fn exactly(&self, name: &str) -> Option<Declaration<'a>> {
        let name = stem(name, self.style);
        self.find(|it| match self.style {
            Style::Windows => stem(it.spelling, self.style).eq_ignore_ascii_case(name),
            _ => stem(it.spelling, self.style) == name,
        })
    }

    /// The short spelling may instead be a flag that the knowledge leaves out. So it is never taken
    /// for one that would excuse the command or merely hide the next word.
    fn abbreviated(&self, name: &str) -> Option<Declaration<'a>> {
        name.strip_prefix("--").filter(|stem| !stem.is_empty())?;
        let counts = |it: &Declaration| it.names.is_some() && !it.phrase.only;
        self.find(|it| counts(it) && it.spelling.starts_with(name))
    }

    fn find(&self, wanted: impl Fn(&Declaration) -> bool) -> Option<Declaration<'a>> {
        let among = |spellings: &'a Names, names, phrase| {
            spellings.iter().map(|spelling| Declaration { spelling, names, phrase }).find(&wanted)
        };
        self.specs.iter().enumerate().find_map(|(position, &spec)| {
            let leading = spec.leading.0.iter().filter(|_| position < self.own);
            (leading.chain(&spec.flags.0))
                .find_map(|(names, phrase)| among(names, Some(names), phrase))
                .or_else(|| among(&spec.values, None, &VALUE))
                .or_else(|| among(&spec.switches, None, &SWITCH))
        })
    }

    fn flag(
        &self,
        name: &str,
        declaration: Option<Declaration<'a>>,
        attached: Option<Arg>,
        rest: &mut VecDeque<Arg>,
    ) -> Flag<'a> {
        let mut values = Vec::from_iter(attached);
        let slots = declaration.iter().flat_map(|it| it.phrase.positional());
        for slot in slots.skip(values.len()).filter(|slot| slot.origin == SlotSource::Word) {
            values.extend(rest.pop_front_if(|_| !slot.many));
        }
        let last = declaration.and_then(|it| it.phrase.positional().last());
        if let Some(slot) = last.filter(|slot| slot.many) {
            let belongs = |word: &mut Arg| slot.takes_the_rest() || !word.text.starts_with('-');
            while let Some(word) = rest.pop_front_if(belongs) {
                let follows_paths = values.last().is_some_and(|before| before.text == "{}");
                if slot.is_ended() && (word.text == ";" || word.text == "+" && follows_paths) {
                    break;
                }
                values.push(word);
            }
        }
        let spelling = match self.style {
            Style::Windows => name.to_ascii_lowercase(),
            _ => name.into(),
        };
        let (names, phrase) =
            (declaration.and_then(|it| it.names), declaration.map(|it| it.phrase));
        Flag { spelling, names, phrase, values }
    }
}

/// The part of a flag's name that tells it from others.
fn stem(name: &str, style: Style) -> &str {
    match style {
        Style::Words | Style::Windows => name.trim_start_matches(['-', '/']),
        Style::Gnu | Style::Tar | Style::Find => name,
    }
}
