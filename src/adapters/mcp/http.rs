//! The Streamable HTTP transport, towards a server. It speaks the revisions with a session and without.

use std::{collections::HashMap, sync::Arc, time::Duration};

use anyhow::{Context, anyhow, bail};
use base64::{Engine, prelude::BASE64_STANDARD};
use http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header};
use reqwest::{RequestBuilder, Response, redirect};
use serde_json::{Value, json};
use tokio::{
    sync::{Mutex, mpsc},
    task::{AbortHandle, JoinHandle},
};
use url::Url;

use super::{
    sse::Events,
    wire::{self, Kind, MESSAGE_BYTES, Outgoing, Upstream},
};
use crate::{net::outbound, secret::Secret};

const SESSION: &str = "mcp-session-id";
const REVISION: &str = "mcp-protocol-version";
/// For a notification, which holds up the messages behind it.
const ACKNOWLEDGE: Duration = Duration::from_secs(30);
const RECONNECT: Duration = Duration::from_secs(1);
const MOST_REDIRECTS: usize = 5;

/// A Streamable HTTP server, and what it is sent with each request.
pub(crate) struct Endpoint {
    pub url: Url,
    /// Each as `Name: value`.
    pub headers: Vec<String>,
    /// The variable that holds the server's bearer token.
    pub token_env: Option<String>,
}

struct Server {
    url: Url,
    http: reqwest::Client,
    headers: HeaderMap,
    incoming: mpsc::Sender<Value>,
    session: Mutex<Session>,
}

/// What the revisions with a handshake keep between messages.
#[derive(Default)]
struct Session {
    /// The session's id and the agreed revision.
    headers: HeaderMap,
    /// The client's `initialize`, to repeat if the server forgets the session.
    greeting: Option<Value>,
}

/// The task ends once the session has been closed.
pub(super) fn connect(
    endpoint: Endpoint,
    upstream: Upstream,
) -> anyhow::Result<JoinHandle<anyhow::Result<()>>> {
    let Upstream { mut outgoing, incoming, closing } = upstream;
    let (headers, url) = (endpoint.header_map()?, endpoint.url);
    let http = outbound::builder(&url).redirect(within_origin(url.clone())).build()?;
    let server = Arc::new(Server { url, http, headers, incoming, session: Mutex::default() });
    Ok(tokio::spawn(async move {
        let mut requests = HashMap::new();
        let relay = async {
            while let Some(next) = outgoing.recv().await {
                server.dispatch(next, &mut requests).await;
            }
        };
        closing.run_until_cancelled(relay).await;
        requests.values().for_each(AbortHandle::abort);
        let session = server.session.lock().await.headers.clone();
        if session.contains_key(SESSION) {
            // A server may refuse this, and ends the session by itself in time.
            drop(server.request(Method::DELETE, session).timeout(RECONNECT).send().await);
        }
        Ok(())
    }))
}

impl Endpoint {
    fn header_map(&self) -> anyhow::Result<HeaderMap> {
        let mut lines = self.headers.clone();
        if let Some(variable) = &self.token_env {
            let token = Secret::from_env("--token-env", variable)?;
            lines.push(format!("Authorization: Bearer {}", token.expose()));
        }
        let parse = |line: &String| -> Option<(HeaderName, HeaderValue)> {
            let (name, value) = line.split_once(':')?;
            Some((name.trim().parse().ok()?, value.trim().parse().ok()?))
        };
        lines.iter().map(parse).collect::<Option<_>>().context("a header must be `Name: value`")
    }
}

impl Server {
    /// A request runs beside those that follow it. Any other message is sent in its turn.
    async fn dispatch(
        self: &Arc<Self>,
        next: Outgoing,
        requests: &mut HashMap<String, AbortHandle>,
    ) {
        requests.retain(|_, request| !request.is_finished());
        if let Ok(Kind::Request { id, .. }) = Kind::of(&next.message) {
            let (server, id) = (self.clone(), id.clone());
            let key = id.to_string();
            let task = tokio::spawn(async move {
                let reply = server.exchange(&next).await.unwrap_or_else(|error| {
                    wire::error(
                        &id,
                        wire::INTERNAL_ERROR,
                        &format!("The MCP server failed: {error:#}"),
                    )
                });
                server.incoming.send(reply).await
            });
            requests.insert(key, task.abort_handle());
            return;
        }
        let method = next.message.get("method").and_then(Value::as_str);
        let (has_handshake, session) = {
            let session = self.session.lock().await;
            (session.greeting.is_some(), session.headers.clone())
        };
        if method == Some("notifications/cancelled") {
            let id = next.message.pointer("/params/requestId").map(Value::to_string);
            id.and_then(|id| requests.remove(&id)).iter().for_each(AbortHandle::abort);
            // Without a handshake, closing the request's stream is the whole of a cancel.
            if !has_handshake {
                return;
            }
        }
        if let Err(error) = self.tell(&next.message, session).await {
            wire::log(&format!("a message did not reach the server: {error:#}"));
        }
        if method == Some("notifications/initialized") {
            let listening = tokio::spawn(self.clone().listen());
            requests.insert("the server's own stream".into(), listening.abort_handle());
        }
    }

