//! Judges single actions, or the lines of a batch, with tiers 0 and 1.

use std::{path::Path, sync::Arc, time::Instant};

use anyhow::{anyhow, ensure};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use shield_core::{mask, names::DEFAULT_ORG, outcome::Tier, text_file::Line, yaml::Problems};
use shield_effects::Disk;
use shield_policy::{Demand, Policy, Safeguard, Source};

use crate::{
    approval::wording,
    config::{Config, Filesystem},
    gateway::{Checked, Offline},
    request::{JsonRequest, Request},
    verdict::Forecast,
};

/// The rule of a row whose line was no request.
const BAD_REQUEST: &str = "bad-request";

/// Where the daemon would load an organisation's policy from, with `file` in place of the config's.
pub(crate) fn source(file: Option<&Path>, org: Option<&str>, config: &Config) -> Source {
    let in_force = config.policy_file.iter().filter(|file| file.is_absolute());
    Source {
        file: file.map(Into::into).or_else(|| config.policy_file.clone()),
        overlay: org.and_then(|org| config.orgs.get(org)?.policy_file.clone()),
        protected: config.protected(in_force.cloned().collect()),
    }
}

/// Loads a policy to judge by. It sees the disk if the daemon would.
pub(crate) fn open(source: &Source, config: &Config) -> Result<Offline, Problems> {
    let mut offline = Offline::new(Arc::new(Policy::load(source)?), config);
    offline.disk = if config.filesystem == Filesystem::Local { Disk::Local } else { Disk::Unseen };
    Ok(offline)
}

/// A problem for each rule, or pair of rules, that nobody among the organisation's `people` could answer.
pub(crate) fn unanswerable(policy: &Policy, org: Option<&str>, config: &Config) -> Problems {
    let (directory, demands) = (config.people(), policy.demands());
    let people = directory.of(org.unwrap_or(DEFAULT_ORG));
    let is_met = |index: &usize| demands.get(*index).is_some_and(|it| people.could_meet(&it.terms));
    // A pair is reported only if each rule could be answered alone.
    let unmet = demands
        .iter()
        .filter(|it| !people.could_meet(&it.terms) && it.parts.iter().flatten().all(is_met));
    let problem = |Demand { terms, problem, .. }: &Demand| {
        problem.clone().help(format!(
            "it takes {} of: {}. Name more approvers, or give the group its members under `people` in the config",
            terms.quorum,
            wording::approvers(&terms.approvers)
        ))
    };
    Problems(unmet.map(problem).collect())
}

/// One action's result, as JSON has it.
#[derive(Serialize)]
pub(crate) struct Row {
    pub id: Option<Value>,
    pub decision: Forecast,
    pub tier: Option<Tier>,
    pub rule: String,
    pub reason: String,
    pub micros: u128,
    /// Those that would be applied.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub safeguards: Vec<Safeguard>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effects: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remedy: Option<String>,
}

/// Judges one action, and masks it for showing.
pub(crate) async fn one(offline: &mut Offline, request: Request) -> anyhow::Result<(Checked, Row)> {
    let (checked, mut row) = timed(offline, request).await?;
    if let Some(examined) = &checked.examined {
        row.effects = Some(examined.shown().phrases.to_vec());
    }
    row.remedy = remedy(&checked);
    Ok((checked, row))
}

/// Answers a line of a batch. One that is no request gets a BLOCK: see [`Row::is_bad_request`].
pub(crate) async fn batch_line(offline: &mut Offline, line: Line) -> anyhow::Result<Row> {
    #[derive(Deserialize)]
    struct Named {
        id: Option<Value>,
    }
    let id = line.text.as_ref().ok().and_then(|text| serde_json::from_str::<Named>(text).ok()?.id);
    let row = match line.text.map_err(Into::into).and_then(|text| request(&text)) {
        Ok(request) => timed(offline, request).await?.1,
        Err(error) => {
            let reason = mask::text(&format!("line {}: {error:#}", line.number)).into_owned();
            Row::new(Forecast::Block, None, BAD_REQUEST.into(), reason)
        }
    };
    Ok(Row { id, ..row })
}

/// The policy lines that would allow the action, masked.
pub(crate) fn remedy(checked: &Checked) -> Option<String> {
    let examined = checked.examined.as_ref()?;
    Some(
        mask::text(&examined.policy.remedy(&examined.subject(), &checked.objections)?).into_owned(),
    )
}

/// Reads one line of JSON as a request.
pub(crate) fn request(line: &str) -> anyhow::Result<Request> {
    ensure!(line.starts_with('{'), "the line is not a JSON object");
    serde_json::from_str::<JsonRequest>(line)?
        .try_into()
        .map_err(|why: &str| anyhow!(why.to_owned()))
}

async fn timed(offline: &mut Offline, request: Request) -> anyhow::Result<(Checked, Row)> {
    let (started, loaded) = (Instant::now(), offline.loading);
    let checked = offline.check(request).await?;
    let micros = started.elapsed().saturating_sub(offline.loading - loaded).as_micros();
    let row =
        Row::new(checked.decision, checked.tier, checked.rule.clone(), checked.reason.clone());
    let may_run = checked.examined.as_ref().filter(|_| checked.decision != Forecast::Block);
    let safeguards = may_run.map_or_else(Vec::new, |examined| {
        let is_saved = examined.request.safeguards.contains(&Safeguard::Undo)
            && crate::undo::may_change_files(&examined.lowered);
        let applied =
            [(is_saved, Safeguard::Undo), (examined.containment.is_some(), Safeguard::Contain)];
        applied.into_iter().filter_map(|(holds, safeguard)| holds.then_some(safeguard)).collect()
    });
    Ok((checked, Row { micros, safeguards, ..row }))
}

impl Row {
    pub fn is_bad_request(&self) -> bool {
        self.tier.is_none() && self.rule == BAD_REQUEST
    }

    fn new(decision: Forecast, tier: Option<Tier>, rule: String, reason: String) -> Self {
        Self {
            id: None,
            decision,
            tier,
            rule,
            reason,
            micros: 0,
            safeguards: Vec::new(),
            effects: None,
            remedy: None,
        }
    }
}
