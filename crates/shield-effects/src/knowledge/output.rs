//! What commands print, from `policies/commands/output.yaml`.

use std::sync::{LazyLock, OnceLock};

use regex::Regex;
use serde::Deserialize;

use crate::value::Value;

/// A kind of output that lowering can make use of.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Prints {
    Arguments,
    FormattedArguments,
    /// Its files one after another, or with none its input.
    Contents,
    Input,
    DecodedBase64,
    Nothing,
    /// The variable that the entry's `text` names.
    Variable,
    FolderName,
    BaseName,
    RealPath,
    ProgramPath,
    TemporaryPath,
    Date,
    Listing,
    Workspace,
    /// Paths beneath the current folder.
    PathsBeneath,
    /// The numbers that `grep -n` put before the lines of its input.
    LineNumbers,
    Number,
    SetupCode,
    /// The folder in the entry's `text`.
    Folder,
    Matches,
    MatchesAlone,
    /// The names of the files that it searched.
    FileNames,
    /// Nothing of the text that it searched.
    NoText,
    Count,
    NumberedLines,
    SomeLines,
    LinesInOrder,
    /// The part of each line before its `=`, or only whether some name is there.
    VariableNames,
    /// Among other things, the values of the project's variables.
    Environment,
    /// The ids of the processes that the program in the entry's `text` would stop, given the same words.
    ProcessIds,
}

/// The entries that fit one command, in the file's order.
pub(crate) struct Output(Vec<&'static OutputRule>);

/// One entry of the file, which explains the keys.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct OutputRule {
    commands: Vec<String>,
    with: Option<String>,
    without: Option<String>,
    arguments: Option<String>,
    #[serde(skip)]
    compiled_arguments: OnceLock<Option<Regex>>,
    prints: Prints,
    #[serde(default)]
    text: String,
}

struct Rules {
    all: Vec<OutputRule>,
    /// The indexes of each program's entries.
    by_program: ahash::HashMap<String, Vec<usize>>,
}

impl Rules {
    fn load() -> Result<Self, String> {
        let text = include_str!("../../../../policies/commands/output.yaml");
        let all: Vec<OutputRule> = shield_core::yaml::parse("policies/commands/output.yaml", text)
            .map_err(|error| error.to_string())?;
        let mut by_program = ahash::HashMap::<String, Vec<usize>>::default();
        for (index, rule) in all.iter().enumerate() {
            for program in rule.commands.iter().filter_map(|command| command.split(' ').next()) {
                let indexes = by_program.entry(program.into()).or_default();
                indexes.push(index);
                indexes.dedup();
            }
        }
        Ok(Self { all, by_program })
    }
}

impl Output {
    pub fn of(words: &[Value]) -> Result<Self, &'static str> {
        static RULES: LazyLock<Result<Rules, String>> = LazyLock::new(Rules::load);
        let Rules { all, by_program } = RULES.as_ref().map_err(String::as_str)?;
        let indexes = words.first().and_then(|program| by_program.get(program.text()));
        let rules = indexes.into_iter().flatten().filter_map(|index| all.get(*index));
        Ok(Self(rules.filter(|rule| rule.fits(words)).collect()))
    }

    pub fn has(&self, kind: Prints) -> bool {
        self.0.iter().any(|rule| rule.prints == kind)
    }

    pub fn text_of(&self, kind: Prints) -> Option<&'static str> {
        self.0.iter().copied().find(|rule| rule.prints == kind).map(|rule| rule.text.as_str())
    }

    /// The kind and the `text` of the first entry.
    pub fn first(&self) -> Option<(Prints, &'static str)> {
        self.0.first().copied().map(|rule| (rule.prints, rule.text.as_str()))
    }
}

impl OutputRule {
    fn fits(&self, words: &[Value]) -> bool {
        let arguments = || words.iter().skip(1).map(Value::text);
        let has_one_of = |letters: &String| {
            let mut flags = arguments().filter(|it| it.starts_with('-') && !it.starts_with("--"));
            flags.any(|flag| flag.contains(|letter| letters.contains(letter)))
        };
        self.commands.iter().any(|command| self.starts(command, words))
            && self.with.as_ref().is_none_or(has_one_of)
            && !self.without.as_ref().is_some_and(has_one_of)
            && self.arguments.as_ref().is_none_or(|pattern| {
                let regex = self
                    .compiled_arguments
                    .get_or_init(|| Regex::new(&format!("^(?:{pattern})$")).ok());
                regex
                    .as_ref()
                    .is_some_and(|it| it.is_match(&arguments().collect::<Vec<_>>().join(" ")))
            })
    }

    fn starts(&self, command: &str, words: &[Value]) -> bool {
        let mut words = words.iter().map(Value::text);
        (command.split(' '))
            .all(|wanted| words.next().is_some_and(|word| wanted == word || wanted == "*"))
            && (self.prints != Prints::Folder || words.next().is_none())
    }
}
