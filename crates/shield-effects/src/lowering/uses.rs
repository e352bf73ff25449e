//! Turns what the command knowledge says of a program's arguments into effects.

use super::{
    Access, Lowering, Search,
    files::found,
    known,
    places::{REMOTE_HOME, word_of},
};
use crate::{
    Target, escapes,
    file_fact::Contents,
    knowledge::{Arg, Feed, FileOperation, Filter, Reading, Source, Transfer, Use},
    language::Interpreter,
    scope::Scope,
    traits,
    value::{Flow, Value},
};

/// For how many lines of input a command is followed one by one.
const MOST_ITEMS: usize = 256;

/// One command while its uses are lowered.
pub(super) struct Invocation<'a> {
    pub words: &'a [Value],
    pub stdin: Option<&'a Value>,
    /// What it shows of the files that it reads, if anything.
    search: Option<Search>,
    /// Its files hold variables, and it shows their names alone, as `cut -d= -f1 .env` does.
    shows_only_names: bool,
    /// The contents of each file that it reads.
    pub contents: Vec<Value>,
    /// What the commands and programs within it print.
    pub printed: Option<Value>,
    /// The paths that it finds.
    found: Vec<Value>,
}

impl Invocation<'_> {
    /// Where all that it takes in comes from.
    pub fn intake(&self) -> Flow {
        Flow::of(self.words.iter().chain(self.stdin).chain(&self.contents))
    }

    fn print(&mut self, output: Value) {
        self.printed.get_or_insert_default().push(output);
    }
}

