//! Query strings. A name that a route does not know is refused: a mistyped filter would match everything.

use axum::extract::{FromRequestParts, Query};
use http::request::Parts;
use serde::de::{self, DeserializeOwned, Visitor};
use shield_core::{action::check_name, yaml::unknown_word_help};
use url::form_urlencoded;

use super::Problem;
use crate::insight::{Names, Page};

/// A query string, in which an empty value is one left out, as a form sends it.
pub(super) struct Parameters<T>(pub T);

/// The query string of a list: its filter, with `limit` and `cursor`.
pub(super) struct Paged<T>(pub T, pub Page);

/// The query string of a view of verdicts: its own parameters, with the names that narrow every such view.
pub(super) struct Narrowed<T>(pub T, pub Names);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Parameters<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        Ok(Self(read(&given(parts, field_names::<T>())?)?))
    }
}

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Paged<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let given = given(parts, &[field_names::<T>(), field_names::<Page>()].concat())?;
        Ok(Self(read(&given)?, read(&given)?))
    }
}

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Narrowed<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let given = given(parts, &[field_names::<T>(), field_names::<Names>()].concat())?;
        Ok(Self(read(&given)?, read(&given)?))
    }
}

/// The request's query without its empty values, if all of its names are `known`.
fn given(parts: &Parts, known: &[&str]) -> Result<http::Uri, Problem> {
    let mut given = form_urlencoded::Serializer::for_suffix(String::from("/?"), 2);
    for (name, value) in form_urlencoded::parse(parts.uri.query().unwrap_or("").as_bytes()) {
        if !known.contains(&&*name) {
            let help = unknown_word_help(&name, known);
            return Err(Problem::unreadable(format!("unknown parameter {name:?}; {help}")));
        }
        check_name(&name, &value).map_err(Problem::unreadable)?;
        if !value.is_empty() {
            given.append_pair(&name, &value);
        }
    }
    given.finish().parse().map_err(Problem::unreadable)
}

fn read<T: DeserializeOwned>(given: &http::Uri) -> Result<T, Problem> {
    let query =
        Query::try_from_uri(given).map_err(|error| Problem::unreadable(error.body_text()))?;
    Ok(query.0)
}

/// The names that a struct's derived `Deserialize` accepts. It has none if it flattens a field.
fn field_names<T: DeserializeOwned>() -> &'static [&'static str] {
    let mut names: &[&str] = &[];
    let _no_value = T::deserialize(FieldNames(&mut names));
    names
}

/// Gives no value, and only notes the fields that it is asked for.
struct FieldNames<'a>(&'a mut &'static [&'static str]);

impl<'de> de::Deserializer<'de> for FieldNames<'_> {
    type Error = de::value::Error;

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        *self.0 = fields;
        self.deserialize_any(visitor)
    }

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Self::Error> {
        Err(de::Error::custom("there is no value"))
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}
