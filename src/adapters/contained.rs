//! How the adapters keep the promise of `contain`: whether they can, and the job for the sandbox.

use std::{
    fs,
    io::ErrorKind::{NotFound, PermissionDenied},
    path::{Path, PathBuf},
    process::ExitCode,
    sync::Arc,
};

use anyhow::Context;
use serde::{Deserialize, Serialize};
use serde_json::json;
use shield_core::setting::variable;
use shield_policy::Safeguard;

use super::{
    daemon::{Daemon, Enforcement},
    folders,
};
use crate::{
    config::Config,
    contain::{self, Confinement, Gate, Guard, Job, escape},
    request::{ApprovalMode, Request},
    state::{self, Addresses},
    verdict::{Forecast, Grounds},
};

/// Fails, saying what would enable it, unless a probe has shown that the sandbox holds here. The probe
/// is run again only when the system has changed, or a sandbox has failed to start.
pub(crate) fn check(config: &Config) -> anyhow::Result<()> {
    let (fingerprint, proof) = (contain::fingerprint()?, proof(config)?);
    if !fs::read_to_string(&proof).is_ok_and(|proven| proven == fingerprint) {
        contain::probe()?;
        state::write_private(&proof, fingerprint.as_bytes())?;
    }
    Ok(())
}

fn proof(config: &Config) -> anyhow::Result<PathBuf> {
    Ok(folders::notes(config, "contain")?.join("proof"))
}

/// Does this process's part, if it was started as a stage of a sandbox.
pub(crate) fn stage() -> Option<ExitCode> {
    contain::stage(|origin| Arc::new(DaemonGate(serde_json::from_value(origin).ok())))
}

/// The job for an MCP server. The user chose it, so it is not judged: a dry run of an unknown program
/// gives the policy's own confinement. It may also write the folders that it is given to serve.
pub(crate) async fn server_job(
    words: &[String],
    about: &Request,
    config: &Config,
) -> anyhow::Result<Job> {
    let request = Request {
        action_type: "execute_command".into(),
        payload_json: json!({"command": ["mcp-server"]}).to_string(),
        context: Some("The MCP proxy asks for the sandbox of its server.".into()),
        safeguards: vec![Safeguard::Contain],
        ..about.clone()
    };
    let daemon = Daemon::open_or_start(config).await?;
    let Grounds { confinement, reason, .. } = daemon.dry_run(&request).await?;
    let mut confinement =
        confinement.with_context(|| format!("Shield gave no sandbox for the server: {reason}"))?;
    let holds_home =
        |folder: &PathBuf| dirs::home_dir().is_some_and(|home| home.starts_with(folder));
    let served =
        words.iter().skip(1).flat_map(fs::canonicalize).filter(|it| it.is_dir() && !holds_home(it));
    confinement.write.extend(served.map(|folder| escape(&folder.to_string_lossy())));
    daemon.job(*confinement, about, config)
}

impl Daemon {
    /// The job for an action that was judged as `request`.
    pub fn job(
        &self,
        mut confinement: Confinement,
        request: &Request,
        config: &Config,
    ) -> anyhow::Result<Job> {
        // A daemon that is another user's, or on another machine, does not know this side's files.
        let proof = proof(config)?;
        let glob = |path: PathBuf| {
            let whole = std::path::absolute(&path)
                .with_context(|| format!("cannot hide or guard {}", path.display()))?;
            anyhow::Ok(escape(&whole.to_string_lossy()))
        };
        let guard = |paths| Guard { rule: "self-protection".into(), paths, except: Vec::new() };
        let state_dir = proof.ancestors().nth(2).map(Path::to_owned);
        let private = state_dir.into_iter().chain(variable("SHIELD_TOKEN_FILE").map(Into::into));
        let private = private.map(glob).collect::<Result<Vec<_>, _>>()?;
        let own = config.file.iter().cloned().chain([std::env::current_exe()?]);
        let own = own.map(glob).collect::<Result<Vec<_>, _>>()?;
        confinement.read_only.push(guard([own, private.clone()].concat()));
        confinement.hidden.push(guard(private));
        let listeners = listeners(config)?
            .into_iter()
            .flat_map(|it| [it.grpc, it.http])
            .chain([config.grpc, config.http]);
        confinement
            .closed_ports
            .extend(listeners.map(|address| address.port()).chain(self.client.url.port()));

        let Request { cwd, home, workspace, session, agent, user, operator_help, .. } =
            request.clone();
        let config_file = config
            .file
            .as_ref()
            .filter(|file| file.exists())
            .map(std::path::absolute)
            .transpose()?;
        let origin =
            Origin { config_file, cwd, home, workspace, session, agent, user, operator_help };
        Ok(Job {
            confinement,
            unset: Vec::new(),
            origin: serde_json::to_value(origin)?,
            proof: Some(proof),
        })
    }
}

