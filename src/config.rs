//! The config file.

use std::{
    collections::BTreeMap,
    net::{SocketAddr, ToSocketAddrs},
    num::NonZeroU32,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::Context;
use serde::{Deserialize, Deserializer, de::Error};
use shield_core::{names::DEFAULT_ORG, setting::anchor, yaml};

use crate::{
    admission::{self, Allowance, Budget, MountedToken, OrgName},
    approval::{Directory, People},
    channels, judge, logging,
    net::tls,
    scan,
    secret::Secret,
    state::StateDir,
    store, webhook,
};

/// How a [`Gateway`](crate::Gateway) is set up: the `shield:` section of a config file.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    #[serde(deserialize_with = "address")]
    pub(crate) grpc: SocketAddr,
    #[serde(deserialize_with = "address")]
    pub(crate) http: SocketAddr,
    /// The names that a `Host` or `Origin` header may have, besides those of loopback.
    pub(crate) allowed_hosts: Vec<String>,
    pub(crate) tls: tls::Config,
    /// Tokens that are read from files, beside those in the store.
    pub(crate) tokens: Vec<MountedToken>,
    pub(crate) orgs: BTreeMap<OrgName, Org>,
    pub(crate) state_dir: StateDir,
    pub(crate) policy_file: Option<PathBuf>,
    /// A candidate that runs beside the live policy and never decides.
    pub(crate) shadow_policy_file: Option<PathBuf>,
    pub(crate) fail_closed: bool,
    pub(crate) filesystem: Filesystem,
    /// Evaluations a second. Like the budgets, it is counted for each organisation apart.
    pub(crate) rate_limit: NonZeroU32,
    /// Calls to the judge in a UTC day.
    pub(crate) daily_budget: u32,
    pub(crate) budget: Budget,
    pub(crate) webhooks: Vec<webhook::Config>,
    /// The private networks in which a webhook that is registered through the API may be.
    pub(crate) webhook_networks: Vec<crate::net::address::Network>,
    pub(crate) failure_alert: FailureAlert,
    pub(crate) classifier: shield_model::Config,
    pub(crate) evaluator: Option<judge::Config>,
    pub(crate) approval: Approval,
    /// Who is behind the approvers' tokens and chat ids.
    pub(crate) people: People,
    pub(crate) scan: scan::Config,
    #[serde(deserialize_with = "store_url")]
    pub(crate) store: Option<Secret>,
    pub(crate) store_password_env: String,
    #[serde(deserialize_with = "counters_url")]
    pub(crate) counters: Option<Secret>,
    pub(crate) counters_password_env: String,
    pub(crate) audit: crate::audit::Config,
    pub(crate) undo: crate::undo::Config,
    pub(crate) log: logging::Config,
    /// Where the config is, or would be if there were one. No action may change that file.
    #[serde(skip)]
    pub(crate) file: Option<PathBuf>,
    /// The file's text, by which a start shows what has changed since the last. A URL in it may hold a key.
    #[serde(skip)]
    pub(crate) text: Option<Secret>,
}

/// An entry of the config's `orgs`. A limit that is left out is that of the top level.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Org {
    /// Laid over the top level's policy, which it can only tighten.
    pub policy_file: Option<PathBuf>,
    pub webhooks: Vec<webhook::Config>,
    pub channels: channels::Config,
    /// Absent, they are the top level's.
    people: Option<People>,
    rate_limit: Option<NonZeroU32>,
    daily_budget: Option<u32>,
    budget: Budget,
}

/// The `approval` section of the config.
#[derive(Clone, Debug, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Approval {
    #[serde(rename = "timeout_seconds", deserialize_with = "shield_core::setting::seconds")]
    pub timeout: Duration,
    /// How long an answer of `always` lasts, at most.
    #[serde(rename = "grant_seconds", deserialize_with = "shield_core::setting::seconds")]
    pub grant_life: Duration,
    /// Who may add a rule to the policy with an answer, named as in a rule's `approvers`.
    pub rule_makers: Vec<String>,
    /// Starts the links in prompts. The default is the HTTP listener's own address.
    pub console_url: Option<channels::ConsoleUrl>,
    pub channels: channels::Config,
}

impl Default for Approval {
    fn default() -> Self {
        Self {
            timeout: Duration::from_secs(60),
            grant_life: Duration::from_secs(30 * 86_400),
            rule_makers: vec!["admin".into()],
            console_url: None,
            channels: channels::Config::default(),
        }
    }
}

/// When an agent's failed runs raise an alert.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct FailureAlert {
    /// The share of its completed and failed runs that failed.
    #[serde(deserialize_with = "shield_core::setting::fraction")]
    pub rate: f64,
    pub min_runs: NonZeroU32,
}

