//! The messages and services of `proto/shield/v1`.

#![allow(dead_code, reason = "generated: not every client is used")]

tonic::include_proto!("shield.v1");

/// For reflection.
pub(crate) const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");

mod approval;
