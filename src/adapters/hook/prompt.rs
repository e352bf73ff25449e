//! When the user sends a prompt: the session learns which destinations the user has named.

use anyhow::Context;

use super::{agent, event::Event};
use crate::{adapters::daemon::Daemon, config::Config};

/// The prompt is never stopped. If this fails, the session only trusts less.
pub(super) async fn learn(event: &Event, config: &Config) -> anyhow::Result<()> {
    let Some(prompt) = event.users_prompt() else { return Ok(()) };
    let session = event.session().context("the event has no session")?;
    Daemon::open_or_start(config).await?.learn_prompt(&session, &agent(event), &prompt).await
}
