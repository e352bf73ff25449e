//! The web console: its files, which are in the binary, and the box that tries an action.

pub(super) mod login;

use std::sync::Arc;

use axum::{
    Json, Router,
    extract::{Path, State},
    middleware,
    response::{IntoResponse, Response},
    routing::{get, post},
};
use http::{HeaderName, HeaderValue, StatusCode, header};
use include_dir::{Dir, include_dir};
use serde::Serialize;
use serde_json::Value;

use super::{Problem, approvals::Overseer, extract::Body};
use crate::{
    audit::{self, Filter, Order},
    gateway::{Gateway, Verdict},
    request::{JsonRequest, Request},
};

static ASSETS: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/server/http/console/assets");

/// The page may load only its own files, may not be framed, and cannot turn a string into markup.
const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

pub(super) fn routes() -> Router<Arc<Gateway>> {
    Router::new()
        .route("/", get(async || asset("index.html")))
        .route("/console/login", get(login::redeem))
        .route("/console/{*file}", get(async |Path(file): Path<String>| asset(&file)))
        .route("/v1/console/links", post(login::link))
        .route("/v1/console/session", get(login::describe).delete(login::end))
        .route("/v1/console/try", post(rehearse))
        .layer(middleware::map_response(async |response| guard(response)))
}

fn asset(name: &str) -> Result<Response, Problem> {
    let missing = || Problem::new(StatusCode::NOT_FOUND, "the console has no such file");
    let kind = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => return Err(missing()),
    };
    let file = ASSETS.get_file(name).ok_or_else(missing)?;
    Ok(([(header::CONTENT_TYPE, kind)], file.contents()).into_response())
}

fn guard(mut response: Response) -> Response {
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY),
        (header::X_FRAME_OPTIONS, "DENY"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        // Under `no-referrer` a browser would send its own posts with `Origin: null`.
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
        (HeaderName::from_static("cross-origin-opener-policy"), "same-origin"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// A dry run's verdict, with the effects that its record holds.
#[derive(Serialize)]
struct Rehearsal {
    #[serde(flatten)]
    verdict: Verdict,
    effects: Value,
}

async fn rehearse(
    State(gateway): State<Arc<Gateway>>,
    Overseer(caller): Overseer,
    Body(body): Body<JsonRequest>,
) -> Result<Json<Rehearsal>, Problem> {
    let request =
        Request { dry_run: true, ..Request::try_from(body).map_err(Problem::unreadable)? };
    let org = Some(caller.org.clone());
    let verdict = gateway.evaluate_for(caller, request).await;
    let filter =
        Filter { org, evaluation_id: Some(verdict.evaluation_id().into()), ..Filter::default() };
    let records = audit::list(&gateway.store, &filter, Order::OldestFirst, None, 1).await?;
    let record = records.first().map(audit::Stored::to_json).transpose()?;
    let effects = record.and_then(|record| record.get("effects").cloned());
    Ok(Json(Rehearsal { verdict, effects: effects.unwrap_or(Value::Array(Vec::new())) }))
}
