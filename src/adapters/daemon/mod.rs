//! The daemon as the hook, the MCP proxy and `exec` see it.
//!
//! [`connect`] makes a [`Daemon`] once the listener has proved that it is Shield, and [`process`] starts
//! one if none runs. [`Daemon::decide`] has an action judged, [`Daemon::report`] tells how it ended, and
//! [`scan`] has its result read.

mod connect;
pub(crate) mod process;
mod scan;
pub(crate) mod status;

use std::{fs::File, time::Duration};

pub(crate) use connect::{client, is_own};
use reqwest::Method;
pub(crate) use scan::{ResultOf, Screened, parse_result};
use serde::Serialize;
use shield_core::outcome::Tier;

use crate::{
    client::Client,
    contain::Confinement,
    request::{ApprovalMode, JsonRequest, Request},
    verdict::{Decision, Forecast, Grounds, Written},
};

/// Longer than any wait for a human, which the daemon ends itself.
const HUMAN: Duration = Duration::from_secs(25 * 3600);
/// The config's `rate_limit` counts by the second, so a call that meets it waits that long, this often.
const RATE_RETRIES: u32 = 5;

/// A daemon that has proved itself.
pub(crate) struct Daemon {
    pub client: Client,
    /// How long a call may take when no human is asked.
    patience: Duration,
    /// Keeps the daemon from being replaced under this caller.
    _in_use: Option<File>,
}

/// What an adapter has to do with an action.
pub(crate) enum Enforcement {
    Run {
        evaluation_id: String,
        /// Whether it took a human's approval.
        by_human: bool,
        /// If there is one, the action may run only inside it.
        confinement: Option<Box<Confinement>>,
    },
    /// The caller's own user is to decide.
    AskUser { evaluation_id: String, reason: String, confinement: Option<Box<Confinement>> },
    /// The reason is for the model to read.
    Refuse(String),
}

/// How an action that was let through has ended.
#[derive(Serialize)]
pub(crate) struct ActionEnd<'a> {
    pub evaluation_id: &'a str,
    pub status: &'a str,
    pub duration_ms: Option<u64>,
    pub caller_answer: Option<&'a str>,
}

impl Daemon {
    /// Has the action judged. A human is asked on the approval channels if anyone listens there, and
    /// otherwise as `unheard` says.
    pub async fn decide(
        &self,
        request: &Request,
        unheard: ApprovalMode,
    ) -> anyhow::Result<Enforcement> {
        let request = Request { approval: unheard, wait_if_heard: true, ..request.clone() };
        Ok(Enforcement::of(self.evaluate(request).await?, unheard))
    }

    /// Has the action judged for a caller whose own user has answered already, so nobody else is asked.
    pub async fn decide_for_user(&self, request: &Request) -> anyhow::Result<Enforcement> {
        let approval = ApprovalMode::Caller;
        let verdict = self.evaluate(Request { approval, ..request.clone() }).await?;
        Ok(Enforcement::of(verdict, approval))
    }

    /// Lets an action go on under the evaluation that allowed it, unless it would now be blocked
    /// outright, as after a pause or a new `deny`.
    pub async fn confirm(
        &self,
        request: &Request,
        evaluation_id: String,
    ) -> anyhow::Result<Enforcement> {
        let grounds = self.dry_run(request).await?;
        Ok(match grounds.would {
            Some(Forecast::Allow | Forecast::Escalate) => Enforcement::Run {
                evaluation_id,
                by_human: false,
                confinement: grounds.confinement,
            },
            Some(Forecast::Block) | None => Enforcement::refusal(&grounds),
        })
    }

    /// What the daemon would say. Nobody is asked, and no session learns anything.
    pub async fn dry_run(&self, request: &Request) -> anyhow::Result<Grounds> {
        Ok(self.evaluate(Request { dry_run: true, ..request.clone() }).await?.grounds)
    }

