//! How a request comes to be pending, and the ways that it ends without an answer.

use std::time::Duration;

use jiff::Timestamp;
use serde_json::json;
use shield_core::names::new_id;

use super::{Approvals, Coverage, Prompt, request::Filed};
use crate::store::{Statement, StoreError};

/// The requests that one session may have pending.
const MOST_IN_SESSION: u32 = 20;
/// The requests that one organisation may have pending.
const MOST_IN_ORG: u32 = 10_000;
/// How often a filing starts over because another write came first.
const TRIES: usize = 8;
const RETRY: Duration = Duration::from_millis(500);

pub(crate) struct Filing<'a> {
    pub org: &'a str,
    /// The name of the engine's token.
    pub caller: Option<&'a str>,
    pub request_id: Option<&'a str>,
    pub expires_at: Timestamp,
    pub prompt: &'a Prompt,
    pub coverage: &'a Coverage,
}

/// Why a request was not filed. The text is for the agent.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error(
        "This session already has {MOST_IN_SESSION} requests waiting for a human, which is the limit. \
         Wait for their answers."
    )]
    SessionFull,
    #[error(
        "{MOST_IN_ORG} requests already wait for a human, which is the limit. Try again later."
    )]
    OrgFull,
    #[error("This `request_id` was already used for another action. Give each action its own.")]
    RequestIdReused,
}

impl Approvals {
    /// Stores the request, or joins the identical one that is pending. Returns its id.
    pub async fn file(&self, filing: &Filing<'_>) -> Result<Result<String, Refusal>, StoreError> {
        let Filing { org, prompt, .. } = *filing;
        for _ in 0..TRIES {
            let census = self.store.read_one(census(filing)).await?;
            let census = census.ok_or_else(|| StoreError::Failed("a count gave no row".into()))?;
            if census.int(2)? > 0 {
                return Ok(Err(Refusal::RequestIdReused));
            }
            if let Some(id) = census.optional_text(3)? {
                if self.join(id, filing).await? {
                    return Ok(Ok(id.into()));
                }
                self.expire(org, id, Timestamp::now()).await?;
            } else if census.int(1)? >= MOST_IN_SESSION.into() {
                return Ok(Err(Refusal::SessionFull));
            } else if census.int(0)? >= MOST_IN_ORG.into() {
                return Ok(Err(Refusal::OrgFull));
            } else {
                let id = new_id();
                let about = json!({
                    "approval_id": id, "raised_by": prompt.evaluation_id, "agent": prompt.agent,
                    "session": prompt.session, "action_type": prompt.action_type, "rule": prompt.rule,
                    "action_hash": prompt.action_hash, "expires_at": filing.expires_at,
                });
                let insert = vec![insert(&id, filing)?];
                if self.record(org, "approval_requested", &about, insert).await? {
                    return Ok(Ok(id));
                }
            }
        }
        Err(StoreError::Failed("a request for approval kept meeting other writes".into()))
    }

    async fn join(&self, id: &str, filing: &Filing<'_>) -> Result<bool, StoreError> {
        let join = Statement::new(
            "UPDATE approvals SET
                 holders = holders + 1,
                 expires_at = CASE WHEN expires_at < ?1 THEN ?1 ELSE expires_at END,
                 callers = REPLACE(callers, ?2, '') || ?2
             WHERE id = ?3 AND status = 'pending' AND expires_at > ?4",
        );
        let join =
            join.bind(filing.expires_at).bind(caller(filing)).bind(id).bind(Timestamp::now());
        let joined = self.store.change(join).await? > 0;
        self.live.changed.notify_one();
        Ok(joined)
    }

    /// Settles the request as expired, if it is pending and its time was up `by` then.
    pub async fn expire(&self, org: &str, id: &str, by: Timestamp) -> Result<(), StoreError> {
        let expire = Statement::new(
            "UPDATE approvals SET status = 'expired'
             WHERE id = ?1 AND status = 'pending' AND expires_at <= ?2",
        );
        let change = vec![expire.bind(id).bind(by).must_change()];
        self.record(org, "approval_expired", &json!({"approval_id": id}), change).await.map(drop)
    }

