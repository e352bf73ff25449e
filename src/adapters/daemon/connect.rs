//! Finds the daemon, and makes it prove that it is Shield before it is sent an action or a token.

use std::{
    fs::File,
    io::{self, ErrorKind},
    time::Duration,
};

use reqwest::Method;
use serde::Deserialize;
use shield_core::setting::variable;

use super::{Daemon, process};
use crate::{admission::Credential, client::Client, config::Config, net::outbound, secret::Secret};

const PROBE: Duration = Duration::from_secs(10);

#[derive(Debug, thiserror::Error)]
pub(super) enum Missing {
    #[error("Shield is not running at {0}\n  help: start it with `shield serve`")]
    Absent(String),
    #[error("what listens at {0} does not answer\n  help: if it is Shield, run `shield restart`")]
    Silent(String),
    #[error(
        "what listens at {0} did not prove that it is Shield\n  help: if another program has the port, \
         set `http` in the config; if it is a Shield with other state, set SHIELD_TOKEN to a live \
         token of its own, or pass its --config"
    )]
    Unproven(String),
    #[error("{0:#}")]
    Failed(#[from] anyhow::Error),
}

#[derive(Deserialize)]
struct Health {
    service: String,
    port: Option<u16>,
    proof: Option<String>,
}

impl Daemon {
    pub async fn open(config: &Config) -> anyhow::Result<Self> {
        let in_use = process::mark_in_use(config).await;
        Ok(Self { _in_use: in_use, ..probe(config).await? })
    }

    /// None if nothing listens at the config's own address.
    pub async fn open_if_running(config: &Config) -> anyhow::Result<Option<Self>> {
        match probe(config).await {
            Err(Missing::Absent(_)) if !is_named() => Ok(None),
            daemon => Ok(Some(daemon?)),
        }
    }

    /// Starts the config's daemon if none runs. Of many callers one starts it, and the rest wait.
    pub async fn open_or_start(config: &Config) -> anyhow::Result<Self> {
        process::replace_if_stale(config).await?;
        let in_use = process::mark_in_use(config).await;
        let daemon = match probe(config).await {
            Ok(daemon) => daemon,
            Err(missing) if !is_own(config) => return Err(missing.into()),
            Err(missing @ Missing::Silent(_)) if !process::is_starting(config) => {
                return Err(missing.into());
            }
            // A daemon that is starting may listen before it has made its token.
            Err(_) => process::start_unless_running(config).await?,
        };
        Ok(Self { _in_use: in_use, ..daemon })
    }

    /// Opens the daemon over an earlier client's connections. It has to prove itself again, since it
    /// may have ended and left its port to another program.
    pub async fn reopen(client: Client, config: &Config) -> anyhow::Result<Self> {
        let in_use = process::mark_in_use(config).await;
        let daemon = match challenge(&client, config).await {
            Ok(true) => Self::proven(client, config),
            Ok(false) | Err(_) => probe(config).await?,
        };
        Ok(Self { _in_use: in_use, ..daemon })
    }

    fn proven(client: Client, config: &Config) -> Self {
        let judge = config.evaluator.as_ref().map_or(Duration::ZERO, |judge| judge.timeout);
        Self { client, patience: Duration::from_secs(30) + judge, _in_use: None }
    }
}

/// Whether the daemon is one that this user may start, and whose state folder is the config's.
pub(crate) fn is_own(config: &Config) -> bool {
    !is_named() && !is_anothers(config)
}

/// A client for a command. It holds `admin.token` only if the listener has proved itself.
pub(crate) async fn client(config: &Config) -> anyhow::Result<Client> {
    let client = Client::new(config)?;
    let holds_admin_token = client.token.is_some() && !is_token_given();
    Ok(if holds_admin_token { prove(client, config).await? } else { client })
}

pub(super) async fn probe(config: &Config) -> Result<Daemon, Missing> {
    Ok(Daemon::proven(prove(Client::new(config)?, config).await?, config))
}

