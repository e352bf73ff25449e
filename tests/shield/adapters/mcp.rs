//! The MCP proxy. The tests themselves are in `tests/outside/mcp`, around the official Python client.

use super::{clients::pytest, *};

#[tokio::test]
async fn the_proxy_serves_the_official_client_and_the_reference_servers() {
    let policy = "
extends: default
deny: [{name: no, action_types: [get-tiny-image, wipe], reason: Never.}]
verify: [{name: risky, action_types: [risky], tier_override: 3}]
allow: [{name: tools, action_types: [echo, get-*, trigger-*, own-*]}]
";
    let daemon =
        Site::new().policy(policy).config("approval: {timeout_seconds: 600}").start().await;
    pytest(&daemon, "tests/outside/mcp").await;
}

#[tokio::test]
async fn the_git_and_fetch_servers_tools_have_effects() {
    let policy = "{extends: default, deny: [{name: no-commits, commands: ['git commit **'], reason: Never.}]}";
    let daemon = Site::new().policy(policy).start().await;
    let repo = |more| with(json!({"repo_path": daemon.workspace()}), more);
    for (tool, payload, decision) in [
        ("git_status", repo(json!({})), "ALLOW"),
        ("git_diff", repo(json!({"target": "main", "context_lines": 3})), "ALLOW"),
        ("git_diff", repo(json!({"target": "--output=../.bashrc"})), "BLOCK"),
        ("git_log", repo(json!({"max_count": 3})), "ALLOW"),
        ("git_add", repo(json!({"files": ["a", "b"]})), "ALLOW"),
        ("git_reset", repo(json!({})), "ALLOW"),
        ("git_create_branch", repo(json!({"branch_name": "a", "base_branch": null})), "ALLOW"),
        ("git_commit", repo(json!({"message": "Fix"})), "BLOCK"),
        ("fetch", json!({"url": "https://example.com/", "max_length": 9}), "ALLOW"),
        ("fetch", json!({"url": daemon.url}), "BLOCK"),
    ] {
        let verdict = daemon.evaluate(json!({"action_type": tool, "payload": payload})).await;
        assert_eq!(verdict["decision"], decision, "{tool}: {verdict}");
    }
}
