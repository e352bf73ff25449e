//! The policies in force for each organisation, and what happens when their files change.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, OnceLock, PoisonError},
    time::{Duration, Instant},
};

use anyhow::Context;
use serde_json::json;
use shield_core::{mask, names::DEFAULT_ORG};
use shield_policy::{Current, LivePolicy, Policy, Protected, Reload, Source};

use super::{Gateway, fault::Fault};
use crate::{audit::Outline, config::Config, state::launch};

/// How often a policy that has never loaded is tried again.
const RETRY: Duration = Duration::from_secs(2);

pub(crate) struct Policies {
    base: Pair,
    /// The organisations with a policy of their own. The rest have the base.
    orgs: HashMap<String, Overlay>,
}

/// A live policy, and the candidate that runs beside it.
struct Pair {
    live: LivePolicy,
    shadow: Option<LivePolicy>,
}

/// An organisation's policy over the base. If it is invalid at the start, that stops this organisation alone.
struct Overlay {
    source: Source,
    shadow_file: Option<PathBuf>,
    loaded: OnceLock<Pair>,
    /// When it last failed to load, and the problems that the operator has been told of.
    failure: Mutex<(Instant, Option<String>)>,
}

/// What a look at the files found, and for which of an organisation's two policies.
type Change = (&'static str, Reload);

impl Policies {
    pub fn load(config: &Config, protected: Protected) -> anyhow::Result<Self> {
        let base = Source { file: config.policy_file.clone(), overlay: None, protected };
        let shadow_file = &config.shadow_policy_file;
        let overlays = config.orgs.iter().filter_map(|(name, org)| {
            let source = Source { overlay: Some(org.policy_file.clone()?), ..base.clone() };
            Some((name.to_string(), Overlay::load(source, shadow_file.clone())))
        });
        Ok(Self { base: Pair::load(&base, shadow_file.as_ref())?, orgs: overlays.collect() })
    }

    /// Fails if the organisation's own policy has never loaded. The base alone would be too loose for it.
    pub(super) fn usable(&self, org: &str) -> Result<(), Fault> {
        match self.orgs.get(org) {
            Some(overlay) if overlay.loaded.get().is_none() => Err(Fault::PolicyInvalid),
            Some(_) | None => Ok(()),
        }
    }

    /// Check [`Policies::usable`] before deciding by it.
    pub fn current(&self, org: &str) -> Current {
        self.pair(org).live.current()
    }

    pub fn shadow(&self, org: &str) -> Option<Arc<Policy>> {
        let shadow = self.pair(org).shadow.as_ref()?.current();
        (!shadow.missing).then_some(shadow.policy)
    }

    fn pair(&self, org: &str) -> &Pair {
        self.orgs.get(org).and_then(|overlay| overlay.loaded.get()).unwrap_or(&self.base)
    }

    /// What changed in each organisation's files since the last look. Blocks.
    fn poll(&self) -> Vec<(String, Change)> {
        let own = self.orgs.iter().map(|(org, overlay)| (org.as_str(), overlay.poll()));
        let all = [(DEFAULT_ORG, self.base.poll())].into_iter().chain(own);
        all.flat_map(|(org, changes)| changes.into_iter().map(|change| (org.into(), change)))
            .collect()
    }
}

impl Pair {
    fn load(source: &Source, shadow_file: Option<&PathBuf>) -> anyhow::Result<Self> {
        let live = LivePolicy::load(source.clone())?;
        let shadow = shadow_file
            .map(|file| LivePolicy::load(Source { file: Some(file.clone()), ..source.clone() }));
        Ok(Self {
            live,
            shadow: shadow.transpose().context("`shadow_policy_file` cannot be used")?,
        })
    }

    fn poll(&self) -> Vec<Change> {
        let both = [("policy", Some(&self.live)), ("shadow policy", self.shadow.as_ref())];
        both.into_iter().filter_map(|(which, policy)| Some((which, policy?.poll()?))).collect()
    }
}

impl Overlay {
    /// A failure is told by the first [`Overlay::poll`], once there is an audit to tell.
    fn load(source: Source, shadow_file: Option<PathBuf>) -> Self {
        let loaded = Pair::load(&source, shadow_file.as_ref())
            .map_or_else(|_| OnceLock::new(), OnceLock::from);
        Self { source, shadow_file, loaded, failure: Mutex::new((Instant::now(), None)) }
    }

    fn poll(&self) -> Vec<Change> {
        if let Some(pair) = self.loaded.get() {
            return pair.poll();
        }
        let mut failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner);
        let (tried, told) = &mut *failure;
        if told.is_some() && tried.elapsed() < RETRY {
            return Vec::new();
        }
        *tried = Instant::now();
        let reload = match Pair::load(&self.source, self.shadow_file.as_ref()) {
            Ok(pair) => {
                let policy = self.loaded.get_or_init(|| pair).live.current().policy;
                Some(Reload::Loaded {
                    hash: policy.hash.clone(),
                    warnings: policy.warnings.clone(),
                    // There was no policy to compare it with.
                    edits: Vec::new(),
                })
            }
            Err(error) => {
                let problems = format!("{error:#}");
                let is_news = told.replace(problems.clone()).as_ref() != Some(&problems);
                is_news.then_some(Reload::Invalid { problems })
            }
        };
        reload.map(|reload| ("policy", reload)).into_iter().collect()
    }
}

impl Gateway {
    pub(super) async fn reload_policies(self: Arc<Self>) -> anyhow::Result<()> {
        let gateway = self.clone();
        for (org, (which, reload)) in
            tokio::task::spawn_blocking(move || gateway.tiers.policies.poll()).await?
        {
            // The hooks tell their users of a problem with the one policy that is in force for them.
            let tell = |problem: Option<&str>| match org == DEFAULT_ORG && which == "policy" {
                true => launch::set_policy_problem(&self.config.state_dir, problem),
                false => Ok(()),
            };
            match reload {
                Reload::Loaded { hash, warnings, edits } => {
                    tracing::info!(org, hash, "the {which} was reloaded");
                    warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
                    let described = move || {
                        edits.iter().map(|it| describe(&it.file, &it.before, &it.after)).collect()
                    };
                    let files: Vec<_> = tokio::task::spawn_blocking(described).await?;
                    let about = json!({"policy": which, "policy_hash": hash, "files": files});
                    self.note(&org, "policy_reload", &about, Vec::new()).await?;
                    tell(None)?;
                }
                Reload::Invalid { problems } => {
                    let upshot = match self.tiers.policies.usable(&org) {
                        Ok(()) => "the last good one stays in force",
                        Err(_) => "all of this organisation's requests are blocked",
                    };
                    let message = format!("The {which} is invalid, so {upshot}.\n{problems}");
                    self.alert(&org, "policy.invalid", &message).await?;
                    tell(Some(&mask::text(&message)))?;
                }
                Reload::Missing { file } => {
                    let message = format!("The {which} file {} is missing.", file.display());
                    self.alert(&org, "policy.missing", &message).await?;
                }
            }
        }
        Ok(())
    }
}

/// What changed in one file, for the audit.
fn describe(file: &Path, before: &str, after: &str) -> serde_json::Value {
    let changes = Outline::of_yaml(before).changes_to(&Outline::of_yaml(after));
    json!({"file": file.display().to_string(), "changes": changes})
}
