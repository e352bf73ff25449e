//! Signal, through the HTTP daemon of signal-cli. It has no buttons: people reply or react.

use std::time::Duration;

use anyhow::bail;
use async_trait::async_trait;
use http::Method;
use serde::Deserialize;
use serde_json::{Map, Value, json};
use tokio::time::timeout;
use url::Url;

use super::{
    api::{self, Api, LONGEST_REPLY, list, number, text},
    config::{self, Id, Mentions, Opened, User},
    message::{Message, Page},
    service::{Failure, Line, Press, Service},
};
use crate::approval::Approval;

/// signal-cli sends a keep-alive every 15 seconds.
const QUIET: Duration = Duration::from_secs(40);

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The number that Shield sends from.
    account: Id,
    account_uuid: Option<Id>,
    group_id: Option<Id>,
    recipient: Option<Id>,
    users: Vec<User>,
    /// Numbers or UUIDs.
    #[serde(default)]
    mention: Mentions,
    #[serde(default, deserialize_with = "config::some_url")]
    base_url: Option<Url>,
}

struct Signal {
    api: Api,
    config: Config,
    /// The parameter of `send` that names the chat.
    chat: (&'static str, Value),
}

pub(super) fn open(config: &Config) -> anyhow::Result<Opened> {
    let (destination, chat) = match (&config.group_id, &config.recipient) {
        (Some(Id(group)), None) => (group, ("groupId", json!(group))),
        (None, Some(Id(recipient))) => (recipient, ("recipient", json!([recipient]))),
        _ => bail!("it needs one chat\n  help: set either `group_id` or `recipient`"),
    };
    let api = Api::new(config.base_url.as_ref(), "http://localhost:8080")?;
    Ok(Opened {
        users: config::listed(&config.users)?,
        destination: destination.clone(),
        sole_token: None,
        signer: None,
        service: Box::new(Signal { api, config: config.clone(), chat }),
    })
}

#[async_trait]
impl Service for Signal {
    fn page(&self) -> Page {
        let hint =
            "Reply to this message with a number, or with: deny NOTE. 👍 is 1, and 👎 denies.\n";
        // Past 2,000 bytes Signal folds a message away into an attachment.
        Page { room: 1950, spelt: &[], hint }
    }

    async fn check(&self) -> Result<String, Failure> {
        api::call(self.api.request(Method::GET, "api/v1/check")).await?;
        Ok("signal-cli answers".into())
    }

    async fn receive(&self, line: &Line) -> Result<(), Failure> {
        let silent = |_| Failure::Down("its event stream is silent".into());
        let events = self.api.client.get(self.api.url("api/v1/events"));
        let events = events.query(&[("account", &self.config.account.0)]).send();
        let mut events = timeout(QUIET, events).await.map_err(silent)??.error_for_status()?;
        line.raise();
        let mut unread = Vec::new();
        while let Some(chunk) = timeout(QUIET, events.chunk()).await.map_err(silent)?? {
            for piece in chunk.split_inclusive(|byte| *byte == b'\n') {
                unread.extend_from_slice(piece);
                if unread.ends_with(b"\n") {
                    let event = std::mem::take(&mut unread);
                    if let Some(press) = event.strip_prefix(b"data:").and_then(|it| self.press(it))
                    {
                        line.pass(press).await?;
                    }
                }
            }
            if unread.len() > LONGEST_REPLY {
                return Err(Failure::Down("it sent an event longer than 4 MiB".into()));
            }
        }
        Err(Failure::Down("its event stream ended".into()))
    }

    async fn post(&self, _: &Approval, message: &Message) -> Result<String, Failure> {
        let mentioned: &[String] = if message.asks() { &self.config.mention.0 } else { &[] };
        // Each `@` is shown as the name of whoever its range is given to.
        let ranges = mentioned.iter().enumerate().map(|(n, who)| format!("{}:1:{who}", 2 * n));
        let ranges = (!mentioned.is_empty()).then(|| ("mention", ranges.collect::<Value>()));
        self.send(&plain(message, &vec!["@"; mentioned.len()].join(" ")), ranges).await
    }

