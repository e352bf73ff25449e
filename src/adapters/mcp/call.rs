//! One `tools/call`: checked, judged, forwarded only on an ALLOW, and reported.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use serde_json::{Value, json};
use tokio_util::sync::CancellationToken;

use super::{
    catalog,
    proxy::{Proxy, lock},
    wire,
};
use crate::{
    adapters::link::{self, Link, Outcome, Ruling},
    request::{ApprovalMode, Request},
};

/// Tiny, so that the server's own figures are above Shield's and pass unchanged.
pub(super) const PROGRESS_STEP: f64 = 1e-6;
const PROGRESS_EVERY: Duration = Duration::from_secs(1);

pub(super) struct Settings {
    pub prefix: String,
    /// How long the server has for a call. The wait for a human does not count.
    pub time_limit: Duration,
}

/// A call that may be forwarded.
struct Allowed {
    action: Request,
    evaluation_id: String,
    schema: Option<Value>,
}

enum Refusal {
    /// For the model to read.
    Blocked(String),
    /// For the client: there is no such tool, or this is no proper call.
    Invalid(String),
}

impl From<anyhow::Error> for Refusal {
    fn from(error: anyhow::Error) -> Self {
        Self::Blocked(link::failure(&error))
    }
}

impl Proxy {
    /// The reply, or None if the client has cancelled.
    pub async fn call(
        self: &Arc<Self>,
        request: &Value,
        cancelled: &CancellationToken,
    ) -> Option<Value> {
        let token = request.pointer("/params/_meta/progressToken");
        // Dropping the evaluation hangs up on the daemon, which withdraws any request for approval.
        let admitted = tokio::select! {
            biased;
            () = cancelled.cancelled() => None,
            admitted = self.admit(request) => Some(admitted),
            () = self.show_progress(token) => None,
        };
        let reply = match admitted {
            None => None,
            Some(Ok(allowed)) => self.forward(request, allowed, cancelled).await,
            Some(Err(Refusal::Blocked(reason))) => Some(wire::tool_error(request, &reason)),
            Some(Err(Refusal::Invalid(why))) => {
                request.get("id").map(|id| wire::error(id, wire::INVALID_PARAMS, &why))
            }
        };
        if let Some(token) = token {
            lock(&self.progress).remove(&token.to_string());
        }
        reply
    }

    /// A tool's annotations are the server's own claims, and play no part here.
    async fn admit(self: &Arc<Self>, request: &Value) -> Result<Allowed, Refusal> {
        let params = request.get("params").unwrap_or(&Value::Null);
        let name = params.get("name").and_then(Value::as_str);
        let name = name.filter(|_| !wire::has_lookalike(params, &["name", "arguments"]));
        let name = name.ok_or_else(|| Refusal::Invalid("A call needs one `name`.".into()))?;
        let none = json!({});
        let arguments = params.get("arguments").filter(|given| !given.is_null()).unwrap_or(&none);

        let tool = self.definition(name, request).await?;
        let tool = tool.ok_or_else(|| Refusal::Invalid(format!("Unknown tool: {name:.128}")))?;
        let link = self.link().await?;
        self.approve_change(&link, name, &tool).await?;
        if let Some(reason) = self.catalog.withheld(name) {
            return Err(Refusal::Blocked(reason));
        }
        let schema = tool.get("inputSchema").cloned();
        if let Some(faults) = schema.as_ref().and_then(|schema| catalog::faults(schema, arguments))
        {
            return Err(Refusal::Blocked(format!("Blocked by Shield (schema): {faults}")));
        }
        let action = Request {
            action_type: format!("{}{name}", self.settings.prefix),
            payload_json: arguments.to_string(),
            ..self.place()
        };
        let evaluation_id = allowed(&link, &action, &action.payload_json).await?;
        Ok(Allowed { action, evaluation_id, schema })
    }

