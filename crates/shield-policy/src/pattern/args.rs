//! Conditions on the values in a payload, and searches of its text.

use std::{
    collections::BTreeMap,
    sync::{Arc, OnceLock},
};

use regex::Regex;
use serde::Deserialize;
use serde_json::{Map, Value};
use shield_core::yaml;
use shield_effects::tools::is_recipient_name;

use super::{
    fold,
    string_list::{self, ValueGlob},
};
use crate::truth::Truth;

/// The value of an `args` key: a condition for each dotted path. All must hold.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Args(BTreeMap<String, ValueTests>);

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Value")]
struct ValueTests(Vec<Test>);

#[derive(Clone, Debug)]
enum Test {
    OneOf(Vec<Value>),
    Glob(Vec<ValueGlob>),
    Compare(fn(&f64, &f64) -> bool, f64),
}

impl TryFrom<Value> for ValueTests {
    type Error = String;

    fn try_from(written: Value) -> Result<Self, String> {
        let list = |value| if let Value::Array(items) = value { items } else { vec![value] };
        let operators = match written {
            Value::Object(operators) if !operators.is_empty() => operators,
            Value::Object(_) | Value::Null => {
                return Err("the condition is empty; help: write one such as `{gt: 100}`".into());
            }
            bare => Map::from_iter([("in".into(), bare)]),
        };
        let test = |(operator, value): (String, Value)| {
            let compare = |holds| match value.as_f64() {
                Some(bound) => Ok(Test::Compare(holds, bound)),
                None => Err(format!(
                    "`{operator}` needs a number, not {value}; help: write it without quotes"
                )),
            };
            match operator.to_ascii_lowercase().as_str() {
                "gt" => compare(f64::gt),
                "gte" => compare(f64::ge),
                "lt" => compare(f64::lt),
                "lte" => compare(f64::le),
                "eq" => Ok(Test::OneOf(vec![value])),
                "in" => Ok(Test::OneOf(list(value))),
                "glob" => {
                    let glob = |glob| match glob {
                        Value::String(text) => text.try_into(),
                        other => {
                            Err(format!("`glob` needs text, not {other}; help: put it in quotes"))
                        }
                    };
                    list(value).into_iter().map(glob).collect::<Result<_, _>>().map(Test::Glob)
                }
                _ => {
                    let known = ["eq", "in", "glob", "gt", "gte", "lt", "lte"];
                    let help = yaml::unknown_word_help(&operator, &known);
                    Err(format!("unknown condition `{operator}`; help: {help}"))
                }
            }
        };
        operators.into_iter().map(test).collect::<Result<_, _>>().map(Self)
    }
}

impl Args {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether they hold or are in doubt, which is how a `verify` rule matches.
    pub fn may_hold(&self, payload: &Value) -> bool {
        self.truth(payload, &[], Truth::Maybe) > Truth::No
    }

    /// `unclear` is what a missing or mistyped value counts as.
    ///
    /// A condition on one recipient field also binds the others that have none of their own, so a
    /// rule about `to` is not evaded by `bcc`. `mapped` are those that the tool's mapping names.
    pub(crate) fn truth(&self, payload: &Value, mapped: &[&str], unclear: Truth) -> Truth {
        Truth::all(self.0.iter().map(|(path, tests)| {
            let others = self.other_recipients(payload, path, mapped);
            let others = others.map(|value| tests.at(value, "", unclear));
            others.fold(tests.at(payload, path, unclear), Truth::agree)
        }))
    }

