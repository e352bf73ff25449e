//! Guardrail strings, rates, ceilings and budgets.

use futures_util::future::join_all;
use serde_json::{Value, json};

use super::{blocked, by, column};
use crate::{
    replicas::Cluster,
    support::{
        LADDER, Site, gist,
        judge::Judge,
        proto::{self, shield_service_client::ShieldServiceClient},
        tool, with,
    },
};

fn site(more: &str) -> Site {
    Site::new().policy(&format!("{LADDER}{more}"))
}

fn under(guardrail: &str, request: Value) -> Value {
    with(request, json!({"guardrails": [guardrail]}))
}

#[tokio::test]
async fn rates_stack_are_counted_apart_and_can_only_be_tightened() {
    let daemon = site(
        "guardrails: ['rate:3/hour', 'rate:1000/sec']
agents: {slow: {guardrails: ['rate:1/hour']}, eager: {guardrails: ['rate:9/hour']}}",
    )
    .start()
    .await;
    // How many are allowed, and what stops the next.
    let run = async |call: &str, request: Value| {
        for allowed in 0..10 {
            let verdict = daemon.verdict_as("", call, request.clone()).await;
            if verdict.get("blocked").is_some() {
                return (allowed, blocked(&verdict));
            }
        }
        panic!("{request} was never blocked");
    };
    let usual = (3, "rate 3 4 org_policy".to_owned());
    assert_eq!(run("evaluate", with(by("a", "tier0"), json!({"dry_run": true}))).await, usual);
    assert_eq!(run("evaluate", by("a", "tier0")).await, usual);
    assert_eq!(run("scan", json!({"agent": "a", "stage": "input", "text": "hi"})).await, usual);
    assert_eq!(
        daemon.verdict_as("", "scan", json!({"agent": "a", "stage": "output", "text": "hi"})).await
            ["decision"],
        "ALLOW"
    );
    assert_eq!(run("evaluate", tool("tier0")).await, usual);
    assert_eq!(run("evaluate", under("rate:9/hour", by("eager", "tier0"))).await, usual);
    assert_eq!(
        run("evaluate", under("rate:2/hour", by("b", "tier0"))).await,
        (2, "rate 2 3 request".into())
    );

    let retried = with(by("slow", "tier0"), json!({"request_id": "r"}));
    assert_eq!(daemon.evaluate(retried.clone()).await, daemon.evaluate(retried).await);
    assert_eq!(run("evaluate", by("slow", "tier0")).await, (0, "rate 1 2 agent".into()));

    let bad = daemon
        .evaluate(with(by("c", "tier0"), json!({"guardrails": ["rate:fast", "pii.redact", "pii"]})))
        .await;
    assert_eq!(gist(&bad), "BLOCK - bad-payload");
    assert!(
        bad["reason"].as_str().unwrap().contains(r#""rate:fast", "pii", and the forms are"#),
        "{bad}"
    );
}

#[tokio::test]
async fn a_user_a_tool_and_an_organisation_each_have_a_rate() {
    let daemon =
        site("rates: {user: 2/hour, org: 4/hour}\ntools: {ping: {rate: 1/hour}}").start().await;
    let mut outcomes = Vec::new();
    for (user, kind) in [
        ("ann", "ping"),
        ("bob", "PING"),
        ("ann", "tier0"),
        ("ann", "tier0"),
        ("bob", "tier0"),
        ("bob", "tier0"),
        ("cy", "tier0"),
    ] {
        let verdict = daemon.evaluate(with(tool(kind), json!({"user": user}))).await;
        outcomes.push(if verdict["decision"] == "ALLOW" { "ok".into() } else { blocked(&verdict) });
    }
    assert_eq!(
        outcomes,
        ["ok", "rate 1 2 tool", "ok", "rate 2 3 user", "ok", "ok", "rate 4 5 org"]
    );
}

#[tokio::test]
async fn texts_models_and_tools_meet_their_guardrails() {
    let daemon = site(
        "guardrails: ['block_models=gpt-3*,o1']
agents:
  a: {guardrails: [pii.redact, input_max_chars=20, output_max_chars=3, 'require_tool_allowlist=tier0,denied']}",
    )
    .start()
    .await;
    let scan = async |more: Value| {
        daemon.verdict_as("", "scan", with(json!({"agent": "a", "stage": "input"}), more)).await
    };
    // It is within the limit as it was sent, and past it once redacted.
    assert_eq!(
        scan(json!({"text": "write to jo@corp.io"})).await["text"],
        "write to [REDACTED:email]"
    );
    assert_eq!(
        scan(json!({"text": "write to jo@corp.io", "agent": "b"})).await["text"],
        "write to jo@corp.io"
    );
    assert_eq!(
        blocked(&scan(json!({"text": "jo.bloggs.junior@corp.io"})).await),
        "input_max_chars 20 24 agent"
    );
    assert_eq!(scan(json!({"stage": "output", "text": "é😀ü"})).await["decision"], "ALLOW");
    assert_eq!(
        blocked(&scan(json!({"stage": "output", "text": "é😀üß"})).await),
        "output_max_chars 3 4 agent"
    );
    let chat = |model| json!({"payload": {"model": model, "messages": [{"role": "user", "content": "x".repeat(21)}]}});
    assert_eq!(blocked(&scan(chat("o1-mini")).await), "input_max_chars 20 21 agent");
    assert_eq!(blocked(&scan(chat("o1")).await), "block_models null o1 org_policy");
    assert_eq!(
        blocked(&scan(json!({"text": "hi", "model": "GPT-3.5"})).await),
        "block_models null GPT-3.5 org_policy"
    );

    let ask = async |request| daemon.evaluate(with(request, json!({"session": "s"}))).await;
    assert_eq!(gist(&ask(by("a", "tier0")).await), "ALLOW 0 free");
    assert_eq!(gist(&ask(by("a", "denied")).await), "BLOCK 0 no");
    let widened = under("require_tool_allowlist=tier1", by("a", "tier1"));
    assert_eq!(blocked(&ask(widened).await), "require_tool_allowlist null tier1 agent");
    assert_eq!(daemon.page("/v1/sessions").await["sessions"][0]["status"], "active");
}

#[tokio::test]
async fn a_session_is_told_what_is_left_and_stopped_past_its_ceilings() {
    let daemon = site(
        "guardrails: [max_tokens=100, max_cost=50000]
prices: {'big-*': {input: 2.5, output: 10}, big-mini: {input: 0, output: 0.01}}",
    )
    .start()
    .await;
    let report = async |body| daemon.verdict_as("", "report", body).await;
    let used = async |session, tokens: u64| {
        report(json!({"session": session, "usage": {"input_tokens": 900, "output_tokens": tokens}}))
            .await
    };
    let first = used("s", 60).await;
    assert_eq!(
        (gist(&first).as_str(), &first["remaining"]),
        ("ALLOW - report", &json!({"max_cost": 50000, "max_tokens": 40}))
    );
    assert_eq!(used("s", 40).await["decision"], "ALLOW");
    assert_eq!(blocked(&used("s", 1).await), "max_tokens 100 101 org_policy");
    assert_eq!(blocked(&daemon.evaluate(tool("tier0")).await), "max_tokens 100 0 org_policy");
    assert_eq!(used("huge", u64::MAX).await["remaining"]["max_tokens"], 0);
    assert_eq!(used("huge", u64::MAX).await["decision"], "BLOCK");

    let priced = async |model| {
        report(json!({"session": "p", "model": model, "usage": {"input_tokens": 100, "output_tokens": 10}})).await
    };
    assert_eq!(priced("big-1").await["remaining"]["max_cost"], 15_000);
    assert_eq!(priced("big-mini").await["remaining"]["max_cost"], 14_990);
    let usage = Some(proto::Usage { cost_microcents: Some(14_991), ..Default::default() });
    let request = proto::ReportRequest { session: "p".into(), usage, ..Default::default() };
    let verdict = ShieldServiceClient::new(daemon.channel().await)
        .report(request)
        .await
        .unwrap()
        .into_inner();
    assert_eq!((verdict.stop_reason(), verdict.remaining["max_tokens"]), ("blocked:max_cost", 80));

    let daemon = daemon.kill().await.start().await;
    let ask =
        async |session| daemon.evaluate(with(tool("tier0"), json!({"session": session}))).await;
    assert_eq!(blocked(&ask("s").await), "max_tokens 100 101 org_policy");
    assert_eq!(ask("fresh").await["remaining"]["max_tokens"], 100);
    let prompt = json!({"session": "s", "stage": "input", "text": "hi"});
    assert_eq!(
        blocked(&daemon.verdict_as("", "scan", prompt).await),
        "max_tokens 100 101 org_policy"
    );

    daemon.sql("ALTER TABLE audit RENAME TO away");
    assert_eq!(
        gist(&daemon.verdict_as("", "report", json!({"session": "fresh"})).await),
        "BLOCK - store-failed"
    );
}

#[tokio::test]
async fn budgets_stop_their_own_organisation_and_raise_each_alert_once() {
    let judge = Judge::deciding("ALLOW", 1.0).await;
    let site = site("").config(&judge.config("")).config(
        "{daily_budget: 25, budget: {daily_usd: 1}, orgs: {acme: {daily_budget: 1, budget: {monthly_usd: 0.5}}}}",
    );
    let acme = site.mint("--role engine --org acme --name a").await;
    let daemon = site.start().await;
    let own = &daemon.admin_token;
    let spend = async |token, cents: u64| {
        daemon
            .verdict_as(
                token,
                "report",
                json!({"session": "s", "usage": {"cost_microcents": cents * 1_000_000}}),
            )
            .await
    };
    let ask = async |token, kind| daemon.verdict_as(token, "evaluate", tool(kind)).await;
    let alerts = async || column(&daemon.page("/v1/audit?kind=alert").await["records"], "alert");

    assert_eq!(
        [gist(&ask(&acme, "tier2").await), gist(&ask(&acme, "tier2").await)],
        ["ALLOW 2 judge", "BLOCK 2 daily-budget"]
    );
    assert_eq!(blocked(&spend(&acme, 51).await), "monthly_cost 50000000 51000000 config");
    assert_eq!(spend(own, 10).await["remaining"], json!({"daily_cost": 90_000_000}));
    assert_eq!(alerts().await, json!([]));
    for cents in [1, 1, 69, 1] {
        assert_eq!(spend(own, cents).await["decision"], "ALLOW");
    }
    assert_eq!(alerts().await, json!(["budget.day", "budget.session"]));

    // Should a period of five minutes end meanwhile, the calls are not one spike.
    let period = || jiff::Timestamp::now().as_second() / 300;
    let started = period();
    for _ in 0..22 {
        assert_eq!(gist(&ask(own, "tier2").await), "ALLOW 2 judge");
    }
    if period() == started {
        assert_eq!(
            alerts().await,
            json!(["judge.spike", "budget.day", "budget.day", "budget.session"])
        );
    }
    spend(own, 19).await;
    assert_eq!(blocked(&ask(own, "tier0").await), "daily_cost 100000000 101000000 config");
    let budgets = &daemon.page("/v1/dashboard").await["budgets"];
    assert_eq!(
        (column(budgets, "used"), column(budgets, "limit")),
        (json!([22, 101_000_000, 101_000_000]), json!([25, 100_000_000, null]))
    );
}

#[tokio::test]
async fn replicas_share_tokens_limits_and_figures() {
    let mut cluster = Cluster::start(2, |site| site).await;
    let token = cluster.replicas[0].mint("--role engine,operator --name ci").await;
    let [one, other] = &cluster.replicas[..] else { unreachable!() };
    let mut events = other.request_as(&token, "GET /v1/events", Value::Null).send().await.unwrap();
    one.verdict_as(&token, "report", json!({"session": "s", "usage": {"output_tokens": 7}})).await;
    assert_eq!(super::seeing::next_events(&mut events, 1).await[0]["kind"], "report");

    let request = json!({"action_type": "tier0", "session": "s", "guardrails": ["rate:10/hour", "max_tokens=9"]});
    let verdicts = join_all(
        cluster
            .in_turn()
            .take(30)
            .map(|replica| replica.verdict_as(&token, "evaluate", request.clone())),
    )
    .await;
    assert_eq!(verdicts.iter().filter(|verdict| verdict["decision"] == "ALLOW").count(), 10);
    assert!(verdicts.iter().all(|verdict| verdict["remaining"]["max_tokens"] == 2));
    for page in
        join_all(cluster.in_turn().take(2).map(|replica| replica.page("/v1/sessions"))).await
    {
        let sums = &page["aggregations"];
        assert_eq!(
            (&sums["evaluations"], &sums["top_guardrails"]),
            (&json!(30), &json!([{"guardrail": "rate", "count": 20}]))
        );
    }

    one.run(&["token", "revoke", "ci"]).await.ok();
    assert_eq!(other.call_as(&token, "POST /v1/evaluate", request).await.0, 401);
    cluster.redis.stop();
    let spent = json!({"session": "s", "usage": {"output_tokens": 1}});
    assert_eq!(
        gist(&one.verdict_as(&one.admin_token, "report", spent).await),
        "BLOCK - counters-failed"
    );
}
