//! The `shield` binary.

fn main() {}
