//! Logging in to the console by a one-time link.
//!
//! A session stands for the token that asked for its link, so it has that token's roles and ends when
//! the token is revoked. It takes two secrets on every call: the cookie, which no script can read, and
//! a key in a header, which no other origin can read or send. The key stops forged requests. It also
//! makes the cookie worthless to another server on the same host, to which browsers hand it as well.

use std::{sync::Arc, time::Duration};

use axum::{
    Json,
    extract::{Query, State, rejection::QueryRejection},
    response::{IntoResponse, Redirect, Response},
};
use http::{HeaderMap, StatusCode, header, request::Parts};
use jiff::Timestamp;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::{
    admission::{Caller, Credential, Role},
    gateway::Gateway,
    secret::Secret,
    server::{
        connection::Peer,
        http::{Problem, extract::Viewer},
    },
    store::{Statement, StoreError},
};

const COOKIE: &str = "shield_console";
const KEY_HEADER: &str = "x-csrf-token";
/// The links that one token may have at once, and likewise the sessions. The oldest make way.
const MOST_FOR_TOKEN: u32 = 32;

/// A kind of row in `console_logins`.
struct Kind {
    name: &'static str,
    life: Duration,
}

const LINK: Kind = Kind { name: "link", life: Duration::from_secs(300) };
const SESSION: Kind = Kind { name: "session", life: Duration::from_secs(12 * 3600) };

type Shared = State<Arc<Gateway>>;

/// The caller whose console session the request shows. None if it shows none at all.
pub(in crate::server::http) async fn caller(
    parts: &Parts,
    gateway: &Gateway,
    role: Role,
) -> Result<Option<Caller>, Problem> {
    // The console never asks for a real verdict, whatever its token could.
    let Some(secrets) = secrets(&parts.headers).filter(|_| role != Role::Engine) else {
        return Ok(None);
    };
    let query = Statement::new("SELECT token_digest FROM console_logins");
    let Some(row) = gateway.storage.store.read_one(SESSION.find(query, &secrets)).await? else {
        let why = "the console's session has ended; `shield console` starts another";
        return Err(Problem::new(StatusCode::UNAUTHORIZED, why));
    };
    let credential = Credential::from(row.text(0)?.to_owned());
    Ok(Some(
        gateway.admission.resume(&credential, Peer::is_loopback(&parts.extensions), role).await?,
    ))
}

/// Makes a link. It takes the token itself, so that no session can renew itself for ever.
pub(super) async fn link(
    State(gateway): Shared,
    headers: HeaderMap,
    Viewer(caller): Viewer,
) -> Result<Json<Value>, Problem> {
    let credential = caller.credential.filter(|_| headers.contains_key(header::AUTHORIZATION));
    let credential = credential
        .ok_or_else(|| Problem::new(StatusCode::FORBIDDEN, "only a token can make a link"))?;
    let code = random()?;
    let about = json!({"caller": caller.name});
    gateway
        .note(&caller.org, "console_link", &about, LINK.add(code.expose(), credential.as_str()))
        .await?;
    let path = format!("/console/login?code={}", code.expose());
    Ok(Json(json!({"path": path, "expires_in_seconds": LINK.life.as_secs()})))
}

#[derive(Deserialize)]
pub(super) struct LoginLink {
    code: String,
}

/// Trades a link for a session. The key goes in the fragment, which browsers send to no server.
pub(super) async fn redeem(
    State(gateway): Shared,
    link: Result<Query<LoginLink>, QueryRejection>,
) -> Result<Response, Problem> {
    let code = link.map_err(Problem::unreadable)?.0.code;
    let take = LINK.find(Statement::new("DELETE FROM console_logins"), &code);
    let row =
        match gateway.storage.store.change_returning(take.then(" RETURNING token_digest")).await {
            Err(StoreError::Conflict(_)) => return Ok(Redirect::to("/#/expired").into_response()),
            row => row?,
        };
    let (cookie, key) = (random()?, random()?);
    let secrets = format!("{} {}", cookie.expose(), key.expose());
    gateway.storage.store.write(SESSION.add(&secrets, row.text(0)?)).await?;
    let onward = Redirect::to(&format!("/#/key/{}", key.expose()));
    Ok((set_cookie(&gateway, cookie.expose(), SESSION.life), onward).into_response())
}

pub(super) async fn describe(State(gateway): Shared, Viewer(caller): Viewer) -> Json<Value> {
    let mut roles = Vec::new();
    for role in [Role::Approver, Role::Operator, Role::Auditor] {
        roles.extend(gateway.admission.renew(&caller, role).await.is_ok().then_some(role));
    }
    Json(json!({"name": caller.name, "org": caller.org, "roles": roles}))
}

pub(super) async fn end(
    State(gateway): Shared,
    headers: HeaderMap,
    _: Viewer,
) -> Result<impl IntoResponse, Problem> {
    if let Some(secrets) = secrets(&headers) {
        gateway
            .storage
            .store
            .change(SESSION.find(Statement::new("DELETE FROM console_logins"), &secrets))
            .await?;
    }
    Ok((set_cookie(&gateway, "", Duration::ZERO), Json(json!({}))))
}

impl Kind {
    fn find(&self, statement: Statement, secret: &str) -> Statement {
        statement
            .filter(" WHERE digest = ", Some(Credential::of(secret).as_str()))
            .filter(" AND kind = ", Some(self.name))
            .filter(" AND expires_at > ", Some(Timestamp::now()))
    }

    fn add(&self, secret: &str, token_digest: &str) -> Vec<Statement> {
        let now = Timestamp::now();
        let insert = Statement::new(
            "INSERT INTO console_logins (digest, kind, token_digest, expires_at) VALUES (?1, ?2, ?3, ?4)",
        );
        let insert = insert.bind(Credential::of(secret).as_str()).bind(self.name);
        let trim = Statement::new(
            "DELETE FROM console_logins WHERE expires_at < ?1 OR (kind = ?2 AND token_digest = ?3
                 AND digest NOT IN (SELECT digest FROM console_logins WHERE kind = ?2 AND token_digest = ?3
                                    ORDER BY expires_at DESC LIMIT ?4))",
        );
        vec![
            insert.bind(token_digest).bind(now + self.life),
            trim.bind(now).bind(self.name).bind(token_digest).bind(MOST_FOR_TOKEN),
        ]
    }
}

/// The cookie and the key together, if the request has both.
fn secrets(headers: &HeaderMap) -> Option<String> {
    let key = headers.get(KEY_HEADER)?.to_str().ok()?;
    // Another program's cookie on this host need not be ASCII.
    let lists = headers.get_all(header::COOKIE).into_iter().map(|list| list.as_bytes());
    let cookie = (lists.flat_map(|list| list.split(|byte| *byte == b';'))).find_map(|pair| {
        str::from_utf8(pair).ok()?.trim().strip_prefix(COOKIE)?.strip_prefix('=')
    })?;
    Some(format!("{cookie} {key}"))
}

fn set_cookie(gateway: &Gateway, value: &str, life: Duration) -> [(header::HeaderName, String); 1] {
    let secure =
        if matches!(gateway.config.tls, crate::net::tls::Config::Off) { "" } else { "; Secure" };
    let attributes =
        format!("Path=/v1; Max-Age={}; HttpOnly; SameSite=Strict{secure}", life.as_secs());
    [(header::SET_COOKIE, format!("{COOKIE}={value}; {attributes}"))]
}

fn random() -> Result<Secret, Problem> {
    Secret::random().map_err(|why| Problem::new(StatusCode::SERVICE_UNAVAILABLE, why.to_string()))
}
