//! The policies in force, and what happens when their files change.

use std::sync::Arc;

use anyhow::Context;
use serde_json::json;

use super::Gateway;
use crate::{
    admission::DEFAULT_ORG,
    config::Config,
    policy::{Current, LivePolicy, Policy, Protected, Reload, Source},
};

pub(crate) struct Policies {
    live: LivePolicy,
    shadow: Option<LivePolicy>,
}

impl Policies {
    pub fn load(config: &Config, protected: Protected) -> anyhow::Result<Self> {
        let load =
            |file| LivePolicy::load(Source { file, overlay: None, protected: protected.clone() });
        let shadow = config.shadow_policy_file.clone().map(|file| load(Some(file))).transpose();
        Ok(Self {
            live: load(config.policy_file.clone())?,
            shadow: shadow.context("`shadow_policy_file` cannot be used")?,
        })
    }

    pub fn current(&self, _org: &str) -> Current {
        self.live.current()
    }

    pub fn shadow(&self, _org: &str) -> Option<Arc<Policy>> {
        self.shadow
            .as_ref()
            .map(LivePolicy::current)
            .filter(|shadow| !shadow.missing)
            .map(|shadow| shadow.policy)
    }

    /// What changed in each policy's files since the last look. Blocks.
    fn poll(&self) -> Vec<(&'static str, Reload)> {
        let all = [("policy", Some(&self.live)), ("shadow policy", self.shadow.as_ref())];
        all.into_iter().filter_map(|(name, policy)| Some((name, policy?.poll()?))).collect()
    }
}

impl Gateway {
    pub(super) async fn reload_policies(self: Arc<Self>) -> anyhow::Result<()> {
        let gateway = self.clone();
        for (which, reload) in tokio::task::spawn_blocking(move || gateway.policies.poll()).await? {
            match reload {
                Reload::Loaded { hash, warnings } => {
                    tracing::info!(hash, "the {which} was reloaded");
                    warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
                    self.note(
                        DEFAULT_ORG,
                        "policy_reload",
                        &json!({"policy": which, "policy_hash": hash}),
                        Vec::new(),
                    )
                    .await?;
                }
                Reload::Invalid { problems } => {
                    let message = format!(
                        "The {which} is invalid, so the last good one stays in force.\n{problems}"
                    );
                    self.alert(DEFAULT_ORG, "policy.invalid", &message).await?;
                }
                Reload::Missing { file } => {
                    let message = format!("The {which} file {} is missing.", file.display());
                    self.alert(DEFAULT_ORG, "policy.missing", &message).await?;
                }
            }
        }
        Ok(())
    }
}
