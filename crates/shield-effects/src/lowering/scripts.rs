//! Program text, whether it is inline, piped in, on disk, or written earlier in the session.
//!
//! Putting a command into a script must not get it allowed. So only a file in the workspace that the
//! session left alone is excused for what Shield cannot understand in it.

use std::rc::Rc;

use sha2::{Digest, Sha256};

use super::{Access, Lowering, Shell, files::Stream, output::unescaped};
use crate::{
    bash, cmd, code,
    disk::{self, Entry, FileText},
    file_fact::{Contents, FileFact, Origin},
    knowledge::FileOperation,
    language::{Interpreter, Language},
    path, powershell, traits,
    value::{Mark, Value},
    wildcard,
};

/// A script and how it is started.
#[derive(Clone, Copy)]
struct Launch<'a> {
    /// The word that names it, which it sees as `$0`.
    word: &'a Value,
    /// None if it is started by its own name.
    interpreter: Option<Interpreter>,
    arguments: &'a [Value],
    stdin: Option<&'a Value>,
    /// It runs in the current shell.
    sourced: bool,
}

impl Lowering<'_> {
    /// Runs text in a new shell, and returns what it prints.
    pub fn shell(&mut self, shell: Shell, text: &Value) -> Value {
        self.run_text(Interpreter::Shell(shell), text, None, &[], None)
    }

    pub fn code(&mut self, language: Language, source: &Value) {
        self.run_text(Interpreter::Code(language), source, None, &[], None);
    }

    /// Runs a file, in the language that its first line or its name gives.
    pub fn script(&mut self, file: &Value, arguments: &[Value]) {
        let words = [std::slice::from_ref(file), arguments].concat();
        self.as_command(&words, &[], |cx| cx.run_file(file, None, arguments, None));
    }

    /// Runs a file in the current shell.
    pub(crate) fn source(
        &mut self,
        word: &Value,
        arguments: &[Value],
        stdin: Option<&Value>,
    ) -> Value {
        let interpreter = Some(Interpreter::Shell(Shell::Bash));
        self.frame.input = stdin.cloned().map(Rc::new);
        self.launch(Launch { word, interpreter, arguments, stdin, sourced: true })
    }

    /// Runs text in the current shell.
    pub(crate) fn evaluate(&mut self, text: &Value, stdin: Option<&Value>) -> Value {
        let interpreter = Some(Interpreter::Shell(Shell::Bash));
        self.interpret(
            text,
            Launch { word: &Value::default(), interpreter, arguments: &[], stdin, sourced: true },
        )
    }

    pub(super) fn run_file(
        &mut self,
        word: &Value,
        interpreter: Option<Interpreter>,
        arguments: &[Value],
        stdin: Option<&Value>,
    ) -> Value {
        self.launch(Launch { word, interpreter, arguments, stdin, sourced: false })
    }

    pub(super) fn run_text(
        &mut self,
        interpreter: Interpreter,
        text: &Value,
        name: Option<&Value>,
        arguments: &[Value],
        stdin: Option<&Value>,
    ) -> Value {
        let unnamed = Value::default();
        let word = name.unwrap_or(&unnamed);
        self.interpret(
            text,
            Launch { word, interpreter: Some(interpreter), arguments, stdin, sourced: false },
        )
    }

    /// Runs what comes on standard input.
    pub(super) fn run_input(
        &mut self,
        interpreter: Interpreter,
        arguments: &[Value],
        stdin: Option<&Value>,
    ) -> Value {
        let Some(text) = stdin else {
            // Whatever is typed into it later would reach no guard.
            self.opaque(
                "an interactive program",
                "it takes its commands from input that Shield does not see",
                &[],
            );
            return Value::unknown("");
        };
        self.run_text(interpreter, text, None, arguments, None)
    }

    /// Runs text that the action itself supplies.
    fn interpret(&mut self, text: &Value, launch: Launch) -> Value {
        let interpreter =
            launch.interpreter.unwrap_or_else(|| Interpreter::of_file("", text.text()));
        if let Some(file) = text.file() {
            return self.launch(Launch { word: &Value::literal(file), ..launch });
        }
        if text.flow().downloaded && is_general(interpreter) {
            match self.frame.run {
                Some(_) => self.mark_run(traits::DOWNLOADED, None),
                None => self.note_run(std::slice::from_ref(text), &[traits::DOWNLOADED]),
            }
        }
        if text.is_computed() || interpreter == Interpreter::Other {
            let why = match interpreter {
                Interpreter::Other => "Shield does not read this language",
                _ => "the program's text is known only when the line runs",
            };
            // The slashes of `s/a/b/` are no path.
            let words = if interpreter == Interpreter::Code(Language::Sed) {
                &[]
            } else {
                std::slice::from_ref(text)
            };
            self.opaque(text.text(), why, words);
            if text.flow().decoded {
                self.mark_run(traits::DECODED, None);
                self.mark(self.found.effects.len().saturating_sub(1), traits::DECODED);
            }
            if text.segments().all(|(text, mark)| {
                mark.is_some_and(|mark| mark != Mark::Fallback) || text.trim().is_empty()
            }) {
                return text.blurred();
            }
        }
        if matches!(interpreter, Interpreter::Code(_))
            && is_general(interpreter)
            && !text.flow().downloaded
        {
            self.mark_run(traits::PROJECT_CODE, None);
        }
        if text.flow().escapes && interpreter == Interpreter::Shell(Shell::Bash) {
            self.subshell(|cx| cx.lower_text(interpreter, &source_text(&unescaped(text)), launch));
        }
        let source = source_text(text);
        match text.flow().decoded {
            true => {
                self.with_trait(traits::DECODED, |cx| cx.lower_text(interpreter, &source, launch))
            }
            false => self.lower_text(interpreter, &source, launch),
        }
    }

    fn lower_text(&mut self, interpreter: Interpreter, text: &str, launch: Launch) -> Value {
        // Reading Bash is quick, and generated scripts such as `configure` are long.
        if self.frame.scripts.is_empty() || interpreter != Interpreter::Shell(Shell::Bash) {
            self.check_length(text.len());
        }
        self.budget.spend_on_parsing(text.len());
        self.spend(self.scope.variables.len() / 4);
        let outer = (!launch.sourced).then(|| {
            let child = self.scope.for_child();
            std::mem::replace(&mut self.scope, child)
        });
        let named = Some(launch.word).filter(|word| !word.text().is_empty());
        let enter = |frame: &mut super::Frame| {
            if let Interpreter::Shell(shell) = interpreter {
                (frame.command, frame.run, frame.backslashes) = (None, None, shell != Shell::Bash);
            }
        };
        let output = self.framed(enter, |cx| {
            cx.nested(|cx| match interpreter {
                Interpreter::Shell(Shell::Bash) => {
                    let line = bash::ShellText {
                        text,
                        name: named,
                        arguments: launch.arguments,
                        stdin: launch.stdin,
                        own_shell: !launch.sourced,
                    };
                    bash::lower(cx, line)
                }
                Interpreter::Shell(Shell::PowerShell) => powershell::lower(cx, text),
                Interpreter::Shell(Shell::Cmd) => cmd::lower(cx, text),
                Interpreter::Code(language) => {
                    let first = cx.found.effects.len();
                    code::lower(cx, language, text, named, launch.arguments);
                    cx.output_since(first, launch.stdin)
                }
                Interpreter::Other => Value::unknown(""),
            })
        });
        if let Some(outer) = outer {
            self.scope = outer;
        }
        output
    }

    fn launch(&mut self, launch: Launch) -> Value {
        match self.stream(launch.word) {
            Some(Stream::Pipe(text)) => {
                return self.nested(|cx| cx.interpret(&text, Launch { stdin: None, ..launch }));
            }
            Some(Stream::Null) => return Value::default(),
            Some(_) => {
                let text = self.read(launch.word, Access::FILE);
                return self.interpret(&text, launch);
            }
            None => {}
        }
        // With `set -x`, the shell prints each line of a file that it loads.
        let is_shown = launch.sourced && self.scope.traces;
        let how =
            Access { recursive: false, traits: if is_shown { &[] } else { &[traits::LOADED] } };
        let targets = self.touch(FileOperation::Read, launch.word, how);
        for (_, target) in targets.iter().filter(|_| launch.sourced) {
            self.changes.already_read.insert(target.path.clone());
            self.changes.has_read_variables |= self.conventions.variable_files.has(&target.path);
        }
        let mut output = Value::default();
        if targets.is_empty() {
            self.mark_run(
                if self.frame.project { traits::PROJECT_CODE } else { traits::UNKNOWN },
                None,
            );
            output = self.unknown_output(launch.arguments, launch.stdin);
        }
        for (_, target) in targets {
            let (mut files, complete) = self.matches(&target);
            if files.is_empty() || !complete {
                files.push(target.path.clone());
            }
            // Node and Python also take a script's name without its ending, or its folder.
            if matches!(launch.interpreter, Some(Interpreter::Code(_)))
                && path::extension(&target.path).is_none()
            {
                let fuller = [".js", ".ts", "/index.js", "/__main__.py"]
                    .map(|end| format!("{}{end}", target.path));
                files.extend(fuller.into_iter().filter(|file| self.own_fact(file).is_some()));
            }
            files.iter().for_each(|file| output.push(self.launch_file(file, launch)));
        }
        output
    }

    fn launch_file(&mut self, file: &str, launch: Launch) -> Value {
        let mut fact = self.fact(file);
        if self.changes.written_globs.iter().any(|glob| wildcard::matches_path(glob, file)) {
            fact.contents = Contents::Unknown;
        }
        self.spend(self.changes.written_globs.len());
        let earlier = self.earlier_step(file);
        let mut output = None;
        match fact.origin {
            Origin::Downloaded => self.mark_run(traits::DOWNLOADED, earlier),
            _ if self.is_running(file) => {
                self.mark_run(traits::PROJECT_CODE, None);
                self.opaque(&format!("running {file}"), "the script runs itself", launch.arguments);
            }
            Origin::Foreign | Origin::Mixed if fact.contents <= Contents::Built => {
                self.mark_run(traits::FOREIGN_CODE, earlier)
            }
            _ if fact.contents == Contents::Built => self.mark_run(traits::PROJECT_CODE, None),
            _ if fact.contents == Contents::AsFound => {
                output = self.launch_as_found(file, &fact, launch)
            }
            origin => {
                self.mark_run(
                    if origin == Origin::Local {
                        traits::PROJECT_CODE
                    } else {
                        traits::FOREIGN_CODE
                    },
                    earlier.clone(),
                );
                let earlier = earlier.map(Into::into);
                output = self.framed(
                    |frame| (frame.project, frame.earlier) = (false, earlier),
                    |cx| cx.launch_written(file, &fact, launch),
                );
            }
        }
        output.unwrap_or_else(|| self.unknown_output(launch.arguments, launch.stdin))
    }

    /// A file that the session has not changed, though it may have copied it.
    fn launch_as_found(&mut self, file: &str, fact: &FileFact, launch: Launch) -> Option<Value> {
        let source = fact.copy_of.as_deref().unwrap_or(file);
        let conventions = self.conventions;
        let sets_up = conventions.setup_scripts.has(source)
            || launch.sourced && conventions.variable_files.has(source);
        if sets_up && !self.scope.remote {
            self.mark_run(traits::PROJECT_CODE, None);
            return None;
        }
        let forgotten = self.may_be_forgotten(file) && !self.scope.remote;
        if forgotten && !self.sees_the_agents_disk() {
            self.note_forgotten_script();
        }
        let own = self.in_workspace(source) && !forgotten;
        let text = self.text_on_disk(source).or_else(|| self.text_on_disk(file));
        let interpreter = text
            .as_ref()
            .map(|it| launch.interpreter.unwrap_or_else(|| Interpreter::of_file(file, &it.text)));
        let readable = interpreter.filter(|interpreter| match interpreter {
            Interpreter::Shell(_) => true,
            Interpreter::Code(_) => !own || !is_general(*interpreter),
            Interpreter::Other => false,
        });
        let just_built = text.is_none()
            && path::ancestors(file).any(|folder| {
                !path::is_root_or_home(folder) && self.changes.built_in.contains(folder)
            })
            && self.entry(file) == Entry::Missing;
        // What a container or a server holds is the project as it was deployed.
        let deployed = self.scope.remote && !conventions.is_shared(source);
        let excused = own || just_built || deployed || self.frame.project && !forgotten;
        let kind =
            if excused || readable.is_some() { traits::PROJECT_CODE } else { traits::OUTSIDE_CODE };
        self.mark_run(kind, None);
        if kind == traits::OUTSIDE_CODE {
            self.note_unknown_use(launch.arguments);
        }
        let (interpreter, text) = readable.zip(text)?;
        let text = self.rely_on(file, text);
        Some(self.framed(
            |frame| frame.project = excused,
            |cx| cx.lower_script(file, interpreter, &text, launch),
        ))
    }

    /// A file that the session wrote or edited. It is judged as its text would be inline.
    fn launch_written(&mut self, file: &str, fact: &FileFact, launch: Launch) -> Option<Value> {
        let on_disk = self.written_on_disk(file, fact);
        let settled = on_disk.is_some() && self.fact_of_this_action(file).is_none();
        let first = on_disk.as_deref().or(fact.texts.first().map(|text| &**text)).unwrap_or("");
        let interpreter = launch.interpreter.unwrap_or_else(|| Interpreter::of_file(file, first));
        let doubt = match interpreter {
            Interpreter::Other if launch.interpreter.is_some() => None,
            Interpreter::Other => {
                Some("Shield does not read the language that its first line names")
            }
            _ if fact.contents == Contents::Unknown && !settled => {
                Some("this session wrote it, and Shield has not seen all that it holds")
            }
            _ => None,
        };
        if let Some(why) = doubt {
            self.opaque(&format!("running {file}"), why, launch.arguments);
        }
        let mut outputs = Vec::new();
        outputs.extend(
            on_disk.as_ref().map(|text| self.lower_script(file, interpreter, text, launch)),
        );
        // An edit that has reached the disk was judged there, with the lines around it.
        let unseen = fact.texts.iter().filter(|text| {
            !on_disk.as_ref().is_some_and(|on_disk| match fact.contents {
                Contents::Known => *on_disk == ***text,
                _ => settled && on_disk.contains(&***text),
            })
        });
        for text in unseen {
            let own = launch.interpreter.is_none() && text.starts_with("#!");
            let interpreter = if own { Interpreter::of_file(file, text) } else { interpreter };
            // An edit that the disk lacks was most likely edited over. A fragment such as `fi; rm "$x"`
            // cannot be understood by itself, so only what it plainly does counts.
            let stale = settled && fact.contents != Contents::Known;
            outputs.push(self.framed(
                |frame| frame.project |= stale,
                |cx| cx.lower_script(file, interpreter, text, launch),
            ));
        }
        outputs.into_iter().reduce(|one, other| Value::join([&one, &other], "").blurred())
    }

    /// What the disk has of a file that the session wrote, unless this action replaces that.
    pub(super) fn written_on_disk(&mut self, file: &str, fact: &FileFact) -> Option<String> {
        let source =
            fact.copy_of.as_deref().filter(|_| self.entry(file) == Entry::Missing).unwrap_or(file);
        let text = (!self.changes.replaced.contains(file)).then(|| self.text_on_disk(source))??;
        Some(self.rely_on(file, text))
    }

    /// Makes a file's text part of the action's hash. If only its start was read, the rest is opaque.
    pub(super) fn rely_on(&mut self, file: &str, FileText { text, is_whole }: FileText) -> String {
        if !is_whole {
            self.cut_short(&format!("running {file}"), "it is longer than the limit of 1 MiB");
        }
        self.found.scripts.push(Sha256::digest(&text).into());
        text
    }

    /// Lowers text that a build tool may run. If it is `excused`, only what it plainly does counts.
    pub(super) fn lower_build_input(
        &mut self,
        file: &str,
        interpreter: Interpreter,
        text: &str,
        excused: bool,
    ) {
        let word = Value::literal(file);
        let launch = Launch {
            word: &word,
            interpreter: Some(interpreter),
            arguments: &[],
            stdin: None,
            sourced: false,
        };
        let earlier = self.earlier_step(file).map(Into::into);
        self.framed(
            |frame| (frame.project, frame.earlier) = (excused, earlier),
            |cx| {
                let output = cx.lower_script(file, interpreter, text, launch);
                cx.show(&output);
            },
        );
    }

    pub(super) fn text_on_disk(&mut self, file: &str) -> Option<FileText> {
        let found = (self.entry(file) == Entry::File).then(|| disk::text(file))??;
        self.spend(8 + found.text.len() / 256).then_some(found)
    }

    /// Whether the reader is within this script, so that following it again would never end.
    pub(super) fn is_running(&self, file: &str) -> bool {
        self.frame.scripts.iter().any(|running| **running == *file)
    }

    /// A script has a budget of its own: passing it is no fault of the action, so it is opaque.
    fn lower_script(
        &mut self,
        file: &str,
        interpreter: Interpreter,
        text: &str,
        launch: Launch,
    ) -> Value {
        let outermost = self.frame.scripts.is_empty() && !self.budget.is_refused();
        if outermost {
            self.budget.switch_allowance();
        }
        self.frame.scripts.push(file.into());
        let text = text.trim_start_matches('\u{feff}').replace('\0', "");
        let output =
            self.with_trait(traits::SCRIPTED, |cx| cx.lower_text(interpreter, &text, launch));
        self.frame.scripts.pop();
        if outermost {
            self.budget.switch_allowance();
            if let Some(why) = self.budget.forgive() {
                self.cut_short(&format!("running {file}"), &why);
            }
        }
        output
    }
}

/// Whether programs in the language can do anything, as against a query or a filter of text.
fn is_general(interpreter: Interpreter) -> bool {
    use Language::{Awk, Mongo, Redis, Sed, Sql};
    !matches!(interpreter, Interpreter::Code(Awk | Sed | Sql | Redis | Mongo))
}

/// A value as a program's text. A number that is not known is given as one that is.
pub(super) fn source_text(value: &Value) -> String {
    value
        .segments()
        .map(|(text, mark)| if mark == Some(Mark::Number) { "1" } else { text })
        .collect()
}
