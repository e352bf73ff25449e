//! Finds a token by what an operator typed, and audits a command's change to the tokens.

use std::sync::Arc;

use anyhow::{bail, ensure};
use jiff::Timestamp;

use crate::{
    admission::{
        Credential,
        tokens::{self, Token},
    },
    audit::{self, Audit, Keyring},
    config::Config,
    store::Store,
    terminal,
};

/// The audit chain that commands write to, as each daemon does to its own.
const COMMANDS_CHAIN: &str = "commands";

/// Puts the change into the audit if this command has the audit's key. Otherwise the daemon does.
pub(crate) async fn record(config: &Config, store: &Store) {
    let record = async {
        // The key is settled by the first daemon, whose environment may not be this one.
        ensure!(audit::is_started(store).await?, "no daemon has used this store yet");
        let keys = Arc::new(Keyring::load(&config.state_dir)?);
        let audit = Audit::open(store.clone(), keys, COMMANDS_CHAIN.into()).await?;
        Ok(tokens::audit_changes(store, &audit).await?)
    };
    if let Err(why) = record.await {
        tracing::debug!("the daemon will audit this change: {why:#}");
    }
}

/// `wanted` may be a token, so no error quotes it.
pub(crate) fn choose(mut tokens: Vec<Token>, wanted: &str) -> anyhow::Result<Token> {
    let credential = Credential::of(wanted);
    tokens.retain(|token| {
        token.id == wanted || token.holder.name == wanted || token.credential == credential
    });
    if tokens.iter().any(|token| token.revoked_at.is_none()) {
        tokens.retain(|token| token.revoked_at.is_none());
    }
    match tokens.pop() {
        None => bail!(
            "there is no such token\n  help: see `shield token list`; one that lives in a file is revoked by replacing the file"
        ),
        Some(token) if tokens.is_empty() || token.revoked_at.is_some() => Ok(token),
        Some(last) => {
            let all: Vec<_> = tokens.iter().chain([&last]).map(summary).collect();
            bail!(
                "several tokens have that name, so none was revoked; give the id of one:\n{}",
                all.join("\n")
            )
        }
    }
}

/// A token on one line.
pub(crate) fn summary(token: &Token) -> String {
    let Token { id, holder, created_at, revoked_at, expires_at, last_used_at, .. } = token;
    let roles: Vec<_> = holder.roles.iter().map(ToString::to_string).collect();
    let mut line = format!(
        "{id}  {:<12} {:<20} {:<9} created {created_at:.0}",
        holder.org,
        holder.name,
        roles.join(",")
    );
    line.extend(holder.agent.as_ref().map(|agent| format!(", for the agent {agent}")));
    line.extend(holder.user.as_ref().map(|user| format!(", for the user {user}")));
    if !holder.disabled_guardrails.is_empty() {
        line += &format!(", skips {}", holder.disabled_guardrails.join(","));
    }
    line.extend(last_used_at.map(|at| format!(", last used {at:.0}")));
    let verb = |end| if end > Timestamp::now() { "expires" } else { "expired" };
    line.extend(expires_at.map(|end| format!(", {} {end:.0}", verb(end))));
    line.extend(revoked_at.map(|at| format!(", revoked {at:.0}")));
    terminal::line(&line).into_owned()
}
