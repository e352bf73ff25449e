//! Shield judges every action that an AI agent proposes, before it runs.

mod action;
mod classifier;
mod effects;
mod json;
mod limits;
mod mask;
mod outcome;
mod policy;
mod scan;
mod text_file;
mod yaml;

pub use action::{ApprovalMode, Request};
pub use outcome::Tier;
