//! Masks an action without hiding anything that it would do.
//!
//! What is masked, the judge and approvers cannot see, so an agent could try to pass a command off
//! as a password. A value is therefore hidden only if the action lowers to the same effects without it.

use std::{borrow::Cow, cell::LazyCell, collections::HashSet, mem::discriminant};

use serde_json::{Map, Value};

use super::{Class, Span, find, splice};
use crate::{
    action::Action,
    classifier::prepare::decode,
    effects::{Command, Effect, Kind, Lowered, Mention},
};

/// How often one action may be lowered again to find which of its secrets can be hidden.
const MOST_TRIALS: usize = 48;
/// Starts a marker. Unlike a text's, it has no brackets or colons, which mean something in a shell or a URL.
const MARKER: &str = "REDACTED-";

/// The action with the secrets in its literal data hidden, and what that lowers to. None if it has none.
///
/// `lower` lowers a candidate in the original's scene, to prove that masking changed no effect.
pub(crate) fn action(
    action: &Action,
    lowered: &Lowered,
    lower: &dyn Fn(&Action) -> Option<Lowered>,
) -> Option<(Action, Lowered)> {
    let secrets = secrets(action, lowered);
    if secrets.is_empty() {
        return None;
    }
    // Nearly always all can be hidden at once. Where not, halving finds those that must stay.
    let (mut hidden, mut best) = (Vec::new(), None);
    let mut groups = vec![secrets.as_slice()];
    for _ in 0..MOST_TRIALS {
        let Some(group) = groups.pop() else { break };
        let trial: Vec<&Secret> = hidden.iter().copied().chain(group).collect();
        let masked = hide(action, &trial);
        match lower(&masked).filter(|again| same_effects(lowered, again, &trial)) {
            Some(again) => (hidden, best) = (trial, Some((masked, again))),
            None if group.len() > 1 => {
                let (first, second) = group.split_at(group.len() / 2);
                groups.extend([second, first]);
            }
            None => {}
        }
    }
    best
}

struct Secret {
    /// Which of the payload's strings holds it, in the order that they are visited.
    string: usize,
    span: Span,
    value: String,
}

fn secrets(action: &Action, lowered: &Lowered) -> Vec<Secret> {
    let opaque = lowered.effects.iter().any(|effect| matches!(effect.kind, Kind::Opaque { .. }));
    let (mut secrets, mut string) = (Vec::new(), 0);
    rewrite_strings(&action.payload, None, &mut |key, text| {
        let run = LazyCell::new(|| variables_run(text));
        for span in find(Class::Secret, key, text) {
            let Some(value) = text.get(span.range.clone()) else { continue };
            // Lowering proves nothing about a part that it does not understand, or a file's content.
            let may_run = match (lowered.shell, opaque) {
                (true, false) => false,
                (true, true) => {
                    could_be_commands(value)
                        || decode(value).is_some_and(|decoded| decoded.contains(' '))
                        || variable(text, &span).is_some_and(|name| run.contains(name))
                }
                (false, _) => value.len() < text.len() && could_be_commands(value),
            };
            if !(span.guessed && may_run) {
                secrets.push(Secret { string, span, value: value.into() });
            }
        }
        string += 1;
        None
    });
    secrets
}

fn could_be_commands(value: &str) -> bool {
    value.contains([';', '|', '&', '<', '>', '(', ')'])
        || value.contains(' ') && value.contains(['/', '-', '$'])
}

fn is_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// The shell variable that the span is assigned to.
fn variable<'a>(text: &'a str, span: &Span) -> Option<&'a str> {
    let before = text.get(..span.range.start)?.trim_end_matches(['"', '\'']);
    before.strip_suffix('=')?.rsplit(|c| !is_name(c)).next()
}

/// The variables that a line expands where their value could become a command.
fn variables_run(line: &str) -> HashSet<&str> {
    const LEADS: [&str; 10] = [";", "&", "|", "\n", "(", "eval", "exec", "-c", "echo", "<<<"];
    let name = |(at, _)| {
        let lead = line.get(..at)?.trim_end_matches([' ', '"', '\'']);
        let name = line.get(at + 1..)?.trim_start_matches('{').split(|c| !is_name(c)).next();
        name.filter(|_| LEADS.iter().any(|end| lead.ends_with(end)))
    };
    line.match_indices('$').filter_map(name).collect()
}

fn hide(action: &Action, secrets: &[&Secret]) -> Action {
    let (mut rest, mut string) = (secrets, 0);
    let payload = rewrite_strings(&action.payload, None, &mut |_, text| {
        let own;
        (own, rest) = rest.split_at(rest.partition_point(|secret| secret.string == string));
        string += 1;
        let edits = own.iter().map(|Secret { span, value, .. }| {
            (span.range.clone(), format!("{MARKER}{}-{}-chars", span.kind, value.chars().count()))
        });
        (!own.is_empty()).then(|| splice(text, edits).into_owned())
    });
    Action { kind: action.kind.clone(), payload: payload.into_owned() }
}

fn same_effects(original: &Lowered, masked: &Lowered, hidden: &[&Secret]) -> bool {
    original.shell == masked.shell
        && original.scripts == masked.scripts
        && original.effects.len() == masked.effects.len()
        && original
            .effects
            .iter()
            .zip(&masked.effects)
            .all(|(was, is)| same_effect(was, is, hidden))
}

fn same_effect(was: &Effect, is: &Effect, hidden: &[&Secret]) -> bool {
    let same_kind = match (&was.kind, &is.kind) {
        (Kind::Run(was), Kind::Run(is)) => same_command(was, is),
        (Kind::Opaque { .. }, Kind::Opaque { .. }) => true,
        (was, is) => was == is,
    };
    // A base64 key with a slash in it looks like a relative path to whoever guesses at words.
    let is_key = |mention: &Mention| match mention {
        Mention::Path(target) => hidden.iter().take(MOST_TRIALS).any(|secret| {
            !secret.value.contains('.')
                && secret.value.contains('/')
                && target.path.ends_with(&secret.value)
        }),
        Mention::Host { .. } => false,
    };
    same_kind
        && was.traits == is.traits
        && was.destination == is.destination
        && (was.mentions == is.mentions
            || was.mentions.iter().filter(|mention| !is_key(mention)).eq(&is.mentions))
}

/// The same program with the same shape of arguments.
fn same_command(was: &Command, is: &Command) -> bool {
    was.words.first() == is.words.first()
        && was.words.iter().map(discriminant).eq(is.words.iter().map(discriminant))
}

/// Visits every key and string of `value` in order, and replaces those for which `edit` gives a text.
///
/// `edit` also gets the name that a string goes by: its key, the `name` beside a `value`, or the
/// option before it in a list of arguments.
pub(crate) fn rewrite_strings<'a>(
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
            let rewrite = |(key, field): (&'a String, &'a Value)| {
                let name =
                    if key == "value" { fields.get("name").and_then(Value::as_str) } else { None };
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
        Value::Null | Value::Bool(_) | Value::Number(_) => Cow::Borrowed(value),
    }
}
