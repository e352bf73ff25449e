//! The HTTP routes.

mod approvals;
mod channels;
mod console;
mod evaluate;
mod extract;
mod memory;
mod operators;
mod parameters;
mod report;
mod scan;
mod undo;
mod webhooks;

use std::sync::Arc;

use axum::{
    Json, Router,
    extract::{Request, State},
    middleware::{self, Next},
    response::{IntoResponse, Response},
    routing::{get, post},
};
pub(super) use extract::Problem;
use http::{StatusCode, header};
use serde_json::json;
use tower::ServiceExt;

use crate::{config::Config, gateway::Gateway};

pub(super) fn routes(gateway: &Arc<Gateway>, grpc: Router) -> Router {
    Router::new()
        .route("/v1/evaluate", post(evaluate::evaluate))
        .route("/v1/scan", post(scan::scan))
        .route("/v1/report", post(report::report))
        .route("/v1/undo", get(undo::list).post(undo::undo))
        .route("/v1/undo/progress", get(undo::progress))
        .merge(operators::routes())
        .merge(webhooks::routes())
        .route("/metrics", get(operators::metrics))
        .route("/v1/sessions/{session}/memory", get(memory::show).delete(memory::clear))
        .merge(approvals::routes())
        .route("/v1/channels/{org}/answer", post(channels::answer))
        .merge(console::routes())
        .fallback(async move |request: Request| match is_grpc(&request) {
            true => grpc.oneshot(request).await.into_response(),
            false => Problem::new(StatusCode::NOT_FOUND, "there is no such route").into_response(),
        })
        .layer(middleware::from_fn_with_state(gateway.clone(), check_hosts))
        // Probes come after the check, since an orchestrator calls them by any address.
        .route("/healthz", get(health))
        .route("/readyz", get(readiness))
        .with_state(gateway.clone())
}

pub(super) fn is_grpc(request: &Request) -> bool {
    request
        .headers()
        .get(header::CONTENT_TYPE)
        .is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc"))
}

/// With `key` and `challenge`, it also proves that it knows the caller's token.
async fn health(State(gateway): State<Arc<Gateway>>, uri: http::Uri) -> Result<Response, Problem> {
    let query = || url::form_urlencoded::parse(uri.query().unwrap_or("").as_bytes());
    let given = |wanted: &str| query().find(|(name, _)| name == wanted).map(|(_, value)| value);
    let version = env!("CARGO_PKG_VERSION");
    let mut health = json!({"status": "ok", "service": "shield", "version": version});
    if let (Some(key), Some(challenge), Some(fields)) =
        (given("key"), given("challenge"), health.as_object_mut())
    {
        let port = gateway.config.http.port();
        let proof = gateway.admission.prove(&key, &challenge, port).await?;
        fields.extend([("port".into(), port.into()), ("proof".into(), proof.into())]);
    }
    Ok(Json(health).into_response())
}

async fn readiness(State(gateway): State<Arc<Gateway>>) -> Result<impl IntoResponse, Problem> {
    match gateway.unready().await {
        None => Ok(Json(json!({"status": "ready"}))),
        Some(why) => Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, why)),
    }
}

/// Keeps web pages out. One can post to loopback from its own origin, or point its own name at it.
async fn check_hosts(
    State(gateway): State<Arc<Gateway>>,
    request: Request,
    next: Next,
) -> Response {
    let allowed = {
        let values = |name| {
            request.headers().get_all(name).into_iter().map(|value| value.to_str().unwrap_or(""))
        };
        let origins = values(header::ORIGIN)
            .map(|origin| origin.split_once("://").map_or("", |(_, rest)| rest));
        let authority = request.uri().authority().map(http::uri::Authority::as_str);
        values(header::HOST)
            .chain(authority)
            .chain(origins)
            .all(|name| is_allowed(&gateway.config, name))
    };
    if !allowed {
        let why = "the request's Host or Origin is not in Shield's `allowed_hosts`";
        return Problem::new(StatusCode::FORBIDDEN, why).into_response();
    }
    next.run(request).await
}

/// An entry of `allowed_hosts` without a port allows every port.
fn is_allowed(config: &Config, authority: &str) -> bool {
    let Ok(parsed) = authority.parse::<http::uri::Authority>() else { return false };
    let host = parsed.host();
    let address = host.trim_matches(['[', ']']).parse::<std::net::IpAddr>();
    let listed =
        |name: &String| name.eq_ignore_ascii_case(host) || name.eq_ignore_ascii_case(authority);
    !authority.contains('@')
        && (host.eq_ignore_ascii_case("localhost")
            || address.is_ok_and(|ip| {
                ip.is_loopback() || (ip == config.http.ip() && !ip.is_unspecified())
            })
            || config.allowed_hosts.iter().any(listed))
}
