//! Violations, the audit, sessions, the dashboard, events and metrics.

use serde_json::{Value, json};

use super::{bearing, by, column};
use crate::approvals::browser::Browser;
use crate::support::{
    Daemon, LADDER, Site,
    proto::{self, audit_service_client::AuditServiceClient},
    tool, with,
};

/// The data of the next events of a stream.
pub async fn next_events(reply: &mut reqwest::Response, count: usize) -> Vec<Value> {
    let mut text = String::new();
    while text.matches("data: ").count() < count || !text.ends_with("\n\n") {
        text +=
            std::str::from_utf8(&reply.chunk().await.unwrap().expect("the stream ended")).unwrap();
    }
    text.lines()
        .filter_map(|line| line.strip_prefix("data: "))
        .map(|data| serde_json::from_str(data).unwrap())
        .collect()
}

/// The ids on every page of a list, followed by its cursors.
async fn walk(daemon: &Daemon, path: &str, list: &str) -> Vec<Value> {
    let (mut ids, mut cursor) = (Vec::new(), String::new());
    loop {
        let page = daemon.page(&format!("{path}&cursor={cursor}")).await;
        ids.extend(page[list].as_array().unwrap().iter().map(|item| item["evaluation_id"].clone()));
        let Some(next) = page["next_cursor"].as_str() else { return ids };
        cursor = next.into();
    }
}

#[tokio::test]
async fn violations_and_the_audit_are_paged_filtered_and_summed() {
    let daemon = Site::new().policy(&format!("{LADDER}guardrails: ['rate:1/hour']")).start().await;
    let odd = "a&b'\"<é>";
    let off_list = with(by(odd, "tier0"), json!({"guardrails": ["require_tool_allowlist=x"]}));
    let mut ids = Vec::new();
    for request in [by("b", "denied"), off_list].into_iter().chain(vec![by("a", "tier0"); 206]) {
        ids.insert(0, daemon.evaluate(request).await["evaluation_id"].clone());
    }
    let sums = json!({"total": 206, "by_guardrail": {"rate": 205, "require_tool_allowlist": 1}});
    for (limit, length) in [("", 50), ("0", 1), ("-3", 1), ("7", 7), ("99999999999999999999", 200)]
    {
        let page = daemon.page(&format!("/v1/violations?limit={limit}&agent=")).await;
        assert_eq!(
            (page["violations"].as_array().unwrap().len(), &page["aggregations"]),
            (length, &sums)
        );
    }
    assert_eq!(
        walk(&daemon, "/v1/violations?guardrail=rate&limit=41", "violations").await,
        ids[..205]
    );
    assert_eq!(walk(&daemon, "/v1/audit?limit=52", "records").await, ids);
    for (filter, wanted) in [
        ("decision=allow", &ids[205..206]),
        ("rule=no&tier=0", &ids[207..]),
        ("until=2001-01-01T00:00:00Z", &[]),
    ] {
        assert_eq!(
            walk(&daemon, &format!("/v1/audit?{filter}"), "records").await,
            wanted,
            "{filter}"
        );
    }
    let of_odd = daemon.page("/v1/violations?agent=a%26b'%22%3C%C3%A9%3E").await;
    assert_eq!(
        (&of_odd["aggregations"]["total"], &of_odd["violations"][0]["blocked"]["observed"]),
        (&json!(1), &json!("tier0"))
    );
    for bad in [
        "violations?limit=many",
        "violations?cursor=x",
        "audit?since=noon",
        "audit?agent=%00",
        "sessions?status=done",
    ] {
        assert_eq!(daemon.get(&format!("/v1/{bad}")).await.0, 400, "{bad}");
    }

    let dashboard = daemon.page("/v1/dashboard?hours=1").await;
    let sum = |key| {
        dashboard["series"]
            .as_array()
            .unwrap()
            .iter()
            .map(|step| step[key].as_i64().unwrap())
            .sum::<i64>()
    };
    assert_eq!(
        (dashboard["series"].as_array().unwrap().len(), sum("allow"), sum("block")),
        (12, 1, 207)
    );
    assert_eq!(dashboard["by_tier"], json!({"0": 2, "1": 0, "2": 0, "3": 0, "none": 206}));
    assert_eq!(
        column(&dashboard["top_rules"], "rule"),
        json!(["rate", "no", "require_tool_allowlist"])
    );

    let mut client = AuditServiceClient::new(daemon.channel().await);
    let request = proto::ListViolationsRequest { agent: odd.into(), ..Default::default() };
    let page =
        client.list_violations(bearing(&daemon.admin_token, request)).await.unwrap().into_inner();
    assert_eq!(
        (json!(page.violations[0].evaluation_id), page.aggregations.unwrap().total),
        (ids[206].clone(), 1)
    );
    let filter = Some(proto::RecordFilter { decision: "ALLOW".into(), ..Default::default() });
    let request = proto::ListRecordsRequest { filter, ..Default::default() };
    let page =
        client.list_records(bearing(&daemon.admin_token, request)).await.unwrap().into_inner();
    assert_eq!(
        page.records.iter().map(|record| json!(record.evaluation_id)).collect::<Vec<_>>(),
        ids[205..206]
    );

    let metrics = daemon.call_as("", "GET /metrics", Value::Null).await.1;
    let samples: Vec<_> =
        metrics.as_str().unwrap().lines().filter(|line| !line.starts_with('#')).collect();
    assert!(
        samples.iter().all(|line| line.starts_with("shield_") && !line.contains("a&b")),
        "{samples:?}"
    );
    for wanted in [
        r#"shield_verdicts_total{call="evaluate",decision="ALLOW",tier="0"} 1"#,
        r#"shield_violations_total{guardrail="rate"} 205"#,
        r#"shield_verdict_duration_seconds_count{call="evaluate"} 208"#,
    ] {
        assert!(samples.contains(&wanted), "{wanted} in {samples:#?}");
    }

    // The sums neither count a record again after a crash, nor keep one that is pruned.
    let daemon = daemon.kill().await.start().await;
    assert_eq!(daemon.page("/v1/violations").await["aggregations"], sums);
    daemon.run(&["audit", "prune", "--before", "2999-01-01T00:00:00Z"]).await.ok();
    assert_eq!(
        daemon.page("/v1/violations").await["aggregations"],
        json!({"total": 0, "by_guardrail": {}})
    );
}

