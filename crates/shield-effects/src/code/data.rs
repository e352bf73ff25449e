//! The files of `policies/code/`. Each is parsed when its language is first met.

use std::sync::LazyLock;

use shield_core::yaml;

use super::{Dialect, Language, statements::Statements, table::Table};
use crate::lowering::Lowering;

type Data<T> = LazyLock<anyhow::Result<T>>;

macro_rules! embedded {
    ($name:literal) => {
        ($name, include_str!(concat!("../../../../policies/code/", $name)))
    };
}

macro_rules! table {
    ($($name:literal),+) => {{
        static TABLE: Data<Table> = LazyLock::new(|| Table::load(&[$(embedded!($name)),+]));
        &TABLE
    }};
}

pub(super) static SQL: Data<Statements> = LazyLock::new(|| statements(embedded!("sql.yaml")));
pub(super) static REDIS: Data<Statements> = LazyLock::new(|| statements(embedded!("redis.yaml")));

pub(super) fn table(dialect: Dialect) -> &'static Data<Table> {
    match dialect {
        Dialect::PowerShell => table!("powershell.yaml", "dotnet.yaml"),
        Dialect::Cmd => table!("cmd.yaml"),
        Dialect::Code(Language::Python) => table!("python.yaml"),
        Dialect::Code(Language::JavaScript | Language::TypeScript) => table!("javascript.yaml"),
        Dialect::Code(Language::Mongo) => table!("mongo.yaml", "javascript.yaml"),
        Dialect::Code(Language::Perl) => table!("perl.yaml"),
        Dialect::Code(Language::Ruby) => table!("ruby.yaml"),
        Dialect::Code(Language::Php) => table!("php.yaml"),
        Dialect::Code(Language::Awk) => table!("awk.yaml"),
        // These have statements and no calls.
        Dialect::Code(Language::Sed | Language::Sql | Language::Redis) => {
            static EMPTY: Data<Table> = LazyLock::new(|| Table::load(&[]));
            &EMPTY
        }
    }
}

/// The data, unless it is faulty, which refuses the action.
pub(super) fn loaded<T>(cx: &mut Lowering, data: &'static Data<T>) -> Option<&'static T> {
    match &**data {
        Ok(data) => Some(data),
        Err(error) => {
            cx.refuse(format!("Shield's built-in knowledge of a language is faulty: {error}"));
            None
        }
    }
}

fn statements((name, text): (&str, &str)) -> anyhow::Result<Statements> {
    yaml::parse(name, text)
}
