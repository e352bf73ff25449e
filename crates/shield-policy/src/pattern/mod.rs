//! The patterns that matchers hold, each with the index that finds those that an effect meets.

mod args;
mod command;
mod host;
mod name;
mod path;
mod path_index;
mod wild;
mod wild_map;

pub use args::Args;
pub(super) use args::Search;
pub(super) use command::{CommandHit, CommandIndex, CommandPattern};
pub(super) use host::{HostIndex, HostPattern};
pub(super) use name::Name;
pub(super) use path::{Bases, PathPattern, Spot};
pub(super) use path_index::{PathHit, PathIndex};
pub(super) use wild::{escape, fold};
pub(super) use wild_map::WildMap;

/// Identifies one set of matchers among all those of a policy.
pub(super) type MatcherId = usize;
