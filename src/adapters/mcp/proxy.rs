//! Routes messages both ways. Each of the client's requests has a task, which alone can answer it.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use anyhow::Context;
use serde_json::Value;
use shield_core::json;
use tokio::{
    io::AsyncRead,
    sync::{mpsc, oneshot},
};
use tokio_util::{sync::CancellationToken, task::TaskTracker};

use super::{
    call::{self, PROGRESS_STEP},
    catalog::Catalog,
    stdio::Lines,
    unfinished::Unfinished,
    wire::{self, Kind, Outgoing},
};
use crate::{adapters::daemon::Daemon, client::Client, config::Config, request::Request};

/// The client's requests that may be open at once.
const IN_FLIGHT: usize = 1024;

pub(super) struct Proxy {
    pub settings: call::Settings,
    pub catalog: Catalog,
    /// For each progress token that Shield has used, the last figure that the client was sent.
    pub progress: Mutex<HashMap<String, f64>>,
    pub unfinished: Unfinished,
    pub config: Config,
    /// The folders, session and agent of every call.
    about: Mutex<Request>,
    /// Kept between calls for its open connections.
    daemon_client: Mutex<Option<Client>>,
    client: mpsc::Sender<Value>,
    server: mpsc::Sender<Outgoing>,
    /// The client's open requests, by id.
    open: Mutex<HashMap<String, CancellationToken>>,
    /// The requests that the server has been sent, by id. A response to any other is dropped, so that
    /// a server cannot answer a call that is still being judged, or slip a result past the scan.
    awaited: Mutex<HashMap<String, oneshot::Sender<Value>>>,
    tasks: TaskTracker,
}

/// A request that the server has, and may answer until this is dropped.
pub(super) struct Sent {
    proxy: Arc<Proxy>,
    id: String,
    response: oneshot::Receiver<Value>,
}

impl Proxy {
    pub fn new(
        config: Config,
        about: Request,
        settings: call::Settings,
        catalog: Catalog,
        client: mpsc::Sender<Value>,
        server: mpsc::Sender<Outgoing>,
    ) -> Self {
        let (progress, unfinished, daemon_client, open, awaited, tasks) = Default::default();
        let about = Mutex::new(about);
        Self {
            settings,
            catalog,
            progress,
            config,
            unfinished,
            about,
            daemon_client,
            client,
            server,
            open,
            awaited,
            tasks,
        }
    }

    /// Until the client closes its end.
    pub async fn hear_client(
        self: &Arc<Self>,
        input: impl AsyncRead + Unpin,
    ) -> anyhow::Result<()> {
        let mut lines = Lines::new(input);
        while let Some(line) = lines.next().await? {
            let refusal = match json::parse(&line) {
                Ok(message) => {
                    let id = message.get("id").cloned().unwrap_or(Value::Null);
                    let refused = self.route(message).await.err();
                    refused.map(|why| wire::error(&id, wire::INVALID_REQUEST, why))
                }
                Err(why) => {
                    let lenient = serde_json::from_str::<Value>(&line).ok();
                    let id = lenient.as_ref().and_then(|message| message.get("id"));
                    let why = format!("the message {why}");
                    Some(wire::error(id.unwrap_or(&Value::Null), wire::PARSE_ERROR, &why))
                }
            };
            if let Some(refusal) = refusal {
                self.tell_client(refusal).await;
            }
        }
        Ok(())
    }

    /// Until the server has ended.
    pub async fn hear_server(self: Arc<Self>, mut messages: mpsc::Receiver<Value>) {
        while let Some(mut message) = messages.recv().await {
            match Kind::of(&message) {
                Err(why) => {
                    wire::log(&format!("a message from the server was dropped: {why}"));
                    continue;
                }
                Ok(Kind::Response { id }) => {
                    let waiter = lock(&self.awaited).remove(&id.to_string());
                    drop(waiter.map(|waiter| waiter.send(message)));
                    continue;
                }
                Ok(Kind::Notification { method: "notifications/tools/list_changed" }) => {
                    self.catalog.forget();
                }
                Ok(Kind::Notification { method: "notifications/progress" }) => {
                    self.keep_rising(&mut message);
                }
                Ok(Kind::Notification { method }) if method.starts_with("notifications/tasks") => {
                    if let Some(task) = message.get_mut("params") {
                        self.review_task(task).await;
                    }
                }
                Ok(Kind::Notification { .. } | Kind::Request { .. }) => {}
            }
            self.tell_client(message).await;
        }
        lock(&self.awaited).clear();
    }

    pub async fn drain(&self, patience: Duration) {
        self.tasks.close();
        if tokio::time::timeout(patience, self.tasks.wait()).await.is_err() {
            wire::log("ending with requests still open");
        }
    }

    pub fn cancel_all(&self) {
        lock(&self.open).values().for_each(CancellationToken::cancel);
    }