    /// If `path` is a recipient field, the values of those beside or beneath it that no condition names.
    fn other_recipients<'a>(
        &'a self,
        payload: &'a Value,
        path: &'a str,
        mapped: &'a [&str],
    ) -> impl Iterator<Item = &'a Value> {
        let path = path.trim_end_matches(".*");
        let (parent, key) = path.split_at(path.rfind('.').map_or(0, |dot| dot + 1));
        let is_recipient = move |key: &str| {
            is_recipient_name(key) || mapped.contains(&[parent, key].concat().as_str())
        };
        let mut objects = Vec::new();
        if is_recipient(key) {
            objects_at(payload, parent, &mut objects);
        }
        let has_condition = move |key: &str| {
            self.0.keys().any(|own| own.trim_end_matches(".*").strip_prefix(parent) == Some(key))
        };
        let is_blank = |value: &Value| {
            value.is_null() || value == "" || value.as_array().is_some_and(Vec::is_empty)
        };
        let mut found = Vec::new();
        for (key, value) in objects.into_iter().flatten().filter(|(key, _)| !has_condition(key)) {
            match is_recipient(key) {
                true => found.push(value),
                false => nested_recipients(value, &mut found),
            }
        }
        found.into_iter().filter(move |value| !is_blank(value))
    }

    /// The numbers that its conditions compare with.
    pub(crate) fn bounds(&self) -> impl Iterator<Item = f64> {
        self.0.values().flat_map(|tests| &tests.0).filter_map(|test| match test {
            Test::Compare(_, bound) => Some(*bound),
            Test::OneOf(_) | Test::Glob(_) => None,
        })
    }

    /// Gives each field that it names a value that it is likely to accept, or `number` if it is compared.
    pub(crate) fn fill_sample(&self, payload: &mut Map<String, Value>, number: f64) {
        for (path, ValueTests(tests)) in &self.0 {
            let value = match tests.first() {
                Some(Test::OneOf(values)) => values.first().cloned(),
                Some(Test::Glob(globs)) => globs.first().map(|glob| glob.sample().into()),
                Some(Test::Compare(..)) | None => Some(number.into()),
            };
            payload.extend(value.map(|value| (path.clone(), value)));
        }
    }

    /// Whether some condition holds for no value, as `{gt: 5, lt: 3}` does.
    pub fn is_impossible(&self) -> bool {
        self.0.values().any(|ValueTests(tests)| {
            let bounds = tests.iter().filter_map(|test| match test {
                Test::Compare(holds, bound) => Some((holds, *bound)),
                Test::OneOf(_) | Test::Glob(_) => None,
            });
            // A range that is not empty holds its own midpoint, or a point just past its one end.
            let pairs = bounds.clone().flat_map(|(_, a)| bounds.clone().map(move |(_, b)| (a, b)));
            let mut points = pairs.flat_map(|(a, b)| [a.midpoint(b), a.next_up(), a.next_down()]);
            let fits = |point: f64| bounds.clone().all(|(holds, bound)| holds(&point, &bound));
            tests.iter().any(|test| matches!(test, Test::OneOf(values) if values.is_empty()))
                || (bounds.clone().next().is_some() && !points.any(fits))
        })
    }
}

impl ValueTests {
    /// A list stands for each of its items: sure if all hold, and in doubt if only some do.
    fn at(&self, value: &Value, path: &str, unclear: Truth) -> Truth {
        let (key, rest) = path.split_once('.').unwrap_or((path, ""));
        match value {
            Value::Array(items) if let Ok(index) = key.parse::<usize>() => {
                items.get(index).map_or(unclear, |item| self.at(item, rest, unclear))
            }
            Value::Array(_) if path.is_empty() && self.holds(value, Truth::No) == Truth::Yes => {
                Truth::Yes
            }
            Value::Array(items) => {
                let rest = if key == "*" { rest } else { path };
                let truths = items.iter().map(|item| self.at(item, rest, unclear));
                truths.reduce(Truth::agree).unwrap_or(unclear)
            }
            _ if path.is_empty() => self.holds(value, unclear),
            // A key may itself hold a dot. If the payload has both readings, they must agree.
            Value::Object(fields) => {
                let whole = fields.get(path).filter(|_| !rest.is_empty());
                let whole = whole.map(|value| self.at(value, "", unclear));
                let nested = fields.get(key).map(|value| self.at(value, rest, unclear));
                match (whole, nested) {
                    (Some(a), Some(b)) if a != b => Truth::Maybe,
                    _ => whole.or(nested).unwrap_or(unclear),
                }
            }
            _ => unclear,
        }
    }

    fn holds(&self, value: &Value, unclear: Truth) -> Truth {
        Truth::all(self.0.iter().map(|test| match (test, value) {
            (Test::OneOf(wanted), _) => {
                Truth::any(wanted.iter().map(|one| equal(one, value, unclear)))
            }
            (Test::Glob(globs), Value::String(text)) => {
                Truth::any(globs.iter().map(|glob| glob.truth(text)))
            }
            (Test::Glob(_), _) => unclear,
            (Test::Compare(holds, bound), _) => {
                value.as_f64().map_or(unclear, |number| holds(&number, bound).into())
            }
        }))
    }
}

/// Adds the recipient fields at any depth, such as the `Bcc` of a `headers` object.
fn nested_recipients<'a>(value: &'a Value, found: &mut Vec<&'a Value>) {
    value.as_array().into_iter().flatten().for_each(|item| nested_recipients(item, found));
    for (key, value) in value.as_object().into_iter().flatten() {
        if is_recipient_name(key) { found.push(value) } else { nested_recipients(value, found) }
    }
}

/// Adds the objects that a dotted path leads to. A list on the way stands for each of its items.
fn objects_at<'a>(value: &'a Value, path: &str, found: &mut Vec<&'a Map<String, Value>>) {
    match (value, path.split_once('.')) {
        (Value::Object(fields), None) => found.push(fields),
        (Value::Object(fields), Some((key, rest))) => {
            fields.get(key).into_iter().for_each(|field| objects_at(field, rest, found));
        }
        (Value::Array(items), Some((key, rest))) if let Ok(index) = key.parse::<usize>() => {
            items.get(index).into_iter().for_each(|item| objects_at(item, rest, found));
        }
        (Value::Array(items), _) => {
            let rest = path.strip_prefix("*.").unwrap_or(path);
            items.iter().for_each(|item| objects_at(item, rest, found));
        }
        _ => {}
    }
}

