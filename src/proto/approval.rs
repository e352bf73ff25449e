//! A request for approval as protobuf has it, for the gRPC service and for the terminal that watches it.

use anyhow::Context;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use shield_core::action::given;

use crate::{
    approval::{
        Answer, Approval, Approver, JudgeView, Offer, Prompt, Reply, RuleOffer, Settlement, Vote,
    },
    proto,
};

impl From<Approval> for proto::Approval {
    fn from(
        Approval { id, status, expires_at, calls, prompt, votes, answer, used_by, .. }: Approval,
    ) -> Self {
        let offer = |Offer { scope, widen, label, covers, seconds }| proto::ApprovalOffer {
            scope: scope.as_str().into(),
            widen,
            label,
            covers,
            seconds,
        };
        Self {
            id,
            status: status.as_str().into(),
            created_at: prompt.created_at.to_string(),
            expires_at: expires_at.to_string(),
            action_type: prompt.action_type,
            payload_json: Box::<str>::from(prompt.payload).into(),
            action: prompt.action,
            effects: prompt.effects,
            causes: prompt.causes,
            calls,
            cwd: prompt.cwd,
            workspace: prompt.workspace,
            agent: prompt.agent,
            session: prompt.session,
            user: prompt.user,
            rule: prompt.rule,
            reason: prompt.reason,
            judge: prompt.judge.map(|JudgeView { decision, confidence, reason }| {
                proto::JudgeView { decision, confidence, reason }
            }),
            context: prompt.context,
            approvers: prompt
                .approvers
                .into_iter()
                .map(|names| proto::ApproverList { names })
                .collect(),
            offers: prompt.offers.into_iter().map(offer).collect(),
            rule_offers: (prompt.rule_offers.into_iter())
                .map(|RuleOffer { scope, everywhere, label, lines }| proto::RuleOffer {
                    scope: scope.as_str().into(),
                    everywhere,
                    label,
                    lines,
                })
                .collect(),
            quorum: prompt.quorum,
            not_requester: prompt.not_requester,
            votes: (votes.into_iter())
                .map(|Vote { approver, note, at, .. }| proto::ApprovalVote {
                    approver: approver.name,
                    channel: approver.channel,
                    note,
                    at: at.to_string(),
                })
                .collect(),
            action_hash: prompt.action_hash,
            evaluation_id: prompt.evaluation_id,
            used_by,
            answer: answer.map(|answer| proto::ApprovalAnswer {
                decision: reply(answer.decision).into(),
                scope: answer.scope.as_str().into(),
                widen: answer.widen,
                any_session: answer.any_session,
                added_rule: answer.added_rule,
                note: answer.note,
                co_approvers: answer.co_approvers.into_iter().map(|it| it.name).collect(),
                approver: answer.approver.name,
                channel: answer.approver.channel,
                at: answer.at.to_string(),
            }),
        }
    }
}

impl TryFrom<proto::Approval> for Approval {
    type Error = anyhow::Error;

    fn try_from(message: proto::Approval) -> anyhow::Result<Self> {
        let offer = |proto::ApprovalOffer { scope, widen, label, covers, seconds }| {
            anyhow::Ok(Offer { scope: named("scope", scope)?, widen, label, covers, seconds })
        };
        let rule = |proto::RuleOffer { scope, everywhere, label, lines }| {
            anyhow::Ok(RuleOffer { scope: named("scope", scope)?, everywhere, label, lines })
        };
        let approver = |name, channel| Approver { name, channel, aliases: Vec::new() };
        let vote = |vote: proto::ApprovalVote| {
            let approver = approver(vote.approver, vote.channel);
            anyhow::Ok(Vote { approver, note: vote.note, at: vote.at.parse()?, grant: None })
        };
        let answer = |answer: proto::ApprovalAnswer| {
            anyhow::Ok(Settlement {
                decision: named("decision", answer.decision)?,
                scope: named("scope", answer.scope)?,
                widen: answer.widen,
                any_session: answer.any_session,
                added_rule: answer.added_rule,
                note: answer.note,
                approver: approver(answer.approver, answer.channel),
                co_approvers: answer
                    .co_approvers
                    .into_iter()
                    .map(|name| approver(name, String::new()))
                    .collect(),
                at: answer.at.parse()?,
            })
        };
        let prompt = Prompt {
            created_at: message.created_at.parse()?,
            action_type: message.action_type,
            payload: RawValue::from_string(message.payload_json)?,
            action: message.action,
            effects: message.effects,
            causes: message.causes,
            cwd: message.cwd,
            workspace: message.workspace,
            agent: message.agent,
            session: message.session,
            user: message.user,
            rule: message.rule,
            reason: message.reason,
            judge: message.judge.map(|proto::JudgeView { decision, confidence, reason }| {
                JudgeView { decision, confidence, reason }
            }),
            context: message.context,
            approvers: message.approvers.into_iter().map(|list| list.names).collect(),
            offers: message.offers.into_iter().map(offer).collect::<Result<_, _>>()?,
            rule_offers: message.rule_offers.into_iter().map(rule).collect::<Result<_, _>>()?,
            quorum: message.quorum.max(1),
            not_requester: message.not_requester,
            scopes: None,
            action_hash: message.action_hash,
            evaluation_id: message.evaluation_id,
        };
        Ok(Self {
            id: message.id,
            status: named("status", message.status)?,
            expires_at: message.expires_at.parse()?,
            calls: message.calls,
            prompt,
            answer: message.answer.map(answer).transpose()?,
            votes: message.votes.into_iter().map(vote).collect::<Result<_, _>>()?,
            used_by: message.used_by,
            callers: Vec::new(),
        })
    }
}

impl Answer {
    pub fn from_message(message: &proto::AnswerApprovalRequest) -> anyhow::Result<Self> {
        Ok(Self {
            decision: named("decision", message.decision.clone())?,
            scope: given(message.scope.clone()).map(|scope| named("scope", scope)).transpose()?,
            widen: message.widen,
            note: given(message.note.clone()),
            expires_in_seconds: message.expires_in_seconds,
            any_session: message.any_session,
            allow: given(message.allow.clone()).map(|scope| named("allow", scope)).transpose()?,
            everywhere: message.everywhere,
        })
    }

    pub fn to_message(&self, id: &str) -> proto::AnswerApprovalRequest {
        proto::AnswerApprovalRequest {
            id: id.into(),
            decision: reply(self.decision).into(),
            scope: self.scope.map_or("", |scope| scope.as_str()).into(),
            note: self.note.as_deref().unwrap_or("").into(),
            widen: self.widen,
            expires_in_seconds: self.expires_in_seconds,
            any_session: self.any_session,
            allow: self.allow.map_or("", |scope| scope.as_str()).into(),
            everywhere: self.everywhere,
        }
    }
}

fn reply(reply: Reply) -> &'static str {
    match reply {
        Reply::Approve => "approve",
        Reply::Deny => "deny",
    }
}

/// The variant that has this name in JSON.
fn named<T: DeserializeOwned>(field: &str, name: String) -> anyhow::Result<T> {
    serde_json::from_value(name.into()).with_context(|| format!("`{field}`"))
}