    async fn exchange(&self, request: &Outgoing) -> anyhow::Result<Value> {
        let Outgoing { message, schema } = request;
        if message.get("method").is_some_and(|method| method == "initialize") {
            return self.greet(message, &mut *self.session.lock().await).await;
        }
        let mut session = self.session.lock().await.headers.clone();
        let mut reply = send(self.post(message, schema.as_ref(), session.clone())).await?;
        if reply.status() == StatusCode::NOT_FOUND && session.contains_key(SESSION) {
            session = self.renew(&session).await?;
            reply = send(self.post(message, schema.as_ref(), session.clone())).await?;
        }
        self.response(message, reply, session).await
    }

    async fn tell(&self, message: &Value, session: HeaderMap) -> anyhow::Result<()> {
        let status = send(self.post(message, None, session).timeout(ACKNOWLEDGE)).await?.status();
        anyhow::ensure!(status.is_success(), "it answered {status}");
        Ok(())
    }

    async fn greet(&self, greeting: &Value, session: &mut Session) -> anyhow::Result<Value> {
        let reply = send(self.post(greeting, None, HeaderMap::new())).await?;
        let mut headers = HeaderMap::new();
        if let Some(id) = reply.headers().get(SESSION) {
            headers.insert(SESSION, id.clone());
        }
        let response = self.response(greeting, reply, headers.clone()).await?;
        if let Some(revision) = response.pointer("/result/protocolVersion").and_then(Value::as_str)
        {
            headers.insert(REVISION, revision.parse()?);
            *session = Session { headers, greeting: Some(greeting.clone()) };
        }
        Ok(response)
    }

    /// Starts a session in place of one that the server has forgotten, unless another request just has.
    async fn renew(&self, forgotten: &HeaderMap) -> anyhow::Result<HeaderMap> {
        let mut session = self.session.lock().await;
        if let Some(greeting) = session.greeting.clone().filter(|_| session.headers == *forgotten) {
            self.greet(&greeting, &mut session).await?;
            let ready = json!({"jsonrpc": "2.0", "method": "notifications/initialized"});
            self.tell(&ready, session.headers.clone()).await?;
        }
        Ok(session.headers.clone())
    }

    /// The response to `request`. What the server sends ahead of it is passed on.
    async fn response(
        &self,
        request: &Value,
        mut reply: Response,
        session: HeaderMap,
    ) -> anyhow::Result<Value> {
        let id = request.get("id").unwrap_or(&Value::Null);
        if !is_stream(&reply) {
            let status = reply.status();
            if let Some(location) =
                reply.headers().get(header::LOCATION).filter(|_| status.is_redirection())
            {
                let location = String::from_utf8_lossy(location.as_bytes());
                // The query may hold a key.
                let location = location.split(['?', '#']).next().unwrap_or("");
                bail!(
                    "it answered {status}, to {location:.200}. If that is the server, give it as --url"
                );
            }
            let body = outbound::body(reply, MESSAGE_BYTES).await.map_err(describe)?;
            let body = body.context("its answer is larger than the limit of 64 MiB")?;
            return match wire::from_server(&String::from_utf8_lossy(&body)) {
                Some(response) if is_response_to(&response, id) => Ok(response),
                // One that refuses the whole POST may not say which request it held.
                Some(refusal) if refusal.pointer("/error/code").is_some_and(Value::is_i64) => {
                    Ok(json!({"jsonrpc": "2.0", "id": id, "error": refusal.get("error")}))
                }
                _ => bail!("it answered {status} with no response"),
            };
        }
        let mut events = Events::default();
        loop {
            let resumed_from = events.last_id.clone();
            if let Some(response) = self.relay(reply, &mut events, id).await? {
                return Ok(response);
            }
            if wire::revision(request).is_some() || events.last_id == resumed_from {
                bail!("its stream ended before the response");
            }
            tokio::time::sleep(events.retry.unwrap_or(RECONNECT)).await;
            reply = self.resume(&mut events, session.clone()).await?;
        }
    }

    /// Follows the stream on which a server speaks unasked, if it has one.
    async fn listen(self: Arc<Self>) {
        let mut events = Events::default();
        loop {
            let session = self.session.lock().await.headers.clone();
            match self.resume(&mut events, session).await {
                Ok(reply) if is_stream(&reply) => {
                    if let Err(error) = self.relay(reply, &mut events, &Value::Null).await {
                        return wire::log(&format!("the server's stream was given up: {error:#}"));
                    }
                }
                Ok(reply) if reply.status() != StatusCode::NOT_FOUND => return,
                // The server is away, or the next request will renew the session.
                Ok(_) | Err(_) => tokio::time::sleep(10 * RECONNECT).await,
            }
            tokio::time::sleep(events.retry.unwrap_or(RECONNECT).max(RECONNECT)).await;
        }
    }

