//! The traits that knowledge may state, which `policies/commands/traits.yaml` lists in groups.

use std::sync::LazyLock;

use serde::{Deserialize, Deserializer, de::Error};

use crate::traits;

/// Each trait with its group.
static STATED: LazyLock<Vec<(&str, &str)>> = LazyLock::new(|| {
    let lines = include_str!("../../../../policies/commands/traits.yaml").lines();
    let keys = lines.filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once(':'));
    let mut group = "";
    let mut stated = Vec::new();
    for (key, _) in keys {
        match key.strip_prefix("  ") {
            Some(name) => stated.push((name, group)),
            None => group = key,
        }
    }
    stated
});

/// Those, and the traits that lowering finds.
pub(super) fn all() -> impl Iterator<Item = &'static str> {
    STATED.iter().map(|(name, _)| *name).chain(traits::ALL.iter().copied())
}

/// Whether a rule might allow a command for having this trait.
pub(super) fn is_everyday(name: &str) -> bool {
    name == traits::PROJECT_CODE || STATED.contains(&(name, "everyday"))
}

/// Refuses a name that is no trait, with the nearest one that is.
pub(crate) fn check_trait(word: &str) -> Result<(), String> {
    if all().any(|name| name == word) {
        return Ok(());
    }
    let nearest = all().min_by_key(|name| strsim::levenshtein(name, word));
    let hint = nearest.map_or(String::new(), |name| format!("; did you mean `{name}`?"));
    Err(format!("`{word}` is not a trait{hint}"))
}

/// Reads a list of traits from a data file, for serde's `deserialize_with`.
pub(crate) fn checked_traits<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    let names = Vec::<String>::deserialize(input)?;
    names.iter().try_for_each(|name| check_trait(name)).map_err(D::Error::custom)?;
    Ok(names)
}
