//! Who may do what, and that no organisation sees another's.

use serde_json::{Value, json};
use tonic::Code;

use super::{bearing, blocked, by, column};
use crate::support::{
    LADDER, Site, eventually, gist,
    proto::{
        self, approval_service_client::ApprovalServiceClient,
        audit_service_client::AuditServiceClient, shield_service_client::ShieldServiceClient,
    },
    tool, with,
};

const EVALUATE: &str = "POST /v1/evaluate";

/// Every route that needs a token, with the roles that may call it. `ID` and `GRANT` are another organisation's.
const ROUTES: &[(&str, &str)] = &[
    (EVALUATE, "engine"),
    ("POST /v1/scan", "engine"),
    ("POST /v1/report", "engine"),
    ("GET /v1/approvals/listening", "engine"),
    ("GET /v1/approvals/ID", "engine approver"),
    ("GET /v1/approvals", "approver"),
    ("GET /v1/approvals?status=all", "approver"),
    ("GET /v1/approvals/stream", "approver"),
    ("POST /v1/approvals/ID", "approver"),
    ("GET /v1/grants", "approver operator"),
    ("DELETE /v1/grants/GRANT", "approver operator"),
    ("GET /v1/pauses", "approver operator"),
    ("POST /v1/pauses", "approver operator"),
    ("DELETE /v1/pauses?all=true", "approver operator"),
    ("POST /v1/console/links", "approver operator auditor"),
    ("GET /v1/console/session", "approver operator auditor"),
    ("DELETE /v1/console/session", "approver operator auditor"),
    ("POST /v1/console/try", "approver operator"),
    ("GET /v1/audit?org=acme", "operator auditor"),
    ("GET /v1/violations", "operator auditor"),
    ("GET /v1/sessions", "operator auditor"),
    ("GET /v1/sessions/s/memory", "operator auditor"),
    ("DELETE /v1/sessions/s/memory", "operator"),
    ("GET /v1/webhook-endpoints", "operator"),
    ("DELETE /v1/webhook-endpoints/ID", "operator"),
    ("GET /v1/dashboard", "operator auditor"),
    ("GET /v1/events", "operator auditor"),
];

#[tokio::test]
async fn a_token_works_and_stops_working_at_once() {
    let site = Site::new().policy(LADDER);
    let early = site.mint("--role operator --name early").await;
    let daemon = site.start().await;
    let status = async |token: &str| daemon.call_as(token, EVALUATE, tool("tier0")).await.0;
    assert_eq!((status("").await, status("made-up").await, status(&early).await), (200, 401, 403));

    let token = daemon.mint("--role engine --org acme --name ci").await;
    assert_eq!((status("").await, status(&token).await), (401, 200));
    assert!(!daemon.sql("SELECT * FROM tokens").contains(&token[7..]));
    let listed = daemon.run(&["token", "list", "--org", "acme", "--json"]).await.ok().lines();
    assert_eq!(
        (listed.len(), &listed[0]["name"], &listed[0]["roles"]),
        (1, &json!("ci"), &json!(["engine"]))
    );

    let twin = daemon.mint("--role engine --org acme --name ci").await;
    daemon.run(&["token", "revoke", "ci"]).await.fails_with("several tokens");
    daemon.run(&["token", "revoke", listed[0]["id"].as_str().unwrap()]).await.ok();
    assert_eq!((status(&token).await, status(&twin).await), (401, 200));
    daemon.run(&["token", "revoke", "ci"]).await.ok();
    assert_eq!((status(&twin).await, status("").await), (401, 401));
    daemon.run(&["token", "revoke", "nobody"]).await.fails_with("no such token");
    assert!(!daemon.log().contains(&token));
}

#[tokio::test]
async fn a_mounted_token_speaks_only_for_its_own_agent_and_user_and_can_be_rotated() {
    let (first, second) = ("mounted-0123456789-one", "mounted-0123456789-two");
    let site = Site::new()
        .policy(LADDER)
        .config("tokens: [{name: bot, role: engine, file: secrets/bot, agent: triage, user: ann}]");
    site.write("secrets/bot", "short");
    site.run(&["serve"]).await.fails_with("at least 16");
    let file = site.write("secrets/bot", &format!("\u{feff}{first}\r\n"));
    let daemon = site.start().await;
    assert_eq!(daemon.call_as("", EVALUATE, tool("tier0")).await.0, 401);

    assert_eq!(gist(&daemon.verdict_as(first, "evaluate", tool("tier0")).await), "ALLOW 0 free");
    for (call, request) in [
        ("evaluate", by("billing", "tier0")),
        ("evaluate", with(tool("tier0"), json!({"user": "boss"}))),
        ("scan", json!({"text": "hello", "agent": "billing"})),
        ("report", json!({"agent": "billing"})),
    ] {
        assert_eq!(gist(&daemon.verdict_as(first, call, request).await), "BLOCK - token-binding");
    }
    let records = &daemon.page("/v1/audit").await["records"];
    assert_eq!(column(records, "agent"), json!(vec!["triage"; 5]));
    assert_eq!(records[4]["user"], "ann");
    let read = json!({"action_type": "read_file", "payload": {"path": file}});
    assert_eq!(
        gist(&daemon.verdict_as(first, "evaluate", read).await),
        "BLOCK 0 self-protection-state"
    );

    daemon.write("secrets/bot", second);
    let works = async |token| daemon.call_as(token, EVALUATE, tool("tier0")).await.0 == 200;
    eventually("the new token", async || works(second).await.then_some(())).await;
    assert!(!works(first).await);
}

