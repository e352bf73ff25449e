//! Reading requests back: one, a page of them, or the answer that waits for an action.

use jiff::Timestamp;
use serde::Deserialize;
use shield_core::action::check_name;

use super::{Approval, Approvals, Coverage, Settlement, Status, request::Filed, stored_time};
use crate::{
    audit,
    store::{Row, Statement, StoreError},
};

const PAGE: u32 = 2000;
/// A page ends early once its prompts pass this size. No prompt is ever cut.
const PAGE_BYTES: i64 = 16 << 20;

const SELECT: &str = "SELECT id, status, expires_at, answer, used_by, callers, prompt, holders, votes FROM approvals";

/// Which requests to list. Pending ones come oldest first, and any others newest first.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Query {
    /// A [`Status`], `settled` or `all`. The default is `pending`.
    pub status: Option<String>,
    pub agent: Option<String>,
    pub session: Option<String>,
    pub limit: Option<u32>,
    pub cursor: Option<String>,
}

/// An answer that no call has taken yet.
#[derive(Clone)]
pub(crate) struct Standing {
    pub id: String,
    pub answer: Settlement,
}

impl Approvals {
    pub async fn get(&self, org: &str, id: &str) -> Result<Option<Approval>, StoreError> {
        Ok(self.get_filed(org, id).await?.map(|(approval, _)| approval))
    }

    /// The id of the request or grant that an evaluation's verdict names. Any other id stays as it is.
    pub async fn request_id(&self, org: &str, id: &str) -> Result<String, StoreError> {
        if uuid::Uuid::try_parse(id).is_err() {
            return Ok(id.into());
        }
        let (org, evaluation_id) = (Some(org.into()), Some(id.into()));
        let filter = audit::Filter { org, evaluation_id, ..audit::Filter::default() };
        let found = audit::list(&self.store, &filter, audit::Order::OldestFirst, None, 1).await?;
        let verdict = found.first().map(|record| record.to_json()).transpose()?;
        Ok(verdict.as_ref().and_then(|it| it.get("approval_id")?.as_str()).unwrap_or(id).into())
    }

    pub(super) async fn get_filed(
        &self,
        org: &str,
        id: &str,
    ) -> Result<Option<(Approval, Coverage)>, StoreError> {
        if uuid::Uuid::try_parse(id).is_err() {
            return Ok(None);
        }
        let query = Statement::new(SELECT).then(" WHERE org = ?1 AND id = ?2").bind(org).bind(id);
        self.store.read_one(query).await?.as_ref().map(approval).transpose()
    }

    /// A page of requests, and the cursor of the next if there is one. Call [`Query::check`] first.
    pub async fn list(
        &self,
        org: &str,
        query: &Query,
    ) -> Result<(Vec<Approval>, Option<String>), StoreError> {
        let limit = query.limit.unwrap_or(PAGE).clamp(1, PAGE);
        let sizes = query.select("SELECT prompt_bytes FROM approvals", org, limit + 1);
        let sizes = self.store.read(sizes).await?;
        let (mut count, mut bytes) = (0, 0);
        for size in sizes.iter().take(limit as usize) {
            if bytes < PAGE_BYTES {
                (count, bytes) = (count + 1, bytes + size.int(0)?);
            }
        }
        let rows = self.store.read(query.select(SELECT, org, count)).await?;
        let page = rows.iter().map(|row| Ok(approval(row)?.0));
        let page = page.collect::<Result<Vec<_>, StoreError>>()?;
        let next = page.last().filter(|_| sizes.len() > count as usize).map(|last| last.id.clone());
        Ok((page, next))
    }

    /// The answers that wait for this action, the newest first.
    pub async fn standing(&self, org: &str, hash: &str) -> Result<Vec<Standing>, StoreError> {
        let query = Statement::new(
            "SELECT id, answer FROM approvals
             WHERE org = ?1 AND action_hash = ?2 AND stands_until > 0 AND stands_until > ?3",
        );
        let rows = self.store.read(query.bind(org).bind(hash).bind(Timestamp::now())).await?;
        let standing = rows.iter().map(|row| {
            Ok(Standing { id: row.text(0)?.into(), answer: serde_json::from_str(row.text(1)?)? })
        });
        let mut standing = standing.collect::<Result<Vec<_>, StoreError>>()?;
        standing.sort_by_key(|standing| std::cmp::Reverse(standing.answer.at));
        Ok(standing)
    }

