//! Follows a program's values to its calls, and lowers the calls that reach outside it.
//!
//! Nothing is run. Every branch is taken, a loop is passed once with all its items at once, and a
//! value that is not followed is unknown, which makes it opaque wherever it matters.

mod call;
mod command;
mod datum;
mod files;
mod network;
mod process;
mod scope;
mod state;
mod text;

use std::rc::Rc;

pub use command::{ITEM, PREFIX};
pub use text::decode_base64;

use call::Call;
use datum::{Datum, joined, product, unknown};
use scope::Scope;

use super::{
    Dialect,
    table::Table,
    tree::{DEPTH, Expr, Function, Unreadable},
};
use crate::{lowering::Lowering, value::Value};

/// The levels of a program that count as one level of the action's nesting. Programs start
/// shells that start programs, and all of them share one stack.
const LEVELS_PER_NESTING: usize = 4;

pub(super) struct Machine<'a> {
    dialect: Dialect,
    table: &'static Table,
    script: Option<&'a Value>,
    arguments: &'a [Value],
    scope: Scope,
    /// The modules whose names are usable without them.
    starred: Vec<String>,
    defined: Vec<Rc<Function>>,
    /// The functions being followed, each with what it has returned so far.
    frames: Vec<(Rc<Function>, Vec<Datum>)>,
    /// The folders that `Pop-Location` and `popd` return to.
    folders: Vec<Value>,
    /// Whether a function that reaches outside the program was put where it is not followed.
    escaped: bool,
    depth: usize,
    /// Whether something was skipped for its depth.
    too_deep: bool,
}

impl<'a> Machine<'a> {
    pub fn new(
        dialect: Dialect,
        table: &'static Table,
        script: Option<&'a Value>,
        arguments: &'a [Value],
    ) -> Self {
        Self {
            dialect,
            table,
            script,
            arguments,
            scope: Scope::default(),
            starred: Vec::new(),
            defined: Vec::new(),
            frames: Vec::new(),
            folders: Vec::new(),
            escaped: false,
            depth: 0,
            too_deep: false,
        }
    }

    /// Lowers a whole program, and returns what it prints if it is a shell's.
    pub fn run(mut self, cx: &mut Lowering, source: &str) -> Value {
        let output = self.source(cx, source);
        while !self.defined.is_empty() {
            // The last are mostly the callers, which know the arguments of the first.
            for function in std::mem::take(&mut self.defined).into_iter().rev() {
                if !function.followed.get() {
                    self.follow(cx, &function, &Call::default());
                }
            }
        }
        if self.too_deep {
            self.unreadable(cx, source, Unreadable::Depth);
        }
        output.text()
    }

    fn source(&mut self, cx: &mut Lowering, source: &str) -> Datum {
        if !cx.spend(source.len() / 4) {
            return Datum::NOTHING;
        }
        match self.dialect.parse(source) {
            Ok(program) => self.eval(cx, &program),
            Err(why) => {
                self.unreadable(cx, source, why);
                Datum::made_of("…", [])
            }
        }
    }

    fn unreadable(&self, cx: &mut Lowering, source: &str, why: Unreadable) {
        let separates = |c: char| c.is_whitespace() || "'\"`(),;".contains(c);
        let words = source.split(separates).filter(|word| word.contains(['/', '\\']));
        let words: Vec<_> = words.map(Value::literal).collect();
        cx.opaque(&format!("{} code", self.dialect), &why.to_string(), &words);
    }

    fn eval(&mut self, cx: &mut Lowering, expr: &Expr) -> Datum {
        self.deeper(cx, |machine, cx| machine.step(cx, expr))
    }

