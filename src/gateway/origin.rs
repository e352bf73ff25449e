//! What a scan teaches its session: whose text it was, and which destinations the text names.

use serde_json::Value;
use shield_core::{Stage, action::BadPayload};
use shield_effects::{
    Change, Memory,
    origin::{self, Trust},
};
use shield_policy::Policy;

use super::Gateway;
use crate::{
    audit::{self, Filter, Order, Stored},
    store::StoreError,
};

/// The roles of a chat's messages that the user or the engine wrote.
const OWN_ROLES: [&str; 4] = ["user", "human", "system", "developer"];

/// A scan's strings, as they were before any guardrail changed them.
#[derive(Default)]
pub(crate) struct SourcedTexts {
    trusted: Vec<String>,
    untrusted: Vec<String>,
}

/// Whether a scan's `source` is one to trust. None if the scan names none.
pub(crate) fn is_trusted_source(source: Option<&str>) -> Result<Option<bool>, BadPayload> {
    match source.map(str::to_ascii_lowercase).as_deref() {
        None | Some("") => Ok(None),
        Some("user" | "trusted") => Ok(Some(true)),
        Some("untrusted") => Ok(Some(false)),
        Some(_) => Err(BadPayload("`source` must be user, trusted or untrusted".into())),
    }
}

impl SourcedTexts {
    /// `is_trusted` is what the scan's `source`, or the tool that gave the text, says of it.
    pub fn new(content: &Value, stage: Stage, is_trusted: Option<bool>) -> Self {
        let mut texts = Self::default();
        // The model's own output only repeats what other texts named.
        if stage != Stage::Output || is_trusted.is_some() {
            texts.add(content, is_trusted.unwrap_or(stage == Stage::Input), stage == Stage::Input);
        }
        texts
    }

    /// An input may be a whole chat, in which tools' results and the model's turns are not the user's.
    fn add(&mut self, value: &Value, is_trusted: bool, is_chat: bool) {
        let texts = if is_trusted { &mut self.trusted } else { &mut self.untrusted };
        match value {
            Value::String(text) => texts.push(text.clone()),
            Value::Number(number) => texts.push(number.to_string()),
            Value::Array(items) => {
                items.iter().for_each(|item| self.add(item, is_trusted, is_chat))
            }
            Value::Object(fields) => {
                texts.extend(fields.keys().cloned());
                let word = |key| fields.get(key).and_then(Value::as_str);
                let is_a_tools = |word: &str| {
                    ["tool", "function", "result", "document"].iter().any(|it| word.contains(it))
                };
                let is_anothers = word("role").is_some_and(|role| !OWN_ROLES.contains(&role))
                    || word("type").is_some_and(|kind| is_a_tools(kind) || kind == "ai");
                for (key, field) in fields {
                    let is_own = !is_chat || !is_anothers && !is_a_tools(key);
                    self.add(field, is_trusted && is_own, is_chat);
                }
            }
            Value::Null | Value::Bool(_) => {}
        }
    }

    pub fn bytes(&self) -> usize {
        self.trusted.iter().chain(&self.untrusted).map(String::len).sum()
    }

    /// What the session remembers of them, now that the scan has said whether it found an injection.
    pub fn memory_update(
        &self,
        memory: &Memory,
        policy: &Policy,
        scan: &str,
        is_flagged: bool,
    ) -> Vec<Change> {
        let outside = if is_flagged { Trust::Flagged } else { Trust::Untrusted };
        let mut changes = if is_flagged { memory.learn_flagged_text(scan) } else { Vec::new() };
        for (trust, texts) in [(Trust::Trusted, &self.trusted), (outside, &self.untrusted)] {
            changes.extend(origin::learn(memory, &policy.knowledge.tools, scan, trust, texts));
        }
        changes
    }
}

impl Gateway {
    /// Whether an evaluation allowed this session a tool that is registered with `returns: trusted`.
    pub(super) async fn is_trusted_call(
        &self,
        policy: &Policy,
        org: &str,
        session: &str,
        evaluation_id: &str,
    ) -> Result<bool, StoreError> {
        if !policy.admission.trusts_a_tool() {
            return Ok(false);
        }
        let filter = Filter {
            org: Some(org.into()),
            evaluation_id: Some(evaluation_id.into()),
            kind: Some("verdict".into()),
            ..Filter::default()
        };
        let records =
            audit::list(&self.storage.store, &filter, Order::OldestFirst, None, 1).await?;
        let Some(record) = records.first().map(Stored::to_json).transpose()? else {
            return Ok(false);
        };
        let field = |name| record.get(name).and_then(Value::as_str);
        Ok(field("decision") == Some("ALLOW")
            && field("session") == Some(session)
            && field("action_type").is_some_and(|tool| policy.admission.trusts_results_of(tool)))
    }
}
