//! Accepts connections, and keeps slow and idle ones from costing the rest anything.

use std::{
    net::SocketAddr,
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use axum::{Router, body::Body};
use hyper_util::{
    rt::{TokioExecutor, TokioIo, TokioTimer},
    server::conn::auto::Builder,
};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpListener, TcpStream},
    sync::Semaphore,
};
use tokio_rustls::TlsAcceptor;
use tokio_util::{sync::CancellationToken, task::TaskTracker};

use super::intake::Intake;
use crate::{gateway::Gateway, net::tls::Certificate};

/// The connections open at once on one listener.
const CONNECTIONS: usize = 8192;
/// How long a connection may go without a request's head: its first, or on HTTP/1 any.
const SILENCE: Duration = Duration::from_secs(20);
/// How long a clean stop waits for calls in flight. The judge's default time-out fits in it.
const DRAIN: Duration = Duration::from_secs(25);

/// The other end of a request's connection.
#[derive(Clone, Copy, Debug)]
pub(super) struct Peer(pub SocketAddr);

impl Peer {
    /// No peer at all is taken for a stranger.
    pub fn is_loopback(extensions: &http::Extensions) -> bool {
        extensions.get::<Self>().is_some_and(|peer| peer.0.ip().to_canonical().is_loopback())
    }
}

pub(super) async fn accept(
    listener: TcpListener,
    certificate: Option<&Certificate>,
    router: Router,
    intake: &Intake,
    gateway: &Gateway,
) {
    let (open, room) = (TaskTracker::new(), Arc::new(Semaphore::new(CONNECTIONS)));
    while let Some(accepted) = gateway.work.stopping.run_until_cancelled(listener.accept()).await {
        // Without nodelay, small replies wait 40 ms for an acknowledgement.
        match accepted.and_then(|(stream, peer)| stream.set_nodelay(true).map(|()| (stream, peer)))
        {
            Ok((stream, peer)) => {
                let Ok(place) = room.clone().try_acquire_owned() else { continue };
                let tls = certificate.map(Certificate::acceptor);
                let served = greet(
                    stream,
                    tls,
                    Peer(peer),
                    (router.clone(), intake.clone()),
                    gateway.work.stopping.clone(),
                );
                open.spawn(async move { drop((served.await, place)) });
            }
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
        }
    }
    drop(listener);
    open.close();
    if tokio::time::timeout(DRAIN, open.wait()).await.is_err() {
        tracing::warn!(connections = open.len(), "stopping with connections still open");
    }
}

/// Shakes hands in the connection's own task, so that a client that stalls there holds up no other.
async fn greet(
    stream: TcpStream,
    tls: Option<TlsAcceptor>,
    peer: Peer,
    service: (Router, Intake),
    stopping: CancellationToken,
) {
    let Some(tls) = tls else { return serve(stream, peer, service, stopping).await };
    match stopping.run_until_cancelled(tokio::time::timeout(SILENCE, tls.accept(stream))).await {
        // Boxed, or every plain connection would carry the room for TLS.
        Some(Ok(Ok(stream))) => Box::pin(serve(stream, peer, service, stopping)).await,
        Some(Ok(Err(error))) => tracing::debug!(peer = %peer.0, %error, "a TLS handshake failed"),
        Some(Err(_)) | None => {}
    }
}

async fn serve(
    stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
    peer: Peer,
    (router, intake): (Router, Intake),
    stopping: CancellationToken,
) {
    let used = Arc::new(AtomicBool::new(false));
    let service = hyper::service::service_fn({
        let used = used.clone();
        move |mut request: http::Request<hyper::body::Incoming>| {
            used.store(true, Ordering::Relaxed);
            request.extensions_mut().insert(peer);
            intake.clone().serve(router.clone(), request.map(Body::new))
        }
    });
    let mut builder = Builder::new(TokioExecutor::new());
    builder.http1().timer(TokioTimer::new()).header_read_timeout(SILENCE);
    // Pings find a caller that vanished while it waits for a human. Each such wait holds a stream.
    builder
        .http2()
        .timer(TokioTimer::new())
        .keep_alive_interval(SILENCE)
        .max_concurrent_streams(2048);
    let mut connection = pin!(builder.serve_connection(TokioIo::new(stream), service));
    let unused = async {
        tokio::time::sleep(SILENCE).await;
        if used.load(Ordering::Relaxed) {
            std::future::pending::<()>().await;
        }
    };
    let ended = tokio::select! {
        ended = last_in_line(connection.as_mut()) => ended,
        () = unused => return,
        () = stopping.cancelled() => {
            if !used.load(Ordering::Relaxed) {
                return;
            }
            connection.as_mut().graceful_shutdown();
            connection.await
        }
    };
    if let Err(error) = ended {
        tracing::debug!(peer = %peer.0, %error, "a connection ended badly");
    }
}

/// Lets the other tasks that are ready run before each poll of a connection.
///
/// One commit releases many verdicts at once. A connection that ran as soon as the first was ready would
/// send each in a system call and a packet of its own.
async fn last_in_line<F: Future + Unpin>(mut connection: F) -> F::Output {
    loop {
        if let std::task::Poll::Ready(ended) = futures_util::poll!(&mut connection) {
            return ended;
        }
        futures_util::pending!();
        tokio::task::yield_now().await;
    }
}
