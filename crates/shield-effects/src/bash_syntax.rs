//! A Bash line, parsed, in the shape that `bash` walks. A [`crate::scope::Scope`] holds functions in it.

use std::{cell::Cell, rc::Rc};

#[derive(Debug)]
pub(super) enum Node {
    Simple(Simple),
    Pipeline(Vec<Node>),
    Not(Box<Node>),
    /// Commands joined by `&&` and `||`.
    Chain(Box<Node>, Vec<(Join, Node)>),
    List(Vec<Node>),
    /// Commands in braces.
    Group(Box<Node>),
    Subshell(Box<Node>),
    Background(Box<Node>),
    Redirected(Box<Node>, Vec<Redirect>),
    /// Each branch with its condition. The `else` has none.
    If(Vec<(Option<Node>, Node)>),
    /// With no `values`, it goes over the arguments.
    For {
        name: String,
        values: Option<Vec<Word>>,
        body: Box<Node>,
    },
    While {
        condition: Box<Node>,
        body: Box<Node>,
    },
    /// `words` are the subject and every pattern.
    Case {
        words: Vec<Word>,
        arms: Vec<Node>,
    },
    Define(Rc<Function>),
}

impl Default for Node {
    fn default() -> Self {
        Self::List(Vec::new())
    }
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Join {
    And,
    Or,
}

#[derive(Debug, Default)]
pub(super) struct Simple {
    /// Assignments, then the program and its arguments.
    pub words: Vec<Word>,
    pub redirects: Vec<Redirect>,
}

#[derive(Debug)]
pub(super) struct Redirect {
    pub descriptor: Descriptor,
    pub kind: RedirectKind,
    pub word: Word,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Descriptor {
    Input,
    Output,
    Other,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum RedirectKind {
    Read,
    Write,
    Append,
    ReadWrite,
    /// `>&` and `<&`, whose word is another descriptor or a file.
    Duplicate,
    /// A heredoc or a here-string, whose word is the text.
    Text,
}

#[derive(Debug)]
pub(crate) struct Function {
    pub name: String,
    pub body: Node,
    pub called: Cell<bool>,
}

/// Two definitions are the same only if they are one and the same.
impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Function {}

#[derive(Clone, Debug, Default)]
pub(super) struct Word(pub Vec<Piece>);

#[derive(Clone, Debug)]
pub(super) enum Piece {
    /// Unquoted text, in which braces, wildcards and `~` are live.
    Bare(String),
    Quoted(String),
    Parameter {
        parameter: Rc<Parameter>,
        quoted: bool,
    },
    Command {
        body: Rc<Node>,
        written: Rc<str>,
        quoted: bool,
    },
    /// `<(..)`, or `>(..)` if it `reads`.
    Process {
        body: Rc<Node>,
        reads: bool,
    },
    /// Arithmetic, which gives a number. Substitutions within it run.
    Arithmetic(Word),
    /// The words of a `[[ ]]`, a `(( ))` or an extended glob: they are expanded and no more.
    Inert(Vec<Word>),
    /// The `(..)` of an array assignment.
    Array(Vec<Word>),
}

/// `$name`, or `${name[index] operator operand}`.
#[derive(Debug, Default)]
pub(super) struct Parameter {
    /// `#` for a length, `!` for an indirection.
    pub prefix: Option<char>,
    pub name: String,
    pub index: Option<Word>,
    pub operator: &'static str,
    pub operand: Word,
    pub written: String,
}

/// `name=value`, `name+=value` or `name[index]=value`.
pub(super) struct Assignment<'w> {
    pub name: &'w str,
    pub appends: bool,
    pub indexed: bool,
    pub value: Word,
}

impl Word {
    /// Its text, if none of it is quoted or expanded. Only such a word can be a reserved one.
    pub fn as_bare(&self) -> Option<&str> {
        match self.0.as_slice() {
            [Piece::Bare(text)] => Some(text),
            _ => None,
        }
    }

    /// Its text without the quotes, and without any expansion.
    pub fn plain_text(&self) -> String {
        let texts = self.0.iter().filter_map(|piece| match piece {
            Piece::Bare(text) | Piece::Quoted(text) => Some(text.as_str()),
            _ => None,
        });
        texts.collect()
    }

    pub fn push_text(&mut self, text: &str, quoted: bool) {
        match (self.0.last_mut(), quoted) {
            (Some(Piece::Quoted(last)), true) | (Some(Piece::Bare(last)), false) => {
                last.push_str(text)
            }
            (_, true) => self.0.push(Piece::Quoted(text.into())),
            (_, false) => self.0.push(Piece::Bare(text.into())),
        }
    }

    pub fn as_assignment(&self) -> Option<Assignment<'_>> {
        let (Piece::Bare(first), others) = self.0.split_first()? else { return None };
        let (name, rest) =
            first.split_at_checked(name_length(first)).filter(|(name, _)| !name.is_empty())?;
        if rest.starts_with('[') {
            // The index stays in the value, so that substitutions in it are seen.
            let closes = |piece: &Piece| matches!(piece, Piece::Bare(text) if text.contains("]=") || text.contains("]+="));
            return self.0.iter().any(closes).then(|| Assignment {
                name,
                appends: true,
                indexed: true,
                value: self.clone(),
            });
        }
        let appends = rest.starts_with("+=");
        let start = rest.strip_prefix(if appends { "+=" } else { "=" })?;
        let start = (!start.is_empty()).then(|| Piece::Bare(start.into()));
        Some(Assignment {
            name,
            appends,
            indexed: false,
            value: Word(start.into_iter().chain(others.iter().cloned()).collect()),
        })
    }
}

/// The length of the variable name that `text` starts with.
pub(super) fn name_length(text: &str) -> usize {
    match text.starts_with(|c: char| c.is_ascii_digit()) {
        true => 0,
        false => {
            text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count()
        }
    }
}
