//! A human's answer. The first wins, in one transaction with its audit record and its grant.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::json;
use shield_core::mask;

use super::{Approval, Approvals, Grant, Offer, Scope, Settlement, Status, now, wording};
use crate::store::{Statement, StoreError};

const NOTE_CHARACTERS: usize = 2000;
/// How long an answer waits to be taken, at least. An engine that lost its call needs time to ask again.
const LEAST_STANDING: Duration = Duration::from_secs(300);

/// The body of `POST /v1/approvals/{id}`.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Answer {
    pub decision: Reply,
    #[serde(default)]
    pub scope: Option<Scope>,
    /// Takes the offer that reaches beyond the identical payload.
    #[serde(default)]
    pub widen: bool,
    /// Reaches the agent.
    #[serde(default)]
    pub note: Option<String>,
    /// Ends the grant sooner than its offer says.
    #[serde(default)]
    pub expires_in_seconds: Option<u64>,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Reply {
    Approve,
    Deny,
}

/// Who answers. The channel has already checked that they are who they claim to be.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Approver {
    /// A token's name, or a chat user such as `slack:U024BE7LH`.
    pub name: String,
    /// The way that the answer came, such as `console`, `terminal` or `slack`.
    pub channel: String,
    /// Further names that a rule's `approvers` may know them by.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub aliases: Vec<String>,
}

/// Why an answer changed nothing. All but the store's text is fit to show the approver.
#[derive(Debug, thiserror::Error)]
pub(crate) enum AnswerError {
    #[error("there is no such request")]
    Unknown,
    #[error("the request is already settled: {}", wording::outcome(.0))]
    Settled(Box<Approval>),
    #[error("the rule lets only these answer: {0}")]
    NotNamed(String),
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl Approvals {
    /// Settles a pending request, and returns it as it then is.
    pub async fn answer(
        &self,
        org: &str,
        id: &str,
        approver: &Approver,
        answer: &Answer,
    ) -> Result<Approval, AnswerError> {
        let (mut approval, coverage) =
            self.get_filed(org, id).await?.ok_or(AnswerError::Unknown)?;
        approval.check_approver(approver)?;
        let offer = answer.grant_offer(&approval)?;
        let settlement = Settlement {
            decision: answer.decision,
            scope: offer.as_ref().map_or(Scope::Once, |offer| offer.scope),
            widen: offer.as_ref().is_some_and(|offer| offer.widen),
            note: answer.checked_note()?,
            approver: approver.clone(),
            at: now(),
        };
        approval.status = match answer.decision {
            Reply::Approve => Status::Approved,
            Reply::Deny => Status::Denied,
        };
        let grant = offer.map(|offer| Grant::new(&approval, &coverage, &offer, &settlement));
        let mut change = vec![settle(&approval, &settlement)?];
        if let Some(grant) = &grant {
            self.check_room_for_grant(org).await?;
            change.push(grant.insert(org, &coverage)?);
        }
        let about = record(&approval, &settlement, grant.as_ref());
        if !self.record(org, "approval", &about, change).await? {
            let settled = self.get(org, id).await?.ok_or(AnswerError::Unknown)?;
            return Err(AnswerError::Settled(Box::new(settled)));
        }
        drop(about);
        Ok(Approval { answer: Some(settlement), ..approval })
    }
}

impl Approval {
    /// Whether this person could answer it now.
    pub fn check_approver(&self, approver: &Approver) -> Result<(), AnswerError> {
        if self.status != Status::Pending {
            return Err(AnswerError::Settled(Box::new(self.clone())));
        }
        if !approver.is_in(&self.prompt.approvers) {
            return Err(AnswerError::NotNamed(wording::approvers(&self.prompt.approvers)));
        }
        Ok(())
    }
}

impl Answer {
    pub fn deny(note: Option<String>) -> Self {
        Self { decision: Reply::Deny, scope: None, widen: false, note, expires_in_seconds: None }
    }

