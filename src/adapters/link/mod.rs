//! What the hook, the MCP proxy and `exec` share: a daemon that is known to be Shield, and the calls to it.

mod find;
pub(crate) mod footprint;
pub(crate) mod place;
mod screening;

use std::time::Duration;

use reqwest::Method;
pub(crate) use screening::{Screened, WITHHELD, parse_result};
use serde::{Deserialize, Serialize};
use shield_core::mask;

use crate::{
    client::Client,
    request::{ApprovalMode, JsonRequest, Request},
    verdict::{Decision, Grounds, Written},
};

/// Longer than any wait for a human, which the daemon ends itself.
const HUMAN: Duration = Duration::from_secs(25 * 3600);
/// Starts the `context` of the dry run that records an adapter's own refusal.
pub(crate) const REFUSED: &str = "Refused by the adapter: ";

/// A daemon that has proved itself. Only [`find`] makes one.
pub(crate) struct Link {
    pub client: Client,
    /// How long a call may take when no human is asked.
    patience: Duration,
}

pub(crate) enum Ruling {
    Allow {
        evaluation_id: String,
    },
    /// The caller's own user is to decide.
    Ask {
        evaluation_id: String,
        reason: String,
    },
    /// The reason is for the model to read.
    Block(String),
}

/// How an action that was let through has ended.
#[derive(Serialize)]
pub(crate) struct Outcome<'a> {
    pub evaluation_id: Option<&'a str>,
    pub status: &'a str,
    pub duration_ms: Option<u64>,
    pub caller_answer: Option<&'a str>,
}

impl Link {
    /// Has the action judged. A human is asked on the approval channels if anyone listens there, and
    /// otherwise as `unheard` says. `input` is all that the tool was given.
    pub async fn decide(
        &self,
        request: &Request,
        input: &str,
        unheard: ApprovalMode,
    ) -> anyhow::Result<Ruling> {
        if let Some(reason) = footprint::saved_marker(request, input) {
            return self.refuse(request, &reason).await;
        }
        let approval = if self.is_heard().await? { ApprovalMode::Wait } else { unheard };
        let Written { decision, grounds } =
            self.evaluate(Request { approval, ..request.clone() }).await?;
        if decision == Decision::Allow {
            return Ok(Ruling::Allow { evaluation_id: grounds.evaluation_id });
        }
        // Where a rule names who may answer, the request is filed and has an id.
        if approval == ApprovalMode::Caller
            && grounds.awaiting_human
            && grounds.approval_id.is_none()
        {
            let reason = format!("Shield asks ({}): {}", grounds.rule, objection(&grounds));
            return Ok(Ruling::Ask { evaluation_id: grounds.evaluation_id, reason });
        }
        Ok(Ruling::Block(format!("Blocked by Shield ({}): {}", grounds.rule, grounds.reason)))
    }

    pub async fn report(&self, request: &Request, outcome: Outcome<'_>) -> anyhow::Result<()> {
        #[derive(Serialize)]
        struct Report<'a> {
            session: Option<&'a str>,
            agent: Option<&'a str>,
            #[serde(flatten)]
            outcome: Outcome<'a>,
        }
        let (session, agent) = (request.session.as_deref(), request.agent.as_deref());
        let call = self.client.request(Method::POST, &["v1", "report"]);
        // Its verdict is on going on, and the next action meets the same limits.
        self.client.send::<Written>(call.json(&Report { session, agent, outcome })).await.map(drop)
    }

    async fn evaluate(&self, request: Request) -> anyhow::Result<Written> {
        let patience = if request.approval == ApprovalMode::Wait { HUMAN } else { self.patience };
        let call = self.client.request(Method::POST, &["v1", "evaluate"]).timeout(patience);
        let verdict: Written = self.client.send(call.json(&JsonRequest::from(request))).await?;
        anyhow::ensure!(!verdict.grounds.evaluation_id.is_empty(), "the answer is not a verdict");
        Ok(verdict)
    }

    /// Blocks on the adapter's own account. A dry run puts the action into the audit.
    async fn refuse(&self, request: &Request, reason: &str) -> anyhow::Result<Ruling> {
        let context = Some(format!("{REFUSED}{reason}"));
        self.evaluate(Request { dry_run: true, context, ..request.clone() }).await?;
        Ok(Ruling::Block(format!("Blocked by Shield (redaction-marker): {reason}")))
    }

    async fn is_heard(&self) -> anyhow::Result<bool> {
        #[derive(Deserialize)]
        struct Audience {
            listening: bool,
        }
        let call = self.client.request(Method::GET, &["v1", "approvals", "listening"]);
        Ok(self.client.send::<Audience>(call).await?.listening)
    }
}

/// What the model is told when there is no verdict.
pub(crate) fn failure(error: &anyhow::Error) -> String {
    let cause = format!("{error:#}");
    format!(
        "Blocked, because Shield could not judge this. Tell the user, who can run `shield doctor`. \
         The cause: {}",
        mask::text(&cause)
    )
}

/// The reason without tier 3's closing words, which are addressed to the agent.
fn objection(grounds: &Grounds) -> &str {
    let closing = grounds.trace.last().map_or("", |step| &step.reason);
    grounds.reason.strip_suffix(closing).unwrap_or(&grounds.reason).trim_end()
}
