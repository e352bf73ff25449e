//! What the machine knows of one of a program's values.

use std::rc::Rc;

use crate::{
    code::tree::Function,
    value::{Flow, Value},
};

/// How many entries a list keeps, and how many values are told apart, before they become unknown.
pub(super) const WIDTH: usize = 256;
const HEIGHT: usize = 12;
/// How much all the combinations of some values may weigh together.
const COMBINED_WEIGHT: usize = 1 << 16;

#[derive(Clone, Debug)]
pub(super) enum Datum {
    Text(Value),
    /// Something that the program did not define, by its dotted name: `os.path`.
    Symbol(String),
    /// A value whose methods the table lists under a class, such as a `Path`.
    Object(&'static str, Value),
    /// A member of a value, which may yet be called.
    Member(Box<Datum>, String),
    List(Vec<Datum>),
    Map(Vec<(String, Datum)>),
    Function(Rc<Function>),
    /// Any of these, none of which is itself a `OneOf`.
    OneOf(Vec<Datum>),
}

impl Datum {
    pub const NOTHING: Self = Self::List(Vec::new());

    pub fn literal(text: impl Into<String>) -> Self {
        Self::Text(Value::literal(text))
    }

    /// A map's key. One that was computed or spread is kept as an empty one.
    pub fn key(key: &str) -> Self {
        if key.is_empty() { Self::made_of("…", []) } else { Self::literal(key) }
    }

    /// An unknown value that may hold any of `parts`.
    pub fn made_of<'a>(written: &str, parts: impl IntoIterator<Item = &'a Self>) -> Self {
        Self::Text(unknown(written, flow_of(parts)))
    }

    pub fn list(entries: Vec<Self>) -> Self {
        Self::List(entries).bounded()
    }

    pub fn map(entries: Vec<(String, Self)>) -> Self {
        Self::Map(entries).bounded()
    }

    pub fn one_of(choices: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Vec::new();
        for choice in choices.into_iter().flat_map(Self::into_choices) {
            let repeated = all.len() <= WIDTH && all.iter().any(|seen| choice.is_same(seen));
            if !choice.is_nothing() && !repeated {
                all.push(choice);
            }
        }
        match all.len() {
            0 => Self::NOTHING,
            1 => all.swap_remove(0),
            _ => Self::OneOf(all).bounded(),
        }
    }

    pub fn any_text(values: impl IntoIterator<Item = Value>) -> Self {
        Self::one_of(values.into_iter().map(Self::Text))
    }

    pub fn is_nothing(&self) -> bool {
        matches!(self, Self::List(entries) if entries.is_empty())
    }

    pub fn choices(&self) -> &[Self] {
        match self {
            Self::OneOf(choices) => choices,
            other => std::slice::from_ref(other),
        }
    }

    pub fn into_choices(self) -> Vec<Self> {
        match self {
            Self::OneOf(choices) => choices,
            other => vec![other],
        }
    }

    pub fn as_literal(&self) -> Option<&str> {
        match self {
            Self::Text(value) | Self::Object(_, value) => value.as_literal(),
            _ => None,
        }
    }

    pub fn is_false(&self) -> bool {
        self.is_nothing() || matches!(self.as_literal(), Some("false" | "0" | ""))
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        let Self::Map(entries) = self else { return None };
        entries.iter().rev().find(|(name, _)| name == key).map(|(_, datum)| datum)
    }

    pub fn mentions(&self, part: &str) -> bool {
        match self {
            Self::List(parts) | Self::OneOf(parts) => parts.iter().any(|own| own.mentions(part)),
            Self::Map(entries) => {
                entries.iter().any(|(key, own)| key.contains(part) || own.mentions(part))
            }
            other => other.text().text().contains(part),
        }
    }

    /// Any one entry. A value that is no list stands for its own entries, as a glob does.
    pub fn item(&self) -> Self {
        match self {
            // What looks empty may have been filled in a way that was not followed.
            Self::List(entries) if entries.is_empty() => Self::made_of("…", []),
            Self::List(entries) => Self::one_of(entries.iter().cloned()),
            Self::Map(entries) => Self::one_of(entries.iter().map(|(key, _)| Self::key(key))),
            Self::OneOf(choices) => Self::one_of(choices.iter().map(Self::item)),
            Self::Member(..) => Self::Text(self.text()),
            other => other.clone(),
        }
    }

    /// Its text, which is unknown unless there is only one that it can be.
    pub fn text(&self) -> Value {
        match self {
            Self::Text(value) | Self::Object(_, value) => value.clone(),
            Self::Symbol(name) | Self::Member(_, name) => unknown(name, self.flow()),
            Self::Map(entries) if entries.is_empty() => Value::literal("{}"),
            Self::List(entries) if entries.len() == 1 => {
                entries.first().map(Self::text).into_iter().fold(Value::literal(""), joined)
            }
            _ => unknown("…", self.flow()),
        }
    }

