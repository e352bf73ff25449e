//! A JSON object whose fields can be picked out without parsing it.

use std::{cell::Cell, io};

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

/// One line of JSON, with the places of its top-level fields noted while it was written.
#[derive(Debug)]
pub(super) struct Object {
    pub json: String,
    /// Three offsets for each field: the start of its name, its colon, and the end of its value.
    offsets: Vec<usize>,
}

/// A field's name without its quotes, and its value as JSON.
pub(super) type Field<'a> = (&'a str, &'a str);

impl Object {
    pub fn write(value: &impl Serialize) -> serde_json::Result<Self> {
        let (mut bytes, mut offsets, written) = (Vec::new(), Vec::new(), Cell::new(0));
        let output = Counted { bytes: &mut bytes, written: &written };
        let formatter = FieldNoter { depth: 0, offsets: &mut offsets, written: &written };
        value.serialize(&mut Serializer::with_formatter(output, formatter))?;
        let json = String::from_utf8(bytes).map_err(serde::ser::Error::custom)?;
        Ok(Self { json, offsets })
    }

    pub fn fields(&self) -> impl Iterator<Item = Field<'_>> {
        self.offsets.as_chunks().0.iter().filter_map(|&[start, colon, end]| {
            Some((self.json.get(start + 1..colon - 1)?, self.json.get(colon + 1..end)?))
        })
    }
}

/// The JSON object that has these fields.
pub(super) fn join<'a>(fields: impl Iterator<Item = Field<'a>>) -> String {
    let mut json = String::from("{");
    for (name, value) in fields {
        json.extend([if json.len() > 1 { ",\"" } else { "\"" }, name, "\":", value]);
    }
    json + "}"
}

struct Counted<'a> {
    bytes: &'a mut Vec<u8>,
    written: &'a Cell<usize>,
}

impl io::Write for Counted<'_> {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        self.bytes.extend_from_slice(more);
        self.written.set(self.bytes.len());
        Ok(more.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes compact JSON, and notes where the fields of the outermost object are.
struct FieldNoter<'a> {
    depth: usize,
    offsets: &'a mut Vec<usize>,
    written: &'a Cell<usize>,
}

impl FieldNoter<'_> {
    fn note(&mut self) {
        if self.depth == 1 {
            self.offsets.push(self.written.get());
        }
    }
}

impl Formatter for FieldNoter<'_> {
    fn begin_object<W: io::Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth += 1;
        out.write_all(b"{")
    }

    fn end_object<W: io::Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth -= 1;
        out.write_all(b"}")
    }

    fn begin_object_key<W: io::Write + ?Sized>(
        &mut self,
        out: &mut W,
        first: bool,
    ) -> io::Result<()> {
        if !first {
            out.write_all(b",")?;
        }
        self.note();
        Ok(())
    }

    fn begin_object_value<W: io::Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.note();
        out.write_all(b":")
    }

    fn end_object_value<W: io::Write + ?Sized>(&mut self, _: &mut W) -> io::Result<()> {
        self.note();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_outer_fields_are_found_and_they_join_to_the_same_text() {
        let value = serde_json::json!({"a": {"b": {}}, "é\"": [{"c": "},\"d\":"}], "": null});
        let object = Object::write(&value).unwrap();
        assert_eq!(object.json, value.to_string());
        let fields: Vec<_> = object.fields().collect();
        assert_eq!(
            fields,
            [("a", r#"{"b":{}}"#), (r#"é\""#, r#"[{"c":"},\"d\":"}]"#), ("", "null")]
        );
        assert_eq!(join(object.fields()), object.json);
    }
}
