//! Verdicts read back from the audit, to be explained or judged again.

use std::{
    collections::{HashMap, hash_map::Entry},
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::Context;
use serde::Deserialize;
use serde_json::Value;
use shield_core::outcome::{Finding, Outcome, Tier, strictest};
use shield_effects::{Disk, origin::Recorded, traits};
use shield_policy::{Policy, Safeguard, Source};

use super::check;
use crate::{
    approval::{self, Reply},
    audit::{self, Filter, Order},
    config::Config,
    gateway::{Checked, Course, MARKER_RULE, MARKER_START, Offline, is_failure},
    request::Request,
    store::Store,
    terminal,
    verdict::{Forecast, TraceStep},
};

const PAGE: u32 = 500;

/// The record of a verdict. Its secrets are masked, which changes none of its effects.
#[derive(Deserialize)]
pub(crate) struct PastVerdict {
    pub evaluation_id: String,
    pub at: String,
    pub decision: Forecast,
    pub would: Option<Forecast>,
    pub tier: Option<Tier>,
    pub rule: String,
    pub reason: String,
    #[serde(default)]
    pub degraded: bool,
    #[serde(default)]
    pub effects: Vec<String>,
    #[serde(default)]
    traits: Vec<String>,
    /// What tiers 0 and 1 had against the action.
    #[serde(default)]
    pub findings: Vec<Finding>,
    #[serde(default)]
    pub trace: Vec<TraceStep>,
    /// None if the action was refused before any policy saw it.
    pub policy_hash: Option<String>,
    /// What the shadow policy made of it, where that differed.
    pub shadow: Option<Screened>,
    #[serde(default)]
    pub awaiting_human: bool,
    pub approval_id: Option<String>,
    pub org: String,
    action_type: String,
    payload: Value,
    facts: Option<Value>,
    cwd: Option<String>,
    home: Option<String>,
    workspace: Option<String>,
    session: Option<String>,
    agent: Option<String>,
    user: Option<String>,
    #[serde(default)]
    min_tier: u32,
    local_disk: bool,
    #[serde(default)]
    safeguards: Vec<Safeguard>,
    #[serde(default)]
    requested_safeguards: Vec<Safeguard>,
    /// Whether its outcome was reported as failed.
    #[serde(skip)]
    has_failed: bool,
}

/// What tiers 0 and 1 ask for, and by which rule.
#[derive(Clone, Deserialize)]
pub(crate) struct Screened {
    pub outcome: Outcome,
    pub rule: String,
}

/// The verdicts that a filter selects, oldest first.
pub(crate) struct History {
    store: Store,
    filter: Filter,
    cursor: Option<String>,
    page: std::vec::IntoIter<PastVerdict>,
}

impl History {
    pub async fn open(config: &Config, filter: Filter) -> anyhow::Result<Self> {
        let store = Store::open_existing(config.store_location()).await?;
        let filter =
            Filter { kind: Some("verdict".into()), ..by_evaluation(&store, filter).await? };
        Ok(Self { store, filter, cursor: None, page: Vec::new().into_iter() })
    }

    /// The verdict with this `evaluation_id`, or the one that raised the request for approval with this id.
    pub async fn find(config: &Config, id: &str) -> anyhow::Result<PastVerdict> {
        let mut history = Self::open(config, Filter::default()).await?;
        let request = approval::fate(&history.store, id).await?;
        history.filter.evaluation_id = Some(request.as_ref().map_or(id, |it| &it.raised_by).into());
        history.next().await?.with_context(|| match request {
            Some(_) => format!("the call that raised `{id}` still waits for its answer; `shield approvals show {id}` shows it, and `shield approvals approve {id} --allow exact` allows it for good"),
            None => format!("the audit has no verdict on an action with the id `{id}`; `shield audit list` shows the newest"),
        })
    }

    /// What a human said of an action after its verdict had left it waiting: yes, no or nothing.
    ///
    /// An approval that a later call used is that call's own verdict, so it is nothing here.
    pub async fn later_answer(&self, past: &PastVerdict) -> anyhow::Result<Option<Reply>> {
        if let Some(id) = &past.approval_id {
            let own = approval::fate(&self.store, id)
                .await?
                .filter(|it| it.raised_by == past.evaluation_id);
            return Ok(own.and_then(|request| request.unused_answer));
        }
        let (kind, evaluation_id) = (Some("outcome".into()), Some(past.evaluation_id.clone()));
        let filter =
            Filter { org: Some(past.org.clone()), kind, evaluation_id, ..Filter::default() };
        let outcomes = audit::list(&self.store, &filter, Order::OldestFirst, None, 1).await?;
        let outcome = outcomes.first().map(|record| record.to_json()).transpose()?;
        Ok(outcome.and_then(|outcome| Reply::deserialize(outcome.get("caller_answer")?).ok()))
    }

    pub async fn next(&mut self) -> anyhow::Result<Option<PastVerdict>> {
        if self.page.len() == 0 {
            let cursor = self.cursor.as_deref();
            let records =
                audit::list(&self.store, &self.filter, Order::OldestFirst, cursor, PAGE).await?;
            let mut page = Vec::new();
            for record in records {
                let past = serde_json::from_value(record.to_json()?);
                page.push(
                    past.with_context(|| format!("the record {} is not a verdict", record.id))?,
                );
                self.cursor = Some(record.id);
            }
            self.note_failures(&mut page).await?;
            self.page = page.into_iter();
        }
        Ok(self.page.next())
    }

    async fn note_failures(&self, page: &mut [PastVerdict]) -> anyhow::Result<()> {
        for past in page.iter_mut().filter(|past| past.decision == Forecast::Allow) {
            let (org, evaluation_id) = (Some(past.org.clone()), Some(past.evaluation_id.clone()));
            let filter =
                Filter { org, evaluation_id, kind: Some("outcome".into()), ..Filter::default() };
            if let Some(outcome) =
                audit::list(&self.store, &filter, Order::OldestFirst, None, 1).await?.first()
            {
                past.has_failed = outcome
                    .to_json()?
                    .get("status")
                    .and_then(Value::as_str)
                    .is_some_and(is_failure);
            }
        }
        Ok(())
    }
}

/// Lets the id of a request for approval stand in a filter for the evaluation that raised it.
pub(crate) async fn by_evaluation(store: &Store, mut filter: Filter) -> anyhow::Result<Filter> {
    if let Some(id) = &mut filter.evaluation_id {
        *id = approval::evaluation_of(store, id.trim()).await?;
    }
    Ok(filter)
}

/// Judges past actions again under one policy, each with its organisation's own laid over it.
pub(crate) struct Rejudger<'a> {
    pub base: Arc<Policy>,
    offline: Offline,
    /// The base policy's file, if it is not the config's.
    file: Option<PathBuf>,
    config: &'a Config,
    by_org: HashMap<String, Arc<Policy>>,
}

