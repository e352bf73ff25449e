//! Runs the guardrails over a text, as the daemon's scan does.

use std::time::Instant;

use anyhow::{bail, ensure};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use shield_core::{mask, text_file::Line};
use shield_model::Classifier;
use shield_policy::Policy;

use crate::{
    scan::{Detection, Job, JsonScanRequest, ScanRequest, Scanner, Stop},
    verdict::{Decision, TraceStep},
};

/// One scan's result, as JSON has it.
#[derive(Serialize)]
pub(crate) struct Row {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Value>,
    pub decision: Decision,
    pub injection: bool,
    pub score: f32,
    /// Null if it is blocked, or was a payload.
    pub text: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub payload: Option<Value>,
    pub detections: Vec<Detection>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub trace: Vec<TraceStep>,
    pub micros: u128,
}

pub(crate) struct TextScanner<'a> {
    pub scanner: Scanner,
    pub classifier: &'a Classifier,
    pub policy: &'a Policy,
    /// The stage of a request that names none.
    pub stage: &'a str,
    /// Whether to hide personal data even if the policy does not.
    pub redact_personal: bool,
    /// Whether rows hold the trace.
    pub traces: bool,
}

impl TextScanner<'_> {
    pub async fn scan(&self, mut request: ScanRequest) -> anyhow::Result<Row> {
        let started = Instant::now();
        if request.stage.is_empty() {
            request.stage = self.stage.into();
        }
        let is_payload = request.payload_json.is_some();
        let (stage, mut content) = request.take_content()?;
        let mut job = Job::new(self.classifier, &self.policy.scan, stage, &request);
        let guardrails = self.policy.admission.guardrails(job.agent, &request.guardrails)?;
        job.redact_personal = self.redact_personal || guardrails.redact_personal();
        job.count_personal = guardrails.count_personal();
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
            trace: if self.traces { report.steps } else { Vec::new() },
            micros: started.elapsed().as_micros(),
        })
    }

    /// Answers a line of a batch. One that cannot be scanned gets an `error`, and is not passed as clean.
    pub async fn batch_line(&self, line: Line) -> Row {
        #[derive(Deserialize)]
        struct Named {
            id: Option<Value>,
        }
        let mut id = None;
        let scanned = async {
            let text = line.text?;
            ensure!(text.starts_with('{'), "the line is not a JSON object");
            id = serde_json::from_str::<Named>(&text)?.id;
            self.scan(serde_json::from_str::<JsonScanRequest>(&text)?.into()).await
        };
        let row = scanned.await.unwrap_or_else(|error| {
            Row::failed(mask::text(&format!("line {}: {error:#}", line.number)).into_owned())
        });
        Row { id: Some(id.unwrap_or(Value::Null)), ..row }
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