    /// The daemon, which proves itself anew each time: it may have been restarted, or replaced.
    pub async fn daemon(&self) -> anyhow::Result<Daemon> {
        let known = lock(&self.daemon_client).clone();
        let daemon = match known {
            Some(client) => Daemon::reopen(client, &self.config).await?,
            None => Daemon::open(&self.config).await?,
        };
        *lock(&self.daemon_client) = Some(daemon.client.clone());
        Ok(daemon)
    }

    /// A request with all but its type and payload.
    pub fn about(&self) -> Request {
        lock(&self.about).clone()
    }

    /// A client that has stopped reading is about to close its end too.
    pub async fn tell_client(&self, message: Value) {
        drop(self.client.send(message).await);
    }

    /// If the server has ended, [`Proxy::hear_server`] ends the proxy.
    pub async fn tell_server(&self, message: Value) {
        drop(self.server.send(Outgoing { message, schema: None }).await);
    }

    pub async fn send(self: &Arc<Self>, message: Value, schema: Option<Value>) -> Sent {
        let id = message.get("id").unwrap_or(&Value::Null).to_string();
        let (waiter, response) = oneshot::channel();
        lock(&self.awaited).insert(id.clone(), waiter);
        let sent = Sent { proxy: self.clone(), id, response };
        if self.server.send(Outgoing { message, schema }).await.is_err() {
            lock(&self.awaited).remove(&sent.id);
        }
        sent
    }

    async fn route(self: &Arc<Self>, message: Value) -> Result<(), &'static str> {
        match Kind::of(&message)? {
            Kind::Request { id, method } => {
                let (id, method) = (id.clone(), plain(method));
                return self.begin(id, method, message).await;
            }
            Kind::Notification { method } if call::is_judged(&plain(method)) => {
                return Err("a call needs an id");
            }
            Kind::Notification { method: "notifications/cancelled" } => {
                let id = message.pointer("/params/requestId").unwrap_or(&Value::Null).to_string();
                lock(&self.open).get(&id).into_iter().for_each(CancellationToken::cancel);
            }
            Kind::Notification { .. } => {}
            Kind::Response { .. } => self.follow_roots(&message),
        }
        self.tell_server(message).await;
        Ok(())
    }

    async fn begin(
        self: &Arc<Self>,
        id: Value,
        method: String,
        request: Value,
    ) -> Result<(), &'static str> {
        let cancelled = CancellationToken::new();
        {
            let mut open = lock(&self.open);
            if open.len() >= IN_FLIGHT || open.contains_key(&id.to_string()) {
                return Err("this id is in use, or more than 1024 requests are open");
            }
            open.insert(id.to_string(), cancelled.clone());
        }
        // Any other request goes on at once, and so keeps its place among the messages.
        let sent = if call::is_judged(&method) {
            None
        } else {
            Some(self.send(request.clone(), None).await)
        };
        let proxy = self.clone();
        self.tasks.spawn(async move {
            let reply = match sent {
                None => proxy.call(&method, &request, &cancelled).await,
                Some(sent) => {
                    let reviewed =
                        async { proxy.review(&method, None, sent.response().await?).await };
                    let failed =
                        |error| wire::error(&id, wire::INTERNAL_ERROR, &format!("{error:#}"));
                    let reply = cancelled.run_until_cancelled(reviewed).await;
                    reply.map(|reply: anyhow::Result<Value>| reply.unwrap_or_else(failed))
                }
            };
            lock(&proxy.open).remove(&id.to_string());
            if let Some(reply) = reply {
                proxy.tell_client(reply).await;
            }
        });
        Ok(())
    }

    /// A server that is told the client's roots starts relative paths there.
    fn follow_roots(&self, response: &Value) {
        let folder = |root: &Value| {
            let url: url::Url = root.get("uri")?.as_str()?.parse().ok()?;
            url.to_file_path().ok()?.into_os_string().into_string().ok()
        };
        match response.pointer("/result/roots").and_then(Value::as_array).map(Vec::as_slice) {
            None | Some([]) => {}
            Some([root]) => lock(&self.about).cwd = folder(root),
            Some(_) => lock(&self.about).cwd = None,
        }
    }

    /// Progress must rise, and the server does not know that Shield has reported some before it.
    fn keep_rising(&self, message: &mut Value) {
        let token = message.pointer("/params/progressToken").unwrap_or(&Value::Null).to_string();
        if let Some(last) = lock(&self.progress).get_mut(&token)
            && let Some(figure) = message.pointer_mut("/params/progress")
        {
            match figure.as_f64().filter(|own| own > last) {
                Some(own) => *last = own,
                None => {
                    *last += PROGRESS_STEP;
                    *figure = (*last).into();
                }
            }
        }
    }
}

impl Sent {
    pub async fn response(mut self) -> anyhow::Result<Value> {
        (&mut self.response).await.ok().context("The MCP server ended without answering.")
    }
}

impl Drop for Sent {
    fn drop(&mut self) {
        lock(&self.proxy.awaited).remove(&self.id);
    }
}

/// A method's name as a lenient server would take it, so that ` Tools/Call` is judged too.
fn plain(method: &str) -> String {
    method.trim().to_ascii_lowercase()
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