impl<'a> Rejudger<'a> {
    /// `offline` holds the base policy, which was loaded from `file`, or else from the config's.
    pub fn new(offline: Offline, file: Option<PathBuf>, config: &'a Config) -> Self {
        Self { base: offline.policy.clone(), offline, file, config, by_org: HashMap::new() }
    }

    /// Whether this is the very policy that gave the verdict.
    pub fn gave(&mut self, past: &PastVerdict) -> anyhow::Result<bool> {
        Ok(past.policy_hash.as_ref() == Some(&self.policy(&past.org)?.hash))
    }

    /// Uses `file` as this organisation's own policy, in place of the config's.
    pub fn replace_overlay(&mut self, org: &str, file: &Path) -> anyhow::Result<()> {
        let base = check::source(self.file.as_deref(), None, self.config);
        let policy = Policy::load(&Source { overlay: Some(file.into()), ..base })?;
        self.by_org.insert(org.into(), Arc::new(policy));
        Ok(())
    }

    /// Judges the action again. It sees the disk as it is now.
    pub async fn judge(&mut self, past: &PastVerdict) -> anyhow::Result<Checked> {
        self.offline.policy = self.policy(&past.org)?;
        self.offline.disk = if past.local_disk { Disk::Local } else { Disk::Unseen };
        // These markers are the audit's own. The action held the real text, and saved no marker.
        let unmarked = |text: &String| match past.rule == MARKER_RULE {
            true => text.clone(),
            false => text.replace(MARKER_START, "[redacted:"),
        };
        let past_origins = Some(Recorded {
            phrases: past.effects.iter().map(unmarked).collect(),
            is_flagged_session: past.traits.iter().any(|name| name == traits::FLAGGED_SESSION),
        });
        let request = Request {
            cwd: past.cwd.clone(),
            home: past.home.clone(),
            workspace: past.workspace.clone(),
            // Two organisations may use the same name for a session.
            session: past.session.as_ref().map(|session| format!("{}/{session:.100}", past.org)),
            agent: past.agent.clone(),
            user: past.user.clone(),
            min_tier: past.min_tier,
            facts_json: past.facts.as_ref().map(Value::to_string),
            at: past.at.parse().ok(),
            safeguards: past.safeguards_that_held(),
            past_origins,
            ..Request::new(&past.action_type, unmarked(&past.payload.to_string()))
        };
        // What a human or the judge allowed then counts towards the limits, and for `after`, now.
        let course = match (past.would, past.decision) {
            (None, Forecast::Allow) if past.has_failed => Course::Failed,
            (None, Forecast::Allow) => Course::Approved,
            _ => Course::AsJudged,
        };
        self.offline.organisation.clone_from(&past.org);
        self.offline.check_given(request, course).await
    }

