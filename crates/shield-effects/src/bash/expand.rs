//! Expands a word as the shell would, as far as its value can be known.

use super::{
    braces, parameter,
    syntax::{Node, Piece, Word},
    walk,
};
use crate::{
    lowering::Lowering,
    value::{Flow, Mark, Value},
};

/// The arguments that a word becomes.
pub(super) fn fields(cx: &mut Lowering, word: &Word, stdin: Option<&Value>) -> Vec<Value> {
    match word.0.as_slice() {
        [Piece::Bare(text)] if !text.contains(['~', '{']) => {
            return vec![cx.matched_here(Value::pattern(text))];
        }
        [Piece::Quoted(text)] => return vec![Value::literal(text)],
        _ => {}
    }
    if !braces::has_braces(word) {
        return Fields::of(cx, word, stdin, true);
    }
    braces::expand(cx, word).iter().flat_map(|word| Fields::of(cx, word, stdin, true)).collect()
}

/// A word as one value, with no splitting and no wildcards: that of an assignment or a heredoc.
pub(super) fn single(cx: &mut Lowering, word: &Word, stdin: Option<&Value>) -> Value {
    let mut fields = Fields::of(cx, word, stdin, false);
    if fields.len() == 1
        && let Some(only) = fields.pop()
    {
        only
    } else {
        Value::join(&fields, " ")
    }
}

/// The same for a word within another.
pub(super) fn inner(cx: &mut Lowering, word: &Word, stdin: Option<&Value>) -> Value {
    let is_flat = word.0.iter().all(|piece| matches!(piece, Piece::Bare(_) | Piece::Quoted(_)));
    if is_flat { single(cx, word, stdin) } else { cx.nested(|cx| single(cx, word, stdin)) }
}

/// The arguments of one word, as they are built.
struct Fields {
    done: Vec<Value>,
    current: Option<Value>,
    /// Whether unquoted text is split and taken for wildcards.
    live: bool,
    /// The characters at which the matches of a glob were split, if any were.
    splits_matches_at: Option<String>,
}

impl Fields {
    fn of(cx: &mut Lowering, word: &Word, stdin: Option<&Value>, live: bool) -> Vec<Value> {
        let mut fields = Self { done: Vec::new(), current: None, live, splits_matches_at: None };
        for (index, piece) in word.0.iter().enumerate() {
            match piece {
                Piece::Bare(text) => fields.bare(cx, text, index == 0, index + 1 == word.0.len()),
                Piece::Quoted(text) => fields.push(Value::literal(text)),
                Piece::Parameter { parameter, quoted } => {
                    for (index, value) in
                        parameter::expand(cx, parameter, stdin).into_iter().enumerate()
                    {
                        fields.done.extend(fields.current.take_if(|_| index > 0));
                        fields.expanded(cx, value, *quoted);
                    }
                }
                Piece::Command { body, written, quoted } => {
                    let output = substitute(cx, body, written, stdin);
                    fields.expanded(cx, output, *quoted);
                }
                Piece::Process { body, reads } => {
                    let input = reads.then(|| Value::unknown("").with_flow(Flow::of(stdin)));
                    let output = cx.nested(|cx| walk::subshell(cx, body, input.as_ref().or(stdin)));
                    fields.push(cx.pipe(output));
                }
                Piece::Arithmetic(sum) => {
                    let text = inert(cx, sum, stdin);
                    fields.push(Value::marked(format!("$(({}))", text.text()), Mark::Number));
                }
                Piece::Inert(words) | Piece::Array(words) => {
                    let values: Vec<_> = words.iter().map(|word| inert(cx, word, stdin)).collect();
                    fields.push(Value::unknown(format!("({})", Value::join(&values, " ").text())));
                }
            }
        }
        fields.done.extend(fields.current);
        if live && splits_a_class(word) {
            fields
                .done
                .iter_mut()
                .filter(|field| !field.is_computed())
                .for_each(|field| *field = Value::pattern(field.text()));
        }
        let mut done = Vec::with_capacity(fields.done.len());
        for field in fields.done {
            let strays = fields.splits_matches_at.as_ref().map(|separators| {
                cx.stray_words(&field, |name| {
                    Value::pattern(name).split(|c| separators.contains(c))
                })
            });
            match strays {
                Some(strays) => done.extend(cx.matched_here(field).with_strays(strays)),
                None => done.push(cx.matched_here(field)),
            }
        }
        done
    }

