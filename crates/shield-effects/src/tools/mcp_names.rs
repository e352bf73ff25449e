//! Knows a reference MCP server's tool under the name that a coding agent gives it.

use std::sync::LazyLock;

use serde::Deserialize;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct KnownServers {
    fillers: Vec<String>,
    servers: Vec<KnownServer>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct KnownServer {
    names: Vec<String>,
    tools: Vec<String>,
}

/// Were the built-in file broken, every such tool would only stay opaque.
static KNOWN: LazyLock<KnownServers> = LazyLock::new(|| {
    let text = include_str!("../../../../policies/mcp-server-names.yaml");
    shield_core::yaml::parse("policies/mcp-server-names.yaml", text).unwrap_or_default()
});

/// `git_commit` for `mcp__git__git_commit`.
pub(super) fn known_tool(name: &str) -> Option<&str> {
    let (server, tool) = name.strip_prefix("mcp__")?.split_once("__")?;
    let server = server.to_ascii_lowercase();
    let words = server.split(['-', '_']).filter(|word| !KNOWN.fillers.iter().any(|it| it == word));
    let server = words.collect::<Vec<_>>().join(" ");
    let known = KNOWN.servers.iter().find(|known| known.names.contains(&server))?;
    known.tools.iter().any(|own| own == tool).then_some(tool)
}
