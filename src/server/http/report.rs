//! `POST /v1/report`.

use std::sync::Arc;

use axum::{Json, extract::State};

use super::extract::{Asker, Body};
use crate::gateway::{Gateway, ReportRequest, Verdict};

pub(super) async fn report(
    State(gateway): State<Arc<Gateway>>,
    Asker(caller): Asker,
    Body(request): Body<ReportRequest>,
) -> Json<Verdict> {
    Json(match caller {
        Ok(caller) => gateway.report_for(caller, request).await,
        Err(error) => gateway.refuse_unchecked("report", error),
    })
}