    /// Takes one step down, within the limits on depth and work.
    fn deeper(
        &mut self,
        cx: &mut Lowering,
        step: impl FnOnce(&mut Self, &mut Lowering) -> Datum,
    ) -> Datum {
        if self.depth >= DEPTH {
            self.too_deep = true;
            return Datum::made_of("…", []);
        }
        if !cx.spend(1) {
            return Datum::NOTHING;
        }
        self.depth += 1;
        let datum = if self.depth.is_multiple_of(LEVELS_PER_NESTING) {
            cx.nested(|cx| Some(step(self, cx)))
        } else {
            Some(step(self, cx))
        };
        self.depth -= 1;
        datum.filter(|datum| cx.spend(datum.weight() / 4)).unwrap_or(Datum::NOTHING)
    }

    fn step(&mut self, cx: &mut Lowering, expr: &Expr) -> Datum {
        match expr {
            Expr::Text(text) => Datum::literal(text),
            Expr::Name(name) => self.name(cx, name),
            Expr::Module(name) => self.module(cx, name),
            Expr::Join(parts) => join(self.each(cx, parts)),
            Expr::List(entries) => self.list(cx, entries),
            Expr::Map(entries) => self.map(cx, entries),
            Expr::Spread(inner) => self.eval(cx, inner),
            Expr::Member(owner, name) => self.member_of(cx, expr, owner, name),
            Expr::Index(owner, key) => self.index_of(cx, owner, key),
            Expr::Call(callee, arguments) => self.call_expr(cx, callee, arguments),
            Expr::Command(command) => self.command(cx, command),
            Expr::Does(verb, operands) => self.does(cx, *verb, operands),
            Expr::Either(arms) => self.either(cx, arms),
            Expr::Repeat(body) => self.repeat(cx, body),
            Expr::Item(items) => self.eval(cx, items).item(),
            Expr::Sequence(parts) => self.sequence(cx, parts),
            Expr::Output(parts) => output(self.each(cx, parts)),
            Expr::Computed(parts) => Datum::made_of("…", &self.each(cx, parts)),
            Expr::Function(function) => {
                self.defined.push(Rc::clone(function));
                Datum::Function(Rc::clone(function))
            }
            Expr::Star(_)
            | Expr::Assign(..)
            | Expr::Return(_)
            | Expr::Comment(_)
            | Expr::Opaque { .. } => {
                self.statement(cx, expr);
                Datum::NOTHING
            }
        }
    }

    fn statement(&mut self, cx: &mut Lowering, expr: &Expr) {
        match expr {
            Expr::Star(module) => {
                self.module(cx, module);
                let module = self.table.canonical(module);
                if self.table.lists_within(&module) && !self.starred.contains(&module) {
                    self.starred.push(module);
                }
            }
            Expr::Assign(target, value) => {
                let value = self.eval(cx, value);
                self.assign(cx, target, value);
            }
            Expr::Return(value) => {
                let value = self.eval(cx, value);
                if let Some((_, returned)) = self.frames.last_mut() {
                    returned.push(value);
                }
            }
            Expr::Comment(text) => cx.prose(text),
            Expr::Opaque { what, why } => cx.opaque(what, why, &[]),
            _ => {}
        }
    }

    fn each(&mut self, cx: &mut Lowering, parts: &[Expr]) -> Vec<Datum> {
        parts.iter().map(|part| self.eval(cx, part)).collect()
    }

    fn sequence(&mut self, cx: &mut Lowering, parts: &[Expr]) -> Datum {
        parts.iter().fold(Datum::NOTHING, |_, part| self.eval(cx, part))
    }

    fn either(&mut self, cx: &mut Lowering, arms: &[Expr]) -> Datum {
        let arms = arms.iter().map(|arm| self.branch(cx, |machine, cx| machine.eval(cx, arm)));
        Datum::one_of(arms.collect::<Vec<_>>())
    }

