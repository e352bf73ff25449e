//! The builtins that change the shell's own state, which no table of programs can describe.

use std::rc::Rc;

use super::{
    Deferred, expand,
    syntax::name_length,
    walk::{self, Exit},
};
use crate::{
    lowering::{Lowering, Shell, known},
    value::{Flow, Value},
};

/// Where `pushd` keeps its folders.
const STACK: &str = "DIRSTACK";

pub(super) fn declares(name: &str) -> bool {
    matches!(name, "export" | "declare" | "typeset" | "local" | "readonly")
}

/// Runs a builtin or a program.
pub(super) fn dispatch(cx: &mut Lowering, words: &[Value], stdin: Option<&Value>) -> Exit {
    let Some((program, arguments)) = words.split_first() else { return succeeded(cx) };
    let name = program.as_exact().unwrap_or("");
    let (options, operands) = split_options(arguments);
    let output = match name {
        "cd" | "pushd" | "popd" => return change_folder(cx, words, &options, operands),
        "command" if options.contains(['v', 'V']) => {
            cx.note_run(words, &[known::INSPECTS]);
            operands
                .first()
                .and_then(|name| cx.path_of_program(name))
                .unwrap_or_else(|| Value::unknown(""))
        }
        "command" | "builtin" | "exec" if !operands.is_empty() => {
            let named = usize::from(name == "exec" && options.contains('a'));
            return cx.nested(|cx| dispatch(cx, operands.get(named..).unwrap_or(&[]), stdin));
        }
        // All that the shell prints from now on goes where this one's output does.
        "exec" => Value::unknown(""),
        "eval" => {
            let text = Value::join(arguments.iter().skip_while(|word| word.text() == "--"), " ");
            cx.as_wrapper(words, &[known::WRAPS], |cx| cx.evaluate(&text, stdin))
        }
        "source" | "." => match operands.split_first() {
            Some((file, arguments)) => {
                cx.as_command(words, &[], |cx| cx.source(file, arguments, stdin))
            }
            None => Value::default(),
        },
        "printf" if options.contains('v') => {
            let value =
                cx.printf(operands.get(1..).unwrap_or(&[])).unwrap_or_else(|| Value::unknown(""));
            operands.first().into_iter().for_each(|name| set(cx, name, vec![value.clone()], false));
            Value::default()
        }
        "exit" if arguments.len() <= 1 => return Exit::default(),
        "return" | "break" | "continue" => {
            let scope = cx.scope.clone();
            let landing = if name == "return" { &mut cx.bash.returned } else { &mut cx.bash.broke };
            return match landing {
                Some(scopes) => {
                    walk::add(scopes, vec![scope]);
                    Exit::default()
                }
                None => Exit::either(vec![scope], Value::default()),
            };
        }
        _ => {
            return change_state(cx, words, &options, operands, stdin)
                .unwrap_or_else(|| run_program(cx, words, stdin));
        }
    };
    Exit::either(vec![cx.scope.clone()], output)
}

fn run_program(cx: &mut Lowering, words: &[Value], stdin: Option<&Value>) -> Exit {
    let texts: Vec<_> = words.iter().take(2).map(Value::text).collect();
    if matches!(texts.first(), Some(&("test" | "[" | "let"))) {
        words.iter().for_each(|word| expand::subscripts(cx, word));
    }
    let output = cx.run(words, stdin);
    let scopes = vec![cx.scope.clone()];
    match texts.as_slice() {
        ["true" | ":" | "echo" | "pwd", ..] | ["mkdir", "-p"] => {
            Exit { ok: scopes, failed: Vec::new(), output }
        }
        ["test" | "[", ..] => tested(cx, words, Exit::either(scopes, output)),
        _ => Exit::either(scopes, output),
    }
}

