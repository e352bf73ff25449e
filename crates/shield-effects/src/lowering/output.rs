//! What a command prints, as far as that decides what a later one does with it.
//!
//! The command knowledge says which kind of output a command has. This file works out each kind.

use base64::Engine;

use super::{Access, Lowering, files::found, known, places::word_of, uses::Invocation};
use crate::{
    Kind, Word,
    disk::Entry,
    escapes,
    file_fact::FileFact,
    knowledge::{Output, Prints},
    path, traits,
    value::{Flow, Mark, Matches, Value},
};

impl Lowering<'_> {
    /// The output of a program that the knowledge covers.
    pub(super) fn output(&mut self, mut call: Invocation) -> Value {
        let prints = match Output::of(call.words) {
            Ok(prints) => prints,
            Err(why) => {
                self.refuse(why);
                return Value::default();
            }
        };
        let printed = call.printed.take();
        let exact = printed.or_else(|| self.exact_output(&call, &prints));
        let mut output = match (exact, call.stdin.map(Value::flow)) {
            // Piping a secret into a program that ignores it must not get the line allowed.
            (Some(exact), Some(given))
                if !prints.has(Prints::Number) && !self.run_has(known::WRAPS) =>
            {
                exact.with_flow(Flow {
                    secret: given.secret,
                    environment: given.environment,
                    printer: given.printer,
                    ..Flow::default()
                })
            }
            (Some(exact), _) => exact,
            (None, _) => self.filtered_output(&call, &prints),
        };
        let flow = output.flow_mut();
        flow.downloaded |= self.run_has(known::FETCHES);
        flow.decoded |= self.run_has(known::DECODES);
        flow.environment |= prints.has(Prints::Environment);
        if prints.has(Prints::ProcessIds) {
            flow.process_search = self.frame.run;
        }
        if (flow.secret || flow.environment) && flow.printer.is_none() {
            flow.printer = self.frame.run;
        }
        output
    }

    /// Whether a command shows only the names in the files of variables that it reads.
    pub(super) fn shows_only_variable_names(&self, words: &[Value]) -> bool {
        let is_file = |word: &&Value| {
            let files = &self.conventions.variable_files;
            word.text().contains(".env") && files.has(&path::join("/", word.text()))
        };
        let files = words.iter().rev().take_while(is_file).count();
        let rest = words.get(..words.len() - files).filter(|_| files > 0);
        rest.is_some_and(|rest| Output::of(rest).is_ok_and(|it| it.has(Prints::VariableNames)))
    }

    /// Judges `kill $(pgrep node)` as the `pkill node` that it amounts to.
    pub(super) fn lower_process_search(&mut self, words: &[Value]) {
        let search = Flow::of(words).process_search.filter(|_| self.run_has(known::SIGNALS));
        let search = search.and_then(|run| self.found.effects.get(run)?.command.as_ref());
        let Some(search) = search else { return };
        let as_value = |word: &Word| match word {
            Word::Literal(text) => Value::literal(text),
            Word::Computed(text) => Value::unknown(text),
        };
        let mut same: Vec<_> = search.words.iter().map(as_value).collect();
        let program = Output::of(&same).ok().and_then(|it| it.text_of(Prints::ProcessIds));
        if let Some((first, program)) = same.first_mut().zip(program) {
            *first = Value::literal(program);
            self.nested(|cx| cx.run(&same, None));
        }
    }

    /// The output of a program of which nothing is known.
    pub(super) fn unknown_output(&self, words: &[Value], stdin: Option<&Value>) -> Value {
        made_from(words, Flow { secret: false, ..Flow::of(words.iter().chain(stdin)) })
    }

    /// The output of inline code, which may hold whatever it read or fetched from effect `first` on.
    pub(super) fn output_since(&mut self, first: usize, stdin: Option<&Value>) -> Value {
        let mut flow = Flow::of(stdin);
        for (index, effect) in self.found.effects.iter().enumerate().skip(first) {
            match effect.kind {
                Kind::Read(_) if !effect.has(traits::LISTING) => flow.add_read(index),
                Kind::Connect { .. } => flow.downloaded = true,
                _ => {}
            }
        }
        made_from(&[], flow)
    }

    /// The output of the few programs that scripts use to build paths and commands.
    fn exact_output(&mut self, call: &Invocation, prints: &Output) -> Option<Value> {
        let (kind, text) = prints.first()?;
        let arguments = call.words.get(1..)?;
        let is_flag = |word: &&Value| word.text().starts_with('-') && word.text().len() > 1;
        let (flags, operands): (Vec<_>, Vec<_>) = arguments.iter().partition(is_flag);
        let line = match (kind, operands.as_slice()) {
            (Prints::Arguments, _) => return Some(echo(arguments)),
            (Prints::FormattedArguments, _) => return self.printf(arguments),
            (Prints::Contents, []) if flags.is_empty() => return call.stdin.cloned(),
            (Prints::Contents, _) if flags.is_empty() && operands.len() == call.contents.len() => {
                return Some(Value::join(&call.contents, ""));
            }
            (Prints::Input, _) => return call.stdin.cloned(),
            (Prints::DecodedBase64, []) => return decode_base64(call.stdin?),
            (Prints::Nothing, _) => return Some(Value::default()),
            (Prints::Variable, []) => self.variable(text),
            (Prints::FolderName, [file]) => self.edit_text(file, dirname)?,
            (Prints::BaseName, [file]) if flags.is_empty() => {
                self.edit_text(file, |it| basename(it, ""))?
            }
            (Prints::BaseName, [file, suffix]) if flags.is_empty() => {
                self.edit_text(file, |it| basename(it, suffix.as_exact()?))?
            }
            (Prints::RealPath, [file]) if !flags.iter().any(|it| it.text().starts_with("--")) => {
                word_of(&self.target_of(file, true)?)
            }
            (Prints::ProgramPath, [name]) => self.path_of_program(name)?,
            (Prints::TemporaryPath, _) => self.temporary(arguments)?,
            (Prints::Date, [format]) if is_numeric_date(format.as_exact()?) => {
                Value::marked("$(date)", Mark::Number)
            }
            (Prints::Listing, _) => self.listed(&flags, &operands)?,
            (Prints::Workspace, _) if self.in_workspace(&self.scope.cwd.as_ref()?.path) => {
                Value::literal(self.scene.folders.workspace.as_ref()?)
            }
            (Prints::PathsBeneath, _) => found(&Value::literal("."), true, Some("*")),
            (Prints::SetupCode, _) => Value::literal(":"),
            (Prints::LineNumbers, _) if is_numbered(call.stdin?) => number(call.words),
            // Given a file or a format, as in `wc -l a.txt` or `seq -f %g`, it prints more than a number.
            (Prints::Number, _)
                if !arguments.iter().any(|word| word.text().contains(['.', '/', '%']))
                    && (operands.is_empty() || call.contents.is_empty()) =>
            {
                number(call.words)
            }
            (Prints::Folder, _) => self.expand_home(&Value::literal(text)),
            _ => return None,
        };
        Some(Value::join([&line, &Value::default()], "\n"))
    }

    /// The output of any other program: unknown, but made from what it took in.
    fn filtered_output(&mut self, call: &Invocation, prints: &Output) -> Value {
        if let Some(paths) = self.filtered_paths(call, prints) {
            return paths;
        }
        let output = made_from(call.words, self.filtered_flow(call, prints));
        let one_input = call.contents.len() + usize::from(call.stdin.is_some()) == 1;
        let is_plain = one_input && call.words.iter().all(|word| word.as_exact().is_some());
        let keeps_numbers =
            one_input && prints.has(Prints::LinesInOrder) && call.stdin.is_some_and(is_numbered);
        if is_plain && prints.has(Prints::Count) {
            number(call.words)
        } else if is_plain && prints.has(Prints::NumberedLines) || keeps_numbers {
            Value::join([&number(call.words), &output], ":")
        } else {
            output
        }
    }

    /// The output, if it is a list of paths: that of `grep -l`, or of `find | head`.
    fn filtered_paths(&self, call: &Invocation, prints: &Output) -> Option<Value> {
        if prints.has(Prints::FileNames) && call.stdin.is_none() {
            let searched = self.found.effects.iter().skip(self.frame.run.unwrap_or(usize::MAX));
            let named = searched.filter_map(|effect| effect.target()).map(|target| {
                match target.recursive {
                    true => found(&word_of(target), true, Some("*")),
                    false => word_of(target),
                }
            });
            let paths = Value::join(&named.collect::<Vec<_>>(), "\n");
            return Some(paths.with_flow(Flow { found: true, ..Flow::default() }));
        }
        let arguments = call.words.get(1..)?;
        let passes_on = prints.has(Prints::SomeLines)
            && call.contents.is_empty()
            && !arguments.iter().any(|word| word.text().starts_with("--"));
        let paths = call.stdin.filter(|stdin| stdin.flow().found && passes_on)?;
        let pattern = arguments.iter().find(|word| !word.text().starts_with('-'));
        Some(narrowed(paths, pattern.filter(|_| prints.has(Prints::Matches))))
    }

    /// Where the output comes from, and whether a secret or the environment is still in it.
    fn filtered_flow(&self, call: &Invocation, prints: &Output) -> Flow {
        let arguments = call.words.iter().skip(1).map(Value::text);
        let mut flow = call.intake();
        // A program that asks for a secret on its input, as `--password-stdin` does, keeps it to itself.
        let uses_it = !self.run_has(known::INSPECTS)
            && arguments.clone().any(|word| word.ends_with("stdin") || word.contains("@-"));
        let counts = prints.has(Prints::Number) || prints.has(Prints::NoText);
        flow.secret =
            !uses_it && !counts && Flow::of(call.stdin.into_iter().chain(&call.contents)).secret;
        if flow.environment && prints.has(Prints::Matches) && !counts {
            let mut patterns =
                arguments.filter(|text| !text.starts_with('-')).flat_map(|text| text.split('|'));
            let variables = &self.conventions.variables;
            if patterns.clone().any(|pattern| variables.is_secret_search(pattern)) {
                (flow.secret, flow.printer) = (true, None);
            }
            // A search for a name shows that name alone. One for `.` or `=` shows everything.
            let is_broad = |pattern: &str| {
                pattern.chars().filter(|c| c.is_alphabetic()).count() < 2 || pattern.contains('[')
            };
            flow.environment = !prints.has(Prints::MatchesAlone) || patterns.any(is_broad);
        }
        flow.environment &= !counts && !prints.has(Prints::VariableNames);
        flow
    }

    pub(crate) fn path_of_program(&self, name: &Value) -> Option<Value> {
        let name = name.as_exact()?;
        Some(Value::literal(if name.contains('/') {
            name.into()
        } else {
            format!("/usr/bin/{name}")
        }))
    }

    /// What a plain `ls` prints: the names in a folder, or the paths that a glob matches.
    fn listed(&mut self, flags: &[&Value], operands: &[&Value]) -> Option<Value> {
        if !flags.iter().all(|flag| flag.text().chars().all(|c| "-1dtrS".contains(c))) {
            return None;
        }
        let themselves = flags.iter().any(|flag| flag.text().contains('d'));
        let names_in = |folder| Value::pattern("*").matching(Matches::In(folder));
        let mut lines = Vec::new();
        for operand in operands {
            let target = if themselves { None } else { self.target_of(operand, true) };
            let is_folder = match &target {
                Some(target) if target.glob => self.may_be_folder(target),
                Some(target) if self.entry(&target.path) == Entry::File => false,
                Some(target) if self.is_folder(&target.path) => true,
                _ => {
                    !themselves
                        && operand.as_exact().is_some_and(|it| path::extension(it).is_none())
                }
            };
            if !is_folder || operand.as_exact().is_none() {
                lines.push((*operand).clone());
            }
            lines.extend(is_folder.then(|| names_in(target.map(Into::into))));
        }
        lines.extend(operands.is_empty().then(|| names_in(self.scope.cwd.clone())));
        let flow = Flow { found: true, output: true, ..Flow::default() };
        Some(Value::join(&lines, "\n").with_flow(flow))
    }

    /// A stand-in for the name that `mktemp` makes up.
    fn temporary(&mut self, arguments: &[Value]) -> Option<Value> {
        let (mut folder, mut template, mut is_folder) = (None, None, false);
        let mut arguments = arguments.iter();
        while let Some(word) = arguments.next() {
            match word.text() {
                "-p" => folder = arguments.next().cloned(),
                "--suffix" => drop(arguments.next()),
                "-t" | "--tmpdir" => folder = Some(self.variable("TMPDIR")),
                text if text.starts_with("--tmpdir=") => {
                    folder = Some(word.after("--tmpdir=".len()))
                }
                text if text.starts_with('-') => is_folder |= text.contains('d'),
                _ => template = Some(word.clone()),
            }
        }
        let folder = folder.or_else(|| template.is_none().then(|| self.variable("TMPDIR")));
        let mut name = Value::join(
            folder.iter().chain([&template.unwrap_or_else(|| Value::literal("tmp.XXXXXX"))]),
            "/",
        );
        name.push_str(&self.found.effects.len().to_string());
        self.write(
            &name,
            Access {
                recursive: false,
                traits: &[if is_folder { traits::MAKES_FOLDER } else { known::METADATA }],
            },
            None,
        );
        let made = self.target_of(&name, true)?.path;
        self.record(&made, FileFact { whole: is_folder, ..self.fact(&made) });
        Some(name)
    }

    pub(crate) fn printf(&mut self, arguments: &[Value]) -> Option<Value> {
        let arguments = arguments.strip_prefix(&[Value::literal("--")]).unwrap_or(arguments);
        let (format, values) = arguments.split_first()?;
        let unknown = || Some(Value::join(arguments, "").blurred());
        let Some(format) = format.as_literal() else { return unknown() };
        let (mut output, mut values) =
            (Value::default().with_flow(Flow::of(arguments)), values.iter());
        loop {
            let (left, mut rest) = (values.len(), format);
            while let Some((before, directive)) = rest.split_once('%') {
                output.push_str(&escapes::decode(before));
                let (letter, after) = directive.split_at_checked(1).unwrap_or((directive, ""));
                match letter {
                    "%" => output.push_str("%"),
                    "s" | "d" => {
                        output.push(values.next().cloned().unwrap_or_else(|| Value::literal("")))
                    }
                    "b" => output.push(values.next().map_or_else(Value::default, unescaped)),
                    _ => return unknown(),
                }
                rest = after;
            }
            output.push_str(&escapes::decode(rest));
            if values.len() == 0 || values.len() == left || !self.spend(format.len() / 16) {
                output.flow_mut().decoded |= format.contains("\\x");
                return Some(output);
            }
        }
    }
}

