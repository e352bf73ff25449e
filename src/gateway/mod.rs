//! Takes an action through admission and the four tiers, to an audited verdict.
//!
//! Start with [`evaluate`], which is the whole way of an action. [`fault`] is where an error becomes
//! a verdict, and [`issue`] is the only place where an ALLOW can be made.

mod admit;
mod allow;
mod case;
mod evaluate;
mod examine;
mod fault;
mod human;
mod issue;
mod judge;
mod limits;
mod markers;
mod masking;
mod offline;
mod origin;
mod output;
mod policies;
mod remedy;
mod report;
mod retries;
mod runs;
mod scan;
mod screen;
mod shown;
mod undo;
mod upkeep;
mod verdict;

use std::sync::Arc;

use shield_core::names::new_id;

pub(crate) use allow::NoRule;
pub(crate) use examine::{Examined, Screening};
pub(crate) use limits::is_failure;
pub(crate) use markers::{MARKER_RULE, MARKER_START};
pub(crate) use offline::{Checked, Course, Offline};
pub(crate) use origin::is_trusted_source;
pub(crate) use remedy::Remedy;
pub(crate) use report::ReportRequest;
pub use scan::Scanned;
use shield_model::Classifier;
use tokio_util::{sync::CancellationToken, task::TaskTracker};
pub use verdict::Verdict;

use crate::{
    admission::{Admission, Caller},
    approval::{Approvals, RuleBook},
    audit::{Audit, Keyring},
    channels::Channels,
    config::Config,
    counters::{self, Counters},
    insight::Insight,
    judge::Judge,
    metrics::Metrics,
    net::address::Guard,
    request::Request,
    scan::{Guardrail, Scanner},
    sessions::Sessions,
    state,
    store::Store,
    undo::Undo,
    webhook::{self, Webhooks},
};

/// Shield without its listeners, for a Rust engine to embed.
///
/// It needs a Tokio runtime, and has its state folder to itself for as long as it lives.
pub struct Gateway {
    pub(crate) config: Config,
    pub(crate) admission: Admission,
    pub(crate) tiers: Tiers,
    pub(crate) sessions: Sessions,
    pub(crate) undo: Undo,
    pub(crate) storage: Storage,
    pub(crate) monitoring: Monitoring,
    pub(crate) work: Work,
}

/// What judges, from tier 0 to tier 3.
pub(crate) struct Tiers {
    pub policies: policies::Policies,
    pub classifier: Classifier,
    scanner: Scanner,
    pub judge: Option<Judge>,
    pub approvals: Approvals,
    pub channels: Channels,
}

/// What outlasts the process.
pub(crate) struct Storage {
    /// This replica's name, and that of its audit chain.
    pub replica: String,
    pub store: Store,
    counters: Arc<dyn Counters>,
    audit: Audit,
    keys: Arc<Keyring>,
    _state_lock: std::fs::File,
}

/// What tells operators of the verdicts.
pub(crate) struct Monitoring {
    pub insight: Insight,
    pub webhooks: Webhooks,
    metrics: Arc<Metrics>,
}

/// The calls that are under way.
pub(crate) struct Work {
    /// Cancelled when a clean stop begins. Whatever would wait long ends on it.
    pub stopping: CancellationToken,
    in_flight: TaskTracker,
    /// Bounds the large actions that are lowered at once, off the async threads.
    workers: Arc<tokio::sync::Semaphore>,
    retries: retries::Retries,
}

impl Gateway {
    /// Loads the policy and the model, and opens the store.
    ///
    /// # Errors
    ///
    /// If any part cannot start. The error says how to mend it.
    pub async fn open(config: Config) -> Result<Arc<Self>, crate::Error> {
        Self::open_with(config, Vec::new()).await
    }

    /// Like [`Gateway::open`], with guardrails of your own beside those in the config.
    ///
    /// # Errors
    ///
    /// As for [`Gateway::open`], and if two guardrails have one name.
    pub async fn open_with(
        config: Config,
        guardrails: Vec<Arc<dyn Guardrail>>,
    ) -> Result<Arc<Self>, crate::Error> {
        Self::start(config, guardrails).await.map_err(crate::Error)
    }

    /// Judges an action. Every failure is a verdict too: a BLOCK.
    pub async fn evaluate(self: &Arc<Self>, request: Request) -> Verdict {
        self.evaluate_for(Caller::in_process(), request).await
    }

    /// Ends the waits for humans, and returns once every call in flight has its verdict on disk.
    pub async fn close(&self) {
        self.work.stopping.cancel();
        self.work.in_flight.close();
        self.work.in_flight.wait().await;
        self.tiers.channels.hand_over(&self.tiers.approvals).await;
    }

