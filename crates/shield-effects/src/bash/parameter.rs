//! `$name` and `${name..}`.

use super::{
    expand,
    syntax::{Parameter, Piece, Word},
};
use crate::{
    lowering::Lowering,
    value::{Flow, Mark, Value},
    wildcard,
};

/// The longest value and pattern that `%` and `#` are worked out for, since that takes cubic time.
const TRIMMED_BYTES: usize = 512;

/// The values of an expansion: one, or one for each element of `$@` or an array.
pub(super) fn expand(
    cx: &mut Lowering,
    parameter: &Parameter,
    stdin: Option<&Value>,
) -> Vec<Value> {
    let Parameter { prefix, name, operator, written, .. } = parameter;
    let index = parameter.index.as_ref().map(|index| expand::inner(cx, index, stdin));
    let operand = expand::inner(cx, &parameter.operand, stdin);
    let mut values = lookup(cx, name, index.as_ref());
    match prefix {
        Some('#') => return vec![Value::marked(written, Mark::Number)],
        Some(_) => match values.first().and_then(Value::as_exact).filter(|_| index.is_none()) {
            Some(name) => values = lookup(cx, name, None),
            None => return vec![Value::maybe_empty(written)],
        },
        None => {}
    }
    if operator.is_empty() && parameter.operand.0.is_empty() {
        return values;
    }
    let whole = Value::join(&values, " ");
    let unknown =
        |value: &Value| Value::maybe_empty(written).with_flow(Flow::of([value, &operand]));
    let inherited_number =
        whole.has(Mark::Number) && !cx.scope.variables.contains_key(name.as_str());
    let may_be_empty = inherited_number || whole.if_unset().text().is_empty();
    // Without the colon an empty variable counts as set, and an unset one is not told from it here.
    let empty = whole.text().is_empty()
        && (operator.starts_with(':') || !cx.scope.variables.contains_key(name.as_str()));
    match operator.trim_start_matches(':') {
        "-" | "=" if may_be_empty => {
            let value = match operand.as_literal().filter(|text| !text.is_empty()) {
                _ if empty => operand.clone(),
                _ if whole.text().is_empty() => whole,
                Some(_) if operand.is_number() => Value::marked(written, Mark::Number),
                Some(default) => {
                    Value::marked(default, Mark::Fallback).with_flow(Flow::of([&whole, &operand]))
                }
                None => unknown(&whole),
            };
            if operator.ends_with('=') {
                cx.assign(name, vec![value.clone()], false);
            }
            vec![value]
        }
        "-" | "=" => values,
        "?" if may_be_empty && operator.starts_with(':') => {
            vec![Value::unknown(written).with_flow(whole.flow().clone())]
        }
        "?" => values,
        "+" if empty => vec![Value::default()],
        // `${PATH:+$PATH:}` only keeps what a list already had.
        "+" if operand.text().trim_matches(':') == whole.text() => vec![operand],
        "+" if may_be_empty => vec![Value::maybe_empty(written).with_flow(operand.flow().clone())],
        "+" => vec![operand],
        "@" if operand.text() == "P" => {
            cx.opaque(written, "it runs the substitutions in a variable's text", &[]);
            vec![unknown(&whole)]
        }
        _ => {
            let edit = |value: &Value| edited(value, operator, &parameter.operand, &operand);
            let sliced_list =
                *operator == ":" && (values.len() != 1 || matches!(name.as_str(), "@" | "*"));
            cx.spend(
                whole.text().len().min(TRIMMED_BYTES * values.len()) * (1 + operand.text().len())
                    / 16,
            );
            if sliced_list {
                return vec![unknown(&whole)];
            }
            values.iter().map(|it| cx.edit_text(it, edit).unwrap_or_else(|| unknown(it))).collect()
        }
    }
}

/// Whether the first `count` of a list are one word each. A glob may be many, and move those after it.
pub(super) fn are_single(list: &[Value], count: usize) -> bool {
    !list.iter().take(count).any(|value| value.has(Mark::Wildcard) && !value.flow().one_of_many)
}

