//! gRPC clients that share no code with Shield.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use tokio::process::Command;

use crate::support::{
    Daemon, LADDER, Ran, Site, corpus, eventually, judge::Judge, program, python, tool, with,
};

async fn grpcio(daemon: &Daemon, requests: &str) -> Vec<Value> {
    let mut client = python();
    client
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/outside/grpc_client.py"))
        .arg(address(daemon));
    Ran::of(client, requests).await.ok().lines()
}

async fn grpcurl(daemon: &Daemon, method: &str, request: &Value) -> Value {
    let mut client = Command::new(program("grpcurl"));
    client.args(["-plaintext", "-d", "@", address(daemon), method]).env("no_proxy", "*");
    serde_json::from_str(&Ran::of(client, &request.to_string()).await.ok().stdout).unwrap()
}

fn address(daemon: &Daemon) -> &str {
    daemon.grpc_url.trim_start_matches("http://")
}

/// Has `evaluate` get an ALLOW from each tier in turn, and a BLOCK.
async fn climbs_all_four_tiers(daemon: &Daemon, evaluate: impl AsyncFn(Value) -> Value) {
    let decided = async |request| {
        let verdict = evaluate(request).await;
        (verdict["decision"].as_str().unwrap().to_owned(), verdict["tier"].as_u64().unwrap())
    };
    assert_eq!(decided(tool("denied")).await, ("DECISION_BLOCK".into(), 0));
    for tier in 0..3 {
        assert_eq!(decided(tool(&format!("tier{tier}"))).await, ("DECISION_ALLOW".into(), tier));
    }
    let later = with(tool("tier3"), json!({"approval": "later"}));
    assert_eq!(decided(later.clone()).await, ("DECISION_BLOCK".into(), 3));
    let id = eventually("a request", async || {
        Some(daemon.get("/v1/approvals").await.1["approvals"][0]["id"].as_str()?.to_owned())
    })
    .await;
    daemon.run(&["approvals", "approve", &id]).await.ok();
    assert_eq!(decided(later).await, ("DECISION_ALLOW".into(), 3));
}

#[tokio::test]
async fn grpcio_gets_verdicts_from_all_four_tiers() {
    let judge = Judge::deciding("ALLOW", 1.0).await;
    let daemon = Site::new().policy(LADDER).config(&judge.config("")).start().await;
    climbs_all_four_tiers(&daemon, async |request| {
        grpcio(&daemon, &request.to_string()).await.remove(0)
    })
    .await;
}

#[tokio::test]
async fn grpcurl_gets_verdicts_from_all_four_tiers_by_reflection() {
    let judge = Judge::deciding("ALLOW", 1.0).await;
    let daemon = Site::new().policy(LADDER).config(&judge.config("")).start().await;
    assert_eq!(
        grpcurl(&daemon, "grpc.health.v1.Health/Check", &json!({})).await,
        json!({"status": "SERVING"})
    );
    let evaluate = async |mut request: Value| {
        request["payload_json"] =
            request.as_object_mut().unwrap().remove("payload").unwrap().to_string().into();
        grpcurl(&daemon, "shield.v1.ShieldService/Evaluate", &request).await
    };
    climbs_all_four_tiers(&daemon, evaluate).await;
}

/// Uses the corpus where it is beside the checkout. A debug build gets every tenth row of it.
#[tokio::test]
async fn real_actions_go_through_with_no_fault() {
    let mut rows = vec![tool("tier0").to_string()];
    for file in corpus().iter().flat_map(|folder| folder.read_dir().unwrap()).map(Result::unwrap) {
        if file.file_name().to_string_lossy().starts_with("actions-") {
            rows.extend(std::fs::read_to_string(file.path()).unwrap().lines().map(String::from));
        }
    }
    let stride = if std::env::var_os("SHIELD_TEST_BINARY").is_some() { 1 } else { 10 };
    let rows: Vec<_> = rows.into_iter().step_by(stride).collect();
    let daemon = Site::new().start().await;

    let mut shares = BTreeMap::<_, usize>::new();
    for verdict in grpcio(&daemon, &rows.join("\n")).await {
        let failed = verdict["trace"]
            .as_array()
            .is_none_or(|trace| trace.iter().any(|step| step["outcome"] == "failed"));
        assert!(!failed && verdict["tier"].is_u64(), "{verdict}");
        *shares
            .entry(format!("tier {} {}", verdict["tier"], verdict["decision"].as_str().unwrap()))
            .or_default() += 1;
    }
    println!("{} actions: {shares:#?}", rows.len());
    let verified = daemon.run(&["audit", "verify"]).await.ok();
    assert!(verified.stdout.contains(&format!("Records: {},", rows.len())), "{}", verified.stdout);
}
