//! What the tests share: a folder to work in, the daemon, and a scripted judge.

mod daemon;
pub mod judge;
pub mod servers;
mod site;

use std::time::Duration;

pub use daemon::Daemon;
use serde_json::{Value, json};
pub use site::{Ran, Site};

/// Clients generated from the protos.
#[allow(dead_code, missing_docs, reason = "generated")]
pub mod proto {
    tonic::include_proto!("shield.v1");
}

/// Long enough for a loaded machine. No test passes by waiting it out.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// A policy in which an action's type names the tier that it needs: `tier0` to `tier3`, or `denied`.
pub const LADDER: &str = "
extends: default
deny: [{name: no, action_types: [denied], reason: Never.}]
allow: [{name: free, action_types: [tier0]}]
verify:
  - {name: one, action_types: [tier1], tier_override: 1}
  - {name: two, action_types: [tier2], tier_override: 2}
  - {name: three, action_types: [tier3], tier_override: 3}
";

/// A request for a shell line.
pub fn shell(command: &str) -> Value {
    json!({"action_type": "execute_command", "payload": {"command": command}})
}

/// A request for a tool with no arguments.
pub fn tool(action_type: &str) -> Value {
    json!({"action_type": action_type, "payload": {}})
}

/// `base` with the fields of `more`.
pub fn with(mut base: Value, more: Value) -> Value {
    base.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    base
}

/// A verdict in short: `BLOCK 0 no`, with `-` for no tier.
pub fn gist(verdict: &Value) -> String {
    let tier = verdict["tier"].as_u64().map_or("-".into(), |tier| tier.to_string());
    format!(
        "{} {tier} {}",
        verdict["decision"].as_str().unwrap(),
        verdict["rule"].as_str().unwrap()
    )
}

/// Asks until there is an answer.
pub async fn eventually<T>(what: &str, mut ask: impl AsyncFnMut() -> Option<T>) -> T {
    let deadline = tokio::time::Instant::now() + PATIENCE;
    loop {
        if let Some(answer) = ask().await {
            return answer;
        }
        assert!(tokio::time::Instant::now() < deadline, "gave up waiting for {what}");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

/// A program that `scripts/test` installs under `target/tools`, or else the one on the PATH.
pub fn program(name: &str) -> std::path::PathBuf {
    let tools = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("target/tools");
    let mut places =
        ["python/bin", "conda/bin"].into_iter().map(|folder| tools.join(folder).join(name));
    places.find(|program| program.exists()).unwrap_or_else(|| name.into())
}

/// Python with the packages of `tests/requirements.txt`.
pub fn python() -> tokio::process::Command {
    let mut command = tokio::process::Command::new(program("python3"));
    command.kill_on_drop(true).env("no_proxy", "*");
    command
}

/// The corpus of real actions and texts, if it is beside the checkout. They are other people's, so
/// they are not kept in it. If it is absent, the test's output says so even when the test passes.
pub fn corpus() -> Option<std::path::PathBuf> {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    if !folder.is_dir() {
        let thread = std::thread::current();
        let test = thread.name().unwrap_or("a test");
        let note =
            format!("SKIPPED the corpus's rows in {test}: there is no {}\n", folder.display());
        // Not `eprintln!`, whose output the test harness shows only for a failure.
        std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
        return None;
    }
    Some(folder)
}

/// Serves `router` on loopback for the rest of the test, and returns its URL.
pub async fn serve(router: axum::Router) -> String {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(async move { axum::serve(listener, router).await });
    url
}

#[expect(deprecated, reason = "the provider that Shield itself uses")]
pub fn http_client() -> reqwest::Client {
    drop(rustls::crypto::ring::default_provider().install_default());
    reqwest::Client::builder().no_proxy().tls_certs_only([]).timeout(PATIENCE).build().unwrap()
}
