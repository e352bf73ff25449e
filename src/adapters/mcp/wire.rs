//! JSON-RPC messages, as JSON values.
//!
//! Each is parsed strictly and written out afresh, so the other side reads what Shield read.

use serde_json::{Value, json};
use shield_core::mask;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use crate::{adapters::daemon::parse_result, terminal};

/// The bytes of one message, which may hold images.
pub(super) const MESSAGE_BYTES: usize = 64 << 20;

pub(super) const PARSE_ERROR: i32 = -32700;
pub(super) const INVALID_REQUEST: i32 = -32600;
pub(super) const INVALID_PARAMS: i32 = -32602;
pub(super) const INTERNAL_ERROR: i32 = -32603;

/// A transport's end of the way to the server.
pub(super) struct Upstream {
    pub outgoing: mpsc::Receiver<Outgoing>,
    /// Dropped when the server has ended.
    pub incoming: mpsc::Sender<Value>,
    pub closing: CancellationToken,
}

pub(super) struct Outgoing {
    pub message: Value,
    /// For a call, its tool's schema, which may ask for arguments to be repeated in HTTP headers.
    pub schema: Option<Value>,
}

pub(super) enum Kind<'a> {
    Request { id: &'a Value, method: &'a str },
    Notification { method: &'a str },
    Response { id: &'a Value },
}

impl<'a> Kind<'a> {
    pub fn of(message: &'a Value) -> Result<Self, &'static str> {
        let fields = message.as_object().ok_or("a message must be one object, and not a batch")?;
        if has_lookalike(message, &["id", "method", "params", "result", "error"]) {
            return Err("a key differs from one of JSON-RPC's only in its letter case");
        }
        let is_answer = fields.contains_key("result") || fields.contains_key("error");
        match (fields.get("id"), fields.get("method"), is_answer) {
            (Some(id), None, true) => Ok(Self::Response { id }),
            (None, Some(Value::String(method)), false) => Ok(Self::Notification { method }),
            (
                Some(id @ (Value::String(_) | Value::Number(_))),
                Some(Value::String(method)),
                false,
            ) => Ok(Self::Request { id, method }),
            _ => Err("the message is not a request, a notification or a response"),
        }
    }
}

/// Some parsers match keys in any letter case, and would read `Name` where Shield read `name`.
pub(super) fn has_lookalike(object: &Value, known: &[&str]) -> bool {
    object.as_object().into_iter().flat_map(|fields| fields.keys()).any(|key| {
        let folded = key.to_uppercase().to_lowercase();
        folded != *key && known.contains(&folded.as_str())
    })
}

/// A server's message. One that cannot be read fails its request, if it says which that is.
pub(super) fn from_server(text: &str) -> Option<Value> {
    #[derive(serde::Deserialize)]
    struct Addressed {
        id: Value,
        method: Option<serde::de::IgnoredAny>,
    }
    let why = match parse_result(text) {
        Ok(message) => return Some(message),
        Err(why) => format!("a message from the server {why}"),
    };
    log(&why);
    let response = serde_json::from_str::<Addressed>(text).ok().filter(|it| it.method.is_none())?;
    Some(error(&response.id, INTERNAL_ERROR, &why))
}

pub(super) fn error(id: &Value, code: i32, message: &str) -> Value {
    json!({"jsonrpc": "2.0", "id": id, "error": {"code": code, "message": message}})
}

/// A failed call, as a result that the model reads.
pub(super) fn tool_error(request: &Value, text: &str) -> Value {
    let content = json!([{"type": "text", "text": text}]);
    let kind = revision(request).map(|_| ("resultType", "complete".into()));
    let result: Value =
        [("content", content), ("isError", true.into())].into_iter().chain(kind).collect();
    json!({"jsonrpc": "2.0", "id": request.get("id"), "result": result})
}

/// The protocol's revision, which each request names from 2026-07-28 on.
pub(super) fn revision(request: &Value) -> Option<&str> {
    request.pointer("/params/_meta/io.modelcontextprotocol~1protocolVersion")?.as_str()
}

/// To standard error, where clients keep a server's log. A closed one must not end the proxy.
pub(super) fn log(text: &str) {
    use std::io::Write;
    drop(writeln!(std::io::stderr(), "shield: {}", terminal::text(&mask::text(text))));
}
