//! Webhooks. An event is queued in the transaction of its audit record, and sent later.

mod delivery;
mod signature;

use std::{
    collections::HashMap,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use anyhow::ensure;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use shield_core::{names::new_id, yaml};
pub(crate) use signature::Signer;
use tokio::sync::Notify;
use url::Url;

use crate::{
    audit::Entry,
    insight::Block,
    net::outbound,
    store::{Statement, StoreError},
};

/// The two events of a BLOCK: one for whoever runs the agent, and one for whoever watches the audit.
const BLOCKED: [&str; 2] = ["agent_run.blocked", "audit.flagged"];
const ALERTS: [&str; 6] = [
    "budget.session",
    "budget.day",
    "judge.down",
    "judge.spike",
    "policy.invalid",
    "policy.missing",
];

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

/// An event's name, or `*`.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
struct EventName(String);

/// The endpoints of each organisation.
pub(crate) struct Webhooks(HashMap<String, Vec<Arc<Endpoint>>>);

struct Endpoint {
    /// Names it in the queue, without the key that its URL may hold.
    id: String,
    config: Config,
    signer: Signer,
    client: reqwest::Client,
    wake: Notify,
    /// It answered 410, which asks for no more.
    gone: AtomicBool,
}

impl Webhooks {
    pub fn new<'a>(configs: impl Iterator<Item = (String, &'a [Config])>) -> anyhow::Result<Self> {
        let mut by_org = HashMap::<_, Vec<Arc<Endpoint>>>::new();
        for (org, configs) in configs {
            for config in configs {
                let endpoint = Endpoint::new(&org, config)?;
                let known = by_org.entry(org.clone()).or_default();
                ensure!(
                    known.iter().all(|other| other.id != endpoint.id),
                    "two webhooks of `{org}` have the same `url`\n  help: list all of its `events` in one"
                );
                known.push(Arc::new(endpoint));
            }
        }
        Ok(Self(by_org))
    }

    /// The statements that queue the events of a BLOCK's record.
    pub fn for_block(&self, record: &Entry) -> Result<Vec<Statement>, StoreError> {
        if !self.0.contains_key(&record.org) {
            return Ok(Vec::new());
        }
        self.queue(record, &BLOCKED, &Block::from_record(record.json())?)
    }

    /// The statements that queue an alert's record.
    pub fn for_alert(&self, name: &str, record: &Entry) -> Result<Vec<Statement>, StoreError> {
        self.queue(record, &[name], &serde_json::from_str::<serde_json::Value>(record.json())?)
    }

    /// Tells an organisation's senders that something was queued.
    pub fn wake(&self, org: &str) {
        self.0.get(org).into_iter().flatten().for_each(|endpoint| endpoint.wake.notify_one());
    }

    fn queue(
        &self,
        record: &Entry,
        events: &[&str],
        data: &impl Serialize,
    ) -> Result<Vec<Statement>, StoreError> {
        let mut statements = Vec::new();
        for endpoint in self.0.get(&record.org).into_iter().flatten() {
            for event in events.iter().filter(|event| endpoint.wants(event)) {
                let id = format!("msg_{}", new_id());
                let body = serde_json::json!({"id": id, "type": event, "timestamp": record.columns.at, "data": data});
                let insert = Statement::new(
                    "INSERT INTO webhook_queue (endpoint, id, body, attempts, due_at) VALUES (?1, ?2, ?3, 0, ?4)",
                );
                statements.push(
                    insert
                        .bind(&endpoint.id)
                        .bind(id)
                        .bind(serde_json::to_string(&body)?)
                        .bind(record.columns.at),
                );
            }
        }
        Ok(statements)
    }
}

impl Endpoint {
    fn new(org: &str, config: &Config) -> anyhow::Result<Self> {
        Ok(Self {
            id: hex::encode(Sha256::digest(format!("{org} {}", config.url))),
            signer: Signer::from_env("secret_env", &config.secret_env)?,
            client: outbound::client(&config.url)?,
            config: config.clone(),
            wake: Notify::new(),
            gone: AtomicBool::new(false),
        })
    }

    fn wants(&self, event: &str) -> bool {
        let named = |events: &Vec<EventName>| {
            events.iter().any(|EventName(name)| name == "*" || name == event)
        };
        self.config.events.as_ref().is_none_or(named) && !self.gone.load(Ordering::Relaxed)
    }
}

impl TryFrom<String> for EventName {
    type Error = String;

    fn try_from(written: String) -> Result<Self, String> {
        let (name, known) =
            (written.trim().to_lowercase(), [&BLOCKED[..], &ALERTS, &["*"]].concat());
        if known.contains(&name.as_str()) {
            return Ok(Self(name));
        }
        Err(format!("unknown event `{written}`; help: {}", yaml::unknown_word_help(&name, &known)))
    }
}
