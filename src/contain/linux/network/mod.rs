//! The ways out of the sandbox's network, which has only a loopback interface of its own.
//!
//! The keeper serves both, on sockets that were made inside: a [`proxy`] for other hosts, and
//! [`ports`] for servers on loopback. There is no route for anything else, such as DNS.

pub(super) mod listeners;
mod mirrors;
mod ports;
mod proxy;
mod route;

use std::{
    net::{Ipv4Addr, Shutdown, SocketAddr},
    os::fd::{BorrowedFd, OwnedFd},
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use hyper_util::client::proxy::matcher::Matcher;
pub(super) use ports::Ports;
use tokio::net::{TcpListener, TcpSocket};

use self::route::Router;
use super::{
    channel::Channel,
    inside::{Order, Start},
    notes::Notes,
};
use crate::contain::{Confinement, Gate};

const BACKLOG: u32 = 1024;

/// Opens both ways, and gives the proxy's port.
pub(super) fn start(
    inner: &Arc<Inner>,
    confinement: Confinement,
    gate: Arc<dyn Gate>,
    notes: &Arc<Notes>,
) -> anyhow::Result<(Arc<Ports>, u16)> {
    let upstream = Matcher::from_env();
    let mut closed = confinement.closed_ports.clone();
    // The user's own proxy may be on loopback, and would reach any host.
    for scheme in ["http", "https"] {
        let proxy = upstream.intercept(&format!("{scheme}://host.invalid").parse()?);
        closed.extend(proxy.and_then(|proxy| proxy.uri().port_u16()));
    }
    let router = Arc::new(Router::new(confinement, closed, gate, notes.clone()));
    let ports = Arc::new(Ports::new(inner.clone(), router.clone())?);
    // After the machine's servers have their ports, so that the proxy takes none of theirs.
    ports.share_outer();
    let listener = listen(inner.socket(false)?, (Ipv4Addr::LOCALHOST, 0).into())?;
    let port = listener.local_addr()?.port();
    ports.keep_inside(port);
    tokio::spawn(proxy::serve(listener, router, upstream));
    Ok((ports, port))
}

/// The first process inside, as the keeper talks to it.
pub(super) struct Inner(Mutex<Channel>);

impl Inner {
    pub fn new(channel: Channel) -> Self {
        // It fails only for a time of zero.
        drop(channel.0.set_read_timeout(Some(Duration::from_secs(30))));
        Self(Mutex::new(channel))
    }

    pub fn start(&self, start: &Start, descriptors: &[BorrowedFd]) -> anyhow::Result<()> {
        let channel = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        channel.send(&Order::Start, &[])?;
        channel.send(start, descriptors)
    }

    /// Has it end all that runs inside.
    pub fn close(&self) {
        drop(self.0.lock().unwrap_or_else(PoisonError::into_inner).0.shutdown(Shutdown::Both));
    }

    fn socket(&self, is_v6: bool) -> anyhow::Result<TcpSocket> {
        let socket = std::net::TcpStream::from(self.order(&Order::Socket { is_v6 })?);
        socket.set_nonblocking(true)?;
        Ok(TcpSocket::from_std_stream(socket))
    }

    fn order(&self, order: &Order) -> anyhow::Result<OwnedFd> {
        let channel = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        channel.send(order, &[])?;
        let ((), [socket]) = channel.receive()?;
        Ok(socket)
    }
}

fn listen(socket: TcpSocket, address: SocketAddr) -> std::io::Result<TcpListener> {
    socket.set_reuseaddr(true)?;
    socket.set_nodelay(true)?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

/// Waits out a lack of descriptors, which is the usual cause of a failure here.
async fn accept(listener: &TcpListener) -> tokio::net::TcpStream {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => return stream,
            Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
        }
    }
}
