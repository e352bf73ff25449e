//! A scripted signal-cli daemon.

use std::convert::Infallible;

use axum::{
    Json, Router,
    extract::State,
    response::{IntoResponse, Sse, sse},
    routing::{get, post},
};
use futures_util::stream;
use serde_json::{Value, json};

use super::chat::{Chat, Press, RETRY_AFTER, Refusal, Shown, items, require};
use crate::approvals::text;

pub const ACCOUNT: &str = "+15550100";
pub const GROUP: &str = "b25jYWxs/Zw==";

pub async fn start() -> Chat {
    let routes = Router::new()
        .route("/api/v1/check", get(async || ()))
        .route("/api/v1/events", get(events))
        .route("/api/v1/rpc", post(call));
    Chat::start("signal", routes, event).await
}

/// The first offer is taken by a reaction, and every other answer is a reply.
fn event(press: &Press) -> Value {
    let words = match press.data.rsplit(':').next().unwrap().parse::<usize>() {
        Ok(0) => return from(press.user, thumbs_up(ACCOUNT, press.message, false)),
        Ok(index) => (index + 1).to_string(),
        Err(_) => format!("deny {}", press.note.unwrap_or("")),
    };
    from(press.user, reply(press.message, &words))
}

pub fn reply(to: usize, words: &str) -> Value {
    json!({"message": words, "quote": {"id": to, "authorNumber": ACCOUNT}})
}

pub fn thumbs_up(author: &str, message: usize, is_remove: bool) -> Value {
    json!({"reaction": {
        "emoji": "👍🏽", "targetAuthorNumber": author, "targetSentTimestamp": message, "isRemove": is_remove,
    }})
}

pub fn from(user: u32, mut message: Value) -> Value {
    message["groupInfo"] = json!({"groupId": GROUP});
    let (uuid, number) = (format!("uuid-{user}"), format!("+{user}"));
    json!({"account": ACCOUNT, "envelope": {"sourceUuid": uuid, "sourceNumber": number, "dataMessage": message}})
}

async fn events(State(chat): State<Chat>) -> impl IntoResponse {
    let connection = chat.connect();
    chat.room().history.push("start");
    let events = stream::unfold(chat, move |chat| async move {
        let event = chat.next_event(connection).await?;
        let event = sse::Event::default().event("receive").data(event.to_string());
        Some((Ok::<_, Infallible>(event), chat))
    });
    Sse::new(events).keep_alive(sse::KeepAlive::new())
}

async fn call(State(chat): State<Chat>, Json(call): Json<Value>) -> Json<Value> {
    let params = &call["params"];
    let sent = match text(&params["message"]) {
        words if words.contains("Shield needs") || params.get("editTimestamp").is_some() => {
            chat.show(read(params)).await
        }
        words => {
            chat.room().tell_at_leisure(words);
            Ok(9000)
        }
    };
    let (key, value) = match sent {
        Ok(id) => ("result", json!({"timestamp": id, "results": [{"type": "SUCCESS"}]})),
        Err(Refusal::Limited) => {
            let limited = json!({"type": "RATE_LIMIT_FAILURE", "retryAfterSeconds": RETRY_AFTER});
            ("result", json!({"timestamp": 9001, "results": [limited]}))
        }
        Err(Refusal::Bad(why)) => ("error", json!({"code": -1, "message": why})),
    };
    Json(json!({"jsonrpc": "2.0", "id": call["id"], key: value}))
}

fn read(params: &Value) -> Result<Shown, String> {
    let message = text(&params["message"]);
    require(params["groupId"] == GROUP && params["account"] == ACCOUNT, "another chat")?;
    require(message.len() <= 2000, "it would be folded into an attachment")?;
    Ok(Shown {
        id: params["editTimestamp"].as_u64().unwrap_or(0) as usize,
        text: message.into(),
        buttons: Vec::new(),
        pings: items(&params["mention"]).iter().map(|range| text(range).into()).collect(),
    })
}
