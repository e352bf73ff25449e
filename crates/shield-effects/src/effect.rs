//! The effects themselves.

use std::{fmt, sync::Arc};

use serde::Serialize;

/// One thing that an action would do. Its `Display` is a plain phrase for approvers and the judge.
///
/// A stored grant holds a hash of that phrase, so rewording one ends the grants that cover it.
#[derive(Clone, Debug, Eq, Hash, PartialEq, Serialize)]
pub struct Effect {
    pub kind: Kind,
    /// The simple command whose own effect this is. A redirection, or a tool's effect, has none.
    pub command: Option<Arc<Command>>,
    /// What is known of it: the words of the command knowledge, and those in [`super::traits`].
    pub traits: Vec<Arc<str>>,
    /// Where a copy or a move puts what this effect reads or deletes.
    pub destination: Option<Box<Target>>,
    /// The paths and hosts among the literal words of an opaque part or an unknown program.
    pub mentions: Vec<Mention>,
    /// The earlier step of the session that one of the traits comes from, as a phrase for a reason.
    pub earlier: Option<Arc<str>>,
}

#[derive(Clone, Debug, Eq, Hash, PartialEq, Serialize)]
pub enum Kind {
    Read(Target),
    Write(Target),
    Delete(Target),
    Run(Arc<Command>),
    /// The host is in lower case with no final dot. An address is in its usual form, unbracketed.
    Connect {
        host: String,
        port: Option<u16>,
        sends: bool,
    },
    Opaque {
        what: String,
        why: String,
    },
}

/// A file, a folder or a glob of them.
#[derive(Clone, Debug, Eq, Hash, PartialEq, Serialize)]
pub struct Target {
    /// Where it really leads: absolute and normalised, with `/` between its parts.
    /// On Windows it starts `C:/` or `//server/`.
    pub path: String,
    /// The same before symlinks were followed, if that differs.
    pub written: Option<String>,
    /// Whether `path` holds `*`, `?`, `[..]` or `**`; a literal one is then spelt `[*]`. As in a
    /// shell, a wildcard does not match the dot that starts a name. `**` is any folders at all.
    pub glob: bool,
    pub recursive: bool,
}

/// Something that a word names, with no telling what would be done to it.
#[derive(Clone, Debug, Eq, Hash, PartialEq, Serialize)]
pub enum Mention {
    Path(Target),
    Host { host: String, port: Option<u16> },
}

/// A program and its arguments, wrappers peeled off.
#[derive(Clone, Debug, Eq, Hash, PartialEq, Serialize)]
pub struct Command {
    /// Never empty. A program in a system folder goes by its bare name: `/bin/rm` is `rm`.
    pub words: Vec<Word>,
    /// As `NAME=VALUE`, the variables that the line has set and that say where a command acts.
    pub variables: Vec<Word>,
    /// Whether the rest of the line helps to decide what it does: another program starts it, it is
    /// fed input, or it comes after a `cd` or after a file such as `.env` was read.
    pub indirect: bool,
}

impl Command {
    /// A command that stands by itself.
    pub fn of(words: Vec<Word>) -> Self {
        Self { words, variables: Vec::new(), indirect: false }
    }
}

#[derive(Clone, Debug, Eq, Hash, PartialEq, Serialize)]
pub enum Word {
    Literal(String),
    /// Known only when the line runs. Holds the word as it was written.
    Computed(String),
}

impl Effect {
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            command: None,
            traits: Vec::new(),
            destination: None,
            mentions: Vec::new(),
            earlier: None,
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.traits.iter().any(|own| **own == *name)
    }

    /// The file that it reads, writes or deletes.
    pub fn target(&self) -> Option<&Target> {
        match &self.kind {
            Kind::Read(target) | Kind::Write(target) | Kind::Delete(target) => Some(target),
            Kind::Run(_) | Kind::Connect { .. } | Kind::Opaque { .. } => None,
        }
    }
}

impl Target {
    /// One file, at a path that is already normal.
    pub fn file(path: String) -> Self {
        Self { path, written: None, glob: false, recursive: false }
    }
}

impl Word {
    pub fn text(&self) -> &str {
        match self {
            Self::Literal(text) | Self::Computed(text) => text,
        }
    }
}

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.kind {
            Kind::Read(target) => write!(f, "read {target}"),
            Kind::Write(target) => write!(f, "write {target}"),
            Kind::Delete(target) => match &self.destination {
                Some(destination) => write!(f, "move {target} to {}", destination.path),
                None => write!(f, "delete {target}"),
            },
            Kind::Run(command) => write!(f, "run {command}"),
            Kind::Connect { host, port, sends } => {
                f.write_str(if *sends { "send data to " } else { "connect to " })?;
                match port {
                    Some(port) if host.contains(':') => write!(f, "[{host}]:{port}"),
                    Some(port) => write!(f, "{host}:{port}"),
                    None => f.write_str(host),
                }
            }
            Kind::Opaque { what, why } => write!(f, "opaque {what} ({why})"),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.path)?;
        if let Some(written) = &self.written {
            write!(f, " (by way of {written})")?;
        }
        if self.recursive { f.write_str(" and all beneath it") } else { Ok(()) }
    }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (index, word) in self.words.iter().enumerate() {
            write!(f, "{}{word}", if index == 0 { "" } else { " " })?;
        }
        Ok(())
    }
}

/// Quoted as a shell would need it, so that a reader sees where each word ends.
impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let plain = |c: char| c.is_alphanumeric() || "_-+=/.,:@%^*?[]".contains(c);
        match self {
            Self::Literal(text) if text.is_empty() || !text.chars().all(plain) => {
                write!(f, "'{}'", text.replace('\'', r"'\''"))
            }
            Self::Literal(text) | Self::Computed(text) => f.write_str(text),
        }
    }
}
