//! A scripted Slack Web API and Socket Mode.

use axum::{
    Json, Router,
    extract::{
        Path, RawQuery, State, WebSocketUpgrade,
        ws::{Message, WebSocket},
    },
    response::{IntoResponse, Response},
    routing::{any, get},
};
use http::{HeaderMap, StatusCode};
use serde_json::{Value, json};

use super::chat::{
    Chat, Press, RETRY_AFTER, Refusal, Shown, items, matches, require, unescape, within,
};
use crate::approvals::text;

pub const BOT_TOKEN: &str = "xoxb-test";
pub const APP_TOKEN: &str = "xapp-test";

pub async fn start() -> Chat {
    let open = async |State(chat): State<Chat>, upgrade: WebSocketUpgrade| {
        upgrade.on_upgrade(|socket| converse(chat, socket))
    };
    let routes = Router::new().route("/socket", get(open)).route("/api/{method}", any(call));
    Chat::start("slack", routes, event).await
}

fn event(press: &Press) -> Value {
    json!({"type": "interactive", "envelope_id": press.number.to_string(), "payload": {
        "type": "block_actions", "user": {"id": format!("U{}", press.user)}, "team": {"id": "T1"},
        "channel": {"id": "C1"}, "message": {"ts": format!("{}.000100", press.message)},
        "actions": [{"action_id": press.data, "value": press.data}],
        "state": {"values": {"note": {"note": {"value": press.note}}}},
    }})
}

async fn converse(chat: Chat, mut socket: WebSocket) {
    let connection = chat.connect();
    chat.room().history.push("start");
    let mut outgoing = Some(json!({"type": "hello"}));
    loop {
        if let Some(frame) = outgoing.take()
            && socket.send(Message::text(frame.to_string())).await.is_err()
        {
            return;
        }
        tokio::select! {
            event = chat.next_event(connection) => match event {
                None => return,
                event => outgoing = event,
            },
            frame = socket.recv() => match frame {
                Some(Ok(Message::Text(ack))) => {
                    let ack: Value = serde_json::from_str(ack.as_str()).unwrap();
                    chat.room().acknowledge(text(&ack["envelope_id"]).parse().unwrap());
                }
                Some(Ok(_)) => {}
                _ => return,
            },
        }
    }
}

async fn call(
    State(chat): State<Chat>,
    Path(method): Path<String>,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
    body: String,
) -> Response {
    let body: Value = serde_json::from_str(&body).unwrap_or_default();
    let token = if method == "apps.connections.open" { APP_TOKEN } else { BOT_TOKEN };
    let failed = |error: &str| json!({"ok": false, "error": error});
    Json(match method.as_str() {
        _ if headers["authorization"] != format!("Bearer {token}") => failed("invalid_auth"),
        "auth.test" => json!({"ok": true, "team": "Acme"}),
        "apps.connections.open" => {
            json!({"ok": true, "url": format!("{}/socket", chat.url().replace("http", "ws"))})
        }
        "usergroups.users.list" if query.as_deref() == Some("usergroup=S1") => {
            json!({"ok": true, "users": ["U3"]})
        }
        "chat.postEphemeral" => {
            chat.room().tell(&unescape(text(&body["text"])));
            json!({"ok": true})
        }
        "chat.postMessage" | "chat.update" => match chat.show(read(&body)).await {
            Ok(id) => json!({"ok": true, "channel": "C1", "ts": format!("{id}.000100")}),
            Err(Refusal::Bad(why)) => failed(&why),
            Err(Refusal::Limited) => {
                let wait = [("retry-after", RETRY_AFTER.to_string())];
                return (StatusCode::TOO_MANY_REQUESTS, wait).into_response();
            }
        },
        _ => failed("unknown_method"),
    })
    .into_response()
}

fn read(body: &Value) -> Result<Shown, String> {
    let id = body["ts"].as_str().map_or(0, |ts| ts.replace(".000100", "").parse().unwrap());
    require(body["channel"] == "C1", "channel_not_found")?;
    require(id > 0 || body["unfurl_links"] == false, "links would unfurl")?;
    let blocks = items(&body["blocks"]);
    require((1..=50).contains(&blocks.len()), "invalid_blocks")?;
    require(body["blocks"].to_string().chars().count() < 13_000, "msg_blocks_too_long")?;
    let (mut lines, mut buttons) = (Vec::new(), Vec::new());
    let mut pings = matches("<[!@][^>]*>", &within(&body["text"], 4000)?);
    for block in blocks {
        if block["type"] == "section" {
            let section = within(&block["text"]["text"], 3000)?;
            if block["text"]["type"] == "mrkdwn" {
                pings.extend(matches("<[!@][^>]*>", &section));
            }
            lines.push(unescape(&section));
        }
        require(items(&block["elements"]).len() <= 25, "invalid_blocks")?;
        for button in items(&block["elements"]) {
            within(&button["action_id"], 255)?;
            buttons.push((within(&button["text"]["text"], 75)?, within(&button["value"], 2000)?));
        }
    }
    pings.dedup();
    Ok(Shown { id, text: lines.join("\n"), buttons, pings })
}
