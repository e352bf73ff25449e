//! `POST /v1/evaluate`.

use std::sync::Arc;

use axum::{Json, extract::State};
use http::HeaderMap;

use super::{
    Problem,
    extract::{Asker, Body},
};
use crate::{
    gateway::{Gateway, Verdict},
    request::{JsonRequest, Request},
    server::disabled_guardrails,
};

pub(super) async fn evaluate(
    State(gateway): State<Arc<Gateway>>,
    Asker(caller): Asker,
    headers: HeaderMap,
    Body(body): Body<JsonRequest>,
) -> Result<Json<Verdict>, Problem> {
    let mut request = Request::try_from(body).map_err(Problem::unreadable)?;
    request.disabled_guardrails.extend(disabled_guardrails(&headers));
    Ok(Json(match caller {
        Ok(caller) => gateway.evaluate_for(caller, request).await,
        Err(error) => gateway.refuse_unchecked("evaluate", error),
    }))
}
