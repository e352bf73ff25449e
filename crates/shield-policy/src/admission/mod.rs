//! The sections of a policy that say who may ask for what: guardrail strings, the tool registry and roles.
//!
//! None of their checks needs a counter. The daemon counts the rates and ceilings that they set.

mod guardrail;
mod registry;
mod roles;
mod rules;

pub use guardrail::{Guardrails, Measure, Rate};
pub use registry::{Registry, Schema};
pub use rules::{Refusal, Rules};