impl Default for FailureAlert {
    fn default() -> Self {
        Self { rate: 0.5, min_runs: const { NonZeroU32::new(5).unwrap() } }
    }
}

/// Whether the paths in actions name files on Shield's own disk.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Filesystem {
    Local,
    None,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    shield: Config,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            grpc: ([127, 0, 0, 1], 9091).into(),
            http: ([127, 0, 0, 1], 9090).into(),
            allowed_hosts: Vec::new(),
            tls: tls::Config::Off,
            tokens: Vec::new(),
            orgs: BTreeMap::new(),
            state_dir: StateDir::default(),
            policy_file: None,
            shadow_policy_file: None,
            fail_closed: true,
            filesystem: Filesystem::Local,
            rate_limit: const { NonZeroU32::new(100).unwrap() },
            daily_budget: 1000,
            budget: Budget::default(),
            webhooks: Vec::new(),
            webhook_networks: Vec::new(),
            failure_alert: FailureAlert::default(),
            classifier: shield_model::Config::default(),
            evaluator: None,
            approval: Approval::default(),
            people: People::default(),
            scan: scan::Config::default(),
            store: None,
            store_password_env: "PGPASSWORD".into(),
            counters: None,
            counters_password_env: "REDIS_PASSWORD".into(),
            audit: crate::audit::Config::default(),
            undo: crate::undo::Config::default(),
            log: logging::Config::default(),
            file: None,
            text: None,
        }
    }
}

impl Config {
    /// Reads `file`, else the one that `SHIELD_CONFIG` names, else `shield/config.yaml` in the user's
    /// config folder. Only that last may be missing, which gives the defaults.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or is invalid. The error gives the file, the line and the remedy.
    pub fn load(file: Option<&Path>) -> Result<Self, crate::Error> {
        Self::find(file).map_err(crate::Error)
    }

    pub(crate) fn find(file: Option<&Path>) -> anyhow::Result<Self> {
        let from_env = || std::env::var_os("SHIELD_CONFIG").filter(|name| !name.is_empty());
        match file.map(PathBuf::from).or_else(|| from_env().map(PathBuf::from)) {
            Some(file) => Self::read(&file),
            None => match Self::usual_file() {
                // A dangling link, or a folder that cannot be entered, is not "no config".
                Some(file) if !is_absent(&file) => Self::read(&file),
                file => Ok(Self { file, ..Self::default() }),
            },
        }
    }

    pub(crate) fn usual_file() -> Option<PathBuf> {
        Some(dirs::config_dir()?.join("shield").join("config.yaml"))
    }

    fn read(file: &Path) -> anyhow::Result<Self> {
        let file = std::path::absolute(file).context("the config file has no name")?;
        let text = shield_core::text_file::read(&file, shield_core::limits::POLICY_BYTES)
            .with_context(|| format!("cannot read {}", file.display()))?;
        let mut config = yaml::parse::<File>(&file.display().to_string(), &text)?.shield;
        config.text = Some(text.into());
        let folder = file.parent().unwrap_or(&file);
        config.state_dir.0 = anchor(folder, &config.state_dir.0);
        let overlays = config.orgs.values_mut().map(|org| &mut org.policy_file);
        for policy in
            overlays.chain([&mut config.policy_file, &mut config.shadow_policy_file]).flatten()
        {
            anchor_policy(folder, policy);
        }
        let mut files: Vec<_> = config.tokens.iter_mut().map(|token| &mut token.file).collect();
        if let tls::Config::Served(tls::Files { cert_file, key_file }) = &mut config.tls {
            files.extend([cert_file, key_file]);
        }
        files.into_iter().for_each(|file| *file = anchor(folder, file));
        config.classifier.anchor(folder);
        config.file = Some(file);
        Ok(config)
    }

    /// Whether only this machine can reach the listeners.
    pub(crate) fn is_on_loopback(&self) -> bool {
        [self.grpc, self.http].iter().all(|address| address.ip().to_canonical().is_loopback())
    }