    fn policy(&mut self, org: &str) -> anyhow::Result<Arc<Policy>> {
        let has_own = self.config.orgs.get(org).is_some_and(|own| own.policy_file.is_some());
        Ok(match self.by_org.entry(org.into()) {
            Entry::Occupied(loaded) => loaded.get().clone(),
            Entry::Vacant(_) if !has_own => self.base.clone(),
            Entry::Vacant(slot) => {
                let policy =
                    Policy::load(&check::source(self.file.as_deref(), Some(org), self.config))?;
                slot.insert(Arc::new(policy)).clone()
            }
        })
    }
}

impl PastVerdict {
    /// What tiers 0 and 1 made of it at the time.
    pub fn screened(&self) -> Screened {
        Screened::of(&self.findings)
    }

    /// Containment is the caller's promise, so asking for it is enough. Undo held only if it was applied.
    fn safeguards_that_held(&self) -> Vec<Safeguard> {
        let held = |it: &&Safeguard| **it == Safeguard::Contain || self.safeguards.contains(it);
        self.requested_safeguards.iter().filter(held).copied().collect()
    }

    /// The action on one line.
    pub fn action(&self) -> String {
        let shown = match self.payload.get("command").and_then(Value::as_str) {
            Some(command) => command.into(),
            None => format!("{} {}", self.action_type, self.payload),
        };
        terminal::line(&shown).into_owned()
    }
}

impl Screened {
    fn of(objections: &[Finding]) -> Self {
        match strictest(objections) {
            Some(finding) => Self { outcome: finding.outcome, rule: finding.rule.clone() },
            None => Self { outcome: Outcome::Needs(Tier::Classifier), rule: String::new() },
        }
    }

    /// Its outcome in words. Those that are allowed read the same at either tier.
    pub fn words(&self) -> String {
        match self.outcome {
            Outcome::Needs(Tier::Policy | Tier::Classifier) => "allowed".into(),
            Outcome::Needs(tier) => format!("sent to {tier}"),
            Outcome::Block => "blocked".into(),
        }
    }
}

impl From<&Checked> for Screened {
    fn from(checked: &Checked) -> Self {
        match checked.decision {
            Forecast::Block => Self { outcome: Outcome::Block, rule: checked.rule.clone() },
            Forecast::Allow | Forecast::Escalate => Self::of(&checked.objections),
        }
    }
}

impl std::fmt::Display for Screened {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.words())?;
        let objects = self.outcome > Outcome::Needs(Tier::Classifier);
        if objects { write!(f, " by {}", terminal::line(&self.rule)) } else { Ok(()) }
    }
}
