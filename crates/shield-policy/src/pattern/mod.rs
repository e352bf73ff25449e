//! The patterns that matchers hold, each with the index that finds those that an effect meets.
//!
//! | Matcher | Pattern | Index |
//! | --- | --- | --- |
//! | `paths`, `workspaces` | [`PathPattern`] | [`PathIndex`], a tree with a node for each part of a path |
//! | `commands` | [`CommandPattern`] | [`CommandIndex`], by program and then by one word |
//! | `hosts` | [`HostPattern`] | [`HostIndex`], by name or network |
//! | `action_types` | [`Name`] | a [`GlobMap`] |
//! | `args`, `words`, `text` | [`Args`], [`TextSearch`] | none |
//!
//! All are built of [`glob::Glob`]s. A hit is *sure* if the pattern covers all that the effect could
//! be, and *aimed* if the action spells out what the pattern names. For the pattern `~/.ssh/**`,
//! `cat ~/.ssh/key` is sure, `cat ~/.SSH/key` is only aimed, and `grep -r x /` is neither.

mod args;
mod command;
mod glob;
mod glob_map;
mod host;
mod name;
mod path;
mod path_index;
mod string_list;

pub use args::Args;
pub(super) use args::TextSearch;
pub(super) use command::{CommandHit, CommandIndex, CommandPattern};
pub(super) use glob::{escape, fold};
pub(super) use glob_map::GlobMap;
pub(super) use host::{HostIndex, HostPattern};
pub(super) use name::Name;
pub(super) use path::{Bases, PathPattern, PlacedGlob, TargetPath};
pub(super) use path_index::{PathHit, PathIndex};

/// Identifies one set of matchers among all those of a policy.
pub(super) type MatcherId = usize;
