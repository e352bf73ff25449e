//! `shield token`: works on the store itself, with or without the daemon.

use std::process::ExitCode;

use anyhow::{Context, ensure};
use jiff::{Span, Timestamp, tz::TimeZone};

use super::Global;
use crate::{
    admission::{Holder, OrgName, Role, tokens},
    store::Store,
    terminal::{self, say},
    workbench::token::{choose, record, summary},
};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Make a token and print it. Only its hash is kept, so it cannot be shown again
    Create {
        /// What it may do. Give several with commas
        #[arg(long, required = true, value_delimiter = ',', ignore_case = true)]
        role: Vec<Role>,
        /// The organisation that it acts for
        #[arg(long, default_value = "default")]
        org: OrgName,
        /// Whose it is, as the audit will say
        #[arg(long)]
        name: String,
        /// The only agent that an engine's token may speak for
        #[arg(long)]
        agent: Option<String>,
        /// The only user that an engine's token may speak for
        #[arg(long)]
        user: Option<String>,
        /// When it stops working: after a time such as 30d or 12h, or at one such as 2027-01-31T00:00:00Z
        #[arg(long, value_name = "WHEN", value_parser = expiry)]
        expires: Option<Timestamp>,
        /// Optional guardrails that all of its calls skip. Give several with commas
        #[arg(long, value_name = "NAMES", value_delimiter = ',')]
        disabled_guardrails: Vec<String>,
    },
    /// List the tokens, the revoked and expired included
    List {
        /// Only this organisation's
        #[arg(long)]
        org: Option<String>,
        /// Print one JSON object a line
        #[arg(long)]
        json: bool,
    },
    /// Stop a token from working, at once
    Revoke {
        /// Its id or its name, or the token itself
        #[arg(required_unless_present = "name", conflicts_with = "name")]
        token: Option<String>,
        /// Its name
        #[arg(long)]
        name: Option<String>,
        /// The organisation to look in
        #[arg(long)]
        org: Option<String>,
    },
}

pub(super) async fn run(command: Command, global: &Global) -> anyhow::Result<ExitCode> {
    let config = global.config()?;
    let store = Store::open(config.store_location()).await?;
    let of_org = async |org: Option<String>| {
        let mut all = tokens::list(&store).await?;
        all.retain(|token| org.as_ref().is_none_or(|org| *org == token.holder.org));
        anyhow::Ok(all)
    };
    match command {
        Command::Create { role, org, name, agent, user, expires, disabled_guardrails } => {
            let is_known = org == OrgName::default() || config.orgs.contains_key(&org);
            let holder = Holder {
                org: org.to_string(),
                name,
                roles: role,
                agent,
                user,
                disabled_guardrails,
            };
            say!(
                "{}",
                tokens::create(config.store_location(), &store, holder, expires).await?.expose()
            )?;
            if !is_known {
                eprintln!(
                    "warning: the config's `orgs` does not name `{org}`, so it has the top level's policy \
                     and limits, and no chat channels\n  help: check its spelling, or add it to `orgs`"
                );
            }
            record(&config, &store).await;
        }
        Command::List { org, json } => {
            for token in of_org(org).await? {
                say!("{}", if json { terminal::json(&token)? } else { summary(&token) })?;
            }
        }
        Command::Revoke { token, name, org } => {
            let wanted: String = token.into_iter().chain(name).collect();
            let token = choose(of_org(org).await?, &wanted)?;
            tokens::revoke(config.store_location(), &store, &token.id).await?;
            say!("Revoked `{}` of `{}`.", terminal::line(&token.holder.name), token.holder.org)?;
            record(&config, &store).await;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn expiry(text: &str) -> anyhow::Result<Timestamp> {
    let now = Timestamp::now();
    let after = |span: Span| {
        now.to_zoned_datetime(TimeZone::UTC).checked_add(span).map(|end| end.timestamp())
    };
    let end = text.parse().or_else(|_| text.parse().and_then(after)).ok();
    let end = end
        .context("expected a length such as 30d or 12h, or a time such as 2027-01-31T00:00:00Z")?;
    ensure!(end > now, "that is not in the future");
    Ok(end)
}
