//! `/v1/undo`: what actions changed, and putting it back.

use std::sync::Arc;

use axum::{Json, extract::State};
use http::StatusCode;
use jiff::Timestamp;
use serde::Deserialize;

use super::{
    Problem,
    extract::{Body, Engine, Operator},
    parameters::Parameters,
};
use crate::{
    gateway::Gateway,
    undo::{Filter, History, Order, Refusal, Undone},
};

const USUAL_LIMIT: usize = 50;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Wanted {
    workspace: Option<String>,
    session: Option<String>,
    agent: Option<String>,
    since: Option<Timestamp>,
    limit: Option<usize>,
}

pub(super) async fn list(
    State(gateway): State<Arc<Gateway>>,
    Operator(caller): Operator,
    Parameters(Wanted { workspace, session, agent, since, limit }): Parameters<Wanted>,
) -> Result<Json<History>, Problem> {
    let filter = Filter { workspace, session, agent, since };
    let history = gateway.undo_history(&caller, filter, limit.unwrap_or(USUAL_LIMIT)).await;
    history.map(Json).map_err(problem)
}

pub(super) async fn undo(
    State(gateway): State<Arc<Gateway>>,
    Operator(caller): Operator,
    Body(mut order): Body<Order>,
) -> Result<Json<Undone>, Problem> {
    if let Some(path) = order.paths.iter().find(|path| !path.is_absolute()) {
        return Err(Problem::unreadable(format!("`paths` must be absolute, and {path:?} is not")));
    }
    // A request for approval stands for the action that its answer let run.
    if let Some(id) = &order.evaluation_id
        && let Some(request) = gateway.tiers.approvals.get(&caller.org, id).await?
    {
        let unused = "no action has used this request's answer for one time; `shield undo --list` shows those that ran";
        let unused = || Problem::new(StatusCode::NOT_FOUND, unused);
        order.evaluation_id = Some(request.used_by.ok_or_else(unused)?);
    }
    gateway.undo_for(caller, order).await.map(Json).map_err(problem)
}

/// For a caller that waits for a first snapshot, and would show that it is getting on.
pub(super) async fn progress(
    State(gateway): State<Arc<Gateway>>,
    _: Engine,
) -> Json<serde_json::Value> {
    Json(serde_json::json!({"files_read": gateway.undo.files_read()}))
}

fn problem(error: anyhow::Error) -> Problem {
    let status = match error.downcast_ref() {
        Some(Refusal::NotFound(_)) => StatusCode::NOT_FOUND,
        Some(Refusal::Outdated) => StatusCode::CONFLICT,
        None => StatusCode::INTERNAL_SERVER_ERROR,
    };
    Problem::new(status, format!("{error:#}"))
}
