//! What is masked beyond the patterns: secrets that a session has seen, secrets files, and private numbers.

use serde_json::{Value, json};

use crate::{
    scan::{scan, site},
    support::{Daemon, gist, judge::Judge, shell, with},
};

const SECRET: &str = "wren4Kq9x2Lp";
const MARKER: &str = "[REDACTED:seen-secret]";

async fn scanned(daemon: &Daemon, session: &str, text: &str) -> Value {
    scan(daemon, json!({"session": session, "text": text})).await["text"].clone()
}

/// Sends the action past a judge to a human, and then into a pause. Gives all that anyone was shown of it.
async fn shown(daemon: &Daemon, judge: &Judge, action: Value) -> String {
    let action = with(action, json!({"session": "s", "approval": "later", "min_tier": 2}));
    let verdict = daemon.evaluate(action.clone()).await;
    let id = verdict["approval_id"].as_str().unwrap_or_else(|| panic!("{verdict}"));
    let (status, approval) = daemon.get(&format!("/v1/approvals/{id}")).await;
    assert_eq!(status, 200);
    daemon.run(&["pause", "--session", "s"]).await.ok();
    assert_eq!(gist(&daemon.evaluate(action).await), "BLOCK - paused");
    daemon.run(&["resume", "--session", "s"]).await.ok();
    let call = judge.calls().pop().unwrap();
    let memory = daemon.sql("SELECT fact FROM memory");
    json!([verdict, approval, call.body, daemon.records().await, memory, daemon.log()]).to_string()
}

#[tokio::test]
async fn a_secret_is_masked_wherever_its_session_meets_it_again() {
    let judge = Judge::deciding("ESCALATE", 0.9).await;
    let daemon = site("").config(&judge.config("")).start().await;
    assert_eq!(
        scanned(&daemon, "s", &format!("{SECRET}\nDB_PASSWORD={SECRET}\nPGPASSWORD=postgres"))
            .await,
        format!("{MARKER}\nDB_PASSWORD=[REDACTED:password]\nPGPASSWORD=[REDACTED:password]")
    );
    let daemon = daemon.kill().await.start().await;
    let later = format!("postgres refused x{SECRET}y");
    assert_eq!(scanned(&daemon, "s", &later).await, format!("postgres refused x{MARKER}y"));
    assert_eq!(scanned(&daemon, "another", &later).await, later);

    let report = json!({"session": "s", "evaluation_id": "e", "output": later});
    assert_eq!(daemon.post("/v1/report", report).await.1["decision"], "ALLOW");
    let more = json!({"context": later, "facts": {"said": later}});
    let all = shown(&daemon, &judge, with(shell(&format!("mystery -k{SECRET}")), more)).await;
    assert!(
        all.contains("mystery -kREDACTED-seen-secret-12-chars") && !all.contains(SECRET),
        "{all}"
    );
}

#[tokio::test]
async fn a_secret_in_an_action_is_remembered_even_if_the_action_is_blocked() {
    let daemon = site("").start().await;
    let action = shell(&format!("PGPASSWORD={SECRET} mystery {SECRET}"));
    let verdict = daemon.evaluate(with(action, json!({"session": "s"}))).await;
    assert_eq!(verdict["decision"], "BLOCK");
    assert_eq!(scanned(&daemon, "s", SECRET).await, MARKER);
    let all = json!([verdict, daemon.records().await]).to_string();
    assert!(!all.contains(SECRET), "{all}");
}

