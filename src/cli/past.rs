//! Prints a verdict that was read back from the audit.

use super::report;
use crate::{
    terminal::{self, say},
    verdict::{Forecast, TraceStep},
    workbench::history::PastVerdict,
};

pub(super) fn show(past: &PastVerdict) -> anyhow::Result<()> {
    say!("{:.19}  {}\n", past.at, past.action())?;
    let tier = past.tier.map_or("admission".into(), |tier| tier.to_string());
    let note = match (past.would, past.degraded) {
        (Some(would), _) => format!(" (a dry run, which would be {})", would.as_str()),
        (None, true) => " (degraded)".into(),
        (None, false) => String::new(),
    };
    say!("{} at {tier} by {}{note}", past.decision.as_str(), terminal::line(&past.rule))?;
    if past.decision != Forecast::Allow || !past.findings.is_empty() {
        // One line, since a record may hold a line break that an agent put in a path.
        say!("{}", terminal::line(&past.reason))?;
    }
    if !past.effects.is_empty() {
        report::show_effects(past.effects.iter().cloned(), past.findings.iter())?;
    }
    if !past.trace.is_empty() {
        say!("\nTrace:")?;
    }
    for TraceStep { name, outcome, rule, reason, .. } in &past.trace {
        let outcome = format!("{outcome:?}").to_lowercase();
        let reason = if *reason == past.reason { "" } else { reason };
        say!("  {}", terminal::line(format!("{name:10} {outcome:9} {rule}  {reason}").trim_end()))?;
    }
    if let Some(shadow) = &past.shadow {
        say!("\nUnder the shadow policy it would have been {shadow}.")?;
    }
    Ok(())
}
