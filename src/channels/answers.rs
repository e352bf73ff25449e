//! The way in: who may answer, what they may answer, and what they are told.

use std::{pin::pin, time::Duration};

use super::{
    driver::Driver,
    ledger::Asked,
    service::{Choice, Press},
    webhook::{self, SignedAnswer},
};
use crate::{
    approval::{Answer, AnswerError, Approval, Approver, Prompt, Reply, wording},
    store::StoreError,
};

/// A reply that takes longer is deferred. Discord gives up on one after three seconds.
const PROMPTLY: Duration = Duration::from_secs(1);

/// Why an answer changed nothing. All but the store's text is fit to tell whoever gave it.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Rebuff {
    #[error("the signature is missing, wrong, or more than 5 minutes from Shield's clock")]
    Unsigned,
    #[error("the answer cannot be read: {0}")]
    Unreadable(String),
    #[error("your id, {0}, is not among those who may answer here")]
    NotListed(String),
    #[error("Shield could not look up who is in the group; try again")]
    GroupUnknown,
    #[error("Shield did not ask by this message; answer its latest one for the request")]
    NotAsked,
    #[error("the request was not shown here in full, so here it can only be denied")]
    NotShown,
    #[error("the request offers no such answer")]
    NotOffered,
    #[error(transparent)]
    Answer(#[from] AnswerError),
}

impl Driver {
    /// Acts on a press, and tells whoever made it what came of it.
    pub(super) async fn handle(&self, press: Press) {
        let (service, channel) = (&self.channel.service, self.channel.name.as_str());
        let mut taking = pin!(self.take(&press));
        let (taken, deferred) = match tokio::time::timeout(PROMPTLY, &mut taking).await {
            Ok(taken) => (taken, false),
            Err(_) => {
                let (taken, deferral) = tokio::join!(taking, service.defer(&press));
                (taken, deferral.is_ok())
            }
        };
        let words = match taken {
            Ok(approval) => format!("Done: {}.", wording::outcome(&approval)),
            // People also reply and react to each other.
            Err(Rebuff::NotAsked) if press.request.is_none() => return,
            Err(Rebuff::Answer(AnswerError::Store(error))) => {
                tracing::error!(channel, %error, "an answer failed in the store");
                "Shield cannot use its store; try again.".into()
            }
            Err(Rebuff::Answer(unsaved @ AnswerError::Unsaved(_))) => {
                format!("It went wrong: {unsaved}.")
            }
            Err(rebuff) => {
                tracing::info!(channel, user = ?press.user, why = %rebuff, "an answer was refused");
                format!("Nothing happened: {rebuff}.")
            }
        };
        if let Err(why) = service.reply(&press, &words, deferred).await {
            tracing::warn!(channel, %why, "a channel cannot reply to an answer");
        }
    }

    /// A webhook's receiver may answer before its post is in the ledger, and through any replica.
    pub(super) async fn take_signed(&self, signed: SignedAnswer) -> Result<Approval, Rebuff> {
        let approver = self.approver(&signed.user).await?;
        let approval = self.approval(&signed.id).await?;
        let asked = self.ledger.by_approval(&approval.id).await?;
        let is_whole = asked.map_or_else(|| webhook::fits(&approval), |asked| asked.is_whole);
        self.settle(&approval, is_whole, &approver, &signed.answer).await
    }

    /// A client can send any data with a press, so only the message says which request it is about.
    async fn take(&self, press: &Press) -> Result<Approval, Rebuff> {
        let agrees = |asked: &Asked| press.request.as_ref().is_none_or(|id| *id == asked.approval);
        let asked = self.asked_by(&press.message).await?.filter(agrees).ok_or(Rebuff::NotAsked)?;
        let approver = self.approver(&press.user).await?;
        let approval = self.approval(&asked.approval).await?;
        let answer = match press.choice {
            Choice::Deny => Answer::deny(None),
            Choice::Offer(index) => {
                let Prompt { offers, rule_offers, .. } = &approval.prompt;
                let rules = rule_offers.iter().map(Answer::allow);
                offers
                    .iter()
                    .map(Answer::approve)
                    .chain(rules)
                    .nth(index)
                    .ok_or(Rebuff::NotOffered)?
            }
        };
        let answer = Answer { note: press.note.clone(), ..answer };
        self.settle(&approval, asked.is_whole, &approver, &answer).await
    }

    async fn settle(
        &self,
        approval: &Approval,
        is_whole: bool,
        approver: &Approver,
        answer: &Answer,
    ) -> Result<Approval, Rebuff> {
        if answer.decision == Reply::Approve && !is_whole {
            return Err(Rebuff::NotShown);
        }
        Ok(self.approvals.answer(&self.channel.org, &approval.id, approver, answer).await?)
    }

    async fn approval(&self, id: &str) -> Result<Approval, Rebuff> {
        let approval = self.approvals.get(&self.channel.org, id).await?;
        Ok(self.as_offered(approval.ok_or(AnswerError::Unknown)?))
    }

    /// The request without its rules, if nobody here may add one or they leave no room for the action.
    pub(super) fn as_offered(&self, mut approval: Approval) -> Approval {
        let channel = &self.channel;
        let mut listed = channel.users.iter().map(|user| self.named(&user.id.0, Vec::new()));
        let has_maker = self.approvals.has_rule_maker_in(channel.kind)
            || listed.any(|user| self.approvals.check_rule_maker(&channel.org, &user).is_ok());
        if !has_maker || channel.service.lay_out(&approval, &channel.link(&approval.id)).is_none() {
            approval.prompt.rule_offers.clear();
        }
        approval
    }

    async fn asked_by(&self, message: &str) -> Result<Option<Asked>, StoreError> {
        if let Some(asked) = self.ledger.by_message(message).await? {
            return Ok(Some(asked));
        }
        drop(self.posting.lock().await);
        self.ledger.by_message(message).await
    }

    /// The user as an approver, if the config lists them or one of their groups.
    async fn approver(&self, user: &str) -> Result<Approver, Rebuff> {
        let channel = &self.channel;
        let listed = channel.users.iter().find(|listed| listed.id.0 == user);
        let groups = match channel.service.groups_of(user).await {
            Ok(groups) => groups,
            Err(why) => {
                tracing::warn!(channel = channel.name, %why, "a group cannot be looked up");
                listed.map(|_| Vec::new()).ok_or(Rebuff::GroupUnknown)?
            }
        };
        if listed.is_none() && groups.is_empty() {
            return Err(Rebuff::NotListed(wording::abridged(user, 64)));
        }
        Ok(self.named(user, groups))
    }

    fn named(&self, user: &str, groups: Vec<String>) -> Approver {
        let kind = self.channel.kind;
        let listed = self.channel.users.iter().find(|listed| listed.id.0 == user);
        let ids = [user.to_owned()].into_iter().chain(groups);
        let name = listed.and_then(|listed| listed.name.as_ref());
        Approver {
            name: name.map_or_else(|| format!("{kind}:{user}"), |name| name.0.clone()),
            channel: kind.into(),
            aliases: ids.map(|id| format!("{kind}:{id}")).collect(),
        }
    }
}

impl From<StoreError> for Rebuff {
    fn from(error: StoreError) -> Self {
        Self::Answer(error.into())
    }
}
