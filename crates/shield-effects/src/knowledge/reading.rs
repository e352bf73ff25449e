//! What the knowledge makes of one simple command.

use std::sync::Arc;

/// One simple command, understood. Nothing in it has met the disk, the folders or the session.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub struct Reading {
    /// The traits of the command's `run` effect. Never empty.
    pub traits: Vec<Arc<str>>,
    /// Where its relative paths start, as after `git -C`. Each is relative to the one before.
    pub folders: Vec<Arg>,
    /// The `NAME=value` pairs that it sets for what it runs.
    pub variables: Vec<Arg>,
    pub uses: Vec<Use>,
    pub filter: Filter,
}

/// What a command shows of the files that it reads. The default is all of each.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub struct Filter {
    /// It shows none of their contents.
    pub quiet: bool,
    pub patterns: Vec<Arg>,
    pub includes: Vec<Arg>,
    pub excludes: Vec<Arg>,
    pub ignore_files: Vec<Arg>,
}

/// A word, a part of one (`out` in `--output=out`), or a value that the program implies.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Arg {
    pub text: String,
    /// The index of the word that it comes from, which tells whether it is a glob or holds a secret.
    pub word: Option<usize>,
    /// The byte of that word at which `text` starts.
    pub start: usize,
    /// Whether that word is known only when the line runs.
    pub computed: bool,
}

/// Something that a command does with its arguments.
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum Use {
    /// `traits` go on the effect: `listing`, `sent`, `appends`, `downloaded` and so on.
    File {
        access: FileOperation,
        path: Arg,
        recursive: bool,
        traits: Vec<Arc<str>>,
    },
    /// `into` says that the destination is a folder for certain; otherwise the disk decides.
    Transfer {
        how: Transfer,
        sources: Vec<Arg>,
        destination: Arg,
        into: bool,
        recursive: bool,
    },
    /// Unpacks an archive, or standard input, into a folder.
    Unpack {
        archive: Option<Arg>,
        into: Arg,
    },
    /// The address is a URL or `[user@]host[:port]`. `port` is one that another word gives.
    Connect {
        address: Arg,
        port: Option<u16>,
        sends: bool,
    },
    /// Talks to a git remote by name. With no name it is the branch's own.
    Remote {
        name: Option<Arg>,
        sends: bool,
    },
    /// Adds a git remote or changes where it leads. With no name it may be any of them.
    SetsRemote {
        name: Option<Arg>,
    },
    /// Names a repository on a forge, by `owner/name`, a URL or a path of its API.
    Repository(Arg),
    /// Runs another simple command. `remote` is on another machine or in a container.
    Run {
        words: Vec<Arg>,
        remote: bool,
        feed: Feed,
    },
    /// Runs a program's text. The language is `bash`, `powershell`, `cmd`, or a name for
    /// `Language::from_name`; any other is one that Shield does not read.
    Code {
        language: Arc<str>,
        source: Source,
        arguments: Vec<Arg>,
        remote: bool,
    },
    /// Walks folders and prints the paths that it finds. With no `names` that is all beneath them.
    /// `narrowed` says that other tests, such as age or size, leave some out.
    Find {
        roots: Vec<Arg>,
        names: Vec<Arg>,
        narrowed: bool,
        deletes: bool,
    },
    /// Applies a diff from a file, or from standard input.
    Patch {
        file: Option<Arg>,
    },
    /// Prints one environment variable, or all of them.
    PrintsVariable {
        name: Option<Arg>,
    },
    /// Free text meant for people, such as a commit message.
    Prose(Arg),
    Opaque {
        what: String,
        why: String,
    },
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum FileOperation {
    Read,
    Write,
    Delete,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Transfer {
    Copy,
    Move,
    Link,
}

/// The further words that a nested command gets when it runs.
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum Feed {
    Nothing,
    /// Those on standard input, as with `xargs`.
    Input {
        /// The text that they replace. With none they go at the end.
        placeholder: Option<String>,
        /// The character that ends each, such as `\0`. With none they end at any space.
        delimiter: Option<String>,
    },
    /// Those of the same reading's [`Use::Find`], in place of `{}`.
    Found,
}

/// Where a program's text is.
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum Source {
    /// In the arguments: these pieces, with nothing between them.
    Inline(Vec<Arg>),
    File(Arg),
    Input,
}

/// The longest path that is repeated for each of a command's other words.
const MAX_SHARED: usize = 512;

impl Arg {
    pub(super) fn implied(text: impl Into<String>) -> Self {
        Self { text: text.into(), word: None, start: 0, computed: false }
    }

    /// The last `rest.len()` bytes, where `rest` is what is left of the text after a prefix.
    pub(super) fn tail(&self, rest: &str) -> Self {
        let start = self.start + self.text.len().saturating_sub(rest.len());
        Self { text: rest.into(), start, ..*self }
    }

    pub(super) fn after(&self, marker: &str) -> Option<Self> {
        Some(self.tail(self.text.split_once(marker)?.1))
    }

    pub(super) fn before(&self, marker: &str) -> Self {
        let head = self.text.split_once(marker).map_or(&*self.text, |(head, _)| head);
        Self { text: head.into(), ..*self }
    }

    /// A copy to go with one of many words. A huge one is unknown, which keeps the work linear.
    pub(super) fn shared(&self) -> Self {
        match self.text.len() {
            ..=MAX_SHARED => self.clone(),
            _ => Self { computed: true, ..Self::implied("…") },
        }
    }

    /// `path`, taken to start at this folder.
    pub(super) fn join(&self, path: &Self) -> Self {
        if path.text.starts_with('/') {
            return path.clone();
        }
        let folder = self.shared();
        let computed = folder.computed || path.computed;
        Self { computed, ..Self::implied(format!("{}/{}", folder.text, path.text)) }
    }

    /// None for `-`, which stands for a standard stream or for a value left out.
    pub(super) fn named(&self) -> Option<Self> {
        (!matches!(&*self.text, "" | "-")).then(|| self.clone())
    }
}
