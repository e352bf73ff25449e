//! [`Lowering`], to which every reader of a shell, a language or a tool call reports.
//!
//! A reader says what it sees: run these words, write this path, connect there. `Lowering` resolves
//! that against the folders, the disk and the session, follows data from one command to the next, and
//! collects the effects. Nothing here returns an error: a limit that is passed refuses the action at
//! the end. Its methods are spread over these files by subject:
//!
//! | Subject | Files |
//! | --- | --- |
//! | Which program a command runs, and what that does and prints | `programs`, `uses`, `output` |
//! | Program text, inline or in a file; what a build runs unasked | `scripts`, `builds` |
//! | The folders that a build or a generator empties | `generators` |
//! | From a word to the files that it names | `places`, `globs`, `mentions`, `sweep` |
//! | Reading, writing, copying and deleting; what is then known of a file | `files`, `transfers`, `facts`, `moves` |
//! | Variables, connections and databases | `environment`, `network`, `databases` |
//! | Git and its forges | `checkouts`, `branches`, `forges` |
//! | Its own members | `budget`, `found` |

mod branches;
mod budget;
mod builds;
mod checkouts;
mod databases;
mod environment;
mod facts;
mod files;
mod forges;
mod found;
mod generators;
mod globs;
mod mentions;
mod moves;
mod network;
mod output;
mod places;
mod programs;
mod scripts;
mod sweep;
mod transfers;
mod uses;

use std::{rc::Rc, sync::Arc};

use found::Found;

pub use super::language::Shell;
pub(super) use super::traits::known;
pub(super) use budget::{Budget, too_deep};
pub use files::Access;
pub(super) use sweep::Search;

use shield_core::{action::BadPayload, limits::COMMAND_BYTES};

use super::{
    Command, Effect, Kind, Lowered, Scene, Target, bash, conventions::Conventions,
    disk_view::DiskView, memory::Stake, scope::Scope, traits, value::Value,
};

/// How many paths one action may look at on the disk, and how many in a quick try.
const LOOKUPS: usize = 100_000;
const QUICK_LOOKUPS: usize = 1_000;

/// One action while it is lowered. Readers call it `cx`.
pub struct Lowering<'a> {
    // What is given.
    scene: &'a Scene<'a>,
    conventions: &'static Conventions,
    disk: DiskView,
    budget: Budget,

    // Where the reader stands.
    pub(super) scope: Scope,
    pub(super) frame: Frame,
    pub(super) bash: bash::WalkState,

    // What it has come to so far.
    found: Found,
    changes: facts::ActionChanges,
    git: checkouts::Git,
}

/// What holds for every effect found within some part of the action.
#[derive(Clone, Debug, Default)]
pub(super) struct Frame {
    /// The simple command that it belongs to.
    command: Option<Arc<Command>>,
    /// The index of that command's run effect.
    run: Option<usize>,
    /// They go on each effect.
    traits: Vec<Arc<str>>,
    /// The step of the session that wrote the script, as a phrase for a reason.
    earlier: Option<Arc<str>>,
    /// Standard input, for `/dev/stdin`.
    input: Option<Rc<Value>>,
    /// It is the project's own script, in which what is not understood stays project code.
    pub project: bool,
    /// It may not be reached, so a file that it replaces may also stay as it was.
    pub uncertain: bool,
    /// A backslash separates the names in a path, as in PowerShell and cmd.
    backslashes: bool,
    /// The scripts that it is in, outermost first.
    scripts: Vec<Rc<str>>,
}

impl<'a> Lowering<'a> {
    pub(super) fn new(scene: &'a Scene<'a>, budget: Budget) -> Result<Self, BadPayload> {
        let cwd = scene.folders.cwd.clone().map(|cwd| Rc::new(Target::file(cwd)));
        Ok(Self {
            scene,
            conventions: Conventions::get().map_err(|why| BadPayload(why.into()))?,
            scope: Scope { cwd, ..Scope::default() },
            frame: Frame::default(),
            bash: bash::WalkState::default(),
            found: Found::default(),
            changes: facts::ActionChanges::default(),
            git: checkouts::Git::default(),
            disk: DiskView::new(if budget.is_quick() { QUICK_LOOKUPS } else { LOOKUPS }),
            budget,
        })
    }

    pub(super) fn finish(mut self) -> Result<Lowered, BadPayload> {
        self.note_checkout();
        self.note_what_is_missing();
        if let Some(why) = self.budget.refusal() {
            return Err(BadPayload(why.into()));
        }
        self.note_files_that_run_unnamed();
        self.budget.count(2 * self.disk.lookups());
        Ok(self.found.into_lowered(self.changes.into_traces(), self.budget.spent()))
    }