    /// Gives undo's notice for the agent, if the action destroyed uncommitted work.
    pub async fn report(
        &self,
        request: &Request,
        end: ActionEnd<'_>,
    ) -> anyhow::Result<Option<String>> {
        #[derive(Serialize)]
        struct Body<'a> {
            session: Option<&'a str>,
            agent: Option<&'a str>,
            #[serde(flatten)]
            end: ActionEnd<'a>,
        }
        let (session, agent) = (request.session.as_deref(), request.agent.as_deref());
        let call = self.client.request(Method::POST, &["v1", "report"]);
        // The answer also says whether the session may go on, which its next action will be told anyway.
        let answer: Written = self.client.send(call.json(&Body { session, agent, end })).await?;
        Ok(answer.grounds.notice)
    }

    async fn evaluate(&self, request: Request) -> anyhow::Result<Written> {
        let (body, mut retries) = (JsonRequest::from(request), 0);
        loop {
            let call = self.client.request(Method::POST, &["v1", "evaluate"]).timeout(HUMAN);
            let verdict: Written = tokio::select! {
                verdict = self.client.send(call.json(&body)) => verdict?,
                error = self.hangs() => return Err(error),
            };
            let Grounds { evaluation_id, blocked, .. } = &verdict.grounds;
            anyhow::ensure!(!evaluation_id.is_empty(), "the answer is not a verdict");
            let is_over_the_rate = (blocked.as_ref())
                .is_some_and(|blocked| blocked.guardrail == "rate" && blocked.source == "config");
            if !is_over_the_rate || retries == RATE_RETRIES {
                return Ok(verdict);
            }
            retries += 1;
            // Calls that were refused together must not all come back together.
            tokio::time::sleep(Duration::from_millis(rand::random_range(1000..1500))).await;
        }
    }

    /// Ends if the daemon stops answering, which a call that may be waiting for a human cannot tell.
    async fn hangs(&self) -> anyhow::Error {
        loop {
            tokio::time::sleep(Duration::from_secs(10)).await;
            let call = self.client.anonymous(Method::GET, &["healthz"]).timeout(self.patience);
            if call.send().await.is_err_and(|error| error.is_timeout()) {
                return anyhow::anyhow!(
                    "Shield has stopped answering\n  help: run `shield restart`"
                );
            }
        }
    }
}

impl Enforcement {
    fn of(Written { decision, grounds }: Written, approval: ApprovalMode) -> Self {
        // Where a rule names who may answer, the request is filed and has an id.
        let is_left_to_caller = approval == ApprovalMode::Caller
            && grounds.awaiting_human
            && grounds.approval_id.is_none();
        match decision {
            Decision::Allow => Self::Run {
                confinement: grounds.confinement,
                by_human: grounds.tier == Some(Tier::Human),
                evaluation_id: grounds.evaluation_id,
            },
            Decision::Block if is_left_to_caller => Self::AskUser {
                reason: format!("Shield asks ({}): {}", grounds.rule, objection(&grounds)),
                confinement: grounds.confinement,
                evaluation_id: grounds.evaluation_id,
            },
            Decision::Block => Self::refusal(&grounds),
        }
    }

    fn refusal(grounds: &Grounds) -> Self {
        let Grounds { rule, reason, evaluation_id, approval_id, .. } = grounds;
        // The reason of a request that was filed gives that request's id.
        let is_named = approval_id.as_ref().is_some_and(|id| reason.contains(id));
        let id = if is_named { String::new() } else { format!(" [id {evaluation_id}]") };
        Self::Refuse(format!("Blocked by Shield ({rule}): {reason}{id}"))
    }
}

/// What the model is told when there is no verdict.
pub(crate) fn failure(error: &anyhow::Error) -> String {
    let cause = format!("{error:#}");
    format!(
        "Blocked, because Shield could not judge this. Tell the user, who can run `shield doctor`. \
         The cause: {}",
        shield_core::mask::text(&cause)
    )
}

/// The reason without tier 3's closing words, which are addressed to the agent.
fn objection(grounds: &Grounds) -> &str {
    let closing = grounds.trace.last().map_or("", |step| &step.reason);
    grounds.reason.strip_suffix(closing).unwrap_or(&grounds.reason).trim_end()
}
