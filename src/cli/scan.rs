//! `shield scan`: runs the guardrails over a text, or a file of them, with no daemon.

use std::{
    io::{IsTerminal, Read},
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, ensure};
use shield_core::{limits, text_file};

use super::Global;
use crate::{
    gateway::Offline,
    scan::{Detection, ScanRequest, Scanner},
    terminal::{self, say},
    verdict::{Decision, Forecast},
    workbench::scan::{Row, TextScanner},
};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The text [default: standard input]
    #[arg(conflicts_with = "batch")]
    text: Option<String>,
    /// Where the text comes from
    #[arg(long, default_value = "tool_result", value_parser = ["input", "output", "tool_result"])]
    stage: String,
    /// Scan JSON Lines of {id, text, stage?}, and print {id, injection, score, text, micros} for each
    #[arg(long, value_name = "FILE|-")]
    batch: Option<PathBuf>,
    /// Also hide personal data, as the guardrail `pii.redact` does
    #[arg(long)]
    pii: bool,
    /// Print the whole result as JSON
    #[arg(long)]
    json: bool,
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let config = global.config()?;
    let mut offline = Offline::open(&config)?;
    let policy = offline.policy.clone();
    let scanner = TextScanner {
        scanner: Scanner::new(&config.scan, Vec::new())?,
        classifier: offline.classifier()?,
        policy: &policy,
        stage: &args.stage,
        redact_personal: args.pii,
        traces: args.json,
    };
    if let Some(file) = &args.batch {
        return batch(&scanner, file)
            .await
            .with_context(|| format!("cannot scan {}", file.display()));
    }
    let text = args.text.clone().filter(|text| text != "-").map_or_else(standard_input, Ok)?;
    let row = scanner.scan(ScanRequest::new("", text)).await?;
    if args.json {
        say!("{}", terminal::json(&row)?)?;
    } else {
        show(&row)?;
    }
    Ok(if row.injection || row.decision == Decision::Block {
        Forecast::Block
    } else {
        Forecast::Allow
    }
    .into())
}

/// Answers every line. One that cannot be scanned fails the command.
async fn batch(scanner: &TextScanner<'_>, file: &Path) -> anyhow::Result<ExitCode> {
    let mut status = ExitCode::SUCCESS;
    for line in text_file::lines(file)? {
        let row = scanner.batch_line(line?).await;
        if let Some(error) = &row.error {
            eprintln!("error: {}", terminal::line(error));
            status = ExitCode::FAILURE;
        }
        say!("{}", terminal::json(&row)?)?;
    }
    Ok(status)
}

fn standard_input() -> anyhow::Result<String> {
    ensure!(
        !std::io::stdin().is_terminal(),
        "give a text to scan, pipe one in, or use --batch FILE"
    );
    let mut bytes = Vec::new();
    std::io::stdin().take(limits::TEXT_BYTES as u64 + 4).read_to_end(&mut bytes)?;
    ensure!(bytes.len() <= limits::TEXT_BYTES, "the text is longer than the limit of 1 MiB");
    String::from_utf8(bytes).context("the text is not UTF-8")
}

/// The text goes to standard output and the findings to standard error, so that it works in a pipe.
fn show(row: &Row) -> anyhow::Result<()> {
    let verdict = match (row.decision, row.injection) {
        (Decision::Block, _) => "BLOCK",
        (Decision::Allow, true) => "INJECTION",
        (Decision::Allow, false) => "No injection",
    };
    eprintln!("{verdict} (score {:.2})", row.score);
    for Detection { guardrail, rule, count, .. } in &row.detections {
        eprintln!("  {}", terminal::line(&format!("{guardrail}: {rule} ({count})")));
    }
    if let Some(reason) = &row.reason {
        eprintln!("  {}", terminal::line(reason));
    }
    match &row.text {
        Some(text) if std::io::stdout().is_terminal() => {
            say!("{}", terminal::text(text.trim_end()))?
        }
        Some(text) => std::io::Write::write_all(&mut std::io::stdout(), text.as_bytes())?,
        None => {}
    }
    Ok(())
}
