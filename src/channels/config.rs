//! The `channels` of the config, and the channels that are made from them.

use std::fmt;

use anyhow::ensure;
use serde::{Deserialize, Deserializer, de};
use shield_core::names::DEFAULT_ORG;
use url::Url;

use super::{discord, service::Service, signal, slack, telegram, webhook};
use crate::{secret::Secret, webhook::Signer};

/// Each service leaves room for this many in a message.
const MOST_MENTIONS: usize = 5;

/// `approval.channels`, which are those of the organisation `default`, or `orgs.NAME.channels`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Config {
    telegram: Option<telegram::Config>,
    slack: Option<slack::Config>,
    discord: Option<discord::Config>,
    signal: Option<signal::Config>,
    webhook: Option<webhook::Config>,
}

/// The channels of every organisation, as the config has them.
pub(crate) struct Settings<'a> {
    /// Starts the links in prompts.
    pub console: String,
    pub by_org: Vec<(String, &'a Config)>,
}

/// Where approvers reach the console.
#[derive(Clone, Debug, Deserialize)]
#[serde(transparent)]
pub(crate) struct ConsoleUrl(#[serde(deserialize_with = "shield_core::setting::http_url")] pub Url);

/// One organisation's way to one service.
pub(super) struct Channel {
    pub org: String,
    /// Such as `slack`.
    pub kind: &'static str,
    /// For the log.
    pub name: String,
    /// Names it in the store. It changes with the destination, where the old messages are not.
    pub key: String,
    pub service: Box<dyn Service>,
    pub users: Vec<User>,
    /// Checks the answers that come by the answer route.
    pub signer: Option<Signer>,
    sole_token: Option<Secret>,
    console: String,
}

/// What a service makes of its part of the config.
pub(super) struct Opened {
    pub service: Box<dyn Service>,
    pub users: Vec<User>,
    /// The chat that it posts to. No secret.
    pub destination: String,
    /// A token that only one connection can use at a time.
    pub sole_token: Option<Secret>,
    pub signer: Option<Signer>,
}

/// Someone who may answer: an id, or `{id, name}`.
#[derive(Clone, Debug)]
pub(super) struct User {
    pub id: Id,
    /// Their name in the audit and in a rule's `approvers`.
    pub name: Option<Id>,
}

/// The id of a user, a group or a chat. It holds nothing that any service reads as markup.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Id(pub String);

/// Whom a prompt calls on.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(try_from = "Vec<Id>")]
pub(super) struct Mentions(pub Vec<String>);

/// Every channel in the config by its name, or why it cannot be made.
pub(super) fn channels(settings: &Settings) -> Vec<(String, anyhow::Result<Channel>)> {
    let Settings { console, by_org } = settings;
    let mut channels = Vec::new();
    for (org, config) in by_org {
        for (kind, opened) in config.open() {
            let name = if org == DEFAULT_ORG { kind.into() } else { format!("{kind} of {org}") };
            let channel = opened.map(|opened| Channel {
                org: org.clone(),
                kind,
                name: name.clone(),
                key: format!("{org} {kind} {}", opened.destination),
                service: opened.service,
                users: opened.users,
                signer: opened.signer,
                sole_token: opened.sole_token,
                console: console.clone(),
            });
            channels.push((name, channel));
        }
    }
    channels
}

impl Config {
    pub fn is_empty(&self) -> bool {
        matches!(
            self,
            Self { telegram: None, slack: None, discord: None, signal: None, webhook: None }
        )
    }

    fn open(&self) -> Vec<(&'static str, anyhow::Result<Opened>)> {
        let all = [
            ("telegram", self.telegram.as_ref().map(telegram::open)),
            ("slack", self.slack.as_ref().map(slack::open)),
            ("discord", self.discord.as_ref().map(discord::open)),
            ("signal", self.signal.as_ref().map(signal::open)),
            ("webhook", self.webhook.as_ref().map(webhook::open)),
        ];
        all.into_iter().filter_map(|(kind, opened)| Some((kind, opened?))).collect()
    }
}

impl Channel {
    /// The console's page for a request.
    pub fn link(&self, id: &str) -> String {
        format!("{}/#/pending/{id}", self.console)
    }

    pub fn clashes_with(&self, other: &Self) -> bool {
        let tokens = self.sole_token.as_ref().zip(other.sole_token.as_ref());
        self.name == other.name || tokens.is_some_and(|(own, its)| own.matches(its.expose()))
    }
}

/// The `users` of a channel. Without any, it would count as a listener that can never answer.
pub(super) fn listed(users: &[User]) -> anyhow::Result<Vec<User>> {
    ensure!(!users.is_empty(), "nobody may answer\n  help: list their ids under `users`");
    Ok(users.to_vec())
}

/// Like [`listed`], where ids are numbers. A handle will not do, since it can pass to someone else.
pub(super) fn listed_by_number(users: &[User]) -> anyhow::Result<Vec<User>> {
    users.iter().try_for_each(|user| numeric("users", &user.id.0))?;
    listed(users)
}

pub(super) fn numeric(key: &str, id: &str) -> anyhow::Result<()> {
    ensure!(
        id.parse::<u64>().is_ok(),
        "`{key}`: `{id}` is not a number\n  help: give the numeric id, not a name"
    );
    Ok(())
}

/// Reads an `http` or `https` URL that has a default.
pub(super) fn some_url<'de, D: Deserializer<'de>>(reader: D) -> Result<Option<Url>, D::Error> {
    shield_core::setting::http_url(reader).map(Some)
}

impl TryFrom<String> for Id {
    type Error = &'static str;

    fn try_from(id: String) -> Result<Self, Self::Error> {
        let id = id.trim();
        let is_plain = |c: char| c.is_alphanumeric() || "+-_.@=/".contains(c);
        if id.is_empty() || id.len() > 64 || !id.chars().all(is_plain) {
            return Err("expected up to 64 letters, digits and `+-_.@=/`, with no spaces");
        }
        Ok(Self(id.into()))
    }
}

impl TryFrom<Vec<Id>> for Mentions {
    type Error = String;

    fn try_from(ids: Vec<Id>) -> Result<Self, String> {
        if ids.len() > MOST_MENTIONS {
            return Err(format!("a prompt can mention at most {MOST_MENTIONS}"));
        }
        Ok(Self(ids.into_iter().map(|id| id.0).collect()))
    }
}

impl<'de> Deserialize<'de> for User {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Named {
            id: Id,
            name: Option<Id>,
        }

        struct Either;

        impl<'de> de::Visitor<'de> for Either {
            type Value = User;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a user's id, or `{id, name}`")
            }

            fn visit_str<E: de::Error>(self, id: &str) -> Result<User, E> {
                Ok(User { id: Id::try_from(id.to_owned()).map_err(E::custom)?, name: None })
            }

            fn visit_map<M: de::MapAccess<'de>>(self, map: M) -> Result<User, M::Error> {
                let Named { id, name } =
                    Named::deserialize(de::value::MapAccessDeserializer::new(map))?;
                Ok(User { id, name })
            }
        }

        // Asked for as text, so that a phone number keeps its `+`.
        reader.deserialize_str(Either)
    }
}