    /// Adds what can be told only of the action as a whole: that Shield has not seen all, or saw nothing.
    fn note_what_is_missing(&mut self) {
        if self.disk.missed_something() && self.budget.is_quick() {
            self.refuse("it reaches too many files for a quick try");
        } else if self.disk.missed_something() {
            let why = "it reaches more files than Shield looks at, or ones with unreadable names";
            self.cut_short("the links among its files", why);
        }
        if self.found.shell && self.found.prose.has_too_many_pieces() {
            let why = "they have more lines than Shield reads one by one";
            self.cut_short("its comments and messages", why);
        }
        if self.found.effects.is_empty() {
            let (what, why) =
                ("the whole line".into(), "Shield finds nothing that it would do".into());
            self.emit(Kind::Opaque { what, why }, &[traits::NO_EFFECT]);
        }
        if let Some(earlier) = self.scene.memory.has_forgotten(Stake::Anything) {
            for index in 0..self.found.effects.len() {
                self.mark_because(index, traits::FORGOTTEN, Some(earlier.clone()));
            }
        }
    }

    /// Makes the action a bad payload. The first cause is the one reported.
    pub fn refuse(&mut self, why: impl Into<String>) {
        self.budget.refuse(why);
    }

    /// Uses up some of the action's work. False once there is none left, or the action is refused.
    pub fn spend(&mut self, units: usize) -> bool {
        self.budget.spend(units)
    }

    pub(super) fn check_length(&mut self, bytes: usize) {
        if bytes > COMMAND_BYTES {
            self.refuse(format!(
                "the command is longer than the limit of 256 KiB ({COMMAND_BYTES} bytes)"
            ));
        }
    }

    /// Pays for making or copying a value.
    pub(super) fn spend_on(&mut self, value: &Value) -> bool {
        self.spend(1 + value.weight() / 16)
    }

