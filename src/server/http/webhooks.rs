//! `/v1/webhook-endpoints`.

use std::sync::Arc;

use axum::{
    Json, Router,
    extract::{Path, State},
    response::IntoResponse,
    routing::{delete, get},
};
use http::{StatusCode, header};
use serde_json::{Value, json};
use shield_core::action::check_name;

use super::{
    Problem,
    extract::{Body, Operator},
};
use crate::{
    gateway::Gateway,
    server::approvers::name,
    webhook::{NewEndpoint, RegisterError},
};

type Shared = State<Arc<Gateway>>;

pub(super) fn routes() -> Router<Arc<Gateway>> {
    Router::new()
        .route("/v1/webhook-endpoints", get(list).post(create))
        .route("/v1/webhook-endpoints/{id}", delete(remove))
}

async fn create(
    State(gateway): Shared,
    Operator(caller): Operator,
    Body(new): Body<NewEndpoint>,
) -> Result<impl IntoResponse, Problem> {
    let (endpoint, secret) =
        gateway.monitoring.webhooks.register(&caller.org, name(&caller), new).await?;
    let mut reply = json!(endpoint);
    if let Some(fields) = reply.as_object_mut() {
        fields.insert("secret".into(), secret.expose().into());
    }
    Ok((StatusCode::CREATED, [(header::CACHE_CONTROL, "no-store")], Json(reply)))
}

async fn list(State(gateway): Shared, Operator(caller): Operator) -> Result<Json<Value>, Problem> {
    Ok(Json(json!({"endpoints": gateway.monitoring.webhooks.registrations(&caller.org).await?})))
}

async fn remove(
    State(gateway): Shared,
    Operator(caller): Operator,
    Path(id): Path<String>,
) -> Result<Json<Value>, Problem> {
    check_name("id", &id).map_err(Problem::unreadable)?;
    match gateway.monitoring.webhooks.unregister(&caller.org, name(&caller), &id).await? {
        true => Ok(Json(json!({"deleted": id}))),
        false => Err(Problem::new(StatusCode::NOT_FOUND, "there is no such endpoint")),
    }
}

impl From<RegisterError> for Problem {
    fn from(error: RegisterError) -> Self {
        match error {
            RegisterError::Invalid(why) => Self::new(StatusCode::BAD_REQUEST, why),
            RegisterError::NoRoom => Self::new(StatusCode::CONFLICT, error.to_string()),
            RegisterError::Store(error) => error.into(),
        }
    }
}