#[tokio::test]
async fn reports_give_actions_their_outcome_and_sessions_their_status() {
    let daemon = Site::new()
        .policy(&format!("{LADDER}guardrails: [max_tokens=100, pii.redact]"))
        .start()
        .await;
    let report = async |body| daemon.verdict_as("", "report", body).await;
    let id =
        daemon.evaluate(with(tool("tier0"), json!({"session": "busy"}))).await["evaluation_id"]
            .clone();
    let output = format!("postgres://app:hunter2pass@db/x for jo@corp.io {}", "é ".repeat(9000));
    report(json!({"session": "busy", "evaluation_id": id, "status": "failed", "duration_ms": 12.4, "output": output})).await;
    let records =
        &daemon.page(&format!("/v1/audit?evaluation_id={}", id.as_str().unwrap())).await["records"];
    assert_eq!(column(records, "kind"), json!(["outcome", "verdict"]));
    let outcome = &records[0];
    assert_eq!(
        (&outcome["status"], &outcome["duration_ms"], &outcome["output_cut_from"]),
        (&json!("failed"), &json!(12), &json!(output.len()))
    );
    let stored = daemon.run(&["audit", "export"]).await.ok().stdout;
    assert!(
        stored.contains("[REDACTED:email]")
            && !stored.contains("hunter2pass")
            && !stored.contains("jo@corp.io")
    );

    for (session, status, tokens) in [
        ("a", "completed", 5),
        ("b", "failed", 6),
        ("c", "Canceled", 7),
        ("d", "", 101),
        ("e", "", 102),
    ] {
        report(json!({"session": session, "status": status, "usage": {"output_tokens": tokens, "cost_microcents": 2}})).await;
    }
    // A block explains a failure, whether or not the two are summed together.
    for session in ["d", "e"] {
        report(json!({"session": session, "status": "failed"})).await;
        daemon.page("/v1/sessions").await;
    }
    let page = daemon.page("/v1/sessions").await;
    assert_eq!(
        column(&page["sessions"], "status"),
        json!(["blocked", "blocked", "cancelled", "failed", "completed", "active"])
    );
    let sums = json!({
        "total": 6,
        "by_status": {"active": 1, "blocked": 2, "cancelled": 1, "completed": 1, "failed": 1},
        "evaluations": 1, "blocks": 4, "input_tokens": 0, "output_tokens": 221, "cost_microcents": 10,
        "top_guardrails": [{"guardrail": "max_tokens", "count": 4}],
    });
    assert_eq!(page["aggregations"], sums);
    let request = proto::ListSessionsRequest {
        status: "blocked".into(),
        limit: Some(1),
        ..Default::default()
    };
    let mut client = AuditServiceClient::new(daemon.channel().await);
    let page =
        client.list_sessions(bearing(&daemon.admin_token, request)).await.unwrap().into_inner();
    assert_eq!(
        (page.sessions[0].session.as_str(), page.sessions[0].stop_reason()),
        ("e", "blocked:max_tokens")
    );
    let rest =
        daemon.page(&format!("/v1/sessions?status=blocked&cursor={}", page.next_cursor)).await;
    assert_eq!(column(&rest["sessions"], "session"), json!(["d"]));
}

