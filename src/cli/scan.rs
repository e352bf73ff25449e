//! `shield scan`: runs the guardrails over a text, or a file of them, with no daemon.

use std::{
    io::{IsTerminal, Read},
    path::{Path, PathBuf},
    process::ExitCode,
    time::Instant,
};

use anyhow::{Context, bail, ensure};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use shield_core::{limits, mask, text_file};
use shield_model::Classifier;
use shield_policy::Policy;

use super::Global;
use crate::{
    gateway::Offline,
    scan::{Detection, Job, JsonScanRequest, ScanRequest, Scanner, Stop},
    terminal::{self, say},
    verdict::{Decision, Forecast, Step},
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

/// What is printed of one scan.
#[derive(Serialize)]
struct Row {
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<Value>,
    decision: Decision,
    injection: bool,
    score: f32,
    /// Null if it is blocked, or was a payload.
    text: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    payload: Option<Value>,
    detections: Vec<Detection>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    trace: Vec<Step>,
    micros: u128,
}

struct Chain<'a> {
    scanner: Scanner,
    classifier: &'a Classifier,
    policy: &'a Policy,
    args: &'a Args,
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let config = global.config()?;
    let mut offline = Offline::open(&config)?;
    let policy = offline.policy.clone();
    let chain = Chain {
        scanner: Scanner::new(&config.scan, Vec::new())?,
        classifier: offline.classifier()?,
        policy: &policy,
        args: &args,
    };
    if let Some(file) = &args.batch {
        return chain.batch(file).await.with_context(|| format!("cannot scan {}", file.display()));
    }
    let text = args.text.clone().filter(|text| text != "-").map_or_else(standard_input, Ok)?;
    let row = chain.scan(ScanRequest::new("", text)).await?;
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

impl Chain<'_> {
    async fn scan(&self, mut request: ScanRequest) -> anyhow::Result<Row> {
        let started = Instant::now();
        if request.stage.is_empty() {
            request.stage.clone_from(&self.args.stage);
        }
        let is_payload = request.payload_json.is_some();
        let (stage, mut content) = request.take_content()?;
        let mut job = Job::new(self.classifier, &self.policy.scan, stage, &request);
        let guardrails = self.policy.admission.guardrails(job.agent, &request.guardrails)?;
        job.redact_personal = self.args.pii || guardrails.redact_personal();
        let report = match crate::scan::over_limit(&guardrails, stage, job.model, &mut content) {
            Some(blocked) => {
                let stop = Stop::Blocked { guardrail: blocked.guardrail, reason: blocked.message };
                crate::scan::Report { stop: Some(stop), ..Default::default() }
            }
            None => self.scanner.scan(job, &mut content).await,
        };
        let (decision, reason, text, payload) = match (report.stop, content) {
            (Some(Stop::Refused(why)), _) => bail!(why),
            (Some(Stop::Failed { guardrail, detail, .. }), _) => {
                bail!("the guardrail `{guardrail}` failed: {detail}")
            }
            (Some(Stop::Blocked { reason, .. }), _) => (Decision::Block, Some(reason), None, None),
            (None, Value::String(text)) if !is_payload => {
                (Decision::Allow, report.warning, Some(text), None)
            }
            (None, payload) => (Decision::Allow, report.warning, None, Some(payload)),
        };
        Ok(Row {
            id: None,
            decision,
            injection: report.injection,
            score: report.score,
            text,
            payload,
            detections: report.detections,
            reason,
            error: None,
            trace: if self.args.json { report.steps } else { Vec::new() },
            micros: started.elapsed().as_micros(),
        })
    }

    /// Answers every line. One that cannot be scanned is not passed as clean, and fails the command.
    async fn batch(&self, file: &Path) -> anyhow::Result<ExitCode> {
        #[derive(Deserialize)]
        struct Named {
            id: Option<Value>,
        }
        let mut status = ExitCode::SUCCESS;
        for line in text_file::lines(file)? {
            let (line, mut id) = (line?, None);
            let scanned = async {
                let text = line.text?;
                ensure!(text.starts_with('{'), "the line is not a JSON object");
                id = serde_json::from_str::<Named>(&text)?.id;
                self.scan(serde_json::from_str::<JsonScanRequest>(&text)?.into()).await
            };
            let row = scanned.await.unwrap_or_else(|error| {
                let error = mask::text(&format!("line {}: {error:#}", line.number)).into_owned();
                eprintln!("error: {}", terminal::line(&error));
                status = ExitCode::FAILURE;
                Row::failed(error)
            });
            say!("{}", terminal::json(&Row { id: Some(id.unwrap_or(Value::Null)), ..row })?)?;
        }
        Ok(status)
    }
}

impl Row {
    fn failed(error: String) -> Self {
        Self {
            id: None,
            decision: Decision::Block,
            injection: true,
            score: 1.0,
            text: None,
            payload: None,
            detections: Vec::new(),
            reason: None,
            error: Some(error),
            trace: Vec::new(),
            micros: 0,
        }
    }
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