    /// The id of the request that is pending for this action, and the `request_id` that filed it.
    pub async fn pending_for(
        &self,
        org: &str,
        hash: &str,
    ) -> Result<Option<(String, Option<String>)>, StoreError> {
        let query = Statement::new(
            "SELECT id, request_id FROM approvals
             WHERE org = ?1 AND action_hash = ?2 AND status = 'pending' AND expires_at > ?3",
        );
        let row = self.store.read_one(query.bind(org).bind(hash).bind(Timestamp::now())).await?;
        row.map(|row| Ok((row.text(0)?.into(), row.optional_text(1)?.map(Into::into)))).transpose()
    }
}

impl Standing {
    /// Takes the answer for an evaluation. It changes no row if another has taken it.
    pub fn take(&self, evaluation_id: &str) -> Statement {
        Statement::new(
            "UPDATE approvals SET stands_until = 0, used_by = ?1 WHERE id = ?2 AND stands_until > 0",
        )
        .bind(evaluation_id)
        .bind(&self.id)
    }
}

impl Query {
    pub fn check(&self) -> Result<(), String> {
        for (field, name) in
            [("agent", &self.agent), ("session", &self.session), ("cursor", &self.cursor)]
        {
            let checked = name.as_deref().map(|name| check_name(field, name));
            checked.transpose().map_err(|why| why.0)?;
        }
        match self.status.as_deref() {
            None | Some("settled" | "all") => Ok(()),
            Some(name) => status(name).map(drop).map_err(|_| {
                "`status` must be pending, approved, denied, expired, withdrawn, settled or all"
                    .into()
            }),
        }
    }

    fn select(&self, columns: &'static str, org: &str, limit: u32) -> Statement {
        let select = Statement::new(columns)
            .filter(" WHERE org = ", Some(org))
            .filter(" AND agent = ", self.agent.as_ref())
            .filter(" AND session = ", self.session.as_ref());
        let newest_first = |select: Statement| {
            select.filter(" AND id < ", self.cursor.as_ref()).then(" ORDER BY id DESC")
        };
        let select = match self.status.as_deref() {
            None | Some("pending") => select
                .filter(" AND status = 'pending' AND expires_at > ", Some(Timestamp::now()))
                .filter(" AND id > ", self.cursor.as_ref())
                .then(" ORDER BY id"),
            Some("all") => newest_first(select),
            Some("settled") => newest_first(select.then(" AND status <> 'pending'")),
            status => newest_first(select.filter(" AND status = ", status)),
        };
        select.filter(" LIMIT ", Some(limit)).slow()
    }
}

fn approval(row: &Row) -> Result<(Approval, Coverage), StoreError> {
    let Filed { prompt, coverage } = serde_json::from_str::<Filed>(row.text(6)?)?;
    let expires_at = stored_time(row.int(2)?)?;
    let status = match status(row.text(1)?)? {
        Status::Pending if expires_at <= Timestamp::now() => Status::Expired,
        status => status,
    };
    let approval = Approval {
        id: row.text(0)?.into(),
        status,
        expires_at,
        calls: row.int(7)?.try_into().unwrap_or(u32::MAX),
        prompt,
        answer: row.optional_text(3)?.map(serde_json::from_str).transpose()?,
        votes: row.optional_text(8)?.map_or(Ok(Vec::new()), serde_json::from_str)?,
        used_by: row.optional_text(4)?.map(Into::into),
        callers: row.text(5)?.lines().map(|line| line.trim_start_matches('\t').into()).collect(),
    };
    Ok((approval, coverage))
}

fn status(name: &str) -> serde_json::Result<Status> {
    serde_json::from_value(name.into())
}