    fn branch<T>(
        &mut self,
        cx: &mut Lowering,
        arm: impl FnOnce(&mut Self, &mut Lowering) -> T,
    ) -> T {
        self.scope.open_branch();
        let folder = cx.variable("PWD");
        let result = cx.framed(|frame| frame.uncertain = true, |cx| arm(self, cx));
        if cx.variable("PWD") != folder {
            cx.change_folder(&Value::unknown("{a folder that depends on a condition}"));
        }
        let table = self.table;
        let work = self.scope.close_branch(|name| match name.strip_prefix(PREFIX) {
            Some(command) => Some(Datum::Symbol(command.into())),
            None if name.starts_with(state::EXPORTED) => Some(Datum::made_of(name, [])),
            None => {
                let name = table.canonical(name);
                (table.knows(&name) || table.lists_within(&name)).then_some(Datum::Symbol(name))
            }
        });
        cx.spend(work);
        result
    }

    /// A variable that the loop changes may hold, on a later pass, what one pass does not show.
    fn repeat(&mut self, cx: &mut Lowering, body: &Expr) -> Datum {
        let mut changed = Vec::new();
        body.assigned(&mut changed);
        cx.spend(changed.len());
        for name in changed {
            if let Some(old) = self.scope.get(&name).filter(|old| !old.is_nothing()) {
                let widened = Datum::one_of([Datum::made_of(&name, [old]), old.clone()]);
                cx.spend(widened.weight());
                self.scope.set(&name, widened);
            }
        }
        self.branch(cx, |machine, cx| machine.eval(cx, body))
    }

    fn list(&mut self, cx: &mut Lowering, entries: &[Expr]) -> Datum {
        let mut list = Vec::new();
        for entry in entries {
            match (entry, self.eval(cx, entry)) {
                (Expr::Spread(_), Datum::List(inner)) => list.extend(inner),
                (_, datum) => list.push(datum),
            }
        }
        self.note_escapes(&list);
        Datum::list(list)
    }

    fn map(&mut self, cx: &mut Lowering, entries: &[(String, Expr)]) -> Datum {
        let mut map = Vec::new();
        for (key, entry) in entries {
            match (entry, self.eval(cx, entry)) {
                (Expr::Spread(_), Datum::Map(inner)) => map.extend(inner),
                (_, datum) => map.push((self.table.fold(key), datum)),
            }
        }
        self.note_escapes(map.iter().map(|(_, datum)| datum));
        Datum::map(map)
    }

    fn name(&mut self, cx: &mut Lowering, name: &str) -> Datum {
        if let Some(datum) = self.scope.get(name) {
            return datum.clone();
        }
        let mut starred = self.starred.iter().rev().map(|module| format!("{module}.{name}"));
        let name = starred.find(|name| self.table.knows(name)).unwrap_or_else(|| name.into());
        self.symbol(cx, &name)
    }

    /// What the language means by a name.
    fn symbol(&mut self, cx: &mut Lowering, name: &str) -> Datum {
        let name = self.table.canonical(name);
        let property = self.table.entries(&name).find(|entry| entry.property);
        match property {
            Some(entry) => self.apply(cx, entry, &Call { name, ..Call::default() }),
            None => Datum::Symbol(name),
        }
    }

    /// Importing a file that the session wrote runs it.
    fn module(&mut self, cx: &mut Lowering, name: &str) -> Datum {
        for pattern in &self.table.settings.module_files {
            let file = self.beside_script(&pattern.replace('*', &self.dialect.module_path(name)));
            if cx.is_fresh(&file) && self.script.is_none_or(|script| script.text() != file.text()) {
                cx.import(&file);
            }
        }
        self.symbol(cx, name)
    }

    fn beside_script(&self, path: &str) -> Value {
        match self.script {
            Some(script) => text::resolve(text::parent(script.clone()), Value::literal(path)),
            None => Value::literal(path),
        }
    }

    fn member_of(&mut self, cx: &mut Lowering, whole: &Expr, owner: &Expr, name: &str) -> Datum {
        if let Some(datum) = whole.dotted().and_then(|name| self.scope.get(&name)) {
            return datum.clone();
        }
        let owner = self.eval(cx, owner);
        self.member(cx, owner, name)
    }

