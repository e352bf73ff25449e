//! Lowers cmd's lines and batch files, and the command line that starts it.

mod parser;
mod words;

pub(super) use parser::parse;

use super::{
    code::Dialect,
    lowering::{Lowering, Shell},
    value::Value,
};

/// Lowers a line or a batch file, and returns what it prints.
pub(super) fn lower(cx: &mut Lowering, text: &str) -> Value {
    Dialect::Cmd.lower(cx, text, None, &[])
}

/// Lowers `cmd` with these arguments.
pub(super) fn launch(cx: &mut Lowering, arguments: &[Value], stdin: Option<&Value>) -> Value {
    cx.note_run(&[&[Value::literal("cmd")], arguments].concat(), &["wraps"]);
    let mut words = arguments.iter();
    while let Some(word) = words.next() {
        // Switches may touch each other and the command, and Git Bash needs their slash doubled.
        let lower = word.text().to_ascii_lowercase();
        let switch = ["/c", "/k", "/r"].iter().filter_map(|switch| lower.find(switch)).min();
        match switch {
            Some(at) if lower.starts_with('/') => {
                let attached = Some(word.after(at + 2)).filter(|rest| !rest.text().is_empty());
                return cx.shell(
                    Shell::Cmd,
                    &line(attached.into_iter().chain(words.cloned()).collect()),
                );
            }
            _ if word.as_literal().is_none() => return cx.shell(Shell::Cmd, word),
            _ => {}
        }
    }
    stdin.map_or_else(Value::default, |text| cx.shell(Shell::Cmd, text))
}

/// One word is the line itself. Of several, those with spaces were in quotes.
fn line(mut words: Vec<Value>) -> Value {
    if words.len() > 1 {
        let quote = Value::literal("\"");
        for word in words.iter_mut().filter(|word| word.text().contains(' ')) {
            *word = Value::join([&quote, &*word, &quote], "");
        }
    }
    Value::join(&words, " ")
}
