//! The programs that stand between an agent and its tools, and enforce the daemon's verdicts.
//!
//! The [`hook`] answers a coding agent's events, [`mcp`] is a proxy for one MCP server, and [`exec`]
//! runs one command. They judge nothing themselves. Each turns a tool call into a request, has the
//! [`daemon`] judge it, and follows the [`daemon::Enforcement`] that comes back. Any failure on the
//! way is a refusal. Their command lines are in `cli/`.

pub(crate) mod child;
pub(crate) mod contained;
pub(crate) mod daemon;
pub(crate) mod exec;
pub(crate) mod folders;
mod handover;
pub(crate) mod hook;
pub(crate) mod mcp;
mod progress;
mod resource;
