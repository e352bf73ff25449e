//! `shield check`: tiers 0 and 1 with no daemon, for one action or a file of them.

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
    sync::Arc,
    time::Instant,
};

use anyhow::{Context, anyhow, ensure};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use shield_core::{mask, outcome::Tier, text_file, yaml::Problems};
use shield_policy::{Policy, Source};

use super::{Global, proposal::Proposal, report};
use crate::{
    config::Config,
    gateway::{Checked, Offline},
    request::{JsonRequest, Request},
    terminal::{self, say},
    verdict::Forecast,
};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    proposal: Proposal,
    /// Judge JSON Lines of requests, and print {id, decision, tier, rule, reason, micros} for each
    #[arg(long, value_name = "FILE|-", conflicts_with = "Proposal")]
    batch: Option<PathBuf>,
    #[command(flatten)]
    policy: PolicyChoice,
    /// Also apply this organisation's own policy
    #[arg(long)]
    org: Option<String>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

/// The policy that a command without a daemon judges by.
#[derive(clap::Args)]
pub(super) struct PolicyChoice {
    /// A policy file, or default, strict or permissive [default: the config's]
    #[arg(long = "policy", value_name = "POLICY")]
    pub file: Option<PathBuf>,
}

impl PolicyChoice {
    pub fn open(&self, org: Option<&str>, config: &Config) -> anyhow::Result<Offline> {
        let policy = load(self.file.as_deref(), org, config)?;
        for warning in &policy.warnings {
            eprintln!("warning: {}", terminal::text(warning));
        }
        Ok(Offline::new(Arc::new(policy), config))
    }
}

/// Loads `file`, else the config's policy, as the daemon would for an organisation.
pub(super) fn load(
    file: Option<&Path>,
    org: Option<&str>,
    config: &Config,
) -> Result<Policy, Problems> {
    let in_force = config.policy_file.iter().filter(|file| file.is_absolute());
    Policy::load(&Source {
        file: file.map(Into::into).or_else(|| config.policy_file.clone()),
        overlay: org.and_then(|org| config.orgs.get(org)?.policy_file.clone()),
        protected: config.protected(in_force.cloned().collect()),
    })
}

#[derive(Serialize)]
struct Row {
    id: Option<Value>,
    decision: Forecast,
    tier: Option<Tier>,
    rule: String,
    reason: String,
    micros: u128,
    #[serde(skip_serializing_if = "Option::is_none")]
    effects: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    remedy: Option<String>,
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let config = global.config()?;
    if let Some(org) = &args.org {
        ensure!(config.orgs.contains_key(org.as_str()), "the config's `orgs` has no `{org}`");
    }
    let mut offline = args.policy.open(args.org.as_deref(), &config)?;
    if let Some(file) = &args.batch {
        return batch(&mut offline, file)
            .await
            .with_context(|| format!("cannot check {}", file.display()));
    }
    let (mut checked, mut row) = timed(&mut offline, args.proposal.request()?).await?;
    if let Some(examined) = &mut checked.examined {
        examined.mask(offline.disk);
    }
    if args.json {
        row.effects = checked.examined.as_ref().map(|examined| examined.shown_effects.clone());
        row.remedy = report::remedy(&checked);
        say!("{}", terminal::json(&row)?)?;
    } else {
        report::show(&checked, &config)?;
    }
    Ok(checked.decision.into())
}

/// Answers every line. One that is no request is a BLOCK, and fails the command.
async fn batch(offline: &mut Offline, file: &Path) -> anyhow::Result<ExitCode> {
    #[derive(Deserialize)]
    struct Named {
        id: Option<Value>,
    }
    let mut status = ExitCode::SUCCESS;
    for line in text_file::lines(file)? {
        let (line, mut id) = (line?, None);
        let read = || {
            let text = line.text?;
            let request = request(&text);
            id = serde_json::from_str::<Named>(&text).map_or(None, |named| named.id);
            request
        };
        let row = match read() {
            Ok(request) => timed(offline, request).await?.1,
            Err(error) => {
                let reason = mask::text(&format!("line {}: {error:#}", line.number)).into_owned();
                eprintln!("error: {}", terminal::line(&reason));
                status = ExitCode::FAILURE;
                Row::new(Forecast::Block, None, "bad-request".into(), reason)
            }
        };
        say!("{}", terminal::json(&Row { id, ..row })?)?;
    }
    Ok(status)
}

/// Reads one line of JSON as a request.
pub(super) fn request(line: &str) -> anyhow::Result<Request> {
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
    Ok((checked, Row { micros, ..row }))
}

impl Row {
    fn new(decision: Forecast, tier: Option<Tier>, rule: String, reason: String) -> Self {
        Self { id: None, decision, tier, rule, reason, micros: 0, effects: None, remedy: None }
    }
}
