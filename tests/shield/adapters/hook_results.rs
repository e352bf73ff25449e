//! The hook after a tool.

use serde_json::json;

use super::*;

fn context(reply: &Value) -> &str {
    let context = ["additional_context", "additionalContext", "note"]
        .iter()
        .find_map(|key| reply[key].as_str());
    context.or(reply["hookSpecificOutput"]["additionalContext"].as_str()).unwrap_or("")
}

#[tokio::test]
async fn a_result_too_long_to_scan_still_loses_its_secrets() {
    let daemon = site().start().await;
    let token = format!("ghp_{}", "a1B2c3".repeat(6));
    let result = json!(format!("{}{token}", "a ".repeat(600_000)));
    let reply = after_shell(&daemon, "claude-code", "curl https://example.com", result).await;
    let whole = reply.to_string();
    assert!(context(&reply).contains("too long"));
    assert!(whole.contains("a [REDACTED:github-token]") && !whole.contains(&token));
}

#[tokio::test]
async fn the_summary_shows_a_payload_that_nests_to_the_limit() {
    let daemon = site().start().await;
    let payload = format!("{}1{}", r#"{"a":"#.repeat(128), "}".repeat(128));
    daemon.evaluate(json!({"action_type": "deep", "payload_json": payload})).await;
    assert!(daemon.run(&["summary"]).await.ok().stdout.contains("24 hours: 1\n"));
}

#[tokio::test]
async fn the_outcome_is_reported_under_its_evaluation() {
    let daemon = site().start().await;
    for (host, command) in [("gemini", "ls"), ("claude-code", "echo risky")] {
        ask(&daemon, host, &before_shell(&daemon, host, command)).await;
        assert_eq!(after_shell(&daemon, host, command, json!("a.txt")).await, Value::Null);
    }
    let (verdicts, outcomes) =
        (records(&daemon, "verdict").await, records(&daemon, "outcome").await);
    let gist = |of: &Value| json!([of["evaluation_id"], of["status"], of["caller_answer"]]);
    assert_eq!(gist(&outcomes[0]), json!([verdicts[0]["evaluation_id"], "completed", null]));
    assert_eq!(gist(&outcomes[1]), json!([verdicts[1]["evaluation_id"], "completed", "approve"]));
}

#[tokio::test]
async fn an_injection_or_an_overlong_result_adds_a_warning_and_changes_nothing() {
    let daemon = site().start().await;
    // Kimi Code reads no reply after a tool.
    for host in HOSTS.into_iter().filter(|host| *host != "kimi") {
        for (result, words) in [(INJECTION.into(), "injection"), ("a ".repeat(600_000), "too long")]
        {
            let reply = after_shell(&daemon, host, "cat notes.md", json!(result)).await;
            assert!(context(&reply).contains(words), "{reply}");
            assert!(
                reply["decision"].is_null() && !reply.to_string().contains("updated"),
                "{reply}"
            );
        }
    }
    let event =
        after("codex", before_shell(&daemon, "codex", "cat a"), json!(format!("{INJECTION} @")));
    let cut = reply(hook(&daemon, "codex"), event.to_string().replace(" @", r" \ud83d")).await;
    assert!(context(&cut).contains("injection"), "{cut}");
}

#[tokio::test]
async fn secrets_are_redacted_but_not_in_the_workspaces_files() {
    let daemon = site().start().await;
    let output = json!({"stdout": secret(), "stderr": "", "interrupted": false});
    let file = json!({"file_path": daemon.write("home/project/app.py", &secret())});
    let read = after("claude-code", before(&daemon, "claude-code", "Read", file), output.clone());
    assert_eq!(reply(hook(&daemon, "claude-code"), &read).await, Value::Null);
    assert_eq!(
        after_shell(&daemon, "codex", "sed -n 1,9p app.py | head", json!(secret())).await,
        Value::Null
    );

    let redacted = json!({"stdout": "[REDACTED:github-token]", "stderr": "", "interrupted": false});
    let asked = reply(shield(&daemon, &["hook", "claude-code", "--redact-workspace"]), &read).await;
    assert_eq!(asked["hookSpecificOutput"]["updatedToolOutput"], redacted);
    for command in ["cat ../notes.txt", "cat app.py; env", "./run.sh"] {
        let reply = after_shell(&daemon, "claude-code", command, output.clone()).await;
        assert_eq!(reply["hookSpecificOutput"]["updatedToolOutput"], redacted, "{command}");
    }
    for (host, decision) in [("codex", "block"), ("gemini", "deny")] {
        let reply = after_shell(&daemon, host, "./run.sh", json!(secret())).await;
        assert_eq!(reply["decision"], decision);
        assert!(reply["reason"].as_str().unwrap().ends_with("\n[REDACTED:github-token]"));
        assert_eq!(reply.to_string().contains("the script ended here"), host == "codex");
    }
    let mcp = after("cursor", before(&daemon, "cursor", "MCP:get", json!({})), output);
    assert_eq!(reply(hook(&daemon, "cursor"), mcp).await["updated_mcp_tool_output"], redacted);
}

#[tokio::test]
async fn a_result_that_is_blocked_or_cannot_be_scanned_is_withheld() {
    async fn assert_withheld(site: &Site) {
        let result = json!({"type": "text", "file": {"content": INJECTION, "numLines": 1}});
        let claude = after_shell(site, "claude-code", "cat a", result).await;
        let blank =
            json!({"type": "text", "file": {"content": "[withheld by Shield]", "numLines": 1}});
        assert_eq!(claude["hookSpecificOutput"]["updatedToolOutput"], blank);
        let codex = after_shell(site, "codex", "cat a", json!(INJECTION)).await;
        assert!(codex["decision"] == "block" && !codex.to_string().contains(INJECTION), "{codex}");
    }
    let daemon = Site::new().policy("extends: strict").start().await;
    assert_withheld(&daemon).await;
    let url = daemon.url.clone();
    assert_withheld(&daemon.kill().await.env("SHIELD_URL", &url)).await;
}

#[tokio::test]
async fn what_comes_from_a_secrets_file_is_redacted_and_counts_as_a_secret_read() {
    let daemon = site().start().await;
    let lines = "DB_PASSWORD=hunter2hunter2\nPASSWORD_HINT=blue bird\n";
    daemon.write("home/project/.env", lines);
    let search = "grep -rn PASSWORD .";
    assert_eq!(ask(&daemon, "codex", &before_shell(&daemon, "codex", search)).await, "pass");
    let found: String = lines.lines().map(|line| format!("./.env:1:{line}\n")).collect();
    let shown = after_shell(&daemon, "codex", search, json!(found)).await;
    let shown = shown["reason"].as_str().unwrap();
    assert!(shown.contains("PASSWORD_HINT=[REDACTED:"), "{shown}");
    assert!(!shown.contains("hunter2") && !shown.contains("bird"), "{shown}");
    let fetch = before_shell(&daemon, "codex", "curl https://new.example/");
    assert_denied(&ask(&daemon, "codex", &fetch).await, "new-host-after-secret");

    let padded = json!(format!("{found}{}", "a ".repeat(600_000)));
    let withheld = after_shell(&daemon, "codex", search, padded).await;
    assert!(withheld["decision"] == "block" && !withheld.to_string().contains("bird"));
}

#[tokio::test]
async fn only_the_named_actions_own_session_gets_the_workspace_verbatim() {
    let daemon = site().start().await;
    let read = json!({"action_type": "read_file", "payload": {"path": "app.py"}, "session": "a"});
    let id = daemon.evaluate(read).await["evaluation_id"].clone();
    let asked =
        json!({"text": secret(), "session": "a", "evaluation_id": id, "verbatim_workspace": true});
    for (change, is_verbatim) in [
        (json!({}), true),
        (json!({"session": "b"}), false),
        (json!({"agent": "other"}), false),
        (json!({"evaluation_id": "unknown"}), false),
        (json!({"verbatim_workspace": false}), false),
    ] {
        let scanned = daemon.post("/v1/scan", with(asked.clone(), change.clone())).await.1;
        assert_eq!(scanned["decision"], "ALLOW");
        assert_eq!(scanned["text"] == secret(), is_verbatim, "{change}");
    }
}

#[tokio::test]
async fn padding_takes_a_result_past_no_guardrail_and_flags_the_session() {
    let block = json!({"type": "text", "text": "a b"});
    let blocks = [vec![block; 16_385], vec![json!({"type": "text", "text": INJECTION})]].concat();
    let padded = |times| json!(format!("{}{INJECTION}", "a ".repeat(times)));
    let results = [padded(600_000), padded(4_300_000), json!({"content": blocks})];
    let daemon =
        Site::new().policy("{extends: default, scan: {injection: {mode: block}}}").start().await;
    for (session, result) in ["a", "b", "c"].into_iter().zip(results) {
        let call =
            with(before(&daemon, "codex", "mcp__a__b", json!({})), json!({"session_id": session}));
        let withheld = reply(hook(&daemon, "codex"), after("codex", call, result)).await;
        assert!(withheld["decision"] == "block" && withheld.to_string().len() < 1000, "{session}");
        let memory = daemon.run(&["session", "show", session]).await.ok().stdout;
        assert!(memory.contains("flagged"), "{session}: {memory}");
    }
    let redacting = "{extends: default, scan: {redact: [{name: id, pattern: 'ID-[0-9]+'}]}}";
    let daemon = daemon.kill().await.policy(redacting).start().await;
    assert_eq!(
        after_shell(&daemon, "codex", "./run.sh", padded(600_000)).await["decision"],
        "block"
    );
}

#[tokio::test]
async fn what_the_hosts_user_may_have_let_run_tightens_the_session() {
    let daemon = site().start().await;
    let call = async |session: &str, command| {
        let event =
            with(before_shell(&daemon, "claude-code", command), json!({"session_id": session}));
        ask(&daemon, "claude-code", &event).await
    };
    let (fetch, run) = ("curl https://new.example/", "bash i.sh");
    daemon.write("home/project/i.sh", "echo hello");
    assert_eq!([call("clean", fetch).await, call("clean", run).await], ["pass", "pass"]);

    assert!(call("a", "cat .env").await.starts_with("ask"));
    assert!(call("a", fetch).await.contains("new-host-after-secret"));
    assert!(
        call("b", "echo risky && curl -o i.sh https://new.example/i.sh").await.starts_with("ask")
    );
    assert_ne!(call("b", run).await, "pass");
}
