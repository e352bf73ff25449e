//! What each language's calls do, read from `policies/code/` when the language is first met.

use std::collections::{HashMap, HashSet};

use serde::Deserialize;
use shield_core::yaml;

/// Everything that is known of one language's calls.
#[derive(Debug, Default)]
pub struct Table {
    pub settings: Settings,
    entries: Vec<Entry>,
    exact: HashMap<String, Vec<usize>>,
    /// The names that end in `*`, without it.
    prefixes: Vec<(String, usize)>,
    /// The modules and classes of which some call is listed.
    modules: HashSet<String>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// Whether letter case means nothing in a name.
    pub any_case: bool,
    /// Whether a call that is not listed is opaque. Otherwise it is project code.
    pub strict: bool,
    /// Other names of modules and types. An empty one stands for the global scope.
    pub aliases: HashMap<String, String>,
    /// A start of a name that changes nothing, such as `node:`.
    pub optional_prefixes: Vec<String>,
    /// An end of a name that changes nothing, such as `Sync`.
    pub optional_suffixes: Vec<String>,
    /// The parameters to which a test runner gives a temporary folder.
    pub fixtures: Vec<String>,
    /// The parameters of commands that take no value.
    pub switches: Vec<String>,
    /// The variables that keep their value when a program assigns to them.
    pub read_only: Vec<String>,
    /// The files in which a module may be, with `*` for its name.
    pub module_files: Vec<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    settings: Settings,
    calls: Vec<Entry>,
}

/// What some calls do. Of the entries for one name, the first whose `when` holds is used.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Entry {
    /// `*.name` is a method of anything, and a final `*` is any ending.
    pub names: Vec<String>,
    pub does: Verb,
    /// The verb's operands. Left out, they are the positional arguments.
    pub of: Vec<Operand>,
    /// Makes the call a `run` effect of its own, with these traits.
    #[serde(deserialize_with = "crate::knowledge::checked_traits")]
    pub traits: Vec<String>,
    /// The class of the result, under which its methods are listed.
    pub gives: Option<String>,
    /// Whether it acts without being called.
    pub property: bool,
    /// Whether it applies only if the first operand plainly is a path or a URL.
    pub guess: bool,
    /// Whether it applies only outside a file. What a test's fixture does every day is not so at a prompt.
    pub inline: bool,
    /// An operand that must be there.
    pub when: Option<Operand>,
    /// That operand must start with one of these.
    pub is: Vec<String>,
    /// That operand, or a key in it, must hold one of these.
    pub mentions: Vec<String>,
    pub recursive: Option<Operand>,
    /// The folder in which a spawned command starts.
    pub folder: Option<Operand>,
    /// A spawned command's standard input.
    pub input: Option<Operand>,
    /// The variables that a spawned command is given.
    pub variables: Option<Operand>,
    /// Whether a spawned command's words are joined and handed to a shell.
    pub shell: Option<Operand>,
}

/// Where a value comes from, as in `0|path`: the first of these that the call has.
#[derive(Debug, Deserialize)]
#[serde(try_from = "Spelling")]
pub struct Operand(pub Vec<OperandSource>);

#[derive(Debug)]
pub enum OperandSource {
    /// `0`
    Position(usize),
    /// `1..`: these arguments, as a list.
    From(usize),
    /// `path`: a keyword, a parameter of a command, or a key in an object of options.
    Named(String),
    /// `self`: the owner of a method, or the pipeline's input.
    Receiver,
    /// `=text`
    Fixed(String),
    /// `_`: an operand that the call never has.
    Absent,
}