    fn member(&mut self, cx: &mut Lowering, owner: Datum, name: &str) -> Datum {
        let key = self.table.fold(name);
        match owner {
            Datum::OneOf(choices) => {
                let members = choices.into_iter().map(|owner| self.member(cx, owner, name));
                Datum::one_of(members.collect::<Vec<_>>())
            }
            Datum::Symbol(owner) if owner.is_empty() => self.symbol(cx, name),
            Datum::Symbol(owner) => self.symbol(cx, &format!("{owner}.{name}")),
            Datum::Object(state::ENVIRONMENT, _)
                if !self
                    .table
                    .knows(&self.table.fold(&format!("{}.{name}", state::ENVIRONMENT))) =>
            {
                Datum::Text(cx.variable(name))
            }
            Datum::Object(state::OPTIONS, _) => {
                let values = self.scope.get(state::OPTIONS).filter(|values| !values.is_nothing());
                values.cloned().unwrap_or_else(|| Datum::made_of(name, []))
            }
            // A client's databases and collections keep the client's methods.
            Datum::Member(inner, _) => match *inner {
                Datum::Object(class, value) => {
                    let owner = Datum::Object(class, unknown(name, value.flow().clone()));
                    Datum::Member(Box::new(owner), key)
                }
                inner => Datum::Member(Box::new(Datum::made_of(name, [&inner])), key),
            },
            owner => {
                if let Some(entry) = owner.get(&key) {
                    return entry.clone();
                }
                let call = Call { name: key, receiver: Some(owner), ..Call::default() };
                match self.method_entry(&call, |entry| entry.property) {
                    Some(entry) => self.apply(cx, entry, &call),
                    None => {
                        let owner = call.receiver.unwrap_or(Datum::NOTHING);
                        Datum::Member(Box::new(owner), call.name).bounded()
                    }
                }
            }
        }
    }

    fn index_of(&mut self, cx: &mut Lowering, owner: &Expr, key: &Expr) -> Datum {
        let (owner, key) = (self.eval(cx, owner), self.eval(cx, key));
        self.index(cx, &owner, &key)
    }

    fn index(&mut self, cx: &mut Lowering, owner: &Datum, key: &Datum) -> Datum {
        match (owner, key.as_literal()) {
            (Datum::OneOf(choices), _) => {
                let entries = choices.iter().map(|owner| self.index(cx, owner, key));
                Datum::one_of(entries.collect::<Vec<_>>())
            }
            (Datum::Symbol(_) | Datum::Object(state::ENVIRONMENT, _), _) => {
                self.attribute(cx, owner, key)
            }
            // `mkstemp` gives a handle and a path.
            (Datum::Object("Temporary", path), _) => Datum::Text(path.clone()),
            (Datum::Object(class, _), _) => Datum::Object(class, unknown("…", owner.flow())),
            (Datum::List(entries), Some(key)) => {
                let at = key.parse::<isize>().ok().and_then(|at| match at {
                    ..0 => entries.len().checked_add_signed(at),
                    _ => usize::try_from(at).ok(),
                });
                let entry = at.and_then(|at| entries.get(at));
                entry.cloned().unwrap_or_else(|| Datum::made_of("…", [owner]))
            }
            (Datum::List(_), None) => owner.item(),
            (Datum::Map(_), Some(key)) => self.member(cx, owner.clone(), key),
            _ => Datum::made_of("…", [owner]),
        }
    }

    /// A member whose name is a value.
    fn attribute(&mut self, cx: &mut Lowering, owner: &Datum, name: &Datum) -> Datum {
        let members = name.texts().into_iter().map(|name| match (name.as_literal(), owner) {
            (Some(name), _) => self.member(cx, owner.clone(), name),
            (None, Datum::Symbol(module))
                if module.is_empty() || self.table.lists_within(module) =>
            {
                Datum::Symbol(format!("{module}.{}", call::COMPUTED))
            }
            (None, _) => Datum::made_of("…", [owner]),
        });
        Datum::one_of(members.collect::<Vec<_>>())
    }

