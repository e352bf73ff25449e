//! `shield token`: works on the store itself, with or without the daemon.

use std::process::ExitCode;

use anyhow::bail;

use super::Global;
use crate::{
    admission::{
        Credential, Holder, OrgName, Role,
        tokens::{self, Token},
    },
    store::Store,
    terminal::{self, say},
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
    },
    /// List the tokens, the revoked included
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
        Command::Create { role, org, name, agent, user } => {
            let holder = Holder { org: org.to_string(), name, roles: role, agent, user };
            say!("{}", tokens::create(config.store_location(), &store, holder).await?.expose())?;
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
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// `wanted` may be a token, so no error quotes it.
fn choose(mut tokens: Vec<Token>, wanted: &str) -> anyhow::Result<Token> {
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

fn summary(Token { id, holder, created_at, revoked_at, .. }: &Token) -> String {
    let roles: Vec<_> = holder.roles.iter().map(ToString::to_string).collect();
    let mut line = format!(
        "{id}  {:<12} {:<20} {:<9} created {created_at:.0}",
        holder.org,
        holder.name,
        roles.join(",")
    );
    line.extend(holder.agent.as_ref().map(|agent| format!(", for the agent {agent}")));
    line.extend(holder.user.as_ref().map(|user| format!(", for the user {user}")));
    line.extend(revoked_at.map(|at| format!(", revoked {at:.0}")));
    terminal::line(&line).into_owned()
}
