//! Redirections: the files that a command's input comes from and its output goes to.

use super::{
    expand,
    syntax::{Descriptor, Redirect, RedirectKind},
    walk::Exit,
};
use crate::{
    lowering::{Access, Lowering},
    traits,
    value::Value,
};

/// A file that is opened for writing.
struct Sink {
    file: Value,
    appends: bool,
    /// Whether standard output goes there.
    takes_output: bool,
}

/// Runs a command with its redirections. The output that it returns is what they let through.
///
/// The effects from index `first` on happen only once its files are open.
pub(super) fn around(
    cx: &mut Lowering,
    redirects: &[Redirect],
    first: usize,
    stdin: Option<&Value>,
    run: impl FnOnce(&mut Lowering, Option<&Value>) -> Exit,
) -> Exit {
    if redirects.is_empty() {
        return run(cx, stdin);
    }
    let (mut input, mut sinks, mut diverted) = (None, Vec::new(), false);
    for Redirect { descriptor, kind, word } in redirects {
        let values = match kind {
            RedirectKind::Text => vec![expand::single(cx, word, stdin)],
            _ => expand::fields(cx, word, stdin),
        };
        for value in values {
            let is_descriptor =
                *kind == RedirectKind::Duplicate && (value.is_number() || value.text() == "-");
            let contents = match kind {
                RedirectKind::Text => Some(value.clone()),
                RedirectKind::Read | RedirectKind::ReadWrite => Some(cx.read(&value, Access::FILE)),
                RedirectKind::Duplicate if *descriptor == Descriptor::Input => {
                    Some(Value::unknown(value.text()))
                }
                _ => None,
            };
            input = contents.filter(|_| *descriptor == Descriptor::Input).or(input);
            diverted |= is_descriptor && *descriptor == Descriptor::Output;
            if !is_descriptor && !matches!(kind, RedirectKind::Text | RedirectKind::Read) {
                let takes_output =
                    *descriptor == Descriptor::Output && *kind != RedirectKind::ReadWrite;
                sinks.push(Sink {
                    file: value,
                    appends: *kind == RedirectKind::Append,
                    takes_output,
                });
            }
        }
    }
    // The files are opened first, in the folder that the command starts in.
    let before = cx.scope.clone();
    let mut exit = run(cx, input.as_ref().or(stdin));
    let after = std::mem::replace(&mut cx.scope, before.clone());
    let certain = !diverted && sinks.iter().filter(|sink| sink.takes_output).count() == 1;
    let content = if certain { exit.output.clone() } else { exit.output.doubted() };
    for Sink { file, appends, takes_output } in &sinks {
        let how =
            Access { recursive: false, traits: if *appends { &[traits::APPENDS] } else { &[] } };
        if *takes_output && !appends {
            cx.note_emptied_input(file, first);
        }
        cx.write(file, how, Some(&content).filter(|_| *takes_output));
    }
    cx.scope = after;
    if diverted {
        cx.show(&exit.output);
        exit.output = exit.output.blurred();
    } else if let Some(sink) = sinks.iter().rfind(|sink| sink.takes_output) {
        let elsewhere =
            sink.file.text().starts_with("/dev/std") || sink.file.text().contains("/fd/");
        exit.output = if elsewhere { exit.output.blurred() } else { Value::default() };
    }
    // If a file cannot be opened the command does not run, and changes nothing.
    let may_fail = input.is_some() || sinks.iter().any(|sink| sink.file.text() != "/dev/null");
    if may_fail {
        super::walk::add(&mut exit.failed, vec![before]);
    }
    exit
}