fn equal(wanted: &Value, value: &Value, unclear: Truth) -> Truth {
    match (wanted, value) {
        (Value::String(a), Value::String(b)) => {
            let is_like = |text: &str| fold(a.trim()) == fold(text.trim());
            Truth::of(a == b, || is_like(b) || string_list::items(b).any(is_like))
        }
        (Value::Number(a), Value::Number(b)) if a.is_f64() || b.is_f64() => {
            (a.as_f64() == b.as_f64()).into()
        }
        _ if std::mem::discriminant(wanted) == std::mem::discriminant(value) => {
            (wanted == value).into()
        }
        _ => unclear,
    }
}

/// A regular expression, compiled when an action first needs it, so that start-up stays light.
#[derive(Clone, Debug, Deserialize)]
#[serde(from = "String")]
pub(crate) struct TextSearch {
    pub text: String,
    regex: Arc<OnceLock<Result<Regex, regex::Error>>>,
}

impl From<String> for TextSearch {
    fn from(text: String) -> Self {
        Self { text, regex: Arc::default() }
    }
}

impl TextSearch {
    /// Compiles it now. Loading does so for every file that is not built in.
    pub fn compile(&self) -> Result<&Regex, &regex::Error> {
        self.regex.get_or_init(|| Regex::new(&self.text)).as_ref()
    }

    pub fn in_text(&self, text: &str) -> Truth {
        self.compile().map_or(Truth::Maybe, |regex| regex.is_match(text).into())
    }

    /// Whether it finds something in any string of `value`.
    pub fn in_value(&self, value: &Value) -> Truth {
        match value {
            Value::String(text) => self.in_text(text),
            Value::Array(items) => Truth::any(items.iter().map(|item| self.in_value(item))),
            Value::Object(fields) => Truth::any(fields.values().map(|field| self.in_value(field))),
            Value::Null | Value::Bool(_) | Value::Number(_) => Truth::No,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_mistyped_or_mixed_value_is_doubt() {
        for (args, payload, wanted) in [
            ("amount: {gt: 100}", r#"{"amount": 100.5}"#, Truth::Yes),
            ("amount: {gt: 100}", r#"{"amount": 100}"#, Truth::No),
            ("amount: {gt: 100}", r#"{"amount": "5000"}"#, Truth::Maybe),
            ("amount: {gt: 100}", "{}", Truth::Maybe),
            ("amount: 5", r#"{"amount": 5.0}"#, Truth::Yes),
            ("amount: {eq: 5}", r#"{"amount": "5"}"#, Truth::Maybe),
            ("mode: [drop, delete]", r#"{"mode": " Delete"}"#, Truth::Maybe),
            ("to: {glob: '*@a.test'}", r#"{"to": ["x@a.test", "y@a.test"]}"#, Truth::Yes),
            ("to: {glob: '*@a.test'}", r#"{"to": ["x@a.test", "y@b.test"]}"#, Truth::Maybe),
            ("to: x@a.test", r#"{"to": "y@b.test, x@a.test"}"#, Truth::Maybe),
            (
                "to: {glob: '*@a.test'}",
                r#"{"to": "x@a.test", "cc": [], "bcc": "y@a.test"}"#,
                Truth::Yes,
            ),
            ("to: {glob: '*@a.test'}", r#"{"to": "x@a.test", "bcc": "y@b.test"}"#, Truth::Maybe),
            (
                "to: {glob: '*@a.test'}",
                r#"{"to": "x@a.test", "headers": {"Bcc": "y@b.test"}}"#,
                Truth::Maybe,
            ),
            ("to: {glob: '*@a.test'}", r#"{"to": "x@b.test", "Cc": ["y@a.test"]}"#, Truth::Maybe),
            ("to: x@a.test", r#"{"to": "x@a.test", "recipients": "y@b.test"}"#, Truth::Maybe),
            ("to: x@a.test", r#"{"to": "x@a.test", "from": "y@b.test"}"#, Truth::Yes),
            (
                "{to: x@a.test, bcc: y@b.test}",
                r#"{"to": "x@a.test", "bcc": "y@b.test"}"#,
                Truth::Yes,
            ),
            (
                "m.to: x@a.test",
                r#"{"m": {"to": "x@a.test", "bcc_list": "y@b.test"}}"#,
                Truth::Maybe,
            ),
            ("to: x@a.test", r#"{"to": "x@a.test", "copy": "y@b.test"}"#, Truth::Maybe),
            ("rows.price: {lt: 5}", r#"{"rows": [{"price": 6}, {"price": 7}]}"#, Truth::No),
            ("rows.1.price: {lt: 7}", r#"{"rows": [{"price": 9}, {"price": 6}]}"#, Truth::Yes),
            ("a.b: 1", r#"{"a.b": 1, "a": {"b": 2}}"#, Truth::Maybe),
        ] {
            let parsed: Args = yaml::parse("args", args).unwrap();
            let truth =
                parsed.truth(&serde_json::from_str(payload).unwrap(), &["copy"], Truth::Maybe);
            assert_eq!(truth, wanted, "{args} and {payload}");
        }
    }
}
