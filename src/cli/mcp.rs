//! `shield mcp`: the proxy before one MCP server.

use std::process::ExitCode;

use anyhow::Context;
use url::Url;

use super::{Global, exec::AdapterArgs};
use crate::adapters::mcp::{self, Endpoint, McpServer};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    shared: AdapterArgs,
    /// Put this before each tool's name in the policy, which also keeps built-in meanings off the tools
    #[arg(long, default_value = "", hide_default_value = true)]
    prefix: String,
    /// The URL of a Streamable HTTP server, in place of a program
    #[arg(long)]
    url: Option<Url>,
    /// A header for that server
    #[arg(long, value_name = "NAME: VALUE")]
    header: Vec<String>,
    /// The variable that holds that server's bearer token
    #[arg(long, value_name = "NAME")]
    token_env: Option<String>,
    /// The server's program and arguments
    #[arg(required_unless_present = "url", conflicts_with = "url", trailing_var_arg = true)]
    server: Vec<String>,
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let Args { shared, prefix, url, header: headers, token_env, server } = args;
    let url = match server.as_slice() {
        [only] if ["http://", "https://"].iter().any(|scheme| only.starts_with(scheme)) => {
            Some(only.parse().context("the server's URL cannot be read")?)
        }
        _ => url,
    };
    let server = match url {
        Some(url) => McpServer::Http(Endpoint { url, headers, token_env }),
        None => McpServer::Program(server),
    };
    let is_program = matches!(server, McpServer::Program(_));
    anyhow::ensure!(
        is_program || !shared.contain,
        "--contain is for a server that Shield starts, not one at a URL"
    );
    let config = global.config()?;
    let (limits, contain) = (shared.limits(), shared.can_contain(&config));
    let options = mcp::Options { server, prefix, limits, contain, about: shared.request()? };
    mcp::run(options, config).await.map(|()| ExitCode::SUCCESS)
}
