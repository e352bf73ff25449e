//! Approvers in Telegram, Slack, Discord and Signal, or behind a webhook.
//!
//! A [`Service`](service::Service) speaks one protocol and decides nothing. The [`driver`] does the rest
//! for all of them: it holds the [`lease`], [`relay`]s requests out and takes [`answers`] in. Each
//! channel has a task and a listener of its own, so none waits for another.

mod answers;
mod api;
mod config;
mod discord;
mod driver;
mod lease;
mod ledger;
mod message;
mod relay;
mod service;
mod signal;
mod slack;
mod socket;
mod telegram;
mod webhook;

use std::sync::Arc;

pub(crate) use answers::Rebuff;
use anyhow::{Context, anyhow, ensure};
pub(crate) use config::{Config, ConsoleUrl, Settings};
use futures_util::future::join_all;
use tokio_util::sync::CancellationToken;

use self::{config::Channel, driver::Driver};
use crate::approval::{Approval, Approvals};

/// The channels of every organisation.
pub(crate) struct Channels(Vec<Arc<Channel>>);

/// How one channel fared in [`check`].
pub(crate) struct ChannelCheck {
    /// Such as `slack`, or `slack of acme`.
    pub name: String,
    /// What was found, or what is wrong.
    pub result: anyhow::Result<String>,
}

impl Channels {
    /// Reads the secrets that the config names. Nothing is called yet.
    pub fn new(settings: &Settings<'_>) -> anyhow::Result<Self> {
        let mut channels = Vec::<Arc<Channel>>::new();
        for (name, channel) in config::channels(settings) {
            let channel = channel.with_context(|| format!("the channel {name} cannot start"))?;
            for other in &channels {
                ensure!(
                    !channel.clashes_with(other),
                    "the channels {} and {name} would take each other's answers\n  \
                     help: give each organisation one channel of a kind, with a bot of its own",
                    other.name
                );
            }
            channels.push(Arc::new(channel));
        }
        Ok(Self(channels))
    }

    pub fn start(&self, approvals: &Approvals, stopping: &CancellationToken) {
        for channel in &self.0 {
            let driver = Driver::new(channel.clone(), approvals.clone());
            tokio::spawn(stopping.clone().run_until_cancelled_owned(driver.run()));
        }
    }

    /// After a clean stop, lets other replicas take over without waiting for the leases to run out.
    pub async fn hand_over(&self, approvals: &Approvals) {
        let leases = self.0.iter().filter_map(|channel| lease::Lease::new(approvals, &channel.key));
        for lease in leases.collect::<Vec<_>>() {
            lease.release().await;
        }
    }

    /// Takes an answer that was posted to the answer route of `org`'s webhook. Any replica can.
    pub async fn answer_by_webhook(
        &self,
        approvals: &Approvals,
        org: &str,
        headers: &http::HeaderMap,
        body: &[u8],
    ) -> Result<Approval, Rebuff> {
        let mut own = self.0.iter().filter(|channel| channel.org == org);
        let found = own.find_map(|channel| Some((channel, channel.signer.as_ref()?)));
        let (channel, signer) = found.ok_or(Rebuff::Unsigned)?;
        let answer = webhook::read_answer(signer, headers, body)?;
        Driver::new(channel.clone(), approvals.clone()).take_signed(answer).await
    }
}

/// Tries every channel's credentials and destination. It posts to no chat, and takes no connection
/// from a daemon that is running.
pub(crate) async fn check(settings: &Settings<'_>) -> Vec<ChannelCheck> {
    join_all(config::channels(settings).into_iter().map(|(name, channel)| async move {
        let result = match channel {
            Ok(channel) => channel.service.check().await.map_err(|why| {
 anyhow!("{why}\n  help: check its keys and secrets against the steps in docs/channels.md")
}),
            Err(error) => Err(error),
        };
        ChannelCheck { name, result }
    }))
    .await
}
