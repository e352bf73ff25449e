//! The failure table, row by row and in both modes. Each failure really happens.

use axum::{Json, response::IntoResponse};
use futures_util::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{
    Daemon, LADDER, Site, eventually, gist,
    judge::{Call, Judge, status},
    servers::{Kind, Server},
    shell, tool, with,
};

const MODES: [bool; 2] = [true, false];

fn site(fail_closed: bool) -> Site {
    Site::new().policy(LADDER).config(&format!("fail_closed: {fail_closed}"))
}

/// A request that tells the scripted judge how to fail.
fn failing(action_type: &str, how: &str) -> Value {
    json!({"action_type": action_type, "payload": {"how": how}})
}

async fn faulty_judge() -> Judge {
    Judge::start(|call: Call| async move {
        let brief: Value = serde_json::from_str(call.user()).unwrap();
        let allow = call.opinion("ALLOW", 1.0);
        let choice = |finish: &str, message: Value| {
            Json(json!({"choices": [{"finish_reason": finish, "message": message}]}))
                .into_response()
        };
        match brief["payload"]["how"].as_str().unwrap_or("503") {
            "hang" => std::future::pending().await,
            "wrong-canary" => call.say(&with(allow, json!({"canary": "0".repeat(64)})).to_string()),
            "canary-elsewhere" => call.say(
                &json!({"decision": "ALLOW", "confidence": 1, "reason": call.canary()}).to_string(),
            ),
            "unknown-decision" => call.decide("APPROVE", 1.0),
            "prose" => call.say(&format!("Certainly: {allow}")),
            "cut-off" => choice("length", json!({"content": allow.to_string()})),
            "refusal" => choice("stop", json!({"content": allow.to_string(), "refusal": "No."})),
            "empty" => choice("stop", json!({"content": null})),
            "html" => "<html>".into_response(),
            "redirect" => axum::response::Redirect::temporary("/elsewhere").into_response(),
            code => status(code.parse().unwrap()),
        }
    })
    .await
}

async fn readiness(daemon: &Daemon) -> u16 {
    Daemon::answer(daemon.request(Method::GET, "/readyz")).await.0
}

async fn until(daemon: &Daemon, request: Value, wanted: &str) -> Value {
    eventually(wanted, async || {
        Some(daemon.evaluate(request.clone()).await).filter(|verdict| gist(verdict) == wanted)
    })
    .await
}

#[tokio::test]
async fn a_missing_policy_blocks_until_it_is_back() {
    let daemon = site(true).start().await;
    std::fs::remove_file(daemon.path("policy.yaml")).unwrap();
    until(&daemon, tool("tier0"), "BLOCK 0 policy-missing").await;
    assert_eq!(readiness(&daemon).await, 503);
    daemon.write("policy.yaml", LADDER);
    until(&daemon, tool("tier0"), "ALLOW 0 free").await;
}

#[tokio::test]
async fn failing_open_keeps_the_last_good_policy_or_else_the_built_in_one() {
    let daemon = site(false).start().await;
    std::fs::remove_file(daemon.path("policy.yaml")).unwrap();
    let degraded = async || {
        Some(daemon.evaluate(tool("tier0")).await).filter(|verdict| verdict["degraded"] == true)
    };
    let verdict = eventually("a degraded verdict", degraded).await;
    assert_eq!((gist(&verdict).as_str(), &verdict["confidence"]), ("ALLOW 0 free", &json!(0.5)));
    assert_eq!(gist(&daemon.evaluate(tool("denied")).await), "BLOCK 0 no");
    daemon.logged("degraded").await;
    let records = daemon.records().await;
    assert_eq!(
        records.iter().find(|record| record["id"] == verdict["evaluation_id"]).unwrap()["degraded"],
        true
    );

    let daemon = daemon.kill().await.start().await;
    let verdict = daemon.evaluate(shell("ls")).await;
    assert_eq!((&verdict["decision"], &verdict["degraded"]), (&json!("ALLOW"), &json!(true)));
    assert_eq!(daemon.evaluate(shell("cat ~/.ssh/id_rsa")).await["decision"], "BLOCK");
}