    /// Each text that it, or an entry of it, may be. There is at least one.
    pub fn texts(&self) -> Vec<Value> {
        match self {
            Self::List(parts) | Self::OneOf(parts) if !parts.is_empty() => {
                parts.iter().flat_map(Self::texts).collect()
            }
            other => vec![other.text()],
        }
    }

    /// Each list of words that it may be.
    pub fn words(&self) -> Vec<Vec<Value>> {
        self.words_within(combinations(self.weight()))
    }

    fn words_within(&self, most: usize) -> Vec<Vec<Value>> {
        match self {
            Self::OneOf(choices) => choices.iter().flat_map(|own| own.words_within(most)).collect(),
            Self::List(entries) => entries.iter().fold(vec![Vec::new()], |mut lines, entry| {
                let mut endings = entry.words_within(most);
                if lines.len() * endings.len() > most {
                    endings = vec![vec![entry.text()]];
                }
                if let [ending] = endings.as_slice() {
                    lines.iter_mut().for_each(|line| line.extend_from_slice(ending));
                    return lines;
                }
                let extended = |line: &Vec<Value>| -> Vec<_> {
                    endings.iter().map(|ending| [line.as_slice(), ending].concat()).collect()
                };
                lines.iter().flat_map(extended).collect()
            }),
            other => vec![vec![other.text()]],
        }
    }

    pub fn flow(&self) -> Flow {
        match self {
            Self::Text(value) | Self::Object(_, value) => value.flow().clone(),
            Self::Member(owner, _) => owner.flow(),
            Self::List(parts) | Self::OneOf(parts) => flow_of(parts),
            Self::Map(entries) => flow_of(entries.iter().map(|(_, datum)| datum)),
            Self::Symbol(_) | Self::Function(_) => Flow::default(),
        }
    }

    /// What it costs to copy.
    pub fn weight(&self) -> usize {
        1 + match self {
            Self::Text(value) | Self::Object(_, value) => value.weight() / 16,
            Self::Symbol(name) => name.len() / 16,
            Self::Member(owner, name) => owner.weight() + name.len() / 16,
            Self::List(parts) | Self::OneOf(parts) => parts.iter().map(Self::weight).sum(),
            Self::Map(entries) => {
                entries.iter().map(|(key, datum)| key.len() / 16 + datum.weight()).sum()
            }
            Self::Function(_) => 0,
        }
    }

    fn height(&self) -> usize {
        let below = match self {
            Self::Member(owner, _) => Some(owner.height()),
            Self::List(parts) | Self::OneOf(parts) => parts.iter().map(Self::height).max(),
            Self::Map(entries) => entries.iter().map(|(_, datum)| datum.height()).max(),
            _ => None,
        };
        below.map_or(0, |below| below + 1)
    }

    pub fn bounded(self) -> Self {
        let width = match &self {
            Self::List(parts) | Self::OneOf(parts) => parts.len(),
            Self::Map(entries) => entries.len(),
            _ => 0,
        };
        if width > WIDTH || self.height() > HEIGHT { Self::made_of("…", [&self]) } else { self }
    }

    fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Object(class, a), Self::Object(other, b)) => class == other && a == b,
            (Self::Symbol(a), Self::Symbol(b)) => a == b,
            (Self::Function(a), Self::Function(b)) => Rc::ptr_eq(a, b),
            (Self::List(a), Self::List(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.is_same(b))
            }
            _ => false,
        }
    }
}

pub(super) fn unknown(written: &str, flow: Flow) -> Value {
    Value::unknown(format!("{{{written}}}")).with_flow(flow)
}

pub(super) fn flow_of<'a>(parts: impl IntoIterator<Item = &'a Datum>) -> Flow {
    parts.into_iter().fold(Flow::default(), |mut flow, part| {
        flow.merge(&part.flow());
        flow
    })
}

pub(super) fn joined(mut start: Value, end: Value) -> Value {
    start.push(end);
    start
}

/// Each way to `combine` one text of every part, from the left.
pub(super) fn product<'a>(
    parts: impl IntoIterator<Item = &'a Datum>,
    combine: impl Fn(Value, Value) -> Value,
) -> Vec<Value> {
    let parts: Vec<_> = parts.into_iter().collect();
    let most = combinations(parts.iter().map(|part| part.weight()).sum());
    let texts = |part: &Datum, so_far: usize| match part.texts() {
        texts if so_far * texts.len() > most => vec![part.text()],
        texts => texts,
    };
    let first = parts.first().map_or_else(|| vec![Value::literal("")], |part| texts(part, 1));
    parts.iter().skip(1).fold(first, |starts, part| match texts(part, starts.len()).as_slice() {
        [end] => starts.into_iter().map(|start| combine(start, end.clone())).collect(),
        ends => (starts.iter())
            .flat_map(|start| ends.iter().map(|end| combine(start.clone(), end.clone())))
            .collect(),
    })
}

/// How many combinations of values with this weight are told apart.
fn combinations(weight: usize) -> usize {
    (COMBINED_WEIGHT / weight.max(1)).clamp(1, WIDTH)
}
