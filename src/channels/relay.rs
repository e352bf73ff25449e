//! The way out: posts each request, and edits its message when it is settled.
//!
//! The channel holds a listener only while that works. After a failure it first finishes what it owes.

use std::{collections::VecDeque, pin::pin, time::Duration};

use super::{
    driver::{Backoff, Driver},
    ledger::Asked,
    message::Message,
    service::{Failure, Line},
};
use crate::approval::{Approval, Event, Status};

/// A channel that takes longer over one request is no listener until it is done.
const SLOW: Duration = Duration::from_secs(5);
/// The failures after which a healthy service is taken to refuse that one message.
const TRIES: u32 = 4;

/// A request to post or, if it is settled, a message to edit. A retry goes on where the last try stopped.
struct Job {
    approval: Approval,
    unsent: VecDeque<Message>,
    unrecorded: Option<Asked>,
    failures: u32,
}

impl Driver {
    /// Returns only if the service asks never to be called again, with why.
    pub(super) async fn keep_relaying(&self, line: &Line) -> String {
        let (channel, mut backoff) = (self.channel.name.as_str(), Backoff::new());
        let (mut owed, mut told) = (None, String::new());
        loop {
            line.until(true).await;
            match self.relay(line, &mut owed, &mut told).await {
                Ok(()) => {}
                Err(Failure::Ended(why)) => return why,
                Err(failure) => {
                    let why = failure.to_string();
                    if why != told {
                        tracing::warn!(channel, why, "a channel cannot post, and will try again");
                    }
                    told = why;
                    backoff.wait_after(&failure).await;
                }
            }
        }
    }

    /// Listens until the line drops or the service is slow. `told` is the failure that was last logged.
    async fn relay(
        &self,
        line: &Line,
        owed: &mut Option<Job>,
        told: &mut String,
    ) -> Result<(), Failure> {
        if let Some(job) = owed {
            self.make_good(job).await?;
        }
        *owed = None;
        let asking = self.ledger.open().await?;
        let mut listener = self.approvals.listen(&self.channel.org).await?;
        asking.iter().for_each(|id| listener.resume(id));
        tracing::info!(channel = self.channel.name, "a channel is listening");
        told.clear();
        loop {
            let event = tokio::select! {
                biased;
                () = line.until(false) => return Ok(()),
                event = listener.next() => event?,
            };
            let Some(job) = self.job(event) else { continue };
            {
                let mut work = pin!(self.finish(owed.insert(job)));
                let lapse = tokio::time::timeout(SLOW, line.until(false));
                tokio::select! {
                    done = &mut work => done?,
                    _ = lapse => {
                        drop(listener);
                        return work.await;
                    }
                }
            }
            *owed = None;
        }
    }

    fn job(&self, event: Event) -> Option<Job> {
        let (approval, unsent) = match event {
            Event::Pending(approval) => {
                let approval = self.as_offered(approval);
                let link = self.channel.link(&approval.id);
                let whole = self.channel.service.lay_out(&approval, &link);
                let messages = whole.unwrap_or_else(|| vec![self.brief(&approval)]);
                (approval, messages.into())
            }
            Event::Settled(approval) => (approval, VecDeque::new()),
            Event::Voted(approval) => {
                let message = self.channel.service.page().voted(&approval);
                (approval, [message].into())
            }
            Event::Extended(_) => return None,
        };
        Some(Job { approval, unsent, unrecorded: None, failures: 0 })
    }

    /// Finishes a job that failed. If it is too late for that, only a check shows that the service is back.
    async fn make_good(&self, job: &mut Job) -> Result<(), Failure> {
        let now = self.approvals.get(&self.channel.org, &job.approval.id).await?;
        if job.unsent.is_empty() || now.is_some_and(|now| now.status == Status::Pending) {
            return self.finish(job).await;
        }
        if job.failures > 0 {
            self.channel.service.check().await?;
        }
        Ok(())
    }

    /// Does a job, so that one message which the service will not take holds up no others.
    async fn finish(&self, job: &mut Job) -> Result<(), Failure> {
        let is_pending = job.approval.status == Status::Pending;
        let done = if is_pending { self.post(job).await } else { self.edit(&job.approval).await };
        let failure = match done {
            Err(failure @ (Failure::Down(_) | Failure::Refused(_))) => failure,
            other => return other,
        };
        job.failures += 1;
        let is_refused = matches!(failure, Failure::Refused(_))
            || (job.failures >= TRIES && self.channel.service.check().await.is_ok());
        if !is_refused {
            return Err(failure);
        }
        if is_pending && job.unsent.iter().any(Message::asks) {
            let (brief, _posting) = (self.brief(&job.approval), self.posting.lock().await);
            self.send(job, &brief).await?;
            job.unsent.clear();
            self.record(job).await?;
        } else if !is_pending {
            self.ledger.close(&job.approval.id).await?;
        }
        let (channel, id) = (&self.channel.name, &job.approval.id);
        tracing::warn!(channel, id, why = %failure, "a channel refused a message");
        Ok(())
    }

    async fn post(&self, job: &mut Job) -> Result<(), Failure> {
        let _posting = self.posting.lock().await;
        while let Some(message) = job.unsent.pop_front() {
            if let Err(failure) = self.send(job, &message).await {
                job.unsent.push_front(message);
                return Err(failure);
            }
        }
        self.record(job).await
    }

    async fn send(&self, job: &mut Job, message: &Message) -> Result<(), Failure> {
        let id = self.channel.service.post(&job.approval, message).await?;
        job.unrecorded = message.asks().then(|| Asked {
            approval: job.approval.id.clone(),
            message: id,
            is_whole: message.can_approve(),
            body: Some(message.body.clone()),
        });
        Ok(())
    }

    async fn record(&self, job: &mut Job) -> Result<(), Failure> {
        if let Some(asked) = &job.unrecorded {
            self.ledger.record(asked).await?;
        }
        job.unrecorded = None;
        Ok(())
    }

    async fn edit(&self, approval: &Approval) -> Result<(), Failure> {
        let asked = self.ledger.by_approval(&approval.id).await?;
        if let Some(Asked { message, body: Some(body), .. }) = asked {
            let service = &self.channel.service;
            service.edit(approval, &message, &service.page().settled(approval, &body)).await?;
            self.ledger.close(&approval.id).await?;
        }
        Ok(())
    }

    fn brief(&self, approval: &Approval) -> Message {
        self.channel.service.page().brief(approval, &self.channel.link(&approval.id))
    }
}