#[tokio::test]
async fn a_token_that_cannot_be_checked_gets_a_block() {
    let daemon = Site::new().policy(LADDER).start().await;
    let token = daemon.mint("--role engine,operator --name ci").await;
    daemon.sql("ALTER TABLE tokens RENAME TO away");
    for (call, request) in
        [("evaluate", tool("tier0")), ("scan", json!({"text": "hi"})), ("report", json!({}))]
    {
        for token in [&token, ""] {
            assert_eq!(
                gist(&daemon.verdict_as(token, call, request.clone()).await),
                "BLOCK - store-failed"
            );
        }
    }
    let mut client = ShieldServiceClient::new(daemon.channel().await);
    let verdict =
        client.report(bearing(&token, proto::ReportRequest::default())).await.unwrap().into_inner();
    assert_eq!(
        (verdict.decision(), verdict.rule.as_str()),
        (proto::Decision::Block, "store-failed")
    );
    assert_eq!(daemon.call_as(&token, "GET /v1/audit", Value::Null).await.0, 503);

    daemon.sql("ALTER TABLE away RENAME TO tokens");
    assert_eq!(gist(&daemon.verdict_as(&token, "evaluate", tool("tier0")).await), "ALLOW 0 free");
}

#[tokio::test]
async fn every_route_refuses_each_wrong_role_and_shows_nothing_of_another_organisation() {
    let daemon = Site::new().policy(LADDER).start().await;
    let acme = daemon.mint("--role engine,approver,operator --org acme --name all").await;
    let theirs = async |route: &str, body| {
        let (status, reply) = daemon.call_as(&acme, route, body).await;
        assert_eq!(status, 200, "{route}: {reply}");
        reply
    };
    // One of everything, each with `private` in it.
    let own =
        json!({"agent": "private", "session": "s", "approval": "later", "cwd": daemon.workspace()});
    let file = async |note: &str| {
        let request = with(json!({"action_type": "tier3", "payload": {"note": note}}), own.clone());
        theirs(EVALUATE, request).await["approval_id"].as_str().unwrap().to_owned()
    };
    let (id, granted) = (file("private").await, file("private too").await);
    theirs(
        &format!("POST /v1/approvals/{granted}"),
        json!({"decision": "approve", "scope": "always"}),
    )
    .await;
    let grant =
        theirs("GET /v1/grants", Value::Null).await["grants"][0]["id"].as_str().unwrap().to_owned();
    let write =
        json!({"action_type": "write_file", "payload": {"path": "private.txt", "content": ""}});
    assert_eq!(theirs(EVALUATE, with(write, own.clone())).await["decision"], "ALLOW");
    let spent = json!({"usage": {"output_tokens": 9}, "guardrails": ["max_tokens=5"]});
    assert_eq!(
        blocked(&theirs("POST /v1/report", with(spent, own.clone())).await),
        "max_tokens 5 9 request"
    );
    theirs("POST /v1/pauses", json!({"agent": "private"})).await;

    let mut tokens = vec![("", String::new())];
    for role in ["engine", "approver", "operator", "auditor"] {
        tokens.push((role, daemon.mint(&format!("--role {role} --org rival --name all")).await));
    }
    for ((route, roles), (role, token)) in
        ROUTES.iter().flat_map(|route| tokens.iter().map(move |it| (route, it)))
    {
        let body = match *route {
            "POST /v1/approvals/ID" => json!({"decision": "approve"}),
            "POST /v1/pauses" => json!({"agent": "other"}),
            _ if route.starts_with("POST") => {
                json!({"action_type": "tier0", "text": "hi", "session": "s"})
            }
            _ => Value::Null,
        };
        let wanted = match *role {
            "" => 401,
            _ if !roles.contains(role) => 403,
            _ if route.ends_with("ID") || route.ends_with("GRANT") => 404,
            _ => 200,
        };
        let named = route.replace("ID", &id).replace("GRANT", &grant);
        let mut reply = daemon.request_as(token, &named, body).send().await.unwrap();
        assert_eq!(reply.status(), wanted, "{route} as {role:?}");
        let text = match reply.headers()["content-type"] == "text/event-stream" {
            true => reply.chunk().await.unwrap().unwrap(),
            false => reply.bytes().await.unwrap(),
        };
        let text = String::from_utf8_lossy(&text);
        assert!(
            !["private", "acme", "max_tokens"].iter().any(|word| text.contains(word)),
            "{route}: {text}"
        );
    }

    let channel = daemon.channel().await;
    let mut shield = ShieldServiceClient::new(channel.clone());
    let mut audit = AuditServiceClient::new(channel.clone());
    let mut approvals = ApprovalServiceClient::new(channel);
    for (role, token) in &tokens {
        macro_rules! check {
            ($client:ident.$call:ident, $roles:literal) => {
                check!($client.$call, $roles, Default::default(), Code::Ok)
            };
            ($client:ident.$call:ident, $roles:literal, $message:expr, $allowed:expr) => {
                let reply = $client.$call(bearing(token, $message)).await;
                let wanted = match *role {
                    "" => Code::Unauthenticated,
                    _ if !$roles.contains(role) => Code::PermissionDenied,
                    _ => $allowed,
                };
                let code = reply.as_ref().map_or_else(tonic::Status::code, |_| Code::Ok);
                assert_eq!(code, wanted, "{} as {role:?}", stringify!($call));
                assert!(!format!("{reply:?}").contains("private"), "{reply:?}");
            };
        }
        check!(shield.evaluate, "engine");
        check!(shield.scan, "engine");
        check!(shield.report, "engine");
        check!(audit.list_records, "operator auditor");
        check!(audit.list_violations, "operator auditor");
        check!(audit.list_sessions, "operator auditor");
        check!(audit.get_dashboard, "operator auditor");
        check!(audit.watch_events, "operator auditor");
        check!(approvals.watch_approvals, "approver");
        check!(approvals.list_approvals, "approver");
        let read = proto::GetApprovalRequest { id: id.clone(), wait_seconds: 0 };
        check!(approvals.get_approval, "engine approver", read, Code::NotFound);
        let answer = proto::AnswerApprovalRequest {
            id: id.clone(),
            decision: "approve".into(),
            ..Default::default()
        };
        check!(approvals.answer_approval, "approver", answer, Code::NotFound);
    }

    // The same names are other things in another organisation, and nothing of the first was touched.
    let same =
        with(by("private", "tier0"), json!({"session": "s", "guardrails": ["max_tokens=5"]}));
    assert_eq!(
        daemon.verdict_as(&tokens[1].1, "evaluate", same).await["remaining"],
        json!({"max_tokens": 5})
    );
    for route in [
        "GET /v1/approvals",
        "GET /v1/grants",
        "GET /v1/pauses",
        "GET /v1/sessions/s/memory",
        "GET /v1/violations",
    ] {
        assert!(theirs(route, Value::Null).await.to_string().contains("private"), "{route}");
    }
}

