//! The routes that an operator reads, and `/metrics`.

use std::{convert::Infallible, sync::Arc};

use axum::{
    Json, Router,
    extract::{FromRequestParts, Query, State},
    response::{
        IntoResponse,
        sse::{Event, KeepAlive, Sse},
    },
    routing::get,
};
use futures_util::{StreamExt, stream};
use http::{StatusCode, header, request::Parts};
use serde::{Deserialize, de::DeserializeOwned};
use shield_core::action::check_name;
use url::form_urlencoded;

use super::{Problem, extract::Operator};
use crate::{
    audit::Filter,
    gateway::Gateway,
    insight::{Dashboard, Page, Records, SessionFilter, Sessions, ViolationFilter, Violations},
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
    Operator(caller): Operator,
    Parameters(filter): Parameters<Filter>,
    Parameters(page): Parameters<Page>,
) -> Result<Json<Records>, Problem> {
    Ok(Json(gateway.insight.records(&caller.org, filter, &page).await?))
}

async fn violations(
    State(gateway): State<Arc<Gateway>>,
    Operator(caller): Operator,
    Parameters(filter): Parameters<ViolationFilter>,
    Parameters(page): Parameters<Page>,
) -> Result<Json<Violations>, Problem> {
    Ok(Json(gateway.insight.violations(&caller.org, &filter, &page).await?))
}

async fn sessions(
    State(gateway): State<Arc<Gateway>>,
    Operator(caller): Operator,
    Parameters(filter): Parameters<SessionFilter>,
    Parameters(page): Parameters<Page>,
) -> Result<Json<Sessions>, Problem> {
    Ok(Json(gateway.insight.sessions(&caller.org, &filter, &page).await?))
}

#[derive(Deserialize)]
struct Span {
    hours: Option<u32>,
}

async fn dashboard(
    State(gateway): State<Arc<Gateway>>,
    Operator(caller): Operator,
    Parameters(span): Parameters<Span>,
) -> Result<Json<Dashboard>, Problem> {
    Ok(Json(operators::dashboard(&gateway, &caller, span.hours).await?))
}

async fn events(
    State(gateway): State<Arc<Gateway>>,
    Operator(caller): Operator,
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

/// A query string, in which an empty value is one left out, as a form sends it.
struct Parameters<T>(T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Parameters<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let mut given = form_urlencoded::Serializer::for_suffix(String::from("/?"), 2);
        for (name, value) in form_urlencoded::parse(parts.uri.query().unwrap_or("").as_bytes()) {
            check_name(&name, &value).map_err(Problem::unreadable)?;
            if !value.is_empty() {
                given.append_pair(&name, &value);
            }
        }
        let uri = given.finish().parse().map_err(Problem::unreadable)?;
        let Query(parameters) =
            Query::try_from_uri(&uri).map_err(|error| Problem::unreadable(error.body_text()))?;
        Ok(Self(parameters))
    }
}

impl From<Unavailable> for Problem {
    fn from(error: Unavailable) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, error.to_string())
    }
}
