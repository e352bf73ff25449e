//! The arguments that describe one action, shared by `evaluate` and `check`.

use std::path::PathBuf;

use anyhow::Context;
use shield_core::setting::own_home;
use shield_policy::Safeguard;

use crate::request::Request;

#[derive(clap::Args)]
pub(super) struct Proposal {
    /// A shell line. It is judged, never run
    #[arg(conflicts_with = "payload")]
    command: Option<String>,
    /// The type of an action that is not a shell line, such as read_file
    #[arg(long = "type", value_name = "TYPE")]
    action_type: Option<String>,
    /// Its arguments, as a JSON object
    #[arg(long, value_name = "JSON", requires = "action_type")]
    payload: Option<String>,
    /// The shell that would run the line
    #[arg(long, value_parser = ["bash", "powershell", "cmd"], requires = "command")]
    shell: Option<String>,
    /// The folder that it would run in [default: this one]
    #[arg(long, value_name = "FOLDER")]
    cwd: Option<String>,
    /// The agent's home folder [default: yours]
    #[arg(long, value_name = "FOLDER")]
    home: Option<String>,
    /// The project's root [default: the folder that it would run in]
    #[arg(long, value_name = "FOLDER")]
    workspace: Option<String>,
    /// The session that it belongs to
    #[arg(long)]
    session: Option<String>,
    /// The agent that proposes it
    #[arg(long)]
    agent: Option<String>,
    /// The user that the agent acts for
    #[arg(long)]
    user: Option<String>,
    /// What the engine vouches for, as a JSON object
    #[arg(long, value_name = "JSON")]
    facts: Option<String>,
    /// The lowest tier that may allow it
    #[arg(long, default_value_t = 0, value_parser = clap::value_parser!(u32).range(0..=3))]
    min_tier: u32,
    /// Ask for the undo safeguard. `check` judges as if it held, and saves nothing
    #[arg(long)]
    undo: bool,
    /// Judge as if unread code ran in a sandbox
    #[arg(long)]
    contain: bool,
}

impl Proposal {
    pub fn request(self) -> anyhow::Result<Request> {
        let (action_type, payload_json) = match (self.command, self.action_type) {
            (Some(command), action_type) => {
                let fields = [("command", Some(command)), ("shell", self.shell)];
                let payload: serde_json::Value =
                    fields.into_iter().filter_map(|(key, value)| Some((key, value?))).collect();
                (action_type.unwrap_or_else(|| "execute_command".into()), payload.to_string())
            }
            (None, Some(action_type)) => (action_type, self.payload.unwrap_or_else(|| "{}".into())),
            (None, None) => {
                anyhow::bail!("name an action: a shell line in quotes, or --type with --payload")
            }
        };
        Ok(Request {
            cwd: Some(absolute(self.cwd.as_deref().unwrap_or("."))?),
            home: self.home.as_deref().map(absolute).transpose()?.or_else(own_home),
            workspace: self.workspace.as_deref().map(absolute).transpose()?,
            session: self.session,
            agent: self.agent,
            user: self.user,
            facts_json: self.facts,
            min_tier: self.min_tier,
            safeguards: [(self.undo, Safeguard::Undo), (self.contain, Safeguard::Contain)]
                .into_iter()
                .filter_map(|(is_wanted, safeguard)| is_wanted.then_some(safeguard))
                .collect(),
            ..Request::new(action_type, payload_json)
        })
    }
}

/// A folder as given if it is absolute on any system, and otherwise from the current one.
fn absolute(folder: &str) -> anyhow::Result<String> {
    if folder.starts_with(['/', '\\']) || folder.get(1..2) == Some(":") {
        return Ok(folder.into());
    }
    let path: PathBuf = std::path::absolute(folder)
        .context("the current folder cannot be read")?
        .components()
        .collect();
    path.into_os_string().into_string().ok().context("the current folder's name is not UTF-8")
}
