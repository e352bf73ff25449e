//! What is known of programs: which arguments they read, write, delete, run or connect to.
//!
//! The knowledge is data under `policies/commands/`, in the format that `docs/commands.md` gives.
//! [`Programs::read`] finds a program's [`Spec`], whose usage lines are each a `Phrase` of traits and
//! roles. [`line`] sorts the command's words into subcommands, flags and operands, and [`meaning`] gives
//! each its role. The result is a [`Reading`]: for `rm -r out`, the trait `edits` and one [`Use`], a
//! recursive delete of `out`. Nothing here looks at the disk or the session.

mod built_in;
mod find;
mod flags;
mod line;
mod meaning;
mod output;
mod pattern;
mod phrase;
mod reading;
mod spec;
#[cfg(test)]
mod tests;
mod transfer;
mod vocabulary;

use std::{collections::HashMap, sync::Arc};

pub(crate) use output::{Output, Prints};
pub use reading::{Arg, Feed, FileOperation, Filter, Reading, Source, Transfer, Use};
use spec::{Names, OrderedMap, Spec};
pub(crate) use vocabulary::{check_trait, checked_traits};

use super::{Word, traits};

/// The entry whose flags hold for all programs that do not declare them.
const EVERY_PROGRAM: &str = ".every-program";

/// How many `like`s may follow one another. A loop of them ends here.
const MAX_LIKENESS: usize = 8;

/// The built-in knowledge, and what a policy adds to it.
#[derive(Debug, Default)]
pub struct Programs {
    /// For each name, the latest definition first.
    added: HashMap<String, Vec<Arc<Spec>>>,
    /// The same for names with a `*`.
    added_wildcards: Vec<(String, Arc<Spec>)>,
}

/// The value of a policy's `programs` key.
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(transparent)]
pub struct Definitions(OrderedMap<Names, Spec>);

/// All that describes one program or subcommand. Where two disagree, the earlier counts.
type Layers<'a> = Vec<&'a Spec>;

impl Programs {
    /// Reads a simple command whose first word is a program's bare name. None if it is not known.
    pub fn read(&self, words: &[Word]) -> Option<Reading> {
        let Some(Word::Literal(program)) = words.first() else { return None };
        let name = self.known_name(program)?;
        let arguments = words.iter().enumerate().skip(1).map(|(index, word)| Arg {
            text: word.text().into(),
            word: Some(index),
            start: 0,
            computed: matches!(word, Word::Computed(_)),
        });
        let line = self.program(&name, 0).and_then(|mut layers| {
            layers.extend(self.program(EVERY_PROGRAM, 0)?);
            line::parse(self, layers, arguments.collect())
        });
        Some(match line {
            Ok(line) => meaning::of(self, &line),
            Err(why) => Reading {
                traits: vec![traits::UNKNOWN.into()],
                uses: vec![Use::Opaque { what: program.clone(), why }],
                ..Reading::default()
            },
        })
    }

    pub fn knows(&self, program: &str) -> bool {
        self.known_name(program).is_some()
    }

    /// Adds a policy's definitions. Each error is a sentence that names the program.
    pub fn extend(&mut self, definitions: &Definitions) -> Result<(), Vec<String>> {
        let Definitions(OrderedMap(entries)) = definitions;
        for (names, spec) in entries {
            let spec = Arc::new(spec.clone());
            for name in names.iter().map(str::to_ascii_lowercase) {
                if name.contains('*') {
                    self.added_wildcards.insert(0, (name, spec.clone()));
                } else {
                    self.added.entry(name).or_default().insert(0, spec.clone());
                }
            }
        }
        let errors = entries.iter().filter_map(|(names, spec)| {
            let error = self.check(spec).err()?;
            Some(format!("program `{}`: {error}", names.iter().collect::<Vec<_>>().join(" ")))
        });
        let errors: Vec<_> = errors.collect();
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }

    /// Every trait that a rule may name: those of the knowledge, and those that lowering finds.
    pub fn traits() -> Vec<&'static str> {
        vocabulary::all().collect()
    }

    /// The name under which a program is known: `python` for `Python3.12.exe`.
    fn known_name(&self, program: &str) -> Option<String> {
        let lower = program.to_ascii_lowercase();
        let extensions = [".exe", ".cmd", ".bat", ".com"];
        let name = extensions.iter().find_map(|end| lower.strip_suffix(end)).unwrap_or(&lower);
        let unversioned = name.trim_end_matches(|c: char| c.is_ascii_digit() || ".-".contains(c));
        let is_known = |name: &&str| {
            self.added_for(name).next().is_some()
                || built_in::named(name).or_else(|| built_in::matching(name)).is_some()
        };
        // An entry whose name starts with a dot is only there for others to be `like`.
        let is_program = |name: &&str| *name == "." || !name.starts_with('.');
        [name, unversioned].into_iter().filter(is_program).find(is_known).map(Into::into)
    }

    fn added_for(&self, name: &str) -> impl Iterator<Item = &Spec> {
        let wildcards = self.added_wildcards.iter();
        let matching = wildcards.filter(move |(pattern, _)| pattern::wildcard(pattern, name));
        let named = self.added.get(name).into_iter().flatten();
        named.chain(matching.map(|(_, spec)| spec)).map(Arc::as_ref)
    }

    fn program(&self, name: &str, depth: usize) -> Result<Layers<'_>, String> {
        let added = self.added_for(name).map(Ok);
        let shipped = built_in::named(name).or_else(|| built_in::matching(name));
        let specs =
            added.chain(shipped.map(built_in::ShippedSpec::spec)).collect::<Result<_, _>>()?;
        self.with_likes(specs, depth)
    }

    /// The layers of a subcommand, which are none if there is no such thing.
    fn subcommand<'a>(
        &'a self,
        parent: &[&'a Spec],
        name: &str,
        depth: usize,
    ) -> Result<Layers<'a>, String> {
        let mut specs: Layers = parent.iter().filter_map(|it| it.commands.named(name)).collect();
        if specs.is_empty() {
            specs.extend(parent.iter().find_map(|spec| spec.commands.matching(name)));
        }
        self.with_likes(specs, depth)
    }

    fn with_likes<'a>(&'a self, specs: Layers<'a>, depth: usize) -> Result<Layers<'a>, String> {
        let mut layers = specs.clone();
        if let Some(like) = specs.iter().find_map(|spec| spec.like.as_deref()) {
            if depth == MAX_LIKENESS {
                return Err(format!("`like: {like}` leads back to itself"));
            }
            let mut path = like.split_whitespace();
            let mut other = self.program(path.next().unwrap_or(like), depth + 1)?;
            for name in path {
                other = self.subcommand(&other, name, depth + 1)?;
            }
            if other.is_empty() {
                return Err(format!("`like: {like}` names nothing that is known"));
            }
            layers.extend(other);
        }
        Ok(layers)
    }

    /// Follows every `like` in a definition.
    fn check(&self, spec: &Spec) -> Result<(), String> {
        self.with_likes(vec![spec], 0)?;
        spec.commands.0.iter().try_for_each(|(_, subcommand)| self.check(subcommand))
    }
}