#[tokio::test]
async fn an_organisation_can_only_tighten_and_its_bad_policy_stops_no_other() {
    let site = Site::new().policy(LADDER).config(
        "{fail_closed: false, orgs: {acme: {policy_file: acme.yaml}, sloppy: {policy_file: sloppy.yaml}}}",
    );
    site.write(
        "acme.yaml",
        "allow: [{name: mine, action_types: [denied, tier3]}]
deny: [{name: not-here, action_types: [tier1]}]
tools: {unheard_of: {tier: 0}, tier0: {rate: 1/hour}}",
    );
    site.write("sloppy.yaml", "dney: []");
    let acme = site.mint("--role engine --org acme --name a").await;
    let sloppy = site.mint("--role engine,operator --org sloppy --name s").await;
    let daemon = site.start().await;
    let ask =
        async |token: &str, kind| gist(&daemon.verdict_as(token, "evaluate", tool(kind)).await);

    assert_eq!(ask(&acme, "denied").await, "BLOCK 0 no");
    assert_eq!(ask(&acme, "tier3").await, "BLOCK 3 three");
    assert_eq!(ask(&acme, "unheard_of").await, "BLOCK 3 unmatched");
    assert_eq!(ask(&acme, "tier1").await, "BLOCK 0 not-here");
    assert_eq!(
        [ask(&acme, "tier0").await, ask(&acme, "tier0").await],
        ["ALLOW 1 tool:tier0", "BLOCK - rate"]
    );
    assert_eq!(ask(&daemon.admin_token, "tier0").await, "ALLOW 0 free");

    assert_eq!(daemon.run(&["check", "--org", "acme", "--type", "tier1"]).await.code, 2);

    assert_eq!(ask(&sloppy, "tier0").await, "BLOCK 0 policy-invalid");
    assert_eq!(
        gist(&daemon.verdict_as(&sloppy, "scan", json!({"text": "hi"})).await),
        "BLOCK 0 policy-invalid"
    );
    let alerts = async |token| {
        daemon.call_as(token, "GET /v1/audit?kind=alert", Value::Null).await.1["records"]
            .to_string()
    };
    eventually("the alert", async || {
        alerts(&sloppy).await.contains("sloppy.yaml:1:1").then_some(())
    })
    .await;
    assert_eq!(alerts(&daemon.admin_token).await, "[]");
    daemon.write("sloppy.yaml", "deny: []");
    eventually("the mended policy", async || {
        (ask(&sloppy, "tier0").await == "ALLOW 0 free").then_some(())
    })
    .await;
}
