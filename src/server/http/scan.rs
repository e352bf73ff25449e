//! `POST /v1/scan`.

use std::sync::Arc;

use axum::{Json, extract::State};
use http::HeaderMap;

use super::extract::{Body, Engine};
use crate::{
    gateway::{Gateway, Scanned},
    scan::{JsonScanRequest, ScanRequest},
    server::disabled_guardrails,
};

pub(super) async fn scan(
    State(gateway): State<Arc<Gateway>>,
    Engine(caller): Engine,
    headers: HeaderMap,
    Body(body): Body<JsonScanRequest>,
) -> Json<Scanned> {
    let mut request = ScanRequest::from(body);
    request.disabled_guardrails.extend(disabled_guardrails(&headers));
    Json(gateway.scan_for(caller, request).await)
}
