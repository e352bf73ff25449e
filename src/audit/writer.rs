//! Group commit: the records that arrive during one commit share the next, and its one sync.

use std::{sync::Arc, time::Duration};

use jiff::Timestamp;
use shield_core::{mask, names::DEFAULT_ORG};
use tokio::sync::{mpsc, oneshot, watch};

use super::{
    Entry, Keyring, Receipt,
    mark::{self, Mark, Position},
    record::Packed,
};
use crate::store::{Statement, Store, StoreError};

const BATCH: usize = 512;
const RETRY: Duration = Duration::from_millis(100);

pub(super) struct Job {
    pub entry: Packed,
    pub with: Vec<Statement>,
    pub done: oneshot::Sender<Result<Receipt, StoreError>>,
}

pub(super) struct Writer {
    pub store: Store,
    pub keys: Arc<Keyring>,
    pub chain: String,
    pub head: Mark<Position>,
    /// Why the last commit failed, if it did.
    pub failure: watch::Sender<Option<StoreError>>,
}

impl Writer {
    pub async fn run(mut self, mut jobs: mpsc::Receiver<Job>) {
        let mut batch = Vec::new();
        while jobs.recv_many(&mut batch, BATCH).await > 0 {
            // Calls that are ready to run are about to bring records, which can share this sync.
            tokio::task::yield_now().await;
            let room = BATCH - batch.len();
            batch.extend(std::iter::from_fn(|| jobs.try_recv().ok()).take(room));
            if let Err(error) = self.commit(&mut batch).await {
                tracing::error!(%error, "the audit cannot be written, so every verdict is BLOCK");
                self.failure.send_replace(Some(error.clone()));
                batch.drain(..).for_each(|job| job.finish(Err(error.clone())));
                self.recover(&mut jobs, &error).await;
            }
        }
    }

    /// Writes the batch and answers its jobs. On an error, those not answered are left in it.
    async fn commit(&mut self, batch: &mut Vec<Job>) -> Result<(), StoreError> {
        let mut beaten = Vec::new();
        let result = self.write(batch, &mut beaten).await;
        // Only now, since the write that came first may be in this batch, and a caller looks for it next.
        for (job, index) in beaten {
            job.finish(Err(StoreError::Conflict(index)));
        }
        result
    }

    /// Moves each job that meets a conflict to `beaten`, with the index of its statement, and writes the rest.
    async fn write(
        &mut self,
        batch: &mut Vec<Job>,
        beaten: &mut Vec<(Job, usize)>,
    ) -> Result<(), StoreError> {
        while !batch.is_empty() {
            let (head, statements) = self.link(batch)?;
            match self.store.write(statements).await {
                Ok(_) => {
                    self.head = head;
                    for job in batch.drain(..) {
                        job.finish(Ok(Receipt(())));
                    }
                }
                Err(StoreError::Conflict(index)) => match owner(batch, index) {
                    Some((job, index)) => beaten.push((batch.remove(job), index)),
                    // The head moved: a commit that seemed to fail did land, or a clone shares the chain.
                    None => self.reread_head().await?,
                },
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// The head after the batch, and its statements: the head's, then each record's and those that go with it.
    fn link(&self, batch: &[Job]) -> Result<(Mark<Position>, Vec<Statement>), StoreError> {
        let mut statements = Vec::with_capacity(batch.len() + 1);
        let mut last = self.head.value.clone();
        for job in batch {
            let seq = last.seq + 1;
            let (mac, insert) = job.entry.link(&self.keys, &self.chain, seq, &last.mac);
            last = Position { seq, mac };
            statements.push(insert);
            statements.extend_from_slice(&job.with);
        }
        let (head, update) = self.head.replace(&self.keys, last)?;
        statements.insert(0, update);
        Ok((head, statements))
    }

    async fn reread_head(&mut self) -> Result<(), StoreError> {
        self.head = Mark::read(&self.store, &self.keys, &mark::head(&self.chain)).await?;
        Ok(())
    }

    /// Tries to record the outage until that works, and refuses whatever was queued meanwhile.
    async fn recover(&mut self, jobs: &mut mpsc::Receiver<Job>, error: &StoreError) {
        let outage = serde_json::json!({
            "since": Timestamp::now(),
            "reason": mask::text(&error.to_string()),
        });
        while !jobs.is_closed() {
            while let Ok(job) = jobs.try_recv() {
                job.finish(Err(error.clone()));
            }
            if self.write_alone(Entry::new(DEFAULT_ORG, "outage", &outage)).await.is_ok() {
                tracing::info!("the audit can be written again");
                self.failure.send_replace(None);
                return;
            }
            tokio::time::sleep(RETRY).await;
        }
    }

    async fn write_alone(&mut self, entry: Result<Entry, StoreError>) -> Result<(), StoreError> {
        let (entry, content) = entry?.pack()?;
        let job = Job { entry, with: content.into_iter().collect(), done: oneshot::channel().0 };
        self.commit(&mut vec![job]).await
    }
}

/// The job to which the batch's statement at `index` was attached, and its index among that job's own.
fn owner(batch: &[Job], index: usize) -> Option<(usize, usize)> {
    let mut rest = index.checked_sub(1)?;
    for (number, job) in batch.iter().enumerate() {
        rest = rest.checked_sub(1)?;
        match rest.checked_sub(job.with.len()) {
            Some(beyond) => rest = beyond,
            None => return Some((number, rest)),
        }
    }
    None
}

impl Job {
    fn finish(self, result: Result<Receipt, StoreError>) {
        // A caller that is gone sends no verdict.
        let _abandoned = self.done.send(result);
    }
}

#[cfg(test)]
mod tests {
    use super::{super::Audit, *};
    use crate::state::StateDir;

    #[tokio::test]
    async fn a_job_hears_of_a_conflict_only_once_the_winner_is_stored() {
        let folder = tempfile::tempdir().unwrap();
        let state = StateDir(folder.path().into());
        let store = Store::sqlite(&state.database()).await.unwrap();
        let keys = Arc::new(Keyring::open(&state, &store).await.unwrap());
        let audit = Audit::open(store, keys, "chain".into()).await.unwrap();
        let order = std::cell::RefCell::new(Vec::new());
        let claim = async || {
            let insert = "INSERT INTO totals VALUES ('prize', 1, 1) ON CONFLICT DO NOTHING";
            let entry = Entry::new("default", "claim", &serde_json::json!({})).unwrap();
            let won = audit.append(entry, vec![Statement::new(insert).must_change()]).await.is_ok();
            order.borrow_mut().push(won);
        };
        tokio::join!(biased; claim(), claim());
        assert_eq!(order.take(), [true, false]);
    }
}