    fn assign(&mut self, cx: &mut Lowering, target: &Expr, value: Datum) {
        if !cx.spend(value.weight()) {
            return;
        }
        match target {
            Expr::Name(name) if self.table.settings.read_only.contains(name) => {}
            Expr::Name(name) => self.scope.set(name, value),
            Expr::List(targets) => {
                for (at, target) in targets.iter().enumerate() {
                    let entry = self.index(cx, &value, &Datum::literal(at.to_string()));
                    self.assign(cx, target, entry);
                }
            }
            Expr::Map(targets) => {
                for (key, target) in targets {
                    let entry = self.member(cx, value.clone(), key);
                    self.assign(cx, target, entry);
                }
            }
            // A target with its default.
            Expr::Either(parts) => {
                if let [target, default] = parts.as_slice() {
                    let default = self.eval(cx, default);
                    self.assign(cx, target, Datum::one_of([value, default]));
                }
            }
            Expr::Spread(target) => self.assign(cx, target, Datum::made_of("…", [&value])),
            Expr::Member(owner, name) => {
                let is_variable = self.assign_entry(cx, owner, &Datum::literal(name), &value);
                if let Some(name) = target.dotted().filter(|_| !is_variable) {
                    self.scope.set(&name, value);
                }
            }
            Expr::Index(owner, key) => {
                let key = self.eval(cx, key);
                if !self.assign_entry(cx, owner, &key, &value) {
                    self.forget_list(owner, &value);
                }
            }
            other => drop(self.eval(cx, other)),
        }
    }

    /// Sets an entry of a map or of the environment, and says whether `owner` was either.
    fn assign_entry(
        &mut self,
        cx: &mut Lowering,
        owner: &Expr,
        key: &Datum,
        value: &Datum,
    ) -> bool {
        match (self.eval(cx, owner), owner.dotted()) {
            (Datum::Object(state::ENVIRONMENT, _), _) => state::set_variable(cx, key, value),
            (Datum::Map(mut entries), Some(name)) => {
                let map = match key.as_literal() {
                    Some(key) => {
                        entries.push((self.table.fold(key), value.clone()));
                        Datum::map(entries)
                    }
                    None => Datum::made_of(&name, [&Datum::Map(entries), value]),
                };
                self.scope.set(&name, map);
            }
            _ => return false,
        }
        true
    }

    /// Gives up on a variable's entries, after `added` was put somewhere among them.
    fn forget_list(&mut self, owner: &Expr, added: &Datum) {
        let Some(name) = owner.dotted() else { return };
        let has_entries = |datum: &Datum| matches!(datum, Datum::List(_) | Datum::Map(_));
        if let Some(old) = self.scope.get(&name).filter(|old| old.choices().iter().any(has_entries))
        {
            self.scope.set(&name, Datum::made_of(&name, [old, added]));
        }
    }
}

/// Lists end to end if the first part is one, and otherwise texts.
fn join(parts: Vec<Datum>) -> Datum {
    match parts.first() {
        Some(Datum::List(_)) => {
            let entries = parts.into_iter().flat_map(|part| match part {
                Datum::List(entries) => entries,
                other => vec![other],
            });
            Datum::list(entries.collect())
        }
        Some(first) if first.choices().iter().all(|choice| matches!(choice, Datum::List(_))) => {
            Datum::list(parts)
        }
        _ => Datum::any_text(product(&parts, joined)),
    }
}

fn output(mut parts: Vec<Datum>) -> Datum {
    parts.retain(|part| !part.is_nothing());
    if parts.len() == 1 { parts.swap_remove(0) } else { Datum::list(parts) }
}
