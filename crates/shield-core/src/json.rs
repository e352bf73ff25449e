//! JSON read so that Shield and the engine cannot disagree about what it says.
//!
//! Parsers differ on which of two equal keys wins, so `{"path": "a", "path": "/etc/passwd"}` could be
//! judged as one file and run as the other. Here it is an error.

use std::{cell::RefCell, fmt, ops::Range, vec};

use serde::{
    Serialize, Serializer,
    de::{self, DeserializeOwned, DeserializeSeed, MapAccess, SeqAccess, Visitor},
};
use serde_json::{Map, Value, map::Entry};

use crate::limits::JSON_NESTING;

/// Parses `text`. The error continues a sentence whose subject is the text: "the payload ...".
///
/// An integer beyond 64 bits becomes a string of its digits. Rounded, it would make two amounts or two
/// account numbers the same to a rule, an approver and the action's hash.
pub fn parse(text: &str) -> Result<Value, String> {
    let value = parse_strictly(text)?;
    if !may_be_rounded(&value) {
        return Ok(value);
    }
    drop(value);
    let is_long = |number: &str| {
        !number.contains(['.', 'e', 'E'])
            && number.parse::<i64>().is_err()
            && number.parse::<u64>().is_err()
    };
    let quoted = numbers(text).filter_map(|range| {
        let number = text.get(range.clone()).filter(|number| is_long(number))?;
        Some((range, format!("\"{number}\"")))
    });
    parse_strictly(&crate::splice(text, quoted))
}

/// Reads JSON that Shield wrote. A record holds a payload, which may itself nest to the limit.
pub fn read_own<T: DeserializeOwned>(json: &[u8]) -> serde_json::Result<T> {
    let mut reader = serde_json::Deserializer::from_slice(json);
    reader.disable_recursion_limit();
    let value = T::deserialize(&mut reader)?;
    reader.end().map(|()| value)
}

/// Where valid JSON has its numbers.
pub fn numbers(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut bytes = text.bytes().enumerate().peekable();
    let mut in_string = false;
    std::iter::from_fn(move || {
        loop {
            match bytes.next()? {
                (_, b'"') => in_string = !in_string,
                (_, b'\\') => drop(bytes.next()),
                (start, b'-' | b'0'..=b'9') if !in_string => {
                    let goes_on = |(_, byte): &(usize, u8)| b"0123456789+-.eE".contains(byte);
                    let rest = std::iter::from_fn(|| bytes.next_if(goes_on));
                    return Some(start..start + 1 + rest.count());
                }
                _ => {}
            }
        }
    })
}

fn may_be_rounded(value: &Value) -> bool {
    match value {
        Value::Number(number) => {
            number.is_f64() && number.as_f64().is_some_and(|it| it.abs() > 9e18)
        }
        Value::Array(items) => items.iter().any(may_be_rounded),
        Value::Object(fields) => fields.values().any(may_be_rounded),
        Value::Null | Value::Bool(_) | Value::String(_) => false,
    }
}

fn parse_strictly(text: &str) -> Result<Value, String> {
    let mut reader = serde_json::Deserializer::from_str(text);
    reader.disable_recursion_limit();
    let lengths = RefCell::new(container_lengths(text).into_iter());
    let value = Strict { depth: 0, lengths: &lengths }.deserialize(&mut reader);
    let value = value.and_then(|value| reader.end().map(|()| value));
    value.map_err(
        |error| if error.is_data() { error.to_string() } else { format!("is not JSON: {error}") },
    )
}

/// How many items each array and object of valid JSON has, in the order that they open.
///
/// A container that grows as it is read has room for three or four items at least, which nearly
/// doubles the memory of a payload made of small objects.
fn container_lengths(text: &str) -> Vec<u32> {
    let (mut lengths, mut open) = (Vec::<u32>::new(), Vec::new());
    let (mut in_string, mut is_due) = (false, false);
    let mut bytes = text.bytes();
    while let Some(byte) = bytes.next().filter(|_| open.len() <= JSON_NESTING) {
        if in_string {
            in_string = byte != b'"';
            if byte == b'\\' {
                bytes.next();
            }
            continue;
        }
        match byte {
            b',' => is_due = true,
            b']' | b'}' => (_, is_due) = (open.pop(), false),
            _ if byte.is_ascii_whitespace() => {}
            _ => {
                if is_due && let Some(length) = open.last().and_then(|at| lengths.get_mut(*at)) {
                    *length += 1;
                }
                (in_string, is_due) = (byte == b'"', matches!(byte, b'[' | b'{'));
                if is_due {
                    open.push(lengths.len());
                    lengths.push(0);
                }
            }
        }
    }
    lengths
}

/// How many values there are in `value`, itself included.
pub fn count_values(value: &Value) -> usize {
    1 + match value {
        Value::Array(items) => items.iter().map(count_values).sum(),
        Value::Object(fields) => fields.values().map(count_values).sum(),
        Value::Null | Value::Bool(_) | Value::Number(_) | Value::String(_) => 0,
    }
}

/// Serialises a value with the keys of each object in order, so that equal values give equal text.
pub struct Sorted<'a>(pub &'a Value);

