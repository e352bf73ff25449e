//! The gRPC services, with health and reflection.

mod approvals;
mod audit;
mod scan;
mod shield;

use std::{sync::Arc, time::Duration};

use shield_core::limits;
use tonic::{Status, server::NamedService, service::Routes};
use tonic_health::ServingStatus;

use super::connection::Peer;
use crate::{
    admission::{Caller, LoginError, Role},
    gateway::Gateway,
    proto::{
        self, approval_service_server::ApprovalServiceServer,
        audit_service_server::AuditServiceServer, shield_service_server::ShieldServiceServer,
    },
    store::StoreError,
};

/// Implements each service.
#[derive(Clone)]
struct Service(Arc<Gateway>);

pub(super) fn services(gateway: &Arc<Gateway>) -> anyhow::Result<axum::Router> {
    let service = Service(gateway.clone());
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(proto::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let (reporter, health) = tonic_health::server::health_reporter();
    gateway.every(Duration::from_secs(1), "report health", move |gateway| {
        let reporter = reporter.clone();
        async move {
            let status = gateway
                .unready()
                .await
                .map_or(ServingStatus::Serving, |_| ServingStatus::NotServing);
            for name in ["", ShieldServiceServer::<Service>::NAME] {
                reporter.set_service_status(name, status).await;
            }
            Ok(())
        }
    });
    let routes = Routes::new(health)
        .add_service(reflection().build_v1()?)
        .add_service(reflection().build_v1alpha()?)
        .add_service(ApprovalServiceServer::new(service.clone()))
        .add_service(AuditServiceServer::new(service.clone()))
        .add_service(
            ShieldServiceServer::new(service.clone())
                .max_decoding_message_size(limits::REQUEST_BYTES),
        );
    Ok(routes.prepare().into_axum_router())
}

impl Service {
    async fn login<T>(&self, request: &tonic::Request<T>, role: Role) -> Result<Caller, Status> {
        Ok(self
            .0
            .admission
            .login(token(request), Peer::is_loopback(request.extensions()), role)
            .await?)
    }

    async fn login_for_verdict<T>(
        &self,
        request: &tonic::Request<T>,
    ) -> Result<Result<Caller, StoreError>, Status> {
        Ok(self
            .0
            .admission
            .login_for_verdict(token(request), Peer::is_loopback(request.extensions()))
            .await?)
    }
}

fn token<T>(request: &tonic::Request<T>) -> Option<&str> {
    super::bearer(request.metadata().get("authorization").map(|value| value.as_encoded_bytes()))
}

impl From<LoginError> for Status {
    fn from(error: LoginError) -> Self {
        match error {
            LoginError::NoToken | LoginError::UnknownToken => {
                Self::unauthenticated(error.to_string())
            }
            LoginError::WrongRole(_) => Self::permission_denied(error.to_string()),
            LoginError::Store(error) => error.into(),
        }
    }
}

impl From<StoreError> for Status {
    fn from(error: StoreError) -> Self {
        tracing::error!(%error, "a call failed in the store");
        Self::unavailable("Shield cannot use its store; try again later")
    }
}
