//! The two listeners. They speak gRPC and HTTP, and leave every judgement to the gateway.

mod approvers;
mod connection;
mod grpc;
mod http;
mod intake;
mod operators;

use std::{net::SocketAddr, sync::Arc, time::Duration};

use anyhow::Context;
use tokio::net::{TcpListener, TcpSocket};

use crate::{
    config::Config,
    gateway::Gateway,
    net::tls,
    state::{self, Addresses},
};

/// The sockets, bound and not yet served.
pub(crate) struct Listeners {
    grpc: TcpListener,
    http: TcpListener,
    certificate: Option<Arc<tls::Certificate>>,
}

impl Listeners {
    /// Binds both addresses, and puts those that it got into the config, since a port may be 0.
    pub fn bind(config: &mut Config) -> anyhow::Result<Self> {
        anyhow::ensure!(
            config.is_on_loopback() || config.tls != tls::Config::Off,
            "listening beyond loopback needs tokens and TLS\n  \
             help: set `tls: {{cert_file: FILE, key_file: FILE}}`, or `tls: terminated_upstream` behind a \
             proxy that does it, and give each caller a token from `shield token create`"
        );
        let certificate = config.tls.files().map(tls::Certificate::load).transpose()?.map(Arc::new);
        Ok(Self {
            grpc: bind("grpc", &mut config.grpc)?,
            http: bind("http", &mut config.http)?,
            certificate,
        })
    }

    /// Serves until the gateway is stopping and the calls in flight are answered.
    pub async fn serve(self, gateway: Arc<Gateway>) -> anyhow::Result<()> {
        let Config { grpc, http, state_dir, .. } = &gateway.config;
        state::write_private(
            &state_dir.listeners(),
            &serde_json::to_vec(&Addresses { grpc: *grpc, http: *http })?,
        )?;
        let services = grpc::services(&gateway)?;
        // The HTTP port speaks gRPC too, so that one `SHIELD_URL` serves every command.
        let routes = http::routes(&gateway, services.clone());
        if let Some(certificate) = self.certificate.clone() {
            gateway.every(Duration::from_secs(1), "reload the TLS certificate", move |_| {
                let certificate = certificate.clone();
                async { tokio::task::spawn_blocking(move || certificate.reload()).await? }
            });
        }
        let certificate = self.certificate.as_deref();
        let intake = intake::Intake::new();
        tokio::join!(
            connection::accept(self.grpc, certificate, services, &intake, &gateway),
            connection::accept(self.http, certificate, routes, &intake, &gateway),
        );
        Ok(())
    }
}

fn bind(key: &str, address: &mut SocketAddr) -> anyhow::Result<TcpListener> {
    let wanted = *address;
    let listen = || {
        let socket = if wanted.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        // On Windows this option would let another process take the port.
        socket.set_reuseaddr(cfg!(unix))?;
        socket.bind(wanted)?;
        socket.listen(1024)
    };
    let listener = listen().with_context(|| {
        format!("cannot listen on {wanted}; if Shield is not running there already, set `{key}` to another address")
    })?;
    *address = listener.local_addr()?;
    Ok(listener)
}

/// The token in an `Authorization` header. A header of any other form is a token that nobody has.
fn bearer(header: Option<&[u8]>) -> Option<&str> {
    let text = std::str::from_utf8(header?).unwrap_or("");
    Some(
        text.split_once(' ')
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .map_or("", |(_, token)| token.trim()),
    )
}

/// The names in `x-disabled-guardrails` headers.
fn disabled_guardrails(headers: &::http::HeaderMap) -> impl Iterator<Item = String> {
    let lists = headers
        .get_all("x-disabled-guardrails")
        .into_iter()
        .filter_map(|value| value.to_str().ok());
    lists
        .flat_map(|list| list.split(','))
        .map(str::trim)
        .filter(|name| !name.is_empty())
        .map(Into::into)
}