impl Serialize for Sorted<'_> {
    fn serialize<S: Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
        serialize_sorted(self.0, writer, Sorted)
    }
}

/// Like [`Sorted`], and `150.0` is written as `150`. Frameworks turn one into the other as they store a call.
pub struct Canonical<'a>(pub &'a Value);

impl Serialize for Canonical<'_> {
    fn serialize<S: Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
        match self.0.as_number().and_then(whole_number) {
            Some(whole) => writer.serialize_i64(whole),
            None => serialize_sorted(self.0, writer, Canonical),
        }
    }
}

fn serialize_sorted<'a, S: Serializer, T: Serialize>(
    value: &'a Value,
    writer: S,
    inner: fn(&'a Value) -> T,
) -> Result<S::Ok, S::Error> {
    match value {
        Value::Array(items) => writer.collect_seq(items.iter().map(inner)),
        Value::Object(fields) => {
            let mut fields: Vec<_> = fields.iter().collect();
            fields.sort_unstable_by_key(|(key, _)| *key);
            writer.collect_map(fields.into_iter().map(|(key, value)| (key, inner(value))))
        }
        scalar => scalar.serialize(writer),
    }
}

/// The integer that a number is exactly, however it is written.
pub fn whole_number(number: &serde_json::Number) -> Option<i64> {
    /// From here on a float may be the rounding of several integers.
    const INEXACT: f64 = (1_u64 << 53) as f64;
    let float = number.as_f64().filter(|float| float.fract() == 0.0 && float.abs() < INEXACT);
    number.as_i64().or(float.map(|float| float as i64))
}

/// Reads a value, and refuses a duplicate key or nesting past the limit.
#[derive(Clone, Copy)]
struct Strict<'a> {
    depth: usize,
    /// The lengths of the containers that have not been opened yet.
    lengths: &'a RefCell<vec::IntoIter<u32>>,
}

impl Strict<'_> {
    fn next_length(self) -> usize {
        self.lengths.borrow_mut().next().unwrap_or(0) as usize
    }

    fn inner<E: de::Error>(self) -> Result<Self, E> {
        if self.depth == JSON_NESTING {
            return Err(E::custom(format_args!("nests deeper than the limit of {JSON_NESTING}")));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }
}

impl<'de> DeserializeSeed<'de> for Strict<'_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, reader: D) -> Result<Value, D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Strict<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_str<E>(self, value: &str) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        let inner = self.inner()?;
        let mut array = Vec::with_capacity(self.next_length());
        while let Some(item) = items.next_element_seed(inner)? {
            array.push(item);
        }
        Ok(array.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let inner = self.inner()?;
        let mut object = Map::with_capacity(self.next_length());
        while let Some(key) = entries.next_key::<String>()? {
            match object.entry(key) {
                Entry::Vacant(slot) => slot.insert(entries.next_value_seed(inner)?),
                Entry::Occupied(_) => return Err(de::Error::custom("has a duplicate key")),
            };
        }
        Ok(object.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_duplicate_key_is_refused_at_any_depth_and_in_any_spelling() {
        for text in [r#"{"a":1,"a":2}"#, r#"{"x":[{"a":1,"\u0061":1}]}"#] {
            assert!(
                parse(text).unwrap_err().starts_with("has a duplicate key at line 1"),
                "{text}"
            );
        }
    }

    #[test]
    fn nesting_is_refused_just_past_the_limit() {
        let nested = |depth| format!("{}{}", "[".repeat(depth), "]".repeat(depth));
        assert!(parse(&nested(128)).is_ok());
        assert!(parse(&nested(129)).unwrap_err().starts_with("nests deeper than the limit of 128"));
    }

    #[test]
    fn each_container_gets_just_the_room_that_it_needs() {
        let text = r#"{"a,[": [1, [ ], {"b": "\"],"}, [[0]]], "c": {}}"#;
        assert_eq!(container_lengths(text), [2, 4, 0, 1, 1, 1, 0]);
        assert_eq!(parse("[[0]]").unwrap()[0].as_array().unwrap().capacity(), 1);
    }

    #[test]
    fn no_integer_is_rounded() {
        let text = r#"{"a\"1":[100000000000000000001,-9223372036854775809,18446744073709551615,1e30,"7 100000000000000000001"]}"#;
        let wanted = r#"{"a\"1":["100000000000000000001","-9223372036854775809",18446744073709551615,1e+30,"7 100000000000000000001"]}"#;
        assert_eq!(parse(text).unwrap().to_string(), wanted);
    }

    #[test]
    fn keys_are_sorted_at_every_depth() {
        let value = parse(r#"{"b":[{"d":1,"c":2},0],"a":null}"#).unwrap();
        let text = serde_json::to_string(&Sorted(&value)).unwrap();
        assert_eq!(text, r#"{"a":null,"b":[{"c":2,"d":1},0]}"#);
    }

    #[test]
    fn text_after_the_value_is_refused() {
        assert!(parse("{} {}").unwrap_err().starts_with("is not JSON: trailing characters"));
    }
}