/// Where the daemon listens, which may be on ports that it chose itself. None if it is another user's.
fn listeners(config: &Config) -> anyhow::Result<Option<Addresses>> {
    let file = config.state_dir.listeners();
    let bytes = match fs::read(&file) {
        Err(error) if matches!(error.kind(), NotFound | PermissionDenied) => return Ok(None),
        read => read.map_err(anyhow::Error::from),
    };
    let listeners = bytes.and_then(|bytes| Ok(serde_json::from_slice(&bytes)?));
    listeners
        .with_context(|| format!("cannot close Shield's ports: {} cannot be read", file.display()))
}

/// Whose action a sandbox runs, so that its connections are judged as theirs.
#[derive(Clone, Deserialize, Serialize)]
struct Origin {
    config_file: Option<PathBuf>,
    cwd: Option<String>,
    home: Option<String>,
    workspace: Option<String>,
    session: Option<String>,
    agent: Option<String>,
    user: Option<String>,
    #[serde(default)]
    operator_help: bool,
}

/// Has the daemon judge each connection. With no origin, as in the probe, it refuses them all.
#[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "only Linux has a sandbox"))]
struct DaemonGate(Option<Origin>);

#[async_trait::async_trait]
impl Gate for DaemonGate {
    async fn admit(&self, host: &str, port: u16, is_listed: bool) -> Result<(), String> {
        let origin = self.0.clone().ok_or("This sandbox has no network.")?;
        judge(origin, host, port, is_listed)
            .await
            .unwrap_or_else(|error| Err(super::daemon::failure(&error)))
    }
}

#[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "only Linux has a sandbox"))]
async fn judge(
    origin: Origin,
    host: &str,
    port: u16,
    is_listed: bool,
) -> anyhow::Result<Result<(), String>> {
    let Origin { config_file, cwd, home, workspace, session, agent, user, operator_help } = origin;
    let daemon = Daemon::open(&Config::find(config_file.as_deref())?).await?;
    let host = if host.contains(':') { format!("[{host}]") } else { host.into() };
    let method = if is_listed { "GET" } else { "CONNECT" };
    let payload = json!({"method": method, "url": format!("https://{host}:{port}/")});
    let connection = Request::new("contained_connection", payload.to_string());
    let request =
        Request { cwd, home, workspace, session, agent, user, operator_help, ..connection };
    if is_listed {
        let grounds = daemon.dry_run(&request).await?;
        return Ok(match grounds.would {
            Some(Forecast::Allow | Forecast::Escalate) => Ok(()),
            Some(Forecast::Block) | None => {
                Err(format!("Blocked by Shield ({}): {}", grounds.rule, grounds.reason))
            }
        });
    }
    Ok(match daemon.decide(&request, ApprovalMode::Later).await? {
        Enforcement::Run { .. } => Ok(()),
        Enforcement::AskUser { reason, .. } | Enforcement::Refuse(reason) => Err(reason),
    })
}
