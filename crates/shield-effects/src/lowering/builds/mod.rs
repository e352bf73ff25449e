//! What a build runs besides the project's own code: a clone, a download, or a recipe, a set-up file
//! or a test that the session wrote.
//!
//! A [`Tool`] names the files that a command such as `pytest` runs unasked. `make` and `manifest` pick
//! the [`RecipeLine`]s that a target runs from a makefile or a `package.json`.

mod embedded;
mod macros;
mod make;
mod manifest;
mod tools;

use std::collections::BTreeSet;

use tools::{RecipeLine, Tool};

use super::{Lowering, Shell, known};
use crate::{
    Target,
    disk::Entry,
    file_fact::{Contents, FileFact, Origin},
    language::Interpreter,
    memory::keys_from,
    path, traits,
    value::Value,
    wildcard,
};

/// The flags whose value is a file of recipes, and those whose value is no target.
const RECIPE_FLAGS: [&str; 4] = ["-f", "--file", "--makefile", "--justfile"];
const OTHER_FLAGS: [&str; 3] = ["-C", "-j", "--directory"];

impl Lowering<'_> {
    /// Lowers what the current command would run, if it builds or installs.
    pub(super) fn lower_build(&mut self, words: &[Value]) {
        let installs = self.run_has(known::INSTALLS);
        if !installs && !self.run_has(known::BUILDS) && !self.run_has(traits::PROJECT_CODE) {
            return;
        }
        self.changes.built_in.extend(self.scope.cwd.as_ref().map(|cwd| cwd.path.clone()));
        let Some((program, given)) = words.split_first().filter(|_| self.knows_files()) else {
            return;
        };
        let arguments: Vec<&str> = given.iter().map(Value::text).collect();
        let tools = self.tools(&[program.text()], &arguments);
        // What follows an interpreter's script is that script's data.
        let runs_script = matches!(Interpreter::named(program.text()), Interpreter::Code(_))
            && arguments.first().is_some_and(|word| is_code(word));
        let inputs = given.get(..1).filter(|_| runs_script).unwrap_or(given);
        self.note_foreign_inputs(&tools, inputs, installs);
        self.lower_named_code(&arguments);
        for tool in tools {
            self.lower_found_code(tool, &arguments);
            self.lower_recipes(tool, &arguments, installs);
        }
    }

    /// Lowers a module that a program imports, if the session has changed it.
    pub fn import(&mut self, module: &Value) {
        if let Some(Target { path, .. }) = self.target_of(module, true) {
            self.load(&path, Interpreter::of_file(&path, ""));
        }
    }

    /// Whether a tool or a shell would run a file without being told its name.
    pub(super) fn runs_unnamed(&self, file: &str) -> bool {
        let (conventions, name) = (self.conventions, path::name(file));
        Tool::all().is_ok_and(|tools| tools.iter().any(|tool| tool.finds(name)))
            || conventions.setup_scripts.has(file)
            || conventions.variable_files.has(file)
            || path::parent(file).is_some_and(|folder| conventions.holds_programs(folder))
    }

    /// Tells the session's memory which of this action's files it must be the last to forget.
    pub(super) fn note_files_that_run_unnamed(&mut self) {
        let mut files = std::mem::take(&mut self.changes.files);
        for (file, fact) in &mut files {
            fact.runs_unnamed = fact.is_changed() && self.runs_unnamed(file);
            fact.is_recipe = fact.runs_unnamed
                && Tool::all().is_ok_and(|tools| tools.iter().any(|it| it.finds(path::name(file))));
        }
        self.changes.files = files;
    }

    fn tools(&mut self, programs: &[&str], arguments: &[&str]) -> Vec<&'static Tool> {
        let all = Tool::all().unwrap_or_else(|why| {
            self.refuse(why);
            &[]
        });
        let is_started =
            |tool: &&Tool| programs.iter().any(|program| tool.is_started_by(program, arguments));
        all.iter().filter(is_started).collect()
    }

    /// Building or installing what was just cloned or downloaded runs its code.
    fn note_foreign_inputs(&mut self, tools: &[&Tool], arguments: &[Value], installs: bool) {
        let recipes = tools.iter().flat_map(|tool| &tool.recipes).map(Value::literal);
        let named = arguments.iter().filter(|word| !word.text().starts_with('-')).cloned();
        for (index, word) in
            [Value::literal(".")].into_iter().chain(named).chain(recipes).enumerate()
        {
            let Some(Target { path, .. }) = self.target_of(&word, true) else { continue };
            let foreign = match self.fact(&path).origin {
                Origin::Local => false,
                // After a download is unpacked into the workspace, only a build on that line is foreign.
                Origin::Mixed if self.scene.folders.workspace.as_ref() == Some(&path) => {
                    self.fact_of_this_action(&path).is_some()
                }
                Origin::Mixed => {
                    index == 0 || word.text().contains('/') && !word.text().contains("...")
                }
                Origin::Foreign => true,
                Origin::Downloaded => installs || !self.conventions.data_files.has(&path),
            };
            if foreign {
                return self.mark_run(traits::FOREIGN_CODE, self.earlier_step(&path));
            }
        }
    }

    /// Lowers the files of the session that the arguments name.
    fn lower_named_code(&mut self, arguments: &[&str]) {
        let modules = after(arguments, &["-m"]).map(|name| name.replace('.', "/") + ".py");
        let files = arguments.iter().filter(|word| !word.starts_with('-'));
        for name in files.map(|word| without_test_name(word).to_owned()).chain(modules) {
            if let Some(interpreter) = path::extension(&name).and_then(Interpreter::of_extension)
                && let Some(file) = self.file(&name)
            {
                self.lower_visible_effects(&file, interpreter);
            }
        }
    }

    /// Lowers the files of the session that a tool finds by itself.
    fn lower_found_code(&mut self, tool: &Tool, arguments: &[&str]) {
        if !tool.finds_code() {
            return;
        }
        // A test that is named is run instead of the others. After a flag it may be left out instead.
        let chooses_tests =
            arguments.iter().zip([""].iter().chain(arguments)).any(|(word, before)| {
                !before.starts_with("--") && tool.is_test(path::name(without_test_name(word)))
            });
        let is_found = |name: &str| tool.is_setup(name) || !chooses_tests && tool.is_test(name);
        for file in self.changed_files(arguments, is_found) {
            match tool.interpreter(&file) {
                Some(interpreter) if tool.is_setup(path::name(&file)) => {
                    self.load(&file, interpreter);
                }
                Some(interpreter) => {
                    // Tests empty and refill a database of their own.
                    let first = self.found.effects.len();
                    self.lower_visible_effects(&file, interpreter);
                    self.excuse(first, known::CHANGES_DATABASE);
                }
                None => {}
            }
        }
    }

    fn lower_recipes(&mut self, tool: &Tool, arguments: &[&str], installs: bool) {
        let values: BTreeSet<_> =
            after(arguments, &RECIPE_FLAGS).chain(after(arguments, &OTHER_FLAGS)).collect();
        let is_wanted = |word: &&str| !word.starts_with('-') && !values.contains(word);
        let wanted: Vec<_> = arguments.iter().copied().filter(is_wanted).collect();
        let mut files = BTreeSet::new();
        for name in &tool.recipes {
            match name.contains('*') {
                true => files.extend(self.changed_files(&[], |own| wildcard::matches(name, own))),
                false => files.extend(self.file(name)),
            }
        }
        let named = after(arguments, &RECIPE_FLAGS).filter(|_| !tool.recipes.is_empty());
        files.extend(named.filter_map(|name| self.file(name)));
        files.retain(|file| !self.is_running(file));

        let steps = |cx: &mut Self, text: &str| match cx.spend(make::allowance(text.len()) / 1024) {
            true => tool.steps(text, &wanted, installs),
            false => Vec::new(),
        };
        for file in files {
            let fact = self.fact(&file);
            if fact.contents <= Contents::Built {
                if !tool.guesses_recipes() {
                    self.follow_project_recipes(&file, steps);
                }
                continue;
            }
            let texts = self.written_texts(&file, &fact);
            let settled = !texts.is_empty() && self.fact_of_this_action(&file).is_none();
            if fact.contents == Contents::Unknown
                && !settled
                && !tool.guesses_recipes()
                && self.is_whole(&fact)
            {
                let why = "this session wrote it, and Shield has not seen all that it holds";
                self.opaque(&format!("running {file}"), why, &[]);
            }
            for step in texts.iter().flat_map(|text| steps(self, text)).collect::<Vec<_>>() {
                self.lower_step(tool, &file, &fact, &step);
            }
        }
    }

    /// A line that the session wrote is judged as it would be inline. The rest is the project's.
    fn lower_step(&mut self, tool: &Tool, file: &str, fact: &FileFact, step: &RecipeLine) {
        self.spend(fact.texts.iter().map(|edit| edit.len() / 256).sum());
        let own = self.is_whole(fact)
            || fact.dropped.is_some()
            || fact.texts.iter().any(|edit| edit.contains(&step.source));
        let first = self.found.effects.len();
        if tool.guesses_recipes() && !own {
            return;
        }
        let excused = !own || tool.guesses_recipes();
        self.lower_build_input(file, Interpreter::Shell(Shell::Bash), &step.line, excused);
        if tool.finds_project_tools() {
            self.excuse(first, traits::UNKNOWN);
        }
    }

    /// Makes project code of each run with this trait, from effect `first` on.
    fn excuse(&mut self, first: usize, name: &str) {
        for effect in self.found.effects.iter_mut().skip(first).filter(|effect| effect.has(name)) {
            effect.traits.retain(|own| ![name, known::IRREVERSIBLE].contains(&&**own));
            super::add_trait(&mut effect.traits, traits::PROJECT_CODE);
        }
    }

    /// Recipes that the session left alone are project code, but they may start code that it wrote.
    fn follow_project_recipes(
        &mut self,
        file: &str,
        steps: impl Fn(&mut Self, &str) -> Vec<RecipeLine>,
    ) {
        if self.entry(file) != Entry::File || self.changed_files(&[], is_code).is_empty() {
            return;
        }
        let Some(text) = self.text_on_disk(file) else { return };
        let text = self.rely_on(file, text);
        let steps = steps(self, &text);
        let apart = |c: char| c.is_whitespace() || ";&|'\"".contains(c);
        let words: BTreeSet<_> = steps.iter().flat_map(|step| step.line.split(apart)).collect();
        let words = Vec::from_iter(words);
        self.lower_named_code(&words);
        for tool in self.tools(&words, &words) {
            self.lower_found_code(tool, &[]);
        }
    }

    /// Lowers code that is run whole: as inline if the session wrote it, and else its edits alone.
    fn load(&mut self, file: &str, interpreter: Interpreter) {
        let (fact, word) = (self.fact(file), Value::literal(file));
        if self.is_running(file) {
            return;
        }
        if self.is_whole(&fact) || fact.origin == Origin::Downloaded || self.is_forgotten_code(file)
        {
            let run = |cx: &mut Self| cx.run_file(&word, Some(interpreter), &[], None);
            self.as_command(std::slice::from_ref(&word), &[], run);
            return;
        }
        // It is the project's own source, and an agent's whole job is to edit that.
        if fact.dropped.is_some() {
            return self.lower_visible_effects(file, interpreter);
        }
        fact.texts.iter().for_each(|edit| self.lower_build_input(file, interpreter, edit, true));
    }

    /// Lowers what a file of the session plainly does. The rest of it is project code.
    fn lower_visible_effects(&mut self, file: &str, interpreter: Interpreter) {
        if self.is_forgotten_code(file) {
            return self.load(file, interpreter);
        }
        let fact = self.fact(file);
        if fact.contents > Contents::Built && !self.is_running(file) {
            for text in self.written_texts(file, &fact) {
                self.lower_build_input(file, interpreter, &text, true);
            }
        }
    }

    /// Whether all that a file holds is the session's.
    fn is_whole(&mut self, fact: &FileFact) -> bool {
        // If the request's own folder is not on this disk, a file that `sed -i` edits only seems new.
        fact.dropped.unwrap_or(fact.contents) == Contents::Known
            || fact.created && self.sees_the_agents_disk()
    }

    fn file(&mut self, name: &str) -> Option<String> {
        self.target_of(&Value::literal(name), true).map(|target| target.path)
    }

    /// The files with a `wanted` name that the session changed, where a tool would look for them.
    fn changed_files(&mut self, arguments: &[&str], wanted: impl Fn(&str) -> bool) -> Vec<String> {
        let here = self.scope.cwd.as_ref().map(|cwd| cwd.path.clone());
        let workspace = self.scene.folders.workspace.clone();
        let root = workspace.filter(|_| here.as_ref().is_some_and(|here| self.in_workspace(here)));
        let named = arguments.iter().filter(|word| word.starts_with('/')).map(|it| (*it).into());
        let roots: BTreeSet<String> = root.or(here).into_iter().chain(named).collect();
        let (mut files, mut seen) = (BTreeSet::new(), 0);
        for root in roots.iter().map(|root| path::join(root, "")).filter(|_| !self.scope.remote) {
            let own = keys_from(&self.changes.files, &root);
            let known = own.chain(self.scene.memory.files_from(&root)).inspect(|_| seen += 1);
            files.extend(known.filter(|file| wanted(path::name(file))).map(String::from));
        }
        self.spend(seen / 16);
        files.retain(|file| {
            let fact = self.fact(file);
            let gone = fact.deleted
                && self.fact_of_this_action(file).is_none()
                && self.entry(file) == Entry::Missing;
            fact.contents > Contents::Built && !gone
        });
        Vec::from_iter(files)
    }

    /// Each text that a file which the session changed may hold.
    fn written_texts(&mut self, file: &str, fact: &FileFact) -> BTreeSet<String> {
        // Of code that was only edited, the edits are the session's and the rest is the project's.
        let on_disk = (self.is_whole(fact) || !is_code(file) || fact.dropped.is_some())
            .then(|| self.written_on_disk(file, fact))
            .flatten();
        let dropped_earlier =
            self.scene.memory.file(file).is_some_and(|it| it.fact.dropped.is_some());
        if fact.dropped.is_some() && !(dropped_earlier && on_disk.is_some()) {
            let why = "this session wrote more to it than Shield keeps";
            self.cut_short(&format!("running {file}"), why);
        }
        // An earlier edit that has reached the disk is judged there, with the lines around it.
        let settled = on_disk.as_ref().filter(|_| self.fact_of_this_action(file).is_none());
        let unseen = |text: &&str| settled.is_none_or(|whole| !whole.contains(text));
        let mut texts: BTreeSet<String> =
            fact.texts.iter().map(|text| &**text).filter(unseen).map(String::from).collect();
        texts.extend(on_disk);
        self.spend(texts.iter().map(|text| text.len() / 64).sum());
        texts
    }
}

fn is_code(file: &str) -> bool {
    path::extension(file).and_then(Interpreter::of_extension).is_some()
}

/// The values of these flags.
fn after<'a>(arguments: &[&'a str], flags: &[&str]) -> impl Iterator<Item = &'a str> {
    let pairs = arguments.iter().zip(arguments.iter().skip(1));
    pairs.filter(|(flag, _)| flags.contains(flag)).map(|(_, value)| *value)
}

fn without_test_name(word: &str) -> &str {
    word.split("::").next().unwrap_or(word)
}
