//! Bounds the memory that large requests take together.
//!
//! Judging a request takes several times its size. So a large one must have room before it is read,
//! and keeps that room until it is answered. A small one never waits here.

use std::{
    convert::Infallible,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use axum::{
    Router,
    body::{Body, BodyDataStream, Bytes, HttpBody},
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, stream};
use http::{StatusCode, Version, header};
use shield_core::limits::REQUEST_BYTES;
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    time::{Instant, timeout, timeout_at},
};
use tower::ServiceExt;

use super::http::{Problem, is_grpc};

/// A request up to this size takes no room.
const SMALL_BYTES: usize = 64 << 10;
/// The room that all large requests share.
const ROOM_BYTES: usize = 4 * REQUEST_BYTES;
/// How long a request may wait for room, and how long one that has room may then take to arrive.
const PATIENCE: Duration = Duration::from_secs(20);
const NO_ROOM: &str = "Shield is busy with other large requests; try again in a moment";

/// The room, which both listeners share.
#[derive(Clone)]
pub(super) struct Intake(Arc<Semaphore>);

/// The room that one request has taken.
#[derive(Default)]
struct Lease {
    permits: Vec<OwnedSemaphorePermit>,
    was_refused: bool,
}

/// A body that takes room as it is read.
struct Metered {
    chunks: BodyDataStream,
    room: Arc<Semaphore>,
    lease: Arc<Mutex<Lease>>,
    /// The length to wait for before the first read. Only HTTP/1 can wait: on HTTP/2, a stream that is
    /// not read would stall the others of its connection, those with room among them.
    announced: Option<usize>,
    read: usize,
    covered: usize,
    deadline: Option<Instant>,
}

impl Intake {
    pub fn new() -> Self {
        Self(Arc::new(Semaphore::new(ROOM_BYTES)))
    }

    /// Has the router answer the request, unless there is no room for it.
    pub async fn serve(
        self,
        router: Router,
        request: http::Request<Body>,
    ) -> Result<Response, Infallible> {
        let length =
            request.body().size_hint().upper().and_then(|bytes| usize::try_from(bytes).ok());
        if length.is_some_and(|bytes| bytes <= SMALL_BYTES) {
            return router.oneshot(request).await;
        }
        let (is_grpc, lease) = (is_grpc(&request), Arc::<Mutex<Lease>>::default());
        let announced = length.filter(|_| request.version() < Version::HTTP_2);
        let request = request.map(|body| {
            let (chunks, room, lease) = (body.into_data_stream(), self.0, lease.clone());
            let metered = Metered {
                chunks,
                room,
                lease,
                announced,
                read: 0,
                covered: SMALL_BYTES,
                deadline: None,
            };
            Body::from_stream(stream::try_unfold(metered, Metered::next))
        });
        let response = router.oneshot(request).await?;
        Ok(match (lock(&lease).was_refused, is_grpc) {
            (false, _) => response,
            (true, true) => tonic::Status::unavailable(NO_ROOM).into_http(),
            (true, false) => {
                let problem = Problem::new(StatusCode::SERVICE_UNAVAILABLE, NO_ROOM);
                ([(header::RETRY_AFTER, "1")], problem).into_response()
            }
        })
    }
}

impl Metered {
    async fn next(mut self) -> Result<Option<(Bytes, Self)>, axum::Error> {
        if let Some(length) = self.announced.take() {
            let waited =
                timeout(PATIENCE, self.room.clone().acquire_many_owned(self.lack(length))).await;
            if let Err(refusal) = self.keep(waited.ok().and_then(Result::ok)) {
                // The body is read and thrown away, or its sender would see a broken pipe and no reply.
                while length <= REQUEST_BYTES && matches!(self.chunks.next().await, Some(Ok(_))) {}
                return Err(refusal);
            }
        }
        let chunk = match self.deadline {
            None => self.chunks.next().await,
            Some(deadline) => (timeout_at(deadline, self.chunks.next()).await)
                .map_err(|_| axum::Error::new("the request's body came too slowly"))?,
        };
        let Some(chunk) = chunk.transpose()? else { return Ok(None) };
        self.read += chunk.len();
        if let lack @ 1.. = self.lack(self.read) {
            self.keep(self.room.clone().try_acquire_many_owned(lack).ok())?;
        }
        Ok(Some((chunk, self)))
    }

    /// The further room that a body of this length needs. What is past the limit is never kept.
    fn lack(&self, length: usize) -> u32 {
        length.min(REQUEST_BYTES).saturating_sub(self.covered).try_into().unwrap_or(u32::MAX)
    }

    fn keep(&mut self, permit: Option<OwnedSemaphorePermit>) -> Result<(), axum::Error> {
        let mut lease = lock(&self.lease);
        let Some(permit) = permit else {
            *lease = Lease { permits: Vec::new(), was_refused: true };
            return Err(axum::Error::new(NO_ROOM));
        };
        self.covered += permit.num_permits();
        self.deadline.get_or_insert_with(|| Instant::now() + PATIENCE);
        lease.permits.push(permit);
        Ok(())
    }
}

fn lock(lease: &Mutex<Lease>) -> MutexGuard<'_, Lease> {
    lease.lock().unwrap_or_else(PoisonError::into_inner)
}
