//! The listeners, the fields of a request, and the life of the process.

use std::sync::Arc;

use futures_util::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};
use tokio::{io::AsyncWriteExt, net::TcpStream, sync::Notify};

use crate::support::{
    Daemon, LADDER, Site, eventually, gist,
    judge::Judge,
    proto::{Decision, EvaluateRequest, shield_service_client::ShieldServiceClient},
    shell, tool, with,
};

#[tokio::test]
async fn both_ports_answer_grpc_and_refuse_an_oversized_request() {
    let daemon = Site::new().policy(LADDER).start().await;
    for url in [&daemon.grpc_url, &daemon.url] {
        let mut client = ShieldServiceClient::connect(url.clone()).await.unwrap();
        let request = EvaluateRequest { action_type: "tier0".into(), ..Default::default() };
        let verdict = client.evaluate(request.clone()).await.unwrap().into_inner();
        assert_eq!((verdict.decision(), verdict.tier), (Decision::Allow, Some(0)));
        let huge = EvaluateRequest { payload_json: " ".repeat(8 << 20), ..request };
        assert!(client.evaluate(huge).await.unwrap_err().message().contains("8388608"));
    }
}

#[tokio::test]
async fn a_verdict_is_flat_and_has_the_promised_fields() {
    let daemon = Site::new().policy(LADDER).start().await;
    let mut verdict = daemon.evaluate(tool("denied")).await;
    let mut take = |field: &str| {
        verdict.as_object_mut().unwrap().remove(field).unwrap().as_str().unwrap().to_owned()
    };
    assert_eq!((take("evaluation_id").len(), take("action_hash").len()), (36, 64));
    assert!(
        take("expires_at").parse::<jiff::Timestamp>().is_ok() && take("reason").contains("Never.")
    );
    assert_eq!(verdict["trace"][0]["outcome"], "blocked");
    assert_eq!(verdict["effects"][0]["traits"], json!(["own-tool"]));
    (verdict["trace"], verdict["effects"]) = (Value::Null, Value::Null);
    let rest = json!({"decision": "BLOCK", "tier": 0, "confidence": 1.0, "rule": "no", "degraded": false, "awaiting_human": false, "trace": null, "effects": null});
    assert_eq!(verdict, rest);
}

