//! The calls that build texts and paths.

use base64::{
    Engine, alphabet,
    engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig},
};

use super::{
    call::{Call, Operands},
    datum::{Datum, WIDTH, joined, product, unknown},
};
use crate::{
    code::{cursor::Cursor, table::TextVerb},
    lowering::Lowering,
    value::{Flow, Mark, Value},
};

pub(super) fn compute(
    cx: &mut Lowering,
    verb: TextVerb,
    call: &Call,
    operands: &Operands,
) -> Datum {
    let first = operands.needed(0);
    let each =
        |change: &dyn Fn(Value) -> Value| Datum::any_text(first.texts().into_iter().map(change));
    let parts = || {
        operands.given().flat_map(|operand| match operand {
            Datum::List(entries) => entries.as_slice(),
            other => std::slice::from_ref(other),
        })
    };
    let result = match verb {
        TextVerb::Same => Some(first.clone()),
        TextVerb::Some => Some(first.item()),
        TextVerb::JoinPath => Some(Datum::any_text(product(parts(), beneath))),
        TextVerb::ResolvePath => Some(Datum::any_text(product(parts(), resolve))),
        TextVerb::Numbers => Some(Datum::List(vec![number()])),
        TextVerb::Numbered => Some(Datum::list(vec![Datum::list(vec![number(), first.item()])])),
        TextVerb::Entries => match &first {
            Datum::Map(entries) => {
                let pair = |(key, value): &(String, Datum)| {
                    Datum::List(vec![Datum::key(key), value.clone()])
                };
                Some(Datum::list(entries.iter().map(pair).collect()))
            }
            _ => None,
        },
        TextVerb::Sibling => {
            let name = operands.needed(1).text();
            Some(each(&|path| beneath(parent(path), name.clone())))
        }
        TextVerb::WithExtension => {
            let extension = operands.needed(1).text();
            Some(each(&|path| joined(without_extension(path), extension.clone())))
        }
        TextVerb::Parent => Some(each(&parent)),
        TextVerb::Parents => {
            let parents =
                std::iter::successors(Some(first.text()), |path| Some(parent(path.clone())));
            Some(Datum::List(parents.skip(1).take(8).map(|p| Datum::Object("Path", p)).collect()))
        }
        TextVerb::BaseName => Some(each(&base_name)),
        TextVerb::Stem => Some(each(&|path| base_name(without_extension(path)))),
        TextVerb::Lines => first.flow().found.then(|| first.clone()),
        TextVerb::ExpandHome => Some(each(&|path| expand_home(cx, &path))),
        TextVerb::Home => Some(Datum::Text(cx.home())),
        TextVerb::Temporary => Some(Datum::Text(temporary(cx, operands.get(0)))),
        TextVerb::Base64 => Some(each(&|text| {
            let decoded = text.as_literal().and_then(decode_base64).map(Value::literal);
            decoded.unwrap_or(Value::unknown("{decoded}")).with_flow(decoded_from(&text))
        })),
        TextVerb::Decode => Some(each(&|text| unknown("decoded", decoded_from(&text)))),
        TextVerb::Percent | TextVerb::Braces => {
            let values: Vec<_> = parts().skip(1).collect();
            first.as_literal().and_then(|template| {
                let parts = fill(cx, template, verb == TextVerb::Braces, &values, call)?;
                Some(Datum::any_text(product(&parts, joined)))
            })
        }
        TextVerb::Join => join(cx, operands),
        TextVerb::Split if first.flow().found && operands.get(1).is_none_or(is_line_end) => {
            return first;
        }
        TextVerb::Split => split(&first, operands.get(1)),
        TextVerb::Replace => replace(cx, operands),
    };
    let made_here =
        matches!(verb, TextVerb::Percent | TextVerb::Braces | TextVerb::Split | TextVerb::Replace);
    match result {
        Some(result) if !made_here || first.flow().is_plain() => result,
        _ => Datum::made_of(&call.name, operands.given().chain(call.arguments())),
    }
}

/// `path` as seen from `folder`.
pub(super) fn resolve(folder: Value, path: Value) -> Value {
    let start = path.known_prefix();
    let absolute = start.starts_with(['/', '\\']) || start.get(1..2) == Some(":");
    if absolute { path } else { beneath(folder, path) }
}

fn beneath(folder: Value, path: Value) -> Value {
    if folder.text().is_empty() { path } else { joined(joined(folder, Value::literal("/")), path) }
}

pub(super) fn parent(path: Value) -> Value {
    let text = path.text().trim_end_matches(['/', '\\']);
    match text.rsplit_once(['/', '\\']) {
        _ if path.as_literal().is_none() => unknown("…", path.flow().clone()),
        _ if text == "." || text.ends_with("..") || text.ends_with("/.") => {
            joined(path, Value::literal("/.."))
        }
        Some((folder, _)) => path.slice(0..folder.len().max(1)),
        None if text.is_empty() => path,
        None => Value::literal("."),
    }
}

pub(super) fn base_name(path: Value) -> Value {
    match path.as_literal().map(|text| text.rfind(['/', '\\'])) {
        Some(Some(slash)) => path.slice(slash + 1..path.text().len()),
        Some(None) => path,
        None => unknown("…", path.flow().clone()),
    }
}

