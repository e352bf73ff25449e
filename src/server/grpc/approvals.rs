//! `ApprovalService`.

use std::{pin::Pin, sync::Arc, time::Duration};

use futures_util::{Stream, StreamExt};
use shield_core::{action::given, mask};
use tonic::{Request, Response, Status};

use super::Service;
use crate::{
    admission::Role,
    approval::{Answer, AnswerError, Query},
    proto::{self, approval_service_server::ApprovalService},
    server::approvers::{self, Reader},
};

#[tonic::async_trait]
impl ApprovalService for Service {
    type WatchApprovalsStream =
        Pin<Box<dyn Stream<Item = Result<proto::ApprovalEvent, Status>> + Send>>;

    async fn watch_approvals(
        &self,
        call: Request<proto::WatchApprovalsRequest>,
    ) -> Result<Response<Self::WatchApprovalsStream>, Status> {
        let caller = self.login(&call, Role::Approver).await?;
        let login = Arc::new((self.clone(), call));
        let holds = move || {
            let login = login.clone();
            async move { login.0.login(&login.1, Role::Approver).await.is_ok() }
        };
        let events = approvers::events(&self.0, &caller.org, holds).await?;
        Ok(Response::new(Box::pin(events.map(|event| {
            let (event, approval) = event.into_parts();
            Ok(proto::ApprovalEvent { event: event.into(), approval: Some(approval.into()) })
        }))))
    }

    async fn list_approvals(
        &self,
        call: Request<proto::ListApprovalsRequest>,
    ) -> Result<Response<proto::ListApprovalsResponse>, Status> {
        let caller = self.login(&call, Role::Approver).await?;
        let message = call.into_inner();
        let query = Query {
            status: given(message.status),
            agent: given(message.agent),
            session: given(message.session),
            limit: Some(message.limit).filter(|limit| *limit > 0),
            cursor: given(message.cursor),
        };
        query.check().map_err(Status::invalid_argument)?;
        let (page, next_cursor) = self.0.tiers.approvals.list(&caller.org, &query).await?;
        let approvals = page.into_iter().map(Into::into).collect();
        Ok(Response::new(proto::ListApprovalsResponse { approvals, next_cursor }))
    }

    async fn get_approval(
        &self,
        call: Request<proto::GetApprovalRequest>,
    ) -> Result<Response<proto::Approval>, Status> {
        let reader = match self.login(&call, Role::Approver).await {
            Ok(caller) => Reader::Approver(caller),
            Err(_) => Reader::Engine(self.login(&call, Role::Engine).await?),
        };
        let proto::GetApprovalRequest { id, wait_seconds } = call.get_ref();
        let wait = Duration::from_secs((*wait_seconds).into());
        let approval = approvers::read(&self.0, &reader, id, wait).await?;
        Ok(Response::new(approval.ok_or(AnswerError::Unknown)?.into()))
    }

    async fn answer_approval(
        &self,
        call: Request<proto::AnswerApprovalRequest>,
    ) -> Result<Response<proto::Approval>, Status> {
        let caller = self.login(&call, Role::Approver).await?;
        let answer = Answer::from_message(call.get_ref())
            .map_err(|why| Status::invalid_argument(mask::text(&format!("{why:#}"))))?;
        let agent = call.metadata().get("user-agent");
        let is_terminal = agent.is_some_and(|agent| agent.as_bytes().starts_with(b"shield/"));
        let approver = approvers::approver(&caller, if is_terminal { "terminal" } else { "grpc" });
        let id = &call.get_ref().id;
        Ok(Response::new(
            self.0.tiers.approvals.answer(&caller.org, id, &approver, &answer).await?.into(),
        ))
    }
}

impl From<AnswerError> for Status {
    fn from(error: AnswerError) -> Self {
        match error {
            AnswerError::Unknown => Self::not_found(error.to_string()),
            AnswerError::Settled(_) | AnswerError::Voted(_) => {
                Self::failed_precondition(error.to_string())
            }
            AnswerError::NotNamed(_) | AnswerError::Requester | AnswerError::NoRuleMaker => {
                Self::permission_denied(error.to_string())
            }
            AnswerError::Unsaved(why) => Self::internal(why),
            AnswerError::Invalid(why) => Self::invalid_argument(why),
            AnswerError::Store(error) => error.into(),
        }
    }
}
