//! A program's variables, and what they may hold after code that may not have run.

use std::collections::HashMap;

use super::datum::Datum;

/// All variables share one scope. A function's body is a branch, so that its own variables
/// add to those outside it and hide none.
#[derive(Default)]
pub(super) struct Scope {
    variables: HashMap<String, Datum>,
    /// For each open branch, what the variables that it set held before.
    branches: Vec<HashMap<String, Option<Datum>>>,
}

impl Scope {
    pub fn get(&self, name: &str) -> Option<&Datum> {
        self.variables.get(name)
    }

    pub fn set(&mut self, name: &str, datum: Datum) {
        let old = self.variables.insert(name.into(), datum);
        if let Some(branch) = self.branches.last_mut() {
            branch.entry(name.into()).or_insert(old);
        }
    }

    /// Sets a parameter for the length of one call, or puts back what it hid.
    pub fn swap(&mut self, name: &str, datum: Option<Datum>) -> Option<Datum> {
        match datum {
            Some(datum) => self.variables.insert(name.into(), datum),
            None => self.variables.remove(name),
        }
    }

    pub fn open_branch(&mut self) {
        self.branches.push(HashMap::new());
    }

    /// Lets each variable that the branch set also hold what it held before, or else what
    /// `built_in` says that its name means. Returns the work done.
    pub fn close_branch(&mut self, built_in: impl Fn(&str) -> Option<Datum>) -> usize {
        let mut work = 0;
        for (name, old) in self.branches.pop().into_iter().flatten() {
            let new = self.variables.remove(&name);
            let merged =
                Datum::one_of(old.clone().or_else(|| built_in(&name)).into_iter().chain(new));
            work += merged.weight();
            self.variables.insert(name.clone(), merged);
            if let Some(outer) = self.branches.last_mut() {
                outer.entry(name).or_insert(old);
            }
        }
        work
    }
}
