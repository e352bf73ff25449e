//! What the operator's routes and `AuditService` share.

use std::{sync::Arc, time::Duration};

use futures_util::{Stream, StreamExt, stream};
use serde_json::Value;

use crate::{
    admission::{Caller, LoginError, Role},
    audit::Filter,
    counters::CountersError,
    gateway::Gateway,
    insight::{Dashboard, Events, Names},
    store::StoreError,
};

/// How often a subscriber that has caught up looks for more.
const POLL: Duration = Duration::from_millis(200);

/// Why an operator's call cannot be answered now. Its text is fit for the caller.
#[derive(Debug, thiserror::Error)]
pub(super) enum Unavailable {
    #[error("Shield cannot use its store; try again later")]
    Store,
    #[error("Shield cannot reach its counters; try again later")]
    Counters,
    #[error("too many subscribers are watching events")]
    Crowded,
}

pub(super) async fn dashboard(
    gateway: &Gateway,
    caller: &Caller,
    names: &Names,
    hours: Option<u32>,
) -> Result<Dashboard, Unavailable> {
    let budgets = gateway.admission.budget_use(&caller.org).await?;
    Ok(gateway.monitoring.insight.dashboard(&caller.org, names, hours, budgets).await?)
}

/// The caller's organisation's records from now on, until Shield stops or the token is revoked.
pub(super) async fn events(
    gateway: Arc<Gateway>,
    caller: Caller,
    filter: Filter,
) -> Result<impl Stream<Item = Result<Value, LoginError>> + Send, Unavailable> {
    let events = gateway
        .monitoring
        .insight
        .subscribe(&caller.org, filter)
        .await?
        .ok_or(Unavailable::Crowded)?;
    let stopping = gateway.work.stopping.clone().cancelled_owned();
    let batches = stream::unfold(Some((gateway, caller, events)), |state| async move {
        let (gateway, caller, mut events) = state?;
        Some(match next_batch(&gateway, &caller, &mut events).await {
            Ok(records) => (records.into_iter().map(Ok).collect(), Some((gateway, caller, events))),
            Err(error) => (vec![Err(error)], None),
        })
    });
    Ok(batches.flat_map(stream::iter).take_until(stopping))
}

async fn next_batch(
    gateway: &Gateway,
    caller: &Caller,
    events: &mut Events,
) -> Result<Vec<Value>, LoginError> {
    loop {
        let (records, has_more) = gateway.monitoring.insight.next_events(events).await?;
        // After the read, so that nothing written since a revocation is sent.
        gateway.admission.renew(caller, Role::Auditor).await?;
        if !records.is_empty() {
            return Ok(records);
        }
        if !has_more {
            tokio::time::sleep(POLL).await;
        }
    }
}

impl From<StoreError> for Unavailable {
    fn from(error: StoreError) -> Self {
        tracing::error!(%error, "a request failed in the store");
        Self::Store
    }
}

impl From<CountersError> for Unavailable {
    fn from(error: CountersError) -> Self {
        tracing::error!(%error, "a request failed in the counters");
        Self::Counters
    }
}