/// What a call does, with its operands in order.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum Verb {
    /// Nothing outside the program. The result may hold any of the arguments.
    #[default]
    Compute,
    /// Nothing outside the program, and the result gives no argument away.
    Measure,
    /// Something that Shield cannot follow.
    Opaque,
    #[serde(untagged)]
    File(FileVerb),
    #[serde(untagged)]
    Process(ProcessVerb),
    #[serde(untagged)]
    Network(NetworkVerb),
    #[serde(untagged)]
    Text(TextVerb),
    #[serde(untagged)]
    State(StateVerb),
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum FileVerb {
    /// path
    Read,
    /// path: into the program's variables, showing none of it
    Load,
    /// path: looks at it, and gives it back
    Stat,
    /// folder, names: gives the paths found
    List,
    /// folder: gives the bare names in it
    Names,
    /// folder: gives each folder beneath with its folders and files
    Walk,
    /// parts of a pattern
    Glob,
    /// path, content
    Write,
    /// path, content
    Append,
    /// something that may be an open `File`, content
    Dump,
    /// folder, name, content
    Create,
    /// path, a name within it
    MakeFolder,
    /// path, names
    Delete,
    /// path: deletes what has its name, in its folder and all beneath that
    DeleteBeneath,
    /// source, destination
    Copy,
    /// source, destination
    Move,
    /// path, new name in the same folder
    Rename,
    /// target, link
    Link,
    /// path, mode: gives a `File`, or its `Contents`
    Open,
    /// Perl's mode and path, in one operand or two
    OpenSpec,
    /// path
    ChangeFolder,
    /// path
    PushFolder,
    PopFolder,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum ProcessVerb {
    /// a shell line, or a program and its arguments
    Spawn,
    /// a program, the name that it is told it has, and its arguments
    Exec,
    /// a program, and texts that are split into its arguments
    Start,
    /// source text in the same language
    Eval,
    /// data that can run code when it is loaded
    Deserialize,
    /// path
    Script,
    /// what reaches the screen
    Print,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum NetworkVerb {
    /// URL, body, method, file to save to, file to upload
    Fetch,
    /// URL, body, method: gives a request for `fetch`
    Request,
    /// host, port: opens a connection that may carry anything
    Connect,
    /// gives what a connection brings
    Receive,
    /// path: opens an SQLite database
    Sqlite,
    /// statements
    Sql,
    /// statements for a local file, of which only the destructive ones matter
    LocalSql,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum TextVerb {
    /// a value, which it gives back
    Same,
    /// a value, of which it gives any entries
    Some,
    /// gives a list of numbers
    Numbers,
    /// list: gives each entry after its number
    Numbered,
    /// map: gives each key with its value
    Entries,
    /// parts of a path
    JoinPath,
    /// parts of a path, of which an absolute one drops those before it
    ResolvePath,
    /// path
    Parent,
    /// path
    Parents,
    /// path
    BaseName,
    /// path: gives its name without the extension
    Stem,
    /// text: gives its lines if they are paths that a search found
    Lines,
    /// path, name
    Sibling,
    /// path, extension
    WithExtension,
    /// path
    ExpandHome,
    Home,
    /// gives a new path in the temporary folder
    Temporary,
    /// encoded text
    Base64,
    /// encoded text
    Decode,
    /// a template with `%s`, values
    Percent,
    /// a template with `{}`, values
    Braces,
    /// separator, list
    Join,
    /// text, separator
    Split,
    /// text, old, new
    Replace,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum StateVerb {
    /// name
    Module,
    /// owner, name
    Attribute,
    /// gives the `Environment`
    Environment,
    /// name, default
    Variable,
    /// name, value
    SetVariable,
    /// maps and keywords, whose entries it sets
    SetVariables,
    /// the words before the script's own arguments
    Arguments,
    /// values that an option has if it is not given
    DefaultOption,
    /// gives the parsed options, each of which may be any of the script's arguments or defaults
    Options,
    /// gives the script's path
    ScriptPath,
    /// gives the script's folder
    ScriptFolder,
    /// name, value: sets one of the program's variables
    Define,
    /// name, command
    Alias,
    /// owner, entries to add to it
    Push,
    /// changes its owner in a way that is not followed
    Mutate,
    /// function, arguments
    Invoke,
    /// function, list: calls it with each entry
    Each,
}

impl Table {
    /// Reads `(name, text)` files. The first one's settings hold, and its entries come first.
    pub fn load(files: &[(&str, &str)]) -> anyhow::Result<Self> {
        let mut table = Self::default();
        for (index, (name, text)) in files.iter().enumerate() {
            let file: File = yaml::parse(name, text)?;
            if index == 0 {
                table.settings = file.settings;
            } else {
                table.settings.aliases.extend(file.settings.aliases);
            }
            table.entries.extend(file.calls);
        }
        for (index, entry) in table.entries.iter().enumerate() {
            for name in &entry.names {
                let name = table.fold(name);
                if let Some((module, _)) = name.rsplit_once('.') {
                    table.modules.insert(module.into());
                }
                match name.strip_suffix('*') {
                    Some(prefix) => table.prefixes.push((prefix.into(), index)),
                    None => table.exact.entry(name).or_default().push(index),
                }
            }
        }
        Ok(table)
    }

    /// The entries for a name, those that spell it out first.
    pub fn entries<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Entry> {
        let prefixed = self.prefixes.iter().filter(move |(start, _)| name.starts_with(start));
        let exact = self.exact.get(name).into_iter().flatten();
        exact.chain(prefixed.map(|(_, index)| index)).filter_map(|index| self.entries.get(*index))
    }

    pub fn knows(&self, name: &str) -> bool {
        self.exact.contains_key(name)
    }

    pub fn lists_within(&self, module: &str) -> bool {
        self.modules.contains(module)
    }

    pub fn fold(&self, name: &str) -> String {
        if self.settings.any_case { name.to_lowercase() } else { name.into() }
    }

    /// The spelling under which a module, a type or a function is listed.
    pub fn canonical(&self, name: &str) -> String {
        let Settings { aliases, optional_prefixes, optional_suffixes, .. } = &self.settings;
        let name = self.fold(name);
        let name = optional_prefixes.iter().find_map(|p| name.strip_prefix(p)).unwrap_or(&name);
        let name = optional_suffixes.iter().find_map(|s| name.strip_suffix(s)).unwrap_or(name);
        aliases.get(name).map_or(name, String::as_str).into()
    }
}

impl Entry {
    /// The names of the parameters that it reads.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        let options = [&self.when, &self.recursive, &self.folder, &self.input];
        self.of.iter().chain(options.into_iter().flatten()).flat_map(Operand::names)
    }
}

impl Operand {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|place| match place {
            OperandSource::Named(name) => Some(name.as_str()),
            _ => None,
        })
    }
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Spelling {
    Position(usize),
    Fixed(bool),
    Places(String),
}

impl TryFrom<Spelling> for Operand {
    type Error = std::num::ParseIntError;

    fn try_from(spelling: Spelling) -> Result<Self, Self::Error> {
        let place = |text: &str| {
            Ok(match (text, text.strip_prefix('='), text.strip_suffix("..")) {
                ("self", ..) => OperandSource::Receiver,
                ("_", ..) => OperandSource::Absent,
                (_, Some(fixed), _) => OperandSource::Fixed(fixed.into()),
                (_, _, Some(first)) => OperandSource::From(first.parse()?),
                _ if text.starts_with(|c: char| c.is_ascii_digit()) => {
                    OperandSource::Position(text.parse()?)
                }
                _ => OperandSource::Named(text.into()),
            })
        };
        match spelling {
            Spelling::Position(position) => Ok(Self(vec![OperandSource::Position(position)])),
            Spelling::Fixed(truth) => Ok(Self(vec![OperandSource::Fixed(truth.to_string())])),
            Spelling::Places(text) => {
                text.split('|').map(place).collect::<Result<_, _>>().map(Self)
            }
        }
    }
}