    /// Takes one call off the request, and withdraws it if that was the last.
    pub async fn leave(&self, org: &str, id: &str, why: &str) -> Result<(), StoreError> {
        let pending = " WHERE id = ?1 AND status = 'pending'";
        let leave = Statement::new("UPDATE approvals SET holders = holders - 1").then(pending);
        if self.store.change(leave.then(" AND holders > 1").bind(id)).await? > 0 {
            return Ok(());
        }
        // If another call joins between the two, the request lasts until its time is up.
        let withdraw = Statement::new("UPDATE approvals SET status = 'withdrawn'").then(pending);
        let change = vec![withdraw.then(" AND holders = 1").bind(id).must_change()];
        let about = json!({"approval_id": id, "reason": why});
        self.record(org, "approval_withdrawn", &about, change).await.map(drop)
    }

    /// Leaves `after` a while, and tries again through an outage until the `deadline`.
    pub fn leave_later(
        &self,
        org: &str,
        id: &str,
        why: &'static str,
        after: Duration,
        deadline: Timestamp,
    ) {
        let (approvals, org, id) = (self.clone(), org.to_owned(), id.to_owned());
        tokio::spawn(async move {
            tokio::time::sleep(after).await;
            while Timestamp::now() < deadline && approvals.leave(&org, &id, why).await.is_err() {
                tokio::time::sleep(RETRY).await;
            }
        });
    }
}

/// Of the organisation's pending requests: how many there are, how many are the session's, how many
/// are other actions under this `request_id`, and the id of the identical one.
fn census(Filing { org, request_id, prompt, .. }: &Filing) -> Statement {
    Statement::new(
        "SELECT
             (SELECT COUNT(*) FROM approvals WHERE org = ?1 AND status = 'pending'),
             (SELECT COUNT(*) FROM approvals WHERE org = ?1 AND status = 'pending' AND session = ?2),
             (SELECT COUNT(*) FROM approvals
              WHERE org = ?1 AND status = 'pending' AND request_id = ?3 AND action_hash <> ?4),
             (SELECT id FROM approvals WHERE org = ?1 AND status = 'pending' AND action_hash = ?4)",
    )
    .bind(*org)
    .bind(prompt.session.as_ref())
    .bind(*request_id)
    .bind(&prompt.action_hash)
}

/// It counts the session's requests again, since a burst of them all pass the census together.
fn insert(id: &str, filing: &Filing) -> Result<Statement, StoreError> {
    let Filing { org, request_id, expires_at, prompt, coverage, .. } = *filing;
    let filed = serde_json::to_string(&Filed { prompt, coverage })?;
    let insert = Statement::new(
        "INSERT INTO approvals (id, org, action_hash, agent, session, request_id, callers, holders,
                                status, expires_at, stands_until, prompt_bytes, prompt)
         SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7, 1, 'pending', CAST(?8 AS BIGINT), 0, CAST(?9 AS BIGINT), ?10
         WHERE CAST(?5 AS TEXT) IS NULL
            OR (SELECT COUNT(*) FROM approvals WHERE org = ?2 AND status = 'pending' AND session = ?5) < ?11
         ON CONFLICT DO NOTHING",
    );
    let insert = insert.bind(id).bind(org).bind(&prompt.action_hash);
    let insert = insert.bind(prompt.agent.as_ref()).bind(prompt.session.as_ref()).bind(request_id);
    let bytes = u32::try_from(filed.len()).unwrap_or(u32::MAX);
    let insert = insert.bind(caller(filing)).bind(expires_at).bind(bytes).bind(filed);
    Ok(insert.bind(MOST_IN_SESSION).must_change())
}

/// One entry of the `callers` column. Both of its ends are marked, so that no name is found inside another.
fn caller(filing: &Filing) -> String {
    format!("\t{}\n", filing.caller.unwrap_or(""))
}
