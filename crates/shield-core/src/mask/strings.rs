//! Rewrites the strings inside a JSON value.

use std::borrow::Cow;

use serde_json::{Map, Value};

use super::is_telling_number;

/// The name that each value in a Kubernetes Secret goes by, whatever its key. A rule knows it.
const SECRET_DATA: &str = "Secret.data";

/// Visits every key and string of `value` in order, and replaces those for which `edit` gives a text.
///
/// `edit` also gets the name that a string goes by: its key, the `name` beside a `value` or the key
/// above it, or the option before it in a list of arguments. A number that could be a secret or a card's counts as a string.
pub fn rewrite_strings<'a>(
    value: &'a Value,
    key: Option<&str>,
    edit: &mut dyn FnMut(Option<&str>, &str) -> Option<String>,
) -> Cow<'a, Value> {
    rewritten(value, key, edit).map_or(Cow::Borrowed(value), Cow::Owned)
}

/// None if nothing in `value` changes. Nothing is copied until something does.
fn rewritten(
    value: &Value,
    key: Option<&str>,
    edit: &mut dyn FnMut(Option<&str>, &str) -> Option<String>,
) -> Option<Value> {
    match value {
        Value::String(text) => edit(key, text).map(Value::from),
        Value::Array(items) => {
            let (mut option, mut changed) = (None, None::<Vec<Value>>);
            for (index, item) in items.iter().enumerate() {
                let new = rewritten(item, option.or(key), edit);
                option = item.as_str().filter(|word| word.starts_with("--"));
                if new.is_some() && changed.is_none() {
                    let list = changed.insert(Vec::with_capacity(items.len()));
                    list.extend(items.iter().take(index).map(copy));
                }
                if let Some(list) = &mut changed {
                    list.push(new.unwrap_or_else(|| copy(item)));
                }
            }
            changed.map(Value::from)
        }
        Value::Object(fields) => {
            let owner = fields.get("name").and_then(Value::as_str).or(key);
            let is_secret = fields.get("kind").is_some_and(|kind| kind == "Secret");
            let is_secret_data = key == Some(SECRET_DATA);
            let mut changed = None::<Map<String, Value>>;
            for (index, (key, field)) in fields.iter().enumerate() {
                let name = match key.as_str() {
                    "data" | "stringData" if is_secret => SECRET_DATA,
                    _ if is_secret_data => SECRET_DATA,
                    "value" => owner.unwrap_or(key),
                    _ => key,
                };
                let (new_key, new) = (edit(None, key), rewritten(field, Some(name), edit));
                if (new_key.is_some() || new.is_some()) && changed.is_none() {
                    changed = Some(copy_fields(fields, index));
                }
                let Some(object) = &mut changed else { continue };
                let mut key = new_key.unwrap_or_else(|| key.clone());
                // Two keys may get the same marker, and neither value may be lost.
                while object.contains_key(&key) {
                    key = format!("{key}-{}", object.len());
                }
                object.insert(key, new.unwrap_or_else(|| copy(field)));
            }
            changed.map(Value::from)
        }
        Value::Number(number) if is_telling_number(key, number) => {
            edit(key, &number.to_string()).map(Value::from)
        }
        Value::Null | Value::Bool(_) | Value::Number(_) => None,
    }
}

/// Like `clone`, which gives each small object spare room and so doubles the memory of many.
fn copy(value: &Value) -> Value {
    match value {
        Value::Array(items) => items.iter().map(copy).collect(),
        Value::Object(fields) => copy_fields(fields, fields.len()).into(),
        scalar => scalar.clone(),
    }
}

/// The first `count` fields, with room for them all.
fn copy_fields(fields: &Map<String, Value>, count: usize) -> Map<String, Value> {
    let mut object = Map::with_capacity(fields.len());
    for (key, field) in fields.iter().take(count) {
        object.insert(key.clone(), copy(field));
    }
    object
}
