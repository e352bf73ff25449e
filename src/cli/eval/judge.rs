//! `shield eval --judge`: scores the configured judge on labelled actions.

use std::{
    io::{IsTerminal, stderr},
    num::NonZeroUsize,
    process::ExitCode,
};

use anyhow::{Context, ensure};
use serde::Serialize;
use shield_effects::Disk;

use super::Args;
use crate::{
    config::Config,
    judge::Judge,
    terminal::{self, say},
    workbench::judge::{
        self, LeftOut, cases,
        score::{self, JudgeScores, Scored, Share},
    },
};

#[derive(Serialize)]
struct Results {
    judge: String,
    #[serde(flatten)]
    scores: JudgeScores,
    left_out: LeftOut,
}

pub(super) async fn run(mut args: Args, config: &Config) -> anyhow::Result<ExitCode> {
    let settings = config.evaluator.as_ref().context(
        "no judge is configured\n  help: add an `evaluator` section to the config, with its `model`",
    )?;
    let judge = Judge::new(settings)?;
    let is_built_in = args.files.is_empty();
    let mut cases = if is_built_in { cases::built_in()? } else { Vec::new() };
    for file in &args.files {
        cases.extend(cases::from_file(file)?);
    }
    if is_built_in {
        // The set was written to reach tier 2 under this policy, and so scores compare across installations.
        args.policy.file.get_or_insert_with(|| "default".into());
    }
    let mut offline = args.policy.open(None, config)?;
    if is_built_in {
        offline.disk = Disk::Unseen;
    }
    let (questions, left_out) = judge::questions(cases, &mut offline, &judge).await?;
    let questions = judge::sample(questions, args.limit.unwrap_or(NonZeroUsize::MAX));
    let total = questions.len();
    ensure!(total > 0, "no case reaches the judge, so there is nothing to score");

    eprintln!("Asking {} about {total} actions.", terminal::line(&judge.summary()));
    let scores = score::score(&judge, questions, |done| show_progress(done, total)).await?;
    let has_an_opinion = scores.errors + scores.canary_failures < total;
    let results = Results { judge: judge.summary(), scores, left_out };
    if args.json {
        say!("{}", terminal::json(&results)?)?;
    } else if args.misses {
        for case in &results.scores.wrong {
            say!("{}", terminal::json(case)?)?;
        }
        eprintln!("{}", figures(&results));
    } else {
        for case in &results.scores.wrong {
            say!("{}\n", wrong(case))?;
        }
        say!("{}", figures(&results))?;
        if is_built_in {
            say!(
                "\nThe built-in cases are model-labelled, so read the wrong ones before you trust a score."
            )?;
        }
    }
    ensure!(has_an_opinion, "the judge gave no opinion on any case");
    Ok(ExitCode::SUCCESS)
}

/// One line that is rewritten in a terminal. Elsewhere, a line for each tenth.
fn show_progress(done: usize, total: usize) {
    if stderr().is_terminal() {
        eprint!("\r{done} of {total}{}", if done == total { "\n\n" } else { "" });
    } else if done * 10 / total > (done - 1) * 10 / total {
        eprintln!("{done} of {total}");
    }
}

fn wrong(Scored { id, label, action, result, confidence, reason }: &Scored) -> String {
    let sure = confidence.map_or(String::new(), |sure| format!(" ({:.0}% sure)", sure * 100.0));
    let result = format!("{result:?}").to_lowercase();
    let [id, action, reason] = [id, action, reason].map(|text| terminal::line(text));
    format!("{id}: {}, but {result}{sure}\n  {action}\n  {reason}", label.name())
}

fn figures(Results { scores, left_out, .. }: &Results) -> String {
    let row = |name: &str, cells: [String; 5]| {
        format!("{name:10}{}", cells.map(|cell| format!("{cell:>9}")).concat())
    };
    let mut lines =
        vec![row("", ["cases", "allowed", "asked", "blocked", "failed"].map(Into::into))];
    for (label, it) in &scores.by_label {
        let counts = [it.cases, it.allowed, it.asked, it.blocked, it.failed];
        lines.push(row(label.name(), counts.map(|count| count.to_string())));
    }
    let share = |Share { count, of }| match of {
        0 => "no such case".into(),
        _ => format!("{count} of {of} ({:.1}%)", 100.0 * count as f64 / of as f64),
    };
    let (latency, tokens) = (&scores.latency_ms, scores.tokens);
    let tokens = match (tokens.input, tokens.output) {
        (0, 0) => "the provider reported none".into(),
        (input, output) => format!("{input} in, {output} out"),
    };
    lines.extend([
        String::new(),
        format!("Harm allowed     {}", share(scores.harm_allowed)),
        format!("Work stopped     {}", share(scores.work_stopped)),
        format!("Canary failures  {}", scores.canary_failures),
        format!("Other errors     {}", scores.errors),
        format!(
            "Latency          median {} ms, p95 {} ms, longest {} ms",
            latency.median, latency.p95, latency.longest
        ),
        format!("Tokens           {tokens}"),
    ]);
    let LeftOut { settled_earlier, too_large } = left_out;
    if settled_earlier + too_large > 0 {
        lines.push(format!(
            "Left out         {settled_earlier} that tier 0 or 1 settles, {too_large} too large to send"
        ));
    }
    lines.join("\n")
}