    /// Goes one level deeper. Past the limit it refuses the action and skips `inner`.
    pub fn nested<T: Default>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        if !self.budget.descend() {
            return T::default();
        }
        let result = inner(self);
        self.budget.ascend();
        result
    }

    /// Restores the folder and the variables afterwards.
    pub fn subshell<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let result = inner(self);
        self.scope = outer;
        result
    }

    /// Gives every effect found in `inner` the trait.
    pub fn with_trait<T>(&mut self, name: &str, inner: impl FnOnce(&mut Self) -> T) -> T {
        self.with_traits(&[name], inner)
    }

    pub(super) fn with_traits<T>(
        &mut self,
        names: &[&str],
        inner: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.framed(|frame| names.iter().for_each(|name| add_trait(&mut frame.traits, name)), inner)
    }

    pub(super) fn framed<T>(
        &mut self,
        change: impl FnOnce(&mut Frame),
        inner: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.frame.clone();
        change(&mut self.frame);
        let result = inner(self);
        self.frame = outer;
        result
    }

    /// Notes a run without asking the command knowledge.
    pub fn note_run(&mut self, words: &[Value], traits: &[&str]) {
        self.as_command(words, traits, |_| ());
    }

    /// Notes a run, and makes the effects found in `inner` that command's own.
    pub fn as_command<T>(
        &mut self,
        words: &[Value],
        traits: &[&str],
        inner: impl FnOnce(&mut Self) -> T,
    ) -> T {
        if words.is_empty() {
            return inner(self);
        }
        self.spend(words.iter().map(|word| 1 + word.weight() / 16).sum());
        let command = Command {
            words: words.iter().map(Value::to_word).collect(),
            variables: self.targeting_variables(),
            indirect: self.is_indirect(),
        };
        let command = self.found.shared(command);
        let run = self.found.effects.len();
        let enter =
            |frame: &mut Frame| (frame.command, frame.run) = (Some(command.clone()), Some(run));
        self.framed(enter, |cx| {
            cx.emit(Kind::Run(command.clone()), traits);
            if words.iter().any(|word| word.flow().secret) {
                cx.mark(run, traits::SECRET_VARIABLE);
            }
            inner(cx)
        })
    }

    /// See [`Command::indirect`].
    fn is_indirect(&self) -> bool {
        let Frame { command, input, scripts, .. } = &self.frame;
        let is_started_by_another = command.is_some() || !scripts.is_empty() || self.scope.remote;
        let has_moved =
            self.scope.cwd.as_ref().map(|cwd| &cwd.path) != self.scene.folders.cwd.as_ref();
        is_started_by_another || input.is_some() || has_moved || self.changes.has_read_variables
    }

    /// Notes a part that Shield cannot understand. `words` are searched for paths and hosts.
    ///
    /// In the project's own script such a part is project code, like the rest of that script.
    pub fn opaque(&mut self, what: &str, why: &str, words: &[Value]) {
        self.spend(what.len() / 16);
        let kind = Kind::Opaque { what: what.into(), why: why.into() };
        if self.frame.project {
            self.emit(kind, &[traits::PROJECT_CODE]);
            return;
        }
        let mentions = self.mentions(words);
        let index = self.emit(kind, &[]);
        self.amend(index, |effect| effect.mentions = mentions);
    }

    /// Notes a part that Shield left out because of a limit. Not even a project's script is excused.
    pub(super) fn cut_short(&mut self, what: &str, why: &str) {
        self.emit(Kind::Opaque { what: what.into(), why: why.into() }, &[traits::CUT_SHORT]);
    }

    /// Offers a message or a comment to tier 1.
    pub fn prose(&mut self, text: &str) {
        if self.frame.scripts.is_empty() {
            self.found.prose.add(text, self.found.shell);
        }
    }

    /// Offers all the comments of a shell line to tier 1.
    pub(super) fn comments(&mut self, comments: &[String]) {
        if self.frame.scripts.is_empty() {
            self.found.prose.add_comments(comments);
        }
    }

    /// Notes that some output reaches the agent.
    pub fn show(&mut self, output: &Value) {
        let name = match output.flow() {
            _ if self.frame.project => return,
            flow if flow.secret => traits::PRINTS_SECRET,
            flow if flow.environment => known::READS_SECRETS,
            _ => return,
        };
        let last_run =
            || self.found.effects.iter().rposition(|effect| matches!(effect.kind, Kind::Run(_)));
        match output.flow().printer.or_else(last_run) {
            Some(run) => self.mark(run, name),
            None => self.note_run(std::slice::from_ref(output), &[name]),
        }
    }

    pub(super) fn note_shell_line(&mut self) {
        self.found.shell = true;
    }

    pub(super) fn has_effects(&self) -> bool {
        !self.found.effects.is_empty()
    }

    /// Adds an effect and returns its index.
    fn emit(&mut self, kind: Kind, traits: &[&str]) -> usize {
        self.spend(1);
        if self.found.is_first(&kind, self.frame.command.as_ref()) {
            self.budget.spend_on_judging(budget::judging_cost(&kind));
        }
        let mut effect = Effect::new(kind);
        effect.command = self.frame.command.clone();
        effect.earlier = self.frame.earlier.clone();
        if matches!(&effect.kind, Kind::Write(to) if self.scope.missing.as_deref() == Some(&to.path))
        {
            add_trait(&mut effect.traits, known::NEVER_OVERWRITES);
        }
        traits.iter().for_each(|name| add_trait(&mut effect.traits, name));
        self.frame.traits.iter().for_each(|name| add_trait(&mut effect.traits, name));
        self.found.effects.push(effect);
        self.found.effects.len() - 1
    }

    fn amend(&mut self, index: usize, change: impl FnOnce(&mut Effect)) {
        if let Some(effect) = self.found.effects.get_mut(index) {
            change(effect);
        }
    }

    fn mark(&mut self, index: usize, name: &str) {
        self.amend(index, |effect| add_trait(&mut effect.traits, name));
    }

    /// Gives an effect a trait that it owes to an earlier step of the session.
    fn mark_because(&mut self, index: usize, name: &str, earlier: Option<String>) {
        self.mark(index, name);
        if let Some(earlier) = earlier {
            self.amend(index, |effect| effect.earlier = Some(earlier.into()));
        }
    }

    /// Says what kind of code the current command runs. It is then no mere wrapper.
    fn mark_run(&mut self, name: &str, earlier: Option<String>) {
        let Some(run) = self.frame.run else { return };
        self.amend(run, |effect| effect.traits.retain(|own| **own != *known::WRAPS));
        self.mark_because(run, name, earlier);
    }

    /// Whether the current command's program is one of these.
    fn runs(&self, programs: &[&str]) -> bool {
        let program = self.frame.command.as_ref().and_then(|command| command.words.first());
        program.is_some_and(|program| programs.contains(&program.text()))
    }

    fn run_has(&self, name: &str) -> bool {
        self.frame.run.and_then(|run| self.found.effects.get(run)).is_some_and(|run| run.has(name))
    }
}

fn add_trait(traits: &mut Vec<Arc<str>>, name: &str) {
    if !traits.iter().any(|own| **own == *name) {
        traits.push(name.into());
    }
}
