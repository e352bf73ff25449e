//! Proves that the audit is as it was written, or names the first place where it is not.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{
    Keyring, Stored,
    columns::Columns,
    mark::{self, Mark, Position},
};
use crate::store::{Statement, Store, StoreError};

/// The records that are read at a time.
pub(super) const PAGE: i64 = 250;

/// Where every chain ended at one time. Kept elsewhere, it shows if the whole database is rolled back.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Checkpoint {
    pub at: Timestamp,
    pub chains: BTreeMap<String, Position>,
}

/// What was verified.
#[derive(Debug, Default)]
pub(crate) struct Verified {
    pub chains: usize,
    pub records: i64,
    pub pruned: i64,
}

pub(crate) async fn checkpoint(store: &Store, keys: &Keyring) -> anyhow::Result<Checkpoint> {
    let mut chains = BTreeMap::new();
    for chain in mark::roster(store, keys).await?.into_iter().flat_map(|roster| roster.value) {
        let head = Mark::read(store, keys, &mark::head(&chain)).await?;
        chains.insert(chain, head.value);
    }
    Ok(Checkpoint { at: Timestamp::now(), chains })
}

/// The records that the audit should hold, by its sealed marks.
pub(crate) async fn length(store: &Store, keys: &Keyring) -> anyhow::Result<i64> {
    let mut records = 0;
    for (chain, head) in checkpoint(store, keys).await?.chains {
        let floor = Mark::<Position>::read(store, keys, &mark::floor(&chain)).await?;
        records += head.seq - floor.value.seq;
    }
    Ok(records)
}

/// Checks every chain. It may run while replicas write.
pub(crate) async fn verify(
    store: &Store,
    keys: &Keyring,
    kept: Option<&Checkpoint>,
) -> anyhow::Result<Verified> {
    verify_each(store, keys, kept, |_| Ok(())).await
}

/// Like [`verify`], and shows each sound record to `visit`.
pub(super) async fn verify_each(
    store: &Store,
    keys: &Keyring,
    kept: Option<&Checkpoint>,
    mut visit: impl FnMut(&Stored) -> anyhow::Result<()>,
) -> anyhow::Result<Verified> {
    // Read before the roster, so that a chain which starts meanwhile is not taken for a stray.
    let stored = store.read(Statement::new("SELECT DISTINCT chain FROM audit").slow()).await?;
    let heads = checkpoint(store, keys).await?.chains;
    if let Some(chain) =
        kept.iter().flat_map(|kept| kept.chains.keys()).find(|chain| !heads.contains_key(*chain))
    {
        anyhow::bail!("the chain {chain:?} is in the checkpoint but missing from the audit");
    }
    let mut verified = Verified { chains: heads.len(), ..Verified::default() };
    for (chain, head) in &heads {
        let floor = Mark::<Position>::read(store, keys, &mark::floor(chain)).await?.value;
        verified.pruned += floor.seq;
        let witnesses: Vec<_> =
            kept.and_then(|kept| kept.chains.get(chain)).into_iter().chain([head]).collect();
        let walk = Walk::new(store, keys, chain, floor);
        verified.records += verify_chain(walk, &witnesses, &mut visit).await?;
    }
    for row in &stored {
        let chain = row.text(0)?;
        anyhow::ensure!(
            heads.contains_key(chain),
            "the chain {chain:?} has records but is not in the roster"
        );
    }
    Ok(verified)
}

/// Walks a chain to its end, which must pass through each of the `witnesses`. Returns its length.
async fn verify_chain(
    mut walk: Walk<'_>,
    witnesses: &[&Position],
    visit: &mut impl FnMut(&Stored) -> anyhow::Result<()>,
) -> anyhow::Result<i64> {
    let (chain, start) = (walk.chain, walk.at.seq);
    let below =
        Statement::new("SELECT seq FROM audit WHERE chain = ?1 AND seq <= ?2 ORDER BY seq LIMIT 1");
    if let Some(row) = walk.store.read_one(below.bind(chain).bind(start)).await? {
        anyhow::bail!(
            "record {} of the chain {chain:?} stands before the chain's start",
            row.int(0)?
        );
    }
    loop {
        let at = &walk.at;
        if witnesses.iter().any(|witness| witness.seq == at.seq && witness.mac != at.mac) {
            anyhow::bail!(
                "record {} of the chain {chain:?} is not the one that was there: the chain was rewritten",
                at.seq
            );
        }
        let Some((stored, _)) = walk.next().await? else { break };
        visit(&stored)?;
    }
    let end = walk.at.seq;
    if let Some(reach) =
        witnesses.iter().map(|witness| witness.seq).max().filter(|reach| *reach > end)
    {
        anyhow::bail!(
            "record {} of the chain {chain:?} was removed: the chain reached {reach}, and now ends at {end}",
            end + 1
        );
    }
    Ok(end - start)
}

/// Reads a chain in order, and yields only records that are sound.
pub(super) struct Walk<'a> {
    store: &'a Store,
    keys: &'a Keyring,
    chain: &'a str,
    /// The last record yielded.
    pub at: Position,
    page: std::vec::IntoIter<crate::store::Row>,
}

impl<'a> Walk<'a> {
    pub fn new(store: &'a Store, keys: &'a Keyring, chain: &'a str, after: Position) -> Self {
        Self { store, keys, chain, at: after, page: Vec::new().into_iter() }
    }

    pub async fn next(&mut self) -> anyhow::Result<Option<(Stored, Columns)>> {
        if self.page.len() == 0 {
            let query = Stored::select()
                .filter(" WHERE chain = ", Some(self.chain))
                .filter(" AND seq > ", Some(self.at.seq))
                .filter(" ORDER BY seq LIMIT ", Some(PAGE));
            self.page = self.store.read(query.slow()).await?.into_iter();
        }
        let Some(row) = self.page.next() else { return Ok(None) };
        let seq = self.at.seq + 1;
        let name = || format!("record {seq} of the chain {:?}", self.chain);
        let stored = Stored::try_from(row)
            .map_err(|why| anyhow::anyhow!("{} was changed: {why}", name()))?;
        anyhow::ensure!(
            stored.seq == seq,
            "{} was removed: the next one there is {}",
            name(),
            stored.seq
        );
        let columns = (stored.check(self.keys, &self.at.mac))
            .map_err(|why| anyhow::anyhow!("{} (id {:?}) {why}", name(), stored.id))?;
        self.at = Position { seq, mac: stored.mac.clone() };
        Ok(Some((stored, columns)))
    }
}

/// Checks that one record was written by a holder of the key, without walking its chain.
pub(super) async fn check_alone(
    store: &Store,
    keys: &Keyring,
    stored: &Stored,
) -> Result<(), StoreError> {
    let before = Statement::new("SELECT mac FROM audit WHERE chain = ?1 AND seq = ?2");
    let previous = match store.read_one(before.bind(&stored.chain).bind(stored.seq - 1)).await? {
        Some(row) => row.text(0)?.to_owned(),
        None => Mark::<Position>::read(store, keys, &mark::floor(&stored.chain)).await?.value.mac,
    };
    match stored.check(keys, &previous) {
        Ok(_) => Ok(()),
        Err(why) => Err(StoreError::Failed(format!("the audit record {:?} {why}", stored.id))),
    }
}
