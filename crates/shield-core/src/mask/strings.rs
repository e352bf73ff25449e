//! Rewrites the strings inside a JSON value.

use std::borrow::Cow;

use serde_json::{Map, Value};

use super::tells_of_number;

/// Visits every key and string of `value` in order, and replaces those for which `edit` gives a text.
///
/// `edit` also gets the name that a string goes by: its key, the `name` beside a `value` or the key
/// above it, or the option before it in a list of arguments. A number under a telling key counts as a string.
pub fn rewrite_strings<'a>(
    value: &'a Value,
    key: Option<&str>,
    edit: &mut dyn FnMut(Option<&str>, &str) -> Option<String>,
) -> Cow<'a, Value> {
    match value {
        Value::String(text) => {
            edit(key, text).map_or(Cow::Borrowed(value), |new| Cow::Owned(new.into()))
        }
        Value::Array(items) => {
            let mut option = None;
            let rewrite = |item: &'a Value| {
                let name = std::mem::replace(
                    &mut option,
                    item.as_str().filter(|word| word.starts_with("--")),
                );
                rewrite_strings(item, name.or(key), edit)
            };
            let items: Vec<_> = items.iter().map(rewrite).collect();
            if items.iter().all(|item| matches!(item, Cow::Borrowed(_))) {
                return Cow::Borrowed(value);
            }
            Cow::Owned(items.into_iter().map(Cow::into_owned).collect())
        }
        Value::Object(fields) => {
            let owner = fields.get("name").and_then(Value::as_str).or(key);
            let rewrite = |(key, field): (&'a String, &'a Value)| {
                let name = owner.filter(|_| key == "value");
                (key, edit(None, key), rewrite_strings(field, name.or(Some(key)), edit))
            };
            let fields: Vec<_> = fields.iter().map(rewrite).collect();
            if fields.iter().all(|field| matches!(field, (_, None, Cow::Borrowed(_)))) {
                return Cow::Borrowed(value);
            }
            let mut object = Map::new();
            for (key, new_key, field) in fields {
                let mut key = new_key.unwrap_or_else(|| key.clone());
                // Two keys may get the same marker, and neither value may be lost.
                while object.contains_key(&key) {
                    key = format!("{key}-{}", object.len());
                }
                object.insert(key, field.into_owned());
            }
            Cow::Owned(object.into())
        }
        Value::Number(number) if key.is_some_and(tells_of_number) => edit(key, &number.to_string())
            .map_or(Cow::Borrowed(value), |new| Cow::Owned(new.into())),
        Value::Null | Value::Bool(_) | Value::Number(_) => Cow::Borrowed(value),
    }
}
