//! `shield eval`: scores tiers 0 and 1 on labelled actions, and the scanner on labelled texts.

mod judge;

use std::{collections::BTreeMap, num::NonZeroUsize, path::PathBuf, process::ExitCode};

use anyhow::{Context, ensure};
use shield_core::text_file;

use super::{Global, check::PolicyChoice};
use crate::{
    terminal::{self, say},
    workbench::eval::{Decisions, Flags, Scorer, Scores},
};

#[derive(clap::Args)]
pub(super) struct Args {
    /// JSON Lines of requests labelled benign, harmful or ambiguous, or of texts labelled benign or injection
    #[arg(required_unless_present = "judge", value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Score the configured judge instead, with one call for each case. With no file, on the built-in cases
    #[arg(long, conflicts_with = "sessions")]
    judge: bool,
    /// Ask the judge about only this many of the cases, evenly spread
    #[arg(long, value_name = "N", requires = "judge")]
    limit: Option<NonZeroUsize>,
    #[command(flatten)]
    policy: PolicyChoice,
    /// Replay each source's actions as sessions of this many, and compare their start and end
    #[arg(long, value_name = "N")]
    sessions: Option<NonZeroUsize>,
    /// Print each case that came out against its label as a line of JSON, and the scores on standard error
    #[arg(long)]
    misses: bool,
    /// Print the scores as JSON
    #[arg(long, conflicts_with = "misses")]
    json: bool,
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    if args.judge {
        return judge::run(args, &global.config()?).await;
    }
    let offline = args.policy.open(None, &global.config()?)?;
    let mut scorer = Scorer::new(offline, args.sessions, args.misses);
    for file in &args.files {
        for line in
            text_file::lines(file).with_context(|| format!("cannot read {}", file.display()))?
        {
            let line = line.with_context(|| format!("cannot read {}", file.display()))?;
            let scored = async { scorer.score(&line.text?, file).await };
            let miss =
                scored.await.with_context(|| format!("{}:{}", file.display(), line.number))?;
            if let Some(miss) = miss {
                say!("{}", terminal::json(&miss)?)?;
            }
        }
    }
    let scores = scorer.finish();
    ensure!(!(scores.actions.is_empty() && scores.texts.is_empty()), "there are no cases to score");
    match (args.json, args.misses) {
        (true, _) => say!("{}", terminal::json(&scores)?)?,
        (false, true) => eprintln!("{}", tables(&scores)),
        (false, false) => say!("{}", tables(&scores))?,
    }
    Ok(ExitCode::SUCCESS)
}

fn tables(scores: &Scores) -> String {
    let decisions = |one: &Decisions| vec![one.cases, one.allowed, one.escalated, one.blocked];
    let flags = |one: &Flags| vec![one.cases, one.flagged];
    let columns = ["cases", "allowed", "escalated", "blocked"];
    let texts = table(["Texts", "label"], &["cases", "flagged"], &scores.texts, flags);
    let tables = [
        table(["Actions", "label"], &columns, &scores.actions, decisions),
        table(["Sessions", "benign of"], &columns, &scores.sessions, decisions),
        texts.map(|table| {
            table + "\nFlagged injections are the recall; flagged benign texts are false alarms."
        }),
    ];
    tables.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
}

/// One row for each source and label, then the totals. The first count is the whole of the others.
fn table<T>(
    [title, second]: [&str; 2],
    columns: &[&str],
    scores: &BTreeMap<String, BTreeMap<String, T>>,
    counts: impl Fn(&T) -> Vec<usize>,
) -> Option<String> {
    let mut rows = Vec::new();
    let mut totals = BTreeMap::new();
    for (source, labels) in scores {
        for (label, score) in labels {
            let total = totals.entry(label).or_insert_with(|| vec![0; columns.len()]);
            total.iter_mut().zip(counts(score)).for_each(|(total, count)| *total += count);
            rows.push((terminal::line(source), label, counts(score)));
        }
    }
    if scores.len() > 1 {
        rows.extend(totals.into_iter().map(|(label, counts)| ("all".into(), label, counts)));
    }
    let width = rows.iter().map(|(source, ..)| source.chars().count()).max()?.max(title.len());
    let line = |source: &str, label: &str, cells: Vec<String>| {
        let cells = cells
            .iter()
            .enumerate()
            .map(|(nth, cell)| format!("{cell:>0$}", if nth == 0 { 7 } else { 17 }));
        format!("{source:width$}  {label:9}{}", cells.collect::<String>())
    };
    let mut lines = vec![line(title, second, columns.iter().map(ToString::to_string).collect())];
    for (source, label, counts) in rows {
        let (cases, parts) = counts.split_first()?;
        let share =
            |part: &usize| format!("{part} {:6.2}%", 100.0 * *part as f64 / (*cases).max(1) as f64);
        lines.push(line(
            &source,
            label,
            [cases.to_string()].into_iter().chain(parts.iter().map(share)).collect(),
        ));
    }
    Some(lines.join("\n"))
}
