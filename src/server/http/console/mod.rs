//! The web console: its files, which are in the binary, and the routes that were made for it.

pub(super) mod login;
mod verdicts;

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
use serde_json::{Value, json};

use super::{Problem, extract::Approver};
use crate::{approval::AnswerError, gateway::Gateway, server::approvers};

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
        .route("/v1/console/try", post(verdicts::try_action))
        .route("/v1/console/approvals/{id}", get(right_to_answer))
        .route("/v1/activity", get(verdicts::list))
        .route("/v1/activity/{id}", get(verdicts::read))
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

/// Why the caller may not answer a request, if a rule says so, and whether they may add a rule. The console
/// shows both before any press.
async fn right_to_answer(
    State(gateway): State<Arc<Gateway>>,
    Approver(caller): Approver,
    Path(id): Path<String>,
) -> Result<Json<Value>, Problem> {
    let approval =
        gateway.tiers.approvals.get(&caller.org, &id).await?.ok_or(AnswerError::Unknown)?;
    let approver = approvers::approver(&caller, "console");
    let barred = match gateway.tiers.approvals.check_approver(&caller.org, &approval, &approver) {
        Ok(()) | Err(AnswerError::Settled(_)) => None,
        Err(why) => Some(why.to_string()),
    };
    let is_rule_maker = gateway.tiers.approvals.check_rule_maker(&caller.org, &approver).is_ok();
    Ok(Json(json!({"barred": barred, "is_rule_maker": is_rule_maker})))
}
