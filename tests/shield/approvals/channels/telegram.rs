//! A scripted Telegram Bot API.

use std::time::Duration;

use axum::{
    Json, Router,
    extract::{Path, State},
    routing::post,
};
use http::StatusCode;
use serde_json::{Value, json};

use super::chat::{
    Chat, Press, RETRY_AFTER, Refusal, Shown, items, matches, require, unescape, within,
};
use crate::approvals::text;

pub const TOKEN: &str = "42:telegram-test-token";
pub const CHAT: i64 = -1_009_876_543_210;

pub async fn start() -> Chat {
    Chat::start("telegram", Router::new().route("/{bot}/{method}", post(call)), event).await
}

fn event(press: &Press) -> Value {
    let (from, chat) = (json!({"id": press.user}), json!({"id": CHAT}));
    let message = json!({"message_id": press.message, "chat": chat});
    match press.note {
        Some(note) => json!({"update_id": press.number, "message": {
            "message_id": 9000, "from": from, "chat": chat, "reply_to_message": message,
            "text": format!("Deny: {note}"),
        }}),
        None => json!({"update_id": press.number, "callback_query": {
            "id": press.number.to_string(), "from": from, "message": message, "data": press.data,
        }}),
    }
}

async fn call(
    State(chat): State<Chat>,
    Path((bot, method)): Path<(String, String)>,
    Json(body): Json<Value>,
) -> (StatusCode, Json<Value>) {
    let result = match method.as_str() {
        _ if bot != format!("bot{TOKEN}") => Err((401, "Unauthorized".into())),
        "getMe" => Ok(json!({"username": "shield_bot"})),
        "getChat" if body["chat_id"] == CHAT => Ok(json!({"id": CHAT})),
        "getWebhookInfo" => Ok(json!({"url": ""})),
        "getUpdates" => updates(&chat, &body).await,
        "answerCallbackQuery" => tell(&chat, within(&body["text"], 200)),
        "sendMessage" if body.get("reply_parameters").is_some() => {
            tell(&chat, read(&body).map(|shown| shown.text))
        }
        "sendMessage" | "editMessageText" => match chat.show(read(&body)).await {
            Ok(id) => Ok(json!({"message_id": id})),
            Err(Refusal::Limited) => Err((429, "Too Many Requests".into())),
            Err(Refusal::Bad(why)) => Err((400, why)),
        },
        _ => Err((400, "Bad Request: chat not found".into())),
    };
    match result {
        Ok(result) => (StatusCode::OK, Json(json!({"ok": true, "result": result}))),
        Err((code, why)) => {
            let wait = (code == 429).then(|| json!({"retry_after": RETRY_AFTER}));
            let error =
                json!({"ok": false, "error_code": code, "description": why, "parameters": wait});
            (StatusCode::from_u16(code).unwrap(), Json(error))
        }
    }
}

fn tell(chat: &Chat, words: Result<String, String>) -> Result<Value, (u16, String)> {
    let mut room = chat.room();
    let words = words.map_err(|why| (400, room.fault(&why)))?;
    room.tell_at_leisure(&words);
    Ok(json!(true))
}

/// An update repeats until an offset passes it, and a second poller ends the first.
async fn updates(chat: &Chat, body: &Value) -> Result<Value, (u16, String)> {
    let (poll, offset) = (chat.connect(), body["offset"].as_u64());
    chat.room().events.retain(|update| update["update_id"].as_u64() >= offset);
    if body["timeout"] == 0 {
        chat.room().history.push("start");
    }
    let patience = Duration::from_secs(body["timeout"].as_u64().unwrap().min(50));
    match tokio::time::timeout(patience, chat.next_event(poll)).await {
        Ok(Some(update)) => {
            chat.room().events.push_front(update.clone());
            Ok(json!([update]))
        }
        Ok(None) => Err((409, "Conflict: terminated by other getUpdates request".into())),
        Err(_) => Ok(json!([])),
    }
}

fn read(body: &Value) -> Result<Shown, String> {
    require(body["chat_id"] == CHAT && body["parse_mode"] == "HTML", "another chat or mode")?;
    let html = text(&body["text"]);
    let blocks = regex::Regex::new("<pre>([^<>]*)</pre>|<code>([^<>]*)</code>").unwrap();
    let (outside, bare) = (blocks.replace_all(html, ""), blocks.replace_all(html, "$1$2"));
    let entities = matches("&(amp|lt|gt);", &bare).len();
    require(!bare.contains(['<', '>']) && entities == bare.matches('&').count(), "bad entities")?;
    let mut buttons = Vec::new();
    for button in items(&body["reply_markup"]["inline_keyboard"]).iter().flat_map(items) {
        let data = text(&button["callback_data"]);
        require((1..=64).contains(&data.len()), "BUTTON_DATA_INVALID")?;
        buttons.push((text(&button["text"]).into(), data.into()));
    }
    Ok(Shown {
        id: body["message_id"].as_u64().unwrap_or(0) as usize,
        text: within(&unescape(&bare).into(), 4096)?,
        buttons,
        pings: matches(r"@\w+", &outside),
    })
}