    pub(crate) fn store_location(&self) -> store::Location<'_> {
        match &self.store {
            Some(url) => store::Location::Postgres { url, password_env: &self.store_password_env },
            None => store::Location::Sqlite(&self.state_dir),
        }
    }

    pub(crate) fn admission(&self) -> admission::Settings<'_> {
        let allowance = |org: &Org| Allowance {
            rate: org.rate_limit.unwrap_or(self.rate_limit).get().into(),
            judge_calls: org.daily_budget.unwrap_or(self.daily_budget).into(),
            budget: org.budget.or(self.budget),
        };
        let own = |(name, org): (&OrgName, _)| (name.to_string(), allowance(org));
        admission::Settings {
            state_dir: &self.state_dir,
            store: self.store_location(),
            tokens: &self.tokens,
            on_loopback: self.is_on_loopback(),
            proxied: self.tls == tls::Config::TerminatedUpstream,
            usual_allowance: allowance(&Org::default()),
            allowances: self.orgs.iter().map(own).collect(),
        }
    }

    pub(crate) fn people(&self) -> Directory {
        let own = self
            .orgs
            .iter()
            .filter_map(|(name, org)| Some((name.to_string(), org.people.clone()?)));
        Directory { usual: self.people.clone(), by_org: own.collect() }
    }

    /// Each organisation's webhooks. The top level's are those of `default`, and get no other's events.
    pub(crate) fn webhooks(&self) -> impl Iterator<Item = (String, &[webhook::Config])> {
        let own = self.orgs.iter().map(|(name, org)| (name.to_string(), &org.webhooks[..]));
        own.chain([(DEFAULT_ORG.into(), &self.webhooks[..])])
    }

    pub(crate) fn channels(&self) -> channels::Settings<'_> {
        let scheme = if self.tls.is_served() { "https" } else { "http" };
        let console = match &self.approval.console_url {
            Some(channels::ConsoleUrl(url)) => url.as_str().trim_end_matches('/').to_owned(),
            None => format!("{scheme}://{}", self.http),
        };
        let own = self.orgs.iter().map(|(name, org)| (name.to_string(), &org.channels));
        let by_org = [(DEFAULT_ORG.into(), &self.approval.channels)].into_iter().chain(own);
        channels::Settings { console, by_org: by_org.collect() }
    }

    /// Whether this organisation's requests go to a channel off this machine.
    pub(crate) fn has_remote_channel(&self, org: &str) -> bool {
        (org == DEFAULT_ORG && !self.approval.channels.is_empty())
            || self.orgs.get(org).is_some_and(|org| !org.channels.is_empty())
    }

    /// Shield's own parts, which no action may touch. `files` are the classifier's.
    pub(crate) fn protected(&self, mut files: Vec<PathBuf>) -> shield_policy::Protected {
        files.extend(self.file.clone());
        files.extend(Self::usual_file());
        files.extend(self.shadow_policy_file.clone().filter(|file| file.is_absolute()));
        files.extend(std::env::current_exe());
        let overlays = self.orgs.values().filter_map(|org| org.policy_file.clone());
        files.extend(overlays.filter(|file| file.is_absolute()));
        files.extend(self.tls.files().map(|tls| tls.cert_file.clone()));
        let tokens = self.tokens.iter().map(|token| token.file.clone());
        shield_policy::Protected {
            files,
            secrets: tokens.chain(self.tls.files().map(|tls| tls.key_file.clone())).collect(),
            state_dir: Some(self.state_dir.0.clone()),
            listeners: vec![self.grpc, self.http],
        }
    }
}

fn is_absent(file: &Path) -> bool {
    use std::io::ErrorKind::{NotADirectory, NotFound};
    file.symlink_metadata().is_err_and(|error| matches!(error.kind(), NotFound | NotADirectory))
}

/// Like [`anchor`], but leaves the name of a built-in policy as it is.
pub(crate) fn anchor_policy(folder: &Path, policy: &mut PathBuf) {
    if !shield_policy::builtin::POLICIES.iter().any(|name| policy.as_os_str() == *name) {
        *policy = anchor(folder, policy);
    }
}

fn address<'de, D: Deserializer<'de>>(reader: D) -> Result<SocketAddr, D::Error> {
    let found = String::deserialize(reader)?.to_socket_addrs().ok();
    found
        .and_then(|addresses| addresses.min_by_key(SocketAddr::is_ipv6))
        .ok_or_else(|| D::Error::custom("expected an address and a port, such as 127.0.0.1:9090"))
}

fn store_url<'de, D: Deserializer<'de>>(reader: D) -> Result<Option<Secret>, D::Error> {
    server_url(reader, ["postgres://", "postgresql://"])
}

fn counters_url<'de, D: Deserializer<'de>>(reader: D) -> Result<Option<Secret>, D::Error> {
    server_url(reader, ["redis://", "rediss://"])
}

fn server_url<'de, D: Deserializer<'de>>(
    reader: D,
    schemes: [&str; 2],
) -> Result<Option<Secret>, D::Error> {
    match Option::<Secret>::deserialize(reader)? {
        Some(url) if !schemes.iter().any(|scheme| url.expose().starts_with(scheme)) => Err(
            D::Error::custom(format!("expected a URL that starts with {}", schemes.join(" or "))),
        ),
        url => Ok(url),
    }
}
