//! `shield mcp`: a proxy between an MCP client, on standard input and output, and one server.
//!
//! [`proxy`] routes the messages, [`call`] has each `tools/call` and `resources/read` judged,
//! [`catalog`] knows the tools, and [`review`] has what comes back scanned. [`stdio`] and [`http`] reach
//! the server.

mod call;
mod catalog;
mod http;
mod proxy;
mod review;
mod sse;
mod stdio;
mod unfinished;
mod wire;

use std::{path::Path, sync::Arc, time::Duration};

use shield_core::names::new_id;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

pub(crate) use self::http::Endpoint;
use self::{catalog::Catalog, proxy::Proxy, wire::Upstream};
use super::{child::Limits, contained, daemon::Daemon, folders};
use crate::{config::Config, request::Request, signals::stop_signal};

/// The messages that may wait in each direction before their sender is held up.
const QUEUE: usize = 64;
/// How long the requests in flight have to finish once the client has closed its end.
const DRAIN: Duration = Duration::from_secs(10);

pub(crate) struct Options {
    pub server: McpServer,
    /// Goes before each tool's name in the policy.
    pub prefix: String,
    pub limits: Limits,
    /// Whether a server that is a program runs in a sandbox.
    pub contain: bool,
    /// The folders, the session and the agent of every call.
    pub about: Request,
}

pub(crate) enum McpServer {
    /// A program and its arguments, which the proxy starts.
    Program(Vec<String>),
    Http(Endpoint),
}

/// Relays messages until the client or the server has ended.
pub(crate) async fn run(options: Options, config: Config) -> anyhow::Result<()> {
    let Options { server, prefix, limits, contain, mut about } = options;
    let stop = stop_signal()?;
    if let Err(error) = Daemon::open_or_start(&config).await {
        wire::log(&format!("every call is blocked until Shield answers: {error:#}"));
    }
    about.session.get_or_insert_with(|| format!("mcp-{}", new_id()));
    about.agent.get_or_insert_with(|| "mcp".into());
    let name = match &server {
        McpServer::Program(words) => {
            start_in_served_folder(&mut about, words)?;
            words.join(" ")
        }
        McpServer::Http(endpoint) => endpoint.url.to_string(),
    };
    let catalog = Catalog::open(&config, name)?;

    let (to_server, outgoing) = mpsc::channel(QUEUE);
    let (incoming, from_server) = mpsc::channel(QUEUE);
    let closing = CancellationToken::new();
    let upstream = Upstream { outgoing, incoming, closing: closing.clone() };
    let transport = match server {
        McpServer::Http(endpoint) => http::connect(endpoint, upstream)?,
        McpServer::Program(words) => {
            let job = match contain {
                true => Some(contained::server_job(&words, &about, &config).await?),
                false => None,
            };
            stdio::start(limits.command(&words, job)?, upstream)?
        }
    };
    let (to_client, replies) = mpsc::channel(QUEUE);
    let writer = tokio::spawn(stdio::write(replies, tokio::io::stdout()));
    let settings = call::Settings { prefix, time_limit: limits.timeout };
    let proxy = Arc::new(Proxy::new(config, about, settings, catalog, to_client, to_server));

    let mut relay = tokio::spawn(proxy.clone().hear_server(from_server));
    let client = async {
        proxy.hear_client(tokio::io::stdin()).await?;
        proxy.drain(DRAIN).await;
        anyhow::Ok(())
    };
    let ended = tokio::select! {
        ended = client => ended,
        () = stop => Ok(()),
        _ = &mut relay => {
            proxy.drain(DRAIN).await;
            Err(anyhow::anyhow!("the server has ended"))
        }
    };
    proxy.cancel_all();
    closing.cancel();
    transport.await??;
    relay.abort();
    drop(proxy);
    // The client may have stopped reading, and what is left is then for nobody.
    drop(tokio::time::timeout(Duration::from_secs(2), writer).await);
    ended
}

/// A server that is given a folder, as the filesystem server is, starts relative paths there. With
/// several there is no telling which, so a relative path is opaque.
fn start_in_served_folder(about: &mut Request, server: &[String]) -> anyhow::Result<()> {
    let served: Vec<_> = server.iter().skip(1).filter(|word| Path::new(word).is_dir()).collect();
    match served.as_slice() {
        [] => {}
        [folder] => about.cwd = Some(folders::text(std::path::absolute(folder)?)?),
        _ => about.cwd = None,
    }
    Ok(())
}
