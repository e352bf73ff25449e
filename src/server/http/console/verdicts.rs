//! Verdicts as the console shows them: the list, one in full, and that of an action which is only tried.

use std::sync::Arc;

use axum::{
    Json,
    extract::{Path, State},
};
use http::StatusCode;
use serde::Serialize;
use serde_json::{Value, json};

use crate::{
    approval::{Settlement, wording},
    gateway::{Gateway, Remedy},
    insight::{Activity, ActivityFilter},
    request::{JsonRequest, Request},
    server::http::{
        Problem,
        extract::{Auditor, Body, Overseer},
        parameters::Narrowed,
    },
};

type Shared = State<Arc<Gateway>>;

/// The rule of the BLOCK for a request that could not be read, and so was never judged.
const UNREADABLE: &str = "bad-payload";

/// All that is known of a past verdict.
#[derive(Serialize)]
pub(super) struct Detail {
    record: Value,
    /// The payload laid out for reading. A scan and a report have none.
    action: Option<String>,
    remedy: Option<Remedy>,
    /// What a human answered, if the action was put to one and the request is still in the history.
    answer: Option<Settlement>,
    /// The later records under the same evaluation, such as the engine's report.
    related: Vec<Value>,
}

pub(super) async fn list(
    State(gateway): Shared,
    Auditor(caller): Auditor,
    Narrowed(filter, names): Narrowed<ActivityFilter>,
) -> Result<Json<Activity>, Problem> {
    Ok(Json(gateway.monitoring.insight.activity(&caller.org, &names, &filter).await?))
}

/// The id is an evaluation's, or that of a request for approval, which stands for the evaluation that raised it.
pub(super) async fn read(
    State(gateway): Shared,
    Auditor(caller): Auditor,
    Path(id): Path<String>,
) -> Result<Json<Detail>, Problem> {
    let unknown = || Problem::new(StatusCode::NOT_FOUND, "the audit has no verdict with this id");
    let id = uuid::Uuid::try_parse(id.trim()).map_err(|_| unknown())?.to_string();
    let raised = gateway.tiers.approvals.get(&caller.org, &id).await?;
    let id = raised.map_or(id, |approval| approval.prompt.evaluation_id);
    let (record, related) =
        gateway.monitoring.insight.verdict(&caller.org, &id).await?.ok_or_else(unknown)?;
    let text = |field| record.get(field).and_then(Value::as_str);
    let answer = match text("approval_id") {
        Some(id) => gateway.tiers.approvals.get(&caller.org, id).await?.and_then(|it| it.answer),
        None => None,
    };
    let is_shell = text("action_type") == Some("execute_command");
    let action = record.get("payload").map(|payload| wording::action(payload, is_shell));
    let remedy = gateway.remedy(&caller.org, &record).await;
    Ok(Json(Detail { record, action, remedy, answer, related }))
}

/// A dry run's verdict, with what its record adds. `mistake` is set if the action could not even be read.
pub(super) async fn try_action(
    State(gateway): Shared,
    Overseer(caller): Overseer,
    Body(body): Body<JsonRequest>,
) -> Result<Json<Value>, Problem> {
    let request =
        Request { dry_run: true, ..Request::try_from(body).map_err(Problem::unreadable)? };
    let org = caller.org.clone();
    let verdict = gateway.evaluate_for(caller, request).await;
    let found = gateway.monitoring.insight.verdict(&org, verdict.evaluation_id()).await?;
    let record = found.map_or(Value::Null, |(record, _)| record);
    let list = |field| record.get(field).cloned().unwrap_or(Value::Array(Vec::new()));
    let mistake = (verdict.rule() == UNREADABLE).then(|| verdict.reason());
    let mut trial = json!(verdict);
    if let Some(fields) = trial.as_object_mut() {
        fields.insert("effects".into(), list("effects"));
        fields.insert("findings".into(), list("findings"));
        fields.insert("remedy".into(), json!(gateway.remedy(&org, &record).await));
        fields.insert("mistake".into(), json!(mistake));
    }
    Ok(Json(trial))
}
