//! A human's answer. The first wins, or the one that completes a quorum, in one transaction with its audit record and its grant.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::json;
use shield_core::mask;

use super::{
    Approval, Approvals, DAY, Grant, Offer, RuleOffer, RuleScope, Scope, Settlement, Status, Vote,
    now, rule_id, wording,
};
use crate::store::{Statement, StoreError};

/// How often an answer starts over because another vote was stored first.
const TRIES: usize = 32;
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
    /// Lets an approval for one time be used in another session.
    #[serde(default)]
    pub any_session: bool,
    /// Also adds the rule of this scope that the request offers.
    #[serde(default)]
    pub allow: Option<RuleScope>,
    /// Takes the rule that holds beyond the action's own project.
    #[serde(default)]
    pub everywhere: bool,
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
    #[error("the rule keeps the user who asked from answering")]
    Requester,
    #[error("only those in the config's `approval.rule_makers` may add a rule; approve it instead")]
    NoRuleMaker,
    #[error("{0}")]
    Unsaved(String),
    #[error("you have approved it already, and it is still {0}")]
    Voted(String),
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl Approvals {
    /// Settles a pending request, or adds a vote to it, and returns it as it then is.
    pub async fn answer(
        &self,
        org: &str,
        id: &str,
        approver: &Approver,
        answer: &Answer,
    ) -> Result<Approval, AnswerError> {
        let id = self.request_id(org, id).await?;
        if answer.allow.is_none() {
            return self.settle_or_vote(org, &id, approver, answer).await;
        }
        // A task of its own, so that a caller who hangs up cannot part the answer from its rule.
        let work = self.clone().answer_with_rule(org.into(), id, approver.clone(), answer.clone());
        tokio::spawn(work).await.map_err(|error| StoreError::Failed(error.to_string()))?
    }

    pub(super) async fn settle_or_vote(
        &self,
        org: &str,
        id: &str,
        approver: &Approver,
        answer: &Answer,
    ) -> Result<Approval, AnswerError> {
        let approver = self.people(org).identify(approver);
        for _ in 0..TRIES {
            if let Some(approval) = self.try_answer(org, id, &approver, answer).await? {
                return Ok(approval);
            }
        }
        Err(StoreError::Failed("an answer kept meeting other writes".into()).into())
    }

    /// Whether this person could answer the request now.
    pub fn check_approver(
        &self,
        org: &str,
        approval: &Approval,
        approver: &Approver,
    ) -> Result<(), AnswerError> {
        if approval.status != Status::Pending {
            return Err(AnswerError::Settled(Box::new(approval.clone())));
        }
        let prompt = &approval.prompt;
        self.people(org).may_answer(approver, &prompt.terms(), prompt.user.as_deref())
    }

    /// None if the request changed between its reading and the write.
    async fn try_answer(
        &self,
        org: &str,
        id: &str,
        approver: &Approver,
        answer: &Answer,
    ) -> Result<Option<Approval>, AnswerError> {
        let (mut approval, coverage) =
            self.get_filed(org, id).await?.ok_or(AnswerError::Unknown)?;
        self.check_approver(org, &approval, approver)?;
        let (mut offer, note, at) = (answer.grant_offer(&approval)?, answer.checked_note()?, now());
        let rule = answer.rule_offer(&approval)?.cloned();
        let (mut change, mut co_approvers) = (Vec::new(), Vec::new());
        if answer.decision == Reply::Approve && approval.prompt.quorum > 1 {
            co_approvers.extend(
                approval.votes.iter().map(|vote| self.people(org).identify(&vote.approver)),
            );
            if co_approvers.iter().any(|voter| voter.name == approver.name) {
                return Err(AnswerError::Voted(wording::outcome(&approval)));
            }
            approval.votes.push(Vote {
                approver: approver.clone(),
                note: note.clone(),
                at,
                grant: offer,
            });
            change.push(store_votes(&approval, at)?);
            if approval.votes.len() < approval.prompt.quorum as usize {
                let prompt = &approval.prompt;
                let about = json!({
                    "approval_id": id, "approver": approver.name, "channel": approver.channel, "note": note,
                    "votes": approval.votes.len(), "quorum": prompt.quorum, "raised_by": prompt.evaluation_id,
                    "agent": prompt.agent, "session": prompt.session, "action_hash": prompt.action_hash,
                });
                return Ok(self
                    .record(org, "approval_vote", &about, change)
                    .await?
                    .then_some(approval));
            }
            offer = narrowest(&approval.votes);
        }
        let settlement = Settlement {
            decision: answer.decision,
            scope: offer.as_ref().map_or(Scope::Once, |offer| offer.scope),
            widen: offer.as_ref().is_some_and(|offer| offer.widen),
            any_session: offer.as_ref().is_some_and(|offer| offer.scope == Scope::Once),
            added_rule: rule.as_ref().map(|_| rule_id(&approval.prompt.evaluation_id).into()),
            note,
            approver: approver.clone(),
            co_approvers,
            at,
        };
        approval.status = match answer.decision {
            Reply::Approve => Status::Approved,
            Reply::Deny => Status::Denied,
        };
        let grant = offer.map(|offer| Grant::new(&approval, &coverage, &offer, &settlement));
        change.push(settle(&approval, &settlement)?);
        if let Some(grant) = &grant {
            self.check_room_for_grant(org).await?;
            change.push(grant.insert(org, &coverage)?);
        }
        let about = record(&approval, &settlement, grant.as_ref(), rule.as_ref());
        let is_stored = self.record(org, "approval", &about, change).await?;
        drop(about);
        Ok(is_stored.then_some(Approval { answer: Some(settlement), ..approval }))
    }
}

