//! The policy files that are compiled into the binary.

pub mod hosts;

macro_rules! files {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../../policies/", $name, ".yaml")))),*]
    };
}

/// Those of [`NAMED`] that are whole policies, and not packs.
pub const POLICIES: [&str; 3] = ["default", "strict", "permissive"];

/// The name and text of each policy and pack that `extends` may name.
pub const NAMED: &[(&str, &str)] = files![
    "default",
    "strict",
    "permissive",
    "packs/secrets",
    "packs/files",
    "packs/git",
    "packs/network",
    "packs/system",
    "packs/packages",
    "packs/cloud",
    "packs/databases",
    "packs/windows"
];

/// What holds under every policy, beside self-protection.
pub const ALWAYS: &[(&str, &str)] = files![
    "always/contain",
    "always/marks",
    "always/session",
    "heuristics/cross-platform",
    "heuristics/unix",
    "heuristics/windows",
    "heuristics/traversal",
    "heuristics/exfiltration",
    "heuristics/encoded"
];

/// The JSON Schema of a policy file, for editors.
pub const SCHEMA: &str = include_str!("../../../../policies/policy.schema.json");

/// A built-in policy or pack by its name. `packs/git` may also be written `git`.
pub fn find(name: &str) -> Option<(&'static str, &'static str)> {
    let is_named = |own: &str| {
        [own, own.trim_start_matches("packs/")].iter().any(|own| own.eq_ignore_ascii_case(name))
    };
    NAMED.iter().copied().find(|(own, _)| is_named(own))
}
