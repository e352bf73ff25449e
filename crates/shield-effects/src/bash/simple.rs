//! One simple command: its assignments, and whether it is a function, a builtin or a program.

use std::rc::Rc;

use super::{
    ActiveFunction, builtins, expand, redirect,
    syntax::{Assignment, Function, Piece, RedirectKind, Simple, Word},
    walk::{self, Exit},
};
use crate::{
    lowering::{Access, Lowering},
    traits,
    value::Value,
};

pub(super) fn run(cx: &mut Lowering, command: &Simple, stdin: Option<&Value>) -> Exit {
    // The commands of a pipeline start together, so one may empty a file before another has read it.
    let pipeline_start = cx.bash.pipeline_start.take();
    let assignments: Vec<_> = command.words.iter().map_while(Word::as_assignment).collect();
    let rest = command.words.get(assignments.len()..).unwrap_or(&[]);
    let words = arguments(cx, rest, stdin);
    let is_test = matches!(rest, [Word(pieces)] if matches!(pieces.as_slice(), [Piece::Inert(_)]));

    // `$(< file)` is the file's contents.
    if let ([], [only]) = (command.words.as_slice(), command.redirects.as_slice())
        && only.kind == RedirectKind::Read
    {
        let files = expand::fields(cx, &only.word, stdin);
        let contents: Vec<_> = files.iter().map(|file| cx.read(file, Access::FILE)).collect();
        return Exit::either(vec![cx.scope.clone()], Value::join(&contents, ""));
    }
    if let (Some(first), [program, files @ ..]) = (pipeline_start, words.as_slice())
        && program.text() == "tee"
        && !files.iter().any(|word| word.text().starts_with('-'))
    {
        files.iter().for_each(|file| cx.note_emptied_input(file, first));
    }
    let first = pipeline_start.unwrap_or(cx.effect_count());
    redirect::around(cx, &command.redirects, first, stdin, |cx, input| {
        if is_test || words.is_empty() {
            let known = assignments
                .iter()
                .fold(!is_test, |known, assignment| assign(cx, assignment, stdin, false) && known);
            let scopes = vec![cx.scope.clone()];
            return if known {
                Exit { ok: scopes, ..Exit::default() }
            } else {
                Exit::either(scopes, Value::default())
            };
        }
        // Assignments before a command hold for it alone.
        let hidden: Vec<_> = assignments
            .iter()
            .map(|one| (one.name, cx.scope.variables.get(one.name).cloned()))
            .collect();
        for assignment in &assignments {
            assign(cx, assignment, stdin, true);
        }
        let mut exit = match words
            .first()
            .and_then(Value::as_exact)
            .and_then(|name| cx.scope.functions.get(name))
            .cloned()
        {
            Some(function) => call(cx, &function, Some(&words), input),
            None => builtins::dispatch(cx, &words, input),
        };
        for scope in exit.ok.iter_mut().chain(&mut exit.failed) {
            hidden.iter().for_each(|(name, was)| scope.restore(name, was.clone()));
        }
        cx.spend(hidden.len() * cx.scope.variables.len() / 4);
        exit
    })
}

fn arguments(cx: &mut Lowering, words: &[Word], stdin: Option<&Value>) -> Vec<Value> {
    let declares = words.first().and_then(Word::as_bare).is_some_and(builtins::declares);
    let mut values = Vec::with_capacity(words.len());
    for word in words {
        match declares.then(|| word.as_assignment()).flatten() {
            // What `export` and its kin are given is neither split nor taken for a glob.
            Some(assignment)
                if assignment.appends
                    || matches!(assignment.value.0.as_slice(), [Piece::Array(_)]) =>
            {
                assign(cx, &assignment, stdin, false);
            }
            Some(Assignment { name, value, .. }) => values.push(Value::join(
                [&Value::literal(name), &expand::single(cx, &value, stdin)],
                "=",
            )),
            None => values.extend(expand::fields(cx, word, stdin)),
        }
    }
    values
}

/// Makes an assignment, and says whether its value is known, so that it cannot have failed.
fn assign(cx: &mut Lowering, assignment: &Assignment, stdin: Option<&Value>, export: bool) -> bool {
    let Assignment { name, appends, indexed, value } = assignment;
    let values = match value.0.as_slice() {
        [Piece::Array(words)] => {
            let before =
                cx.scope.variables.get(*name).filter(|_| *appends).map(|was| was.values.clone());
            let added: Vec<_> = cx.nested(|cx| {
                words.iter().flat_map(|word| expand::fields(cx, word, stdin)).collect()
            });
            let keyed = added.iter().any(|value| value.text().starts_with('['));
            if keyed {
                vec![Value::join(&added, "").blurred()]
            } else {
                before.into_iter().flatten().chain(added).collect()
            }
        }
        _ => {
            let mut whole = if *appends { cx.variable(name) } else { Value::default() };
            whole.push(expand::single(cx, value, stdin));
            expand::subscripts(cx, &whole);
            vec![if *indexed { whole.blurred() } else { whole }]
        }
    };
    let known = !values.iter().any(Value::is_computed);
    cx.assign(name, values, export);
    known
}

/// Calls a function. With no `words` it is lowered only to see what it would do.
pub(super) fn call(
    cx: &mut Lowering,
    function: &Rc<Function>,
    words: Option<&[Value]>,
    stdin: Option<&Value>,
) -> Exit {
    function.called.set(true);
    if let Some(outer) = cx.bash.active.iter().find(|call| call.function == *function) {
        let name = [Value::literal(&function.name)];
        if cx.bash.forks > outer.forks {
            cx.note_run(&name, &[traits::FORK_BOMB]);
        } else {
            cx.opaque(&function.name, "the function calls itself", words.unwrap_or(&name));
        }
        return Exit::either(vec![cx.scope.clone()], Value::unknown(""));
    }
    let own = words.map(|words| Rc::new(words.iter().skip(1).cloned().collect()));
    let arguments = std::mem::replace(&mut cx.scope.arguments, own);
    let jumps = (cx.bash.broke.take(), cx.bash.returned.replace(Vec::new()));
    cx.bash.active.push(ActiveFunction {
        function: function.clone(),
        forks: cx.bash.forks,
        hidden: Vec::new(),
    });

    let mut exit = cx.nested(|cx| walk::walk(cx, &function.body, vec![cx.scope.clone()], stdin));

    let mut scopes = exit.scopes();
    walk::add(&mut scopes, cx.bash.returned.take().into_iter().flatten().collect());
    (cx.bash.broke, cx.bash.returned) = jumps;
    let hidden = cx.bash.active.pop().into_iter().flat_map(|call| call.hidden).rev();
    for (name, was) in hidden {
        scopes.iter_mut().for_each(|scope| scope.restore(&name, was.clone()));
    }
    scopes
        .iter_mut()
        .chain([&mut cx.scope])
        .for_each(|scope| scope.arguments.clone_from(&arguments));
    Exit::either(scopes, exit.output)
}
