//! Which past verdicts another policy would change.

use std::{collections::HashSet, path::Path};

use shield_core::{limits::POLICY_BYTES, text_file};
use shield_policy::builtin;

use super::history::{History, PastVerdict, Rejudger, Screened};
use crate::config::Config;

/// Goes through the audit, and yields the verdicts that would change.
pub(crate) struct Replay<'a> {
    history: History,
    /// None if the config's policy does not load. It may be the very thing that is being repaired.
    in_force: Option<Rejudger<'a>>,
    /// None to use what the daemon recorded for its shadow policy.
    candidate: Option<Rejudger<'a>>,
    /// How many verdicts have been compared.
    pub replayed: usize,
}

pub(crate) struct ChangedVerdict {
    pub past: PastVerdict,
    pub old: Screened,
    pub new: Screened,
}

/// Which of an organisation's two policies a candidate takes the place of.
#[derive(Clone, Copy, Eq, PartialEq, clap::ValueEnum)]
pub(crate) enum Replaced {
    /// The policy that all organisations share
    Base,
    /// The organisation's own policy
    Org,
}

impl<'a> Replay<'a> {
    pub fn new(
        history: History,
        in_force: Option<Rejudger<'a>>,
        candidate: Option<Rejudger<'a>>,
    ) -> Self {
        Self { history, in_force, candidate, replayed: 0 }
    }

    pub async fn next(&mut self) -> anyhow::Result<Option<ChangedVerdict>> {
        while let Some(past) = self.history.next().await? {
            if past.policy_hash.is_none() {
                continue;
            }
            self.replayed += 1;
            let (old, new) = self.compare(&past).await?;
            if old.words() != new.words() {
                return Ok(Some(ChangedVerdict { past, old, new }));
            }
        }
        Ok(None)
    }

    /// If the policy that gave the verdict is still in force, it is run again too. Otherwise a file
    /// that has come or gone since would show as a change.
    async fn compare(&mut self, past: &PastVerdict) -> anyhow::Result<(Screened, Screened)> {
        let mut old = past.screened();
        let Some(candidate) = &mut self.candidate else {
            return Ok((old.clone(), past.shadow.clone().unwrap_or(old)));
        };
        if let Some(in_force) = &mut self.in_force
            && in_force.gave(past)?
        {
            old = Screened::from(&in_force.judge(past).await?);
        }
        Ok((old, Screened::from(&candidate.judge(past).await?)))
    }
}

impl Replaced {
    /// The policy that `candidate` is more likely an edit of. None if the organisation has no policy of its own.
    pub fn guess(candidate: &Path, org: &str, config: &Config) -> Option<Self> {
        let own = lines(config.orgs.get(org)?.policy_file.as_deref()?);
        let base = lines(config.policy_file.as_deref().unwrap_or(Path::new("default")));
        let is_built_in = candidate.to_str().and_then(builtin::find).is_some();
        let candidate = lines(candidate);
        let kept = |original: &HashSet<String>| {
            original.intersection(&candidate).count() as f64
                / original.union(&candidate).count().max(1) as f64
        };
        Some(if !is_built_in && kept(&own) > kept(&base) { Self::Org } else { Self::Base })
    }
}

/// The lines of a policy file. A built-in policy counts as a file that extends it.
fn lines(file: &Path) -> HashSet<String> {
    let text = match file.to_str().and_then(builtin::find) {
        Some((name, _)) => format!("extends: {name}"),
        None => text_file::read(file, POLICY_BYTES).unwrap_or_default(),
    };
    text.lines().map(str::trim).filter(|line| !line.is_empty()).map(Into::into).collect()
}
