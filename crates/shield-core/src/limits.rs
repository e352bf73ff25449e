//! The sizes past which Shield refuses input. Below them, time and memory grow linearly.

/// The bytes of one request, on either listener.
pub const REQUEST_BYTES: usize = 8 << 20;
/// The bytes of one shell line.
pub const COMMAND_BYTES: usize = 256 << 10;
/// How deeply a shell line may nest substitutions, groups and wrappers.
pub const SHELL_NESTING: usize = 64;
/// How deeply a payload may nest arrays and objects.
pub const JSON_NESTING: usize = 128;
/// How many values a payload may have if it holds a secret. Masking needs a second copy of them all.
pub const MASKED_VALUES: usize = 1_000_000;
/// The bytes of one scanned text.
pub const TEXT_BYTES: usize = 1 << 20;
/// The bytes of one policy, with its aliases expanded.
pub const POLICY_BYTES: usize = 4 << 20;
/// The bytes of a name that a request gives: its type, session, agent, user or `request_id`.
pub const NAME_BYTES: usize = 512;
/// The bytes of a request's `facts`.
pub const FACTS_BYTES: usize = 64 << 10;
