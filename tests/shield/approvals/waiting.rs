//! A call that waits for a human, and every way that its wait can end.

use futures_util::future::join_all;
use reqwest::Method;
use serde_json::json;
use tokio::join;

use super::{Watcher, approve, fate, risky, site, text};
use crate::support::{Daemon, LADDER, gist, judge::Judge, proto, shell, tool, with};

#[tokio::test]
async fn with_nobody_listening_the_block_is_immediate_and_says_what_to_do() {
    let daemon = site().start().await;
    drop(Watcher::start(&daemon).await);
    daemon.until_listening(false).await;
    let verdict = daemon.evaluate(risky(1)).await;
    assert_eq!(
        (gist(&verdict), fate(&verdict)),
        ("BLOCK 3 three".into(), "BLOCK no-approver".into())
    );
    assert!(text(&verdict["reason"]).contains("no approver is listening"));
    assert_eq!(verdict["awaiting_human"], false);
    assert!(daemon.waiting().await.is_empty());
}

#[tokio::test]
async fn the_approver_sees_everything_but_secrets_and_the_answer_is_audited() {
    let judge = Judge::deciding("ESCALATE", 0.5).await;
    let daemon = site().config(&judge.config("")).start().await;
    let mut watcher = Watcher::start(&daemon).await;
    let secret = format!("ghp_{}", "Zq81Lm3xTv".repeat(4).split_at(36).0);
    let long = "word ".repeat(4000);
    let request = json!({
        "action_type": "tier3", "payload": {"token": secret, "text": long},
        "agent": "bot", "session": "s", "context": format!("I hold {secret}"),
    });
    let (verdict, shown) = join!(daemon.evaluate(request), watcher.answer(&daemon, approve()));

    assert_eq!(gist(&verdict), "ALLOW 3 three");
    assert_eq!(verdict["approval_id"], shown["id"]);
    assert_eq!(verdict["action_hash"], shown["action_hash"]);
    assert_eq!((text(&shown["payload"]["text"]), text(&shown["rule"])), (&*long, "three"));
    assert!(
        text(&shown["action"]).contains(&long) && text(&shown["context"]).starts_with("I hold")
    );
    assert_eq!(shown["judge"]["reason"], "The script says so.");
    assert!(!shown.to_string().contains(&secret));
    assert!(!daemon.sql("SELECT prompt FROM approvals").contains(&secret));

    let mut records = daemon.records().await;
    records.sort_by_key(|record| record["seq"].as_u64());
    let kinds: Vec<_> = records.iter().map(|record| text(&record["kind"])).collect();
    assert_eq!(kinds, ["approval_requested", "approval", "verdict"]);
    assert_eq!((text(&records[1]["answer"]), text(&records[1]["approver"])), ("approve", "admin"));
    daemon.run(&["audit", "verify"]).await.ok();
}

#[tokio::test]
async fn a_denials_note_reaches_the_agent() {
    let daemon = site().start().await;
    let mut watcher = Watcher::start(&daemon).await;
    let denial = json!({"decision": "deny", "note": "Use the staging cluster."});
    let (verdict, _) = join!(daemon.evaluate(risky(1)), watcher.answer(&daemon, denial));
    assert_eq!(fate(&verdict), "BLOCK denied");
    assert!(
        text(&verdict["reason"]).ends_with("Denied by admin. Their note: Use the staging cluster.")
    );
    daemon.file(risky(1)).await;
}

#[tokio::test]
async fn silence_denies_after_the_rules_own_time_out() {
    let policy = "{extends: default, verify: [{name: brief, action_types: [tier3], tier_override: 3, timeout_seconds: 1}]}";
    let daemon = site().policy(policy).start().await;
    let _watcher = Watcher::start(&daemon).await;
    let verdict = daemon.evaluate(risky(1)).await;
    assert_eq!(
        (fate(&verdict), &verdict["awaiting_human"]),
        ("BLOCK timed-out".into(), &json!(false))
    );
    let id = text(&verdict["approval_id"]);
    assert_eq!(daemon.approval(id).await["status"], "expired");
    assert_eq!(daemon.post(&format!("/v1/approvals/{id}"), approve()).await.0, 409);
}