fn lookup(cx: &Lowering, name: &str, index: Option<&Value>) -> Vec<Value> {
    let unknown = || vec![Value::maybe_empty(format!("${name}"))];
    let arguments = cx.scope.arguments.as_deref();
    if let Ok(position @ 1..) = name.parse::<usize>() {
        let arguments = arguments.filter(|known| are_single(known, position - 1));
        return arguments.map_or_else(unknown, |known| {
            vec![known.get(position - 1).cloned().unwrap_or_else(|| Value::literal(""))]
        });
    }
    let elements = cx.scope.variables.get(name).map(|variable| &variable.values);
    match (name, index.map(Value::text), elements) {
        ("@", ..) => arguments.map_or_else(unknown, Vec::clone),
        ("*", ..) => arguments.map_or_else(unknown, |known| vec![Value::join(known, " ")]),
        ("#" | "?" | "$" | "!", ..) => vec![Value::marked(format!("${name}"), Mark::Number)],
        ("BASH_SOURCE", ..) => vec![cx.variable("0")],
        (_, Some("@"), Some(elements)) => elements.clone(),
        (_, Some("*"), Some(elements)) => vec![Value::join(elements, " ")],
        (_, Some(index), Some(elements)) => {
            let element = index.parse().ok().filter(|index| are_single(elements, *index));
            let element = element.and_then(|index| elements.get(index));
            element.map_or_else(
                || vec![Value::maybe_empty(format!("${name}")).with_flow(Flow::of(elements))],
                |one| vec![one.clone()],
            )
        }
        _ => vec![cx.variable(name)],
    }
}

/// The value after an operator that cuts or replaces text. None if that cannot be worked out.
fn edited(value: &Value, operator: &str, written: &Word, operand: &Value) -> Option<Value> {
    let text = value.as_literal().filter(|text| text.len() <= TRIMMED_BYTES)?;
    let pattern = operand.as_exact().filter(|pattern| pattern.len() <= TRIMMED_BYTES / 8)?;
    let wild = wildcard::spans(pattern).next().is_some();
    let quoted = written.0.iter().any(|piece| !matches!(piece, Piece::Bare(_)));
    // A glob stands for many names. Only cutting literal text, or whole folders, is the same for all.
    let alike = value.as_exact().is_some()
        || !wild
        || matches!(pattern, "*/" | "/*")
        || pattern == ".*" && !text.ends_with('*');
    if wild && quoted || !alike {
        return None;
    }
    let mut cuts = text.char_indices().map(|(at, _)| at).chain([text.len()]);
    let suffix = |at: &usize| text.get(*at..).is_some_and(|end| wildcard::matches(pattern, end));
    let prefix =
        |at: &usize| text.get(..*at).is_some_and(|start| wildcard::matches(pattern, start));
    let kept = match operator {
        "%" => cuts.rfind(suffix).map(|at| 0..at),
        "%%" => cuts.find(suffix).map(|at| 0..at),
        "#" => cuts.find(prefix).map(|at| at..text.len()),
        "##" => cuts.rfind(prefix).map(|at| at..text.len()),
        "/" | "//"
            if !(wild || pattern.starts_with(['#', '%']) || quoted && pattern.contains('/')) =>
        {
            let (from, to) = pattern.split_once('/').unwrap_or((pattern, ""));
            // What a wildcard matches may hold `from` too. The glob still stands for the result only if
            // its wildcards take any text, and that text stays a name that is not hidden.
            let leads_elsewhere = !text.contains(from) && (to.contains('/') || to.starts_with('.'));
            if value.as_exact().is_none() && (text.contains(['?', '[']) || leads_elsewhere) {
                return None;
            }
            let replaced = text.replacen(from, to, if operator == "/" { 1 } else { usize::MAX });
            let replaced = if value.as_exact().is_some() {
                Value::literal(replaced)
            } else {
                Value::pattern(&replaced)
            };
            return (!from.is_empty() && !to.contains('&'))
                .then(|| replaced.with_flow(value.flow().clone()));
        }
        ":" if text.is_ascii() && value.as_exact().is_some() => {
            let (start, length) = pattern.split_once(':').unwrap_or((pattern, "65535"));
            let start = start.trim().parse::<usize>().ok()?.min(text.len());
            Some(start..start.saturating_add(length.trim().parse().ok()?).min(text.len()))
        }
        _ => return None,
    };
    kept.map(|kept| value.slice(kept)).or_else(|| value.as_exact().map(|_| value.clone()))
}
