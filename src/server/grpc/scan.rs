//! The conversions between `Scan`'s messages and Shield's types.

use shield_core::action::given;

use crate::{
    gateway::Scanned,
    proto,
    scan::{Detection, ScanRequest},
};

impl From<proto::ScanRequest> for ScanRequest {
    fn from(message: proto::ScanRequest) -> Self {
        let payload_json = given(message.payload_json);
        Self {
            stage: message.stage,
            // On this wire an empty text cannot be told from none.
            text: Some(message.text).filter(|text| !text.is_empty() || payload_json.is_none()),
            payload_json,
            session: given(message.session),
            agent: given(message.agent),
            model: given(message.model),
            source: given(message.source),
            evaluation_id: given(message.evaluation_id),
            verbatim_workspace: message.verbatim_workspace,
            guardrails: message.guardrails,
            disabled_guardrails: message.disabled_guardrails,
        }
    }
}

impl From<Scanned> for proto::Verdict {
    fn from(scanned: Scanned) -> Self {
        Self {
            injection: scanned.injection,
            score: scanned.score,
            detections: scanned.detections.into_iter().map(Into::into).collect(),
            text: scanned.text,
            payload_json: scanned.payload.map(|payload| payload.to_string()),
            ..scanned.verdict.into()
        }
    }
}

impl From<Detection> for proto::Detection {
    fn from(Detection { guardrail, rule, severity, location, count }: Detection) -> Self {
        Self { guardrail, rule, severity, location, count }
    }
}