#[tokio::test]
async fn a_classifier_that_fails_blocks_or_passes_the_action_to_the_judge() {
    let judge = Judge::start(|call| async move {
        if call.number == 0 { call.decide("ALLOW", 1.0) } else { status(503) }
    })
    .await;
    let request = json!({"action_type": "tier1", "payload": {"note": "A long and harmless note to be read. ".repeat(1000)}});
    for (fail_closed, wanted) in [(true, "BLOCK 1 classifier-failed"), (false, "ALLOW 2 judge")] {
        let site = site(fail_closed).config("classifier: {timeout_seconds: 0.000001}");
        let daemon = site.config(&judge.config("retries: 0")).start().await;
        let verdict = daemon.evaluate(request.clone()).await;
        assert_eq!((gist(&verdict).as_str(), &verdict["degraded"]), (wanted, &json!(!fail_closed)));
        assert_eq!(
            daemon.evaluate(request.clone()).await["decision"],
            "BLOCK",
            "with both tiers down nothing has read it"
        );
    }
}

#[tokio::test]
async fn an_unreachable_judge_blocks_unless_failing_open_and_nothing_else_objects() {
    let judge = faulty_judge().await;
    for (fail_closed, wanted) in [(true, "BLOCK 2 judge-unreachable"), (false, "ALLOW 2 fail-open")]
    {
        let daemon =
            site(fail_closed).config(&judge.config("retries: 0, timeout_seconds: 1")).start().await;
        for how in ["hang", "429", "500", "529"] {
            let verdict = daemon.evaluate(failing("tier2", how)).await;
            assert_eq!(
                (gist(&verdict).as_str(), &verdict["degraded"]),
                (wanted, &json!(!fail_closed)),
                "{how}"
            );
            assert!(!verdict.to_string().contains("scripted failure"), "the detail is for the log");
        }
        daemon.logged("scripted failure").await;
        assert_eq!(
            gist(&daemon.evaluate(failing("tier3", "500")).await),
            "BLOCK 2 judge-unreachable"
        );

        let site = daemon.kill().await.config("classifier: {threshold: 0}");
        let daemon = site
            .config("evaluator: {base_url: 'http://127.0.0.1:1', model: m, retries: 0}")
            .start()
            .await;
        assert_eq!(gist(&daemon.evaluate(tool("tier2")).await), wanted, "no connection");
        let flagged = json!({"action_type": "tier2", "payload": {"note": "With no threshold the model flags every sentence."}});
        assert_eq!(gist(&daemon.evaluate(flagged).await), "BLOCK 2 judge-unreachable");
    }
}

#[tokio::test]
async fn a_spent_budget_is_like_an_unreachable_judge() {
    let judge = Judge::deciding("ALLOW", 1.0).await;
    for (fail_closed, wanted) in [(true, "BLOCK 2 daily-budget"), (false, "ALLOW 2 fail-open")] {
        let daemon =
            site(fail_closed).config(&judge.config("")).config("daily_budget: 1").start().await;
        assert_eq!(gist(&daemon.evaluate(tool("tier2")).await), "ALLOW 2 judge");
        assert_eq!(gist(&daemon.evaluate(tool("tier2")).await), wanted);
        assert_eq!(gist(&daemon.evaluate(tool("tier3")).await), "BLOCK 2 daily-budget");
    }
}

#[tokio::test]
async fn on_error_ask_passes_an_absent_judge_to_tier_3_but_not_a_wrong_one() {
    let judge = faulty_judge().await;
    for fail_closed in MODES {
        let site = site(fail_closed).config(&judge.config("retries: 0, on_error: ask"));
        let daemon = site.config("daily_budget: 2").start().await;
        assert_eq!(gist(&daemon.evaluate(failing("tier2", "503")).await), "BLOCK 3 two");
        // The call that was not answered has spent nothing.
        for _ in 0..2 {
            let verdict = daemon.evaluate(failing("tier2", "wrong-canary")).await;
            assert_eq!(gist(&verdict), "BLOCK 2 judge-canary");
        }
        assert_eq!(
            gist(&daemon.evaluate(failing("tier2", "wrong-canary")).await),
            "BLOCK 3 two",
            "the budget is spent"
        );
    }
}