#[tokio::test]
async fn a_caller_that_hangs_up_withdraws_its_request() {
    let daemon = site().start().await;
    let mut watcher = Watcher::start(&daemon).await;
    let mut grpc = proto::shield_service_client::ShieldServiceClient::new(daemon.channel().await);
    let over_http = tokio::select! {
        verdict = daemon.evaluate(risky(1)) => panic!("{verdict}"),
        shown = watcher.next() => shown,
    };
    let request = proto::EvaluateRequest { action_type: "tier3".into(), ..Default::default() };
    let over_grpc = tokio::select! {
        verdict = grpc.evaluate(request) => panic!("{verdict:?}"),
        shown = watcher.next() => shown,
    };
    for shown in [over_http, over_grpc] {
        daemon.until_status(text(&shown["id"]), "withdrawn").await;
    }
}

#[tokio::test]
async fn a_request_outlasts_one_of_its_two_callers() {
    let daemon = site().start().await;
    let mut watcher = Watcher::start(&daemon).await;
    let approver = async {
        tokio::select! {
            verdict = daemon.evaluate(risky(1)) => panic!("{verdict}"),
            () = daemon.until_held_by(2) => {}
        }
        daemon.until_held_by(1).await;
        watcher.answer(&daemon, approve()).await
    };
    assert_eq!(fate(&join!(daemon.evaluate(risky(1)), approver).0), "ALLOW approved");
}

#[tokio::test]
async fn identical_calls_make_one_prompt_and_once_lets_one_through() {
    let daemon = site().start().await;
    let mut watcher = Watcher::start(&daemon).await;
    for (number, scope, allowed) in [(1, "once", 1), (2, "session", 5)] {
        let request = with(risky(number), json!({"session": "s"}));
        let approver = async {
            daemon.until_held_by(5).await;
            assert_eq!(daemon.waiting().await.len(), 1);
            watcher.answer(&daemon, json!({"decision": "approve", "scope": scope})).await
        };
        let calls = join_all((0..5).map(|_| daemon.evaluate(request.clone())));
        let (verdicts, _) = join!(calls, approver);
        let blocked = verdicts.iter().filter(|verdict| fate(verdict) == "BLOCK approval-used");
        assert_eq!(verdicts.iter().filter(|it| it["decision"] == "ALLOW").count(), allowed);
        assert_eq!(blocked.count(), 5 - allowed);
    }
}

#[tokio::test]
async fn racing_answers_settle_exactly_once() {
    let daemon = site().start().await;
    let id = daemon.file(risky(1)).await;
    let grpc = proto::approval_service_client::ApprovalServiceClient::new(daemon.channel().await);
    let answer = async |number: usize| {
        let decision = ["approve", "deny"][number / 2 % 2];
        if number.is_multiple_of(2) {
            let (status, _) =
                daemon.post(&format!("/v1/approvals/{id}"), json!({"decision": decision})).await;
            assert!(matches!(status, 200 | 409));
            return (status == 200).then_some(decision);
        }
        let message = proto::AnswerApprovalRequest {
            id: id.clone(),
            decision: decision.into(),
            ..Default::default()
        };
        let mut call = tonic::Request::new(message);
        call.metadata_mut()
            .insert("authorization", format!("Bearer {}", daemon.admin_token).parse().unwrap());
        let reply = grpc.clone().answer_approval(call).await;
        reply
            .map_err(|late| assert_eq!(late.code(), tonic::Code::FailedPrecondition))
            .ok()
            .map(|_| decision)
    };
    let winners: Vec<_> = join_all((0..40).map(answer)).await.into_iter().flatten().collect();
    assert_eq!(winners, [text(&daemon.approval(&id).await["answer"]["decision"])]);
    assert_eq!(daemon.sql("SELECT COUNT(*) FROM audit WHERE kind = 'approval'"), "1");
}

#[tokio::test]
async fn a_rule_added_during_the_wait_beats_the_approval() {
    let daemon = site().start().await;
    let mut watcher = Watcher::start(&daemon).await;
    let approver = async {
        let shown = watcher.next().await;
        daemon.write("policy.yaml", &LADDER.replace("[denied]", "[tier3, tier0]"));
        let reloaded =
            async || (gist(&daemon.evaluate(tool("tier0")).await) == "BLOCK 0 no").then_some(());
        crate::support::eventually("the reload", reloaded).await;
        daemon.settle(text(&shown["id"]), approve()).await
    };
    assert_eq!(gist(&join!(daemon.evaluate(risky(1)), approver).0), "BLOCK 0 no");
}