    pub(crate) async fn start(
        config: Config,
        guardrails: Vec<Arc<dyn Guardrail>>,
    ) -> anyhow::Result<Arc<Self>> {
        let judge = config.evaluator.as_ref().map(Judge::new).transpose()?;
        let scanner = Scanner::new(&config.scan, guardrails)?;
        let channels = Channels::new(&config.channels())?;
        let state_lock = config.state_dir.lock()?;
        let (classifier, policies) = tokio::task::spawn_blocking({
            let config = config.clone();
            move || {
                let classifier = Classifier::load(&config.classifier)?;
                let policies =
                    policies::Policies::load(&config, config.protected(classifier.files()))?;
                anyhow::Ok((classifier, policies))
            }
        })
        .await??;
        let store = Store::open(config.store_location()).await?;
        let counters =
            counters::open(config.counters.as_ref(), &config.counters_password_env, &store)?;
        let keys = Arc::new(Keyring::open(&config.state_dir, &store).await?);
        let replica = replica(&config)?;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let audit = Audit::open(store.clone(), keys.clone(), replica.clone()).await?;
        audit.note_start(&replica, upkeep::settings(&config, &policies)).await?;
        let (metrics, stopping) = (Arc::new(Metrics::new()), CancellationToken::new());
        let services = webhook::Services {
            store: store.clone(),
            audit: audit.clone(),
            keys: keys.clone(),
            metrics: metrics.clone(),
            guard: Guard::new(&config.webhook_networks),
            stopping: stopping.clone(),
        };
        let webhooks = Webhooks::open(config.webhooks(), services).await?;
        let shared_as = config.store.as_ref().map(|_| replica.as_str());
        let makers = config.approval.rule_makers.clone();
        let rules = RuleBook { state_dir: config.state_dir.clone(), makers };
        let approvals =
            Approvals::open(store.clone(), audit.clone(), shared_as, config.people(), rules)
                .await?;
        let memory_key = keys.current.sign(&[b"memory"]);
        let gateway = Arc::new(Self {
            admission: Admission::open(config.admission(), store.clone(), counters.clone())?,
            tiers: Tiers { policies, classifier, scanner, judge, approvals, channels },
            sessions: Sessions::new(store.clone(), config.store.is_some(), &memory_key),
            undo: Undo::new(config.state_dir.0.clone(), config.undo),
            monitoring: Monitoring { insight: Insight::new(store.clone()), webhooks, metrics },
            storage: Storage { replica, store, counters, audit, keys, _state_lock: state_lock },
            work: Work {
                stopping,
                in_flight: TaskTracker::new(),
                workers: Arc::new(tokio::sync::Semaphore::new(cores)),
                retries: retries::Retries::default(),
            },
            config,
        });
        gateway.start_upkeep();
        gateway.start_approvals();
        Ok(gateway)
    }

    pub(crate) fn encode_metrics(&self) -> Result<String, std::fmt::Error> {
        self.monitoring
            .metrics
            .in_flight
            .set(i64::try_from(self.work.in_flight.len()).unwrap_or(i64::MAX));
        self.monitoring.metrics.audit_healthy.set(self.storage.audit.is_healthy().into());
        self.monitoring
            .metrics
            .pending_approvals
            .set(i64::try_from(self.tiers.approvals.pending_count()).unwrap_or(i64::MAX));
        self.monitoring.metrics.encode()
    }

    /// What keeps this replica from giving real verdicts, if anything does.
    pub(crate) async fn unready(&self) -> Option<&'static str> {
        let (store, counters) =
            tokio::join!(self.storage.store.check(), self.storage.counters.check());
        let faults = [
            (self.work.stopping.is_cancelled(), "Shield is stopping"),
            (store.is_err(), "the store cannot be reached"),
            (!self.storage.audit.is_healthy(), "the audit cannot be written"),
            (counters.is_err(), "the counters cannot be reached"),
            (self.is_without_policy(), "the policy file is missing"),
        ];
        faults.into_iter().find_map(|(holds, why)| holds.then_some(why))
    }
}

/// The name of this replica, which lasts as long as its state folder.
fn replica(config: &Config) -> anyhow::Result<String> {
    let file = config.state_dir.replica();
    if let Some(name) = state::read_secret(&file)? {
        return Ok(name.expose().into());
    }
    // The random end of an id. It is in every record and index entry, so it is short.
    let name: String = new_id().chars().skip(24).collect();
    state::write_private(&file, format!("{name}\n").as_bytes())?;
    Ok(name)
}
