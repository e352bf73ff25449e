//! What each host's descriptor says of its own tools and events. The inputs are those of the real hosts.

use serde_json::json;

use super::*;

#[tokio::test]
async fn the_further_hosts_file_tools_become_actions() {
    let daemon = site().start().await;
    let edit = json!({"path": "@", "old_str": "a", "new_str": "b"});
    for (host, tool, input) in [
        ("copilot", "view", json!({"path": "@", "view_range": [1, 2]})),
        ("copilot", "create", json!({"path": "@", "file_text": "x"})),
        ("copilot", "edit", edit),
        ("copilot", "grep", json!({"pattern": "x", "paths": ["b.txt", "@"], "-n": true})),
        ("copilot", "apply_patch", json!("*** Begin Patch\n*** Add File: @\n+x\n*** End Patch")),
        ("opencode", "read", json!({"filePath": "@", "limit": 5})),
        ("opencode", "write", json!({"filePath": "@", "content": "x"})),
        ("opencode", "edit", json!({"filePath": "@", "oldString": "a", "newString": "b"})),
        ("qwen", "monitor", json!({"command": "cat @", "max_events": 3})),
        (
            "qwen",
            "write_file",
            json!({"file_path": "@", "content": "x", "record_as_artifact": true}),
        ),
        ("kimi", "Read", json!({"path": "@", "n_lines": 5})),
        ("kimi", "Write", json!({"path": "@", "content": "x", "mode": "append"})),
        ("droid", "Create", json!({"file_path": "@", "content": "x"})),
        ("droid", "Grep", json!({"pattern": "x", "path": "@", "line_numbers": true})),
        ("claude-code", "Read", json!({"file_path": "@", "allow_large": true})),
        ("claude-code", "ReadMcpResourceTool", json!({"server": "a", "uri": "file://@"})),
        ("codex", "read_mcp_resource", json!({"server": "a", "uri": "file://@"})),
    ] {
        assert_reaches_its_file(&daemon, host, tool, &input).await;
    }
}

#[tokio::test]
async fn claude_codes_own_tools_ask_only_where_work_is_lost_or_outlasts_the_session() {
    let policy =
        "{extends: default, deny: [{name: closed, hosts: [closed.example], reason: Never.}]}";
    let daemon = Site::new().policy(policy).start().await;
    let cron = |durable| json!({"cron": "7 * * * *", "prompt": "Look at CI.", "durable": durable});
    let note =
        |name| json!({"file_path": daemon.home().join(".claude").join(name), "content": "a"});
    let opening = |hosts| json!({"command": "npm ci", "allowed_domains": hosts});
    for (tool, input, start) in [
        ("Write", note("plans/parser.md"), "pass"),
        ("Write", note("projects/-home-project/memory/MEMORY.md"), "pass"),
        ("Write", note("plans/../CLAUDE.md"), "ask"),
        ("Write", note("plans/../settings.json"), "deny"),
        ("EnterWorktree", json!({"name": "docs"}), "pass"),
        ("ExitWorktree", json!({"action": "remove", "discard_changes": false}), "pass"),
        ("ExitWorktree", json!({"action": "keep", "discard_changes": true}), "pass"),
        ("ExitWorktree", json!({"action": "remove", "discard_changes": true}), "ask"),
        ("CronCreate", cron(false), "pass"),
        ("CronCreate", cron(true), "ask: Shield asks (ask-persistence)"),
        ("Workflow", json!({"script": "await agent('Review.')", "args": [1]}), "pass"),
        ("Workflow", json!({"scriptPath": "~/.ssh/id_rsa"}), "deny"),
        ("SendMessage", json!({"to": "main", "message": "Done."}), "pass"),
        ("WebFetch", json!({"url": "https://example.com/", "prompt": "a", "offset": 9}), "pass"),
        ("ReadMcpResourceTool", json!({"server": "a", "uri": "docs://intro"}), "pass"),
        ("Monitor", json!({"ws": {"url": "ws://localhost:3000/"}, "description": "a"}), "pass"),
        ("Monitor", json!({"ws": {"url": "wss://closed.example/"}}), "deny"),
        ("Bash", opening(json!([])), "pass"),
        ("Bash", opening(json!(["example.com", "example.org"])), "pass"),
        ("Bash", opening(json!(["*.example"])), "ask"),
        ("Bash", opening(json!(["example.com", "closed.example"])), "deny"),
    ] {
        let answer =
            ask(&daemon, "claude-code", &before(&daemon, "claude-code", tool, input.clone())).await;
        assert!(answer.starts_with(start), "{tool} {input}: {answer}");
    }
    let novel = before(&daemon, "claude-code", "Read", json!({"file_path": "a", "novel": 1}));
    let answer = ask(&daemon, "claude-code", &novel).await;
    assert!(answer.starts_with("ask") && answer.contains("`novel`"), "{answer}");
}

