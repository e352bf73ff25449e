//! The shells and languages that Shield reads, and which of them a program or a file is for.

use super::path;

/// A language whose source Shield reads.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq, serde::Deserialize, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Language {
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

/// Whether a file's name or first line suggests that it is meant to be run.
pub(super) fn is_script(path: &str, text: &str) -> bool {
    text.starts_with("#!")
        || matches!(path::name(path), "package.json" | "composer.json" | "deno.json")
        || match path::extension(path) {
            Some("mk") => true,
            Some(extension) => Interpreter::of_extension(extension).is_some(),
            None => !path::name(path).starts_with('.'),
        }
}

/// A shell that Shield reads.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[expect(clippy::enum_variant_names, reason = "PowerShell is its name")]
pub enum Shell {
    Bash,
    PowerShell,
    Cmd,
}

/// What reads a program's text.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Interpreter {
    Shell(Shell),
    Code(Language),
    /// A language that Shield does not read.
    Other,
}

impl Interpreter {
    pub fn named(name: &str) -> Self {
        match name.to_ascii_lowercase().trim_end_matches(".exe") {
            "bash" | "sh" | "zsh" | "dash" | "ksh" | "ash" => Self::Shell(Shell::Bash),
            "powershell" | "pwsh" => Self::Shell(Shell::PowerShell),
            "cmd" => Self::Shell(Shell::Cmd),
            name => Language::from_name(name).map_or(Self::Other, Self::Code),
        }
    }

    /// What runs a file that is started by its own name. With no `#!` line, Unix hands it to a shell.
    pub fn of_file(path: &str, text: &str) -> Self {
        let Some(line) = text.strip_prefix("#!").and_then(|text| text.lines().next()) else {
            return path::extension(path)
                .and_then(Self::of_extension)
                .unwrap_or(Self::Shell(Shell::Bash));
        };
        let mut words = line.split_whitespace().map(path::name);
        let program =
            words.find(|word| *word != "env" && !word.starts_with('-') && !word.contains('='));
        program.map_or(Self::Shell(Shell::Bash), Self::named)
    }

    pub fn of_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "sh" | "bash" | "zsh" | "ksh" | "command" => Some(Self::Shell(Shell::Bash)),
            "ps1" | "psm1" => Some(Self::Shell(Shell::PowerShell)),
            "bat" | "cmd" => Some(Self::Shell(Shell::Cmd)),
            extension => Language::from_extension(extension).map(Self::Code),
        }
    }
}
