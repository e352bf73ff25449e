//! `POST /v1/scan`.

use std::sync::Arc;

use axum::{Json, extract::State};
use http::HeaderMap;

use super::extract::{Asker, Body};
use crate::{
    gateway::{Gateway, Scanned},
    scan::{JsonScanRequest, ScanRequest},
    server::disabled_guardrails,
};

pub(super) async fn scan(
    State(gateway): State<Arc<Gateway>>,
    Asker(caller): Asker,
    headers: HeaderMap,
    Body(body): Body<JsonScanRequest>,
) -> Json<Scanned> {
    let mut request = ScanRequest::from(body);
    request.disabled_guardrails.extend(disabled_guardrails(&headers));
    Json(match caller {
        Ok(caller) => gateway.scan_for(caller, request).await,
        Err(error) => gateway.refuse_unchecked("scan", error).into(),
    })
}
