//! A scripted Discord REST API and gateway.

use axum::{
    Json, Router,
    extract::{
        State, WebSocketUpgrade,
        ws::{CloseFrame, Message, WebSocket},
    },
    response::{IntoResponse, Response},
    routing::get,
};
use http::{HeaderMap, Method, StatusCode, Uri};
use serde_json::{Value, json};

use super::chat::{
    Chat, Mood, Press, RETRY_AFTER, Refusal, Shown, items, matches, require, within,
};
use crate::approvals::text;

pub const TOKEN: &str = "discord-test-token";

pub async fn start() -> Chat {
    let open = async |State(chat): State<Chat>, upgrade: WebSocketUpgrade| {
        upgrade.on_upgrade(|socket| converse(chat, socket))
    };
    Chat::start("discord", Router::new().route("/", get(open)).fallback(call), event).await
}

/// With a note, it is the sending of the form.
fn event(press: &Press) -> Value {
    let form = press.note.map(|note| json!([{"type": 18, "component": {"value": note}}]));
    json!({"op": 0, "t": "INTERACTION_CREATE", "s": press.number + 1, "d": {
        "id": press.number.to_string(), "token": "once", "application_id": "5",
        "type": if form.is_some() { 5 } else { 3 }, "channel_id": "77",
        "message": {"id": press.message.to_string()}, "member": {"user": {"id": press.user.to_string()}},
        "data": {"custom_id": press.data, "components": form},
    }})
}

async fn converse(chat: Chat, mut socket: WebSocket) {
    let (connection, mut has_session) = (chat.connect(), false);
    let is_deaf = chat.room().mood == Mood::Deaf;
    let interval = if is_deaf { 500 } else { 10_000 };
    let mut outgoing = Some(json!({"op": 10, "d": {"heartbeat_interval": interval}}));
    loop {
        if let Some(frame) = outgoing.take() {
            let message = match frame["close"].as_u64() {
                Some(code) => {
                    Message::Close(Some(CloseFrame { code: code as u16, reason: "".into() }))
                }
                None => Message::text(frame.to_string()),
            };
            if socket.send(message).await.is_err() {
                return;
            }
        }
        tokio::select! {
            event = chat.next_event(connection), if has_session => match event {
                None => return,
                event => outgoing = event,
            },
            frame = socket.recv() => match frame {
                Some(Ok(Message::Text(frame))) => {
                    let reply = respond(&chat, &serde_json::from_str(frame.as_str()).unwrap());
                    has_session |= reply["op"] == 0;
                    outgoing = Some(reply).filter(|reply| !(is_deaf && reply["op"] == 11));
                }
                Some(Ok(_)) => {}
                _ => return,
            },
        }
    }
}

fn respond(chat: &Chat, frame: &Value) -> Value {
    let (url, data) = (chat.url().replace("http", "ws"), &frame["d"]);
    let (what, reply) = match frame["op"].as_u64() {
        Some(1) => return json!({"op": 11}),
        _ if data["token"] != TOKEN => ("refusal", json!({"close": 4004})),
        Some(2) if data["intents"].is_u64() && data["properties"].is_object() => {
            let session = json!({"session_id": "s", "resume_gateway_url": url});
            ("start", json!({"op": 0, "t": "READY", "s": 1, "d": session}))
        }
        Some(6) if data["session_id"] == "s" && data["seq"].is_u64() => {
            ("resume", json!({"op": 0, "t": "RESUMED"}))
        }
        _ => ("refusal", json!({"close": 4002})),
    };
    chat.room().history.push(what);
    reply
}

async fn call(
    State(chat): State<Chat>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
    body: String,
) -> Response {
    let body: Value = serde_json::from_str(&body).unwrap_or_default();
    let failed = |status, why: &str| (status, Json(json!({"message": why}))).into_response();
    if headers["authorization"] != format!("Bot {TOKEN}")
        || !headers["user-agent"].as_bytes().starts_with(b"DiscordBot (")
    {
        return failed(StatusCode::UNAUTHORIZED, "401: Unauthorized");
    }
    let path: Vec<_> = uri.path().split('/').skip(2).collect();
    let id = match (method.as_str(), path.as_slice()) {
        ("GET", ["gateway"]) => {
            return Json(json!({"url": chat.url().replace("http", "ws")})).into_response();
        }
        ("GET", ["applications", "@me"] | ["channels", "77"]) => return "{}".into_response(),
        ("POST", ["interactions", press, "once", "callback"]) => {
            return callback(&chat, press.parse().unwrap(), &body).into_response();
        }
        ("POST", ["webhooks", "5", "once"]) => return tell(&chat, &body).into_response(),
        ("POST", ["channels", "77", "messages"]) => 0,
        ("PATCH", ["channels", "77", "messages", id]) => id.parse().unwrap(),
        _ => return failed(StatusCode::NOT_FOUND, "Unknown Channel"),
    };
    match chat.show(read(id, &body)).await {
        Ok(id) => Json(json!({"id": id.to_string()})).into_response(),
        Err(Refusal::Bad(why)) => failed(StatusCode::BAD_REQUEST, &why),
        Err(Refusal::Limited) => {
            let wait = Json(json!({"retry_after": RETRY_AFTER as f64 + 0.1}));
            (StatusCode::TOO_MANY_REQUESTS, wait).into_response()
        }
    }
}

fn callback(chat: &Chat, press: usize, body: &Value) -> StatusCode {
    if !chat.room().acknowledge(press) {
        chat.room().give_up(press);
        return StatusCode::NOT_FOUND;
    }
    match body["type"].as_u64() {
        Some(4) => return tell(chat, &body["data"]),
        Some(6) => chat.room().history.push("deferral"),
        Some(9) => chat.room().tell(&format!("a form for {}", text(&body["data"]["custom_id"]))),
        _ => {}
    }
    StatusCode::NO_CONTENT
}

fn tell(chat: &Chat, message: &Value) -> StatusCode {
    if message["flags"] != 64 {
        chat.room().fault("a reply is shown to everyone");
    }
    chat.room().tell(text(&message["content"]));
    StatusCode::NO_CONTENT
}

fn read(id: usize, body: &Value) -> Result<Shown, String> {
    let content = within(&body["content"], 2000)?;
    require([0, 2].contains(&content.matches("```").count()), "the text leaves its fence")?;
    let allowed = &body["allowed_mentions"];
    let may_ping = |ping: &String| {
        allowed["parse"] != json!([])
            || items(&allowed["roles"]).iter().any(|role| *ping == format!("<@&{}>", text(role)))
    };
    let pings = matches(r"@everyone|<@&?\d+>", &content).into_iter().filter(may_ping).collect();
    let mut buttons = Vec::new();
    for row in items(&body["components"]) {
        require((1..=5).contains(&items(&row["components"]).len()), "not 1 to 5 buttons in a row")?;
        for button in items(&row["components"]) {
            buttons.push((within(&button["label"], 80)?, within(&button["custom_id"], 100)?));
        }
    }
    Ok(Shown { id, text: content, buttons, pings })
}
