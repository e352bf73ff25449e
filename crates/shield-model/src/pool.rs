//! Shares a few model sessions fairly, off the async threads.
//!
//! Work is handed out a job at a time, in the order that it was asked for. A job is one window for the
//! network, or a whole text for the rules or the sieve. Scans first pass a gate as wide as the pool, so
//! however many wait, an action's prose is behind at most one job a session.

use std::sync::{Arc, Mutex, PoisonError};

use tokio::sync::{Semaphore, SemaphorePermit};

use super::ClassifierError;

const MOST_ACTIONS: usize = 1024;
const MOST_SCANS: usize = 256;
const MOST_LONG_SCANS: usize = 32;

/// Whose work it is. Each lane has its own bound, so a flood in one refuses nothing in another.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Lane {
    Action,
    Scan,
    LongScan,
}

pub(super) struct Pool<W> {
    idle: Arc<Mutex<Vec<W>>>,
    free: Arc<Semaphore>,
    scan_gate: Semaphore,
    /// A long text takes many times its size while it is read, so only this many are open at once.
    long_open: Semaphore,
    actions: Semaphore,
    scans: Semaphore,
    long_scans: Semaphore,
    pub size: usize,
}

/// A place in a lane, held for as long as a text is being read.
pub(super) struct Ticket<'a> {
    _queued: SemaphorePermit<'a>,
    _open: Option<SemaphorePermit<'a>>,
}

impl<W: Send + 'static> Pool<W> {
    pub fn new(workers: Vec<W>) -> Self {
        let size = workers.len();
        Self {
            idle: Arc::new(Mutex::new(workers)),
            free: Arc::new(Semaphore::new(size)),
            scan_gate: Semaphore::new(size),
            long_open: Semaphore::new(2),
            actions: Semaphore::new(MOST_ACTIONS),
            scans: Semaphore::new(MOST_SCANS),
            long_scans: Semaphore::new(MOST_LONG_SCANS),
            size,
        }
    }

    pub async fn enter(&self, lane: Lane) -> Result<Ticket<'_>, ClassifierError> {
        let (queue, most, what) = match lane {
            Lane::Action => (&self.actions, MOST_ACTIONS, "actions"),
            Lane::Scan => (&self.scans, MOST_SCANS, "scans"),
            Lane::LongScan => (&self.long_scans, MOST_LONG_SCANS, "long scans"),
        };
        let full =
            |_| ClassifierError::Limit(format!("the limit of {most} {what} at once was reached"));
        let queued = queue.try_acquire().map_err(full)?;
        let open =
            if lane == Lane::LongScan { Some(self.long_open.acquire().await?) } else { None };
        Ok(Ticket { _queued: queued, _open: open })
    }

    /// Runs `job` on a worker when its turn comes. A panic in it is an error, and loses no worker.
    pub async fn run<T: Send + 'static>(
        &self,
        lane: Lane,
        job: impl FnOnce(&mut W) -> anyhow::Result<T> + Send + 'static,
    ) -> Result<T, ClassifierError> {
        let _gate = if lane == Lane::Action { None } else { Some(self.scan_gate.acquire().await?) };
        let turn = self.free.clone().acquire_owned().await?;
        let idle = self.idle.clone();
        // The task owns its turn, so a caller that hangs up cannot free a worker that is still busy.
        let task = tokio::task::spawn_blocking(move || {
            let lock = || idle.lock().unwrap_or_else(PoisonError::into_inner);
            let mut worker = lock().pop().ok_or_else(|| anyhow::anyhow!("no session is free"))?;
            let result =
                std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| job(&mut worker)));
            lock().push(worker);
            drop(turn);
            result.unwrap_or_else(|_| Err(anyhow::anyhow!("the classifier panicked")))
        });
        Ok(task.await.map_err(anyhow::Error::from)??)
    }
}

#[cfg(test)]
mod tests {
    use futures_util::future::{join, join_all};

    use super::*;

    #[tokio::test]
    async fn an_action_goes_ahead_of_waiting_scans() {
        let pool = Pool::new(vec![0]);
        let place = |count: &mut usize| {
            *count += 1;
            Ok(*count)
        };
        let (release, held) = std::sync::mpsc::channel();
        let running = pool.run(Lane::Scan, move |_| Ok(held.recv()?));
        let scans = join_all((0..20).map(|_| pool.run(Lane::Scan, place)));
        let action = join(pool.run(Lane::Action, place), async { release.send(()).unwrap() });
        let (_, _, (action, ())) = tokio::join!(biased; running, scans, action);
        assert_eq!(action.unwrap(), 1);
    }

    #[tokio::test]
    async fn a_full_lane_refuses_at_once_and_leaves_the_others_open() {
        let pool = Pool::new(vec![()]);
        let _held = join_all((0..256).map(|_| pool.enter(Lane::Scan))).await;
        assert_eq!(
            pool.enter(Lane::Scan).await.err().unwrap().to_string(),
            "the limit of 256 scans at once was reached"
        );
        assert!(pool.enter(Lane::Action).await.is_ok());
    }

    #[tokio::test]
    async fn a_panic_is_an_error_and_the_worker_lives_on() {
        let pool = Pool::new(vec![7]);
        let panicked = pool.run::<()>(Lane::Action, |_| panic!("on purpose")).await;
        assert_eq!(panicked.unwrap_err().to_string(), "the classifier panicked");
        assert_eq!(pool.run(Lane::Action, |worker| Ok(*worker)).await.unwrap(), 7);
    }
}
