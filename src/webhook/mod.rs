//! Webhooks. An event is queued in the transaction of its audit record, and sent later.
//!
//! An endpoint comes from the config, or is [`registered`] through the API.

mod delivery;
mod events;
mod registered;
mod signature;

use std::{
    collections::HashMap,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use anyhow::ensure;
use arc_swap::ArcSwap;
use events::EventName;
pub(crate) use events::RunEnd;
pub(crate) use registered::{NewEndpoint, RegisterError};
use serde::Deserialize;
use sha2::{Digest, Sha256};
pub(crate) use signature::Signer;
use tokio::sync::{Mutex, Notify};
use tokio_util::sync::CancellationToken;
use url::Url;

use crate::{
    audit::{Audit, Keyring},
    metrics::Metrics,
    net::{address::Guard, outbound},
    store::Store,
};

/// An entry of `webhooks`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Config {
    #[serde(deserialize_with = "shield_core::setting::http_url")]
    url: Url,
    secret_env: String,
    /// Absent is all of them.
    events: Option<Vec<EventName>>,
}

/// The parts of the gateway that webhooks use.
pub(crate) struct Services {
    pub store: Store,
    pub audit: Audit,
    pub keys: Arc<Keyring>,
    pub metrics: Arc<Metrics>,
    /// Decides where a registered endpoint may be.
    pub guard: Guard,
    pub stopping: CancellationToken,
}

pub(crate) struct Webhooks {
    services: Services,
    configured: Vec<Arc<Endpoint>>,
    /// By id, as the store last had them. None for one that cannot be used here.
    registered: Mutex<HashMap<String, Option<Arc<Endpoint>>>>,
    /// The endpoints of both kinds.
    by_org: ArcSwap<HashMap<String, Vec<Arc<Endpoint>>>>,
}

struct Endpoint {
    /// Names it in the queue, without the key that its URL may hold.
    id: String,
    org: String,
    url: Url,
    events: Vec<EventName>,
    is_registered: bool,
    signer: Signer,
    client: reqwest::Client,
    wake: Notify,
    /// It was deleted; or it answered 410, which asks for no more.
    gone: AtomicBool,
}

impl Webhooks {
    /// Starts a sender for each endpoint.
    pub async fn open<'a>(
        configs: impl Iterator<Item = (String, &'a [Config])>,
        services: Services,
    ) -> anyhow::Result<Self> {
        let mut configured = Vec::<Arc<Endpoint>>::new();
        for (org, configs) in configs {
            for config in configs {
                let endpoint = Endpoint::from_config(&org, config)?;
                ensure!(
                    configured.iter().all(|other| other.id != endpoint.id),
                    "two webhooks of `{org}` have the same `url`\n  help: list all of its `events` in one"
                );
                configured.push(Arc::new(endpoint));
            }
        }
        let (registered, by_org) = Default::default();
        let webhooks = Self { services, configured, registered, by_org };
        webhooks.refresh().await?;
        webhooks.configured.iter().for_each(|endpoint| webhooks.start(endpoint));
        Ok(webhooks)
    }

    /// Tells an organisation's senders that something was queued.
    pub fn wake(&self, org: &str) {
        self.by_org.load().get(org).into_iter().flatten().for_each(|it| it.wake.notify_one());
    }

    /// Whether any of an organisation's endpoints would get this event.
    pub fn is_wanted(&self, org: &str, event: &str) -> bool {
        self.by_org.load().get(org).into_iter().flatten().any(|endpoint| endpoint.wants(event))
    }
}

impl Endpoint {
    fn from_config(org: &str, config: &Config) -> anyhow::Result<Self> {
        Ok(Self {
            id: hex::encode(Sha256::digest(format!("{org} {}", config.url))),
            org: org.into(),
            url: config.url.clone(),
            events: config.events.clone().unwrap_or_else(EventName::all),
            is_registered: false,
            signer: Signer::from_env("secret_env", &config.secret_env)?,
            client: outbound::client(&config.url)?,
            wake: Notify::new(),
            gone: AtomicBool::new(false),
        })
    }

    fn wants(&self, event: &str) -> bool {
        self.events.iter().any(|name| name.covers(event)) && !self.gone.load(Ordering::Relaxed)
    }
}
