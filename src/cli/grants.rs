//! `shield grants`: the answers that are remembered.

use std::process::ExitCode;

use reqwest::Method;

use super::Global;
use crate::{
    adapters::daemon,
    approval::{Grant, wording},
    terminal::{self, say},
};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// List the grants in force, and what each covers
    List {
        /// Print each grant as one line of JSON
        #[arg(long)]
        json: bool,
    },
    /// End a grant now
    Revoke {
        /// The grant's id
        id: String,
    },
}

#[derive(serde::Deserialize)]
struct Grants {
    grants: Vec<Grant>,
}

pub(super) async fn run(command: Command, global: &Global) -> anyhow::Result<ExitCode> {
    let client = daemon::client(&global.config()?).await?;
    match command {
        Command::List { json } => {
            let Grants { grants } =
                client.send(client.request(Method::GET, &["v1", "grants"])).await?;
            if grants.is_empty() && !json {
                say!("No grant is in force.")?;
            }
            for grant in &grants {
                say!("{}", if json { terminal::json(grant)? } else { describe(grant) })?;
            }
        }
        Command::Revoke { id } => {
            let call = client.request(Method::DELETE, &["v1", "grants", id.trim()]);
            client.send::<serde::de::IgnoredAny>(call).await?;
            say!("The grant {} is revoked.", terminal::line(&id))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn describe(grant: &Grant) -> String {
    let left = wording::time_left(grant.expires_at);
    let (id, scope, approver) = (&grant.id, grant.scope.as_str(), &grant.approver.name);
    let mut lines = vec![format!("{id}  {scope}, by {approver}, {left} left")];
    let limits =
        [("agent", &grant.agent), ("session", &grant.session), ("workspace", &grant.workspace)];
    for (label, name) in limits {
        lines.extend(name.as_ref().map(|name| format!("  {label:<9}  {name}")));
    }
    let label = if grant.identical_only { "only" } else { "made for" };
    lines.push(format!("  {label:<9}  {} {}", grant.action_type, grant.action));
    lines.extend(grant.effects.iter().map(|effect| format!("  covers     {effect}")));
    lines.iter().map(|line| terminal::line(line)).collect::<Vec<_>>().join("\n")
}
