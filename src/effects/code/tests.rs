//! The data loads, and no input panics a reader. What programs lower to is in `tests/cases/`.

use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed},
};

use super::{Dialect, Language, data, tree::Unreadable};

const DIALECTS: [Dialect; 11] = [
    Dialect::PowerShell,
    Dialect::Cmd,
    Dialect::Code(Language::Python),
    Dialect::Code(Language::JavaScript),
    Dialect::Code(Language::TypeScript),
    Dialect::Code(Language::Mongo),
    Dialect::Code(Language::Perl),
    Dialect::Code(Language::Ruby),
    Dialect::Code(Language::Php),
    Dialect::Code(Language::Awk),
    Dialect::Code(Language::Sed),
];

#[test]
fn the_data_loads_and_names_only_known_traits() {
    let vocabulary = include_str!("../../../policies/commands/traits.yaml");
    let tables = DIALECTS.map(|dialect| data::table(dialect).as_ref().unwrap());
    let statements = [&data::SQL, &data::REDIS].map(|kinds| kinds.as_ref().unwrap());
    let of_calls = tables.iter().flat_map(|table| table.traits());
    for name in of_calls.chain(statements.iter().flat_map(|kinds| kinds.all_traits())) {
        let known = vocabulary.contains(&format!("\n{name}: "))
            || crate::effects::traits::ALL.contains(&name.as_str());
        assert!(known, "unknown trait {name}");
    }
}