    fn push(&mut self, value: Value) {
        match &mut self.current {
            Some(current) => current.push(value),
            None => self.current = Some(value),
        }
    }

    fn bare(&mut self, cx: &Lowering, text: &str, first: bool, last: bool) {
        // In an assignment a `~` is also live after each colon.
        let parts: Vec<&str> =
            if self.live { vec![text] } else { text.split_inclusive(':').collect() };
        for (index, part) in parts.iter().enumerate() {
            let prefix = part.strip_prefix('~').filter(|_| first || index > 0);
            let end = prefix.and_then(|rest| rest.find(['/', ':']).or(last.then_some(rest.len())));
            let user = prefix.zip(end).and_then(|(rest, end)| rest.split_at_checked(end));
            let home = user.and_then(|(user, rest)| Some((cx.home_of(user)?, rest)));
            let rest = home.map_or(*part, |(home, rest)| {
                self.push(home);
                rest
            });
            self.push(if self.live { Value::pattern(rest) } else { Value::literal(rest) });
        }
    }

    fn expanded(&mut self, cx: &mut Lowering, value: Value, quoted: bool) {
        if !cx.spend_on(&value) {
            return;
        }
        if quoted || !self.live {
            return self.push(value);
        }
        let separators = cx.scope.variables.contains_key("IFS").then(|| cx.variable("IFS"));
        let separators = separators.as_ref().map_or(Some(" \t\n"), Value::as_exact);
        let Some(separators) = separators else { return self.push(value.blurred()) };
        if !cx.spend(
            value.text().matches(|c| separators.contains(c)).count()
                * (1 + value.flow().reads.len() / 16),
        ) {
            return;
        }
        if value.has(Mark::Wildcard) {
            self.splits_matches_at = Some(separators.into());
        }
        for (index, part) in value.split(|c| separators.contains(c)).into_iter().enumerate() {
            self.done.extend(self.current.take_if(|_| index > 0));
            if part.text().contains(['*', '?', '[']) && part.file().is_none() {
                self.push(part.map(|text, mark| {
                    if mark.is_none() { Value::pattern(text) } else { Value::segment(text, mark) }
                }));
            } else if !part.text().is_empty() {
                self.push(part);
            }
        }
    }
}

/// Whether a `[..]` has something quoted or expanded in it, so that no one piece shows it whole.
fn splits_a_class(word: &Word) -> bool {
    let mut bare = word
        .0
        .iter()
        .filter_map(|piece| if let Piece::Bare(text) = piece { Some(text) } else { None });
    bare.any(|text| text.rfind('[') > text.rfind(']')) && bare.any(|text| text.contains(']'))
}

fn substitute(cx: &mut Lowering, body: &Node, written: &str, stdin: Option<&Value>) -> Value {
    let output = cx.nested(|cx| walk::subshell(cx, body, stdin));
    let output = output.slice(0..output.text().trim_end_matches('\n').len());
    if output.text().contains('\0') {
        return output.replace("\0", &Value::default());
    }
    // Where nothing of it is known, it is shown as it was written.
    let kind = [Mark::Unknown, Mark::Number]
        .into_iter()
        .find(|kind| output.has(*kind) && output.segments().all(|(_, mark)| mark == Some(*kind)));
    match kind.filter(|_| output.file().is_none()) {
        Some(kind) => Value::marked(written, kind).with_flow(output.flow().clone()),
        None => output,
    }
}

/// Expands a word whose value goes no further than a test or a sum.
fn inert(cx: &mut Lowering, word: &Word, stdin: Option<&Value>) -> Value {
    let value = inner(cx, word, stdin);
    subscripts(cx, &value);
    value
}

/// Bash runs a substitution in a subscript, as in `a[$(..)]`, whenever it takes such text for a number.
pub(super) fn subscripts(cx: &mut Lowering, value: &Value) {
    let hides_one = |text: &str| {
        text.split_once('[').is_some_and(|(name, rest)| {
            !name.is_empty()
                && !name.contains(char::is_whitespace)
                && (rest.contains("$(") || rest.contains('`'))
        })
    };
    if value.as_exact().is_some_and(hides_one) {
        super::expand_again(cx, value);
    }
}
