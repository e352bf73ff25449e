//! The routes that an operator reads, and `/metrics`.

use std::{convert::Infallible, sync::Arc};

use axum::{
    Json, Router,
    extract::State,
    response::{
        IntoResponse,
        sse::{Event, KeepAlive, Sse},
    },
    routing::get,
};
use futures_util::{StreamExt, stream};
use http::{StatusCode, header};
use serde::Deserialize;

use super::{
    Problem,
    extract::Auditor,
    parameters::{Narrowed, Paged, Parameters},
};
use crate::{
    audit::Filter,
    gateway::Gateway,
    insight::{Dashboard, Records, SessionFilter, Sessions, ViolationFilter, Violations},
    metrics,
    server::operators::{self, Unavailable},
};

pub(super) fn routes() -> Router<Arc<Gateway>> {
    Router::new()
        .route("/v1/audit", get(audit))
        .route("/v1/violations", get(violations))
        .route("/v1/sessions", get(sessions))
        .route("/v1/dashboard", get(dashboard))
        .route("/v1/events", get(events))
}

async fn audit(
    State(gateway): State<Arc<Gateway>>,
    Auditor(caller): Auditor,
    Paged(filter, page): Paged<Filter>,
) -> Result<Json<Records>, Problem> {
    Ok(Json(gateway.monitoring.insight.records(&caller.org, filter, &page).await?))
}

async fn violations(
    State(gateway): State<Arc<Gateway>>,
    Auditor(caller): Auditor,
    Paged(filter, page): Paged<ViolationFilter>,
) -> Result<Json<Violations>, Problem> {
    Ok(Json(gateway.monitoring.insight.violations(&caller.org, &filter, &page).await?))
}

async fn sessions(
    State(gateway): State<Arc<Gateway>>,
    Auditor(caller): Auditor,
    Paged(filter, page): Paged<SessionFilter>,
) -> Result<Json<Sessions>, Problem> {
    Ok(Json(gateway.monitoring.insight.sessions(&caller.org, &filter, &page).await?))
}

#[derive(Deserialize)]
struct Span {
    hours: Option<u32>,
}

async fn dashboard(
    State(gateway): State<Arc<Gateway>>,
    Auditor(caller): Auditor,
    Narrowed(span, names): Narrowed<Span>,
) -> Result<Json<Dashboard>, Problem> {
    Ok(Json(operators::dashboard(&gateway, &caller, &names, span.hours).await?))
}

async fn events(
    State(gateway): State<Arc<Gateway>>,
    Auditor(caller): Auditor,
    Parameters(filter): Parameters<Filter>,
) -> Result<impl IntoResponse, Problem> {
    let events = operators::events(gateway, caller, filter).await?.map(|record| match record {
        Ok(record) => Event::default().data(record.to_string()),
        Err(error) => {
            Event::default().event("error").data(Problem::from(error).to_json().to_string())
        }
    });
    // The comment pushes the head through a proxy, so that a client knows that it is subscribed.
    let events = stream::iter([Event::default().comment("subscribed")]).chain(events);
    Ok(Sse::new(events.map(Ok::<_, Infallible>)).keep_alive(KeepAlive::default()))
}

pub(super) async fn metrics(
    State(gateway): State<Arc<Gateway>>,
) -> Result<impl IntoResponse, Problem> {
    let failed =
        |_| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, "the metrics cannot be written");
    Ok(([(header::CONTENT_TYPE, metrics::CONTENT_TYPE)], gateway.encode_metrics().map_err(failed)?))
}

impl From<Unavailable> for Problem {
    fn from(error: Unavailable) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, error.to_string())
    }
}
