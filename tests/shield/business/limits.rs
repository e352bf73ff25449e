//! The policy's `limits`.

use futures_util::future::join_all;
use serde_json::{Value, json};

use super::refund;
use crate::{
    replicas::Cluster,
    support::{Daemon, Site, eventually, with},
};

const POLICY: &str = "
extends: default
allow: {name: refunds, action_types: [refund, ping]}
limits:
  - {name: daily, action_types: refund, sum: amount, per: customer, max: 500, window: 24h, then: 3}
  - {name: brief, action_types: ping, per: agent, max: 1, window: 3s}
";

async fn allowed(daemons: &[&Daemon], count: usize, request: Value) -> Vec<Value> {
    let calls = daemons.iter().cycle().take(count).map(|daemon| daemon.evaluate(request.clone()));
    let verdicts = join_all(calls).await;
    for verdict in &verdicts {
        assert!(verdict["decision"] == "ALLOW" || verdict["rule"] == "daily", "{verdict}");
    }
    verdicts.into_iter().filter(|verdict| verdict["decision"] == "ALLOW").collect()
}

async fn is_exact_under_races_and_gives_back_once(daemons: &[&Daemon]) {
    let passed = allowed(daemons, 24, refund("c1", 100)).await;
    assert_eq!(passed.len(), 5);
    assert_eq!(allowed(daemons, 24, refund("c2", 250)).await.len(), 2);

    let report = |nth: usize, status| json!({"evaluation_id": passed[nth]["evaluation_id"], "status": status});
    daemons[0].post("/v1/report", report(1, "completed")).await;
    let failures = [0, 0, 0, 1].into_iter().zip(daemons.iter().cycle());
    join_all(failures.map(|(nth, daemon)| daemon.post("/v1/report", report(nth, "failed")))).await;
    assert_eq!(allowed(daemons, 8, refund("c1", 100)).await.len(), 1);
}

#[tokio::test]
async fn a_limit_is_exact_under_races_and_after_a_crash() {
    let daemon = Site::new().policy(POLICY).start().await;
    is_exact_under_races_and_gives_back_once(&[&daemon]).await;
    let daemon = daemon.kill().await.start().await;
    assert_eq!(daemon.gist_of(refund("C1", 0.01)).await, "BLOCK 3 daily");
}

#[tokio::test]
async fn a_limit_is_exact_on_two_replicas() {
    let cluster = Cluster::start(2, |site| site.policy(POLICY)).await;
    is_exact_under_races_and_gives_back_once(&Vec::from_iter(&cluster.replicas)).await;
}

#[tokio::test]
async fn a_retry_and_a_dry_run_count_nothing_and_an_approval_counts_and_grants_nothing() {
    let daemon = Site::new().policy(POLICY).start().await;
    daemon.evaluate(with(refund("c1", 400), json!({"dry_run": true}))).await;
    for _ in 0..3 {
        let retried = with(refund("c1", 400), json!({"request_id": "r"}));
        assert_eq!(daemon.gist_of(retried).await, "ALLOW 0 refunds");
    }
    let route = daemon.route_of(refund("c1", 200)).await;
    assert_eq!(daemon.post(&route, json!({"decision": "approve", "scope": "always"})).await.0, 400);
    assert_eq!(daemon.post(&route, json!({"decision": "approve"})).await.0, 200);
    assert_eq!(daemon.gist_of(refund("c1", 200)).await, "ALLOW 3 daily");
    assert_eq!(daemon.gist_of(refund("c1", 50)).await, "BLOCK 3 daily");
    assert_eq!(daemon.gist_of(refund("c2", -5)).await, "BLOCK 3 daily");
    let left_to_caller =
        daemon.evaluate(with(refund("c3", 900), json!({"approval": "caller"}))).await;
    assert!(left_to_caller["approval_id"].is_string(), "{left_to_caller}");
}

#[tokio::test]
async fn a_count_frees_up_as_its_window_passes_and_a_shadow_limit_decides_nothing() {
    let site = Site::new().policy(POLICY).config("shadow_policy_file: shadow.yaml");
    site.write("shadow.yaml", &POLICY.replace("max: 500", "max: 100"));
    let daemon = site.start().await;
    let ping = |agent| json!({"action_type": "ping", "agent": agent});
    let pings = join_all(["a", "a", "b"].map(|agent| daemon.gist_of(ping(agent)))).await;
    assert_eq!(pings.iter().filter(|gist| *gist == "BLOCK 0 brief").count(), 1, "{pings:?}");
    let is_free = async || daemon.gist_of(ping("a")).await.starts_with("ALLOW").then_some(());
    eventually("the window to pass", is_free).await;

    assert_eq!(allowed(&[&daemon], 1, refund("c1", 80)).await.len(), 1);
    assert_eq!(allowed(&[&daemon], 1, refund("c1", 80)).await.len(), 1);
    let shadow = daemon.run(&["policy", "replay", "--shadow"]).await.ok().stdout;
    assert!(shadow.contains("1  allowed, then sent to tier 3 by daily"), "{shadow}");
}