/// Notes in which of a test's two ends a secrets file is missing, so that making it there replaces nothing.
fn tested(cx: &mut Lowering, words: &[Value], mut exit: Exit) -> Exit {
    let texts: Option<Vec<_>> = words.iter().map(Value::as_exact).collect();
    let (file, scopes) = match texts.as_deref().unwrap_or_default() {
        ["test", "-e" | "-f" | "-s", file] | ["[", "-e" | "-f" | "-s", file, "]"] => {
            (*file, &mut exit.failed)
        }
        ["test", "!", "-e" | "-f" | "-s", file] | ["[", "!", "-e" | "-f" | "-s", file, "]"] => {
            (*file, &mut exit.ok)
        }
        _ => return exit,
    };
    if let Some(path) = cx.secrets_file(file) {
        scopes.iter_mut().for_each(|scope| scope.missing = Some(path.as_str().into()));
    }
    exit
}

/// The builtins that set variables, options or handlers. None if the command is not one of them.
fn change_state(
    cx: &mut Lowering,
    words: &[Value],
    options: &str,
    operands: &[Value],
    stdin: Option<&Value>,
) -> Option<Exit> {
    let (program, arguments) = words.split_first()?;
    let name = program.as_exact()?;
    let lists_all = operands.is_empty()
        && (name == "set" && arguments.is_empty()
            || declares(name) && name != "local" && !options.contains(['f', 'F']));
    if lists_all {
        cx.note_run(words, &[known::INSPECTS]);
        return Some(Exit::either(vec![cx.scope.clone()], cx.environment()));
    }
    let mut output = Value::default();
    match name {
        _ if declares(name) && options.contains('p') => {
            operands.iter().for_each(|name| output.push(cx.variable(name.text()).blurred()))
        }
        _ if declares(name) => {
            for operand in operands {
                declare(cx, name, options, operand);
                if name == "readonly" || options.contains('r') {
                    cx.scope.freeze(operand.text().split('=').next().unwrap_or(""));
                }
            }
        }
        "unset" => operands.iter().for_each(|name| unset(cx, name, options)),
        "read" | "mapfile" | "readarray" => read(cx, name, arguments, stdin),
        "getopts" => arguments
            .iter()
            .skip(1)
            .take(1)
            .chain([&Value::literal("OPTARG")])
            .for_each(|name| set(cx, name, vec![Value::unknown("$OPTARG")], false)),
        "set" if arguments.iter().map(Value::text).eq(["+o", "history"]) => {
            cx.note_setting("HISTFILE", &Value::default())
        }
        "set" => set_arguments(cx, arguments),
        "shift" => {
            let count =
                arguments.first().map_or(Some(1), |count| count.as_exact()?.parse::<usize>().ok());
            let known = cx.scope.arguments.take().zip(count);
            let known = known.filter(|(known, count)| super::parameter::are_single(known, *count));
            cx.spend(known.as_ref().map_or(0, |(known, _)| known.len()));
            cx.scope.arguments =
                known.map(|(known, count)| Rc::new(known.get(count..).unwrap_or(&known).to_vec()));
        }
        "trap" => cx.bash.deferred.extend(
            operands
                .first()
                .filter(|text| operands.len() > 1 && text.text() != "-")
                .cloned()
                .map(Deferred::Text),
        ),
        "alias" => operands.iter().for_each(|definition| alias(cx, definition)),
        "shopt"
            if operands
                .iter()
                .any(|option| matches!(option.text(), "dotglob" | "cdable_vars" | "lastpipe")) =>
        {
            cx.opaque(
                Value::join(words, " ").text(),
                "it changes how the shell reads later words",
                &[],
            );
        }
        "hash" if options.contains('p') => {
            cx.opaque(Value::join(words, " ").text(), "it gives a program another name", arguments)
        }
        "shopt" | "hash" | "exit" => {}
        _ => return None,
    }
    // Setting a variable hands its secret to no program.
    let shown: Vec<_> = words.iter().map(|word| word.clone().without_flow()).collect();
    cx.note_run(&shown, &[known::INSPECTS]);
    Some(match name {
        "read" | "getopts" | "shift" => Exit::either(vec![cx.scope.clone()], output),
        _ => Exit { output, ..succeeded(cx) },
    })
}

fn succeeded(cx: &Lowering) -> Exit {
    Exit { ok: vec![cx.scope.clone()], ..Exit::default() }
}