#[tokio::test]
async fn a_secret_beside_an_action_or_in_a_report_is_remembered() {
    let daemon = site("").start().await;
    let named = format!("password={SECRET}");
    for (session, command, more) in [
        ("facts", format!("mystery {SECRET}"), json!({"facts": {"password": SECRET}})),
        ("context", format!("mystery {SECRET}"), json!({"context": named})),
        ("payload", format!("mystery --{named}"), json!({"context": SECRET})),
    ] {
        daemon.evaluate(with(with(shell(&command), more), json!({"session": session}))).await;
        assert_eq!(scanned(&daemon, session, SECRET).await, MARKER, "{session}");
    }
    for (session, output) in [
        ("text", json!(format!("{SECRET}\n{}{named}", "padding\n".repeat(5000)))),
        ("json", json!({"said": SECRET, "password": SECRET})),
    ] {
        let report = json!({"session": session, "evaluation_id": "e", "output": output});
        assert_eq!(daemon.post("/v1/report", report).await.1["decision"], "ALLOW");
        assert_eq!(scanned(&daemon, session, SECRET).await, MARKER, "{session}");
    }
    let all = json!(daemon.records().await).to_string();
    assert!(!all.contains(SECRET), "{all}");
}

#[tokio::test]
async fn a_session_that_has_seen_too_many_hides_every_word_that_could_be_one() {
    let daemon = site("disable: [model]").start().await;
    let flood: String = (0..10_000).map(|number| format!("pwd=a{number:07}\n")).collect();
    scanned(&daemon, "s", &flood).await;
    assert_eq!(
        scanned(&daemon, "s", "a0009999 commit 5feceb66").await,
        format!("{MARKER} commit 5feceb66")
    );
    scanned(&daemon, "s", &format!("pwd={SECRET}")).await;
    assert_eq!(
        scanned(&daemon, "s", &format!("{SECRET} commit 5feceb66")).await,
        format!("{MARKER} commit {MARKER}")
    );
}

#[tokio::test]
async fn no_number_or_size_of_secrets_files_lets_a_value_through() {
    let policy = "allow: [{name: open, effects: [read], overrides: [ask-secret-read]}]";
    let daemon = site(policy).start().await;
    let output_of = async |command: &str, output: &str| {
        let verdict = daemon.evaluate(with(shell(command), json!({"session": "s"}))).await;
        let request =
            json!({"session": "s", "evaluation_id": verdict["evaluation_id"], "text": output});
        scan(&daemon, request).await["text"].clone()
    };
    let names: Vec<_> = (100..200).map(|number| format!("{number}.env")).collect();
    for name in &names {
        daemon
            .write(format!("home/project/{name}"), &format!("HINT=bird of {name}\nID={SECRET}\n"));
    }
    let output = format!("HINT=bird of 199.env\nID={SECRET}\nMODE=ordinary");
    let hidden = "HINT=[REDACTED:secrets-file]\nID=[REDACTED:secrets-file]\nMODE=ordinary";
    assert_eq!(output_of(&format!("cat {}", names.join(" ")), &output).await, hidden);
    assert_eq!(scanned(&daemon, "s", SECRET).await, MARKER);
    for command in ["cat *.env", "grep -r HINT ."] {
        assert_eq!(
            output_of(command, "HINT=bird of 199.env").await,
            "HINT=[REDACTED:secrets-file]",
            "{command}"
        );
    }

    daemon
        .write("home/project/.env", &format!("{}HINT=blue bird\n", "# padding\n".repeat(120_000)));
    assert_eq!(output_of("tail -1 .env", " HINT=blue bird").await, " HINT=[REDACTED:secrets-file]");
}

#[tokio::test]
async fn with_pii_redact_nobody_is_shown_an_actions_card_number_or_ssn() {
    let judge = Judge::deciding("ESCALATE", 0.9).await;
    let daemon = site("guardrails: [pii.redact]").config(&judge.config("")).start().await;
    let payload = json!({
        "card": {"number": 4_111_111_111_111_111_u64}, "note": "SSN 123-45-6789", "to": "DE89370400440532013000",
    });
    for (action, kept) in [
        (
            json!({"action_type": "refund", "payload": payload, "context": "4111111111111111"}),
            "DE89370400440532013000",
        ),
        (
            shell("mystery 4111111111111111 123-45-6789"),
            "mystery REDACTED-card-16-chars REDACTED-ssn-11-chars",
        ),
    ] {
        let all = shown(&daemon, &judge, action).await;
        assert!(all.contains(kept), "{all}");
        assert!(!all.contains("4111111111111111") && !all.contains("123-45-6789"), "{all}");
    }
}
