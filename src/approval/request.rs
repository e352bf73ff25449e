//! A request for approval, as approvers see it.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use shield_policy::ApprovalTerms;

use super::{Approver, Coverage, People, Reply, RuleOffer};

/// A request and what has become of it. It serialises to the JSON of `GET /v1/approvals`.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Approval {
    pub id: String,
    pub status: Status,
    /// When silence denies it. An identical request that joins it can put this off.
    pub expires_at: Timestamp,
    /// The identical calls that want its answer. Each retry of a request for `later` counts as one.
    pub calls: u32,
    #[serde(flatten)]
    pub prompt: Prompt,
    /// The approvals so far, if it needs more than one.
    pub votes: Vec<Vote>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub answer: Option<Settlement>,
    /// The evaluation that took the answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub used_by: Option<String>,
    /// The names of the tokens that asked. An engine without a token has the empty name.
    #[serde(skip)]
    pub callers: Vec<String>,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    Pending,
    Approved,
    Denied,
    Expired,
    /// Every call that waited for it has gone.
    Withdrawn,
}

/// All that an approver is shown. Secrets are masked in it; markup and hidden characters are as they came.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Prompt {
    pub created_at: Timestamp,
    pub action_type: String,
    pub payload: Box<RawValue>,
    /// The whole payload, laid out for reading.
    pub action: String,
    pub effects: Vec<String>,
    /// The indexes of the effects that a rule objected to.
    #[serde(default)]
    pub causes: Vec<u32>,
    pub cwd: Option<String>,
    pub workspace: Option<String>,
    pub agent: Option<String>,
    pub session: Option<String>,
    pub user: Option<String>,
    /// The strictest rule that sent it up.
    pub rule: String,
    /// The reasons of all the rules that did, one a line.
    pub reason: String,
    pub judge: Option<JudgeView>,
    /// The agent's own claim, which nobody has checked.
    pub context: Option<String>,
    /// One list for each rule that names who may answer. An approver must be in them all.
    pub approvers: Vec<Vec<String>>,
    /// How many different people must approve.
    #[serde(default = "one")]
    pub quorum: u32,
    /// Whether `user` is kept from answering.
    #[serde(default)]
    pub not_requester: bool,
    /// Set if a rule narrows the scopes on offer.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scopes: Option<Vec<String>>,
    /// The ways to approve it, the narrowest first. It can always be denied.
    pub offers: Vec<Offer>,
    /// The rules that a rule maker may add with an approval, the narrowest first.
    #[serde(default)]
    pub rule_offers: Vec<RuleOffer>,
    pub action_hash: String,
    /// The evaluation that filed it.
    pub evaluation_id: String,
}

/// What the judge said before it passed the action up.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct JudgeView {
    pub decision: String,
    pub confidence: f64,
    pub reason: String,
}

/// One way to approve a request.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Offer {
    pub scope: Scope,
    /// Whether it reaches beyond the identical payload, where a grant would otherwise stop there.
    pub widen: bool,
    /// A few words for a button.
    pub label: String,
    /// A sentence that says exactly what it would allow.
    pub covers: String,
    /// How long the grant would last. 0 for `once`.
    pub seconds: u64,
}

/// How long an approval holds.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    Deserialize,
    Eq,
    Ord,
    PartialEq,
    PartialOrd,
    Serialize,
    clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Scope {
    #[default]
    Once,
    Session,
    Always,
}

/// The answer that settled a request.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Settlement {
    pub decision: Reply,
    pub scope: Scope,
    pub widen: bool,
    /// Whether an approval for one time may be used in another session.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub any_session: bool,
    /// The id of the rule that it added.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub added_rule: Option<String>,
    pub note: Option<String>,
    pub approver: Approver,
    /// Those who approved before, under a quorum.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub co_approvers: Vec<Approver>,
    pub at: Timestamp,
}

/// One person's approval of a request that needs several.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Vote {
    pub approver: Approver,
    pub note: Option<String>,
    pub at: Timestamp,
    /// The grant that they chose, if any. The narrowest choice of all the voters holds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub grant: Option<Offer>,
}

fn one() -> u32 {
    1
}

impl Prompt {
    pub fn terms(&self) -> ApprovalTerms {
        let Self { approvers, quorum, not_requester, scopes, .. } = self;
        ApprovalTerms {
            approvers: approvers.clone(),
            quorum: *quorum,
            not_requester: *not_requester,
            scopes: scopes.clone(),
        }
    }
}

impl Settlement {
    /// If so, calls find the answer by that grant, and not by their action's hash.
    pub fn made_a_grant(&self) -> bool {
        self.scope != Scope::Once || self.any_session
    }

    pub fn approvers(&self) -> impl Iterator<Item = &Approver> {
        self.co_approvers.iter().chain([&self.approver])
    }

    /// Whether it answers an action that has these terms now. They may have changed since it was given.
    pub fn counts(&self, people: &People, terms: &ApprovalTerms, requester: Option<&str>) -> bool {
        match self.decision {
            Reply::Approve => people.meet(terms, requester, self.scope, self.approvers()),
            Reply::Deny => people.may_answer(&self.approver, terms, requester).is_ok(),
        }
    }
}

/// What the `prompt` column holds.
#[derive(Deserialize, Serialize)]
pub(super) struct Filed<P = Prompt, C = Coverage> {
    pub prompt: P,
    pub coverage: C,
}

impl Status {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Pending => "pending",
            Self::Approved => "approved",
            Self::Denied => "denied",
            Self::Expired => "expired",
            Self::Withdrawn => "withdrawn",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl Scope {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Once => "once",
            Self::Session => "session",
            Self::Always => "always",
        }
    }
}