/// The letters of the leading options, and the words after them.
fn split_options(arguments: &[Value]) -> (String, &[Value]) {
    let (mut letters, mut rest) = (String::new(), arguments);
    while let Some((option, after)) = rest.split_first() {
        let Some(option) = option
            .as_exact()
            .and_then(|text| text.strip_prefix('-'))
            .filter(|text| !text.is_empty())
        else {
            break;
        };
        rest = after;
        if option == "-" {
            break;
        }
        letters.push_str(option);
    }
    (letters, rest)
}

fn change_folder(cx: &mut Lowering, words: &[Value], options: &str, operands: &[Value]) -> Exit {
    cx.note_run(words, &[known::INSPECTS]);
    let name = words.first().map_or("", Value::text);
    let (before, here) = (cx.scope.clone(), cx.variable("PWD"));
    let mut stack =
        cx.scope.variables.get(STACK).map_or_else(Vec::new, |stack| stack.values.clone());
    let plain = options.chars().all(|letter| "LPe".contains(letter));
    let folder = match (name, operands) {
        ("popd", []) if plain => stack.pop().unwrap_or_else(|| Value::unknown("")),
        ("cd", []) if plain => cx.home(),
        ("cd", [dash]) if dash.text() == "-" => cx.variable("OLDPWD"),
        ("cd" | "pushd", [folder]) if plain && !folder.text().starts_with('+') => folder.clone(),
        _ => Value::unknown(""),
    };
    stack.extend((name == "pushd").then(|| here.clone()));
    // A project's own script is trusted to know its folders.
    let may_fail = folder.is_computed() && !cx.frame.project || cx.may_be_no_folder(&folder);
    let failed = if may_fail { vec![before.clone()] } else { Vec::new() };
    // `cd link/../a` goes to the `a` beside the link. If there is none, it goes where the link leads.
    let may_follow_links = folder.text().contains("..")
        && cx.logical_folder(&folder).is_some_and(|logical| cx.may_be_no_folder(&logical));
    let mut ok = Vec::new();
    for follows_links in [false, true] {
        if follows_links != options.contains('P') && !(follows_links && may_follow_links) {
            continue;
        }
        cx.scope = before.clone();
        if follows_links {
            cx.change_real_folder(&folder)
        } else {
            cx.change_folder(&folder)
        }
        cx.assign("OLDPWD", vec![here.clone()], true);
        cx.scope.restore("PWD", None);
        if name != "cd" {
            cx.assign(STACK, stack.clone(), false);
        }
        walk::add(&mut ok, vec![cx.scope.clone()]);
    }
    Exit { ok, failed, output: Value::default() }
}

/// Sets the variable that a word names.
fn set(cx: &mut Lowering, name: &Value, values: Vec<Value>, export: bool) {
    match name.as_exact().filter(|name| !name.is_empty() && name_length(name) == name.len()) {
        Some(name) => cx.assign(name, values, export),
        None => {
            expand::subscripts(cx, name);
            cx.opaque(name.text(), "it sets a variable whose name is not known", &[]);
        }
    }
}

fn declare(cx: &mut Lowering, builtin: &str, options: &str, operand: &Value) {
    if options.contains(['f', 'F']) {
        return;
    }
    let length = operand.known_prefix().find('=');
    let name = operand.slice(0..length.unwrap_or(operand.text().len()));
    // `export $(cat .env)` loads a file of variables, as `source` does.
    if length.is_none()
        && builtin == "export"
        && !operand.flow().reads.is_empty()
        && !operand.flow().downloaded
    {
        return cx.note_loaded(operand.flow());
    }
    let was = cx.scope.variables.get(name.text()).cloned();
    let local = matches!(builtin, "local" | "declare" | "typeset") && !options.contains('g');
    if let Some(call) = cx.bash.active.last_mut().filter(|_| local) {
        call.hidden.push((name.text().into(), was.clone()));
    }
    let values = match length {
        // A reference, a change of case or a sum is not the text that was given.
        Some(_) if options.contains(['n', 'l', 'u', 'i', 'c']) => {
            expand::subscripts(cx, &operand.after(name.text().len() + 1));
            if options.contains('n') {
                cx.opaque(operand.text(), "it makes one variable stand for another", &[]);
            }
            vec![operand.blurred()]
        }
        Some(length) => vec![operand.after(length + 1)],
        None if builtin == "local" => vec![Value::default()],
        None if was.is_none() && name.as_exact().is_some() => return,
        None => was.map_or_else(Vec::new, |was| was.values.clone()),
    };
    set(cx, &name, values, builtin == "export" && !options.contains('n') || options.contains('x'));
}

