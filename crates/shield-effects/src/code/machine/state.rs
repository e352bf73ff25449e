//! The calls that look at, or change, the program itself and its environment.

use super::{
    Machine,
    call::{Call, Operands},
    command::{ITEM, PREFIX},
    datum::Datum,
};
use crate::{code::table::StateVerb, lowering::Lowering, value::Value};

/// The class of the environment, whose members and entries are its variables.
pub(super) const ENVIRONMENT: &str = "Environment";

/// Starts the variable that follows one of the environment through the branches that set it.
pub(super) const EXPORTED: &str = "env ";

/// The class of parsed options, and the variable that holds all that one of them may be.
pub(super) const OPTIONS: &str = "parsed options";

impl Machine<'_> {
    pub(super) fn state(
        &mut self,
        cx: &mut Lowering,
        verb: StateVerb,
        call: &Call,
        operands: &Operands,
    ) -> Datum {
        let first = operands.needed(0);
        match verb {
            StateVerb::Module => return self.import(cx, &first, call, operands),
            StateVerb::Attribute => return self.attribute(cx, &first, &operands.needed(1)),
            StateVerb::Environment => return Datum::Object(ENVIRONMENT, cx.environment()),
            StateVerb::Variable => {
                let values = first.texts().into_iter().map(|name| match name.as_literal() {
                    Some(name) => match self.scope.get(&format!("{EXPORTED}{name}")) {
                        Some(set) => set.clone(),
                        None => Datum::Text(cx.variable(name)),
                    },
                    None => Datum::Text(cx.environment()),
                });
                return Datum::one_of(values.chain(operands.get(1).cloned()));
            }
            StateVerb::SetVariable => {
                set_variable(cx, &first, &operands.needed(1));
                if let Some(name) = first.as_literal() {
                    self.scope.set(&format!("{EXPORTED}{name}"), operands.needed(1));
                }
            }
            StateVerb::SetVariables => {
                let keywords = Datum::Map(call.named.clone());
                for given in call.positional.iter().chain([&keywords]) {
                    match given {
                        Datum::Map(entries) => set_variables(cx, entries),
                        other => set_variable(cx, other, other),
                    }
                }
            }
            StateVerb::ScriptFolder => return Datum::Text(self.beside_script(".")),
            StateVerb::Arguments => {
                let own = self.arguments.iter().cloned().map(Datum::Text);
                // Node counts a script among its arguments, but not text given with `-e`.
                let skipped = usize::from(self.script.is_none() && operands.get(1).is_some());
                return Datum::list(operands.given().skip(skipped).cloned().chain(own).collect());
            }
            StateVerb::DefaultOption => self.add_options(operands.given().cloned()),
            // Given a list of its own, a parser does not read the script's arguments.
            StateVerb::Options if call.arguments().next().is_some() => {
                return Datum::made_of(&call.name, call.arguments());
            }
            StateVerb::Options => {
                self.add_options(self.arguments.iter().filter_map(option_value).map(Datum::Text));
                return Datum::Object(OPTIONS, Value::unknown("{options}"));
            }
            StateVerb::ScriptPath => {
                return Datum::Text(self.script.cloned().unwrap_or(Value::literal("./script")));
            }
            StateVerb::Define | StateVerb::Alias => match first.as_literal() {
                Some(name) if verb == StateVerb::Define => {
                    let name = format!("${}", self.table.fold(name));
                    if !self.table.settings.read_only.contains(&name) {
                        self.scope.set(&name, operands.needed(1));
                    }
                }
                Some(name) => {
                    let meant = Datum::one_of(self.meanings(operands.needed(1)));
                    self.scope.set(&format!("{PREFIX}{}", self.table.fold(name)), meant);
                }
                None => return self.opaque(cx, call, "the name that it sets is computed"),
            },
            StateVerb::Push | StateVerb::Mutate => {
                return Datum::made_of(&call.name, call.receiver.iter().chain(call.arguments()));
            }
            StateVerb::Invoke => {
                let positional = match operands.get(1) {
                    Some(Datum::List(arguments)) => arguments.clone(),
                    other => other.into_iter().cloned().collect(),
                };
                return self.call(cx, &first, &Call { positional, ..Call::default() });
            }
            StateVerb::Each => {
                let item = operands.needed(1).item();
                let named = vec![(ITEM.into(), item.clone())];
                let call = Call { positional: vec![item], named, ..Call::default() };
                return self.each_with(cx, first, &call);
            }
        }
        Datum::NOTHING
    }

    fn add_options(&mut self, values: impl Iterator<Item = Datum>) {
        let all = Datum::one_of(self.scope.get(OPTIONS).cloned().into_iter().chain(values));
        self.scope.set(OPTIONS, all);
    }

    /// PowerShell takes a member's name in place of a block: `ForEach-Object Delete`.
    fn each_with(&mut self, cx: &mut Lowering, action: Datum, call: &Call) -> Datum {
        let actions = if let Datum::List(actions) = action { actions } else { vec![action] };
        let results =
            actions.iter().map(|action| match (action.as_literal(), call.positional.first()) {
                (Some(name), Some(item)) => {
                    let member = self.member(cx, item.clone(), name);
                    let method = Call {
                        name: self.table.fold(name),
                        receiver: Some(item.clone()),
                        ..Call::default()
                    };
                    match self.method_entry(&method, |entry| !entry.property) {
                        Some(entry) => self.apply(cx, entry, &method),
                        None => member,
                    }
                }
                _ => self.call(cx, action, call),
            });
        Datum::one_of(results.collect::<Vec<_>>())
    }

    /// With a second operand it is a type, and that is the list for its constructor.
    fn import(
        &mut self,
        cx: &mut Lowering,
        name: &Datum,
        call: &Call,
        operands: &Operands,
    ) -> Datum {
        let modules = name.texts().into_iter().map(|name| match name.as_literal() {
            Some(name) if operands.0.len() > 1 && self.table.settings.strict => {
                let constructor = self.symbol(cx, &format!("{}.new", self.table.canonical(name)));
                let positional = match operands.get(1) {
                    Some(Datum::List(arguments)) => arguments.clone(),
                    other => other.into_iter().cloned().collect(),
                };
                self.call(cx, &constructor, &Call { positional, ..Call::default() })
            }
            Some(name) => self.module(cx, name),
            None => self.opaque(cx, call, "what it loads is known only at run time"),
        });
        Datum::one_of(modules.collect::<Vec<_>>())
    }
}

/// The value in an argument: all of an operand, or what is attached to a flag.
fn option_value(word: &Value) -> Option<Value> {
    let known = word.known_prefix();
    let start = match known.strip_prefix('-') {
        None => 0,
        Some(_) if known.contains('=') => known.find('=')? + 1,
        Some(name) if name.starts_with('-') && word.as_literal().is_some() => return None,
        Some(name) => 1 + name.chars().next().map_or(0, char::len_utf8),
    };
    Some(word.after(start)).filter(|value| !value.text().is_empty())
}

/// An entry without a name is one that was spread, such as the environment itself.
pub(super) fn set_variables(cx: &mut Lowering, entries: &[(String, Datum)]) {
    for (name, value) in entries.iter().filter(|(name, _)| !name.is_empty()) {
        cx.set_variable(name, value.text());
    }
}

pub(super) fn set_variable(cx: &mut Lowering, name: &Datum, value: &Datum) {
    for name in name.texts() {
        match name.as_literal() {
            Some(name) => cx.set_variable(name, value.text()),
            None => cx.opaque(name.text(), "the variable that it sets is computed", &[]),
        }
    }
}