#[tokio::test]
async fn the_dashboard_shows_the_figures_and_filters_violations() {
    let policy = format!("{LADDER}guardrails: ['rate:1/hour']");
    let daemon = Site::new().policy(&policy).config("budget: {daily_usd: 5}").start().await;
    for agent in ["<b>bold</b>", "<b>bold</b>", "plain", "plain", "plain"] {
        daemon.evaluate(by(agent, "tier0")).await;
    }
    daemon.verdict_as("", "report", json!({"usage": {"cost_microcents": 125_000_000}})).await;
    let browser = Browser::logged_in(&daemon).await;
    browser.click("Dashboard").await;
    let shown = browser.until_text("3 in all").await;
    for words in ["2\nAllowed", "3\nBlocked", "Admission\n3", "$1.25 of $5.00", "<b>bold</b>"] {
        assert!(shown.contains(words), "{words} in {shown}");
    }
    browser.press("//input[@name='agent']", "plain").await;
    assert!(!browser.until_text("2 in all").await.contains("bold"));
    browser.narrow_to(360).await;
    assert_eq!(browser.value("document.documentElement.scrollWidth <= innerWidth").await, true);
    assert_eq!(browser.errors().await, json!([]));
}

#[tokio::test]
async fn events_are_those_of_the_organisation_until_its_token_is_revoked() {
    let daemon = Site::new().policy(LADDER).start().await;
    let acme = daemon.mint("--role engine,operator --org acme --name watcher").await;
    daemon.verdict_as(&acme, "evaluate", by("before", "denied")).await;
    let mut blocks = daemon
        .request_as(&acme, "GET /v1/events?decision=BLOCK", Value::Null)
        .send()
        .await
        .unwrap();
    let mut client = AuditServiceClient::new(daemon.channel().await);
    let mut all = client
        .watch_events(bearing(&acme, proto::WatchEventsRequest::default()))
        .await
        .unwrap()
        .into_inner();

    daemon.verdict_as(&daemon.admin_token, "evaluate", by("stranger", "denied")).await;
    let mut ids = Vec::new();
    for kind in ["tier0", "denied"].repeat(20) {
        ids.push(
            daemon.verdict_as(&acme, "evaluate", by("own", kind)).await["evaluation_id"].clone(),
        );
    }
    let seen = column(&next_events(&mut blocks, 20).await.into(), "evaluation_id");
    assert_eq!(seen, ids.iter().skip(1).step_by(2).cloned().collect::<Value>());
    for id in ids {
        assert_eq!(all.message().await.unwrap().unwrap().evaluation_id, id);
    }

    daemon.run(&["token", "revoke", "watcher"]).await.ok();
    assert_eq!(all.message().await.unwrap_err().code(), tonic::Code::Unauthenticated);
    assert!(blocks.text().await.unwrap().contains("revoked"));
}