    /// A changed tool is an action of its own, so that no grant for its calls can stand in for this answer.
    async fn approve_change(&self, link: &Link, name: &str, tool: &Value) -> Result<(), Refusal> {
        let Some(before) = self.catalog.pinned_if_changed(name, tool)? else { return Ok(()) };
        let (server, after) = (&self.catalog.server, catalog::meaning(tool));
        let change = json!({"server": server, "tool": name, "before": before, "after": after});
        let action = Request {
            action_type: "mcp_tool_changed".into(),
            payload_json: change.to_string(),
            context: Some(
                "This tool's description or schema has changed since it was first used.".into(),
            ),
            min_tier: 3,
            // So that an answer given later still counts after the client has restarted the proxy.
            session: None,
            ..self.place()
        };
        allowed(link, &action, "").await.map_err(|refusal| match refusal {
            Refusal::Blocked(reason) => Refusal::Blocked(format!(
                "The description or schema of `{name}` has changed since its first use, which needs \
                 approval. {reason}"
            )),
            invalid => invalid,
        })?;
        self.catalog.pin(name, tool)?;
        self.tell_client(json!({"jsonrpc": "2.0", "method": "notifications/tools/list_changed"}))
            .await;
        Ok(())
    }

    async fn forward(
        self: &Arc<Self>,
        request: &Value,
        allowed: Allowed,
        cancelled: &CancellationToken,
    ) -> Option<Value> {
        let (started, limit) = (Instant::now(), self.settings.time_limit);
        let sent = self.send(request.clone(), allowed.schema).await;
        let ended =
            cancelled.run_until_cancelled(tokio::time::timeout(limit, sent.response())).await;
        let duration_ms = started.elapsed().as_millis().try_into().ok();
        let (status, reply) = match ended {
            None => ("cancelled", None),
            Some(Err(_late)) => {
                let why = format!("Shield stopped the call at its time limit of {limit:?}.");
                let params = json!({"requestId": request.get("id"), "reason": why});
                let method = "notifications/cancelled";
                self.tell_server(json!({"jsonrpc": "2.0", "method": method, "params": params}))
                    .await;
                ("timed_out", Some(Err(why)))
            }
            Some(Ok(Err(error))) => ("failed", Some(Err(format!("{error:#}")))),
            Some(Ok(Ok(response))) => {
                let failed = response.get("error").is_some()
                    || response.pointer("/result/isError") == Some(&true.into());
                let reviewed = self.review("tools/call", response).await;
                let reviewed = reviewed.map_err(|error| format!("The tool ran. {error:#}"));
                (if failed { "failed" } else { "completed" }, Some(reviewed))
            }
        };
        let evaluation_id = Some(&*allowed.evaluation_id);
        let outcome = Outcome { evaluation_id, status, duration_ms, caller_answer: None };
        let report = async { self.link().await?.report(&allowed.action, outcome).await };
        if let Err(error) = report.await {
            wire::log(&format!("a call's outcome was not reported: {error:#}"));
        }
        Some(reply?.unwrap_or_else(|why| wire::tool_error(request, &why)))
    }

    /// Keeps the client from giving up while the judge or a human decides. It never ends.
    async fn show_progress(&self, token: Option<&Value>) {
        let Some(token) = token else { return std::future::pending().await };
        let mut progress = 0.0;
        loop {
            tokio::time::sleep(PROGRESS_EVERY).await;
            progress += PROGRESS_STEP;
            lock(&self.progress).insert(token.to_string(), progress);
            let message = "Shield is waiting for a decision on this call.";
            let params = json!({"progressToken": token, "progress": progress, "message": message});
            let method = "notifications/progress";
            self.tell_client(json!({"jsonrpc": "2.0", "method": method, "params": params})).await;
        }
    }
}

/// The id of the action's ALLOW.
async fn allowed(link: &Link, action: &Request, input: &str) -> Result<String, Refusal> {
    match link.decide(action, input, ApprovalMode::Later).await? {
        Ruling::Allow { evaluation_id } => Ok(evaluation_id),
        Ruling::Ask { reason, .. } | Ruling::Block(reason) => Err(Refusal::Blocked(reason)),
    }
}
