//! What the approval routes of both listeners share.

use std::time::Duration;

use futures_util::stream::{self, BoxStream, StreamExt};

use crate::{
    admission::Caller,
    approval::{Approval, Approver, Event, Status},
    gateway::Gateway,
    store::StoreError,
};

const LONGEST_WAIT: Duration = Duration::from_secs(300);
/// How often a quiet stream's login is checked, so that a revoked token stops counting as a listener.
const RECHECK: Duration = Duration::from_secs(2);

/// Who may read a request.
pub(super) enum Reader {
    Approver(Caller),
    /// It reads only those that it raised.
    Engine(Caller),
}

/// The caller as an approver, who answered through `channel`.
pub(super) fn approver(caller: &Caller, channel: &str) -> Approver {
    Approver { name: name(caller).into(), channel: channel.into(), aliases: Vec::new() }
}

pub(super) fn name(caller: &Caller) -> &str {
    caller.name.as_deref().unwrap_or("")
}

/// The request, once it is settled or `wait` is over. None if there is none that the reader may see.
pub(super) async fn read(
    gateway: &Gateway,
    reader: &Reader,
    id: &str,
    wait: Duration,
) -> Result<Option<Approval>, StoreError> {
    let (Reader::Approver(caller) | Reader::Engine(caller)) = reader;
    let may_read = |approval: &Approval| match reader {
        Reader::Approver(_) => true,
        Reader::Engine(_) => approval.callers.iter().any(|own| own == name(caller)),
    };
    let id = &gateway.tiers.approvals.request_id(&caller.org, id).await?;
    let mut approval = gateway.tiers.approvals.get(&caller.org, id).await?.filter(may_read);
    if !wait.is_zero() && approval.take_if(|approval| approval.status == Status::Pending).is_some()
    {
        tokio::select! {
            settled = gateway.tiers.approvals.until_settled(&caller.org, id) => settled?,
            () = tokio::time::sleep(wait.min(LONGEST_WAIT)) => {}
            () = gateway.work.stopping.cancelled() => {}
        }
        approval = gateway.tiers.approvals.get(&caller.org, id).await?;
    }
    Ok(approval)
}

/// The organisation's events, until Shield stops, the store fails or the login no longer `holds`.
pub(super) async fn events<F: Future<Output = bool> + Send + 'static>(
    gateway: &Gateway,
    org: &str,
    holds: impl Fn() -> F + Send + Sync + 'static,
) -> Result<BoxStream<'static, Event>, StoreError> {
    let state = (gateway.tiers.approvals.listen(org).await?, gateway.work.stopping.clone(), holds);
    Ok(stream::unfold(state, async |(mut listener, stopping, holds)| {
        loop {
            let next = tokio::time::timeout(RECHECK, listener.next());
            let next = stopping.run_until_cancelled(next).await?;
            match next {
                _ if !holds().await => return None,
                Ok(Ok(event)) => return Some((event, (listener, stopping, holds))),
                Ok(Err(error)) => {
                    tracing::warn!(%error, "an approver's stream ended");
                    return None;
                }
                Err(_quiet) => {}
            }
        }
    })
    .boxed())
}
