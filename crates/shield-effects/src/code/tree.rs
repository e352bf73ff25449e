//! The one shape that every reader gives a program: just enough to follow text into calls.

use std::{cell::Cell, rc::Rc};

use super::table::Verb;

/// How deeply a program may nest. It keeps the readers and the machine well inside the stack.
pub const DEPTH: usize = 120;

/// Why a text cannot be read, as the end of a sentence about it.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum Unreadable {
    #[error("it does not parse")]
    Syntax,
    #[error("it nests too deeply to follow")]
    Depth,
}

pub type Parsed<T = Expr> = Result<T, Unreadable>;

#[derive(Clone, Debug)]
pub enum Expr {
    /// A string, a number or a truth value.
    Text(String),
    /// A variable or, if there is none, whatever the language itself calls by this name.
    Name(String),
    /// A module or a type, which no variable can hide.
    Module(String),
    /// Makes a module's names usable without it, as `from os import *` does.
    Star(String),
    /// Texts, or lists, end to end.
    Join(Vec<Expr>),
    List(Vec<Expr>),
    Map(Vec<(String, Expr)>),
    /// A list or a map whose entries stand in its place.
    Spread(Box<Expr>),
    Member(Box<Expr>, String),
    Index(Box<Expr>, Box<Expr>),
    Call(Box<Expr>, Vec<Argument>),
    /// A command of PowerShell or cmd.
    Command(Box<Command>),
    /// What the syntax itself does, as with backquotes or a redirection.
    Does(Verb, Vec<Expr>),
    /// A target and its value. A list or a map as the target takes the value apart.
    Assign(Box<Expr>, Box<Expr>),
    Function(Rc<Function>),
    Return(Box<Expr>),
    /// Parts that each may or may not run. The value is that of any of them.
    Either(Vec<Expr>),
    /// Runs any number of times.
    Repeat(Box<Expr>),
    /// Any one entry of a list.
    Item(Box<Expr>),
    /// The value is that of the last part.
    Sequence(Vec<Expr>),
    /// What a shell's statements print, all together.
    Output(Vec<Expr>),
    /// A value made from these parts in a way that is not followed.
    Computed(Vec<Expr>),
    Comment(String),
    Opaque {
        what: String,
        why: &'static str,
    },
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub name: Option<String>,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub struct Command {
    pub name: Expr,
    pub words: Vec<Word>,
    /// The pipeline before it.
    pub input: Option<Expr>,
}

#[derive(Clone, Debug)]
pub enum Word {
    Value(Expr),
    /// `-Force` or `/s`, as written. Only the command knows whether a value follows.
    Flag(String),
    /// `-Path:value`.
    Pair(String, Expr),
}

#[derive(Debug)]
pub struct Function {
    pub parameters: Vec<Parameter>,
    pub body: Expr,
    /// One that nothing calls is followed at the end, since a test runner or a framework may.
    pub followed: Cell<bool>,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    /// As for [`Expr::Assign`]. A spread takes the remaining arguments.
    pub target: Expr,
    pub default: Option<Expr>,
}

impl Expr {
    pub const NOTHING: Self = Self::List(Vec::new());
    pub const UNKNOWN: Self = Self::Computed(Vec::new());

    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub fn name(name: impl Into<String>) -> Self {
        Self::Name(name.into())
    }

    pub fn member(self, name: impl Into<String>) -> Self {
        Self::Member(Box::new(self), name.into())
    }

    pub fn index(self, key: Self) -> Self {
        Self::Index(Box::new(self), Box::new(key))
    }

    pub fn call(self, arguments: Vec<Self>) -> Self {
        Self::Call(Box::new(self), arguments.into_iter().map(Argument::from).collect())
    }

    pub fn assign(self, value: Self) -> Self {
        Self::Assign(Box::new(self), Box::new(value))
    }

    pub fn spread(self) -> Self {
        Self::Spread(Box::new(self))
    }

    pub fn returned(self) -> Self {
        Self::Return(Box::new(self))
    }

    pub fn function(parameters: Vec<Parameter>, body: Self) -> Self {
        Self::Function(Rc::new(Function { parameters, body, followed: Cell::new(false) }))
    }

    /// A loop that gives `target` each of `items`.
    pub fn each(target: Self, items: Self, body: Self) -> Self {
        let item = target.assign(Self::Item(Box::new(items)));
        Self::Repeat(Box::new(Self::Output(vec![item, body])))
    }

    /// Runs `parts` for an answer that gives none of their contents away, as a comparison does.
    pub fn test(mut parts: Vec<Self>) -> Self {
        parts.push(Self::UNKNOWN);
        Self::Sequence(parts)
    }

    /// The name that it goes by, if it is only names with dots between: `self.folder`.
    pub fn dotted(&self) -> Option<String> {
        match self {
            Self::Name(name) | Self::Module(name) => Some(name.clone()),
            Self::Member(owner, name) => Some(format!("{}.{name}", owner.dotted()?)),
            _ => None,
        }
    }

    /// Collects the variables that its statements assign.
    pub fn assigned(&self, names: &mut Vec<String>) {
        match self {
            Self::Assign(target, _) => names.extend(target.dotted()),
            Self::Either(parts)
            | Self::Sequence(parts)
            | Self::Output(parts)
            | Self::Computed(parts) => parts.iter().for_each(|part| part.assigned(names)),
            Self::Repeat(body) => body.assigned(names),
            _ => {}
        }
    }
}

impl From<Expr> for Argument {
    fn from(value: Expr) -> Self {
        Self { name: None, value }
    }
}

impl From<Expr> for Parameter {
    fn from(target: Expr) -> Self {
        Self { target, default: None }
    }
}

/// Builds a string out of characters and the expressions between them.
#[derive(Default)]
pub struct Template(Vec<Expr>);

impl Template {
    pub fn push(&mut self, c: char) {
        match self.0.last_mut() {
            Some(Expr::Text(text)) => text.push(c),
            _ => self.0.push(Expr::Text(c.into())),
        }
    }

    pub fn push_str(&mut self, text: &str) {
        text.chars().for_each(|c| self.push(c));
    }

    pub fn insert(&mut self, part: Expr) {
        match part {
            Expr::Text(text) => self.push_str(&text),
            part => self.0.push(part),
        }
    }

    pub fn finish(mut self) -> Expr {
        match self.0.as_slice() {
            [Expr::Text(_)] => self.0.swap_remove(0),
            [] => Expr::text(""),
            _ => Expr::Join(self.0),
        }
    }
}
