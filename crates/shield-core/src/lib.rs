//! What every part of Shield shares. It does no I/O but reading a file, and has no async code.
//!
//! An [`action::Action`] is what an agent proposes. A rule that meets one gives an
//! [`outcome::Finding`], whose [`outcome::Outcome`] names the tier that the action needs.
//!
//! [`json`], [`yaml`] and [`text_file`] read input within the [`limits`]. [`mask`] hides secrets in
//! text, and [`prepare`] undoes a text's disguises before rules and the model read it. [`wildcard`]
//! matches globs, both an action's and a policy's.

pub mod action;
pub mod blocked;
pub mod json;
pub mod limits;
pub mod mask;
pub mod names;
mod one_line;
pub mod outcome;
pub mod prepare;
pub mod setting;
mod splice;
mod stage;
pub mod text_file;
pub mod usage;
pub mod wildcard;
pub mod yaml;

pub use one_line::one_line;
pub use splice::splice;
pub use stage::Stage;
