//! What the driver asks of a service, and what a service hands back.

use std::time::Duration;

use async_trait::async_trait;
use shield_core::mask;
use tokio::sync::{mpsc, watch};

use super::message::{Message, Page};
use crate::{
    approval::{Approval, wording},
    store::StoreError,
    terminal,
};

/// One service's protocol.
#[async_trait]
pub(super) trait Service: Send + Sync {
    fn page(&self) -> Page;

    /// The messages that show all of a request, or None if it is too long.
    fn lay_out(&self, approval: &Approval, link: &str) -> Option<Vec<Message>> {
        self.page().whole(approval, link)
    }

    /// Tries the credentials and the destination without disturbing a connection, and says what it found.
    async fn check(&self) -> Result<String, Failure>;

    /// Connects, raises the line, and passes presses down it. `Ok` asks for a routine reconnection.
    async fn receive(&self, line: &Line) -> Result<(), Failure>;

    /// Returns the id by which a [`Press`] will name the message.
    async fn post(&self, approval: &Approval, message: &Message) -> Result<String, Failure>;

    async fn edit(&self, approval: &Approval, id: &str, message: &Message) -> Result<(), Failure>;

    /// Says that a reply to a press is on its way, where the service has a deadline for one.
    async fn defer(&self, _press: &Press) -> Result<(), Failure> {
        Ok(())
    }

    /// Tells whoever pressed what came of it.
    async fn reply(&self, press: &Press, words: &str, deferred: bool) -> Result<(), Failure>;

    /// The groups in the config that a user is in.
    async fn groups_of(&self, _user: &str) -> Result<Vec<String>, Failure> {
        Ok(Vec::new())
    }
}

/// Why a call to a service failed. No variant holds a URL or a token.
#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    /// The same call may work later.
    #[error("{0}")]
    Down(String),
    #[error("rate-limited for {}", wording::span(*.0))]
    Limited(Duration),
    /// The service is there, and will not take this call.
    #[error("{0}")]
    Refused(String),
    /// The service asked never to be called again as it was.
    #[error("{0}")]
    Ended(String),
    #[error("the store failed: {0}")]
    Store(#[from] StoreError),
}

/// A press of a button, or a reply or a reaction that stands for one.
#[derive(Debug)]
pub(super) struct Press {
    /// The id that the service vouches for. Never a display name.
    pub user: String,
    pub message: String,
    /// The request that a button claims to be about. Typed answers claim none.
    pub request: Option<String>,
    pub choice: Choice,
    pub note: Option<String>,
    /// What the service needs to reply to it.
    pub reply_to: String,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Choice {
    /// An index into the request's offers, and on into its rules.
    Offer(usize),
    Deny,
}

/// Joins a service's connection to the driver.
pub(super) struct Line {
    is_up: watch::Sender<bool>,
    presses: mpsc::Sender<Press>,
}

impl Failure {
    /// A service's own words, made fit for a log or a terminal.
    pub fn quote(words: &str) -> String {
        terminal::line(&wording::abridged(&mask::text(words), 300)).into_owned()
    }

    pub fn lacking(what: &str) -> Self {
        Self::Down(format!("its reply has no {what}"))
    }
}

impl Press {
    /// From the data of a [`Button`](super::message::Button).
    pub fn of_button(user: String, message: String, data: &str, reply_to: String) -> Option<Self> {
        let (request, choice) = data.split_once(':')?;
        let choice = match choice {
            "deny" => Choice::Deny,
            index => Choice::Offer(index.parse().ok()?),
        };
        Some(Self { user, message, request: Some(request.into()), choice, note: None, reply_to })
    }

    /// From a reply such as `2`, `approve` or `deny use staging`. None for any other talk: only a
    /// denial may go on, so that "approve nothing yet" approves nothing.
    pub fn of_reply(user: String, message: String, text: &str, reply_to: String) -> Option<Self> {
        let (word, rest) = text.trim().split_once(char::is_whitespace).unwrap_or((text.trim(), ""));
        let choice = match (word.trim_end_matches([':', ',', '.']).to_lowercase().as_str(), rest) {
            ("deny", _) => Choice::Deny,
            ("approve", "") => Choice::Offer(0),
            (number, "") if number.len() <= 2 => {
                Choice::Offer(number.parse::<usize>().ok()?.checked_sub(1)?)
            }
            _ => return None,
        };
        Some(Self { user, message, request: None, choice, note: Some(rest.into()), reply_to })
    }
}

impl Line {
    pub fn new(presses: mpsc::Sender<Press>) -> Self {
        Self { is_up: watch::Sender::new(false), presses }
    }

    /// Says that presses can now arrive.
    pub fn raise(&self) {
        self.is_up.send_replace(true);
    }

    /// Returns whether it was up.
    pub fn lower(&self) -> bool {
        self.is_up.send_replace(false)
    }

    pub async fn until(&self, up: bool) {
        // It cannot fail, since the sender is in `self`.
        drop(self.is_up.subscribe().wait_for(|is_up| *is_up == up).await);
    }

    pub async fn pass(&self, press: Press) -> Result<(), Failure> {
        self.presses.send(press).await.map_err(|_| Failure::Down("the channel is closing".into()))
    }
}