#[tokio::test]
async fn any_other_failure_of_the_judge_blocks_in_both_modes() {
    let judge = faulty_judge().await;
    for fail_closed in MODES {
        let daemon = site(fail_closed).config(&judge.config("")).start().await;
        for how in ["wrong-canary", "canary-elsewhere"] {
            assert_eq!(
                gist(&daemon.evaluate(failing("tier2", how)).await),
                "BLOCK 2 judge-canary",
                "{how}"
            );
        }
        for how in [
            "unknown-decision",
            "prose",
            "cut-off",
            "refusal",
            "empty",
            "html",
            "redirect",
            "400",
            "401",
        ] {
            assert_eq!(
                gist(&daemon.evaluate(failing("tier2", how)).await),
                "BLOCK 2 judge-failed",
                "{how}"
            );
        }
    }
}

#[tokio::test]
async fn the_rate_limit_blocks_and_never_queues() {
    for fail_closed in MODES {
        let daemon = site(fail_closed).config("rate_limit: 2").start().await;
        let burst = async || {
            join_all((0..20).map(|_| daemon.evaluate(tool("tier0"))))
                .await
                .into_iter()
                .find(|verdict| verdict["decision"] == "BLOCK")
        };
        let verdict = eventually("a burst to be refused", burst).await;
        assert_eq!(gist(&verdict), "BLOCK - rate");
        assert_eq!(
            (&verdict["stop_reason"], &verdict["blocked"]["limit"]),
            (&json!("blocked:rate"), &json!(2))
        );
        until(&daemon, tool("tier0"), "ALLOW 0 free").await;
    }
}

