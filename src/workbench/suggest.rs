//! Narrow rules for what humans keep approving.

use std::collections::BTreeMap;

use shield_core::{mask, outcome::Tier};
use shield_policy::{Breadth, Remedy};

use super::history::{History, PastVerdict, Rejudger};
use crate::{approval::Reply, verdict::Forecast};

pub(crate) struct Suggestions {
    pub groups: Vec<Group>,
    /// The policy lines that would allow all the groups, masked. None if there is no group.
    pub lines: Option<String>,
}

/// The past actions that the same policy lines would allow.
#[derive(Default)]
pub(crate) struct Group {
    pub example: String,
    pub approved: usize,
    /// Dry runs ask nobody, so these are only what would have been asked.
    pub dry_runs: usize,
    denied: bool,
}

#[derive(Clone, Copy)]
enum PastAnswer {
    Approved,
    DryRun,
    Denied,
}

/// Finds what was approved at least `min` times and never denied. With `judged`, the judge's ALLOW counts too.
pub(crate) async fn suggest(
    mut history: History,
    mut rejudger: Rejudger<'_>,
    min: usize,
    judged: bool,
) -> anyhow::Result<Suggestions> {
    let mut by_lines = BTreeMap::new();
    while let Some(past) = history.next().await? {
        let answer = match past.awaiting_human {
            true => history.later_answer(&past).await?.map(|reply| match reply {
                Reply::Approve => PastAnswer::Approved,
                Reply::Deny => PastAnswer::Denied,
            }),
            false => answer(&past, judged),
        };
        let Some(answer) = answer else { continue };
        let checked = rejudger.judge(&past).await?;
        // An action that the policy now allows needs no rule, and one that it now denies gets none.
        let examined = checked.examined.as_ref().filter(|_| checked.decision == Forecast::Escalate);
        let remedy = examined.and_then(|examined| {
            examined.policy.remedy_lines(&examined.subject(), &checked.objections, Breadth::Effect)
        });
        let Some(remedy) = remedy else { continue };
        let Some(lines) = remedy.to_yaml(&rejudger.base) else { continue };
        let new = || (remedy, Group { example: past.action(), ..Group::default() });
        let (_, group) = by_lines.entry(lines).or_insert_with(new);
        match answer {
            PastAnswer::Approved => group.approved += 1,
            PastAnswer::DryRun => group.dry_runs += 1,
            PastAnswer::Denied => group.denied = true,
        }
    }
    let (mut all, mut groups) = (Remedy::default(), Vec::new());
    for (remedy, group) in by_lines.into_values() {
        if !group.denied && group.approved + group.dry_runs >= min {
            all.merge(remedy);
            groups.push(group);
        }
    }
    let lines = all.to_yaml(&rejudger.base).map(|lines| mask::text(&lines).into_owned());
    Ok(Suggestions { groups, lines })
}

fn answer(past: &PastVerdict, judged: bool) -> Option<PastAnswer> {
    match (past.would, past.decision, past.tier?) {
        (Some(Forecast::Escalate), ..) => Some(PastAnswer::DryRun),
        (Some(Forecast::Allow), _, Tier::Judge) | (None, Forecast::Allow, Tier::Judge)
            if judged && !past.degraded =>
        {
            Some(PastAnswer::Approved)
        }
        (None, Forecast::Allow, Tier::Human) => Some(PastAnswer::Approved),
        (None, Forecast::Block, Tier::Human)
            if past.trace.last().is_some_and(|step| step.rule == "denied") =>
        {
            Some(PastAnswer::Denied)
        }
        _ => None,
    }
}
