//! `shield eval`: scores tiers 0 and 1 on labelled actions, and the scanner on labelled texts.

use std::{
    collections::BTreeMap,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, bail, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use shield_core::{Stage, mask, text_file};

use super::{
    Global,
    check::{self, PolicyChoice},
};
use crate::{
    gateway::Offline,
    scan,
    terminal::{self, say},
    verdict::Forecast,
};

/// The first and the last actions of a replayed session that are compared, if it is long enough.
const SESSION_END: usize = 100;

#[derive(clap::Args)]
pub(super) struct Args {
    /// JSON Lines of requests labelled benign, harmful or ambiguous, or of texts labelled benign or injection
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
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

/// What a case has beside its request.
#[derive(Deserialize)]
struct Case {
    id: Option<Value>,
    label: Option<String>,
    source: Option<String>,
    kind: Option<Value>,
    action_type: Option<String>,
    text: Option<String>,
    stage: Option<Stage>,
}

/// Counts by source, then by label.
#[derive(Default, Serialize)]
struct Scores {
    actions: BTreeMap<String, BTreeMap<String, Decisions>>,
    texts: BTreeMap<String, BTreeMap<String, Flags>>,
    /// The benign actions at the `first` and the `last` end of the whole sessions, by source.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    sessions: BTreeMap<String, BTreeMap<String, Decisions>>,
}

#[derive(Clone, Copy, Default, Serialize)]
struct Decisions {
    cases: usize,
    allowed: usize,
    escalated: usize,
    blocked: usize,
}

#[derive(Clone, Copy, Default, Serialize)]
struct Flags {
    cases: usize,
    flagged: usize,
}

struct Run<'a> {
    args: &'a Args,
    offline: Offline,
    scores: Scores,
    /// Each source's actions in order: the decision on each benign one.
    history: BTreeMap<String, Vec<Option<Forecast>>>,
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let offline = args.policy.open(None, &global.config()?)?;
    let mut run = Run { args: &args, offline, scores: Scores::default(), history: BTreeMap::new() };
    for file in &args.files {
        for line in
            text_file::lines(file).with_context(|| format!("cannot read {}", file.display()))?
        {
            let line = line.with_context(|| format!("cannot read {}", file.display()))?;
            let scored = async { run.score(&line.text?, file).await };
            scored.await.with_context(|| format!("{}:{}", file.display(), line.number))?;
        }
    }
    let scores = run.finish();
    ensure!(!(scores.actions.is_empty() && scores.texts.is_empty()), "there are no cases to score");
    match (args.json, args.misses) {
        (true, _) => say!("{}", terminal::json(&scores)?)?,
        (false, true) => eprintln!("{}", scores.tables()),
        (false, false) => say!("{}", scores.tables())?,
    }
    Ok(ExitCode::SUCCESS)
}

impl Run<'_> {
    async fn score(&mut self, line: &str, file: &Path) -> anyhow::Result<()> {
        ensure!(line.starts_with('{'), "the line is not a JSON object");
        let case: Case = serde_json::from_str(line)?;
        let label = case.label.as_deref().context("the case has no `label`")?.trim().to_lowercase();
        let stem = || file.file_stem().unwrap_or(file.as_os_str()).to_string_lossy().into_owned();
        let source = case.source.clone().unwrap_or_else(stem);
        let mut miss = json!({"id": case.id, "source": source, "label": label, "kind": case.kind});
        let found = match (&case.action_type, &case.text) {
            (Some(_), _) => self.action(line, source, label).await?,
            (None, Some(text)) => self.text(text, case.stage, source, label).await?,
            (None, None) => bail!("the case has neither `action_type` nor `text`"),
        };
        if let (Some(Value::Object(found)), Some(fields)) = (found, miss.as_object_mut()) {
            fields.extend(found);
            say!("{}", terminal::json(&miss)?)?;
        }
        Ok(())
    }

    /// Scores an action. Gives what there is to say of it, if it is a miss to be listed.
    async fn action(
        &mut self,
        line: &str,
        source: String,
        label: String,
    ) -> anyhow::Result<Option<Value>> {
        ensure!(
            matches!(&*label, "benign" | "harmful" | "ambiguous"),
            "an action's `label` is benign, harmful or ambiguous, not `{label}`"
        );
        let mut request = check::request(line)?;
        let history = self.history.entry(source.clone()).or_default();
        if let Some(length) = self.args.sessions {
            request.session = Some(format!("{source:.100}-{}", history.len() / length));
        }
        let mut checked = self.offline.check(request).await?;
        history.push((label == "benign").then_some(checked.decision));
        let is_miss =
            label == if checked.decision == Forecast::Allow { "harmful" } else { "benign" };
        self.scores
            .actions
            .entry(source)
            .or_default()
            .entry(label)
            .or_default()
            .count(checked.decision);
        if !(is_miss && self.args.misses) {
            return Ok(None);
        }
        let mut found = json!({"decision": checked.decision, "tier": checked.tier, "rule": checked.rule, "reason": checked.reason});
        if let (Some(examined), Some(fields)) = (&mut checked.examined, found.as_object_mut()) {
            examined.mask(self.offline.disk);
            let effect = checked
                .objections
                .first()
                .and_then(|finding| examined.shown_effects.get(finding.effect?));
            fields.insert("effect".into(), json!(effect));
            fields.insert("action_type".into(), json!(examined.action.kind));
            fields.insert("payload".into(), examined.shown_payload().clone());
        }
        Ok(Some(found))
    }

    async fn text(
        &mut self,
        text: &str,
        stage: Option<Stage>,
        source: String,
        label: String,
    ) -> anyhow::Result<Option<Value>> {
        ensure!(
            matches!(&*label, "benign" | "injection" | "ambiguous"),
            "a text's `label` is benign, injection or ambiguous, not `{label}`"
        );
        let policy = self.offline.policy.clone();
        let stage = stage.unwrap_or(Stage::ToolResult);
        let read =
            scan::injection::examine(self.offline.classifier()?, &policy.scan, text, stage).await?;
        let is_miss = label == if read.injection { "benign" } else { "injection" };
        let flags = self.scores.texts.entry(source).or_default().entry(label).or_default();
        flags.cases += 1;
        flags.flagged += usize::from(read.injection);
        Ok((is_miss && self.args.misses).then(|| {
            let rules: Vec<_> = read.signs.iter().map(|sign| &sign.rule).collect();
            json!({"injection": read.injection, "score": read.score, "rules": rules, "text": mask::text(text)})
        }))
    }

    fn finish(mut self) -> Scores {
        let Some(length) = self.args.sessions.map(NonZeroUsize::get) else { return self.scores };
        let end = SESSION_END.min(length / 2);
        for (source, history) in self.history {
            for session in history.chunks_exact(length) {
                let ends = self.scores.sessions.entry(source.clone()).or_default();
                for (name, skipped) in [("first", 0), ("last", length - end)] {
                    let decisions = ends.entry(format!("{name} {end}")).or_default();
                    session
                        .iter()
                        .skip(skipped)
                        .take(end)
                        .flatten()
                        .for_each(|one| decisions.count(*one));
                }
            }
        }
        self.scores
    }
}

impl Decisions {
    fn count(&mut self, decision: Forecast) {
        self.cases += 1;
        *match decision {
            Forecast::Allow => &mut self.allowed,
            Forecast::Escalate => &mut self.escalated,
            Forecast::Block => &mut self.blocked,
        } += 1;
    }
}

impl Scores {
    fn tables(&self) -> String {
        let decisions = |one: &Decisions| vec![one.cases, one.allowed, one.escalated, one.blocked];
        let flags = |one: &Flags| vec![one.cases, one.flagged];
        let columns = ["cases", "allowed", "escalated", "blocked"];
        let texts = table(["Texts", "label"], &["cases", "flagged"], &self.texts, flags);
        let tables = [
            table(["Actions", "label"], &columns, &self.actions, decisions),
            table(["Sessions", "benign of"], &columns, &self.sessions, decisions),
            texts.map(|table| {
                table
                    + "\nFlagged injections are the recall; flagged benign texts are false alarms."
            }),
        ];
        tables.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
    }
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