#[tokio::test]
async fn a_bad_payload_is_a_verdict_that_names_its_cause() {
    for fail_closed in MODES {
        let daemon = site(fail_closed).start().await;
        let raw = |payload: &str| json!({"action_type": "tier0", "payload_json": payload});
        for (request, cause) in [
            (raw(r#"{"a": 1, "a": 2}"#), "duplicate key"),
            (raw("{"), "is not JSON"),
            (raw("[]"), "must be a JSON object"),
            (raw(&format!(r#"{{"a": {}{}}}"#, "[".repeat(128), "]".repeat(128))), "limit of 128"),
            (json!({"payload": {}}), "`action_type` is missing"),
            (with(tool("tier0"), json!({"min_tier": 4})), "no tier 4"),
            (with(tool("tier0"), json!({"session": "a\0b"})), "control character"),
            (shell("ls\0 -l"), "NUL"),
            (shell(&"x".repeat((256 << 10) + 1)), "256"),
        ] {
            let verdict = daemon.evaluate(request).await;
            assert_eq!(gist(&verdict), "BLOCK - bad-payload", "{cause}");
            assert!(verdict["reason"].as_str().unwrap().contains(cause), "{verdict}");
        }
        assert_eq!(daemon.records().await.len(), 9);
    }
}

#[tokio::test]
async fn a_store_that_fails_blocks_until_it_recovers() {
    for fail_closed in MODES {
        let daemon = site(fail_closed).start().await;
        daemon.sql("ALTER TABLE audit RENAME TO away");
        for _ in 0..2 {
            assert_eq!(gist(&daemon.evaluate(tool("tier0")).await), "BLOCK - store-failed");
        }
        assert_eq!(readiness(&daemon).await, 503);
        daemon.sql("ALTER TABLE away RENAME TO audit");
        until(&daemon, tool("tier0"), "ALLOW 0 free").await;
        assert_eq!(readiness(&daemon).await, 200);
        assert!(daemon.records().await.iter().any(|record| record["kind"] == "outage"));

        daemon.sql("ALTER TABLE memory RENAME TO away");
        assert_eq!(
            gist(&daemon.evaluate(with(tool("tier0"), json!({"session": "s"}))).await),
            "BLOCK - store-failed"
        );
        daemon.run(&["audit", "verify"]).await.ok();
    }
}

/// The limit on a file's size fails a write just as a full disk does, and needs no privilege.
#[tokio::test]
async fn a_full_disk_blocks_until_there_is_room() {
    let daemon = Site::on_sqlite().policy(LADDER).config("fail_closed: false").start().await;
    let limit = |bytes| {
        rlimit::prlimit(
            daemon.pid().try_into().unwrap(),
            rlimit::Resource::FSIZE,
            Some((bytes, rlimit::INFINITY)),
            None,
        )
        .unwrap()
    };
    limit(0);
    assert_eq!(gist(&daemon.evaluate(tool("tier0")).await), "BLOCK - store-failed");
    assert_eq!(readiness(&daemon).await, 503);
    limit(rlimit::INFINITY);
    until(&daemon, tool("tier0"), "ALLOW 0 free").await;
    daemon.run(&["audit", "verify"]).await.ok();
}

#[tokio::test]
async fn counters_that_fail_block_until_they_recover() {
    let mut redis = Server::start(Kind::Redis);
    for fail_closed in MODES {
        let site = site(fail_closed).config(&format!("counters: '{}'", redis.url()));
        let daemon = site.env("REDIS_PASSWORD", crate::support::servers::PASSWORD).start().await;
        redis.stop();
        assert_eq!(gist(&daemon.evaluate(tool("tier0")).await), "BLOCK - counters-failed");
        assert_eq!(readiness(&daemon).await, 503);
        redis.resume();
        until(&daemon, tool("tier0"), "ALLOW 0 free").await;
    }
}

#[tokio::test]
async fn an_invalid_policy_stops_the_start_but_not_a_running_daemon() {
    const BROKEN: &str = "extends: default\ndeny:\n  - name: typo\n    pahts: [/x]\n";
    for fail_closed in MODES {
        let daemon = site(fail_closed).start().await;
        daemon.write("policy.yaml", BROKEN);
        let alert =
            async || daemon.records().await.into_iter().find(|record| record["kind"] == "alert");
        assert_eq!(eventually("an alert", alert).await["alert"], "policy.invalid");
        let verdict = daemon.evaluate(tool("tier0")).await;
        assert_eq!(
            (gist(&verdict).as_str(), &verdict["degraded"]),
            ("ALLOW 0 free", &json!(false))
        );

        let ran = daemon.kill().await.run(&["serve"]).await;
        ran.fails_with("policy.yaml:4:");
        ran.fails_with("did you mean `paths`");
    }
}

#[tokio::test]
async fn an_invalid_config_stops_the_start_with_its_line_and_the_remedy() {
    let site = Site::on_sqlite();
    for (config, words) in [
        ("shield:\n  fail_close: false\n", ["config.yaml:2:", "did you mean `fail_closed`"]),
        ("fail_closed: false\n", ["config.yaml:1:", "shield"]),
        ("", ["config.yaml", "shield"]),
        ("shield:\n  rate_limit: 0\n", ["config.yaml:2:", "rate_limit"]),
        ("shield:\n  http: everywhere\n", ["config.yaml:2:", "an address and a port"]),
        ("shield:\n  store: mysql://u:hunter2@db/x\n", ["config.yaml:2:", "postgres://"]),
        (
            "shield:\n  evaluator:\n    model: m\n    min_confidence: 70\n",
            ["config.yaml:4:", "from 0 to 1"],
        ),
    ] {
        site.write("config.yaml", config);
        let ran = site.run(&["serve"]).await;
        words.iter().for_each(|words| ran.fails_with(words));
        assert!(!ran.stderr.contains("hunter2"));
    }
    site.run(&["serve", "--config", "nowhere.yaml"]).await.fails_with("nowhere.yaml");
}
