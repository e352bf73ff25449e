//! `shield approvals`: the terminal channel.

mod desk;
mod screen;
mod watch;

use std::{io::IsTerminal, process::ExitCode};

use super::Global;
use crate::{
    adapters::daemon,
    approval::{Answer, Approval, Reply, RuleScope, Scope, Status, wording},
    client::approvals::Remote,
    proto,
    terminal::{self, say},
};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Listen for requests, and answer each with one key
    Watch {
        /// Print each request as one line of JSON, and read no keys
        #[arg(long)]
        json: bool,
    },
    /// Show the requests that wait, each in full
    List {
        /// Show the last 50 settled requests instead, with who decided
        #[arg(long)]
        history: bool,
        /// Only this agent's
        #[arg(long)]
        agent: Option<String>,
        /// Only this session's
        #[arg(long)]
        session: Option<String>,
        /// Print each request as one line of JSON
        #[arg(long)]
        json: bool,
    },
    /// Show one request in full
    Show {
        /// The request's id, or that of a verdict which names it
        id: String,
    },
    /// Approve a request
    Approve {
        /// The request's id, or that of a verdict which names it
        id: String,
        /// How long the approval holds
        #[arg(long, value_enum, default_value_t)]
        scope: Scope,
        /// Let the grant cover other payloads with the same effects
        #[arg(long)]
        widen: bool,
        /// End the grant sooner than the request offers
        #[arg(long, value_name = "SECONDS")]
        expires_in: Option<u64>,
        /// Let the one time be in another session, within a day
        #[arg(long, conflicts_with = "widen")]
        any_session: bool,
        /// Also add a rule that allows this for good, as `shield allow --scope` does
        #[arg(long, value_enum, value_name = "SCOPE", conflicts_with_all = ["scope", "widen", "expires_in", "any_session"])]
        allow: Option<RuleScope>,
        /// Let the rule hold in every project, and not only in the action's own
        #[arg(long, requires = "allow")]
        everywhere: bool,
        /// A note for the agent
        #[arg(long)]
        note: Option<String>,
    },
    /// Deny a request
    Deny {
        /// The request's id, or that of a verdict which names it
        id: String,
        /// A note for the agent, such as what to do instead
        #[arg(long)]
        note: Option<String>,
    },
}

pub(super) async fn run(command: Command, global: &Global) -> anyhow::Result<ExitCode> {
    let mut remote = Remote::new(&daemon::client(&global.config()?).await?)?;
    match command {
        Command::Watch { json } => watch::run(remote, json).await?,
        Command::List { history, agent, session, json } => {
            let query = proto::ListApprovalsRequest {
                status: if history { "settled" } else { "pending" }.into(),
                limit: if history { 50 } else { 0 },
                agent: agent.unwrap_or_default(),
                session: session.unwrap_or_default(),
                cursor: String::new(),
            };
            list(&mut remote, query, history, json).await?;
        }
        Command::Show { id } => {
            let approval = remote.get(id.trim()).await?;
            say!("{}", describe(&approval))?;
            if approval.status == Status::Pending && !approval.prompt.rule_offers.is_empty() {
                say!("{}", describe_rules(&approval))?;
            }
        }
        Command::Approve { id, scope, widen, expires_in, any_session, allow, everywhere, note } => {
            let (decision, scope) = (Reply::Approve, Some(scope));
            let answer = Answer {
                decision,
                scope,
                widen,
                note,
                expires_in_seconds: expires_in,
                any_session,
                allow,
                everywhere,
            };
            say!("{}", summary(&remote.answer(id.trim(), &answer).await?))?;
        }
        Command::Deny { id, note } => {
            say!("{}", summary(&remote.answer(id.trim(), &Answer::deny(note)).await?))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

async fn list(
    remote: &mut Remote,
    mut query: proto::ListApprovalsRequest,
    history: bool,
    json: bool,
) -> anyhow::Result<()> {
    loop {
        let (page, next) = remote.list(query.clone()).await?;
        if page.is_empty() && query.cursor.is_empty() && !json {
            say!(
                "{}",
                if history { "No request has been settled." } else { "No request is waiting." }
            )?;
        }
        for approval in &page {
            match (json, history) {
                (true, _) => say!("{}", terminal::json(approval)?)?,
                (false, true) => say!("{}", summary(approval))?,
                (false, false) => say!("{}\n", describe(approval))?,
            }
        }
        match next.filter(|_| !history) {
            Some(cursor) => query.cursor = cursor,
            None => return Ok(()),
        }
    }
}

/// The whole request. Its lines are wrapped here, so that none of an action's can pass for a label.
fn describe(approval: &Approval) -> String {
    let state = match approval.status {
        Status::Pending => format!("{} left", wording::time_left(approval.expires_at)),
        _ => terminal::line(&wording::outcome(approval)).into_owned(),
    };
    let mut sections = wording::sections(approval);
    let note = approval.answer.as_ref().and_then(|answer| answer.note.as_deref());
    sections.extend(
        note.map(|note| wording::Section { label: "Note", text: terminal::text(note).into() }),
    );
    if approval.status == Status::Pending {
        let offers = approval.prompt.offers.iter().skip(1);
        let offers: Vec<_> =
            offers.map(|offer| format!("{}: {}", offer.label, offer.covers)).collect();
        sections.push(wording::Section {
            label: "Grants",
            text: terminal::text(&offers.join("\n")).into(),
        });
    }
    let width = std::io::stdout().is_terminal().then(screen::width);
    let mut lines =
        vec![screen::bold(&format!("Request {}, {state}", terminal::line(&approval.id)))];
    lines.extend(sections.iter().flat_map(|section| screen::section(section, width)));
    lines.join("\n")
}

/// The lines of the rules that an approval may add.
fn describe_rules(approval: &Approval) -> String {
    let width = std::io::stdout().is_terminal().then(screen::width);
    let sections = wording::rule_sections(approval);
    let lines = sections.iter().flat_map(|section| screen::section(section, width));
    lines.collect::<Vec<_>>().join("\n")
}

/// One line on a request that is settled.
fn summary(approval: &Approval) -> String {
    let prompt = &approval.prompt;
    let action = wording::abridged(&prompt.action, 60);
    let line =
        format!("{}  {}: {} {action}", approval.id, wording::outcome(approval), prompt.action_type);
    terminal::line(&line).into_owned()
}
