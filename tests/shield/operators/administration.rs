//! Administration is audited, and tokens can be made to end, to only read, or to skip a guardrail.

use serde_json::{Value, json};

use super::column;
use crate::support::{Daemon, LADDER, Site, eventually, tool};

impl Site {
    async fn of_kind(&self, kind: &str) -> Vec<Value> {
        self.run(&["audit", "export", "--kind", kind]).await.ok().lines()
    }

    /// The records of a kind, once there are `count`.
    async fn await_kind(&self, kind: &str, count: usize) -> Vec<Value> {
        eventually(kind, async || Some(self.of_kind(kind).await).filter(|it| it.len() >= count))
            .await
    }
}

#[tokio::test]
async fn each_token_made_or_revoked_is_audited_once_with_or_without_the_daemon() {
    let site = Site::new().env("SUDO_USER", "dana");
    let early = site.mint("--role engine --name early --agent a").await;
    let daemon = site.start().await;
    let made = daemon.await_kind("token_created", 1).await.remove(0);
    assert_eq!(
        json!([made["name"], made["roles"], made["agent"], made["done_by"]]),
        json!(["early", ["engine"], "a", "dana"])
    );

    let site = daemon.kill().await;
    site.mint("--role auditor --name late").await;
    site.run(&["token", "revoke", "early"]).await.ok();
    site.run(&["token", "revoke", "early"]).await.ok();
    assert_eq!(
        column(&json!(site.of_kind("token_created").await), "name"),
        json!(["early", "late"])
    );
    assert_eq!(
        column(&json!(site.of_kind("token_revoked").await), "token_id"),
        json!([made["token_id"]])
    );
    assert!(!site.run(&["audit", "export"]).await.ok().stdout.contains(&early[7..]));
    site.run(&["audit", "verify"]).await.ok();
}

#[tokio::test]
async fn a_command_without_the_audit_key_leaves_its_record_to_the_daemon() {
    let daemon = Site::on_sqlite().env("SHIELD_AUDIT_KEY", &"0a".repeat(32)).start().await;
    let mut create = daemon.command(&["token", "create", "--role", "engine", "--name", "ci"]);
    assert!(create.env_remove("SHIELD_AUDIT_KEY").output().await.unwrap().status.success());
    assert_eq!(daemon.await_kind("token_created", 1).await[0]["name"], "ci");
    assert!(!daemon.path("state/audit.key").exists());
}

#[tokio::test]
async fn a_start_records_what_changed_in_the_config_and_hides_its_urls() {
    let site = Site::new().config("daily_budget: 5").start().await.kill().await;
    let site = site.start().await.kill().await;
    assert_eq!(site.of_kind("config_changed").await, [Value::Null; 0]);

    let more = "{daily_budget: 6, fail_closed: false, approval: {console_url: 'http://localhost/key-in-path'}}";
    let daemon = site.config(more).policy(LADDER).start().await;
    let changes = &daemon.of_kind("config_changed").await[0]["changes"];
    assert_eq!(
        column(changes, "key"),
        json!([
            "policy_hash[default]",
            "shield.approval.console_url",
            "shield.daily_budget",
            "shield.fail_closed",
            "shield.policy_file"
        ])
    );
    assert_eq!(changes[2], json!({"key": "shield.daily_budget", "from": 5, "to": 6}));
    let kept = format!("{changes} {}", daemon.sql("SELECT value FROM audit_marks"));
    assert!(!kept.contains("key-in-path"), "{kept}");
}

#[tokio::test]
async fn a_reload_records_what_changed_in_each_file_of_the_policy() {
    let site = Site::new().policy("extends: team.yaml");
    site.write("team.yaml", LADDER);
    let daemon = site.start().await;
    let file = daemon.write("team.yaml", &LADDER.replace("[denied]", "[denied, tier0]"));
    assert_eq!(
        daemon.await_kind("policy_reload", 1).await[0]["files"],
        json!([{"file": file, "changes": [
            {"key": "deny[no].action_types", "from": ["denied"], "to": ["denied", "tier0"]}
        ]}])
    );
}

