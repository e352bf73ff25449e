//! The integration tests, linked as one binary. Each starts the real `shield` in a folder of its own.

#![allow(clippy::expect_used, clippy::indexing_slicing, clippy::panic, clippy::unwrap_used)]

mod adapters;
mod allow;
mod approvals;
mod audit;
mod business;
mod cases;
mod contain;
mod daemon;
mod docs;
mod failures;
mod gateway;
mod judge;
mod judge_scores;
mod laws;
mod layout;
mod licences;
mod model;
mod operators;
mod outside;
mod policy;
mod public_items;
mod replicas;
mod scan;
mod seen_secrets;
mod store;
mod support;
mod trials;
#[cfg(target_os = "linux")]
mod undo;
