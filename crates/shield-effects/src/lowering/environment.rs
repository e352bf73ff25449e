//! Variables: what they hold, which are secret, and which make programs run code.

use std::rc::Rc;

use super::{
    Lowering, Shell,
    places::{REMOTE_HOME, word_of},
};
use crate::{
    Word, bash,
    file_fact::Origin,
    path,
    scope::Variable,
    traits,
    value::{Flow, Mark, Value},
};

impl Lowering<'_> {
    /// What a variable holds. One that the line did not set is unknown, and may be empty.
    pub fn variable(&self, name: &str) -> Value {
        if let Some(variable) = self.scope.variables.get(name) {
            return variable.values.first().cloned().unwrap_or_else(|| Value::literal(""));
        }
        let windows = self.frame.backslashes || self.on_windows();
        let upper = if windows { name.to_ascii_uppercase() } else { String::new() };
        let conventions = &self.conventions.variables;
        let home =
            if self.scope.remote { Some(REMOTE_HOME) } else { self.scene.folders.home.as_deref() };
        let written = format!("${name}");
        if let Some(usual) =
            conventions.usual.get(name).or_else(|| conventions.usual_on_windows.get(&upper))
        {
            return self.expand_home(&Value::literal(usual));
        }
        match if windows && upper != name { upper.as_str() } else { name } {
            "HOME" => home.map_or_else(|| Value::unknown("~"), Value::literal),
            "PWD" => self.scope.cwd.as_deref().map_or_else(|| Value::unknown(written), word_of),
            "USER" | "LOGNAME" | "USERNAME" => home
                .map_or_else(|| Value::unknown(written), |home| Value::literal(path::name(home))),
            "PATH" => Value::unknown(written),
            _ if conventions.numbers.has(name) => Value::marked(written, Mark::Number),
            _ => Value::maybe_empty(written)
                .with_flow(Flow { secret: conventions.is_secret(name), ..Flow::default() }),
        }
    }

    /// The whole environment, as `env` prints it.
    pub fn environment(&self) -> Value {
        Value::unknown("$(env)").with_flow(Flow {
            environment: true,
            output: true,
            ..Flow::default()
        })
    }

    pub fn home(&self) -> Value {
        self.variable("HOME")
    }

    /// Replaces a leading `~` by the home folder.
    pub fn expand_home(&self, file: &Value) -> Value {
        match file.known_prefix().strip_prefix('~') {
            Some(rest) if rest.is_empty() || rest.starts_with(['/', '\\']) => {
                let mut expanded = self.home();
                expanded.push(file.after(1));
                expanded
            }
            _ => file.clone(),
        }
    }

    /// The same, and also for `~name`.
    pub(crate) fn expand_user(&self, file: &Value) -> Value {
        let user = file.known_prefix().strip_prefix('~').and_then(|rest| rest.split_once('/'));
        match user.and_then(|(user, _)| Some((self.home_of(user)?, user.len() + 1))) {
            Some((home, length)) => Value::join([&home, &file.after(length)], ""),
            None => self.expand_home(file),
        }
    }

    /// What `~user` stands for. None if that is no such form.
    pub(crate) fn home_of(&self, user: &str) -> Option<Value> {
        let home = self.home();
        Some(match user {
            "" => home,
            "+" | "0" | "+0" => self.variable("PWD"),
            "-" => self.variable("OLDPWD"),
            _ if !user.chars().all(|c| c.is_alphanumeric() || "._-+".contains(c)) => return None,
            _ if !user.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                Value::unknown(format!("~{user}"))
            }
            _ if path::name(home.text()) == user => home,
            "root" => Value::literal("/root"),
            _ => Value::literal(path::join(
                if home.text().starts_with("/Users/") { "/Users" } else { "/home" },
                user,
            )),
        })
    }

    /// Sets a variable of the environment.
    pub fn set_variable(&mut self, name: &str, value: Value) {
        self.assign(name, vec![value], true);
    }

    /// Sets a variable or an array. It stays exported if it was.
    pub(crate) fn assign(&mut self, name: &str, mut values: Vec<Value>, export: bool) {
        for value in &mut values {
            self.spend_on(value);
            if value.is_computed() && self.conventions.variables.is_secret(name) {
                value.flow_mut().secret = true;
            }
        }
        if let [value] = values.as_slice() {
            self.note_setting(name, value);
            self.judge_variable(name, value);
        }
        if Rc::strong_count(&self.scope.variables) > 1 {
            self.spend(self.scope.variables.len() / 4);
        }
        let frozen = self.scope.variables.get(name).is_some_and(|was| was.frozen);
        if frozen {
            values = vec![Value::maybe_empty(format!("${name}")).with_flow(Flow::of(&values))];
        }
        let inherited = matches!(name, "HOME" | "PATH" | "TMPDIR");
        let exported =
            export || inherited || self.scope.variables.get(name).is_some_and(|was| was.exported);
        Rc::make_mut(&mut self.scope.variables)
            .insert(name.into(), Rc::new(Variable { values, exported, frozen }));
    }

    /// Notes that the files which some data came from only end up in variables.
    pub(crate) fn note_loaded(&mut self, flow: &Flow) {
        flow.reads.iter().for_each(|read| self.mark(*read, traits::LOADED));
    }

    /// Notes a value that does something by itself, as `HISTFILE=/dev/null` switches off the history.
    pub(crate) fn note_setting(&mut self, name: &str, value: &Value) {
        for (_, given) in self
            .conventions
            .variables
            .traits_of(name, value.text())
            .filter(|(when, _)| when.is_none())
        {
            self.note_run(&[Value::join([&Value::literal(name), value], "=")], &[given]);
        }
    }

    /// Each variable such as `KUBECONFIG` that the line has set. It may be exported without the line saying so.
    pub(super) fn targeting_variables(&mut self) -> Vec<Word> {
        self.spend(self.scope.variables.len() / 8);
        let set = self
            .scope
            .variables
            .keys()
            .filter(|name| self.conventions.variables.targeting.has(name));
        set.map(|name| Value::join([&Value::literal(&**name), &self.variable(name)], "=").to_word())
            .collect()
    }

    /// Gives the current run the traits that it owes to its environment, such as `RAILS_ENV=production`.
    pub(super) fn apply_settings(&mut self) {
        let (Some(run), variables) = (self.frame.run, self.scope.variables.clone()) else { return };
        self.spend(variables.len() / 8);
        for (name, variable) in variables.iter().filter(|(_, variable)| variable.exported) {
            for value in &variable.values {
                for (when, given) in self.conventions.variables.traits_of(name, value.text()) {
                    if when.is_some_and(|when| self.run_has(when)) {
                        self.mark(run, given);
                    }
                }
            }
        }
    }

    /// Setting a variable that names code counts as running that code.
    fn judge_variable(&mut self, name: &str, value: &Value) {
        let conventions = &self.conventions.variables;
        if value.text().is_empty() || !name.contains(|c: char| c == '_' || c.is_ascii_uppercase()) {
            return;
        }
        let separator = if self.frame.backslashes { ';' } else { ':' };
        let entries = || value.fields(|c| c == separator);
        if conventions.commands.has(name) {
            // `less` starts the command in LESSOPEN with a bar.
            let command =
                value.after(value.text().len() - value.text().trim_start_matches('|').len());
            self.subshell(|cx| cx.shell(Shell::Bash, &command));
        } else if conventions.prompts.has(name) {
            bash::expand_again(self, value);
        } else if conventions.files.has(name) {
            value
                .fields(|c| c == separator || c == ' ')
                .iter()
                .for_each(|file| self.script(file, &[]));
        } else if conventions.programs.has(name) {
            // A folder after the usual ones replaces no program, so it need not be known.
            let mut after_usual = false;
            for folder in entries() {
                after_usual |= is_own_value(&folder, name);
                // `$JAVA_HOME/bin` was chosen by whoever set up the agent's environment.
                let inherited = folder.has(Mark::MaybeEmpty)
                    && folder.flow().is_plain()
                    && folder.segments().count() == 2
                    && !folder.text().contains("..")
                    && self.conventions.holds_programs(folder.text());
                if !(after_usual && folder.is_computed() || inherited) {
                    self.search_folder(name, &folder, true);
                }
            }
        } else if conventions.libraries.has(name) {
            let added = entries().into_iter().filter(|entry| !is_own_value(entry, name));
            added.for_each(|folder| self.search_folder(name, &folder, false));
        } else if conventions.addresses.has(name) && !value.text().starts_with("unix:") {
            self.connect(value, None);
        } else if conventions.is_hook(name, value) {
            let what = format!("{name}={}", value.text());
            self.opaque(&what, "it makes programs run other code", std::slice::from_ref(value));
        }
    }

    /// The file of this name that the session put where programs are looked for first.
    pub(super) fn planted_program(&self, name: &str) -> Option<Value> {
        if !self.knows_files() {
            return None;
        }
        let mut folders = self.variable("PATH").fields(|c| c == ':');
        folders.extend(self.conventions.project_tool_folders.iter().map(Value::literal));
        let files = folders.iter().map(|folder| Value::join([folder, &Value::literal(name)], "/"));
        files.into_iter().find(|file| {
            self.as_written(file).is_ok_and(|target| {
                self.own_fact(&target.path).is_some() && self.is_changed(&target.path)
            })
        })
    }

    fn is_changed(&self, file: &str) -> bool {
        let fact = self.fact(file);
        fact.is_changed() || fact.origin != Origin::Local || fact.link.is_some()
    }

    /// Judges a folder in which programs or libraries will be looked up.
    fn search_folder(&mut self, name: &str, folder: &Value, programs: bool) {
        let setting = [Value::join([&Value::literal(name), folder], "=")];
        let Some(target) = self.target_of(&self.expand_home(folder), true) else {
            return self.opaque(
                &format!("{name}={}", folder.text()),
                "code is looked up in an unknown folder",
                &[],
            );
        };
        let (place, conventions) = (&target.path, self.conventions);
        let installed = !conventions.is_shared(place)
            && (conventions.holds_programs(place) || conventions.holds_libraries(place));
        let kind = match self.fact(place).origin {
            Origin::Foreign | Origin::Downloaded => traits::FOREIGN_CODE,
            _ if self.in_workspace(place) => traits::PROJECT_CODE,
            _ if installed || self.frame.project => "",
            _ => traits::OUTSIDE_CODE,
        };
        if !kind.is_empty() {
            self.as_command(&setting, &[], |cx| {
                cx.mark_run(kind, cx.earlier_step(place));
                if programs && !conventions.holds_programs(place) {
                    cx.note_forgotten_script();
                }
            });
        }
        for file in self.known_beneath(place) {
            let (fact, changed) = (self.fact(&file), self.is_changed(&file));
            let loadable = if programs {
                path::extension(&file).is_none()
            } else {
                fact.origin == Origin::Downloaded
            };
            if changed && loadable && !fact.folder && path::parent(&file) == Some(place) {
                self.run(&[Value::literal(file), Value::unknown("\"$@\"")], None);
            }
        }
    }
}

fn is_own_value(entry: &Value, name: &str) -> bool {
    let written = entry.text().trim_matches(['$', '{', '}', '%', ':', '-']);
    entry.is_computed() && written.eq_ignore_ascii_case(name)
}
