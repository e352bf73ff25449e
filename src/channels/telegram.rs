//! Telegram's Bot API, by long polling.

use std::{
    sync::atomic::{AtomicI64, Ordering},
    time::Duration,
};

use async_trait::async_trait;
use http::Method;
use serde::Deserialize;
use serde_json::{Value, json};
use url::Url;

use super::{
    api::{self, Api, escape, list, number, text},
    config::{self, Mentions, Opened, User},
    message::{Message, Page},
    service::{Failure, Line, Press, Service},
};
use crate::{
    approval::{Approval, wording},
    secret::Secret,
};

const POLL_SECONDS: u64 = 25;
/// A toast holds 200 characters, and an abridged one says so in the rest.
const TOAST: usize = 170;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    token_env: String,
    chat_id: i64,
    users: Vec<User>,
    /// Usernames.
    #[serde(default)]
    mention: Mentions,
    #[serde(default, deserialize_with = "config::some_url")]
    base_url: Option<Url>,
}

struct Telegram {
    api: Api,
    token: Secret,
    chat: i64,
    mentions: String,
    /// The first update that has not been passed on.
    offset: AtomicI64,
}

pub(super) fn open(config: &Config) -> anyhow::Result<Opened> {
    let token = Secret::from_env("token_env", &config.token_env)?;
    let mentions = config.mention.0.iter().map(|name| format!("@{}", name.trim_start_matches('@')));
    Ok(Opened {
        users: config::listed_by_number(&config.users)?,
        destination: config.chat_id.to_string(),
        sole_token: Some(token.clone()),
        signer: None,
        service: Box::new(Telegram {
            api: Api::new(config.base_url.as_ref(), "https://api.telegram.org")?,
            token,
            chat: config.chat_id,
            mentions: mentions.collect::<Vec<_>>().join(" "),
            offset: AtomicI64::new(0),
        }),
    })
}

#[async_trait]
impl Service for Telegram {
    fn page(&self) -> Page {
        Page { room: 3700, spelt: &[], hint: "To deny with a note, reply: deny NOTE\n" }
    }

    async fn check(&self) -> Result<String, Failure> {
        let bot = self.call("getMe", json!({})).await?;
        self.call("getChat", json!({"chat_id": self.chat})).await?;
        let hook = self.call("getWebhookInfo", json!({})).await?;
        if text(&hook, "/result/url").is_some_and(|url| !url.is_empty()) {
            let why =
                "the bot has a webhook, which takes its presses; remove it with deleteWebhook";
            return Err(Failure::Down(why.into()));
        }
        let name = text(&bot, "/result/username").ok_or_else(|| Failure::lacking("username"))?;
        Ok(format!("@{} can see the chat {}", Failure::quote(name), self.chat))
    }

    async fn receive(&self, line: &Line) -> Result<(), Failure> {
        // The first poll returns at once, which shows that polling works.
        let mut seconds = 0;
        loop {
            let poll = json!({
                "offset": self.offset.load(Ordering::Relaxed), "timeout": seconds,
                "allowed_updates": ["callback_query", "message"],
            });
            let poll = self.request("getUpdates", &poll).timeout(Duration::from_secs(seconds + 10));
            let reply = api::call(poll).await?;
            reply.get("result").ok_or_else(|| Failure::lacking("updates"))?;
            line.raise();
            for update in list(&reply, "/result") {
                let id =
                    number(update, "/update_id").ok_or_else(|| Failure::lacking("update_id"))?;
                if let Some(press) = press(update) {
                    line.pass(press).await?;
                }
                self.offset.store(id.saturating_add(1), Ordering::Relaxed);
            }
            seconds = POLL_SECONDS;
        }
    }

    async fn post(&self, _: &Approval, message: &Message) -> Result<String, Failure> {
        let reply = self.call("sendMessage", self.content(message, None)).await?;
        let id = number(&reply, "/result/message_id").ok_or_else(|| Failure::lacking("id"))?;
        Ok(format!("{}/{id}", self.chat))
    }

    async fn edit(&self, _: &Approval, id: &str, message: &Message) -> Result<(), Failure> {
        let id = id.split_once('/').and_then(|(_, id)| id.parse().ok());
        self.call("editMessageText", self.content(message, id)).await.map(drop)
    }

    async fn reply(&self, press: &Press, words: &str, _: bool) -> Result<(), Failure> {
        let (method, reply) = match press.request {
            Some(_) => (
                "answerCallbackQuery",
                json!({
                    "callback_query_id": press.reply_to, "text": wording::abridged(words, TOAST),
                    "show_alert": true,
                }),
            ),
            None => {
                let to = json!({"message_id": press.reply_to.parse::<i64>().ok()});
                let words = format!("<code>{}</code>", escape(words));
                let reply = json!({
                    "chat_id": self.chat, "text": words, "parse_mode": "HTML", "reply_parameters": to,
                });
                ("sendMessage", reply)
            }
        };
        self.call(method, reply).await.map(drop)
    }
}

impl Telegram {
    fn request(&self, method: &str, body: &Value) -> reqwest::RequestBuilder {
        self.api.request(Method::POST, &format!("bot{}/{method}", self.token.expose())).json(body)
    }

    async fn call(&self, method: &str, body: Value) -> Result<Value, Failure> {
        api::call(self.request(method, &body)).await
    }

    /// Outside `<pre>` Telegram makes mentions, commands and links even of escaped text.
    fn content(&self, message: &Message, edited: Option<i64>) -> Value {
        let html =
            message.join(&self.mentions, escape, |body| format!("<pre>{}</pre>", escape(body)));
        let rows: Vec<_> = (message.buttons.iter())
            .map(|button| json!([{"text": button.label, "callback_data": button.data}]))
            .collect();
        let mut content = json!({
            "chat_id": self.chat, "text": html, "parse_mode": "HTML",
            "link_preview_options": {"is_disabled": true}, "reply_markup": {"inline_keyboard": rows},
        });
        if let (Some(fields), Some(id)) = (content.as_object_mut(), edited) {
            fields.insert("message_id".into(), id.into());
        }
        content
    }
}

fn press(update: &Value) -> Option<Press> {
    let user = |from: &Value| Some(number(from, "/from/id")?.to_string());
    let id = |message: &Value| {
        Some(format!("{}/{}", number(message, "/chat/id")?, number(message, "/message_id")?))
    };
    if let Some(query) = update.get("callback_query") {
        let (message, reply_to) = (id(query.get("message")?)?, text(query, "/id")?.into());
        return Press::of_button(user(query)?, message, text(query, "/data")?, reply_to);
    }
    let reply = update.get("message")?;
    let reply_to = number(reply, "/message_id")?.to_string();
    Press::of_reply(
        user(reply)?,
        id(reply.get("reply_to_message")?)?,
        text(reply, "/text")?,
        reply_to,
    )
}