fn made_from(words: &[Value], flow: Flow) -> Value {
    let written =
        words.first().map_or_else(String::new, |program| format!("$({} …)", program.text()));
    Value::unknown(written).with_flow(Flow { output: true, found: false, aimed: false, ..flow })
}

fn number(words: &[Value]) -> Value {
    Value::marked(made_from(words, Flow::default()).text(), Mark::Number)
}

/// Whether each line starts with its number, as after `grep -n`.
fn is_numbered(lines: &Value) -> bool {
    let mut segments = lines.segments();
    matches!((segments.next(), segments.next()), (Some((_, Some(Mark::Number))), Some((":", None))))
}

fn echo(arguments: &[Value]) -> Value {
    let is_option = |text: &str| {
        text.strip_prefix('-')
            .is_some_and(|rest| !rest.is_empty() && rest.chars().all(|c| "neE".contains(c)))
    };
    let options = arguments.iter().take_while(|word| is_option(word.text())).count();
    let has = |letter| arguments.iter().take(options).any(|word| word.text().contains(letter));
    let mut line = Value::join(arguments.iter().skip(options), " ");
    if has('e') {
        line = unescaped(&line);
    } else {
        let escapes = line.text().contains('\\');
        line.flow_mut().escapes |= escapes;
    }
    line.push_str(if has('n') { "" } else { "\n" });
    line
}