impl Answer {
    pub fn deny(note: Option<String>) -> Self {
        Self {
            decision: Reply::Deny,
            scope: None,
            widen: false,
            note,
            expires_in_seconds: None,
            any_session: false,
            allow: None,
            everywhere: false,
        }
    }

    pub fn approve(offer: &Offer) -> Self {
        let scope = Some(offer.scope);
        Self { decision: Reply::Approve, scope, widen: offer.widen, ..Self::deny(None) }
    }

    pub(super) fn makes_a_grant(&self) -> bool {
        self.decision == Reply::Approve && (self.any_session || self.scope > Some(Scope::Once))
    }

    /// The offer that it takes, if that makes a grant. Where the very one is not on offer, it is the
    /// next narrower: an action without a session is a session of its own.
    fn grant_offer(&self, approval: &Approval) -> Result<Option<Offer>, AnswerError> {
        if !self.makes_a_grant() {
            return Ok(None);
        }
        let is_for_one_time = self.scope <= Some(Scope::Once);
        if self.any_session && !is_for_one_time {
            return Err(AnswerError::Invalid(
                "`any_session` goes only with the scope `once`".into(),
            ));
        }
        // One time in any session is `always`, cut down to one use and one day.
        let scope = self.scope.filter(|_| !is_for_one_time).unwrap_or(Scope::Always);
        if !approval.prompt.terms().offers(scope.as_str()) {
            let why =
                format!("the rule does not offer the scope `{}`; approve once", scope.as_str());
            return Err(AnswerError::Invalid(why));
        }
        let fits = |offer: &&Offer| offer.scope == scope && (self.widen || !offer.widen);
        let Some(offer) = approval.prompt.offers.iter().rfind(fits) else { return Ok(None) };
        let mut offer = offer.clone();
        if is_for_one_time {
            (offer.scope, offer.widen) = (Scope::Once, false);
            offer.seconds = offer.seconds.min(DAY.as_secs());
        }
        let seconds = self.expires_in_seconds.unwrap_or(offer.seconds);
        if !(1..=offer.seconds).contains(&seconds) {
            let most = offer.seconds;
            return Err(AnswerError::Invalid(format!("the grant can last 1 to {most} seconds")));
        }
        Ok(Some(Offer { seconds, ..offer }))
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

/// The grant that every voter's choice includes. None if one of them approved only once.
fn narrowest(votes: &[Vote]) -> Option<Offer> {
    let both = |one: Option<Offer>, other: Option<Offer>| {
        let (one, other) = one.zip(other)?;
        // All that one time in any session shares with this session is one time in this one.
        let scopes = [one.scope, other.scope];
        (!scopes.contains(&Scope::Once) || !scopes.contains(&Scope::Session)).then_some(())?;
        let (scope, seconds) = (one.scope.min(other.scope), one.seconds.min(other.seconds));
        Some(Offer { scope, seconds, widen: one.widen && other.widen, ..one })
    };
    votes.iter().map(|vote| vote.grant.clone()).reduce(both)?
}

/// Stores the request's votes, the last of which is new, unless another was stored since they were read.
fn store_votes(approval: &Approval, at: jiff::Timestamp) -> Result<Statement, StoreError> {
    let store = Statement::new(
        "UPDATE approvals SET votes = ?1, vote_count = vote_count + 1
         WHERE id = ?2 AND vote_count + 1 = ?3 AND status = 'pending' AND expires_at > ?4",
    );
    let count = u32::try_from(approval.votes.len()).unwrap_or(u32::MAX);
    let store = store.bind(serde_json::to_string(&approval.votes)?).bind(&approval.id);
    Ok(store.bind(count).bind(at).must_change())
}

fn settle(approval: &Approval, settlement: &Settlement) -> Result<Statement, StoreError> {
    // A grant leaves no one-time approval beside it, which would outlive the grant's revoking.
    let stands_until = match settlement.made_a_grant() {
        false => approval.expires_at.max(settlement.at + LEAST_STANDING).as_millisecond(),
        true => 0,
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
    rule: Option<&RuleOffer>,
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
        "any_session": settlement.any_session,
        "added_rule": rule.map(|rule| json!({"id": settlement.added_rule, "lines": rule.lines})),
        "co_approvers": settlement.co_approvers.iter().map(|it| &it.name).collect::<Vec<_>>(),
        "channel": settlement.approver.channel, "grant_expires_at": grant.map(|grant| grant.expires_at),
        "raised_by": prompt.evaluation_id, "agent": prompt.agent, "session": prompt.session,
        "workspace": prompt.workspace, "rule": prompt.rule, "action_hash": prompt.action_hash,
        "action_type": prompt.action_type, "effects": prompt.effects,
        "judge": prompt.judge.as_ref().map(|judge| &judge.decision),
    });
    Record { fields, payload: &prompt.payload }
}