fn unset(cx: &mut Lowering, name: &Value, options: &str) {
    cx.spend(cx.scope.functions.len() / 4 + cx.scope.variables.len() / 4);
    let plain = name.as_exact().filter(|name| name_length(name) == name.len());
    match plain {
        Some(name) => {
            if options.contains('f') || !cx.scope.variables.contains_key(name) {
                Rc::make_mut(&mut cx.scope.functions).remove(name);
            }
            if !options.contains('f') {
                cx.scope.restore(name, None);
                cx.note_setting(name, &Value::default());
            }
        }
        None => {
            expand::subscripts(cx, name);
            (cx.scope.variables, cx.scope.functions) = Default::default();
        }
    }
}

fn read(cx: &mut Lowering, builtin: &str, arguments: &[Value], stdin: Option<&Value>) {
    let (mut names, mut array, mut plain) = (Vec::new(), builtin != "read", true);
    let mut arguments = arguments.iter();
    while let Some(word) = arguments.next() {
        let Some(letters) = word.text().strip_prefix('-') else {
            names.push(word.clone());
            continue;
        };
        array |= letters.contains('a');
        plain &= !letters.contains(['n', 'N', 'u', 'O', 'i']);
        let takes_value = letters.ends_with(['d', 'n', 'N', 'p', 'u', 'i', 'O', 'C', 'c'])
            || letters.ends_with(if builtin == "read" { 't' } else { 's' });
        let value = takes_value.then(|| arguments.next()).flatten();
        plain &=
            !letters.ends_with('d') || value.is_some_and(|delimiter| delimiter.text().is_empty());
        if let Some(callback) = value.filter(|_| letters.ends_with('C')) {
            cx.shell(Shell::Bash, callback);
        }
    }
    if names.is_empty() {
        names.push(Value::literal(if builtin == "read" { "REPLY" } else { "MAPFILE" }));
    }
    let lines = stdin
        .filter(|stdin| plain && !stdin.is_computed() && !stdin.text().contains('\\'))
        .map(|stdin| stdin.fields(|c| c == '\n'));
    for name in &names {
        let values = match &lines {
            Some(lines) if builtin != "read" => lines.clone(),
            Some(lines) if lines.len() == 1 && names.len() == 1 && !array => {
                vec![
                    Value::join(
                        &lines
                            .iter()
                            .flat_map(|line| line.fields(char::is_whitespace))
                            .collect::<Vec<_>>(),
                        " ",
                    )
                    .one_at_a_time(),
                ]
            }
            _ => vec![
                Value::unknown(format!("${}", name.text()))
                    .with_flow(Flow { found: false, ..Flow::of(stdin) }),
            ],
        };
        set(cx, name, values, false);
    }
}

fn set_arguments(cx: &mut Lowering, arguments: &[Value]) {
    let mut rest = arguments;
    while let Some((word, after)) = rest.split_first() {
        match word.text() {
            "--" | "-" => return cx.scope.arguments = Some(Rc::new(after.to_vec())),
            option if option.starts_with(['-', '+']) => {
                let named = after.first().map(Value::text).filter(|_| option.ends_with('o'));
                if option.contains(['x', 'v']) || matches!(named, Some("xtrace" | "verbose")) {
                    cx.scope.traces = option.starts_with('-');
                }
                rest = after.get(usize::from(option.ends_with('o'))..).unwrap_or(&[])
            }
            _ => return cx.scope.arguments = Some(Rc::new(rest.to_vec())),
        }
    }
}

/// An alias is judged as a function that hands its arguments on.
fn alias(cx: &mut Lowering, definition: &Value) {
    let Some((name, _)) = definition.known_prefix().split_once('=') else { return };
    let body = definition.after(name.len() + 1);
    let own_name = body.text().split_whitespace().next() == Some(name);
    let mut text =
        Value::literal(format!("function {name} {{ {}", if own_name { "command " } else { "" }));
    text.push(body);
    text.push_str(" \"$@\"\n}");
    cx.evaluate(&text, None);
}
