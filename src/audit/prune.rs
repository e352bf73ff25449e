//! Retention: removes the oldest records, and seals where each chain now starts.

use jiff::Timestamp;

use super::{
    Keyring,
    mark::{self, Mark, Position},
    verify::Walk,
};
use crate::store::{Statement, Store, StoreError};

/// The records removed in one transaction, few enough that verdicts do not notice it.
const STRIDE: i64 = 1000;

/// Gives the statement that takes a chain's records, up to a number, out of the sums made of them.
type Uncount = fn(&str, i64) -> Statement;

/// Removes the records written before `cutoff`, and returns their number.
///
/// Each is verified first, so that pruning neither trusts a forged date nor clears away the evidence of one.
pub(crate) async fn prune(
    store: &Store,
    keys: &Keyring,
    cutoff: Timestamp,
    uncount: Uncount,
) -> anyhow::Result<i64> {
    let mut pruned = 0;
    for chain in mark::roster(store, keys).await?.into_iter().flat_map(|roster| roster.value) {
        loop {
            let removed = prune_stride(store, keys, &chain, cutoff, uncount).await?;
            pruned += removed;
            if removed < STRIDE {
                break;
            }
        }
    }
    Ok(pruned)
}

async fn prune_stride(
    store: &Store,
    keys: &Keyring,
    chain: &str,
    cutoff: Timestamp,
    uncount: Uncount,
) -> anyhow::Result<i64> {
    let floor = Mark::<Position>::read(store, keys, &mark::floor(chain)).await?;
    let mut walk = Walk::new(store, keys, chain, floor.value.clone());
    let mut last = floor.value.clone();
    while last.seq < floor.value.seq + STRIDE
        && walk.next().await?.is_some_and(|record| record.at < cutoff)
    {
        last = walk.at.clone();
    }
    let removed = last.seq - floor.value.seq;
    if removed == 0 {
        return Ok(0);
    }
    let delete = Statement::new("DELETE FROM audit WHERE chain = ?1 AND seq <= ?2")
        .bind(chain)
        .bind(last.seq);
    let uncount = uncount(chain, last.seq);
    match store.write([floor.replace(keys, last)?.1, uncount, delete.slow()]).await {
        Ok(_) => Ok(removed),
        // Another replica is pruning this chain.
        Err(StoreError::Conflict(_)) => Ok(0),
        Err(error) => Err(error.into()),
    }
}