impl Lowering<'_> {
    pub(super) fn run_known(
        &mut self,
        words: &[Value],
        reading: &Reading,
        stdin: Option<&Value>,
    ) -> Value {
        let mut names: Vec<&str> = reading.traits.iter().map(|name| &**name).collect();
        let unknown = names.contains(&traits::UNKNOWN);
        if unknown && self.frame.project {
            names.retain(|name| *name != traits::UNKNOWN);
            names.push(traits::PROJECT_CODE);
        }
        // A formatter or a compiler reads a tree, but prints only what it has to say about source code.
        let shows_files = names.contains(&known::INSPECTS) && !reading.filter.quiet;
        let search = shows_files.then(|| self.search_of(&reading.filter, words));
        let mut call = Invocation {
            words,
            stdin,
            search,
            shows_only_names: self.shows_only_variable_names(words),
            contents: Vec::new(),
            printed: None,
            found: Vec::new(),
        };
        let lower = |cx: &mut Self| {
            cx.subshell(|cx| {
                reading
                    .folders
                    .iter()
                    .for_each(|folder| cx.change_real_folder(&cx.value(folder, words)));
                reading.variables.iter().for_each(|pair| cx.set_pair(&cx.value(pair, words)));
                if unknown && !cx.frame.project {
                    cx.note_unknown_use(words.get(1..).unwrap_or(&[]));
                }
                let first_effect = cx.found.effects.len();
                cx.apply_settings();
                cx.note_forwarded_ports(words);
                cx.note_database_use(words);
                cx.lower_emptied_folders(words);
                cx.lower_process_search(words);
                cx.lower_build(words);
                cx.note_git(words);
                // What it writes, sends or runs can only hold what it has read.
                let (first, then): (Vec<_>, Vec<_>) = reading.uses.iter().partition(|used| {
                    matches!(used, Use::File { access: FileOperation::Read, .. } | Use::Find { .. })
                });
                first.into_iter().for_each(|used| cx.lower_use(used, &mut call, &Flow::default()));
                let intake = call.intake();
                then.into_iter().for_each(|used| cx.lower_use(used, &mut call, &intake));
                cx.excuse_local_inserts(words, first_effect);
                if call.printed.is_none() && !call.found.is_empty() {
                    let paths = Value::join(&call.found, "\n");
                    let formats = |word: &Value| {
                        word.text().ends_with("printf") || word.text().starts_with("--format")
                    };
                    call.printed = Some(if words.iter().any(formats) {
                        cx.unknown_output(words, None)
                    } else {
                        paths
                    });
                }
                cx.output(call)
            })
        };
        match names.as_slice() {
            [known::WRAPS] => self.as_wrapper(words, &names, lower),
            _ => self.as_command(words, &names, lower),
        }
    }

    fn lower_use(&mut self, used: &Use, call: &mut Invocation, intake: &Flow) {
        let (words, stdin) = (call.words, call.stdin);
        if !self.spend(1 + intake.reads.len() / 16) {
            return;
        }
        match used {
            Use::File { access, path, recursive, traits } => {
                let mut names: Vec<&str> = traits.iter().map(|name| &**name).collect();
                let lists = *access == FileOperation::Read && call.shows_only_names;
                names.extend(lists.then_some(traits::LISTING));
                let (file, how) = (
                    self.path_value(path, words),
                    Access { recursive: *recursive, traits: &names },
                );
                match access {
                    FileOperation::Read => {
                        call.contents.push(self.search(&file, how, call.search.as_ref()))
                    }
                    FileOperation::Write => {
                        self.write(&file, how, Some(&written_by(call, intake)));
                        self.note_new_worktree();
                    }
                    FileOperation::Delete if names.contains(&known::EMPTIED) => {
                        self.empty_folder(&file)
                    }
                    FileOperation::Delete => self.delete(&file, how),
                }
            }
            Use::Transfer { how, sources, destination, into, recursive } => {
                let to = self.path_value(destination, words);
                let sources: Vec<_> = sources.iter().map(|it| self.path_value(it, words)).collect();
                let is_several = sources.len() > 1;
                // `cp a $(ls empty) b` is `cp a b`.
                let may_be_one = is_several
                    && sources.iter().filter(|it| !it.may_vanish()).count() <= 1
                    && self.may_be_no_folder(&to);
                for mut from in sources {
                    if *how == Transfer::Link && !is_symbolic(words) {
                        from = self.as_written(&from).map_or(from, |target| word_of(&target));
                    }
                    self.transfer(*how, &from, &to, *into || is_several, *recursive);
                    if may_be_one {
                        self.transfer(*how, &from, &to, false, *recursive);
                    }
                }
            }
            Use::Unpack { archive, into } => {
                let contents = archive
                    .as_ref()
                    .map(|file| self.read(&self.path_value(file, words), Access::FILE));
                let contents = contents.as_ref().or(stdin);
                // An archive that the session made could hold any script, under any name.
                let made = contents.and_then(Value::file).is_some_and(|file| {
                    self.own_fact(file).is_some_and(|fact| fact.contents == Contents::Unknown)
                });
                let how = Access {
                    recursive: true,
                    traits: if made {
                        &[known::UNPACKED, traits::FOREIGN_CODE]
                    } else {
                        &[known::UNPACKED]
                    },
                };
                // The listing lets a rule tell unpacking into `~/.ssh` from unpacking into `~` above it.
                let into = self.path_value(into, words);
                self.list(&into, false, None);
                self.write(&into, how, contents.map(Value::blurred).as_ref());
            }
            Use::Connect { address, port, sends } => {
                let carried = if *sends { intake.clone() } else { Flow::of(words) };
                let mut address = self.value(address, words);
                let is_bare = address.as_literal().is_some_and(|host| !host.contains(':'));
                if let Some(port) = port.filter(|_| is_bare) {
                    address.push_str(&format!(":{port}"));
                }
                self.connect_with(&address, *sends, &carried);
            }
            Use::Remote { name, sends } => {
                self.use_remote(known_name(name), sends.then_some(intake))
            }
            Use::Repository(place) => self.use_repository(&self.value(place, words)),
            Use::SetsRemote { name } => self.set_remote(known_name(name)),
            Use::Run { words: inner, remote, feed } => {
                let inner: Vec<_> = inner.iter().map(|word| self.value(word, words)).collect();
                let output =
                    self.remotely_if(*remote, |cx| cx.nested(|cx| cx.run_fed(inner, feed, call)));
                call.print(output);
            }
            Use::Code { language, source, arguments, remote } => {
                let interpreter = Interpreter::named(language);
                let arguments: Vec<_> =
                    arguments.iter().map(|word| self.value(word, words)).collect();
                let output = match source {
                    Source::Inline(parts) => {
                        let text = Value::join(
                            &parts.iter().map(|part| self.value(part, words)).collect::<Vec<_>>(),
                            "",
                        );
                        self.remotely_if(*remote, |cx| {
                            cx.run_text(interpreter, &text, None, &arguments, stdin)
                        })
                    }
                    Source::File(file) => {
                        let file = self.path_value(file, words);
                        self.remotely_if(*remote, |cx| {
                            cx.run_file(&file, Some(interpreter), &arguments, stdin)
                        })
                    }
                    Source::Input => {
                        self.remotely_if(*remote, |cx| cx.run_input(interpreter, &arguments, stdin))
                    }
                };
                if matches!(interpreter, Interpreter::Shell(_)) {
                    call.print(output);
                } else {
                    call.contents.push(output.blurred());
                }
            }
            Use::Find { roots, names, narrowed, deletes } => {
                for root in roots {
                    let root = self.path_value(root, words);
                    self.read(&root, Access { recursive: true, traits: &[traits::LISTING] });
                    let named = names.iter().map(|name| {
                        found(&root, true, Some(if name.computed { "*" } else { &name.text }))
                    });
                    let mut paths: Vec<_> = named.collect();
                    if paths.is_empty() {
                        paths.push(found(&root, true, narrowed.then_some("*")));
                    }
                    paths
                        .iter()
                        .filter(|_| *deletes)
                        .for_each(|paths| self.delete(paths, Access::FILE));
                    call.found.extend(paths);
                }
            }
            Use::Patch { file } => {
                let text = file
                    .as_ref()
                    .map(|file| self.read(&self.path_value(file, words), Access::FILE));
                self.patch(text.as_ref().or(stdin).unwrap_or(&Value::unknown("")));
            }
            Use::PrintsVariable { name } => call.print(match known_name(name) {
                Some(name) => self.variable(name),
                None => self.environment(),
            }),
            Use::Prose(text) => self.prose(&text.text),
            Use::Opaque { what, why } => self.opaque(what, why, words.get(1..).unwrap_or(&[])),
        }
    }

    /// Runs a nested command with the words that `xargs` or `find` adds to it.
    fn run_fed(&mut self, words: Vec<Value>, feed: &Feed, call: &Invocation) -> Value {
        let (placeholder, items) = match feed {
            Feed::Nothing => return self.run(&words, call.stdin),
            Feed::Found if !words.iter().any(|word| word.text().contains("{}")) => {
                return self.run(&words, None);
            }
            Feed::Found => (Some("{}"), call.found.clone()),
            Feed::Input { placeholder, delimiter } => {
                let lines = placeholder.as_ref().map(|_| "\n");
                (placeholder.as_deref(), self.items(call.stdin, delimiter.as_deref().or(lines)))
            }
        };
        let Some(placeholder) =
            placeholder.filter(|text| words.iter().any(|word| word.text().contains(text)))
        else {
            return self.run(&[words, items].concat(), None);
        };
        if items.len() > MOST_ITEMS {
            self.cut_short("a command's input", "it has more lines than Shield follows one by one");
        }
        let items =
            if items.len() > MOST_ITEMS { vec![Value::join(&items, "").blurred()] } else { items };
        let mut output = Value::default();
        for item in &items {
            let copies: usize =
                words.iter().map(|word| word.text().matches(placeholder).count()).sum();
            if self.spend(copies * item.weight() / 16) {
                let item = &item.clone().one_at_a_time();
                let words: Vec<_> =
                    words.iter().map(|word| word.replace(placeholder, item)).collect();
                output.push(self.run(&words, None));
            }
        }
        output
    }

    /// The words that `xargs` makes of its input. With no `delimiter` they end at any space.
    fn items(&mut self, stdin: Option<&Value>, delimiter: Option<&str>) -> Vec<Value> {
        let Some(stdin) = stdin else { return vec![Value::unknown("")] };
        let unquoted = |text: Value| {
            ["'", "\"", "\\"]
                .iter()
                .fold(text, |text, quote| text.replace(quote, &Value::default()))
        };
        let delimiter = delimiter.map(escapes::decode);
        let at_spaces = delimiter.is_none() && !stdin.text().contains('\0');
        let ends = |c: char| {
            matches!(c, '\n' | '\0')
                || at_spaces && c.is_whitespace()
                || delimiter.as_ref().is_some_and(|it| it.starts_with(c))
        };
        let pieces = |name: &str| match at_spaces {
            true => unquoted(Value::literal(name)).split(ends),
            false => Value::literal(name).split(ends),
        };
        let mut items = Vec::new();
        for item in unquoted(stdin.clone()).fields(ends) {
            let may_split = at_spaces || delimiter.iter().any(|it| it != "\n" && it != "\0");
            let strays = if may_split { self.stray_words(&item, pieces) } else { Vec::new() };
            items.extend(item.with_strays(strays));
        }
        items
    }

    /// Lowers `inner` on another machine, if `remote`.
    fn remotely_if<T>(&mut self, remote: bool, inner: impl FnOnce(&mut Self) -> T) -> T {
        if !remote {
            return inner(self);
        }
        self.subshell(|cx| {
            cx.scope = Scope {
                cwd: Some(Target::file(REMOTE_HOME.into()).into()),
                remote,
                ..Scope::default()
            };
            cx.with_trait(traits::REMOTE, inner)
        })
    }

    fn search_of(&self, filter: &Filter, words: &[Value]) -> Search {
        let values = |args: &[Arg]| args.iter().map(|arg| self.value(arg, words)).collect();
        Search {
            patterns: values(&filter.patterns),
            includes: values(&filter.includes),
            excludes: values(&filter.excludes),
            ignore_files: values(&filter.ignore_files),
        }
    }

    fn set_pair(&mut self, pair: &Value) {
        match pair.known_prefix().split_once('=') {
            Some((name, _)) => self.set_variable(name, pair.after(name.len() + 1)),
            None => self.opaque(pair.text(), "it sets a variable whose name is not known", &[]),
        }
    }

    fn value(&self, arg: &Arg, words: &[Value]) -> Value {
        match arg.word.and_then(|index| words.get(index)) {
            Some(word)
                if word.text().get(arg.start..arg.start + arg.text.len()) == Some(&arg.text) =>
            {
                word.slice(arg.start..arg.start + arg.text.len())
            }
            Some(word) if arg.computed => Value::unknown(&arg.text).with_flow(word.flow().clone()),
            Some(word) if word.as_exact().is_none() => Value::pattern(&arg.text),
            _ if arg.computed => Value::unknown(&arg.text),
            _ => Value::literal(&arg.text),
        }
    }

    /// As [`Self::value`], with the `~` of an implied path or of `--file=~/x` expanded.
    fn path_value(&self, arg: &Arg, words: &[Value]) -> Value {
        match arg.word {
            None if !arg.computed => self.expand_home(&Value::pattern(&arg.text)),
            // A quoted `~/x` is no home to the shell, but it is to many programs, and it is what was meant.
            _ => self.expand_home(&self.value(arg, words)),
        }
    }
}

/// What a program writes to a file. Only `tee` and its like are known to pass on their input.
fn written_by(call: &Invocation, intake: &Flow) -> Value {
    match (call.words.first().map(Value::text), call.stdin) {
        (Some("tee" | "sponge"), Some(stdin)) => stdin.clone(),
        _ => Value::unknown("").with_flow(Flow { secret: false, ..intake.clone() }),
    }
}

fn is_symbolic(words: &[Value]) -> bool {
    let flag = |text: &str| {
        text.starts_with("--sym")
            || text.starts_with('-') && !text.starts_with("--") && text.contains('s')
    };
    let relative = |text: &str| {
        text.starts_with("--rel")
            || !text.starts_with("--") && text.starts_with('-') && text.contains('r')
    };
    words.iter().any(|word| flag(word.text())) && !words.iter().any(|word| relative(word.text()))
}

fn known_name(name: &Option<Arg>) -> Option<&str> {
    name.as_ref().filter(|name| !name.computed).map(|name| name.text.as_str())
}
