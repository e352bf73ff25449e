//! Slack's Web API and Socket Mode.

use std::time::Duration;

use async_trait::async_trait;
use http::Method;
use reqwest::RequestBuilder;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::{sync::Mutex, time::Instant};
use url::Url;

use super::{
    api::{self, Api, escape, list, text},
    config::{self, Id, Mentions, Opened, User},
    message::{Message, Page},
    service::{Failure, Line, Press, Service},
    socket::{Frame, Socket},
};
use crate::{approval::Approval, secret::Secret};

/// How long a group's members are believed, so that a run of presses does not meet the rate limit.
const MEMBERS_LAST: Duration = Duration::from_secs(10);
/// Slack may decode these even in plain text, and would then show another command than the one to run.
const ENTITIES: &[(&str, &str)] =
    &[("&amp;", r"\u{26}amp;"), ("&lt;", r"\u{26}lt;"), ("&gt;", r"\u{26}gt;")];
/// The errors that are about Slack or the token, and not about the call.
const OUTAGES: [&str; 7] = [
    "internal_error",
    "fatal_error",
    "service_unavailable",
    "request_timeout",
    "invalid_auth",
    "token_revoked",
    "account_inactive",
];

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    bot_token_env: String,
    app_token_env: String,
    channel_id: Id,
    #[serde(default)]
    users: Vec<User>,
    #[serde(default)]
    user_groups: Vec<Id>,
    /// The ids of user groups or users, or `here` or `channel`.
    #[serde(default)]
    mention: Mentions,
    #[serde(default, deserialize_with = "config::some_url")]
    base_url: Option<Url>,
}

struct Slack {
    api: Api,
    bot_token: Secret,
    app_token: Secret,
    channel: String,
    mentions: String,
    groups: Vec<Group>,
}

struct Group {
    id: String,
    /// With the time that they were looked up.
    members: Mutex<Option<(Instant, Vec<String>)>>,
}

pub(super) fn open(config: &Config) -> anyhow::Result<Opened> {
    let app_token = Secret::from_env("app_token_env", &config.app_token_env)?;
    let mentions = config.mention.0.iter().map(|id| match id.trim_start_matches('@') {
        everyone @ ("here" | "channel") => format!("<!{everyone}>"),
        group if group.starts_with('S') => format!("<!subteam^{group}>"),
        user => format!("<@{user}>"),
    });
    let group = |id: &Id| Group { id: id.0.clone(), members: Mutex::new(None) };
    Ok(Opened {
        users: match config.user_groups.is_empty() {
            true => config::listed(&config.users)?,
            false => config.users.clone(),
        },
        destination: config.channel_id.0.clone(),
        sole_token: Some(app_token.clone()),
        signer: None,
        service: Box::new(Slack {
            api: Api::new(config.base_url.as_ref(), "https://slack.com/api")?,
            bot_token: Secret::from_env("bot_token_env", &config.bot_token_env)?,
            app_token,
            channel: config.channel_id.0.clone(),
            mentions: mentions.collect::<Vec<_>>().join(" "),
            groups: config.user_groups.iter().map(group).collect(),
        }),
    })
}

#[async_trait]
impl Service for Slack {
    fn page(&self) -> Page {
        Page { room: 3000, spelt: ENTITIES, hint: "" }
    }

    async fn check(&self) -> Result<String, Failure> {
        let bot = self.call("auth.test", json!({})).await?;
        // A URL that is never opened takes no presses from the daemon.
        self.socket_url().await?;
        for group in &self.groups {
            self.members(group).await?;
        }
        let team = text(&bot, "/team").ok_or_else(|| Failure::lacking("team"))?;
        Ok(format!("both tokens work in {}", Failure::quote(team)))
    }

    async fn receive(&self, line: &Line) -> Result<(), Failure> {
        let mut socket = Socket::open(&self.api, &self.socket_url().await?).await?;
        while let Frame::Json(frame) = socket.next().await? {
            if let Some(id) = text(&frame, "/envelope_id") {
                socket.send(json!({"envelope_id": id})).await?;
            }
            match (text(&frame, "/type"), text(&frame, "/reason")) {
                (Some("hello"), _) => line.raise(),
                (Some("disconnect"), Some("link_disabled")) => {
                    return Err(Failure::Down("Socket Mode is turned off for the app".into()));
                }
                (Some("disconnect"), _) => return Ok(()),
                _ => {}
            }
            if let Some(press) = frame.get("payload").and_then(press) {
                line.pass(press).await?;
            }
        }
        Err(Failure::Down("its socket closed".into()))
    }

    async fn post(&self, _: &Approval, message: &Message) -> Result<String, Failure> {
        let post = json!({
            "channel": self.channel, "text": self.headline(message), "blocks": self.blocks(message),
            "unfurl_links": false, "unfurl_media": false,
        });
        let reply = self.call("chat.postMessage", post).await?;
        let (channel, ts) = text(&reply, "/channel")
            .zip(text(&reply, "/ts"))
            .ok_or_else(|| Failure::lacking("ts"))?;
        Ok(format!("{channel}/{ts}"))
    }

