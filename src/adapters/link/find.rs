//! Finds the daemon, makes it prove that it is Shield, and starts it if none runs.

use std::{
    fs::{self, File, TryLockError},
    io::{self, ErrorKind},
    path::PathBuf,
    process::{Child, Command, Stdio},
    time::Duration,
};

use anyhow::{Context, bail};
use reqwest::Method;
use serde::Deserialize;
use shield_core::setting::variable;
use tokio::time::{Instant, sleep};

use super::Link;
use crate::{
    admission::Credential, client::Client, config::Config, net::outbound, secret::Secret, state,
};

const PROBE: Duration = Duration::from_secs(10);
/// The first start on a machine may have to fetch ONNX Runtime.
const START: Duration = Duration::from_secs(180);
const POLL: Duration = Duration::from_millis(15);

#[derive(Debug, thiserror::Error)]
enum Missing {
    #[error("Shield is not running at {0}\n  help: start it with `shield serve`")]
    Absent(String),
    #[error("what listens at {0} does not answer\n  help: if it is Shield, restart it")]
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

impl Link {
    pub async fn open(config: &Config) -> anyhow::Result<Self> {
        Ok(probe(config).await?)
    }

    /// None if nothing listens at the config's own address.
    pub async fn open_if_running(config: &Config) -> anyhow::Result<Option<Self>> {
        match probe(config).await {
            Err(Missing::Absent(_)) if !is_named() => Ok(None),
            link => Ok(Some(link?)),
        }
    }

    /// Starts the config's daemon if none runs. Of many callers one starts it, and the rest wait.
    pub async fn open_or_start(config: &Config) -> anyhow::Result<Self> {
        match probe(config).await {
            Ok(link) => return Ok(link),
            Err(missing) if is_named() => return Err(missing.into()),
            Err(missing @ Missing::Silent(_)) if !is_starting(config) => return Err(missing.into()),
            Err(missing) if is_anothers(config) => return Err(missing.into()),
            // A daemon that is starting may listen before it has made its token.
            Err(_) => {}
        }
        let deadline = Instant::now() + START;
        let _turn = take_turn(config, deadline).await?;
        match probe(config).await {
            Ok(link) => Ok(link),
            Err(Missing::Absent(_)) => start(config, deadline).await,
            // With port 0, the port of an earlier run may have gone to any program.
            Err(Missing::Unproven(_)) if config.http.port() == 0 => start(config, deadline).await,
            Err(missing) => Err(missing.into()),
        }
    }

    /// Whether the listener still proves itself. The daemon may have ended and left its port to another.
    pub async fn holds(&self, config: &Config) -> bool {
        matches!(challenge(&self.client, config).await, Ok(true))
    }
}

async fn probe(config: &Config) -> Result<Link, Missing> {
    let mut client = Client::new(config)?;
    let mut proven = challenge(&client, config).await?;
    let is_given = ["SHIELD_TOKEN", "SHIELD_TOKEN_FILE"].into_iter().find_map(variable).is_some();
    let is_elsewhere = is_named() && client.url.port() != Some(config.http.port());
    // The user has named another daemon, for which this config's `admin.token` is not meant.
    if !proven && is_elsewhere && !is_given && client.token.take().is_some() {
        proven = challenge(&client, config).await?;
    }
    if !proven {
        return Err(Missing::Unproven(client.url.origin().ascii_serialization()));
    }
    let judge = config.evaluator.as_ref().map_or(Duration::ZERO, |judge| judge.timeout);
    Ok(Link { client, patience: Duration::from_secs(30) + judge })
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
    let body = async { outbound::body(call.send().await?, 4096).await };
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

/// Whether the state folder is closed to this user, as that of a system service is.
fn is_anothers(config: &Config) -> bool {
    File::open(config.state_dir.admin_token())
        .is_err_and(|error| error.kind() == ErrorKind::PermissionDenied)
}

/// Whether the kernel says that all who listen on the port are the state folder's owner.
#[cfg(target_os = "linux")]
fn is_owners_port(config: &Config, client: &Client) -> bool {
    use std::os::unix::fs::MetadataExt;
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

fn start_lock(config: &Config) -> PathBuf {
    config.state_dir.0.join("start.lock")
}

fn is_starting(config: &Config) -> bool {
    File::open(start_lock(config))
        .is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

/// The right to start the daemon, until the file is dropped.
async fn take_turn(config: &Config, deadline: Instant) -> anyhow::Result<File> {
    config.state_dir.create()?;
    let lock = state::touch_private(&start_lock(config))?;
    loop {
        match lock.try_lock() {
            Ok(()) => return Ok(lock),
            Err(TryLockError::WouldBlock) if Instant::now() < deadline => sleep(POLL).await,
            Err(error) => return Err(error).context("another process is still starting Shield"),
        }
    }
}

async fn start(config: &Config, deadline: Instant) -> anyhow::Result<Link> {
    let log = config.state_dir.0.join("daemon.log");
    let output = state::touch_private(&log)?;
    let earlier = usize::try_from(output.metadata()?.len())?;
    let mut daemon = spawn(config, output).context("cannot start `shield serve`")?;
    while Instant::now() < deadline {
        sleep(POLL).await;
        // One that has ended may have lost the state folder to a daemon started by hand.
        let ended = daemon.try_wait()?.is_some();
        match probe(config).await {
            Ok(link) => return Ok(link),
            Err(_) if ended => {
                let written = fs::read(&log)?;
                let said = String::from_utf8_lossy(written.get(earlier..).unwrap_or(&written));
                bail!("the daemon did not start: {:.2000}", said.trim());
            }
            Err(_) => {}
        }
    }
    bail!("the daemon is still starting; see {}", log.display())
}

/// It shares no stream, folder or process group with the host, so it neither holds it up nor ends with it.
fn spawn(config: &Config, output: File) -> io::Result<Child> {
    let mut command = Command::new(std::env::current_exe()?);
    command.arg("serve").current_dir(&config.state_dir.0);
    if let Some(file) = config.file.as_ref().filter(|file| file.exists()) {
        command.arg("--config").arg(file);
    }
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    #[cfg(windows)]
    {
        const DETACHED_IN_NEW_GROUP: u32 = 0x0000_0008 | 0x0000_0200;
        std::os::windows::process::CommandExt::creation_flags(&mut command, DETACHED_IN_NEW_GROUP);
    }
    command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output).spawn()
}
