//! The events, and the statements that queue them.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use shield_core::{names::new_id, yaml};

use super::{Endpoint, Webhooks};
use crate::{
    audit::Entry,
    insight::Block,
    store::{Statement, StoreError},
};

/// The two events of a BLOCK: one for whoever runs the agent, and one for whoever watches the audit.
const BLOCKED: [&str; 2] = ["agent_run.blocked", "audit.flagged"];
const ENDED: [&str; 3] = ["agent_run.completed", "agent_run.failed", "agent_run.cancelled"];
const ALERTS: &[&str] = &[
    "agent.failure_rate",
    "budget.session",
    "budget.day",
    "judge.down",
    "judge.spike",
    "policy.invalid",
    "policy.missing",
];

/// An event's name, or `*`.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(try_from = "String")]
pub(super) struct EventName(String);

/// The end of a session, as its engine reported it.
#[derive(Serialize)]
pub(crate) struct RunEnd<'a> {
    /// The id of the report's record.
    pub id: &'a str,
    pub org: &'a str,
    pub session: &'a str,
    pub agent: Option<&'a str>,
    /// `completed`, `failed` or `cancelled`.
    pub status: &'static str,
}

impl Webhooks {
    /// The statements that queue the events of a BLOCK's record.
    pub fn for_block(&self, record: &Entry) -> Result<Vec<Statement>, StoreError> {
        if !BLOCKED.iter().any(|event| self.is_wanted(&record.org, event)) {
            return Ok(Vec::new());
        }
        let block = serde_json::to_value(Block::from_record(record.json())?)?;
        let (of_event, of_record) = ("agent_run_blocked", record.columns.kind.as_str());
        Ok(self.queue(&record.org, record.columns.at, &BLOCKED, |endpoint| {
            // The readers of configured endpoints have always had the record's kind as `kind`.
            let kind = if endpoint.is_registered { of_event } else { of_record };
            extended(&block, [("kind", kind), ("event_kind", of_event), ("record_kind", of_record)])
        }))
    }

    pub fn for_run_end(&self, end: &RunEnd) -> Result<Vec<Statement>, StoreError> {
        let (fields, kind) = (serde_json::to_value(end)?, format!("agent_run_{}", end.status));
        let data =
            extended(&fields, [("kind", &kind), ("event_kind", &kind), ("record_kind", "report")]);
        Ok(self.queue(end.org, Timestamp::now(), &[&end.event()], |_| data.clone()))
    }

    /// The statements that queue an alert's record.
    pub fn for_alert(&self, name: &str, record: &Entry) -> Result<Vec<Statement>, StoreError> {
        let data: Value = serde_json::from_str(record.json())?;
        Ok(self.queue(&record.org, record.columns.at, &[name], |_| data.clone()))
    }

    fn queue(
        &self,
        org: &str,
        at: Timestamp,
        events: &[&str],
        data: impl Fn(&Endpoint) -> Value,
    ) -> Vec<Statement> {
        let mut statements = Vec::new();
        for endpoint in self.by_org.load().get(org).into_iter().flatten() {
            for event in events.iter().filter(|event| endpoint.wants(event)) {
                let id = format!("msg_{}", new_id());
                let body =
                    json!({"id": id, "type": event, "timestamp": at, "data": data(endpoint)});
                let insert = Statement::new(
                    "INSERT INTO webhook_queue (endpoint, id, body, attempts, due_at) VALUES (?1, ?2, ?3, 0, ?4)",
                );
                statements.push(insert.bind(&endpoint.id).bind(id).bind(body.to_string()).bind(at));
            }
        }
        statements
    }
}

fn extended(object: &Value, more: [(&str, &str); 3]) -> Value {
    let own =
        object.as_object().into_iter().flatten().map(|(name, value)| (&**name, value.clone()));
    own.chain(more.map(|(name, text)| (name, text.into()))).collect()
}

impl RunEnd<'_> {
    pub fn event(&self) -> String {
        format!("agent_run.{}", self.status)
    }
}

impl EventName {
    pub fn all() -> Vec<Self> {
        vec![Self("*".into())]
    }

    pub fn covers(&self, event: &str) -> bool {
        self.0 == "*" || self.0 == event
    }
}

impl TryFrom<String> for EventName {
    type Error = String;

    fn try_from(written: String) -> Result<Self, String> {
        let (name, known) =
            (written.trim().to_lowercase(), [&BLOCKED[..], &ENDED, ALERTS, &["*"]].concat());
        if known.contains(&name.as_str()) {
            return Ok(Self(name));
        }
        Err(format!("unknown event `{written}`; help: {}", yaml::unknown_word_help(&name, &known)))
    }
}