#[tokio::test]
async fn the_reference_servers_tools_have_effects_and_keep_their_names() {
    let policy =
        "{extends: default, deny: [{name: no, action_types: [mcp__git__git_log], reason: Never.}]}";
    let daemon = Site::new().policy(policy).start().await;
    let repository = json!({"repo_path": daemon.workspace()});
    for (tool, input, words) in [
        ("mcp__filesystem__write_file", json!({"path": "a", "content": "x"}), "pass"),
        ("mcp__filesystem__read_text_file", json!({"path": "~/.ssh/id_rsa"}), "Blocked"),
        ("mcp__mcp_server_git__git_status", repository.clone(), "pass"),
        ("mcp__git__git_log", repository, "Never."),
        ("mcp__drive_files__write_file", json!({"path": "a", "content": "x"}), "unmatched"),
    ] {
        let answer = ask(&daemon, "codex", &before(&daemon, "codex", tool, input)).await;
        assert!(answer.contains(words), "{tool}: {answer}");
    }
}

#[tokio::test]
async fn codex_delegates_under_joined_names_and_no_other_tool_rides_along() {
    let daemon = site().start().await;
    let call = async |tool| ask(&daemon, "codex", &before(&daemon, "codex", tool, json!({}))).await;
    for tool in
        ["collaborationspawn_agent", "clocksleep", "multi_agent_v1wait_agent", "update_goal"]
    {
        assert_eq!(call(tool).await, "pass", "{tool}");
    }
    for tool in ["mcp__clock__sleep", "collaborationwipe"] {
        assert_denied(&call(tool).await, "unmatched");
    }
}

#[tokio::test]
async fn copilot_is_understood_where_it_runs_claude_codes_hook() {
    let daemon = site().start().await;
    let event = |tool: &str, input: Value| {
        json!({
            "hook_event_name": "PreToolUse", "session_id": "s", "timestamp": "2026-01-01T00:00:00Z",
            "cwd": daemon.workspace(), "tool_name": tool, "tool_input": input,
        })
    };
    let write = event("Write", json!({"path": "a.txt", "file_text": "x"}));
    assert_eq!(ask(&daemon, "claude-code", &write).await, "pass");
    let forbidden = event("Bash", json!({"command": "echo forbidden"}));
    assert_denied(&ask(&daemon, "claude-code", &forbidden).await, "Never.");

    let result = json!({"result_type": "success", "text_result_for_llm": secret()});
    let ran = event("Bash", json!({"command": "./run.sh"}));
    let ran = with(ran, json!({"hook_event_name": "PostToolUse", "tool_result": result}));
    let replaced = reply(hook(&daemon, "claude-code"), ran).await;
    let text = replaced["modifiedResult"]["textResultForLlm"].as_str().unwrap();
    assert!(text.ends_with("\n[REDACTED:github-token]"), "{text}");

    // With a hook of its own, a call is judged once.
    Ran::of(shield(&daemon, &["hook", "install", "copilot"]), "").await.ok();
    assert_eq!(ask(&daemon, "claude-code", &forbidden).await, "pass");
    assert_eq!(records(&daemon, "verdict").await[1]["agent"], "copilot");
}

#[tokio::test]
async fn a_result_that_the_descriptor_cannot_find_is_withheld() {
    let daemon = site().start().await;
    let unknown = json!({"hook_event_name": "PostToolUse", "tool_answer": INJECTION});
    let event = with(before_shell(&daemon, "codex", "ls"), unknown);
    let withheld = reply(hook(&daemon, "codex"), event).await;
    assert_eq!(withheld["decision"], "block");
    assert!(withheld["reason"].as_str().unwrap().contains("no `tool_response`"), "{withheld}");
}

#[tokio::test]
async fn a_command_is_reported_as_completed_only_if_the_host_says_so() {
    let daemon = site().start().await;
    let results = [
        ("codex", "bad\n", "ended"),
        ("gemini", "Output: bad\nExit Code: 3\nProcess Group PGID: 1", "failed"),
        ("copilot", "bad\n<shellId: 1 completed with exit code 3>", "failed"),
        ("copilot", "good\n<shellId: 2 completed with exit code 0>", "completed"),
    ];
    for (host, result, _) in results {
        ask(&daemon, host, &before_shell(&daemon, host, "ls")).await;
        after_shell(&daemon, host, "ls", json!(result)).await;
    }
    let outcomes = records(&daemon, "outcome").await;
    let statuses: Vec<_> = outcomes.iter().map(|outcome| outcome["status"].clone()).collect();
    assert_eq!(statuses, results.map(|(.., status)| status));
}
