//! The listeners, and the life of the process.

use reqwest::Method;
use serde_json::json;

use crate::support::{Daemon, Site, gist, proto, tool};

#[tokio::test]
async fn both_ports_answer_grpc() {
    let daemon = Site::new().start().await;
    for url in [&daemon.grpc_url, &daemon.url] {
        let mut client =
            proto::shield_service_client::ShieldServiceClient::connect(url.clone()).await.unwrap();
        let request = proto::EvaluateRequest { action_type: "launch".into(), ..Default::default() };
        let verdict = client.evaluate(request).await.unwrap().into_inner();
        assert_eq!((verdict.decision(), verdict.tier), (proto::Decision::Block, Some(3)));
    }
    assert_eq!(gist(&daemon.evaluate(tool("launch")).await), "BLOCK 3 unmatched");
    let ready = Daemon::answer(daemon.request(Method::GET, "/readyz")).await;
    assert_eq!(ready, (200, json!({"status": "ready"})));
    assert_eq!(daemon.records().await.len(), 3);
    daemon.run(&["audit", "verify"]).await.ok();
}
