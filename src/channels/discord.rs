//! Discord's REST API and gateway.

use std::time::Duration;

use async_trait::async_trait;
use http::{Method, header};
use reqwest::RequestBuilder;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::{
    sync::Mutex,
    time::{Instant, MissedTickBehavior, interval_at},
};
use url::Url;

use super::{
    api::{self, Api, number, text},
    config::{self, Mentions, Opened, User},
    message::{Message, Page},
    service::{Failure, Line, Press, Service},
    socket::{Frame, Socket},
};
use crate::{approval::Approval, secret::Secret};

const USER_AGENT: &str = concat!("DiscordBot (shield, ", env!("CARGO_PKG_VERSION"), ")");
/// Past 1,000 identifies in a day Discord resets the token. These allow about 500.
const IDENTIFY_EVERY: Duration = Duration::from_secs(180);
const IDENTIFY_BURST: u32 = 20;
/// Starts the data of the button that asks for a note. The rest is that of Deny.
const NOTE: &str = "note ";

// The gateway's opcodes.
const DISPATCH: i64 = 0;
const HEARTBEAT: i64 = 1;
const IDENTIFY: i64 = 2;
const RESUME: i64 = 6;
const RECONNECT: i64 = 7;
const INVALID_SESSION: i64 = 9;
const HEARTBEAT_ACK: i64 = 11;

// The replies to an interaction.
const REPLY: u8 = 4;
const ACKNOWLEDGE: u8 = 6;
const FORM: u8 = 9;

// The flags of a message.
const NO_EMBEDS: u8 = 4;
const EPHEMERAL: u8 = 64;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    token_env: String,
    channel_id: u64,
    users: Vec<User>,
    /// The ids of roles.
    #[serde(default)]
    mention: Mentions,
    #[serde(default, deserialize_with = "config::some_url")]
    base_url: Option<Url>,
    gateway_url: Option<String>,
}

struct Discord {
    api: Api,
    token: Secret,
    channel: u64,
    roles: Vec<String>,
    /// None asks the API for it.
    gateway_url: Option<String>,
    gateway: Mutex<Gateway>,
}

/// What lasts from one connection to the next.
struct Gateway {
    /// The id of the session to resume, and the URL to resume it at.
    session: Option<(String, String)>,
    sequence: Option<i64>,
    identifies: Identifies,
}

/// Rations the starts of new sessions.
struct Identifies {
    /// When those so far are paid for, at one in each [`IDENTIFY_EVERY`].
    paid_at: Instant,
}

pub(super) fn open(config: &Config) -> anyhow::Result<Opened> {
    let token = Secret::from_env("token_env", &config.token_env)?;
    config.mention.0.iter().try_for_each(|role| config::numeric("mention", role))?;
    // The token goes to Discord's own gateway only if the API is Discord's too.
    let usual = config.base_url.is_none().then(|| "wss://gateway.discord.gg".to_owned());
    Ok(Opened {
        users: config::listed_by_number(&config.users)?,
        destination: config.channel_id.to_string(),
        sole_token: Some(token.clone()),
        signer: None,
        service: Box::new(Discord {
            api: Api::new(config.base_url.as_ref(), "https://discord.com/api/v10")?,
            token,
            channel: config.channel_id,
            roles: config.mention.0.clone(),
            gateway_url: config.gateway_url.clone().or(usual),
            gateway: Mutex::new(Gateway {
                session: None,
                sequence: None,
                identifies: Identifies::new(),
            }),
        }),
    })
}

#[async_trait]
impl Service for Discord {
    fn page(&self) -> Page {
        // Nothing escapes a fence inside a fence.
        Page { room: 1850, spelt: &[("```", r"\u{60}\u{60}\u{60}")], hint: "" }
    }

    async fn check(&self) -> Result<String, Failure> {
        let app = api::call(self.request(Method::GET, "applications/@me")).await?;
        if text(&app, "/interactions_endpoint_url").is_some_and(|url| !url.is_empty()) {
            let why = "the app has an interactions endpoint URL, which takes its presses; clear it";
            return Err(Failure::Down(why.into()));
        }
        api::call(self.request(Method::GET, &format!("channels/{}", self.channel))).await?;
        Ok(format!("the bot can see the channel {}", self.channel))
    }

