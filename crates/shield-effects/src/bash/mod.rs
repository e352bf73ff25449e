//! Lowers Bash and the POSIX shells, by following a line as the shell would without running any of it.
//!
//! `lexer` and `words` cut the text into tokens, and `grammar` has brush-parser build them into the
//! tree of [`crate::bash_syntax`]. `walk` follows that tree with one [`Scope`] for each way through its
//! conditions. For a simple command, `simple` has its words expanded (`expand`, `braces`, `parameter`)
//! and its files opened (`redirect`), and then calls a function, one of the `builtins`, or
//! [`Lowering::run`].

mod braces;
mod builtins;
mod expand;
mod grammar;
mod lexer;
mod parameter;
mod redirect;
mod simple;
mod walk;
mod words;

use std::rc::Rc;

use syntax::Function;

use super::{
    bash_syntax as syntax,
    lowering::{Lowering, too_deep},
    scope::{Scope, Variable},
    value::Value,
};

/// Shell text and what it is run with.
pub(super) struct ShellText<'a> {
    pub text: &'a str,
    /// What it sees as `$0`.
    pub name: Option<&'a Value>,
    pub arguments: &'a [Value],
    pub stdin: Option<&'a Value>,
    /// False if it runs in the current shell, as with `eval` and `source`.
    pub own_shell: bool,
}

/// What the walk keeps beside the scope: the functions and loops that it is in, and what is left to do.
#[derive(Default)]
pub(super) struct WalkState {
    /// The output of each process substitution.
    pub pipes: Vec<Value>,
    /// The index of the first effect of the pipeline that the next simple command is part of.
    pipeline_start: Option<usize>,
    active: Vec<ActiveFunction>,
    /// The states at each `break` and `continue` of the innermost loop, if there is one.
    broke: Option<Vec<Scope>>,
    /// The same for `return`.
    returned: Option<Vec<Scope>>,
    /// How many pipelines and background jobs the walk is in.
    forks: usize,
    deferred: Vec<Deferred>,
}

struct ActiveFunction {
    function: Rc<Function>,
    forks: usize,
    /// The variables that its local ones hide.
    hidden: Vec<(String, Option<Rc<Variable>>)>,
}

/// Code that is lowered when its shell ends.
enum Deferred {
    /// A trap's handler.
    Text(Value),
    /// If the line does not call it, a later action in the same shell still may.
    Function(Rc<Function>),
}

/// Lowers the text, and returns what it prints.
pub(super) fn lower(cx: &mut Lowering, line: ShellText) -> Value {
    let (node, found) = lexer::parse(line.text);
    if !report(cx, line.text, &found) {
        return Value::default();
    }
    if let Some(name) = line.name {
        cx.assign("0", vec![name.clone()], false);
    }
    if line.own_shell {
        // The agent's own shell may have arguments; one that the line starts has just those it is given.
        let given = line.name.is_some() || !line.arguments.is_empty();
        cx.scope.arguments = given.then(|| Rc::new(line.arguments.to_vec()));
        let active = std::mem::take(&mut cx.bash.active);
        let output = walk::subshell(cx, &node, line.stdin);
        cx.bash.active = active;
        return output;
    }
    let own = (!line.arguments.is_empty()).then(|| Rc::new(line.arguments.to_vec()));
    let outer = own.map(|own| cx.scope.arguments.replace(own));
    let output = walk::here(cx, &node, line.stdin);
    if let Some(outer) = outer {
        cx.scope.arguments = outer;
    }
    output
}

/// Lowers the substitutions in a value that the shell will expand a second time, such as a prompt.
pub(super) fn expand_again(cx: &mut Lowering, value: &Value) {
    let (word, found) = lexer::parse_text(value.text());
    if cx.spend_on(value) && report(cx, value.text(), &found) {
        cx.nested(|cx| expand::single(cx, &word, None));
    }
}

/// Passes on what the lexer found. False if the text is refused.
fn report(cx: &mut Lowering, text: &str, found: &lexer::Findings) -> bool {
    if found.too_deep {
        cx.refuse(too_deep());
    } else if found.faulty {
        cx.opaque(text, "it is not valid shell syntax", &[Value::literal(text)]);
    }
    cx.comments(&found.comments);
    !found.too_deep
}

/// Lowers the traps and the uncalled functions from index `first` on, and returns what they print.
fn run_deferred(cx: &mut Lowering, first: usize) -> Value {
    let mut output = Value::default();
    while cx.bash.deferred.len() > first && cx.spend(1) {
        let printed = cx.framed(
            |frame| frame.uncertain = true,
            |cx| {
                cx.subshell(|cx| match cx.bash.deferred.pop() {
                    Some(Deferred::Text(text)) => cx.evaluate(&text, None),
                    Some(Deferred::Function(function))
                        if !function.called.get() && !cx.frame.project =>
                    {
                        simple::call(cx, &function, None, None).output
                    }
                    Some(Deferred::Function(_)) | None => Value::default(),
                })
            },
        );
        output.push(printed.doubted());
    }
    cx.bash.deferred.truncate(first);
    output
}