    /// Passes a stream's messages on until the response to `id`, or until it ends or breaks.
    async fn relay(
        &self,
        mut reply: Response,
        events: &mut Events,
        id: &Value,
    ) -> anyhow::Result<Option<Value>> {
        while let Ok(Some(chunk)) = reply.chunk().await {
            for data in events.feed(&chunk)? {
                match wire::from_server(&data) {
                    Some(message) if is_response_to(&message, id) => return Ok(Some(message)),
                    Some(message) => self.incoming.send(message).await?,
                    None => {}
                }
            }
        }
        Ok(None)
    }

    async fn resume(&self, events: &mut Events, session: HeaderMap) -> anyhow::Result<Response> {
        events.reconnect();
        let mut request =
            self.request(Method::GET, session).header(header::ACCEPT, "text/event-stream");
        if let Some(id) = &events.last_id {
            request = request.header("last-event-id", id);
        }
        send(request).await
    }

    fn post(&self, message: &Value, schema: Option<&Value>, session: HeaderMap) -> RequestBuilder {
        let revision = wire::revision(message);
        let session = if revision.is_some() { HeaderMap::new() } else { session };
        let mut request = (self.request(Method::POST, session))
            .header(header::ACCEPT, "application/json, text/event-stream")
            .json(message);
        let Some(revision) = revision else { return request };
        request = request.header(REVISION, revision);
        let name = match message.get("method").and_then(Value::as_str) {
            Some(method) if method.starts_with("tasks/") => message.pointer("/params/taskId"),
            _ => message.pointer("/params/name").or(message.pointer("/params/uri")),
        };
        let mut mirrored = Vec::new();
        mirrored.extend(message.get("method").map(|method| ("mcp-method".into(), method)));
        mirrored.extend(name.map(|name| ("mcp-name".into(), name)));
        if let Some((schema, arguments)) = schema.zip(message.pointer("/params/arguments")) {
            marked_arguments(schema, arguments, &mut mirrored);
        }
        let with_header = |request: RequestBuilder, (name, value): (String, &Value)| {
            request.header(name, header_text(value))
        };
        mirrored.into_iter().fold(request, with_header)
    }

    fn request(&self, method: Method, session: HeaderMap) -> RequestBuilder {
        self.http.request(method, self.url.clone()).headers(self.headers.clone()).headers(session)
    }
}

/// Follows a redirect that keeps the message, such as from `/mcp` to `/mcp/`. One to another origin
/// would take the token and the arguments there.
fn within_origin(server: Url) -> redirect::Policy {
    redirect::Policy::custom(move |attempt| {
        let keeps_message = matches!(
            attempt.status(),
            StatusCode::TEMPORARY_REDIRECT | StatusCode::PERMANENT_REDIRECT
        );
        let stays = attempt.url().origin() == server.origin();
        if keeps_message && stays && attempt.previous().len() <= MOST_REDIRECTS {
            attempt.follow()
        } else {
            attempt.stop()
        }
    })
}

/// The arguments that the schema marks with `x-mcp-header`, each with its header's name.
fn marked_arguments<'a>(schema: &Value, given: &'a Value, found: &mut Vec<(String, &'a Value)>) {
    for (name, schema) in schema.get("properties").and_then(Value::as_object).into_iter().flatten()
    {
        let Some(value) = given.get(name).filter(|value| !value.is_null()) else { continue };
        match schema.get("x-mcp-header").and_then(Value::as_str) {
            Some(header) => found.push((format!("mcp-param-{header}"), value)),
            None => marked_arguments(schema, value, found),
        }
    }
}

/// A value as it is, or in the protocol's base64 form where a header could not carry that.
fn header_text(value: &Value) -> String {
    let text = value.as_str().map_or_else(|| value.to_string(), Into::into);
    let is_plain = text.bytes().all(|byte| (b' '..=b'~').contains(&byte))
        && text.trim() == text
        && !text.starts_with("=?base64?");
    if is_plain { text } else { format!("=?base64?{}?=", BASE64_STANDARD.encode(text)) }
}

fn is_response_to(message: &Value, wanted: &Value) -> bool {
    matches!(Kind::of(message), Ok(Kind::Response { id }) if id == wanted)
}

fn is_stream(reply: &Response) -> bool {
    let kind = reply.headers().get(header::CONTENT_TYPE);
    reply.status().is_success()
        && kind.is_some_and(|kind| kind.as_bytes().starts_with(b"text/event-stream"))
}

async fn send(request: RequestBuilder) -> anyhow::Result<Response> {
    request.send().await.map_err(describe)
}

fn describe(error: reqwest::Error) -> anyhow::Error {
    anyhow!(outbound::describe(error))
}
