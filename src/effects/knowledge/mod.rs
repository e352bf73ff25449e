//! What is known of programs: which arguments they read, write, delete, run or connect to.

mod reading;

pub(crate) use reading::{Access, Arg, Feed, Reading, Source, Transfer, Use};

use super::Word;

/// The built-in knowledge under `policies/commands/`, and what a policy adds to it.
#[derive(Debug, Default)]
pub(crate) struct Programs {}

/// The value of a policy's `programs` key.
#[derive(Clone, Debug, Default, serde::Deserialize)]
pub(crate) struct Definitions {}

impl Programs {
    /// Reads a simple command whose first word is a program's bare name. None if it is not known.
    pub fn read(&self, _words: &[Word]) -> Option<Reading> {
        None
    }

    /// Adds a policy's definitions. Each error is a sentence that names the program.
    pub fn extend(&mut self, _definitions: &Definitions) -> Result<(), Vec<String>> {
        Ok(())
    }

    /// Every trait that a rule may name: those of the knowledge, and those that lowering finds.
    pub fn traits() -> Vec<&'static str> {
        let stated = include_str!("../../../policies/commands/traits.yaml").lines();
        let names = stated.filter(|line| !line.starts_with('#'));
        let names = names.filter_map(|line| Some(line.split_once(':')?.0));
        names.chain(super::traits::ALL.iter().copied()).collect()
    }
}
