//! The traits that knowledge may state, which `policies/commands/traits.yaml` lists in groups.

use std::sync::LazyLock;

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
