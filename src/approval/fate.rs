//! What became of a request, for the commands that read the store with no daemon.

use super::{Reply, Settlement, request::Filed};
use crate::store::{Statement, Store, StoreError};

pub(crate) struct Fate {
    /// The evaluation that raised it.
    pub raised_by: String,
    /// Its answer, unless a call has taken that.
    pub unused_answer: Option<Reply>,
}

/// None if there is no request with this id.
pub(crate) async fn fate(store: &Store, id: &str) -> Result<Option<Fate>, StoreError> {
    let query =
        Statement::new("SELECT prompt, answer, used_by FROM approvals WHERE id = ?1").bind(id);
    let Some(row) = store.read_one(query).await? else { return Ok(None) };
    let filed: Filed = serde_json::from_str(row.text(0)?)?;
    let answer: Option<Settlement> = row.optional_text(1)?.map(serde_json::from_str).transpose()?;
    let is_unused = row.optional_text(2)?.is_none();
    let unused_answer = answer.filter(|_| is_unused).map(|answer| answer.decision);
    Ok(Some(Fate { raised_by: filed.prompt.evaluation_id, unused_answer }))
}

/// The evaluation that raised the request with this id. Any other id stays as it is.
pub(crate) async fn evaluation_of(store: &Store, id: &str) -> Result<String, StoreError> {
    Ok(fate(store, id).await?.map_or_else(|| id.into(), |request| request.raised_by))
}
