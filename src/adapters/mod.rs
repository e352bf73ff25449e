//! The programs that stand between an agent and its tools, and enforce the daemon's verdicts.
//!
//! The [`hook`] answers a coding agent's events, [`mcp`] is a proxy for one MCP server, and [`exec`]
//! runs one command. All three reach the daemon through a [`link`].

mod child;
pub(crate) mod exec;
pub(crate) mod hook;
pub(crate) mod link;
pub(crate) mod mcp;
