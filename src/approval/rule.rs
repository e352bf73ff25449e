//! Answers that also add a rule to the policy, as `shield allow` does.
//!
//! The rules are drafted when a request is filed, so an approver takes the very lines that they were shown.

use serde::{Deserialize, Serialize};
use shield_policy::{Allowed, ApprovalTerms, Breadth};

use super::{Answer, AnswerError, Approval, Approvals, Approver, Reply, wording};
use crate::{
    state::{StateDir, allowed::AllowedFile},
    terminal,
};

/// How much a rule allows.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum RuleScope {
    /// This action
    Exact,
    /// The same use of any file in its folder
    Folder,
    /// Any connection to its host
    Host,
    /// Its program or tool, with any arguments
    Program,
    /// The tools of its MCP server whose names say that they only read
    Server,
}

/// A rule that an answer may add.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct RuleOffer {
    pub scope: RuleScope,
    /// Whether it holds beyond the action's own project.
    pub everywhere: bool,
    /// A few words for a button. They hold nothing of the action.
    pub label: String,
    /// The policy lines.
    pub lines: String,
}

/// Where rules are kept, and who may add one with an answer.
pub(crate) struct RuleBook {
    pub state_dir: StateDir,
    /// Names as in a rule's `approvers`.
    pub makers: Vec<String>,
}

/// The id of the rule that is made for an evaluation: the random end of that one's.
pub(crate) fn rule_id(evaluation_id: &str) -> &str {
    evaluation_id.get(28..).unwrap_or(evaluation_id)
}

impl RuleScope {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Folder => "folder",
            Self::Host => "host",
            Self::Program => "program",
            Self::Server => "server",
        }
    }
}

impl From<RuleScope> for Breadth {
    fn from(scope: RuleScope) -> Self {
        match scope {
            RuleScope::Exact => Self::Exact,
            RuleScope::Folder => Self::Folder,
            RuleScope::Host => Self::Host,
            RuleScope::Program => Self::Program,
            RuleScope::Server => Self::Server,
        }
    }
}

impl RuleOffer {
    pub fn new(scope: RuleScope, everywhere: bool, lines: String) -> Self {
        let what = match scope {
            RuleScope::Exact => "this action",
            RuleScope::Folder => "this folder",
            RuleScope::Host => "this host",
            RuleScope::Program => "this program",
            RuleScope::Server => "this server's reads",
        };
        let place = if everywhere { "everywhere" } else { "in this project" };
        Self { scope, everywhere, label: format!("Allow {what} {place}"), lines }
    }
}

impl Answer {
    pub fn allow(offer: &RuleOffer) -> Self {
        let (allow, everywhere) = (Some(offer.scope), offer.everywhere);
        Self { decision: Reply::Approve, allow, everywhere, ..Self::deny(None) }
    }

    /// The rule that it adds, if any.
    pub(super) fn rule_offer<'a>(
        &self,
        approval: &'a Approval,
    ) -> Result<Option<&'a RuleOffer>, AnswerError> {
        let invalid = |why: &str| Err(AnswerError::Invalid(why.into()));
        let Some(scope) = self.allow else {
            return if self.everywhere { invalid("`everywhere` needs `allow`") } else { Ok(None) };
        };
        if self.decision == Reply::Deny || self.makes_a_grant() {
            return invalid("`allow` goes only with an approval for one time");
        }
        let offers = &approval.prompt.rule_offers;
        let named = |offer: &RuleOffer| {
            format!("{}{}", offer.scope.as_str(), if offer.everywhere { " everywhere" } else { "" })
        };
        match offers.iter().find(|it| it.scope == scope && it.everywhere == self.everywhere) {
            Some(offer) => Ok(Some(offer)),
            None if offers.is_empty() => invalid("the request offers no rule; approve it instead"),
            None => {
                let offered: Vec<_> = offers.iter().map(named).collect();
                invalid(&format!("the request offers only these rules: {}", offered.join(", ")))
            }
        }
    }
}

impl Approvals {
    /// Whether this person may add a rule. An approver answers for one action, and a rule changes the policy.
    pub fn check_rule_maker(&self, org: &str, approver: &Approver) -> Result<(), AnswerError> {
        let approvers = vec![self.rules.makers.clone()];
        let terms = ApprovalTerms { approvers, ..ApprovalTerms::default() };
        self.people(org).may_answer(approver, &terms, None).map_err(|_| AnswerError::NoRuleMaker)
    }

    /// Whether the rule makers include an id of this chat service, such as one of its own groups.
    pub fn has_rule_maker_in(&self, service: &str) -> bool {
        let mut ids = self.rules.makers.iter().filter_map(|name| name.split_once(':'));
        ids.any(|(own, _)| own == service)
    }

    /// Adds the rule only if this answer is the one that settles the request.
    pub(super) async fn answer_with_rule(
        self,
        org: String,
        id: String,
        approver: Approver,
        answer: Answer,
    ) -> Result<Approval, AnswerError> {
        self.check_rule_maker(&org, &approver)?;
        let book = self.rules.clone();
        let opened = off_thread(move || AllowedFile::open(&book.state_dir)).await;
        let mut file = opened.map_err(|error| unsaved("nothing was approved", &error))?;
        let approval = self.settle_or_vote(&org, &id, &approver, &answer).await?;
        let (prompt, offer) = (&approval.prompt, answer.rule_offer(&approval)?);
        file.all.extend(offer.map(|offer| Allowed {
            id: rule_id(&prompt.evaluation_id).into(),
            at: format!("{:.0}", super::now()),
            action: terminal::line(&wording::abridged(&prompt.action, 2000)).into_owned(),
            rules: offer.lines.clone(),
        }));
        let saved = off_thread(move || file.save()).await;
        saved.map_err(|error| unsaved("the request is approved once", &error))?;
        Ok(approval)
    }
}

async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> anyhow::Result<T> + Send + 'static,
) -> anyhow::Result<T> {
    tokio::task::spawn_blocking(work).await?
}

fn unsaved(upshot: &str, error: &anyhow::Error) -> AnswerError {
    AnswerError::Unsaved(format!("{upshot}, and no rule was added: {error:#}"))
}