#[tokio::test]
async fn only_an_unreadable_or_oversized_request_or_a_failed_login_is_a_transport_error() {
    let daemon = Site::new().policy(LADDER).start().await;
    let post = || daemon.request(Method::POST, "/v1/evaluate");
    for (request, wanted) in [
        (
            post().body("\u{feff}{\"action_type\": \"tier0\", \"session\": null, \"org\": \"x\"}"),
            200,
        ),
        (post().body(r#"{"action_type": "tier0", "payload": {"a": 1, "a": 2}}"#), 200),
        (
            post().body(format!(
                r#"{{"action_type": "tier0", "payload": {}1{}}}"#,
                "[".repeat(100_000),
                "]".repeat(100_000)
            )),
            200,
        ),
        (post().body("{"), 400),
        (post().body(r#"["tier0"]"#), 400),
        (post().body(r#"{"action_type": "denied", "action_type": "tier0"}"#), 400),
        (post().json(&with(tool("tier0"), json!({"approval": "never"}))), 400),
        (post().body(" ".repeat((8 << 20) + 1)), 413),
        (post().json(&tool("tier0")).bearer_auth("guess"), 401),
        (daemon.request(Method::GET, "/v1/sessions/s/memory"), 401),
    ] {
        let (status, body) = Daemon::answer(request).await;
        assert_eq!((status, body["error"].is_string()), (wanted, wanted != 200), "{body}");
    }
}

#[tokio::test]
async fn a_foreign_host_or_origin_is_refused_but_for_the_probes() {
    let daemon = Site::new().config("allowed_hosts: [shield.internal]").start().await;
    for (path, header, value, wanted) in [
        ("/v1/evaluate", "host", "evil.example", 403),
        ("/v1/evaluate", "host", "localhost.evil.example", 403),
        ("/v1/evaluate", "origin", "https://evil.example", 403),
        ("/v1/evaluate", "origin", "null", 403),
        ("/v1/evaluate", "host", "Shield.internal:443", 200),
        ("/v1/evaluate", "origin", "http://[::1]:9090", 200),
        ("/healthz", "host", "10.0.0.7:9090", 200),
        ("/readyz", "host", "10.0.0.7:9090", 200),
    ] {
        let method = if path.starts_with("/v1") { Method::POST } else { Method::GET };
        let request = daemon.request(method, path).header(header, value).json(&tool("any"));
        assert_eq!(Daemon::answer(request).await.0, wanted, "{header}: {value}");
    }
}

#[tokio::test]
async fn a_request_id_is_judged_once_even_across_a_restart() {
    let judge = Judge::deciding("ALLOW", 1.0).await;
    let daemon = Site::new().policy(LADDER).config(&judge.config("")).start().await;
    let request =
        |payload| json!({"action_type": "tier2", "payload_json": payload, "request_id": "r1"});
    let verdicts = join_all((0..5).map(|_| daemon.evaluate(request(r#"{"a": 1, "b": 2}"#)))).await;
    assert!(verdicts.iter().all(|verdict| *verdict == verdicts[0]), "{verdicts:#?}");
    assert_eq!(
        gist(&daemon.evaluate(request(r#"{"a": 9, "b": 2}"#)).await),
        "BLOCK - request-id-reused"
    );

    let daemon = daemon.kill().await.start().await;
    assert_eq!(daemon.evaluate(request(r#"{"b":2,"a":1}"#)).await, verdicts[0]);
    assert_eq!((gist(&verdicts[0]).as_str(), judge.calls().len()), ("ALLOW 2 judge", 1));
}

#[tokio::test]
async fn a_request_id_lifts_nothing_that_its_retry_adds() {
    let daemon = Site::new().policy(LADDER).start().await;
    let request = with(tool("tier0"), json!({"request_id": "r1"}));
    assert_eq!(gist(&daemon.evaluate(request.clone()).await), "ALLOW 0 free");
    for (more, wanted) in [
        (json!({"user": "other"}), "BLOCK - request-id-reused"),
        (json!({"min_tier": 3}), "BLOCK - request-id-reused"),
        (json!({"guardrails": ["require_tool_allowlist=a"]}), "BLOCK - require_tool_allowlist"),
        (json!({}), "ALLOW 0 free"),
    ] {
        assert_eq!(gist(&daemon.evaluate(with(request.clone(), more)).await), wanted);
    }
}

#[tokio::test]
async fn a_forged_record_is_not_repeated() {
    let daemon = Site::new().policy(LADDER).start().await;
    let request = with(tool("denied"), json!({"request_id": "r1"}));
    daemon.evaluate(request.clone()).await;
    daemon.sql("UPDATE audit SET record = replace(record, 'BLOCK', 'ALLOW'), decision = 'ALLOW'");
    assert_eq!(gist(&daemon.evaluate(request).await), "BLOCK - store-failed");
}

#[tokio::test]
async fn the_action_hash_covers_who_what_where_and_any_script_read() {
    let daemon = Site::new().start().await;
    let hash = async |more| {
        daemon.evaluate(with(shell("sh build.sh"), more)).await["action_hash"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    daemon.write("home/project/build.sh", "echo one\n");
    let mut hashes = vec![hash(json!({})).await];
    assert_eq!(hash(json!({"context": "why", "min_tier": 1})).await, hashes[0]);
    for more in [
        json!({"agent": "a"}),
        json!({"session": "a"}),
        json!({"home": "/home/other"}),
        shell("sh  build.sh"),
        json!({"user": "a"}),
        json!({"payload": null, "payload_json": r#"{"to": 100000000000000000001}"#}),
        json!({"payload": null, "payload_json": r#"{"to": 100000000000000000002}"#}),
    ] {
        hashes.push(hash(more).await);
    }
    daemon.write("home/project/build.sh", "echo one # changed\n");
    hashes.push(hash(json!({})).await);
    assert_eq!(hashes.iter().collect::<std::collections::HashSet<_>>().len(), 9);
}

#[tokio::test]
async fn what_a_request_leaves_out_is_opaque_and_no_alarm() {
    let daemon = Site::new().start().await;
    let nowhere = json!({"cwd": "", "home": "", "dry_run": true});
    for (request, rule, words) in [
        (shell("ls"), "unmatched", "is not known"),
        (shell("wc -l ./*"), "unmatched", "is not known"),
        (shell("cat .ssh/id_ed25519"), "no-credential-read", "protected"),
        (tool("read_file"), "unmatched", "`path` is missing"),
    ] {
        let verdict = daemon.evaluate(with(request, nowhere.clone())).await;
        assert_eq!(verdict["rule"], rule, "{verdict}");
        assert!(verdict["reason"].as_str().unwrap().contains(words), "{verdict}");
    }
}

#[tokio::test]
async fn a_dry_run_always_blocks_says_what_would_happen_and_changes_no_memory() {
    let daemon = Site::new().policy(LADDER).start().await;
    let download = shell("curl -o setup.sh https://example.com/setup.sh");
    for (request, would) in
        [(download, "ALLOW"), (tool("denied"), "BLOCK"), (tool("tier3"), "ESCALATE")]
    {
        let verdict = daemon
            .evaluate(with(request, json!({"dry_run": true, "session": "s", "approval": "later"})))
            .await;
        assert_eq!(
            (&verdict["decision"], &verdict["would"], &verdict["approval_id"]),
            (&json!("BLOCK"), &json!(would), &Value::Null)
        );
    }
    assert_eq!(
        (daemon.records().await.len(), daemon.sql("SELECT COUNT(*) FROM memory").as_str()),
        (3, "0")
    );
}

#[tokio::test]
async fn shield_looks_at_its_own_disk_only_when_told_that_it_is_the_agents() {
    for (filesystem, wanted) in [("local", "BLOCK"), ("none", "ALLOW")] {
        let daemon = Site::new().config(&format!("filesystem: {filesystem}")).start().await;
        std::os::unix::fs::symlink(
            daemon.write("home/.ssh/id_rsa", "key"),
            daemon.workspace().join("notes.txt"),
        )
        .unwrap();
        assert_eq!(daemon.evaluate(shell("cat notes.txt")).await["decision"], wanted);
    }
}

#[tokio::test]
async fn a_saved_policy_takes_effect_and_the_reload_is_audited() {
    let daemon = Site::new().policy(LADDER).start().await;
    daemon.write("policy.yaml", &LADDER.replace("[denied]", "[denied, tier0]"));
    let reload = eventually("a reload", async || daemon.records().await.pop()).await;
    assert_eq!(gist(&daemon.evaluate(tool("tier0")).await), "BLOCK 0 no");
    assert_eq!(reload["kind"], "policy_reload");
    assert_eq!(daemon.records().await[1]["policy_hash"], reload["policy_hash"]);
}

#[tokio::test]
async fn a_shadow_policy_records_where_it_differs_and_never_decides() {
    let site = Site::new().policy(LADDER).config("shadow_policy_file: next.yaml");
    site.write("next.yaml", &LADDER.replace("[denied]", "[denied, tier0]"));
    let daemon = site.start().await;
    assert_eq!(gist(&daemon.evaluate(tool("tier0")).await), "ALLOW 0 free");
    daemon.evaluate(tool("tier1")).await;
    let records = daemon.records().await;
    assert_eq!(
        (&records[0]["shadow"]["decision"], &records[0]["shadow"]["rule"]),
        (&json!("BLOCK"), &json!("no"))
    );
    assert_eq!(records[1]["shadow"], Value::Null);
}

#[tokio::test]
async fn a_clean_stop_answers_the_call_in_flight_and_does_not_wait_for_idle_clients() {
    let release = Arc::new(Notify::new());
    let held = release.clone();
    let judge = Judge::start(move |call| {
        let held = held.clone();
        async move {
            held.notified().await;
            call.decide("ALLOW", 1.0)
        }
    })
    .await;
    let daemon =
        Site::new().policy(LADDER).config(&judge.config("timeout_seconds: 100")).start().await;
    let _idle = TcpStream::connect(daemon.url.trim_start_matches("http://")).await.unwrap();
    let stop = async {
        eventually("the judge's call", async || judge.calls().pop()).await;
        daemon.signal("TERM");
        daemon.logged("stopping").await;
        release.notify_one();
    };
    let (verdict, ()) = tokio::join!(daemon.evaluate(tool("tier2")), stop);
    assert_eq!(gist(&verdict), "ALLOW 2 judge");
    let (status, site) = daemon.ended().await;
    assert!(
        status.success()
            && !std::fs::read_to_string(site.path("log")).unwrap().contains("still open")
    );
}

#[tokio::test]
async fn slow_and_idle_clients_hold_up_nobody() {
    let daemon = Site::new().policy(LADDER).start().await;
    let mut stalled = Vec::new();
    for opening in [
        "",
        "POST /v1/eval",
        "POST /v1/evaluate HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n{",
        "PRI * HTTP/2.0\r\n",
    ] {
        for _ in 0..50 {
            let mut stream =
                TcpStream::connect(daemon.url.trim_start_matches("http://")).await.unwrap();
            stream.write_all(opening.as_bytes()).await.unwrap();
            stalled.push(stream);
        }
    }
    assert_eq!(gist(&daemon.evaluate(tool("tier0")).await), "ALLOW 0 free");
}

#[tokio::test]
async fn the_start_says_which_tiers_are_live_and_a_second_daemon_is_refused() {
    let daemon = Site::new().config("log: {format: json}").start().await;
    daemon.logged("is listening").await;
    let lines: Vec<Value> =
        daemon.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let states = lines.iter().filter_map(|line| {
        line["message"].as_str()?.strip_prefix("tier ")?.split_whitespace().nth(2)
    });
    assert_eq!(states.collect::<Vec<_>>(), ["live,", "live,", "off,", "live,"]);
    daemon.run(&["serve"]).await.fails_with("another Shield is already using the state folder");
}

#[tokio::test]
async fn evaluate_exits_with_0_for_allow_2_for_block_and_1_for_any_failure() {
    let daemon = Site::new().start().await;
    assert!(daemon.run(&["evaluate", "ls"]).await.ok().stdout.starts_with("ALLOW"));
    let blocked = daemon
        .run(&[
            "evaluate",
            "--type",
            "read_file",
            "--payload",
            r#"{"path": "~/.ssh/id_rsa"}"#,
            "--json",
        ])
        .await;
    assert_eq!((blocked.code, &blocked.lines()[0]["tier"]), (2, &json!(0)));
    daemon.run(&["evaluate", "--no-such-flag"]).await.fails_with("--no-such-flag");
    daemon.kill().await.run(&["evaluate", "ls"]).await.fails_with("shield serve");
}

#[tokio::test]
async fn a_rust_engine_can_embed_the_gateway() {
    let site = Site::on_sqlite().policy(LADDER);
    let gateway =
        shield::Gateway::open(shield::Config::load(Some(&site.path("config.yaml"))).unwrap())
            .await
            .unwrap();
    let verdict = gateway.evaluate(shield::Request::new("denied", "{}")).await;
    assert_eq!(
        (verdict.decision(), verdict.tier(), verdict.rule()),
        (shield::Decision::Block, Some(shield::Tier::Policy), "no")
    );
    assert!(gateway.evaluate(shield::Request::new("tier0", "{}")).await.is_allowed());
    gateway.close().await;
    assert_eq!(site.records().await.len(), 2);
}

#[tokio::test]
async fn bench_measures_a_private_daemon_and_leaves_no_state_behind() {
    let site = Site::on_sqlite();
    let figures = site.run(&["bench", "--count", "30", "--json"]).await.ok().lines().remove(0);
    assert_eq!(
        (&figures["check"]["count"], &figures["evaluate"]["count"]),
        (&json!(30), &json!(30))
    );
    assert_eq!(figures["scan"]["percentiles"].as_array().unwrap().len(), 101);
    assert_eq!(site.path("state").read_dir().unwrap().count(), 0);
}
