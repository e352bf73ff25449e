//! TLS, and the rule for listening beyond loopback.

use tonic::transport::{Certificate, Channel, ClientTlsConfig};

use crate::support::{
    Daemon, LADDER, Site, eventually, gist, http_client,
    proto::{self, shield_service_client::ShieldServiceClient},
    tool,
};

/// Writes a new certificate and its key, and returns the certificate.
fn certify(site: &Site) -> String {
    let made =
        rcgen::generate_simple_self_signed(["localhost".into(), "127.0.0.1".into()]).unwrap();
    site.write("key.pem", &made.signing_key.serialize_pem());
    site.write("cert.pem", &made.cert.pem());
    made.cert.pem()
}

async fn ask_over_https(daemon: &Daemon, certificate: &str) -> reqwest::Result<serde_json::Value> {
    let roots = [reqwest::Certificate::from_pem(certificate.as_bytes())?];
    let client = reqwest::Client::builder().no_proxy().tls_certs_only(roots).build()?;
    let url = daemon.url.replace("http:", "https:") + "/v1/evaluate";
    client.post(url).json(&tool("tier0")).send().await?.json().await
}

async fn grpc_over_tls(url: String, certificate: &str) -> ShieldServiceClient<Channel> {
    let trust = ClientTlsConfig::new().ca_certificate(Certificate::from_pem(certificate));
    let endpoint = Channel::from_shared(url).unwrap().tls_config(trust).unwrap();
    ShieldServiceClient::new(endpoint.connect().await.unwrap())
}

fn free() -> tonic::Request<proto::EvaluateRequest> {
    tonic::Request::new(proto::EvaluateRequest {
        action_type: "tier0".into(),
        ..Default::default()
    })
}

#[tokio::test]
async fn both_listeners_speak_tls_and_take_up_a_renewed_certificate() {
    let site = Site::new().policy(LADDER).config("tls: {cert_file: cert.pem, key_file: key.pem}");
    site.run(&["serve"]).await.fails_with("cannot read");
    let stale = certify(&site);
    let certificate = certify(&site);
    site.write("cert.pem", &stale);
    site.run(&["serve"]).await.fails_with("cannot serve as the key of");
    site.write("cert.pem", &certificate);
    let daemon = site.start().await;

    assert!(http_client().get(format!("{}/healthz", daemon.url)).send().await.is_err());
    assert_eq!(gist(&ask_over_https(&daemon, &certificate).await.unwrap()), "ALLOW 0 free");
    let mut client = grpc_over_tls(daemon.grpc_url.replace("http:", "https:"), &certificate).await;
    assert_eq!(client.evaluate(free()).await.unwrap().get_ref().decision(), proto::Decision::Allow);
    daemon.run(&["evaluate", "--type", "tier0"]).await.ok();

    let renewed = certify(&daemon);
    eventually("the renewed certificate", async || ask_over_https(&daemon, &renewed).await.ok())
        .await;
}

#[tokio::test]
async fn beyond_loopback_takes_tls_and_a_token_from_everyone() {
    let exposed = Site::new().config("grpc: '0.0.0.0:0'");
    exposed.run(&["serve"]).await.fails_with("terminated_upstream");

    certify(&exposed);
    let daemon = exposed
        .policy(LADDER)
        .config("tls: {cert_file: cert.pem, key_file: key.pem}")
        .start()
        .await;
    let address = daemon.grpc_url.replace("http://0.0.0.0", "https://127.0.0.1");
    let certificate = std::fs::read_to_string(daemon.path("cert.pem")).unwrap();
    let mut client = grpc_over_tls(address, &certificate).await;
    assert_eq!(client.evaluate(free()).await.unwrap_err().code(), tonic::Code::Unauthenticated);
    let mut call = free();
    let bearer = format!("Bearer {}", daemon.admin_token).parse().unwrap();
    call.metadata_mut().insert("authorization", bearer);
    assert_eq!(client.evaluate(call).await.unwrap().get_ref().decision(), proto::Decision::Allow);

    // Behind a proxy, a peer on loopback may be anyone, on any machine.
    let daemon = Site::new().policy(LADDER).config("tls: terminated_upstream").start().await;
    assert_eq!(daemon.call_as("", "POST /v1/evaluate", tool("tier0")).await.0, 401);
    assert_eq!(
        gist(&daemon.verdict_as(&daemon.admin_token, "evaluate", tool("tier0")).await),
        "ALLOW 0 free"
    );
    assert_eq!(daemon.page("/v1/audit").await["records"][0]["local_disk"], false);
}