/// As `echo -e` has it, where an octal escape starts with an extra zero.
pub(super) fn unescaped(value: &Value) -> Value {
    value.map(|text, mark| match mark {
        None => {
            Value::literal(escapes::decode(&text.replace("\\01", "\\1").replace("\\00", "\\0")))
        }
        mark => Value::segment(text, mark),
    })
}

fn decode_base64(input: &Value) -> Option<Value> {
    let encoded: String =
        input.as_exact()?.chars().filter(|c| !c.is_whitespace() && *c != '=').collect();
    let bytes = base64::engine::general_purpose::STANDARD_NO_PAD.decode(encoded).ok()?;
    Some(
        Value::literal(String::from_utf8(bytes).ok()?)
            .with_flow(input.flow().clone())
            .with_flow(Flow::decoded()),
    )
}

fn dirname(file: &Value) -> Option<Value> {
    // A walk also prints the folder that it starts from, whose own folder lies outside it.
    if file.text().is_empty() {
        return Some(Value::literal("."));
    }
    let text = file
        .as_literal()
        .filter(|text| !text.ends_with("**") && !text.ends_with("**/*"))?
        .trim_end_matches('/');
    Some(match text.rfind('/') {
        None if !text.is_empty() => Value::literal("."),
        None | Some(0) => Value::literal("/"),
        Some(at) => file.slice(0..at),
    })
}

