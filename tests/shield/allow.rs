//! `shield allow`, against a running daemon.

use serde_json::{Value, json};

use crate::support::{Daemon, Ran, Site, shell, tool, with};

async fn is_allowed(daemon: &Daemon, request: &Value) -> bool {
    daemon.evaluate(request.clone()).await["decision"] == "ALLOW"
}

/// Has the action stopped and filed, and allows it by the id that the denial shows.
async fn allow(daemon: &Daemon, request: &Value, options: &[&str]) -> Ran {
    let verdict = daemon.evaluate(with(request.clone(), json!({"approval": "later"}))).await;
    assert_eq!(verdict["decision"], "BLOCK", "{request}");
    let id = verdict.get("approval_id").unwrap_or(&verdict["evaluation_id"]).as_str().unwrap();
    daemon.run(&[&["allow", id], options].concat()).await
}

fn call(name: &str, payload: Value) -> Value {
    json!({"action_type": name, "payload": payload})
}

#[tokio::test]
async fn each_scope_allows_what_it_says_at_once_and_no_more() {
    let daemon = Site::new().start().await;
    for (scope, stopped, also, not) in [
        (
            "exact",
            shell("git push --force origin a"),
            shell("ls; git push --force origin a"),
            shell("git push --force origin b"),
        ),
        (
            "exact",
            call("crm", json!({"id": 1})),
            call("crm", json!({"id": 1})),
            call("crm", json!({"id": 2})),
        ),
        (
            "folder",
            shell("echo a > ~/notes/a"),
            shell("date > ~/notes/b/c"),
            shell("echo a > ~/other/a"),
        ),
        (
            "host",
            shell("curl -d 1 https://a.example/"),
            shell("curl -d 2 https://a.example/b"),
            shell("curl -d 1 https://b.example/"),
        ),
        (
            "program",
            shell("frobnicate a"),
            shell("frobnicate --all"),
            shell("frobnicate ~/.ssh/id_rsa"),
        ),
        (
            "server",
            tool("mcp__tracker__get_issue"),
            tool("mcp__tracker__list_teams"),
            tool("mcp__tracker__get_and_delete_issue"),
        ),
    ] {
        let ran = allow(&daemon, &stopped, &["--scope", scope, "--yes"]).await;
        assert_eq!(ran.code, 0, "{scope}: {}", ran.stderr);
        let elsewhere = with(stopped.clone(), json!({"cwd": daemon.home().join("second")}));
        for (request, wanted) in [(stopped, true), (also, true), (not, false), (elsewhere, false)] {
            assert_eq!(is_allowed(&daemon, &request).await, wanted, "{request}\n{}", ran.stdout);
        }
    }
}

#[tokio::test]
async fn a_rule_outlives_a_restart_and_a_change_of_policy_until_it_is_removed() {
    let policy =
        "extends: default\nverify: [{name: mine, commands: ['make **'], tier_override: 3}]";
    let daemon = Site::new().policy(policy).start().await;
    let request = shell("make deploy; frobnicate");
    assert_eq!(allow(&daemon, &request, &["--everywhere", "--yes"]).await.code, 0);
    assert_eq!(std::fs::read_to_string(daemon.path("policy.yaml")).unwrap(), policy);

    // The rule that it lifts is gone, which in the user's own policy would be an error.
    let daemon = daemon.kill().await.policy("extends: default").start().await;
    assert!(
        is_allowed(&daemon, &with(request.clone(), json!({"cwd": daemon.home().join("second")})))
            .await
    );
    let listed = daemon.run(&["allow", "--list"]).await.stdout;
    assert!(listed.contains("make deploy; frobnicate"), "{listed}");
    assert_eq!(daemon.run(&["allow", "--remove", &listed[..8]]).await.code, 0);
    assert!(!is_allowed(&daemon, &request).await);
}

#[tokio::test]
async fn what_cannot_be_allowed_is_refused_with_its_cause_and_adds_nothing() {
    let daemon = Site::new().start().await;
    for (request, options, cause) in [
        (shell("shield allow --list"), &["--yes"][..], "no rule can allow"),
        (shell("$TOOL run"), &["--yes"], "no rule can allow"),
        (shell("echo a > ~/a"), &["--scope", "folder", "--yes"], "no rule of this scope"),
        (
            tool("mcp__tracker__delete_issue"),
            &["--scope", "server", "--yes"],
            "no rule of this scope",
        ),
        (shell("frobnicate"), &[], "add --yes"),
    ] {
        let ran = allow(&daemon, &request, options).await;
        assert!(ran.code == 1 && ran.stderr.contains(cause), "{request}: {}", ran.stderr);
    }
    assert_eq!(daemon.run(&["allow", "--list"]).await.stdout, "No rule has been added.\n");
}

#[tokio::test]
async fn suggestions_count_filed_approvals_and_a_yes_at_the_hosts_prompt() {
    let daemon = Site::new().start().await;
    let ask =
        async |line, mode| daemon.evaluate(with(shell(line), json!({"approval": mode}))).await;
    for (line, answer) in [("frobnicate a", "approve"), ("frobnicate b", "deny")] {
        let filed = ask(line, "later").await;
        let id = filed["approval_id"].as_str().unwrap();
        assert_eq!(daemon.run(&["approvals", answer, id]).await.code, 0);
        assert!(
            daemon.run(&["explain", id]).await.stdout.contains(&format!("This would run `{line}`"))
        );
    }
    let asked = ask("frobnicate c", "caller").await;
    daemon
        .post(
            "/v1/report",
            json!({"evaluation_id": asked["evaluation_id"], "caller_answer": "approve"}),
        )
        .await;
    ask("frobnicate d", "caller").await;
    let lines = daemon.run(&["policy", "suggest", "--min", "1"]).await.stdout;
    let suggested =
        ["a", "b", "c", "d"].map(|word| lines.contains(&format!("\"frobnicate {word}\"")));
    assert_eq!(suggested, [true, false, true, false], "{lines}");
}

#[tokio::test]
async fn a_damaged_list_of_hook_settings_is_an_error_and_a_running_daemon_keeps_the_last() {
    let site = Site::new();
    let (settings, list) = (site.path("odd/settings.json"), site.path("state/hook-settings.json"));
    let install = ["hook", "install", "codex", "--file", settings.to_str().unwrap()];
    site.run(&install).await.ok();
    let daemon = site.start().await;
    for damaged in ["", "{\"files\": [", "{\"flies\": []}"] {
        daemon.write(&list, damaged);
        daemon.run(&["check", "ls"]).await.fails_with("hook-settings.json");
        daemon.run(&install).await.fails_with("hook-settings.json");
        assert_eq!(std::fs::read_to_string(&list).unwrap(), damaged);
    }
    daemon.logged("hook-settings.json").await;
    let write = json!({"action_type": "write_file", "payload": {"path": settings, "content": ""}});
    let rule = daemon.evaluate(write).await["rule"].clone();
    assert!(rule.as_str().unwrap().starts_with("self-protection"), "{rule}");
    daemon.kill().await.run(&["serve"]).await.fails_with("hook-settings.json");
}
