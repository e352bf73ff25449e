//! The answer route of an approval webhook. Its signature is its login.

use std::{sync::Arc, time::Duration};

use axum::{
    Json,
    body::{Body, to_bytes},
    extract::{Path, State},
};
use http::{HeaderMap, StatusCode};
use serde_json::{Value, json};

use super::Problem;
use crate::{approval::wording, channels::Rebuff, gateway::Gateway};

const LONGEST_ANSWER: usize = 64 << 10;
const UPLOAD: Duration = Duration::from_secs(10);

pub(super) async fn answer(
    State(gateway): State<Arc<Gateway>>,
    Path(org): Path<String>,
    headers: HeaderMap,
    body: Body,
) -> Result<Json<Value>, Problem> {
    let body = tokio::time::timeout(UPLOAD, to_bytes(body, LONGEST_ANSWER))
        .await
        .map_err(|_| Problem::new(StatusCode::REQUEST_TIMEOUT, "the answer came too slowly"))?
        .map_err(|_| Problem::unreadable("it is cut short, or larger than the limit of 64 KiB"))?;
    let settled = gateway
        .tiers
        .channels
        .answer_by_webhook(&gateway.tiers.approvals, &org, &headers, &body)
        .await?;
    let outcome = wording::outcome(&settled);
    Ok(Json(json!({"id": settled.id, "status": settled.status, "outcome": outcome})))
}

impl From<Rebuff> for Problem {
    fn from(rebuff: Rebuff) -> Self {
        let status = match rebuff {
            Rebuff::Answer(error) => return error.into(),
            Rebuff::Unsigned => StatusCode::UNAUTHORIZED,
            Rebuff::Unreadable(_) | Rebuff::NotOffered => StatusCode::BAD_REQUEST,
            Rebuff::NotListed(_) | Rebuff::NotShown => StatusCode::FORBIDDEN,
            Rebuff::NotAsked => StatusCode::NOT_FOUND,
            Rebuff::GroupUnknown => StatusCode::SERVICE_UNAVAILABLE,
        };
        Self::new(status, rebuff.to_string())
    }
}
