//! What handlers take from a request, and the one shape of a refusal.

use std::{sync::Arc, time::Duration};

use axum::{
    Json,
    extract::{FromRequest, FromRequestParts, Request},
    response::{IntoResponse, Response},
};
use futures_util::StreamExt;
use http::{StatusCode, header, request::Parts};
use serde::de::DeserializeOwned;
use shield_core::{limits::REQUEST_BYTES, mask};

use crate::{
    admission::{Caller, LoginError, Role},
    gateway::Gateway,
    server::{bearer, connection::Peer},
    store::StoreError,
};

/// How long a client has to send a request's body.
const UPLOAD: Duration = Duration::from_secs(30);

/// A transport error: `{"error": "..."}` with a status other than 200.
#[derive(Debug)]
pub(crate) struct Problem {
    status: StatusCode,
    message: String,
}

/// Declares an extractor that logs a caller in with the first of these roles that their token has.
macro_rules! role {
    ($name:ident: $first:ident $(or $other:ident)?) => {
        pub(super) struct $name(pub Caller);

        impl FromRequestParts<Arc<Gateway>> for $name {
            type Rejection = Problem;

            async fn from_request_parts(
                parts: &mut Parts,
                gateway: &Arc<Gateway>,
            ) -> Result<Self, Problem> {
                let caller = login(parts, gateway, Role::$first).await;
                $(if caller.is_err() {
                    return login(parts, gateway, Role::$other).await.map(Self);
                })?
                caller.map(Self)
            }
        }
    };
}

role!(Engine: Engine);
role!(Approver: Approver);
role!(Operator: Operator);
role!(Auditor: Auditor);
// May pause agents and revoke grants.
role!(Overseer: Approver or Operator);
// Has a view in the console. An operator counts as an auditor.
role!(Viewer: Approver or Auditor);

/// An engine that asks for a verdict, or the failure that kept its token from being checked.
/// That too is answered with a verdict.
pub(super) struct Asker(pub Result<Caller, StoreError>);

impl FromRequestParts<Arc<Gateway>> for Asker {
    type Rejection = Problem;

    async fn from_request_parts(
        parts: &mut Parts,
        gateway: &Arc<Gateway>,
    ) -> Result<Self, Problem> {
        let token =
            bearer(parts.headers.get(header::AUTHORIZATION).map(http::HeaderValue::as_bytes));
        Ok(Self(
            gateway
                .admission
                .login_for_verdict(token, Peer::is_loopback(&parts.extensions))
                .await?,
        ))
    }
}

pub(super) async fn login(parts: &Parts, gateway: &Gateway, role: Role) -> Result<Caller, Problem> {
    let token = bearer(parts.headers.get(header::AUTHORIZATION).map(http::HeaderValue::as_bytes));
    if token.is_none()
        && let Some(caller) = super::console::login::caller(parts, gateway, role).await?
    {
        return Ok(caller);
    }
    Ok(gateway.admission.login(token, Peer::is_loopback(&parts.extensions), role).await?)
}

/// A JSON body within the limits, whatever its `Content-Type` says.
pub(super) struct Body<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequest<S> for Body<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Result<Self, Problem> {
        let slow =
            |_| Problem::new(StatusCode::REQUEST_TIMEOUT, "the request's body came too slowly");
        let bytes = tokio::time::timeout(UPLOAD, read(request)).await.map_err(slow)??;
        let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes).trim_ascii_start();
        // serde would read an array into a struct's fields, by their order.
        if !json.starts_with(b"{") {
            return Err(Problem::unreadable("the body must be a JSON object"));
        }
        serde_json::from_slice(json).map(Self).map_err(Problem::unreadable)
    }
}

async fn read(request: Request) -> Result<Vec<u8>, Problem> {
    let too_large = || {
        Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "the request is larger than the limit of 8 MiB")
    };
    let mut chunks = request.into_body().into_data_stream();
    let (mut bytes, mut length) = (Vec::new(), 0);
    // A little more is read and thrown away, or a client that is still sending would see a reset and no reply.
    while let Some(chunk) = chunks.next().await.filter(|_| length <= 4 * REQUEST_BYTES) {
        let chunk = chunk.map_err(Problem::unreadable)?;
        length += chunk.len();
        if length <= REQUEST_BYTES {
            bytes.extend_from_slice(&chunk);
        }
    }
    if length > REQUEST_BYTES { Err(too_large()) } else { Ok(bytes) }
}

impl Problem {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!({"error": self.message})
    }

    pub fn unreadable(why: impl std::fmt::Display) -> Self {
        Self::new(
            StatusCode::BAD_REQUEST,
            format!("the request cannot be read: {}", mask::text(&why.to_string())),
        )
    }
}

impl From<LoginError> for Problem {
    fn from(error: LoginError) -> Self {
        match error {
            LoginError::NoToken | LoginError::UnknownToken => {
                Self::new(StatusCode::UNAUTHORIZED, error.to_string())
            }
            LoginError::WrongRole(_) => Self::new(StatusCode::FORBIDDEN, error.to_string()),
            LoginError::Store(error) => error.into(),
        }
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        tracing::error!(%error, "a request failed in the store");
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "Shield cannot use its store; try again later")
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let challenge = (self.status == StatusCode::UNAUTHORIZED)
            .then_some([(header::WWW_AUTHENTICATE, "Bearer")]);
        (self.status, challenge, Json(self.to_json())).into_response()
    }
}
