//! Answers that add a rule, as `shield allow` does.

use serde_json::{Value, json};

use super::{Watcher, browser::Browser, fate, text};
use crate::support::{Daemon, Ran, Site, eventually, shell, tool, with};

const TERMS: &str = "
extends: default
verify:
  - {name: named, action_types: [named], tier_override: 3, approvers: [admin]}
  - {name: two, action_types: [two], tier_override: 3, quorum: 2}
  - {name: once, action_types: [once], tier_override: 3, scopes: [once, session]}
  - {name: other, action_types: [other], tier_override: 3, not_requester: true}
  - {name: plain, action_types: [plain], tier_override: 3}
limits:
  - {name: daily, action_types: [limited], sum: amount, max: 5, window: 24h, then: 3}";

impl Daemon {
    async fn would_allow(&self, request: Value) -> bool {
        self.evaluate(with(request, json!({"dry_run": true}))).await["would"] == "ALLOW"
    }

    pub(super) async fn until_allowed(&self, request: Value) {
        eventually("the rule", async || self.would_allow(request.clone()).await.then_some(()))
            .await;
    }

    async fn rules_on_offer(&self, id: &str) -> Vec<String> {
        let offers = self.approval(id).await["rule_offers"].as_array().unwrap().clone();
        offers.iter().map(|offer| text(&offer["label"]).into()).collect()
    }

    async fn has_no_rule(&self) -> bool {
        self.run(&["allow", "--list"]).await.ok().stdout == "No rule has been added.\n"
    }
}

#[tokio::test]
async fn a_waiting_call_passes_and_its_rule_is_listed_audited_and_removed_like_any_other() {
    let daemon = Site::on_sqlite().config("approval: {timeout_seconds: 600}").start().await;
    let mut watcher = Watcher::start(&daemon).await;
    let answer = watcher.answer(&daemon, json!({"decision": "approve", "allow": "folder"}));
    let (verdict, shown) = tokio::join!(daemon.evaluate(shell("echo a > ~/notes/a")), answer);
    assert_eq!(fate(&verdict), "ALLOW approved");
    let scopes: Vec<_> =
        shown["rule_offers"].as_array().unwrap().iter().map(|it| &it["scope"]).collect();
    assert_eq!(scopes, ["exact", "exact", "folder", "folder"]);

    let like = shell("date > ~/notes/b");
    daemon.until_allowed(like.clone()).await;
    assert!(!daemon.would_allow(shell("date > ~/other/b")).await);
    assert!(
        !daemon.would_allow(with(like.clone(), json!({"cwd": daemon.home().join("second")}))).await
    );

    let records = daemon.records().await;
    let added = &records.iter().find(|record| record["kind"] == "approval").unwrap()["added_rule"];
    assert_eq!(added["lines"], shown["rule_offers"][2]["lines"]);
    assert!(daemon.run(&["allow", "--list"]).await.ok().stdout.contains(text(&added["lines"])));
    daemon.run(&["allow", "--remove", text(&added["id"])]).await.ok();
    assert!(!daemon.would_allow(like).await);
}

#[tokio::test]
async fn only_a_rule_maker_adds_a_rule_and_only_one_on_offer() {
    let people = "people: {ana: {groups: [leads]}}\napproval: {rule_makers: [leads]}";
    let daemon = Site::on_sqlite().config(people).start().await;
    let id = daemon.file(shell("frobnicate a")).await;
    let approve_as = async |name: &str, options: &[&str]| {
        let made = daemon.run(&["token", "create", "--role", "approver", "--name", name]).await;
        let mut command = daemon.command(&[&["approvals", "approve", &id], options].concat());
        command.env("SHIELD_TOKEN", made.ok().stdout.trim());
        Ran::of(command, "").await
    };
    approve_as("bo", &["--allow", "program"]).await.fails_with("`approval.rule_makers`");
    approve_as("ana", &["--allow", "host"]).await.fails_with("offers only these rules: exact");
    daemon.write(daemon.path("state/allowed.json"), "[{");
    approve_as("ana", &["--allow", "program"]).await.fails_with("nothing was approved");
    std::fs::remove_file(daemon.path("state/allowed.json")).unwrap();
    assert_eq!(daemon.approval(&id).await["status"], "pending");

    let done = approve_as("ana", &["--allow", "program", "--everywhere"]).await.ok().stdout;
    assert!(done.contains("by ana (terminal), who added the rule"), "{done}");
    daemon
        .until_allowed(with(shell("frobnicate b"), json!({"cwd": daemon.home().join("second")})))
        .await;
}

#[tokio::test]
async fn no_rule_goes_round_terms_or_a_limit_or_holds_a_secret_or_follows_a_denial() {
    let daemon = Site::on_sqlite().policy(TERMS).start().await;
    let allow = json!({"decision": "approve", "allow": "exact"});
    let limited = json!({"action_type": "limited", "payload": {"amount": 9}});
    let secret = shell(&format!("frobnicate ghp_{}", "aB3dE6gH9jK2mN5pQ8sT1vW4yZ7cF0iL3oR6"));
    for request in [tool("named"), tool("two"), tool("once"), tool("other"), limited, secret] {
        let id = daemon.file(with(request.clone(), json!({"user": "bo"}))).await;
        assert_eq!(daemon.rules_on_offer(&id).await, [""; 0], "{request}");
        assert_eq!(daemon.post(&format!("/v1/approvals/{id}"), allow.clone()).await.0, 400);
        daemon.run(&["allow", &id, "--yes"]).await.fails_with("help: ");
    }
    let id = daemon.file(tool("plain")).await;
    let path = format!("/v1/approvals/{id}");
    for more in [json!({"decision": "deny"}), json!({"scope": "always"})] {
        assert_eq!(daemon.post(&path, with(allow.clone(), more)).await.0, 400);
    }
    daemon.settle(&id, json!({"decision": "deny"})).await;
    assert_eq!(daemon.post(&path, allow).await.0, 409);
    assert!(daemon.has_no_rule().await);
}

#[tokio::test]
async fn a_rule_lapses_once_the_rule_that_it_lifts_gets_terms() {
    let daemon = Site::on_sqlite().policy(TERMS).start().await;
    let id = daemon.file(tool("plain")).await;
    daemon.run(&["allow", &id, "--yes"]).await.ok();
    assert!(daemon.would_allow(tool("plain")).await);
    let stricter = TERMS.replace("[plain],", "[plain], quorum: 2,");
    let daemon = daemon.kill().await.policy(&stricter).start().await;
    assert!(!daemon.would_allow(tool("plain")).await);
}

#[tokio::test]
async fn the_console_shows_a_rule_maker_the_lines_and_adds_them() {
    let daemon = Site::on_sqlite().start().await;
    daemon.file(shell("curl -d '<b>1</b>' https://a.example/")).await;
    let browser = Browser::logged_in(&daemon).await;
    browser.until("document.querySelector('.rules')?.hidden === false").await;
    browser.value("document.querySelector('.rules summary').click()").await;
    let shown = browser.until_text("Allow this host everywhere").await;
    assert!(shown.contains("hosts: [\"a.example") && shown.contains("workspaces: "), "{shown}");
    browser.until_count(".rules b", 0).await;
    browser.click("Allow this host in this project").await;
    browser.until("/Added the rule/.test(document.getElementById('toasts').innerText)").await;
    daemon.until_allowed(shell("curl -d 2 https://a.example/b")).await;
    assert!(!daemon.would_allow(shell("curl -d 2 https://b.example/")).await);
    assert_eq!(browser.errors().await, json!([]));
}