/// Gives the client back once its listener has proved itself.
async fn prove(mut client: Client, config: &Config) -> Result<Client, Missing> {
    let mut proven = challenge(&client, config).await?;
    let is_elsewhere = is_named() && client.url.port() != Some(config.http.port());
    // The user has named another daemon, for which this config's `admin.token` is not meant.
    if !proven && is_elsewhere && !is_token_given() && client.token.take().is_some() {
        proven = challenge(&client, config).await?;
    }
    if !proven {
        return Err(Missing::Unproven(client.url.origin().ascii_serialization()));
    }
    Ok(client)
}

/// Sends no token. With one, the listener must show that it knows it too; without, the user must have
/// named its address, or it must belong to the owner of the state folder.
async fn challenge(client: &Client, config: &Config) -> Result<bool, Missing> {
    let credential = client.token.as_ref().map(|token| Credential::of(token.expose()));
    let nonce = Secret::random()?;
    let mut call = client.anonymous(Method::GET, &["healthz"]).timeout(PROBE);
    if let Some(credential) = &credential {
        call = call.query(&[("key", credential.key_id()), ("challenge", nonce.expose())]);
    }
    let body = async {
        let reply = call.send().await?;
        if reply.status().is_success() { outbound::body(reply, 4096).await } else { Ok(None) }
    };
    let body = body.await.map_err(|error| unreached(client, error))?;
    let health = body.and_then(|body| serde_json::from_slice::<Health>(&body).ok());
    let Some(health) = health.filter(|health| health.service == "shield") else { return Ok(false) };
    let Some(credential) = credential else {
        return Ok(is_named() || (is_anothers(config) && is_owners_port(config, client)));
    };
    // A named address may lead through a proxy or a service with a port of its own.
    let port = if is_named() { health.port } else { client.url.port_or_known_default() };
    let wanted = port.and_then(|port| credential.proof(nonce.expose(), port)).map(Secret::from);
    Ok(wanted.zip(health.proof).is_some_and(|(wanted, proof)| wanted.matches(&proof)))
}

fn unreached(client: &Client, error: reqwest::Error) -> Missing {
    let origin = client.url.origin().ascii_serialization();
    if error.is_timeout() {
        return Missing::Silent(origin);
    }
    let error = anyhow::Error::from(error.without_url());
    match error.chain().find_map(|cause| cause.downcast_ref::<io::Error>()).map(io::Error::kind) {
        Some(ErrorKind::ConnectionRefused | ErrorKind::AddrNotAvailable) => Missing::Absent(origin),
        _ => Missing::Failed(error.context(format!("no answer from Shield at {origin}"))),
    }
}

fn is_named() -> bool {
    variable("SHIELD_URL").is_some()
}

fn is_token_given() -> bool {
    ["SHIELD_TOKEN", "SHIELD_TOKEN_FILE"].into_iter().find_map(variable).is_some()
}

/// Whether the state folder is closed to this user, as that of a system service is.
fn is_anothers(config: &Config) -> bool {
    File::open(config.state_dir.admin_token())
        .is_err_and(|error| error.kind() == ErrorKind::PermissionDenied)
}

/// Whether the kernel says that all who listen on the port are the state folder's owner.
#[cfg(target_os = "linux")]
fn is_owners_port(config: &Config, client: &Client) -> bool {
    use std::{fs, os::unix::fs::MetadataExt};
    const LISTENING: &str = "0A";
    let (Ok(folder), Some(port)) = (fs::metadata(&config.state_dir.0), client.url.port()) else {
        return false;
    };
    let (owner, port) = (folder.uid().to_string(), format!(":{port:04X}"));
    let tables = ["/proc/net/tcp", "/proc/net/tcp6"].map(fs::read_to_string);
    let sockets = tables.iter().flatten().flat_map(|table| table.lines());
    let users: Vec<_> = sockets
        .filter_map(|socket| match socket.split_whitespace().collect::<Vec<_>>().as_slice() {
            [_, local, _, LISTENING, _, _, _, user, ..] if local.ends_with(&port) => Some(*user),
            _ => None,
        })
        .collect();
    !users.is_empty() && users.iter().all(|user| *user == owner)
}

#[cfg(not(target_os = "linux"))]
fn is_owners_port(_: &Config, _: &Client) -> bool {
    false
}