fn basename(file: &Value, suffix: &str) -> Option<Value> {
    let name = file
        .fields(|c| c == '/')
        .pop()
        .filter(|name| !name.is_computed() && name.text() != "**")?;
    Some(name.slice(0..name.text().strip_suffix(suffix).unwrap_or(name.text()).len()))
}

/// Whether `date` prints only digits and separators with this format.
fn is_numeric_date(format: &str) -> bool {
    let Some(format) = format.strip_prefix("+%") else { return false };
    format.split('%').all(|part| {
        part.strip_prefix(|c| "YymdHMSsNFTj".contains(c))
            .is_some_and(|rest| rest.chars().all(|c| "-_.:TZ".contains(c)))
    })
}

/// Some of the paths in a list. Picking them by a plain name is a search for that name.
fn narrowed(paths: &Value, pattern: Option<&Value>) -> Value {
    let name = pattern.and_then(Value::as_exact).map(|text| text.replace(['\\', '$', '^'], ""));
    let name = name.filter(|name| name.chars().all(|c| c.is_alphanumeric() || "._-".contains(c)));
    let mut lines = Vec::new();
    for mut line in paths.fields(|c| c == '\n') {
        if line.text().ends_with("/**") {
            line.push(Value::pattern("/*"));
        }
        if let Some((stem, name)) =
            line.text().strip_suffix('*').filter(|stem| stem.ends_with("**/")).zip(name.as_ref())
        {
            let mut named =
                line.slice(0..stem.len()).with_flow(Flow { aimed: true, ..Flow::default() });
            named.push_str(name);
            lines.push(named);
        }
        lines.push(line);
    }
    Value::join(&lines, "\n")
}