    async fn edit(&self, _: &Approval, id: &str, message: &Message) -> Result<(), Failure> {
        let (channel, ts) = id.split_once('/').unzip();
        let update = json!({
            "channel": channel, "ts": ts, "text": self.headline(message), "blocks": self.blocks(message),
        });
        self.call("chat.update", update).await.map(drop)
    }

    async fn reply(&self, press: &Press, words: &str, _: bool) -> Result<(), Failure> {
        let reply = json!({"channel": press.reply_to, "user": press.user, "text": escape(words)});
        self.call("chat.postEphemeral", reply).await.map(drop)
    }

    async fn groups_of(&self, user: &str) -> Result<Vec<String>, Failure> {
        let mut groups = Vec::new();
        for group in &self.groups {
            if self.members(group).await?.iter().any(|member| member == user) {
                groups.push(group.id.clone());
            }
        }
        Ok(groups)
    }
}

impl Slack {
    async fn call(&self, method: &str, body: Value) -> Result<Value, Failure> {
        send(self.api.request(Method::POST, method).json(&body), method, &self.bot_token).await
    }

    async fn socket_url(&self) -> Result<String, Failure> {
        let method = "apps.connections.open";
        let request = self.api.request(Method::POST, method).json(&json!({}));
        let reply = send(request, method, &self.app_token).await?;
        text(&reply, "/url").map(Into::into).ok_or_else(|| Failure::lacking("url"))
    }

    async fn members(&self, group: &Group) -> Result<Vec<String>, Failure> {
        let mut known = group.members.lock().await;
        if let Some((_, members)) = known.as_ref().filter(|(at, _)| at.elapsed() < MEMBERS_LAST) {
            return Ok(members.clone());
        }
        let method = "usergroups.users.list";
        let request = self.api.request(Method::GET, method).query(&[("usergroup", &group.id)]);
        let reply = send(request, method, &self.bot_token).await?;
        let members = list(&reply, "/users").iter().filter_map(Value::as_str).map(Into::into);
        Ok(known.insert((Instant::now(), members.collect())).1.clone())
    }

    /// What a notification shows. It is markup, so it holds nothing of the action.
    fn headline(&self, message: &Message) -> String {
        match message.asks() && !self.mentions.is_empty() {
            true => format!("{} {}", self.mentions, escape(&message.heading)),
            false => escape(&message.heading),
        }
    }

    fn blocks(&self, message: &Message) -> Vec<Value> {
        let plain = |text: &str| json!({"type": "plain_text", "text": text, "emoji": false});
        let section = |text: Value| json!({"type": "section", "text": text});
        let own = |text: String| section(json!({"type": "mrkdwn", "text": text}));
        let mut blocks = vec![own(self.headline(message))];
        blocks.extend((!message.body.is_empty()).then(|| section(plain(&message.body))));
        blocks.extend((!message.footer.is_empty()).then(|| own(escape(&message.footer))));
        if message.asks() {
            let buttons: Vec<_> = (message.buttons.iter())
                .map(|button| {
                    json!({
                        "type": "button", "text": plain(&button.label), "action_id": button.data,
                        "value": button.data, "style": if button.approves { "primary" } else { "danger" },
                    })
                })
                .collect();
            blocks.push(json!({
                "type": "input", "block_id": "note", "optional": true, "label": plain("Note to the agent"),
                "element": {"type": "plain_text_input", "action_id": "note", "max_length": 2000},
            }));
            blocks.push(json!({"type": "actions", "elements": buttons}));
        }
        blocks
    }
}

/// Most failures come as HTTP 200.
async fn send(request: RequestBuilder, method: &str, token: &Secret) -> Result<Value, Failure> {
    let reply = api::call(request.bearer_auth(token.expose())).await?;
    if reply.get("ok") == Some(&Value::Bool(true)) {
        return Ok(reply);
    }
    let error = text(&reply, "/error").ok_or_else(|| Failure::lacking("`ok`"))?;
    let why = format!("{method}: {}", Failure::quote(error));
    Err(match error {
        "ratelimited" | "rate_limited" => Failure::Limited(api::USUAL_WAIT),
        error if OUTAGES.contains(&error) => Failure::Down(why),
        _ => Failure::Refused(why),
    })
}

fn press(payload: &Value) -> Option<Press> {
    text(payload, "/type").filter(|kind| *kind == "block_actions")?;
    let (user, channel) = (text(payload, "/user/id")?, text(payload, "/channel/id")?);
    let message = format!("{channel}/{}", text(payload, "/message/ts")?);
    let data = text(payload, "/actions/0/value")?;
    let press = Press::of_button(user.into(), message, data, channel.into())?;
    Some(Press { note: text(payload, "/state/values/note/note/value").map(Into::into), ..press })
}
