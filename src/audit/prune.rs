//! Retention: removes the oldest records, and seals where each chain now starts.

use std::collections::BTreeMap;

use jiff::Timestamp;

use super::{
    Keyring, content,
    mark::{self, Mark, Position},
    verify::{PAGE, Walk},
};
use crate::store::{Statement, Store, StoreError};

/// Gives the statement that takes a chain's records, up to a number, out of the sums made of them.
type Uncount = fn(&str, i64) -> Statement;

/// Removes the records written before `cutoff`, gives their space back, and returns their number.
///
/// Each is verified first, so that pruning neither trusts a forged date nor clears away the evidence of one.
pub(crate) async fn prune(
    store: &Store,
    keys: &Keyring,
    cutoff: Timestamp,
    uncount: Uncount,
) -> anyhow::Result<i64> {
    let prune = async {
        let mut pruned = 0;
        for chain in mark::roster(store, keys).await?.into_iter().flat_map(|roster| roster.value) {
            loop {
                let removed = prune_page(store, keys, &chain, cutoff, uncount).await?;
                // After each page, since on a full disk the next one needs that space.
                store.shrink().await?;
                pruned += removed;
                if removed < PAGE {
                    break;
                }
            }
        }
        Ok(pruned)
    };
    store.with_reserve(prune).await
}

/// Removes one page in one transaction, which is short enough that verdicts do not notice it.
async fn prune_page(
    store: &Store,
    keys: &Keyring,
    chain: &str,
    cutoff: Timestamp,
    uncount: Uncount,
) -> anyhow::Result<i64> {
    let floor = Mark::<Position>::read(store, keys, &mark::floor(chain)).await?;
    let mut walk = Walk::new(store, keys, chain, floor.value.clone());
    let (mut last, mut uses) = (floor.value.clone(), BTreeMap::<String, i64>::new());
    while last.seq < floor.value.seq + PAGE
        && let Some((_, record)) = walk.next().await?.filter(|(_, record)| record.at < cutoff)
    {
        last = walk.at.clone();
        if let Some(hash) = record.content_sha256 {
            *uses.entry(hash).or_default() += 1;
        }
    }
    let removed = last.seq - floor.value.seq;
    if removed == 0 {
        return Ok(0);
    }
    let delete = Statement::new("DELETE FROM audit WHERE chain = ?1 AND seq <= ?2")
        .bind(chain)
        .bind(last.seq);
    let uncount = uncount(chain, last.seq);
    let mut statements = vec![floor.replace(keys, last)?.1, uncount, delete.slow()];
    statements.extend(uses.iter().flat_map(|(hash, uses)| content::release(hash, *uses)));
    match store.write(statements).await {
        Ok(_) => Ok(removed),
        // Another replica is pruning this chain.
        Err(StoreError::Conflict(_)) => Ok(0),
        Err(error) => Err(error.into()),
    }
}
