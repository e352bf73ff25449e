//! `/v1/sessions/{session}/memory`: what a session remembers, and lifting it.

use std::sync::Arc;

use axum::{
    Json,
    extract::{Path, State},
};
use serde_json::{Value, json};
use shield_core::action::check_name;

use super::{
    Problem,
    extract::{Auditor, Operator},
};
use crate::{gateway::Gateway, secret::masked_name};

pub(super) async fn show(
    State(gateway): State<Arc<Gateway>>,
    Auditor(caller): Auditor,
    Path(session): Path<String>,
) -> Result<Json<Value>, Problem> {
    check_name("session", &session).map_err(Problem::unreadable)?;
    let session = masked_name(&session);
    let memory = gateway.sessions.recall(&caller.org, Some(&session)).await?;
    Ok(Json(json!({"session": session, "facts": memory.describe()})))
}

pub(super) async fn clear(
    State(gateway): State<Arc<Gateway>>,
    Operator(caller): Operator,
    Path(session): Path<String>,
) -> Result<Json<Value>, Problem> {
    check_name("session", &session).map_err(Problem::unreadable)?;
    let session = masked_name(&session);
    let facts = gateway.sessions.recall(&caller.org, Some(&session)).await?.describe();
    let about = json!({"session": session, "caller": caller.name, "facts": facts});
    gateway
        .note(
            &caller.org,
            "session_cleared",
            &about,
            vec![gateway.sessions.forget(&caller.org, &session)],
        )
        .await?;
    gateway.sessions.forgotten(&caller.org, &session);
    Ok(Json(json!({"session": session, "facts": facts})))
}
