//! What an engine asks to have scanned.

use serde::Deserialize;
use serde_json::{Value, value::RawValue};
use shield_core::{
    Stage,
    action::{BadPayload, check_name, given},
    json,
};

/// A text or a payload to scan, as the engine sent it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScanRequest {
    /// `input`, `output` or `tool_result`. Empty is `tool_result`, which trusts the text least.
    pub stage: String,
    /// The text, unless there is a payload.
    pub text: Option<String>,
    /// A chat payload or any other JSON, as text. It comes back in the same shape.
    pub payload_json: Option<String>,
    /// The session, which remembers a flagged text.
    pub session: Option<String>,
    /// The agent that the text goes to or comes from.
    pub agent: Option<String>,
    /// Whose text it is: `user`, `trusted` or `untrusted`. By default an input is the user's, and a
    /// tool's result is untrusted unless `evaluation_id` names a tool with `returns: trusted`.
    pub source: Option<String>,
    /// The model that the text is meant for.
    pub model: Option<String>,
    /// Guardrail strings for this request. They can only tighten the policy's.
    pub guardrails: Vec<String>,
    /// Guardrails to skip. Only those that the operator marked optional are skipped.
    pub disabled_guardrails: Vec<String>,
    /// The action whose result this is. The values in any secrets file that it read are redacted.
    pub evaluation_id: Option<String>,
    /// Gives the text back unredacted if that action only read the workspace's ordinary files, since an
    /// edit must quote them as they are. It is still read for injections.
    pub verbatim_workspace: bool,
}

impl ScanRequest {
    /// A request with nothing but its stage and text.
    pub fn new(stage: impl Into<String>, text: impl Into<String>) -> Self {
        Self { stage: stage.into(), text: Some(text.into()), ..Self::default() }
    }

    /// Whether the engine says that its user wrote the text.
    pub(crate) fn is_from_user(&self) -> bool {
        self.source.as_deref().is_some_and(|source| source.eq_ignore_ascii_case("user"))
    }

    /// Checks the request, and moves out what is to be scanned. A text becomes a JSON string.
    pub(crate) fn take_content(&mut self) -> Result<(Stage, Value), BadPayload> {
        for (field, name) in [
            ("session", &self.session),
            ("agent", &self.agent),
            ("model", &self.model),
            ("evaluation_id", &self.evaluation_id),
        ] {
            name.iter().try_for_each(|name| check_name(field, name))?;
        }
        let stage = match self.stage.as_str() {
            "input" => Stage::Input,
            "output" => Stage::Output,
            "tool_result" | "" => Stage::ToolResult,
            _ => return Err(BadPayload("`stage` must be input, output or tool_result".into())),
        };
        let content = match (self.text.take(), self.payload_json.take()) {
            (Some(text), None) => text.into(),
            (None, Some(payload)) => {
                json::parse(&payload).map_err(|why| BadPayload(format!("the payload {why}")))?
            }
            _ => return Err(BadPayload("a scan takes either `text` or `payload`".into())),
        };
        Ok((stage, content))
    }
}

/// A request as HTTP and `shield scan --batch` spell it.
#[derive(Deserialize)]
pub(crate) struct JsonScanRequest {
    stage: Option<String>,
    text: Option<String>,
    /// Kept as text, for the parser that refuses duplicate keys.
    payload: Option<Box<RawValue>>,
    session: Option<String>,
    agent: Option<String>,
    model: Option<String>,
    source: Option<String>,
    guardrails: Option<Vec<String>>,
    disabled_guardrails: Option<Vec<String>>,
    evaluation_id: Option<String>,
    verbatim_workspace: Option<bool>,
}

impl From<JsonScanRequest> for ScanRequest {
    fn from(json: JsonScanRequest) -> Self {
        Self {
            stage: json.stage.into_iter().collect(),
            text: json.text,
            payload_json: json.payload.map(|payload| payload.get().into()),
            session: given(json.session),
            agent: given(json.agent),
            model: given(json.model),
            source: given(json.source),
            evaluation_id: given(json.evaluation_id),
            verbatim_workspace: json.verbatim_workspace.unwrap_or(false),
            guardrails: json.guardrails.into_iter().flatten().collect(),
            disabled_guardrails: json.disabled_guardrails.into_iter().flatten().collect(),
        }
    }
}
