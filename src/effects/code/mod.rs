//! Reads programs in languages other than the shells, for the calls that reach outside them.

use super::{lowering::Lowering, value::Value};

pub(super) fn lower(
    cx: &mut Lowering,
    _language: Language,
    source: &str,
    _script: Option<&Value>,
    _arguments: &[Value],
) {
    cx.opaque(source, "Shield does not read this language", &[Value::literal(source)]);
}

/// A language whose source Shield reads.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq, serde::Deserialize, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Language {
    Python,
    JavaScript,
    TypeScript,
    Perl,
    Ruby,
    Php,
    Awk,
    Sed,
    Sql,
    Redis,
    Mongo,
}

impl Language {
    /// The language of this name, or that of the interpreter in a `#!` line: `python3.12`, `node`.
    pub fn from_name(name: &str) -> Option<Self> {
        Some(match name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.') {
            "python" | "pypy" => Self::Python,
            "javascript" | "node" | "nodejs" => Self::JavaScript,
            "typescript" | "ts-node" | "tsx" | "deno" | "bun" => Self::TypeScript,
            "perl" => Self::Perl,
            "ruby" => Self::Ruby,
            "php" => Self::Php,
            "awk" | "gawk" | "mawk" | "nawk" => Self::Awk,
            "sed" | "gsed" => Self::Sed,
            "sql" => Self::Sql,
            "redis" => Self::Redis,
            "mongo" => Self::Mongo,
            _ => return None,
        })
    }

    pub fn from_extension(extension: &str) -> Option<Self> {
        Some(match extension.to_ascii_lowercase().as_str() {
            "py" | "pyw" => Self::Python,
            "js" | "mjs" | "cjs" | "jsx" => Self::JavaScript,
            "ts" | "mts" | "cts" | "tsx" => Self::TypeScript,
            "pl" | "pm" => Self::Perl,
            "rb" => Self::Ruby,
            "php" => Self::Php,
            "awk" => Self::Awk,
            "sed" => Self::Sed,
            "sql" => Self::Sql,
            _ => return None,
        })
    }
}