    pub fn approve(offer: &Offer) -> Self {
        let scope = Some(offer.scope);
        Self { decision: Reply::Approve, scope, widen: offer.widen, ..Self::deny(None) }
    }

    /// The offer that it takes, if that makes a grant. Where the very one is not on offer, it is the
    /// next narrower: an action without a session is a session of its own.
    fn grant_offer(&self, approval: &Approval) -> Result<Option<Offer>, AnswerError> {
        let scope = self.scope.unwrap_or(Scope::Once);
        if self.decision == Reply::Deny || scope == Scope::Once {
            return Ok(None);
        }
        let fits = |offer: &&Offer| offer.scope == scope && (self.widen || !offer.widen);
        let Some(offer) = approval.prompt.offers.iter().rfind(fits) else { return Ok(None) };
        let seconds = self.expires_in_seconds.unwrap_or(offer.seconds);
        if !(1..=offer.seconds).contains(&seconds) {
            let most = offer.seconds;
            return Err(AnswerError::Invalid(format!("the grant can last 1 to {most} seconds")));
        }
        Ok(Some(Offer { seconds, ..offer.clone() }))
    }

    fn checked_note(&self) -> Result<Option<String>, AnswerError> {
        let note = self.note.as_deref().map(str::trim).filter(|note| !note.is_empty());
        if note.is_some_and(|note| note.chars().count() > NOTE_CHARACTERS) {
            let why = format!("the note is longer than the limit of {NOTE_CHARACTERS} characters");
            return Err(AnswerError::Invalid(why));
        }
        Ok(note.map(|note| mask::text(note).into_owned()))
    }
}

impl Approver {
    /// Whether every one of the lists names them.
    pub fn is_in(&self, lists: &[Vec<String>]) -> bool {
        let is_named = |name: &String| *name == self.name || self.aliases.contains(name);
        lists.iter().all(|list| list.iter().any(is_named))
    }
}

fn settle(approval: &Approval, settlement: &Settlement) -> Result<Statement, StoreError> {
    // A grant leaves no one-time approval beside it, which would outlive the grant's revoking.
    let stands_until = match settlement.scope {
        Scope::Once => approval.expires_at.max(settlement.at + LEAST_STANDING).as_millisecond(),
        Scope::Session | Scope::Always => 0,
    };
    let settle = Statement::new(
        "UPDATE approvals SET status = ?1, answer = ?2, stands_until = ?3
         WHERE id = ?4 AND status = 'pending' AND expires_at > ?5",
    );
    let settle = settle.bind(approval.status.as_str()).bind(serde_json::to_string(settlement)?);
    Ok(settle.bind(stands_until).bind(&approval.id).bind(settlement.at).must_change())
}

/// It holds the action, so that the audit shows what was approved even if no call ever takes the answer.
fn record<'a>(
    approval: &'a Approval,
    settlement: &Settlement,
    grant: Option<&Grant>,
) -> impl Serialize + Sync + 'a {
    #[derive(Serialize)]
    struct Record<'a> {
        #[serde(flatten)]
        fields: serde_json::Value,
        payload: &'a serde_json::value::RawValue,
    }
    let prompt = &approval.prompt;
    let fields = json!({
        "approval_id": approval.id, "answer": settlement.decision, "scope": settlement.scope,
        "widen": settlement.widen, "note": settlement.note, "approver": settlement.approver.name,
        "channel": settlement.approver.channel, "grant_expires_at": grant.map(|grant| grant.expires_at),
        "raised_by": prompt.evaluation_id, "agent": prompt.agent, "session": prompt.session,
        "workspace": prompt.workspace, "rule": prompt.rule, "action_hash": prompt.action_hash,
        "action_type": prompt.action_type, "effects": prompt.effects,
        "judge": prompt.judge.as_ref().map(|judge| &judge.decision),
    });
    Record { fields, payload: &prompt.payload }
}
