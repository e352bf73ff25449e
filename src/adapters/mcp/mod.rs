//! `shield mcp`: a proxy between an MCP client, on standard input and output, and one server.
//!
//! [`proxy`] routes the messages, [`call`] judges each `tools/call`, [`catalog`] knows the tools, and
//! [`review`] has what comes back scanned. [`stdio`] and [`http`] reach the server.

mod call;
mod catalog;
mod http;
mod proxy;
mod review;
mod sse;
mod stdio;
mod wire;

use std::{path::Path, process::ExitCode, sync::Arc, time::Duration};

use anyhow::Context;
use shield_core::names::new_id;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use self::{catalog::Catalog, proxy::Proxy, wire::Upstream};
use super::{
    child::Limits,
    link::{
        Link,
        place::{self, Place},
    },
};
use crate::{config::Config, request::Request, signals::stop_signal};

/// The messages that may wait in each direction before their sender is held up.
const QUEUE: usize = 64;
/// How long the requests in flight have to finish once the client has closed its end.
const DRAIN: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    place: Place,
    #[command(flatten)]
    limits: Limits,
    /// Put this before each tool's name in the policy, which also keeps built-in meanings off the tools
    #[arg(long, default_value = "", hide_default_value = true)]
    prefix: String,
    #[command(flatten)]
    http: http::Args,
    /// The server's program and arguments
    #[arg(required_unless_present = "url", conflicts_with = "url", trailing_var_arg = true)]
    server: Vec<String>,
}

pub(crate) async fn run(mut args: Args, config: Config) -> anyhow::Result<ExitCode> {
    if let [only] = args.server.as_slice()
        && ["http://", "https://"].iter().any(|scheme| only.starts_with(scheme))
    {
        args.http.url = Some(only.parse().context("the server's URL cannot be read")?);
    }
    let stop = stop_signal()?;
    if let Err(error) = Link::open_or_start(&config).await {
        wire::log(&format!("every call is blocked until Shield answers: {error:#}"));
    }
    let mut place = args.place.request()?;
    place.session.get_or_insert_with(|| format!("mcp-{}", new_id()));
    place.agent.get_or_insert_with(|| "mcp".into());
    start_in_served_folder(&mut place, &args.server)?;
    let server = args.http.url.as_ref().map_or_else(|| args.server.join(" "), ToString::to_string);
    let catalog = Catalog::open(&config, server)?;

    let (to_server, outgoing) = mpsc::channel(QUEUE);
    let (incoming, from_server) = mpsc::channel(QUEUE);
    let closing = CancellationToken::new();
    let upstream = Upstream { outgoing, incoming, closing: closing.clone() };
    let transport = match args.http.url {
        Some(_) => http::connect(args.http, upstream)?,
        None => stdio::start(&args.server, &args.limits, upstream)?,
    };
    let (to_client, replies) = mpsc::channel(QUEUE);
    let writer = tokio::spawn(stdio::write(replies, tokio::io::stdout()));
    let settings = call::Settings { prefix: args.prefix, time_limit: args.limits.timeout };
    let proxy = Arc::new(Proxy::new(config, place, settings, catalog, to_client, to_server));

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
    ended.map(|()| ExitCode::SUCCESS)
}

/// A server that is given a folder, as the filesystem server is, starts relative paths there. With
/// several there is no telling which, so a relative path is opaque.
fn start_in_served_folder(place: &mut Request, server: &[String]) -> anyhow::Result<()> {
    let folders: Vec<_> = server.iter().skip(1).filter(|word| Path::new(word).is_dir()).collect();
    match folders.as_slice() {
        [] => {}
        [folder] => place.cwd = Some(place::text(std::path::absolute(folder)?)?),
        _ => place.cwd = None,
    }
    Ok(())
}
