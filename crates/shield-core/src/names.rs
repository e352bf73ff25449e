//! The names that all parts share.

/// The organisation of `admin.token`, and of an engine that needs no token.
pub const DEFAULT_ORG: &str = "default";

/// A new id for a record, an evaluation or anything else. Ids sort by the time that they were made.
pub fn new_id() -> String {
    uuid::Uuid::now_v7().hyphenated().encode_lower(&mut uuid::Uuid::encode_buffer()).to_owned()
}
