//! Reads programs in languages other than the shells, for the calls that reach outside them.
//!
//! A reader turns source into a small common [`tree`], and the [`machine`] follows its values to
//! the calls that a [`table`] describes. PowerShell and cmd have readers of their own and share the
//! rest. Database statements need no such following.

pub(super) mod cursor;
mod data;
pub(super) mod machine;
mod readers;
mod redis;
mod sed;
mod sql;
mod statements;
pub(super) mod table;
#[cfg(test)]
mod tests;
pub(super) mod tree;

use std::fmt;

use machine::Machine;
use readers::{javascript, loose, python};
use tree::{Parsed, Unreadable};

use super::{cmd, language::Language, lowering::Lowering, powershell, value::Value};

/// Lowers a program's calls. `script` is its file, if it has one.
pub(super) fn lower(
    cx: &mut Lowering,
    language: Language,
    source: &str,
    script: Option<&Value>,
    arguments: &[Value],
) {
    match language {
        Language::Sql => sql::lower(cx, source),
        Language::Redis => redis::lower(cx, source),
        _ => drop(Dialect::Code(language).lower(cx, source, script, arguments)),
    }
}

/// Something that the machine follows.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Dialect {
    Code(Language),
    PowerShell,
    Cmd,
}

impl Dialect {
    /// Lowers a text, and returns what it prints.
    pub fn lower(
        self,
        cx: &mut Lowering,
        source: &str,
        script: Option<&Value>,
        arguments: &[Value],
    ) -> Value {
        let Some(table) = data::loaded(cx, data::table(self)) else { return Value::default() };
        Machine::new(self, table, script, arguments).run(cx, source.trim_start_matches('\u{feff}'))
    }

    fn parse(self, source: &str) -> Parsed {
        match self {
            Self::PowerShell => powershell::parse(source),
            Self::Cmd => cmd::parse(source),
            Self::Code(Language::Python) => python::parse(source),
            Self::Code(Language::JavaScript) => javascript::parse(source),
            Self::Code(Language::TypeScript) => javascript::parse_typescript(source),
            Self::Code(Language::Mongo) => javascript::parse_mongo(source),
            Self::Code(Language::Sed) => sed::parse(source),
            Self::Code(Language::Sql | Language::Redis) => Err(Unreadable::Syntax),
            Self::Code(other) => loose::parse(other, source),
        }
    }

    /// A module's name as a path.
    fn module_path(self, name: &str) -> String {
        match self {
            Self::Code(Language::Python) => name.trim_start_matches('.').replace('.', "/"),
            _ => name.into(),
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Code(language) => write!(f, "{language:?}"),
            Self::PowerShell => f.write_str("PowerShell"),
            Self::Cmd => f.write_str("cmd"),
        }
    }
}
