//! Explains what tiers 0 and 1 make of an action, for `check` and `explain`.

use std::collections::BTreeMap;

use shield_core::outcome::{Finding, Outcome, Tier};

use crate::{
    config::Config,
    gateway::Checked,
    terminal::{self, say},
    verdict::Forecast,
    workbench::check::remedy,
};

/// Prints the decision, each effect with its rules, what would come next and what would change it.
pub(super) fn show(checked: &Checked, config: &Config) -> anyhow::Result<()> {
    let Checked { decision, tier, rule, reason, .. } = checked;
    let rule = terminal::line(rule);
    match (decision, tier) {
        (Forecast::Allow, Some(tier)) => say!("ALLOW at {tier}")?,
        (Forecast::Escalate, Some(tier)) => say!("ESCALATE to {tier} by {rule}")?,
        (Forecast::Block, Some(tier)) => say!("BLOCK at {tier} by {rule}")?,
        (_, None) => say!("{} by {rule}", decision.as_str())?,
    }
    if *decision != Forecast::Allow {
        say!("{}", terminal::line(reason))?;
    }
    let Some(examined) = &checked.examined else { return Ok(()) };

    let passing = examined
        .ruling
        .findings
        .iter()
        .filter(|finding| finding.outcome <= Outcome::Needs(Tier::Classifier));
    let effects =
        examined.shown().phrases.iter().zip(&examined.lowered.effects).map(|(shown, effect)| {
            if effect.traits.is_empty() {
                shown.clone()
            } else {
                format!("{shown}  [{}]", effect.traits.join(", "))
            }
        });
    show_effects(effects, checked.objections.iter().chain(passing))?;

    if examined.folders.workspace.is_none() {
        say!(
            "\nIt has no workspace: a root, a home folder or a folder above one never counts as one."
        )?;
    }
    if examined.containment.is_some() && *decision != Forecast::Block {
        say!("\nIt would run in a sandbox.")?;
    }
    if *decision == Forecast::Escalate {
        let next = match (&config.evaluator, tier) {
            (Some(_), Some(Tier::Human)) => {
                "the judge can block it; if not, a human must approve it."
            }
            (Some(_), _) => "the judge decides, and passes it to a human if it is unsure.",
            (None, _) => {
                "a human decides, as no judge is configured. With no approver listening it is blocked."
            }
        };
        say!("\nNext: {next}")?;
    }
    show_remedy(checked, config)
}

/// Prints each effect above the rules that met it.
pub(super) fn show_effects<'a>(
    effects: impl Iterator<Item = String>,
    findings: impl Iterator<Item = &'a Finding>,
) -> anyhow::Result<()> {
    let mut by_effect = BTreeMap::<_, Vec<_>>::new();
    findings.for_each(|finding| by_effect.entry(finding.effect).or_default().push(finding));
    let whole = by_effect.contains_key(&None).then(|| (None, "the action as a whole".to_owned()));
    say!("\nEffects:")?;
    for (index, effect) in
        effects.enumerate().map(|(index, effect)| (Some(index), effect)).chain(whole)
    {
        say!("  {}", terminal::line(&effect))?;
        for finding in by_effect.get(&index).into_iter().flatten() {
            let asks = match finding.outcome {
                Outcome::Block => "blocked by".into(),
                Outcome::Needs(Tier::Policy) => "allowed by".into(),
                Outcome::Needs(tier) => format!("needs {tier} by"),
            };
            say!("    {asks} {}", terminal::line(&finding.rule))?;
        }
    }
    Ok(())
}

pub(super) fn show_remedy(checked: &Checked, config: &Config) -> anyhow::Result<()> {
    let Some(examined) = checked.examined.as_ref().filter(|_| checked.decision != Forecast::Allow)
    else {
        return Ok(());
    };
    let Some(lines) = remedy(checked) else {
        return Ok(say!("\nNo `allow` rule would cover this as it is written.")?);
    };
    match examined.policy.built_in {
        None => say!("\nTo allow it, add this to the policy:\n")?,
        Some(_) => {
            let file = config.file.clone().or_else(Config::usual_file);
            let file = file.map_or("the config".into(), |file| file.display().to_string());
            say!(
                "\nTo allow it, save this as a policy and name it as `policy_file` in {}:\n",
                terminal::line(&file)
            )?;
        }
    }
    Ok(say!("{}", terminal::text(lines.trim_end()))?)
}
