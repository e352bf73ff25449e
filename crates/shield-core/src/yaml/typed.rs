//! Turns a node into any serde type, with errors in the file's own words.

use std::{collections::HashSet, fmt, ptr};

use serde::de::{
    self, DeserializeOwned, DeserializeSeed, Deserializer, Expected, IntoDeserializer, Unexpected,
    Visitor,
};

use super::{Node, Problems, tree::Shape, unknown_word_help};

/// Each problem costs one more reading of the node, so their number is bounded.
const MOST_PROBLEMS: usize = 100;

impl Node {
    /// Reads the node as a `T`, or adds every problem that it has.
    ///
    /// Serde stops at the first error. So the node at fault is set aside and the rest is read again.
    pub fn to<T: DeserializeOwned>(&self, problems: &mut Problems) -> Option<T> {
        let mut aside = HashSet::new();
        let mut at_fault: Vec<&Node> = Vec::new();
        while at_fault.len() < MOST_PROBLEMS {
            let error = match T::deserialize(Reader { node: self, aside: &aside }) {
                Ok(value) => return at_fault.is_empty().then_some(value),
                Err(error) => error,
            };
            let (key, node) = error.at.and_then(|at| self.find(None, at)).unwrap_or((None, self));
            let is_root = ptr::eq(node, self);
            // A key with no value is the same as no key. A value that was set aside is not missing.
            let is_blank = key.is_some() && node.is_null();
            let follows =
                error.missing && at_fault.iter().any(|bad| node.find(None, id(bad)).is_some());
            if !is_blank || error.missing {
                if !follows {
                    let prefix =
                        key.map(|key| format!("`{key}`: ")).into_iter().collect::<String>();
                    let mut problem = node.position.problem(prefix + &error.message);
                    problem.help = error.help;
                    problems.push(problem);
                }
                at_fault.push(node);
            }
            if is_root || !aside.insert(id(node)) {
                break;
            }
        }
        if problems.is_empty() {
            problems.push(self.position.problem("a value is missing here"));
        }
        None
    }

    /// The node with this identity, and the key that it stands under.
    fn find<'a>(&'a self, key: Option<&'a str>, at: Id) -> Option<(Option<&'a str>, &'a Self)> {
        if id(self) == at {
            return Some((key, self));
        }
        match &self.shape {
            Shape::Scalar { .. } => None,
            Shape::List(items) => items.iter().find_map(|item| item.find(key, at)),
            Shape::Map(entries) => entries.iter().find_map(|(name, value)| {
                name.find(None, at).or_else(|| value.find(name.text(), at))
            }),
        }
    }
}

type Id = usize;

fn id(node: &Node) -> Id {
    ptr::from_ref(node).addr()
}

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
struct Error {
    message: String,
    help: Option<String>,
    missing: bool,
    at: Option<Id>,
}

impl Error {
    /// Blames `node`, unless one inside it is already blamed.
    fn at(self, node: &Node) -> Self {
        Self { at: self.at.or(Some(id(node))), ..self }
    }
}

impl de::Error for Error {
    /// A message may carry its remedy after `; help: `.
    fn custom<T: fmt::Display>(message: T) -> Self {
        let text = message.to_string();
        let (message, help) = match text.split_once("; help: ") {
            Some((message, help)) => (message.into(), Some(help.into())),
            None => (text, None),
        };
        Self { message, help, missing: false, at: None }
    }

    fn invalid_type(found: Unexpected, wanted: &dyn Expected) -> Self {
        let wanted = wanted.to_string();
        let wanted = match wanted.as_str() {
            "u8" => "a whole number from 0 to 255",
            "u16" => "a whole number from 0 to 65535",
            "u32" | "u64" | "usize" => "a whole number, 0 or more",
            "i32" | "i64" => "a whole number",
            "f32" | "f64" => "a number",
            "a boolean" => "`true` or `false`",
            "a string" | "path string" => "one piece of text",
            nonzero if nonzero.starts_with("a nonzero") => "a whole number, 1 or more",
            map if map == "a map" || map.starts_with("struct ") => "keys with values",
            other => other,
        };
        let found = match found {
            Unexpected::Str(text) => format!("`{text}`"),
            Unexpected::Seq => "a list".into(),
            Unexpected::Map => "keys with values".into(),
            Unexpected::Unit => "nothing".into(),
            other => other.to_string(),
        };
        Self::custom(format_args!("expected {wanted}, but found {found}"))
    }

    fn invalid_value(found: Unexpected, wanted: &dyn Expected) -> Self {
        Self::invalid_type(found, wanted)
    }

    fn unknown_variant(word: &str, known: &'static [&'static str]) -> Self {
        Self::custom(format_args!(
            "unknown value `{word}`; help: {}",
            unknown_word_help(word, known)
        ))
    }

    fn unknown_field(key: &str, known: &'static [&'static str]) -> Self {
        Self::custom(format_args!("unknown key `{key}`; help: {}", unknown_word_help(key, known)))
    }

    fn missing_field(key: &'static str) -> Self {
        let error = Self::custom(format_args!("the key `{key}` is missing; help: add `{key}:`"));
        Self { missing: true, ..error }
    }

    fn duplicate_field(key: &'static str) -> Self {
        Self::custom(format_args!("duplicate key `{key}`; help: merge the two"))
    }
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    node: &'a Node,
    aside: &'a HashSet<Id>,
}

impl<'a> Reader<'a> {
    fn read<'de, S: DeserializeSeed<'de>>(
        self,
        node: &'a Node,
        seed: S,
    ) -> Result<S::Value, Error> {
        seed.deserialize(Self { node, ..self }).map_err(|error| error.at(node))
    }