    async fn receive(&self, line: &Line) -> Result<(), Failure> {
        let mut gateway = self.gateway.lock().await;
        let (mut socket, period) = self.connect(&mut gateway).await?;
        let mut beats = interval_at(Instant::now() + period.mul_f64(rand::random()), period);
        beats.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut is_answered = true;
        loop {
            let frame = tokio::select! {
                biased;
                frame = socket.next() => frame?,
                _ = beats.tick() => {
                    if !std::mem::take(&mut is_answered) {
                        return Err(Failure::Down("its gateway missed a heartbeat".into()));
                    }
                    socket.send(json!({"op": HEARTBEAT, "d": gateway.sequence})).await?;
                    continue;
                }
            };
            let frame = gateway.opened(frame)?;
            gateway.sequence = number(&frame, "/s").or(gateway.sequence);
            match number(&frame, "/op") {
                Some(DISPATCH) => self.dispatch(&frame, &mut gateway, line).await?,
                Some(HEARTBEAT) => {
                    socket.send(json!({"op": HEARTBEAT, "d": gateway.sequence})).await?;
                }
                Some(HEARTBEAT_ACK) => is_answered = true,
                Some(RECONNECT) => return Ok(()),
                Some(INVALID_SESSION) => {
                    if frame.get("d") != Some(&Value::Bool(true)) {
                        gateway.session = None;
                    }
                    return Err(Failure::Down("its gateway ended the session".into()));
                }
                _ => {}
            }
        }
    }

    async fn post(&self, _: &Approval, message: &Message) -> Result<String, Failure> {
        let post = self.request(Method::POST, &format!("channels/{}/messages", self.channel));
        let reply = api::call(post.json(&self.content(message))).await?;
        text(&reply, "/id").map(Into::into).ok_or_else(|| Failure::lacking("id"))
    }

    async fn edit(&self, _: &Approval, id: &str, message: &Message) -> Result<(), Failure> {
        let edit = self.request(Method::PATCH, &format!("channels/{}/messages/{id}", self.channel));
        api::call(edit.json(&self.content(message))).await.map(drop)
    }

    async fn defer(&self, press: &Press) -> Result<(), Failure> {
        api::call(self.callback(&press.reply_to, &json!({"type": ACKNOWLEDGE}))).await.map(drop)
    }

    async fn reply(&self, press: &Press, words: &str, deferred: bool) -> Result<(), Failure> {
        let content = format!("`{}`", words.replace('`', "'"));
        let data =
            json!({"content": content, "flags": EPHEMERAL, "allowed_mentions": {"parse": []}});
        let request = match press.reply_to.split_once(' ').filter(|_| deferred) {
            Some((_, follow_up)) => self.request(Method::POST, follow_up).json(&data),
            None => self.callback(&press.reply_to, &json!({"type": REPLY, "data": data})),
        };
        api::call(request).await.map(drop)
    }
}

