//! A WebSocket of JSON frames that notices when its peer has gone quiet.

use std::time::Duration;

use futures_util::{SinkExt, StreamExt};
use http::{StatusCode, header};
use serde_json::Value;
use tokio::time::timeout;
use tokio_tungstenite::{
    WebSocketStream,
    tungstenite::{
        Message,
        handshake::client::generate_key,
        protocol::{Role, WebSocketConfig},
    },
};

use super::{
    api::{Api, LONGEST_REPLY},
    service::Failure,
};

/// After this long without a frame the peer is pinged, and after as long again it counts as gone.
const QUIET: Duration = Duration::from_secs(15);

pub(super) struct Socket {
    stream: WebSocketStream<reqwest::Upgraded>,
    pinged: bool,
}

pub(super) enum Frame {
    Json(Value),
    /// With the peer's close code.
    Closed(Option<u16>),
}

impl Socket {
    /// Connects with the API's own client, so that both use the same proxy and certificates.
    pub async fn open(api: &Api, url: &str) -> Result<Self, Failure> {
        let url = url.strip_prefix("ws").map_or_else(|| url.into(), |rest| format!("http{rest}"));
        let request = (api.client.get(url))
            .header(header::CONNECTION, "Upgrade")
            .header(header::UPGRADE, "websocket")
            .header(header::SEC_WEBSOCKET_VERSION, "13")
            .header(header::SEC_WEBSOCKET_KEY, generate_key());
        let reply = timeout(QUIET, request.send()).await.map_err(|_| silent())??;
        if reply.status() != StatusCode::SWITCHING_PROTOCOLS {
            return Err(Failure::Down(format!("its socket answered {}", reply.status())));
        }
        let limits = WebSocketConfig::default().max_message_size(Some(LONGEST_REPLY));
        let upgraded = reply.upgrade().await?;
        let stream = WebSocketStream::from_raw_socket(upgraded, Role::Client, Some(limits)).await;
        Ok(Self { stream, pinged: false })
    }

    /// No frame is lost if the call is cancelled.
    pub async fn next(&mut self) -> Result<Frame, Failure> {
        loop {
            let Ok(message) = timeout(QUIET, self.stream.next()).await else {
                if std::mem::replace(&mut self.pinged, true) {
                    return Err(silent());
                }
                self.write(Message::Ping(Vec::new().into())).await?;
                continue;
            };
            self.pinged = false;
            match message.transpose().map_err(broken)? {
                Some(Message::Text(text)) => {
                    return serde_json::from_str(text.as_str()).map(Frame::Json).map_err(broken);
                }
                Some(Message::Close(frame)) => {
                    return Ok(Frame::Closed(frame.map(|frame| frame.code.into())));
                }
                None => return Ok(Frame::Closed(None)),
                Some(_) => {}
            }
        }
    }

    pub async fn send(&mut self, json: Value) -> Result<(), Failure> {
        self.write(Message::text(json.to_string())).await
    }

    async fn write(&mut self, message: Message) -> Result<(), Failure> {
        timeout(QUIET, self.stream.send(message)).await.map_err(|_| silent())?.map_err(broken)
    }
}

fn silent() -> Failure {
    Failure::Down("its socket is silent".into())
}

fn broken(error: impl std::fmt::Display) -> Failure {
    Failure::Down(format!("its socket failed: {error}"))
}
