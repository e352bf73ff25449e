//! `shield status`, `stop` and `restart`, and a hook's care for the daemon that it started.

use futures_util::future::join_all;

use super::*;

async fn status(site: &Site) -> Value {
    site.run(&["status", "--json"]).await.lines().remove(0)
}

async fn ls(site: &Site) -> String {
    ask(site, "codex", &before_shell(site, "codex", "ls")).await
}

/// Stops a site's daemon even if its test fails.
struct Stopper(std::process::Command);

impl Stopper {
    fn of(site: &Site) -> Self {
        let mut command = site.command(&["stop"]).into_std();
        command.stdout(std::process::Stdio::null());
        Self(command)
    }
}

impl Drop for Stopper {
    fn drop(&mut self) {
        drop(self.0.status());
    }
}

#[tokio::test]
async fn a_daemon_that_was_started_by_hand_is_shown_left_alone_and_stopped() {
    let daemon = site().start().await;
    let shown = daemon.run(&["status"]).await.ok().stdout;
    assert!(
        shown.contains(&daemon.url) && shown.contains(&format!("process {}", daemon.pid())),
        "{shown}"
    );

    let config = std::fs::read_to_string(daemon.path("config.yaml")).unwrap();
    daemon.write("config.yaml", &format!("{config}  daily_budget: 5\n"));
    assert_eq!(ls(&daemon).await, "pass");
    assert_eq!(status(&daemon).await["pid"], daemon.pid());
    let doctor = Ran::of(shield(&daemon, &["doctor"]), "").await.stdout;
    assert!(
        doctor.contains("config.yaml has changed") && doctor.contains("shield restart"),
        "{doctor}"
    );

    assert!(daemon.run(&["stop"]).await.ok().stdout.contains("Stopped"));
    let (ended, site) = daemon.ended().await;
    assert!(ended.success());
    assert_eq!(site.run(&["status"]).await.code, 1);
    assert!(site.run(&["stop"]).await.ok().stdout.contains("not running"));
}

#[tokio::test]
async fn hooks_replace_their_own_stale_daemon_and_lose_nothing() {
    let site = site();
    let _stopper = Stopper::of(&site);
    let risky = before_shell(&site, "codex", "echo risky");
    let filed = ask(&site, "codex", &risky).await;
    let first = status(&site).await;
    assert_eq!((&first["on_demand"], &first["stale"]), (&true.into(), &false.into()));

    // While the policy is broken, a new daemon could not start.
    let config = std::fs::read_to_string(site.path("config.yaml")).unwrap();
    site.write("policy.yaml", "dney: []");
    site.write("config.yaml", &format!("{config}  daily_budget: 5\n"));
    reply(hook(&site, "cursor"), before_shell(&site, "cursor", "ls")).await;
    site.run(&["restart"]).await.fails_with("dney");
    assert_eq!(status(&site).await["pid"], first["pid"]);

    site.write("policy.yaml", POLICY);
    let racing = async || ask(&site, "cursor", &before_shell(&site, "cursor", "ls")).await;
    assert_eq!(join_all((0..4).map(|_| racing())).await, ["pass"; 4]);
    let second = status(&site).await;
    assert!(second["pid"] != first["pid"] && second["stale"] == false, "{second}");

    site.run(&["restart"]).await.ok();
    assert_ne!(status(&site).await["pid"], second["pid"]);
    site.run(&["approvals", "approve", approval_id(&filed)]).await.ok();
    assert_eq!(ask(&site, "codex", &risky).await, "pass");
    site.run(&["audit", "verify"]).await.ok();
}

#[tokio::test]
async fn the_hook_waits_out_the_rate_limit() {
    let daemon = site().config("rate_limit: 2").start().await;
    assert_eq!(join_all((0..5).map(|_| ls(&daemon))).await, ["pass"; 5]);
}

#[tokio::test]
async fn a_policy_that_did_not_reload_is_reported_once_in_each_session() {
    let daemon = site().start().await;
    let problems = async |count| {
        let has =
            async || (status(&daemon).await["problems"].as_array()?.len() == count).then_some(());
        crate::support::eventually("the reload", has).await;
    };
    let call = async |session: &str, command| {
        let event = with(
            before_shell(&daemon, "codex", command),
            serde_json::json!({"session_id": session}),
        );
        reply(hook(&daemon, "codex"), event).await
    };
    daemon.write("policy.yaml", "dney: []");
    problems(1).await;
    assert!(call("a", "ls").await["systemMessage"].as_str().unwrap().contains("dney"));
    assert_eq!(call("a", "ls").await, Value::Null);
    let denied = call("b", "echo forbidden").await;
    assert!(denied["systemMessage"].is_string());
    assert_eq!(denied["hookSpecificOutput"]["permissionDecision"], "deny");

    daemon.write("policy.yaml", POLICY);
    problems(0).await;
    assert_eq!(call("c", "ls").await, Value::Null);
}
