//! The state of a shell at one point of a line: its folder, variables and functions.

use std::{collections::BTreeMap, rc::Rc};

use super::{
    Target,
    bash_syntax::Function,
    value::{Flow, Mark, Value},
};

/// Cheap to copy, since each way through a line's conditions has its own.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub(super) struct Scope {
    /// As the shell spells it, with symlinks not followed. None if it is not known.
    pub cwd: Option<Rc<Target>>,
    pub variables: Rc<BTreeMap<Rc<str>, Rc<Variable>>>,
    pub functions: Rc<BTreeMap<String, Rc<Function>>>,
    /// `$1` and onwards, if they are known.
    pub arguments: Option<Rc<Vec<Value>>>,
    /// It prints each command that it runs, as after `set -x`.
    pub traces: bool,
    /// The shell is on another machine or in a container.
    pub remote: bool,
    /// The secrets file that a test has found missing, as after `[ -f .env ] ||`.
    pub missing: Option<Rc<str>>,
}

#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) struct Variable {
    /// One value, or the elements of an array.
    pub values: Vec<Value>,
    pub exported: bool,
    /// It may be read-only, so that setting it may change nothing.
    pub frozen: bool,
}

impl Scope {
    /// What a new process inherits.
    pub fn for_child(&self) -> Self {
        let exported = self.variables.iter().filter(|(_, variable)| variable.exported);
        let variables = exported.map(|(name, variable)| (name.clone(), variable.clone())).collect();
        Self {
            cwd: self.cwd.clone(),
            variables: Rc::new(variables),
            traces: self.traces,
            remote: self.remote,
            ..Self::default()
        }
    }

    /// Makes a variable read-only.
    pub fn freeze(&mut self, name: &str) {
        let unset = || Variable {
            values: vec![Value::maybe_empty(format!("${name}"))],
            exported: false,
            frozen: true,
        };
        let frozen = self
            .variables
            .get(name)
            .map_or_else(unset, |was| Variable { frozen: true, ..Variable::clone(was) });
        self.restore(name, Some(Rc::new(frozen)));
    }

    /// Puts a variable back as it was.
    pub fn restore(&mut self, name: &str, was: Option<Rc<Variable>>) {
        if self.variables.get(name) != was.as_ref() {
            let variables = Rc::make_mut(&mut self.variables);
            match was {
                Some(variable) => variables.insert(name.into(), variable),
                None => variables.remove(name),
            };
        }
    }

    /// Forgets whatever differs in `other`, so that it stands for both. Says whether anything was lost.
    pub fn widen(&mut self, other: &Self) -> bool {
        let mut lost =
            forget(&mut self.cwd, &other.cwd) | forget(&mut self.arguments, &other.arguments);
        lost |= forget(&mut self.missing, &other.missing);
        self.traces |= other.traces;
        if self.functions != other.functions {
            let before = self.functions.len();
            Rc::make_mut(&mut self.functions)
                .retain(|name, own| other.functions.get(name) == Some(own));
            lost |= self.functions.len() < before;
        }
        if self.variables == other.variables {
            return lost;
        }
        let own = self.variables.clone();
        let only_theirs = other.variables.keys().filter(|name| !own.contains_key(*name));
        for name in own.keys().chain(only_theirs) {
            let (mine, theirs) = (own.get(name), other.variables.get(name));
            if mine != theirs {
                let either = Variable::either(name, mine.map(|v| &**v), theirs.map(|v| &**v));
                // One that was unset was already taken for unknown, unless data now flows through it.
                let tainted = either
                    .values
                    .iter()
                    .any(|value| value.flow().downloaded || value.flow().secret);
                let usual = matches!(&**name, "HOME" | "PWD" | "TMPDIR" | "IFS");
                lost |= mine.map_or(tainted || usual, |mine| !mine.is_like(&either));
                Rc::make_mut(&mut self.variables).insert(name.clone(), Rc::new(either));
            }
        }
        lost
    }
}

fn forget<T: PartialEq>(own: &mut Option<T>, other: &Option<T>) -> bool {
    own != other && own.take().is_some()
}

impl Variable {
    fn either(name: &str, one: Option<&Self>, other: Option<&Self>) -> Self {
        let values = || [one, other].into_iter().flatten().flat_map(|variable| &variable.values);
        let exported = [one, other].iter().all(|variable| variable.is_some_and(|v| v.exported));
        let frozen = [one, other].into_iter().flatten().any(|variable| variable.frozen);
        let flow = Flow::of(values());
        let values = match (one, other) {
            (Some(one), Some(other)) if one.is_like(other) => one.values.clone(),
            _ if values().all(Value::is_number) && one.and(other).is_some() => {
                vec![Value::marked(format!("${name}"), Mark::Number)]
            }
            (Some(_), Some(_)) if values().all(|value| !value.if_unset().text().is_empty()) => {
                vec![Value::unknown(format!("${name}"))]
            }
            _ => vec![Value::maybe_empty(format!("${name}"))],
        };
        Self {
            values: values.into_iter().map(|value| value.with_flow(flow.clone())).collect(),
            exported,
            frozen,
        }
    }

    fn is_like(&self, other: &Self) -> bool {
        self.values.len() == other.values.len()
            && self.values.iter().zip(&other.values).all(|(own, other)| own.is_like(other))
    }
}