    fn keeps(self, node: &Node) -> bool {
        self.aside.is_empty() || !self.aside.contains(&id(node))
    }

    fn map<'de, V: Visitor<'de>>(self, keys: Keywords, visitor: V) -> Result<V::Value, Error> {
        match self.node.entries() {
            Some(entries) => {
                visitor.visit_map(Entries { reader: self, rest: entries.iter(), keys, value: None })
            }
            None => self.deserialize_any(visitor),
        }
    }

    /// A number is a number even in quotes.
    fn number<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.node.text() {
            Some(text) => plain(&text.trim().trim_end_matches(".0").replace('_', ""), visitor),
            None => self.deserialize_any(visitor),
        }
    }
}

/// Gives an unquoted scalar the type that YAML gives it.
fn plain<'de, V: Visitor<'de>>(text: &str, visitor: V) -> Result<V::Value, Error> {
    let may_be_number = text.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c))
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    if may_be_number && let Ok(number) = serde_yaml::from_str::<serde_yaml::Number>(text) {
        match (number.as_u64(), number.as_i64(), number.as_f64()) {
            (Some(number), ..) => return visitor.visit_u64(number),
            (_, Some(number), _) => return visitor.visit_i64(number),
            (.., Some(number)) => return visitor.visit_f64(number),
            (None, None, None) => {}
        }
    }
    match text {
        "true" | "True" | "TRUE" => visitor.visit_bool(true),
        "false" | "False" | "FALSE" => visitor.visit_bool(false),
        _ => visitor.visit_str(text),
    }
}

type Keywords = &'static [&'static str];

/// The keyword that `word` spells in any letter case, else the word itself.
fn keyword(word: &str, keywords: Keywords) -> &str {
    let loosely = || keywords.iter().find(|keyword| keyword.eq_ignore_ascii_case(word.trim()));
    keywords.iter().find(|keyword| **keyword == word).or_else(loosely).map_or(word, |found| found)
}

macro_rules! forward {
    ($target:ident: $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            self.$target(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for Reader<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match &self.node.shape {
            Shape::Scalar { .. } if self.node.is_null() => visitor.visit_unit(),
            Shape::Scalar { text, quoted: true } => visitor.visit_str(text),
            Shape::Scalar { text, quoted: false } => plain(text, visitor),
            Shape::List(_) => self.deserialize_seq(visitor),
            Shape::Map(_) => self.map(&[], visitor),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.node.text().map(str::to_ascii_lowercase).as_deref() {
            Some("true" | "yes" | "on") => visitor.visit_bool(true),
            Some("false" | "no" | "off") => visitor.visit_bool(false),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match &self.node.shape {
            Shape::Scalar { text, quoted } if *quoted || !text.is_empty() => {
                visitor.visit_str(text)
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.node.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_seq(Items { reader: self, rest: self.node.items().iter() })
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.map(&[], visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        keys: Keywords,
        visitor: V,
    ) -> Result<V::Value, Error> {
        // Serde would fill a struct from a list, field by field.
        if let Shape::List(items) = &self.node.shape {
            return match **items {
                [] => {
                    visitor.visit_map(Entries { reader: self, rest: [].iter(), keys, value: None })
                }
                _ => Err(de::Error::invalid_type(Unexpected::Seq, &visitor)),
            };
        }
        self.map(keys, visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _name: &'static str,
        keys: Keywords,
        visitor: V,
    ) -> Result<V::Value, Error> {
        match &self.node.shape {
            Shape::Scalar { text, .. } => {
                visitor.visit_enum(keyword(text, keys).into_deserializer())
            }
            Shape::Map(entries) if entries.len() == 1 => {
                let entries = Entries { reader: self, rest: entries.iter(), keys, value: None };
                visitor.visit_enum(de::value::MapAccessDeserializer::new(entries))
            }
            Shape::Map(_) | Shape::List(_) => {
                Err(de::Error::custom(format_args!("expected one of `{}`", keys.join("`, `"))))
            }
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    forward!(deserialize_str: deserialize_string deserialize_char deserialize_identifier);
    forward!(number: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);
    forward!(number: deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);
    forward!(number: deserialize_f32 deserialize_f64);
    serde::forward_to_deserialize_any!(bytes byte_buf unit unit_struct tuple tuple_struct);
}

struct Items<'a> {
    reader: Reader<'a>,
    rest: std::slice::Iter<'a, Node>,
}

impl<'de> de::SeqAccess<'de> for Items<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let reader = self.reader;
        self.rest.find(|item| reader.keeps(item)).map(|item| reader.read(item, seed)).transpose()
    }
}

struct Entries<'a> {
    reader: Reader<'a>,
    rest: std::slice::Iter<'a, (Node, Node)>,
    keys: Keywords,
    value: Option<&'a Node>,
}

impl<'de> de::MapAccess<'de> for Entries<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let reader = self.reader;
        let Some((key, value)) =
            self.rest.find(|(key, value)| reader.keeps(key) && reader.keeps(value))
        else {
            return Ok(None);
        };
        self.value = Some(value);
        match key.text().filter(|_| !self.keys.is_empty()) {
            Some(word) => seed
                .deserialize(keyword(word, self.keys).into_deserializer())
                .map_err(|error: Error| error.at(key)),
            None => reader.read(key, seed),
        }
        .map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        let value = self.value.take().ok_or_else(|| de::Error::custom("a value is missing here"));
        self.reader.read(value?, seed)
    }
}
