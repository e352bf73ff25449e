//! Answers that are remembered: for a session, for every session until they expire, or for one use in any.

use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::json;
use shield_policy::ApprovalTerms;

use super::{AnswerError, Approval, Approvals, Approver, Coverage, Offer, Scope, Settlement};
use crate::store::{Row, Statement, StoreError};

const MOST_IN_ORG: i64 = 2000;
/// How much of its action a grant keeps, to be known by in a list.
const SUMMARY_CHARACTERS: usize = 2000;

/// It serialises to the JSON of `GET /v1/grants`.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Grant {
    /// That of the request whose answer made it.
    pub id: String,
    pub scope: Scope,
    pub widen: bool,
    /// Whether it covers only the payload that was approved, and not others with the same effects.
    pub identical_only: bool,
    pub action_type: String,
    /// The action that was approved. A long one says how much of it is left out.
    pub action: String,
    /// What it covers, unless it is `identical_only`.
    pub effects: Vec<String>,
    pub rule: String,
    pub agent: Option<String>,
    pub workspace: Option<String>,
    pub session: Option<String>,
    pub approver: Approver,
    /// Those who approved before, under a quorum.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub co_approvers: Vec<Approver>,
    /// Reaches the agent with each action that the grant allows.
    #[serde(default)]
    pub note: Option<String>,
    pub created_at: Timestamp,
    pub expires_at: Timestamp,
}

impl Approvals {
    /// A grant that covers the action, and that meets its rules' terms as they are today.
    pub async fn grant_for(
        &self,
        org: &str,
        session: Option<&str>,
        coverage: &Coverage,
        terms: &ApprovalTerms,
        requester: Option<&str>,
    ) -> Result<Option<Grant>, StoreError> {
        // A grant that covers it holds every one of its marks, so any one of them narrows the search.
        let one_mark = coverage.marks.iter().flatten().next().unwrap_or(&coverage.identical);
        let query = Statement::new(
            "SELECT terms, marks FROM grants
             WHERE org = ?1 AND place = ?2 AND session IN ('', ?3) AND expires_at > ?4
               AND (marks = ?5 OR marks LIKE ?6)",
        );
        let query = query.bind(org).bind(&coverage.place).bind(session).bind(Timestamp::now());
        let query = query.bind(&coverage.identical).bind(format!("%{one_mark}%"));
        for row in self.store.read(query).await? {
            let grant = stored_grant(&row)?;
            let approvers = grant.co_approvers.iter().chain([&grant.approver]);
            // A grant for one time reaches into other sessions, as only `always` may.
            let scope = if grant.scope == Scope::Once { Scope::Always } else { grant.scope };
            if coverage.is_within(row.text(1)?)
                && self.people(org).meet(terms, requester, scope, approvers)
            {
                return Ok(Some(grant));
            }
        }
        Ok(None)
    }

    /// The grants in force, the newest first.
    pub async fn grants(&self, org: &str) -> Result<Vec<Grant>, StoreError> {
        let query = "SELECT terms FROM grants WHERE org = ?1 AND expires_at > ?2 ORDER BY id DESC";
        let query = Statement::new(query).bind(org).bind(Timestamp::now()).slow();
        self.store.read(query).await?.iter().map(stored_grant).collect()
    }

    /// False if there is no such grant.
    pub async fn revoke(&self, org: &str, id: &str, by: &str) -> Result<bool, StoreError> {
        if uuid::Uuid::try_parse(id).is_err() {
            return Ok(false);
        }
        let id = &self.request_id(org, id).await?;
        let revoke = Statement::new("DELETE FROM grants WHERE org = ?1 AND id = ?2");
        let change = vec![revoke.bind(org).bind(id).must_change()];
        self.record(org, "grant_revoked", &json!({"approval_id": id, "caller": by}), change).await
    }

    pub(super) async fn check_room_for_grant(&self, org: &str) -> Result<(), AnswerError> {
        let count =
            Statement::new("SELECT COUNT(*) FROM grants WHERE org = ?1 AND expires_at > ?2");
        let count = self.store.read_one(count.bind(org).bind(Timestamp::now())).await?;
        if count.map_or(Ok(0), |row| row.int(0))? < MOST_IN_ORG {
            return Ok(());
        }
        Err(AnswerError::Invalid(format!(
            "{MOST_IN_ORG} grants are in force, which is the limit; approve once, or revoke some"
        )))
    }
}

impl Grant {
    pub(super) fn new(
        Approval { id, prompt, .. }: &Approval,
        coverage: &Coverage,
        offer: &Offer,
        settlement: &Settlement,
    ) -> Self {
        let identical_only = offer.scope == Scope::Once || !coverage.goes_by_effects(offer.widen);
        let summary = |text: &String| super::wording::abridged(text, SUMMARY_CHARACTERS);
        Self {
            id: id.clone(),
            scope: offer.scope,
            widen: offer.widen,
            identical_only,
            action_type: prompt.action_type.clone(),
            action: summary(&prompt.action),
            effects: prompt.effects.iter().filter(|_| !identical_only).map(summary).collect(),
            rule: prompt.rule.clone(),
            agent: prompt.agent.clone(),
            workspace: prompt.workspace.clone(),
            session: prompt.session.clone().filter(|_| offer.scope == Scope::Session),
            approver: settlement.approver.clone(),
            co_approvers: settlement.co_approvers.clone(),
            note: settlement.note.clone(),
            created_at: settlement.at,
            expires_at: settlement.at + Duration::from_secs(offer.seconds),
        }
    }

    /// Ends a grant for one time, in the transaction of the verdict that it allows. Only one call can.
    pub fn spend(&self, evaluation_id: &str) -> Vec<Statement> {
        if self.scope != Scope::Once {
            return Vec::new();
        }
        let note_use = Statement::new("UPDATE approvals SET used_by = ?1 WHERE id = ?2");
        vec![
            Statement::new("DELETE FROM grants WHERE id = ?1").bind(&self.id).must_change(),
            note_use.bind(evaluation_id).bind(&self.id),
        ]
    }

    pub(super) fn insert(&self, org: &str, coverage: &Coverage) -> Result<Statement, StoreError> {
        let insert = Statement::new(
            "INSERT INTO grants (id, org, place, session, expires_at, marks, terms)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT DO NOTHING",
        );
        let insert = insert.bind(&self.id).bind(org).bind(&coverage.place);
        let insert = insert.bind(self.session.as_deref().unwrap_or("")).bind(self.expires_at);
        Ok(insert.bind(coverage.granted(self.identical_only)).bind(serde_json::to_string(self)?))
    }
}

fn stored_grant(row: &Row) -> Result<Grant, StoreError> {
    Ok(serde_json::from_str(row.text(0)?)?)
}
