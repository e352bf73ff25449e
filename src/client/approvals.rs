//! The daemon's `ApprovalService`, in Shield's own types.

use std::time::Duration;

use anyhow::Context;
use tokio::sync::mpsc;
use tonic::{
    Code, Streaming,
    metadata::{Ascii, MetadataValue},
    transport::{Certificate, Channel, ClientTlsConfig, Endpoint},
};

use super::Client;
use crate::{
    approval::{Answer, Approval},
    net::outbound,
    proto::{self, approval_service_client::ApprovalServiceClient},
};

const RECONNECT: Duration = Duration::from_millis(500);

/// What the stream of requests tells.
pub(crate) enum News {
    Connected,
    Lost,
    Request(Box<Approval>),
}

#[derive(Clone)]
pub(crate) struct Remote {
    pub origin: String,
    service: ApprovalServiceClient<Channel>,
    authorization: Option<MetadataValue<Ascii>>,
}

/// Shield is there, and does not accept the token. Trying again would not help.
#[derive(Debug, thiserror::Error)]
#[error("{0}\n  help: set SHIELD_TOKEN to an approver's token, or pass the daemon's --config")]
struct LoginRefused(String);

impl Remote {
    pub fn new(client: &Client) -> anyhow::Result<Self> {
        let origin = client.url.origin().ascii_serialization();
        let mut endpoint = Endpoint::from_shared(origin.clone())?
            .user_agent(concat!("shield/", env!("CARGO_PKG_VERSION")))?
            .connect_timeout(Duration::from_secs(10))
            .timeout(Duration::from_secs(30))
            .http2_keep_alive_interval(Duration::from_secs(5))
            .keep_alive_timeout(Duration::from_secs(10));
        if client.url.scheme() == "https" {
            outbound::choose_cryptography();
            let own = client.certificate.iter().map(Certificate::from_pem);
            endpoint = endpoint
                .tls_config(ClientTlsConfig::new().with_native_roots().ca_certificates(own))?;
        }
        // A prompt holds its whole action several times over, so it can pass the limit on a request.
        let service = ApprovalServiceClient::new(endpoint.connect_lazy())
            .max_decoding_message_size(usize::MAX);
        let header =
            client.token.as_ref().map(|token| format!("Bearer {}", token.expose()).parse());
        let authorization =
            header.transpose().context("the token holds a character that no token has")?;
        Ok(Self { origin, service, authorization })
    }

    /// Passes the stream on. Once it has had one, it gets another whenever that is lost.
    pub async fn follow(mut self, news: mpsc::Sender<News>) -> anyhow::Result<()> {
        let mut stream = self.watch().await?;
        loop {
            news.send(News::Connected).await?;
            while let Ok(Some(event)) = stream.message().await {
                let approval =
                    event.approval.context("Shield sent an event without its request")?;
                news.send(News::Request(Box::new(approval.try_into()?))).await?;
            }
            news.send(News::Lost).await?;
            stream = loop {
                tokio::time::sleep(RECONNECT).await;
                match self.watch().await {
                    Ok(stream) => break stream,
                    Err(error) if error.is::<LoginRefused>() => return Err(error),
                    Err(_still_away) => {}
                }
            };
        }
    }

    async fn watch(&mut self) -> anyhow::Result<Streaming<proto::ApprovalEvent>> {
        let call = self.call(proto::WatchApprovalsRequest {});
        let reply = self.service.watch_approvals(call).await;
        self.reply(reply)
    }

    pub async fn list(
        &mut self,
        query: proto::ListApprovalsRequest,
    ) -> anyhow::Result<(Vec<Approval>, Option<String>)> {
        let call = self.call(query);
        let reply = self.service.list_approvals(call).await;
        let page = self.reply(reply)?;
        let approvals = page.approvals.into_iter().map(Approval::try_from);
        Ok((approvals.collect::<Result<_, _>>()?, page.next_cursor))
    }

    pub async fn get(&mut self, id: &str) -> anyhow::Result<Approval> {
        let call = self.call(proto::GetApprovalRequest { id: id.into(), wait_seconds: 0 });
        let reply = self.service.get_approval(call).await;
        self.reply(reply)?.try_into()
    }

    pub async fn answer(&mut self, id: &str, answer: &Answer) -> anyhow::Result<Approval> {
        let call = self.call(answer.to_message(id));
        let reply = self.service.answer_approval(call).await;
        self.reply(reply)?.try_into()
    }

    fn call<T>(&self, message: T) -> tonic::Request<T> {
        let mut call = tonic::Request::new(message);
        if let Some(authorization) = &self.authorization {
            call.metadata_mut().insert("authorization", authorization.clone());
        }
        call
    }

    fn reply<T>(&self, reply: Result<tonic::Response<T>, tonic::Status>) -> anyhow::Result<T> {
        let status = match reply {
            Ok(reply) => return Ok(reply.into_inner()),
            Err(status) => status,
        };
        let (origin, message) = (&self.origin, status.message());
        Err(match status.code() {
            Code::Unauthenticated => LoginRefused(message.into()).into(),
            // Only a failure of the connection has a source.
            _ if std::error::Error::source(&status).is_some() => anyhow::anyhow!(
                "no answer from Shield at {origin}: {message}\n  \
                 help: start it with `shield serve`, or set SHIELD_URL"
            ),
            _ => anyhow::anyhow!("{message}"),
        })
    }
}
