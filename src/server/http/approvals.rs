//! `/v1/approvals`, `/v1/grants` and `/v1/pauses`.

use std::{sync::Arc, time::Duration};

use axum::{
    Json, Router,
    extract::{self, Path, State, rejection::QueryRejection},
    response::{IntoResponse, Sse, sse},
    routing::{delete, get},
};
use futures_util::{StreamExt, stream};
use http::{HeaderMap, StatusCode, header, request::Parts};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{
    Problem,
    extract::{Approver, Body, Engine, Overseer, login},
    parameters,
};
use crate::{
    admission::Role,
    approval::{Answer, AnswerError, Approval, Query, Reach},
    gateway::Gateway,
    server::approvers::{self, Reader, name},
};

type Shared = State<Arc<Gateway>>;
type Parameters<T> = Result<extract::Query<T>, QueryRejection>;

pub(super) fn routes() -> Router<Arc<Gateway>> {
    Router::new()
        .route("/v1/approvals", get(list))
        .route("/v1/approvals/stream", get(watch))
        .route("/v1/approvals/listening", get(listening))
        .route("/v1/approvals/{id}", get(read).post(answer))
        .route("/v1/grants", get(grants))
        .route("/v1/grants/{id}", delete(revoke))
        .route("/v1/pauses", get(pauses).post(pause).delete(resume))
}

async fn list(
    State(gateway): Shared,
    Approver(caller): Approver,
    parameters::Parameters(query): parameters::Parameters<Query>,
) -> Result<impl IntoResponse, Problem> {
    #[derive(Serialize)]
    struct Page {
        approvals: Vec<Approval>,
        next_cursor: Option<String>,
    }
    query.check().map_err(Problem::unreadable)?;
    let (approvals, next_cursor) = gateway.tiers.approvals.list(&caller.org, &query).await?;
    Ok(Json(Page { approvals, next_cursor }))
}

/// Server-sent events. The first gives Shield's time, so that a countdown need not trust the reader's clock.
async fn watch(State(gateway): Shared, parts: Parts) -> Result<impl IntoResponse, Problem> {
    let caller = login(&parts, &gateway, Role::Approver).await?;
    let shown = Arc::new((parts, gateway.clone()));
    let holds = move || {
        let shown = shown.clone();
        async move { login(&shown.0, &shown.1, Role::Approver).await.is_ok() }
    };
    let events = approvers::events(&gateway, &caller.org, holds).await?.map(|event| {
        let (name, approval) = event.into_parts();
        sse::Event::default().event(name).json_data(approval)
    });
    let first = sse::Event::default().event("listening");
    let first = first.json_data(json!({"now": jiff::Timestamp::now()}));
    let keep_alive = sse::KeepAlive::new().interval(Duration::from_secs(5));
    Ok(Sse::new(stream::iter([first]).chain(events)).keep_alive(keep_alive))
}

async fn listening(State(gateway): Shared, Engine(caller): Engine) -> Result<Json<Value>, Problem> {
    Ok(Json(json!({"listening": gateway.tiers.approvals.is_heard(&caller.org).await?})))
}

#[derive(Deserialize)]
struct Patience {
    #[serde(default, alias = "wait_seconds")]
    wait: u32,
}

async fn read(
    State(gateway): Shared,
    Path(id): Path<String>,
    patience: Parameters<Patience>,
    parts: Parts,
) -> Result<Json<Approval>, Problem> {
    let reader = match login(&parts, &gateway, Role::Approver).await {
        Ok(caller) => Reader::Approver(caller),
        Err(_) => Reader::Engine(login(&parts, &gateway, Role::Engine).await?),
    };
    let wait = Duration::from_secs(patience.map_err(Problem::unreadable)?.wait.into());
    Ok(Json(approvers::read(&gateway, &reader, &id, wait).await?.ok_or(AnswerError::Unknown)?))
}

async fn answer(
    State(gateway): Shared,
    Approver(caller): Approver,
    Path(id): Path<String>,
    headers: HeaderMap,
    Body(answer): Body<Answer>,
) -> Result<Json<Approval>, Problem> {
    let channel = if headers.contains_key(header::AUTHORIZATION) { "http" } else { "console" };
    let approver = approvers::approver(&caller, channel);
    Ok(Json(gateway.tiers.approvals.answer(&caller.org, &id, &approver, &answer).await?))
}

async fn grants(
    State(gateway): Shared,
    Overseer(caller): Overseer,
) -> Result<Json<Value>, Problem> {
    Ok(Json(json!({"grants": gateway.tiers.approvals.grants(&caller.org).await?})))
}

async fn revoke(
    State(gateway): Shared,
    Overseer(caller): Overseer,
    Path(id): Path<String>,
) -> Result<Json<Value>, Problem> {
    match gateway.tiers.approvals.revoke(&caller.org, &id, name(&caller)).await? {
        true => Ok(Json(json!({"revoked": id}))),
        false => Err(Problem::new(StatusCode::NOT_FOUND, "there is no such grant")),
    }
}

async fn pauses(
    State(gateway): Shared,
    Overseer(caller): Overseer,
) -> Result<Json<Value>, Problem> {
    Ok(Json(json!({"pauses": gateway.tiers.approvals.pauses(&caller.org).await?})))
}

async fn pause(
    State(gateway): Shared,
    Overseer(caller): Overseer,
    Body(reach): Body<Reach>,
) -> Result<Json<Value>, Problem> {
    reach.check().map_err(Problem::unreadable)?;
    if !gateway.tiers.approvals.pause(&caller.org, &reach, name(&caller)).await? {
        let why = "too many pauses are in force; lift some, or pause every agent";
        return Err(Problem::new(StatusCode::CONFLICT, why));
    }
    pauses(State(gateway), Overseer(caller)).await
}

/// Unknown keys are refused, since a misspelt one would lift another pause than the one meant.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Lifting {
    agent: Option<String>,
    session: Option<String>,
    #[serde(default)]
    all: bool,
}

async fn resume(
    State(gateway): Shared,
    Overseer(caller): Overseer,
    lifting: Parameters<Lifting>,
) -> Result<Json<Value>, Problem> {
    let Lifting { agent, session, all } = lifting.map_err(Problem::unreadable)?.0;
    let (approvals, reach) = (&gateway.tiers.approvals, Reach { agent, session });
    reach.check().map_err(Problem::unreadable)?;
    let lifted = approvals.resume(&caller.org, (!all).then_some(&reach), name(&caller)).await?;
    Ok(Json(json!({"lifted": lifted, "pauses": approvals.pauses(&caller.org).await?})))
}

impl From<AnswerError> for Problem {
    fn from(error: AnswerError) -> Self {
        let status = match error {
            AnswerError::Unknown => StatusCode::NOT_FOUND,
            AnswerError::Settled(_) | AnswerError::Voted(_) => StatusCode::CONFLICT,
            AnswerError::NotNamed(_) | AnswerError::Requester | AnswerError::NoRuleMaker => {
                StatusCode::FORBIDDEN
            }
            AnswerError::Unsaved(_) => StatusCode::INTERNAL_SERVER_ERROR,
            AnswerError::Invalid(_) => StatusCode::BAD_REQUEST,
            AnswerError::Store(error) => return error.into(),
        };
        Self::new(status, error.to_string())
    }
}