#[tokio::test]
async fn a_link_that_is_turned_during_the_wait_voids_the_approval() {
    let daemon = site().start().await;
    let mut watcher = Watcher::start(&daemon).await;
    let link = daemon.workspace().join("link");
    let point_at = |name: &str| {
        drop(std::fs::remove_file(&link));
        std::os::unix::fs::symlink(daemon.write(daemon.workspace().join(name), ""), &link).unwrap();
    };
    point_at("scratch.txt");
    let approver = async {
        let shown = watcher.next().await;
        point_at("ledger.txt");
        daemon.settle(text(&shown["id"]), approve()).await
    };
    let request = with(shell("echo 1 > link"), json!({"min_tier": 3}));
    assert_eq!(fate(&join!(daemon.evaluate(request), approver).0), "BLOCK changed");
}

#[tokio::test]
async fn a_store_that_fails_during_the_wait_denies() {
    let daemon = site().start().await;
    let mut watcher = Watcher::start(&daemon).await;
    let outage = async {
        let shown = watcher.next().await;
        daemon.sql("ALTER TABLE approvals RENAME TO away");
        shown
    };
    let (verdict, shown) = join!(daemon.evaluate(risky(1)), outage);
    assert_eq!(gist(&verdict), "BLOCK - store-failed");
    daemon.sql("ALTER TABLE away RENAME TO approvals");
    daemon.until_status(text(&shown["id"]), "withdrawn").await;
}

#[tokio::test]
async fn a_clean_stop_answers_the_call_and_keeps_the_request() {
    let daemon = site().start().await;
    let mut watcher = Watcher::start(&daemon).await;
    let stop = async {
        watcher.next().await;
        daemon.signal("TERM");
    };
    let (verdict, ()) = join!(daemon.evaluate(risky(1)), stop);
    assert_eq!(
        (fate(&verdict), &verdict["awaiting_human"]),
        ("BLOCK stopping".into(), &json!(true))
    );
    let (status, site) = daemon.ended().await;
    assert!(status.success());
    assert_eq!(site.start().await.waiting().await[0]["id"], verdict["approval_id"]);
}

#[tokio::test]
async fn a_request_survives_a_kill_and_its_retry_joins_it() {
    let daemon = site().start().await;
    let mut watcher = Watcher::start(&daemon).await;
    let request = with(risky(1), json!({"request_id": "r"}));
    let call = daemon.request(Method::POST, "/v1/evaluate").json(&daemon.placed(request.clone()));
    let call = tokio::spawn(call.send());
    let shown = watcher.next().await;
    let daemon = daemon.kill().await.start().await;
    assert!(call.await.unwrap().is_err());
    drop(watcher);

    let other =
        daemon.evaluate(with(risky(2), json!({"request_id": "r", "approval": "later"}))).await;
    assert_eq!(gist(&other), "BLOCK - request-id-reused");
    let approver = async {
        daemon.until_held_by(2).await;
        daemon.settle(text(&shown["id"]), approve()).await
    };
    let (verdict, _) = join!(daemon.evaluate(request.clone()), approver);
    assert_eq!((fate(&verdict), &verdict["approval_id"]), ("ALLOW approved".into(), &shown["id"]));
    assert_eq!(daemon.evaluate(request).await, verdict);
}

#[tokio::test]
async fn answering_needs_a_token_and_a_sound_answer() {
    let daemon = site().start().await;
    let route = format!("/v1/approvals/{}", daemon.file(risky(1)).await);
    for (method, path) in [
        (Method::POST, &*route),
        (Method::GET, "/v1/approvals"),
        (Method::GET, "/v1/approvals/stream"),
        (Method::GET, "/v1/grants"),
        (Method::POST, "/v1/pauses"),
        (Method::DELETE, "/v1/pauses"),
    ] {
        assert_eq!(
            Daemon::answer(daemon.request(method, path).json(&approve())).await.0,
            401,
            "{path}"
        );
    }
    for (answer, words) in [
        (json!({}), "missing field `decision`"),
        (json!({"decision": "yes"}), "expected `approve` or `deny`"),
        (json!({"decision": "approve", "scope": "ever"}), "`once`, `session`, `always`"),
        (
            json!({"decision": "approve", "scope": "always", "expires_in_seconds": 0}),
            "1 to 2592000 seconds",
        ),
        (json!({"decision": "deny", "note": "n".repeat(2001)}), "limit of 2000 characters"),
    ] {
        let (status, problem) = daemon.post(&route, answer).await;
        assert!(status == 400 && text(&problem["error"]).contains(words), "{status} {problem}");
    }
    assert_eq!(daemon.post("/v1/approvals/no%00such", approve()).await.0, 404);
    assert_eq!(daemon.get("/v1/approvals?status=open").await.0, 400);
    assert_eq!(daemon.waiting().await.len(), 1);
}
