//! Shares loopback between the sandbox and the machine: a server on one side gets a relay on the same
//! port of the other. A server inside is never reached from the network, whatever address it listens on.

use std::{
    collections::{BTreeSet, HashMap},
    net::SocketAddr,
    os::fd::{AsFd, OwnedFd},
    sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError},
};

use tokio::{
    net::{TcpSocket, TcpStream},
    task::JoinHandle,
};

use super::{Inner, Order, accept, listen, listeners, route::Router};

/// So that contained code cannot use up the keeper's descriptors, or the machine's ports.
const MOST_RELAYS: usize = 256;

pub(in super::super) struct Ports {
    inner: Arc<Inner>,
    router: Arc<Router>,
    /// The sockets that list the servers of each side.
    inner_servers: OwnedFd,
    outer_servers: OwnedFd,
    proxy_port: OnceLock<u16>,
    relays: Mutex<Relays>,
}

#[derive(Default)]
struct Relays {
    inside: HashMap<SocketAddr, Relay>,
    outside: HashMap<SocketAddr, Relay>,
}

#[derive(Clone, Copy, Eq, PartialEq)]
enum Side {
    Inside,
    Outside,
}

struct Relay {
    listener: OwnedFd,
    task: JoinHandle<()>,
}

impl Ports {
    pub(super) fn new(inner: Arc<Inner>, router: Arc<Router>) -> anyhow::Result<Self> {
        let (inner_servers, outer_servers) =
            (inner.order(&Order::Listeners)?, listeners::socket()?);
        // A kernel that cannot list servers fails here, and not in silence later.
        listeners::list(&inner_servers)?;
        let (proxy_port, relays) = Default::default();
        Ok(Self { inner, router, inner_servers, outer_servers, proxy_port, relays })
    }

    pub(super) fn keep_inside(&self, proxy_port: u16) {
        self.proxy_port.get_or_init(|| proxy_port);
    }

    /// Lets the machine reach the servers that are inside now.
    pub fn share_inner(self: &Arc<Self>) {
        let Relays { inside, outside } = &mut *self.relays();
        let Ok(mut servers) = listeners::list(&self.inner_servers) else { return };
        servers.retain(|it| !inside.contains_key(it) && self.proxy_port.get() != Some(&it.port()));
        self.share(&servers, Side::Inside, outside);
    }

    /// Lets the sandbox reach the servers that are on the machine now.
    pub fn share_outer(self: &Arc<Self>) {
        let Relays { inside, outside } = &mut *self.relays();
        let Ok(mut servers) = listeners::list(&self.outer_servers) else { return };
        servers.retain(|server| !outside.contains_key(server));
        self.share(&servers, Side::Outside, inside);
    }

    /// Frees the machine's ports, so that the next command can have them.
    pub fn close(&self) {
        self.relays().outside.clear();
    }

    fn relays(&self) -> MutexGuard<'_, Relays> {
        self.relays.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Leaves one relay for each of the servers on `side`. A port that is taken is tried again later.
    fn share(
        self: &Arc<Self>,
        servers: &BTreeSet<SocketAddr>,
        side: Side,
        relays: &mut HashMap<SocketAddr, Relay>,
    ) {
        relays.retain(|address, _| servers.contains(address));
        for server in servers.iter().filter(|server| !self.router.is_closed(server.port())) {
            if relays.len() < MOST_RELAYS && !relays.contains_key(server) {
                relays.extend(self.relay(*server, side).map(|relay| (*server, relay)));
            }
        }
    }

    fn relay(self: &Arc<Self>, server: SocketAddr, side: Side) -> anyhow::Result<Relay> {
        let other = if side == Side::Inside { Side::Outside } else { Side::Inside };
        let listener = listen(self.socket(server, other)?, server)?;
        let (descriptor, ports) = (listener.as_fd().try_clone_to_owned()?, self.clone());
        let task = tokio::spawn(async move {
            loop {
                tokio::spawn(ports.clone().connect(accept(&listener).await, server, side));
            }
        });
        Ok(Relay { listener: descriptor, task })
    }

    async fn connect(
        self: Arc<Self>,
        mut client: TcpStream,
        server: SocketAddr,
        side: Side,
    ) -> anyhow::Result<()> {
        if side == Side::Outside {
            self.router.admit_loopback(server).await.map_err(anyhow::Error::msg)?;
        }
        let mut server = self.socket(server, side)?.connect(server).await?;
        server.set_nodelay(true)?;
        tokio::io::copy_bidirectional(&mut client, &mut server).await?;
        Ok(())
    }

    fn socket(&self, address: SocketAddr, side: Side) -> anyhow::Result<TcpSocket> {
        match (side, address) {
            (Side::Inside, _) => self.inner.socket(address.is_ipv6()),
            (Side::Outside, SocketAddr::V4(_)) => Ok(TcpSocket::new_v4()?),
            (Side::Outside, SocketAddr::V6(_)) => Ok(TcpSocket::new_v6()?),
        }
    }
}

impl Drop for Relay {
    /// Stops listening at once. The task's own descriptor closes later, and until then the relay would
    /// look like a server of that side.
    fn drop(&mut self) {
        _ = rustix::net::shutdown(&self.listener, rustix::net::Shutdown::Both);
        self.task.abort();
    }
}
