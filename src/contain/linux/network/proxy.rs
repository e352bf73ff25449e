//! The HTTP proxy that contained code reaches other hosts through. It does not look inside TLS.

use std::{
    convert::Infallible,
    net::{IpAddr, SocketAddr},
    sync::Arc,
    time::Duration,
};

use anyhow::{Context, ensure};
use axum::body::Body;
use http::{
    Method, Request, Response, StatusCode, Uri,
    header::{HOST, PROXY_AUTHORIZATION},
};
use hyper::{body::Incoming, service::service_fn};
use hyper_util::{
    client::proxy::matcher::{Intercept, Matcher},
    rt::TokioIo,
};
use tokio::net::{TcpListener, TcpStream};

use super::{accept, route::Router};

/// For each address of a name.
const DIAL_TIME: Duration = Duration::from_secs(10);
/// The most addresses of one name that are judged and tried, for each version of IP.
const MOST_ADDRESSES: usize = 2;

struct Proxy {
    router: Arc<Router>,
    /// The user's own proxy settings.
    upstream: Matcher,
}

pub(super) async fn serve(listener: TcpListener, router: Arc<Router>, upstream: Matcher) {
    let proxy = Arc::new(Proxy { router, upstream });
    loop {
        let (client, proxy) = (accept(&listener).await, proxy.clone());
        let service = service_fn(move |request| proxy.clone().answer(request));
        let connection = hyper::server::conn::http1::Builder::new()
            .serve_connection(TokioIo::new(client), service);
        tokio::spawn(connection.with_upgrades());
    }
}

impl Proxy {
    async fn answer(
        self: Arc<Self>,
        request: Request<Incoming>,
    ) -> Result<Response<Body>, Infallible> {
        let failure =
            |error| plain(StatusCode::BAD_GATEWAY, format!("Shield's proxy: {error:#}\n"));
        Ok(self.pass_on(request).await.unwrap_or_else(failure))
    }

    async fn pass_on(&self, mut request: Request<Incoming>) -> anyhow::Result<Response<Body>> {
        let is_tunnel = request.method() == Method::CONNECT;
        ensure!(
            is_tunnel || request.uri().scheme_str() == Some("http"),
            "expected CONNECT, or an http:// address"
        );
        let named = url::Host::parse(request.uri().host().context("the request names no host")?)?;
        let port = request.uri().port_u16().unwrap_or(if is_tunnel { 443 } else { 80 });
        let host = match &named {
            url::Host::Domain(name) => name.trim_end_matches('.').to_owned(),
            url::Host::Ipv4(address) => address.to_string(),
            url::Host::Ipv6(address) => address.to_canonical().to_string(),
        };
        let addresses = match self.admit(&host, port).await {
            Ok(addresses) => addresses,
            Err(why) => {
                return Ok(plain(
                    StatusCode::FORBIDDEN,
                    format!("Shield's sandbox refused {host}:{port}. {why}\n"),
                ));
            }
        };
        // The request is spelt anew, so that the next hop cannot read another host out of it.
        let authority = format!("{named}:{port}");
        let path = request.uri().path_and_query().map_or("/", |path| path.as_str()).to_owned();
        let scheme = if is_tunnel { "https" } else { "http" };
        let upstream = self.upstream.intercept(&format!("{scheme}://{authority}").parse()?);
        let server = match &upstream {
            Some(upstream) => dial_upstream(upstream).await?,
            None => {
                dial(&addresses, port).await.with_context(|| format!("{host} cannot be reached"))?
            }
        };
        if is_tunnel && upstream.is_none() {
            let client = hyper::upgrade::on(request);
            tokio::spawn(async { join(client.await?, server).await });
            return Ok(plain(StatusCode::OK, String::new()));
        }
        let target: Uri = match (is_tunnel, &upstream) {
            (true, _) => authority.parse()?,
            (false, Some(_)) => format!("http://{authority}{path}").parse()?,
            (false, None) => path.parse()?,
        };
        let client = hyper::upgrade::on(&mut request);
        let headers = request.headers_mut();
        let shown = if port == 80 && !is_tunnel { named.to_string() } else { authority };
        headers.insert(HOST, shown.parse()?);
        headers.remove("proxy-connection");
        headers.remove(PROXY_AUTHORIZATION);
        headers.extend(
            upstream
                .as_ref()
                .and_then(Intercept::basic_auth)
                .map(|login| (PROXY_AUTHORIZATION, login.clone())),
        );
        *request.uri_mut() = target;
        let (mut sender, connection) =
            hyper::client::conn::http1::handshake(TokioIo::new(server)).await?;
        tokio::spawn(connection.with_upgrades());
        let mut response = sender.send_request(request).await?;
        if response.status() == StatusCode::SWITCHING_PROTOCOLS
            || is_tunnel && response.status().is_success()
        {
            let server = hyper::upgrade::on(&mut response);
            tokio::spawn(async { join(client.await?, TokioIo::new(server.await?)).await });
            return Ok(response.map(|_| Body::empty()));
        }
        Ok(response.map(Body::new))
    }

    /// The addresses that may be dialled. There are none for a name that only the user's proxy can look up.
    async fn admit(&self, host: &str, port: u16) -> Result<Vec<IpAddr>, String> {
        self.router.admit_name(host, port).await?;
        let found = tokio::net::lookup_host((host, port)).await.into_iter().flatten();
        let (v4, v6): (Vec<_>, Vec<_>) = found.map(|found| found.ip()).partition(IpAddr::is_ipv4);
        let addresses: Vec<_> =
            [v4, v6].into_iter().flat_map(|all| all.into_iter().take(MOST_ADDRESSES)).collect();
        self.router.admit_addresses(host, port, &addresses).await?;
        Ok(addresses)
    }
}

async fn dial(addresses: &[IpAddr], port: u16) -> anyhow::Result<TcpStream> {
    let mut failure = anyhow::anyhow!("its name is not known");
    for address in addresses {
        match tokio::time::timeout(DIAL_TIME, TcpStream::connect(SocketAddr::new(*address, port)))
            .await
        {
            Ok(Ok(stream)) => return Ok(stream.set_nodelay(true).map(|()| stream)?),
            Ok(Err(error)) => failure = error.into(),
            Err(late) => failure = late.into(),
        }
    }
    Err(failure)
}

async fn dial_upstream(upstream: &Intercept) -> anyhow::Result<TcpStream> {
    let uri = upstream.uri();
    ensure!(
        uri.scheme_str() == Some("http"),
        "of the user's proxies, only an http:// one can be used"
    );
    let (host, port) =
        (uri.host().unwrap_or("").trim_matches(['[', ']']), uri.port_u16().unwrap_or(80));
    let found = tokio::net::lookup_host((host, port)).await.into_iter().flatten();
    dial(&found.map(|it| it.ip()).collect::<Vec<_>>(), port)
        .await
        .context("the user's proxy cannot be reached")
}

async fn join(
    client: hyper::upgrade::Upgraded,
    mut server: impl tokio::io::AsyncRead + tokio::io::AsyncWrite + Unpin,
) -> anyhow::Result<()> {
    let size = 64 << 10;
    tokio::io::copy_bidirectional_with_sizes(&mut TokioIo::new(client), &mut server, size, size)
        .await?;
    Ok(())
}

fn plain(status: StatusCode, text: String) -> Response<Body> {
    let mut response = Response::new(Body::from(text));
    *response.status_mut() = status;
    response
}
