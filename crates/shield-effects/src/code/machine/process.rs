//! The calls that start programs or run text.

use super::{
    Machine,
    call::{Call, Operands},
    datum::{Datum, joined},
    state,
};
use crate::{
    code::{
        Dialect,
        table::{Entry, ProcessVerb},
    },
    lowering::{Lowering, Shell},
    value::Value,
};

impl Machine<'_> {
    pub(super) fn process(
        &mut self,
        cx: &mut Lowering,
        verb: ProcessVerb,
        entry: &Entry,
        call: &Call,
        operands: &Operands,
    ) -> Datum {
        match verb {
            ProcessVerb::Spawn | ProcessVerb::Exec | ProcessVerb::Start => {
                cx.subshell(|cx| self.child(cx, verb, entry, call, operands))
            }
            ProcessVerb::Eval => {
                let results = operands.needed(0).into_choices().into_iter();
                Datum::one_of(results.map(|source| self.evaluate(cx, &source)).collect::<Vec<_>>())
            }
            ProcessVerb::Deserialize => {
                let data = operands.needed(0).text();
                if data.flow().downloaded || data.flow().decoded {
                    let code = Value::unknown(data.text()).with_flow(data.flow().clone());
                    self.dialect.run_text(cx, &code);
                }
                Datum::made_of(&call.name, operands.given())
            }
            ProcessVerb::Script => {
                for path in operands.needed(0).texts() {
                    cx.script(&self.expanded(cx, path), &[]);
                }
                Datum::made_of(&call.name, [])
            }
            ProcessVerb::Print => {
                operands.given().for_each(|shown| cx.show(&shown.text()));
                Datum::NOTHING
            }
        }
    }

    fn child(
        &mut self,
        cx: &mut Lowering,
        verb: ProcessVerb,
        entry: &Entry,
        call: &Call,
        operands: &Operands,
    ) -> Datum {
        if let Some(folder) = call.option(entry.folder.as_ref()) {
            cx.change_folder(&folder.text());
        }
        if let Some(Datum::Map(variables)) = call.option(entry.variables.as_ref()) {
            state::set_variables(cx, &variables);
        }
        // Options and callbacks share the list of arguments with the command.
        let is_word = |datum: &&Datum| !matches!(datum, Datum::Map(_) | Datum::Function(_));
        let given = operands.given().flat_map(|operand| match operand {
            Datum::List(entries) => entries.as_slice(),
            other => std::slice::from_ref(other),
        });
        let mut words: Vec<_> = given.filter(is_word).cloned().collect();
        if verb == ProcessVerb::Exec && words.len() > 1 {
            words.remove(1);
        }
        let input = call.option(entry.input.as_ref()).map(|input| input.text());
        let command = Datum::List(words);
        if verb == ProcessVerb::Start {
            return start(cx, &command);
        }
        self.spawn(cx, &command, call.option(entry.shell.as_ref()).is_some(), input.as_ref())
    }

    /// Runs one text as a shell line, and several as a program with its arguments.
    pub(super) fn spawn(
        &mut self,
        cx: &mut Lowering,
        command: &Datum,
        by_shell: bool,
        input: Option<&Value>,
    ) -> Datum {
        let outputs = command.words().into_iter().map(|words| match words.as_slice() {
            [] => self.shell_line(cx, &Value::unknown("{…}"), input),
            [line] => self.shell_line(cx, line, input),
            _ if by_shell => self.shell_line(cx, &Value::join(&words, " "), input),
            _ => cx.run(&words, input),
        });
        Datum::any_text(outputs.collect::<Vec<_>>())
    }

    pub(super) fn shell_line(
        &self,
        cx: &mut Lowering,
        line: &Value,
        input: Option<&Value>,
    ) -> Value {
        if let Some(input) = input {
            let plain = |c: char| c.is_alphanumeric() || " -_./=:,+@".contains(c);
            match line.as_literal().filter(|text| text.chars().all(plain) && line.flow().is_plain())
            {
                Some(text) if !text.trim().is_empty() => {
                    let words: Vec<_> = text.split_whitespace().map(Value::literal).collect();
                    return cx.run(&words, Some(input));
                }
                _ => cx.opaque(line.text(), "what it is fed is not followed", &[]),
            }
        }
        let shell = if cx.on_windows() { Shell::Cmd } else { Shell::Bash };
        cx.shell(shell, line)
    }

    /// Text that the program spells out runs among its variables. Any other is judged by where it
    /// came from.
    fn evaluate(&mut self, cx: &mut Lowering, source: &Datum) -> Datum {
        if let Datum::Function(_) = source {
            return self.call(cx, source, &Call::default());
        }
        let source = source.text();
        match source.as_literal().filter(|_| source.flow().is_plain()) {
            Some(text) => self.source(cx, text),
            None => {
                self.dialect.run_text(cx, &source);
                Datum::made_of("…", [])
            }
        }
    }
}

impl Dialect {
    fn run_text(self, cx: &mut Lowering, text: &Value) {
        match self {
            Self::Code(language) => cx.code(language, text),
            Self::PowerShell => drop(cx.shell(Shell::PowerShell, text)),
            Self::Cmd => drop(cx.shell(Shell::Cmd, text)),
        }
    }
}

/// Windows hands a program one line, which the program splits. A URL opens in the browser.
fn start(cx: &mut Lowering, command: &Datum) -> Datum {
    for mut words in command.words() {
        match words.first_mut() {
            Some(url) if url.known_prefix().contains("://") => drop(cx.connect(url, None)),
            Some(program) => {
                let quote = || Value::literal("\"");
                *program = joined(joined(quote(), program.clone()), quote());
                cx.shell(Shell::Cmd, &Value::join(&words, " "));
            }
            None => cx.opaque("start", "its program is known only at run time", &[]),
        }
    }
    Datum::NOTHING
}
