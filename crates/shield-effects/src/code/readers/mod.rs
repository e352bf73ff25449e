//! Turns each language's source into the shape in [`super::tree`].

pub(super) mod javascript;
pub(super) mod loose;
pub(super) mod python;
mod syntax;
mod tokens;
