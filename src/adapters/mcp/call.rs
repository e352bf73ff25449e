//! One `tools/call` or `resources/read`: checked, judged, forwarded only on an ALLOW, and reported.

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
    adapters::{
        daemon::{self, ActionEnd, Daemon, Enforcement},
        handover, resource,
    },
    request::{ApprovalMode, Request},
};

/// Tiny, so that the server's own figures are above Shield's and pass unchanged.
pub(super) const PROGRESS_STEP: f64 = 1e-6;
const TOOL_CALL: &str = "tools/call";
const RESOURCE_READ: &str = "resources/read";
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
    /// Whether it goes on because the user said yes to a host's hook.
    by_user: bool,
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
        Self::Blocked(daemon::failure(&error))
    }
}

/// Whether a request of this method needs a verdict.
pub(super) fn is_judged(method: &str) -> bool {
    [TOOL_CALL, RESOURCE_READ].contains(&method)
}

impl Proxy {
    /// The reply, or None if the client has cancelled.
    pub async fn call(
        self: &Arc<Self>,
        method: &str,
        request: &Value,
        cancelled: &CancellationToken,
    ) -> Option<Value> {
        let token = request.pointer("/params/_meta/progressToken");
        // Dropping the evaluation hangs up on the daemon, which withdraws any request for approval.
        let admitted = tokio::select! {
            biased;
            () = cancelled.cancelled() => None,
            admitted = self.admit(method, request) => Some(admitted),
            () = self.show_progress(token) => None,
        };
        let reply = match admitted {
            None => None,
            Some(Ok(allowed)) => self.forward(method, request, allowed, cancelled).await,
            Some(Err(Refusal::Blocked(reason))) => Some(failed(method, request, &reason)),
            Some(Err(Refusal::Invalid(why))) => {
                request.get("id").map(|id| wire::error(id, wire::INVALID_PARAMS, &why))
            }
        };
        if let Some(token) = token {
            lock(&self.progress).remove(&token.to_string());
        }
        reply
    }

    async fn admit(self: &Arc<Self>, method: &str, request: &Value) -> Result<Allowed, Refusal> {
        let params = request.get("params").unwrap_or(&Value::Null);
        if method == TOOL_CALL {
            return self.admit_tool_call(request, params).await;
        }
        let uri = match params.get("uri") {
            _ if wire::has_lookalike(params, &["uri"]) => None,
            None => Some(""),
            Some(uri) => uri.as_str(),
        };
        let uri = uri.ok_or_else(|| Refusal::Invalid("A read needs one `uri`.".into()))?;
        let (action_type, payload) = resource::action(uri);
        let (action_type, payload_json) = (action_type.into(), payload.to_string());
        let action = Request { action_type, payload_json, ..self.about() };
        let is_approved = handover::take(&self.config, &action.action_type, &payload);
        self.judge(&self.daemon().await?, action, params, is_approved).await
    }

    /// A tool's annotations are the server's own claims, and play no part here.
    async fn admit_tool_call(
        self: &Arc<Self>,
        request: &Value,
        params: &Value,
    ) -> Result<Allowed, Refusal> {
        let name = params.get("name").and_then(Value::as_str);
        let name = name.filter(|_| !wire::has_lookalike(params, &["name", "arguments"]));
        let name = name.ok_or_else(|| Refusal::Invalid("A call needs one `name`.".into()))?;
        let none = json!({});
        let arguments = params.get("arguments").filter(|given| !given.is_null()).unwrap_or(&none);

        let tool = self.definition(name, request).await?;
        let tool = tool.ok_or_else(|| Refusal::Invalid(format!("Unknown tool: {name:.128}")))?;
        let daemon = self.daemon().await?;
        self.approve_change(&daemon, name, &tool).await?;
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
            ..self.about()
        };
        let is_approved = handover::take(&self.config, name, arguments);
        Ok(Allowed { schema, ..self.judge(&daemon, action, params, is_approved).await? })
    }

    /// `is_approved` says that a human has just approved this call at a host's hook.
    async fn judge(
        &self,
        daemon: &Daemon,
        action: Request,
        params: &Value,
        is_approved: bool,
    ) -> Result<Allowed, Refusal> {
        let enforcement = match self.unfinished.take(&action, params) {
            Some(evaluation_id) => daemon.confirm(&action, evaluation_id).await?,
            None if is_approved => daemon.decide_for_user(&action).await?,
            None => daemon.decide(&action, ApprovalMode::Later).await?,
        };
        let (evaluation_id, by_user) = match enforcement {
            Enforcement::Run { evaluation_id, .. } => (evaluation_id, false),
            Enforcement::AskUser { evaluation_id, .. } if is_approved => (evaluation_id, true),
            Enforcement::AskUser { reason, .. } | Enforcement::Refuse(reason) => {
                return Err(Refusal::Blocked(reason));
            }
        };
        Ok(Allowed { action, evaluation_id, by_user, schema: None })
    }

    /// A changed tool is an action of its own, so that no grant for its calls can stand in for this answer.
    async fn approve_change(
        &self,
        daemon: &Daemon,
        name: &str,
        tool: &Value,
    ) -> Result<(), Refusal> {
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
            ..self.about()
        };
        if let Enforcement::AskUser { reason, .. } | Enforcement::Refuse(reason) =
            daemon.decide(&action, ApprovalMode::Later).await?
        {
            return Err(Refusal::Blocked(format!(
                "The description or schema of `{name}` has changed since its first use, which needs \
                 approval. {reason}"
            )));
        }
        self.catalog.pin(name, tool)?;
        self.tell_client(json!({"jsonrpc": "2.0", "method": "notifications/tools/list_changed"}))
            .await;
        Ok(())
    }

    async fn forward(
        self: &Arc<Self>,
        method: &str,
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
                let cancel = "notifications/cancelled";
                self.tell_server(json!({"jsonrpc": "2.0", "method": cancel, "params": params}))
                    .await;
                ("timed_out", Some(Err(why)))
            }
            Some(Ok(Err(error))) => ("failed", Some(Err(format!("{error:#}")))),
            Some(Ok(Ok(response))) => {
                self.unfinished.note(&allowed.action, &allowed.evaluation_id, &response);
                let has_failed = response.get("error").is_some()
                    || response.pointer("/result/isError") == Some(&true.into());
                let reviewed = self.review(method, Some(&allowed.evaluation_id), response).await;
                let reviewed = reviewed.map_err(|error| format!("The tool ran. {error:#}"));
                (if has_failed { "failed" } else { "completed" }, Some(reviewed))
            }
        };
        let (evaluation_id, caller_answer) =
            (&*allowed.evaluation_id, allowed.by_user.then_some("approve"));
        let end = ActionEnd { evaluation_id, status, duration_ms, caller_answer };
        let report = async { self.daemon().await?.report(&allowed.action, end).await };
        if let Err(error) = report.await {
            wire::log(&format!("a call's outcome was not reported: {error:#}"));
        }
        Some(reply?.unwrap_or_else(|why| failed(method, request, &why)))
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

/// The reply to a request that was refused or has failed. Only a tool's result can say so itself.
fn failed(method: &str, request: &Value, why: &str) -> Value {
    match method {
        TOOL_CALL => wire::tool_error(request, why),
        _ => wire::error(request.get("id").unwrap_or(&Value::Null), wire::INTERNAL_ERROR, why),
    }
}