    async fn edit(&self, _: &Approval, id: &str, message: &Message) -> Result<(), Failure> {
        let edited = ("editTimestamp", json!(id.parse::<i64>().ok()));
        self.send(&plain(message, ""), Some(edited)).await.map(drop)
    }

    async fn reply(&self, _: &Press, words: &str, _: bool) -> Result<(), Failure> {
        self.send(words, None).await.map(drop)
    }
}

impl Signal {
    /// Returns the timestamp that names the message. In a group, reaching one member is enough.
    async fn send(&self, message: &str, more: Option<(&str, Value)>) -> Result<String, Failure> {
        let usual = [
            ("account", json!(self.config.account.0)),
            ("message", json!(message)),
            self.chat.clone(),
        ];
        let params: Map<_, _> =
            usual.into_iter().chain(more).map(|(key, value)| (key.to_owned(), value)).collect();
        let call = json!({"jsonrpc": "2.0", "id": 1, "method": "send", "params": params});
        let reply = api::call(self.api.request(Method::POST, "api/v1/rpc").json(&call)).await?;
        let results =
            [list(&reply, "/result/results"), list(&reply, "/error/data/response/results")];
        let results = results.concat();
        let first = |kind| results.iter().find(|result| text(result, "/type") == Some(kind));
        if let (Some(_), Some(sent)) = (first("SUCCESS"), number(&reply, "/result/timestamp")) {
            return Ok(sent.to_string());
        }
        if let Some(limited) = first("RATE_LIMIT_FAILURE") {
            let seconds = limited.get("retryAfterSeconds").and_then(Value::as_u64);
            return Err(Failure::Limited(seconds.map_or(api::USUAL_WAIT, Duration::from_secs)));
        }
        let why = text(&reply, "/error/message").or_else(|| text(results.first()?, "/type"));
        Err(Failure::Down(Failure::quote(why.unwrap_or("the message reached nobody"))))
    }

    fn press(&self, data: &[u8]) -> Option<Press> {
        let event: Value = serde_json::from_slice(data).ok()?;
        let envelope = event.get("envelope")?;
        let message = envelope.get("dataMessage")?;
        if text(message, "/groupInfo/groupId") != self.config.group_id.as_ref().map(|id| &*id.0) {
            return None;
        }
        let (target, words) = match message.get("reaction").filter(|it| !it.is_null()) {
            Some(reaction) if reaction.get("isRemove") == Some(&Value::Bool(true)) => return None,
            Some(reaction) => {
                let words = match text(reaction, "/emoji")?.chars().next()? {
                    '👍' => "approve",
                    '👎' => "deny",
                    _ => return None,
                };
                (self.own_message(reaction, "/targetSentTimestamp", "/targetAuthor")?, words)
            }
            None => (
                self.own_message(message.get("quote")?, "/id", "/author")?,
                text(message, "/message")?,
            ),
        };
        let ids = ["/sourceUuid", "/sourceNumber"].map(|pointer| text(envelope, pointer));
        let is_listed = |id: &&str| self.config.users.iter().any(|user| user.id.0 == *id);
        let mut ids = ids.into_iter().flatten();
        let user = ids.clone().find(is_listed).or_else(|| ids.next())?;
        Press::of_reply(user.into(), target, words, String::new())
    }

    /// The id of the message that was answered, if Shield wrote it. A sender chooses its own timestamps,
    /// so anyone could give a harmless message that of a prompt, and collect a 👍 on it.
    fn own_message(&self, target: &Value, timestamp: &str, author: &str) -> Option<String> {
        let is = |field: &str, own: Option<&Id>| {
            own.is_some_and(|own| text(target, &format!("{author}{field}")) == Some(&own.0))
        };
        let is_own = is("Number", Some(&self.config.account))
            || is("Uuid", self.config.account_uuid.as_ref());
        number(target, timestamp).filter(|_| is_own).map(|sent| sent.to_string())
    }
}

fn plain(message: &Message, mentions: &str) -> String {
    message.join(mentions, str::to_owned, |body| format!("\n{body}\n"))
}