#[tokio::test]
async fn a_token_shows_its_last_use_and_stops_when_it_expires() {
    let daemon = Site::new().policy(LADDER).start().await;
    let token = daemon.mint("--role engine --name ci --expires 30d").await;
    let listed = async || daemon.run(&["token", "list", "--json"]).await.ok().lines().remove(0);
    let time = |value: &Value| value.as_str().unwrap().parse::<jiff::Timestamp>().unwrap();
    let new = listed().await;
    let life = time(&new["expires_at"]).duration_since(time(&new["created_at"]));
    assert_eq!(((life.as_secs() + 1800) / 3600, &new["last_used_at"]), (30 * 24, &Value::Null));

    let status =
        async |daemon: &Daemon| daemon.call_as(&token, "POST /v1/evaluate", tool("tier0")).await.0;
    assert_eq!(status(&daemon).await, 200);
    eventually("its use", async || listed().await["last_used_at"].is_string().then_some(())).await;

    let site = daemon.kill().await;
    site.sql("UPDATE tokens SET expires_at = created_at");
    assert!(site.run(&["token", "list"]).await.ok().stdout.contains(", expired 20"));
    let daemon = site.start().await;
    assert_eq!(status(&daemon).await, 401);
    assert_eq!(daemon.call_as("", "POST /v1/evaluate", tool("tier0")).await.0, 401);
    for bad in ["soon", "0d", "2020-01-01T00:00:00Z"] {
        let ran = daemon
            .run(&["token", "create", "--role", "engine", "--name", "x", "--expires", bad])
            .await;
        assert!(ran.code != 0 && ran.stderr.contains("--expires"), "{ran:?}");
    }
}

#[tokio::test]
async fn a_token_for_an_organisation_that_the_config_does_not_name_gets_a_warning() {
    let site = Site::new().config("orgs: {acme: {}}");
    for (org, is_warned) in [("default", false), ("acme", false), ("amce", true)] {
        let ran =
            site.run(&["token", "create", "--role", "engine", "--name", "x", "--org", org]).await;
        assert_eq!(ran.ok().stderr.contains("`orgs` does not name"), is_warned, "{org}");
    }
}

#[tokio::test]
async fn a_token_skips_only_guardrails_that_are_optional() {
    let policy = "extends: default\nscan: {optional: [pii.redact]}\nguardrails: [pii.redact]";
    let daemon = Site::new().policy(policy).start().await;
    let skipping =
        daemon.mint("--role engine --name a --disabled-guardrails pii.redact,invisible").await;
    let scan = json!({"stage": "input", "text": "ana@example.com\u{202e}"});
    assert_eq!(daemon.verdict_as(&skipping, "scan", scan.clone()).await["text"], "ana@example.com");
    assert_eq!(
        daemon.verdict_as(&daemon.admin_token, "scan", scan).await["text"],
        "[REDACTED:email]"
    );
}

#[tokio::test]
async fn a_retried_report_counts_once() {
    let daemon =
        Site::new().policy("extends: default\nguardrails: [max_tokens=1000]").start().await;
    let left = async |ids: Value, tokens: u32| {
        let report =
            crate::support::with(json!({"session": "s", "usage": {"output_tokens": tokens}}), ids);
        daemon.post("/v1/report", report).await.1["remaining"]["max_tokens"].clone()
    };
    futures_util::future::join_all((0..8).map(|_| left(json!({"request_id": "r1"}), 100))).await;
    for (ids, tokens, wanted) in [
        (json!({"request_id": "r1"}), 100, 900),
        (json!({"request_id": "r2"}), 100, 800),
        (json!({"request_id": "r2"}), 50, 750),
        (json!({"evaluation_id": "e1"}), 50, 700),
        (json!({"evaluation_id": "e1"}), 50, 700),
        (json!({}), 50, 650),
        (json!({}), 50, 600),
    ] {
        assert_eq!(left(ids.clone(), tokens).await, wanted, "{ids}");
    }
    assert_eq!(daemon.page("/v1/sessions").await["sessions"][0]["output_tokens"], 400);
}
