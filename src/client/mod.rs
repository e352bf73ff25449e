//! How commands reach the running daemon.

pub(crate) mod approvals;

use std::{
    net::{Ipv4Addr, SocketAddr},
    time::Duration,
};

use anyhow::Context;
use reqwest::{Method, RequestBuilder};
use serde::de::DeserializeOwned;
use shield_core::{json, setting::variable};
use url::Url;

use crate::{
    config::Config,
    net::outbound,
    secret::Secret,
    state::{self, Addresses},
};

#[derive(Clone)]
pub(crate) struct Client {
    /// The daemon's HTTP listener, which speaks gRPC too.
    pub url: Url,
    pub token: Option<Secret>,
    /// The certificate that the config has the daemon serve, in PEM. It is trusted beside the system's.
    pub certificate: Option<Vec<u8>>,
    http: reqwest::Client,
}

impl Client {
    /// Uses `SHIELD_URL`, and `SHIELD_TOKEN` or `SHIELD_TOKEN_FILE`; else the config's address and `admin.token`.
    pub fn new(config: &Config) -> anyhow::Result<Self> {
        let named = variable("SHIELD_URL");
        let url: Url = match &named {
            Some(url) if url.contains("://") => url.parse(),
            Some(address) => format!("http://{address}").parse(),
            None if config.tls.is_served() => format!("https://{}", address(config)).parse(),
            None => format!("http://{}", address(config)).parse(),
        }
        .context("SHIELD_URL is not a URL such as http://127.0.0.1:9090")?;
        let token = match variable("SHIELD_TOKEN") {
            Some(token) => Some(token.into()),
            None if let Some(file) = variable("SHIELD_TOKEN_FILE") => {
                let missing =
                    || format!("SHIELD_TOKEN_FILE names {file}, which is missing or empty");
                Some(state::read_secret(file.as_ref())?.with_context(missing)?)
            }
            // Another user's token cannot be read, and an engine may not need one. It never leaves this machine.
            None if named.is_none() || outbound::is_loopback(&url) => {
                state::read_secret(&config.state_dir.admin_token()).ok().flatten()
            }
            None => None,
        };
        // A daemon's own certificate is often signed by itself. Its file may be closed to this user.
        let certificate = config.tls.files().and_then(|tls| std::fs::read(&tls.cert_file).ok());
        let roots =
            certificate.as_deref().map_or(Ok(Vec::new()), reqwest::Certificate::from_pem_bundle)?;
        Ok(Self {
            http: outbound::builder(&url).tls_certs_merge(roots).build()?,
            url,
            token,
            certificate,
        })
    }

    /// A call to the route with these path segments, each of which is escaped. It has 30 seconds unless it is given more.
    pub fn request(&self, method: Method, path: &[&str]) -> RequestBuilder {
        let request = self.anonymous(method, path);
        match &self.token {
            Some(token) => request.bearer_auth(token.expose()),
            None => request,
        }
    }

    /// The same call with no token.
    pub fn anonymous(&self, method: Method, path: &[&str]) -> RequestBuilder {
        let mut url = self.url.clone();
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.pop_if_empty().extend(path);
        }
        self.http.request(method, url).timeout(Duration::from_secs(30))
    }

    pub async fn send<T: DeserializeOwned>(&self, request: RequestBuilder) -> anyhow::Result<T> {
        let origin = self.url.origin().ascii_serialization();
        let reply = request.send().await.map_err(|error| {
            anyhow::anyhow!(
                "no answer from Shield at {origin}: {}\n  help: start it with `shield serve`, or set SHIELD_URL",
                outbound::describe(error)
            )
        })?;
        let status = reply.status();
        let body =
            reply.bytes().await.map_err(|error| anyhow::anyhow!(outbound::describe(error)))?;
        if !status.is_success() {
            let problem = serde_json::from_slice::<serde_json::Value>(&body).ok();
            let why = problem.as_ref().and_then(|problem| problem.get("error")?.as_str());
            let help = if status == 401 {
                "\n  help: set SHIELD_TOKEN, or pass the daemon's --config"
            } else {
                ""
            };
            anyhow::bail!(
                "{origin} answered {status}: {}{help}",
                why.unwrap_or("it may not be Shield")
            );
        }
        json::read_own(&body).with_context(|| format!("what answers at {origin} is not Shield"))
    }
}

/// The config's HTTP address; or, if its port is 0, the one that the daemon got.
fn address(config: &Config) -> SocketAddr {
    let running = || {
        serde_json::from_slice::<Addresses>(&std::fs::read(config.state_dir.listeners()).ok()?).ok()
    };
    let mut address = match config.http.port() {
        0 => running().map_or(config.http, |addresses| addresses.http),
        _ => config.http,
    };
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    address
}
