//! Any other service, by Standard Webhooks: signed events go out, and signed answers come back.

use std::time::Duration;

use async_trait::async_trait;
use http::{HeaderMap, StatusCode};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::json;
use sha2::{Digest, Sha256};
use shield_core::{mask, names::new_id};
use subtle::ConstantTimeEq;
use url::Url;

use super::{
    answers::Rebuff,
    api,
    config::{self, Mentions, Opened, User},
    message::{Message, Page},
    service::{Failure, Line, Press, Service},
};
use crate::{
    approval::{Answer, Approval, Status, wording},
    net::outbound,
    webhook::Signer,
};

const TIMEOUT: Duration = Duration::from_secs(15);
/// Keeps an event under the 20 kB that receivers are told to expect.
const LONGEST_PROMPT: usize = 18_000;
const TOLERANCE_SECONDS: u64 = 300;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    #[serde(deserialize_with = "shield_core::setting::http_url")]
    url: Url,
    secret_env: String,
    users: Vec<User>,
    /// Passed on as they are.
    #[serde(default)]
    mention: Mentions,
}

/// The body of the answer route. The request's id is in it, so that the signature covers that too.
#[derive(Deserialize)]
pub(super) struct SignedAnswer {
    pub id: String,
    pub user: String,
    #[serde(flatten)]
    pub answer: Answer,
}

struct Webhook {
    config: Config,
    signer: Signer,
    client: reqwest::Client,
}

#[derive(Serialize)]
struct Event<'a, T> {
    #[serde(rename = "type")]
    kind: &'a str,
    timestamp: Timestamp,
    #[serde(flatten)]
    more: serde_json::Value,
    data: T,
}

pub(super) fn open(config: &Config) -> anyhow::Result<Opened> {
    let signer = Signer::from_env("secret_env", &config.secret_env)?;
    let client = outbound::client(&config.url)?;
    Ok(Opened {
        users: config::listed(&config.users)?,
        // A URL can hold a key.
        destination: hex::encode(Sha256::digest(config.url.as_str())),
        sole_token: None,
        signer: Some(signer.clone()),
        service: Box::new(Webhook { config: config.clone(), signer, client }),
    })
}

/// Whether an event can hold all of a request.
pub(super) fn fits(approval: &Approval) -> bool {
    approval.prompt.action.len() <= LONGEST_PROMPT
        && serde_json::to_vec(&approval.prompt).is_ok_and(|json| json.len() <= LONGEST_PROMPT)
}

/// An answer that the holder of the secret signed just now. A replay finds its request settled.
pub(super) fn read_answer(
    signer: &Signer,
    headers: &HeaderMap,
    body: &[u8],
) -> Result<SignedAnswer, Rebuff> {
    let header = |name| headers.get(name).and_then(|it| it.to_str().ok()).ok_or(Rebuff::Unsigned);
    let sent: i64 = header("webhook-timestamp")?.parse().map_err(|_| Rebuff::Unsigned)?;
    let expected = signer.sign(header("webhook-id")?, sent, body);
    let matches = |signature: &str| bool::from(signature.as_bytes().ct_eq(expected.as_bytes()));
    let is_fresh = sent.abs_diff(Timestamp::now().as_second()) <= TOLERANCE_SECONDS;
    if !is_fresh || !header("webhook-signature")?.split(' ').any(matches) {
        return Err(Rebuff::Unsigned);
    }
    serde_json::from_slice(body)
        .map_err(|why| Rebuff::Unreadable(mask::text(&why.to_string()).into()))
}

#[async_trait]
impl Service for Webhook {
    /// Wide enough for any request that [`fits`] to be one message.
    fn page(&self) -> Page {
        Page { room: 16 * LONGEST_PROMPT, spelt: &[], hint: "" }
    }

    fn lay_out(&self, approval: &Approval, link: &str) -> Option<Vec<Message>> {
        fits(approval).then(|| self.page().whole(approval, link))?
    }

    async fn check(&self) -> Result<String, Failure> {
        self.send(&new_id(), "approval.ping", json!({}), json!({})).await?;
        Ok(format!("{} took a signed ping", self.config.url.origin().ascii_serialization()))
    }

    /// Answers come by the answer route, so there is no connection to hold.
    async fn receive(&self, line: &Line) -> Result<(), Failure> {
        self.check().await?;
        line.raise();
        std::future::pending().await
    }

    async fn post(&self, approval: &Approval, message: &Message) -> Result<String, Failure> {
        self.tell(approval, message, message.can_approve()).await?;
        Ok(approval.id.clone())
    }

    async fn edit(&self, approval: &Approval, _: &str, message: &Message) -> Result<(), Failure> {
        self.tell(approval, message, false).await
    }

    /// The answer route replies by itself.
    async fn reply(&self, _: &Press, _: &str, _: bool) -> Result<(), Failure> {
        Ok(())
    }
}

impl Webhook {
    async fn tell(
        &self,
        approval: &Approval,
        message: &Message,
        whole: bool,
    ) -> Result<(), Failure> {
        let Approval { id, status, expires_at, answer, prompt, .. } = approval;
        let (kind, more) = match status {
            Status::Pending if !message.asks() => {
                ("voted", json!({"outcome": wording::outcome(approval)}))
            }
            Status::Pending => {
                let mention = &self.config.mention.0;
                ("pending", json!({"complete": whole, "link": message.link, "mention": mention}))
            }
            _ => ("settled", json!({"outcome": wording::outcome(approval)})),
        };
        // Each vote is an event of its own.
        let nth =
            if kind == "voted" { format!("-{}", approval.votes.len()) } else { String::new() };
        let (event, kind) = (format!("{id}-{kind}{nth}"), format!("approval.{kind}"));
        if whole {
            return self.send(&event, &kind, more, approval).await;
        }
        let brief = json!({
            "id": id, "status": status, "expires_at": expires_at, "answer": answer,
            "action_type": prompt.action_type, "rule": prompt.rule, "agent": prompt.agent,
            "quorum": prompt.quorum, "votes": approval.votes,
        });
        self.send(&event, &kind, more, brief).await
    }

    async fn send(
        &self,
        id: &str,
        kind: &str,
        more: serde_json::Value,
        data: impl Serialize + Send,
    ) -> Result<(), Failure> {
        let body = serde_json::to_string(&Event { kind, timestamp: Timestamp::now(), more, data });
        let body = body.map_err(|error| Failure::Refused(error.to_string()))?;
        let request = self.client.post(self.config.url.clone()).timeout(TIMEOUT);
        let reply = self.signer.post(request, &format!("msg_{id}"), body).send().await?;
        let status = reply.status();
        if status == StatusCode::GONE {
            return Err(Failure::Ended(status.to_string()));
        }
        match api::read(reply).await {
            // Standard Webhooks retries every status, but a body that is too large stays so.
            Err(Failure::Refused(why)) if status != StatusCode::PAYLOAD_TOO_LARGE => {
                Err(Failure::Down(why))
            }
            result => result.map(drop),
        }
    }
}
