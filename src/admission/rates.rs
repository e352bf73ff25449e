//! Rolling rate limits: the config's own, and the policy's for an agent, a user, an organisation or a tool.

use std::time::Duration;

use shield_core::blocked::Blocked;
use shield_policy::admission::{Guardrails, Rate, Rules};

use super::Admission;
use crate::counters::{CountersError, Window};

/// Whom a request is counted against.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Applicant<'a> {
    pub org: &'a str,
    pub agent: Option<&'a str>,
    pub user: Option<&'a str>,
    pub session: Option<&'a str>,
}

/// What is counted. Each kind has windows of its own.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Counted<'a> {
    /// `tool` is the action's type, and the built-in name that it is an alias of. Dry runs are counted
    /// apart, so that they forecast a limit and use none of it.
    Evaluation {
        tool: [&'a str; 2],
        dry_run: bool,
    },
    InputScan,
}

struct Quota<'a> {
    rate: Rate,
    /// What kind of thing is limited, such as `agent`, and which one.
    scope: &'static str,
    name: Option<&'a str>,
    source: &'static str,
}

impl Admission {
    /// Counts an evaluation against the organisation's `rate_limit`.
    pub async fn pace(&self, org: &str) -> Result<Option<Blocked>, CountersError> {
        let limit = self.allowance(org).rate;
        let window = Window { key: "pace".into(), limit, period: Duration::from_secs(1) };
        Ok(self.counters.take(org, &[window]).await?.map(|full| {
            let message = format!(
                "The rate limit of {limit} evaluations a second was passed. Try again in a second."
            );
            Blocked::count("rate", limit, full.observed, "config", message)
        }))
    }

    /// Counts a request against every rate that the policy sets for it, or against none if one is used up.
    pub async fn count(
        &self,
        rules: &Rules,
        guardrails: &Guardrails<'_>,
        who: Applicant<'_>,
        what: Counted<'_>,
    ) -> Result<Option<Blocked>, CountersError> {
        let quotas = quotas(rules, guardrails, who, what);
        if quotas.is_empty() {
            return Ok(None);
        }
        let things = match what {
            Counted::Evaluation { dry_run: false, .. } => "evaluations",
            Counted::Evaluation { dry_run: true, .. } => "dry runs",
            Counted::InputScan => "input scans",
        };
        // The limit is no part of the key, so neither a reload nor a request's own limit restarts a count.
        let window = |Quota { rate, scope, name, .. }: &Quota| Window {
            key: format!("{things}:{}:{scope}:{}", rate.period.as_secs(), name.unwrap_or("")),
            limit: rate.limit,
            period: rate.period,
        };
        let windows: Vec<_> = quotas.iter().map(window).collect();
        let Some(full) = self.counters.take(who.org, &windows).await? else { return Ok(None) };
        let Quota { rate, scope, name, source } = quotas
            .get(full.index)
            .ok_or_else(|| CountersError("an unknown window is full".into()))?;
        let whose = name
            .map_or(format!("requests with no {scope}"), |name| format!("the {scope} `{name}`"));
        let message =
            format!("The rate limit on {things} for {whose} is {rate}. Wait, and try again.");
        Ok(Some(Blocked::count("rate", rate.limit, full.observed, source, message)))
    }
}

/// The rates that apply, with only the lowest of those that share a window.
fn quotas<'a>(
    rules: &'a Rules,
    guardrails: &Guardrails,
    who: Applicant<'a>,
    what: Counted<'a>,
) -> Vec<Quota<'a>> {
    let mut quotas: Vec<Quota> = Vec::new();
    let mut add = |rate: Rate, scope, name, source| {
        let shared = |known: &&mut Quota| {
            (known.scope, known.name, known.rate.period) == (scope, name, rate.period)
        };
        match quotas.iter_mut().find(shared) {
            Some(known) if known.rate.limit <= rate.limit => {}
            Some(known) => (known.rate, known.source) = (rate, source),
            None => quotas.push(Quota { rate, scope, name, source }),
        }
    };
    guardrails.rates().for_each(|(rate, source)| add(rate, "agent", who.agent, source));
    for layer in rules.layers() {
        layer.rates.org.iter().for_each(|rate| add(*rate, "organisation", Some(who.org), "org"));
        let Counted::Evaluation { tool, .. } = what else { continue };
        layer.rates.user.iter().for_each(|rate| add(*rate, "user", who.user, "user"));
        for (name, tool) in layer.tools.entries(tool) {
            tool.rate.iter().for_each(|rate| add(*rate, "tool", Some(name), "tool"));
        }
    }
    quotas
}
