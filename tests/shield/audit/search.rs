//! Finding records.

use serde_json::{Value, json};

use crate::support::{Daemon, LADDER, Site, tool, with};

async fn found(daemon: &Daemon, query: &str, field: &str) -> Vec<Value> {
    let (status, page) = daemon.get(&format!("/v1/audit?{query}")).await;
    assert_eq!(status, 200, "{query}: {page}");
    page["records"].as_array().unwrap().iter().map(|record| record[field].clone()).collect()
}

#[tokio::test]
async fn each_filter_finds_its_records_alone_and_with_others() {
    let daemon = Site::new().policy(LADDER).start().await;
    for (action_type, agent, user) in
        [("tier0", "a", "ann"), ("denied", "a", "bob"), ("denied", "b", "ann")]
    {
        let names = json!({"agent": agent, "user": user, "session": format!("{agent}-{user}")});
        daemon.evaluate(with(tool(action_type), names)).await;
    }
    let filed =
        daemon.evaluate(with(tool("tier3"), json!({"session": "asks", "approval": "later"}))).await;
    let route = format!("/v1/approvals/{}", filed["approval_id"].as_str().unwrap());
    assert_eq!(daemon.post(&route, json!({"decision": "deny"})).await.0, 200);

    for (query, sessions) in [
        ("user=ann", json!(["b-ann", "a-ann"])),
        ("tool=denied", json!(["b-ann", "a-bob"])),
        ("action_type=denied&user=ann", json!(["b-ann"])),
        ("agent=a&decision=block&rule=no", json!(["a-bob"])),
        ("session=a-ann&decision=ALLOW&tier=0", json!(["a-ann"])),
        ("approver=admin", json!(["asks"])),
        ("approver=ann", json!([])),
        ("user=bob&since=2020-01-01T00:00:00Z&until=2999-01-01T00:00:00Z", json!(["a-bob"])),
        ("user=bob&until=2020-01-01T00:00:00Z", json!([])),
        ("user=bob&org=default&agent=", json!(["a-bob"])),
        ("user=bob&org=another", json!([])),
    ] {
        assert_eq!(json!(found(&daemon, query, "session").await), sessions, "{query}");
    }
    let listed = daemon.run(&["audit", "export", "--tool", "denied", "--user", "bob"]).await.ok();
    assert_eq!(listed.lines().len(), 1);
    let answers = daemon.run(&["audit", "list", "--approver", "admin"]).await.ok().stdout;
    assert!(answers.contains("[deny, by admin] tier3"), "{answers}");
}

#[tokio::test]
async fn conditions_that_many_records_meet_find_the_few_that_meet_them_all() {
    let daemon = Site::new().policy(LADDER).start().await;
    for (action_type, agent) in [("tier0", "a"), ("denied", "b"), ("denied", "a")] {
        daemon.evaluate(with(tool(action_type), json!({"agent": agent, "session": "s"}))).await;
    }
    daemon.sql(
        "WITH RECURSIVE copies (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n < 5000)
         INSERT INTO audit (chain, seq, format, key_id, org, record, mac, id, at, kind, agent, session,
                            decision, rule, tool, is_searchable)
         SELECT 'copy' || seq, n, format, key_id, org, record, mac, 'f' || seq || n, at, kind, agent,
                session, decision, rule, tool, 1
         FROM audit, copies WHERE kind = 'verdict' AND (agent = 'b' OR tool = 'tier0')",
    );
    // The copy with the highest id.
    assert_eq!(found(&daemon, "agent=b&limit=1", "seq").await, [999]);
    for query in ["agent=a&tool=denied", "agent=a&decision=BLOCK", "session=s&agent=a&rule=no"] {
        assert_eq!(found(&daemon, query, "rule").await, ["no"], "{query}");
    }
}

#[tokio::test]
async fn a_parameter_that_a_route_does_not_know_is_refused() {
    let daemon = Site::new().start().await;
    for route in ["audit", "events", "violations", "sessions", "approvals"] {
        let (status, refusal) = daemon.get(&format!("/v1/{route}?agnet=a")).await;
        assert_eq!(status, 400, "{route}");
        assert!(refusal["error"].as_str().unwrap().contains("did you mean `agent`?"), "{refusal}");
    }
    assert_eq!(daemon.get("/v1/dashboard?hour=1").await.0, 400);
    assert_eq!(daemon.get("/v1/audit?colour=").await.0, 400);
    assert_eq!(daemon.get("/v1/audit?decision=blocked").await.0, 400);
    daemon.run(&["audit", "list", "--decision", "blocked"]).await.fails_with("ALLOW or BLOCK");
}