impl Discord {
    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        (self.api.request(method, path))
            .header(header::AUTHORIZATION, format!("Bot {}", self.token.expose()))
            .header(header::USER_AGENT, USER_AGENT)
    }

    /// `reply_to` is the path of an interaction's callback and that of its follow-ups, with a space between.
    fn callback(&self, reply_to: &str, body: &Value) -> RequestBuilder {
        let path = reply_to.split_once(' ').map_or(reply_to, |(callback, _)| callback);
        self.request(Method::POST, path).json(body)
    }

    /// Resumes the session or starts one, and returns the time between heartbeats.
    async fn connect(&self, gateway: &mut Gateway) -> Result<(Socket, Duration), Failure> {
        let url = match (&gateway.session, &self.gateway_url) {
            (Some((_, url)), _) | (None, Some(url)) => url.clone(),
            (None, None) => {
                let reply = api::call(self.request(Method::GET, "gateway")).await?;
                text(&reply, "/url").ok_or_else(|| Failure::lacking("url"))?.into()
            }
        };
        if gateway.session.is_none() && !gateway.identifies.has_room() {
            return Err(Failure::Limited(IDENTIFY_EVERY));
        }
        let url = format!("{}/?v=10&encoding=json", url.trim_end_matches('/'));
        // A session that cannot be reached is given up, since its server may be gone for good.
        let opened = Socket::open(&self.api, &url).await;
        let mut socket = opened.inspect_err(|_| gateway.session = None)?;
        let hello = gateway.opened(socket.next().await?)?;
        let period = number(&hello, "/d/heartbeat_interval").and_then(|ms| u32::try_from(ms).ok());
        let period = period.filter(|ms| *ms > 0).ok_or_else(|| Failure::lacking("heartbeat"))?;
        let token = self.token.expose();
        let greeting = match &gateway.session {
            Some((id, _)) => {
                json!({"op": RESUME, "d": {"token": token, "session_id": id, "seq": gateway.sequence}})
            }
            None => {
                gateway.sequence = None;
                gateway.identifies.spend();
                let client =
                    json!({"os": std::env::consts::OS, "browser": "shield", "device": "shield"});
                json!({"op": IDENTIFY, "d": {"token": token, "intents": 0, "properties": client}})
            }
        };
        socket.send(greeting).await?;
        Ok((socket, Duration::from_millis(period.into())))
    }

    async fn dispatch(
        &self,
        frame: &Value,
        gateway: &mut Gateway,
        line: &Line,
    ) -> Result<(), Failure> {
        match text(frame, "/t") {
            Some("READY") => {
                let session =
                    text(frame, "/d/session_id").zip(text(frame, "/d/resume_gateway_url"));
                gateway.session = session.map(|(id, url)| (id.into(), url.into()));
                line.raise();
            }
            Some("RESUMED") => line.raise(),
            Some("INTERACTION_CREATE") => {
                if let Some(press) = frame.get("d").and_then(|event| self.press(event)) {
                    line.pass(press).await?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// The button that asks for a note is no press yet: it opens a form, and sending that is one.
    fn press(&self, event: &Value) -> Option<Press> {
        let (id, token) = (text(event, "/id")?, text(event, "/token")?);
        let mut reply_to = format!("interactions/{id}/{token}/callback");
        if let Some(app) = text(event, "/application_id") {
            reply_to = format!("{reply_to} webhooks/{app}/{token}");
        }
        let data = text(event, "/data/custom_id")?;
        if let Some(deny) = data.strip_prefix(NOTE) {
            let opening = self.callback(&reply_to, &note_form(deny));
            tokio::spawn(async move {
                if let Err(why) = api::call(opening).await {
                    tracing::warn!(%why, "Discord did not open the form for a note");
                }
            });
            return None;
        }
        let user = text(event, "/member/user/id").or_else(|| text(event, "/user/id"))?;
        let press =
            Press::of_button(user.into(), text(event, "/message/id")?.into(), data, reply_to)?;
        let note = text(event, "/data/components/0/component/value").map(Into::into);
        Some(Press { note, ..press })
    }

    fn content(&self, message: &Message) -> Value {
        let roles: &[String] = if message.asks() { &self.roles } else { &[] };
        let mentions: Vec<_> = roles.iter().map(|role| format!("<@&{role}>")).collect();
        let content =
            message.join(&mentions.join(" "), str::to_owned, |body| format!("```\n{body}\n```"));
        let button = |style: u8, label: &str, data: &str| json!({"type": 2, "style": style, "label": label, "custom_id": data});
        let (mut approving, mut denying) = (Vec::new(), Vec::new());
        for it in &message.buttons {
            if it.approves {
                approving.push(button(3, &it.label, &it.data));
            } else {
                denying.push(button(4, &it.label, &it.data));
                denying.push(button(4, "Deny with a note", &format!("{NOTE}{}", it.data)));
            }
        }
        let rows = approving.chunks(5).chain(denying.chunks(5));
        let rows: Vec<_> = rows.map(|row| json!({"type": 1, "components": row})).collect();
        json!({
            "content": content, "flags": NO_EMBEDS, "components": rows,
            "allowed_mentions": {"parse": [], "roles": roles},
        })
    }
}

impl Gateway {
    /// A frame's JSON, or what its close code means.
    fn opened(&mut self, frame: Frame) -> Result<Value, Failure> {
        let code = match frame {
            Frame::Json(json) => return Ok(json),
            Frame::Closed(None) => return Err(Failure::Down("its gateway closed".into())),
            Frame::Closed(Some(code)) => code,
        };
        let why = format!("its gateway closed with the code {code}");
        Err(match code {
            4004 => Failure::Ended(format!("{why}: the token is wrong")),
            4010..=4014 => Failure::Ended(why),
            4003 | 4007 | 4009 => {
                self.session = None;
                Failure::Down(why)
            }
            _ => Failure::Down(why),
        })
    }
}

impl Identifies {
    fn new() -> Self {
        Self { paid_at: Instant::now() }
    }

    fn has_room(&self) -> bool {
        self.paid_at.saturating_duration_since(Instant::now()) <= IDENTIFY_EVERY * IDENTIFY_BURST
    }

    fn spend(&mut self) {
        self.paid_at = self.paid_at.max(Instant::now()) + IDENTIFY_EVERY;
    }
}

fn note_form(deny: &str) -> Value {
    let input = json!({"type": 4, "custom_id": "note", "style": 2, "max_length": 2000});
    let field = json!({"type": 18, "label": "Note to the agent", "component": input});
    json!({"type": FORM, "data": {"custom_id": deny, "title": "Deny", "components": [field]}})
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_day_of_failing_sessions_uses_half_of_discords_allowance() {
        let (mut identifies, mut used) = (Identifies::new(), 0);
        for _minute in 0..24 * 60 {
            while identifies.has_room() {
                identifies.spend();
                used += 1;
            }
            tokio::time::advance(Duration::from_secs(60)).await;
        }
        assert_eq!(used, 500);
    }
}
