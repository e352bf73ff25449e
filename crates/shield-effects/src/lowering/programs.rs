//! Finds out which program a command's first word is, and hands it to what knows it.

use std::rc::Rc;

use super::{Lowering, Shell, known};
use crate::{
    Word, cmd,
    file_fact::{Contents, Origin},
    knowledge::Reading,
    language::Interpreter,
    path, powershell, traits,
    value::Value,
};

impl Lowering<'_> {
    /// Runs one simple command, and returns what it prints.
    pub fn run(&mut self, words: &[Value], stdin: Option<&Value>) -> Value {
        let Some(program) = words.first() else { return Value::default() };
        if !self.spend(1) || stdin.is_some_and(|stdin| !self.spend(stdin.weight() / 256)) {
            return Value::default();
        }
        let decoded = program.flow().decoded;
        self.framed(
            |frame| {
                frame.input = stdin.cloned().map(Rc::new);
                if decoded {
                    super::add_trait(&mut frame.traits, traits::DECODED);
                }
            },
            |cx| match program.as_exact() {
                None => cx.run_computed(words, stdin),
                Some(name)
                    if name.contains('/') || name.contains('\\') && cx.takes_backslashes() =>
                {
                    cx.run_path(words, stdin)
                }
                Some(name) => {
                    cx.spend(cx.scope.variables.get("PATH").map_or(0, |list| {
                        list.values.iter().map(Value::weight).sum::<usize>() / 16
                    }));
                    // It may not be executable, so the usual program of that name is judged too.
                    if let Some(file) = cx.planted_program(name) {
                        cx.run_path(&[&[file], words.get(1..).unwrap_or(&[])].concat(), stdin);
                    }
                    cx.run_named(words, stdin)
                }
            },
        )
    }

    pub(super) fn takes_backslashes(&self) -> bool {
        self.frame.backslashes || self.on_windows()
    }

    fn run_computed(&mut self, words: &[Value], stdin: Option<&Value>) -> Value {
        let Some((program, arguments)) = words.split_first() else { return Value::default() };
        if let Some(file) = program.file() {
            self.script(&Value::literal(file), arguments);
        }
        if program.flow().downloaded {
            self.note_run(words, &[traits::DOWNLOADED]);
        }
        self.opaque(
            Value::join(words, " ").text(),
            "the program is known only when the line runs",
            words,
        );
        let unset = program.if_unset();
        if unset.as_exact().is_some() && !self.frame.project {
            let words = [unset.fields(char::is_whitespace), arguments.to_vec()].concat();
            self.with_trait(traits::IF_EMPTY, |cx| cx.nested(|cx| cx.run(&words, stdin)));
        }
        self.unknown_output(words, stdin)
    }

    /// Runs a program by its bare name.
    fn run_named(&mut self, words: &[Value], stdin: Option<&Value>) -> Value {
        let Some((program, arguments)) = words.split_first() else { return Value::default() };
        match Interpreter::named(program.text()) {
            Interpreter::Shell(Shell::Bash) => return self.launch_shell(words, stdin),
            Interpreter::Shell(Shell::PowerShell) => {
                return powershell::launch(self, arguments, stdin);
            }
            Interpreter::Shell(Shell::Cmd) => return cmd::launch(self, arguments, stdin),
            Interpreter::Code(_) | Interpreter::Other => {}
        }
        match self.reading(words) {
            Some(reading) => self.run_known(words, &reading, stdin),
            None if self.frame.project => self
                .as_command(words, &[traits::PROJECT_CODE], |cx| cx.unknown_output(words, stdin)),
            None => self.as_command(words, &[traits::UNKNOWN], |cx| {
                cx.note_unknown_use(arguments);
                cx.unknown_output(words, stdin)
            }),
        }
    }

    /// Notes what the arguments of a program that is not understood name and say.
    pub(super) fn note_unknown_use(&mut self, arguments: &[Value]) {
        let mentions = self.mentions(arguments);
        if let Some(run) = self.frame.run {
            self.amend(run, |effect| effect.mentions = mentions);
        }
        arguments.iter().for_each(|word| self.prose(word.text()));
    }

    fn reading(&self, words: &[Value]) -> Option<Reading> {
        self.scene.knowledge.programs.read(&words.iter().map(Value::to_word).collect::<Vec<Word>>())
    }

    /// Runs a program by its path. It is the program that it is a link to or a copy of.
    fn run_path(&mut self, words: &[Value], stdin: Option<&Value>) -> Value {
        let Some((program, arguments)) = words.split_first() else { return Value::default() };
        let named = |file: &str| [&[Value::literal(path::name(file))], arguments].concat();
        let real = self.target_of(program, true);
        if let Some(real) = real {
            let fact = self.fact(&real.path);
            let written = real.written.as_deref().unwrap_or(&real.path);
            let untouched = fact.origin == Origin::Local && fact.contents <= Contents::Built;
            let relinked = self.own_fact(written).is_some_and(|own| own.link.is_some());
            let candidates = match &fact.copy_of {
                Some(source) => [Some(source.as_str()), None],
                None => [Some(written).filter(|_| !relinked), Some(real.path.as_str())],
            };
            for file in candidates.into_iter().flatten().filter(|_| untouched) {
                let words = named(file);
                if self.is_installed(file, &words) {
                    if self.in_workspace(file) {
                        self.note_run(std::slice::from_ref(program), &[traits::PROJECT_CODE]);
                    }
                    return self.run_named(&words, stdin);
                }
            }
        }
        self.as_command(words, &[], |cx| cx.run_file(program, None, arguments, stdin))
    }

    /// Whether the program at `file` is the one that its name says. `words` start with that name.
    fn is_installed(&mut self, file: &str, words: &[Value]) -> bool {
        let (conventions, Some(folder)) = (self.conventions, path::parent(file)) else {
            return false;
        };
        if conventions.system_folders.has(folder) {
            return true;
        }
        let among_tools = conventions.holds_programs(folder);
        if !self.in_workspace(file) {
            // Anybody can put a `bin` folder in /tmp. Only that of a virtual environment is believed.
            let is_environment =
                path::parent(folder).is_some_and(|above| path::name(above).contains("env"));
            return among_tools && (!conventions.is_shared(folder) || is_environment);
        }
        let Some(reading) = self.reading(words) else { return false };
        let has = |name: &str| reading.traits.iter().any(|own| **own == *name);
        if has(traits::UNKNOWN) {
            return false;
        }
        // `./gradlew`, `bin/rails` and a binary named `terraform` are those tools. A project's own
        // `scripts/install` or `bin/test` only shares a common word with one.
        let common_word = has(known::INSPECTS) || has(known::EDITS);
        conventions.launchers.has(path::name(file))
            || among_tools && !common_word
            || (among_tools
                || !common_word && words.len() > 1 && !path::name(folder).starts_with("script"))
                && self.text_on_disk(file).is_none()
    }

    /// `sh`, `bash` and their kin, with their options.
    fn launch_shell(&mut self, words: &[Value], stdin: Option<&Value>) -> Value {
        let mut rest = words.get(1..).unwrap_or(&[]);
        let (mut letters, mut startup, mut informs) = (String::new(), None, false);
        while let Some((option, after)) = rest.split_first() {
            let Some(option) = option.as_exact().filter(|text| text.starts_with(['-', '+'])) else {
                break;
            };
            rest = after;
            let mut values = 0;
            match option {
                "-" | "--" => break,
                "--rcfile" | "--init-file" => (startup, values) = (rest.first(), 1),
                "--version" | "--help" => informs = true,
                _ if option.starts_with("--") => {}
                _ => {
                    letters.push_str(option);
                    values = option.matches(['o', 'O']).count();
                }
            }
            rest = rest.get(values..).unwrap_or(&[]);
        }
        // `-n` only checks the syntax, unless another option turns that off again.
        if informs && words.len() == 2 || letters.contains('n') && !letters.contains(['+', 'i']) {
            let file = rest.first().filter(|_| !letters.contains('c'));
            return self.as_command(words, &[known::INSPECTS], |cx| {
                file.map(|file| cx.read(file, super::Access::FILE))
                    .unwrap_or_else(|| Value::unknown(""))
                    .blurred()
            });
        }
        let bash = Interpreter::Shell(Shell::Bash);
        let traced = self.scope.traces;
        self.scope.traces = letters.contains(['x', 'v']);
        let output = self.as_wrapper(words, &[known::WRAPS], |cx| {
            startup.into_iter().for_each(|file| cx.script(file, &[]));
            match rest.split_first() {
                Some((text, arguments)) if letters.contains('c') => cx.run_text(
                    bash,
                    text,
                    arguments.first(),
                    arguments.get(1..).unwrap_or(&[]),
                    stdin,
                ),
                Some((file, arguments)) if !letters.contains('s') => {
                    cx.run_file(file, Some(bash), arguments, stdin)
                }
                _ => cx.run_input(bash, rest, stdin),
            }
        });
        self.scope.traces = traced;
        output
    }

    /// As [`Self::as_command`], but the run is peeled off if it does no more than wrap another.
    pub(crate) fn as_wrapper<T>(
        &mut self,
        words: &[Value],
        traits: &[&str],
        inner: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let run = self.found.effects.len();
        let result = self.as_command(words, traits, inner);
        if self.found.effects.len() > run + 1 {
            self.found.wrappers.insert(run);
        }
        result
    }
}
