//! The integration tests, linked as one binary. Each starts the real `shield` in a folder of its own.

#![allow(clippy::expect_used, clippy::indexing_slicing, clippy::panic, clippy::unwrap_used)]

mod support;

mod adapters;

mod approvals;

mod audit;

mod daemon;

mod judge;

mod failures;
mod model;

mod store;

mod laws;

mod operators;

mod outside;

mod replicas;

mod scan;
mod trials;

mod policy;

mod cases;