fn without_extension(path: Value) -> Value {
    let name = base_name(path.clone());
    match name
        .as_literal()
        .map(|name| name.rfind('.').filter(|dot| *dot > 0).map(|dot| name.len() - dot))
    {
        Some(extension) => path.slice(0..path.text().len() - extension.unwrap_or(0)),
        None => name,
    }
}

fn number() -> Datum {
    Datum::Text(Value::marked("{n}", Mark::Number))
}

/// Expands a leading `~`, `$HOME` or `${HOME}`.
fn expand_home(cx: &Lowering, path: &Value) -> Value {
    let mut spellings = ["$HOME", "${HOME}", "%USERPROFILE%"].into_iter();
    match spellings.find(|home| path.known_prefix().starts_with(home)) {
        Some(home) => joined(cx.home(), path.slice(home.len()..path.text().len())),
        None if path.known_prefix().contains('$') => unknown("…", path.flow().clone()),
        None => cx.expand_home(path),
    }
}

fn temporary(cx: &Lowering, folder: Option<&Datum>) -> Value {
    let usual = || if cx.on_windows() { cx.variable("TEMP") } else { Value::literal("/tmp") };
    joined(folder.map_or_else(usual, Datum::text), Value::literal("/tmp.XXXXXX"))
}

fn decoded_from(text: &Value) -> Flow {
    let mut flow = Flow::decoded();
    flow.merge(text.flow());
    flow
}

/// The text that Base64 holds, in UTF-8 or, as PowerShell writes it, UTF-16.
pub fn decode_base64(text: &str) -> Option<String> {
    let lenient = GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true);
    let text = text.replace(char::is_whitespace, "").replace('-', "+").replace('_', "/");
    let bytes = GeneralPurpose::new(&alphabet::STANDARD, lenient).decode(text).ok()?;
    let text = if bytes.contains(&0) {
        let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect();
        String::from_utf16(&units).ok()?
    } else {
        String::from_utf8(bytes).ok()?
    };
    (!text.contains('\0')).then_some(text)
}

/// The parts of a template with its placeholders filled.
fn fill(
    cx: &mut Lowering,
    template: &str,
    braces: bool,
    values: &[&Datum],
    call: &Call,
) -> Option<Vec<Datum>> {
    let mut cursor = Cursor::new(template);
    let mut next = values.iter();
    let mut parts = Vec::new();
    let (mark, doubled) = if braces { ('{', "{") } else { ('%', "%") };
    loop {
        let text = cursor.take_while(|c| c != mark);
        parts.push(Datum::literal(if braces { text.replace("}}", "}") } else { text.into() }));
        if cursor.bump().is_none() {
            return Some(parts);
        }
        if cursor.eat(doubled) {
            parts.push(Datum::literal(doubled));
            continue;
        }
        let key =
            if braces { cursor.until("}")? } else { cursor.eat_any(&["s", "d"]).map(|_| "")? };
        let value = match key.parse::<usize>() {
            Ok(at) => *values.get(at)?,
            Err(_) if key.is_empty() => *next.next()?,
            Err(_) => &call.named.iter().find(|(name, _)| name == key)?.1,
        };
        cx.spend(value.weight()).then(|| parts.push(value.clone()))?;
    }
}

fn join(cx: &mut Lowering, operands: &Operands) -> Option<Datum> {
    let separator = operands.needed(0);
    let Datum::List(entries) = operands.get(1)? else { return None };
    let is_single = |entry: &Datum| entry.choices().iter().all(|c| !matches!(c, Datum::List(_)));
    (entries.iter().all(is_single) && cx.spend(entries.len() * separator.weight())).then(|| {
        let parts = entries.iter().flat_map(|entry| [&separator, entry]).skip(1);
        Datum::any_text(product(parts, joined))
    })
}

fn is_line_end(separator: &Datum) -> bool {
    separator.as_literal() == Some("\n")
}

fn split(text: &Datum, separator: Option<&Datum>) -> Option<Datum> {
    let text = text.as_literal()?;
    let parts: Vec<_> = match separator {
        Some(separator) => {
            let separator = separator.as_literal().filter(|text| !text.is_empty())?;
            text.split(separator).take(WIDTH + 1).collect()
        }
        None if text.contains(['"', '\'', '\\']) => return None,
        None => text.split_whitespace().take(WIDTH + 1).collect(),
    };
    Some(Datum::list(parts.into_iter().map(Datum::literal).collect()))
}

/// Languages differ on whether one match is replaced or all, so several leave it unknown.
fn replace(cx: &mut Lowering, operands: &Operands) -> Option<Datum> {
    let [text, old, new] = [0, 1, 2].map(|at| operands.get(at).and_then(Datum::as_literal));
    let (text, old, new) = (text?, old?, new?);
    let is_pattern = text.contains('*');
    (!is_pattern && text.matches(old).nth(1).is_none() && cx.spend(new.len() / 16))
        .then(|| Datum::literal(text.replace(old, new)))
}
