//! What the gateway does besides judging: chores on a timer, and records that are not verdicts.

use std::{sync::Arc, time::Duration};

use serde::Serialize;
use shield_core::{mask, names::DEFAULT_ORG};

use super::{Gateway, policies::Policies};
use crate::{
    admission::tokens,
    audit::{self, Entry, Outline},
    config::Config,
    store::{Statement, StoreError},
};

const HOUR: Duration = Duration::from_secs(3600);

impl Gateway {
    pub(super) fn start_upkeep(self: &Arc<Self>) {
        // Polling sees every kind of save, a Kubernetes ConfigMap's swap included, and a watch does not.
        self.every(Duration::from_millis(200), "reload the policy", Self::reload_policies);
        self.every(Duration::from_secs(30), "sweep the counters", async |gateway| {
            Ok(gateway.storage.counters.sweep().await?)
        });
        self.every(HOUR, "expire sessions", async |gateway| Ok(gateway.sessions.sweep().await?));
        self.every(HOUR, "let old snapshots go", Self::tidy_snapshots);
        self.every(HOUR, "forget what limits no longer count", async |gateway| {
            Ok(gateway.forget_old_charges().await?)
        });
        self.every(HOUR, "prune the audit", Self::prune_audit);
        self.every(Duration::from_secs(2), "sum the audit", async |gateway| {
            Ok(gateway.monitoring.insight.roll_up(&gateway.storage.replica).await?)
        });
        self.every(HOUR, "forget old sums", async |gateway| {
            Ok(gateway.monitoring.insight.sweep().await?)
        });
        self.every(Duration::from_secs(30), "trim the webhook queue", async |gateway| {
            Ok(gateway.monitoring.webhooks.sweep().await?)
        });
        self.every(Duration::from_secs(1), "read the webhook endpoints", async |gateway| {
            Ok(gateway.monitoring.webhooks.refresh().await?)
        });
        self.every(Duration::from_secs(1), "audit the changes to tokens", async |gateway| {
            Ok(tokens::audit_changes(&gateway.storage.store, &gateway.storage.audit).await?)
        });
        self.every(Duration::from_secs(5), "count failed runs", Self::watch_failures);
        if !self.config.tokens.is_empty() {
            self.every(Duration::from_millis(500), "read the mounted tokens", async |gateway| {
                tokio::task::spawn_blocking(move || gateway.admission.reread_tokens()).await?
            });
        }
    }

    /// Does a chore now and after each `period`, until the gateway stops or is dropped.
    pub(crate) fn every<F>(
        self: &Arc<Self>,
        period: Duration,
        what: &'static str,
        chore: impl Fn(Arc<Self>) -> F + Send + 'static,
    ) where
        F: Future<Output = anyhow::Result<()>> + Send,
    {
        let gateway = Arc::downgrade(self);
        tokio::spawn(self.work.stopping.clone().run_until_cancelled_owned(async move {
            let mut failing = false;
            while let Some(gateway) = gateway.upgrade() {
                let result = chore(gateway).await;
                if let (Err(error), false) = (&result, failing) {
                    tracing::warn!("cannot {what}: {error:#}");
                }
                failing = result.is_err();
                tokio::time::sleep(period).await;
            }
        }));
    }

    async fn prune_audit(self: Arc<Self>) -> anyhow::Result<()> {
        let Some(days) = self.config.audit.retention_days else { return Ok(()) };
        let cutoff = jiff::Timestamp::now().saturating_sub(24 * HOUR * days.get())?;
        let records = audit::prune(
            &self.storage.store,
            &self.storage.keys,
            cutoff,
            crate::insight::forget_pruned,
        )
        .await?;
        if records > 0 {
            self.note(
                DEFAULT_ORG,
                "prune",
                &serde_json::json!({"records": records, "before": cutoff}),
                Vec::new(),
            )
            .await?;
        }
        Ok(())
    }

    /// Records something that is not a verdict, in one transaction with the statements that do it.
    pub(crate) async fn note(
        &self,
        org: &str,
        kind: &str,
        about: &(impl Serialize + Sync),
        with: Vec<Statement>,
    ) -> Result<(), StoreError> {
        self.storage.audit.append(Entry::new(org, kind, about)?, with).await.map(drop)
    }

    /// Tells the operator of something that needs their attention.
    pub(crate) async fn alert(
        &self,
        org: &str,
        name: &str,
        message: &str,
    ) -> Result<(), StoreError> {
        let message = mask::text(message);
        tracing::error!(alert = name, org, "{message}");
        self.monitoring.metrics.count_alert(name);
        let entry =
            Entry::new(org, "alert", &serde_json::json!({"alert": name, "message": message}))?;
        let events = self.monitoring.webhooks.for_alert(name, &entry)?;
        self.storage.audit.append(entry, events).await?;
        self.monitoring.webhooks.wake(org);
        Ok(())
    }
}

/// All that a start is compared with the last one by: the config, each policy's hash, and the version.
pub(super) fn settings(config: &Config, policies: &Policies) -> Outline {
    let written = Outline::of_yaml(config.text.as_ref().map_or("", |text| text.expose()));
    let own = config.orgs.iter().filter(|(_, org)| org.policy_file.is_some());
    let orgs = own.map(|(name, _)| name.to_string()).chain([DEFAULT_ORG.into()]);
    orgs.fold(written.with("version", env!("CARGO_PKG_VERSION")), |settings, org| {
        settings.with(&format!("policy_hash[{org}]"), &policies.current(&org).policy.hash)
    })
}
