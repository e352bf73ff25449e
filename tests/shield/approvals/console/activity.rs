//! The dashboard, Activity and a session's timeline: at their routes, and in the browser.

use futures_util::future::join_all;
use serde_json::{Value, json};
use tokio::join;

use super::super::{Watcher, approve, browser::Browser, later, risky, site, text};
use crate::support::{Daemon, Ran, judge::Judge, shell, tool, with};

fn by(agent: &str, request: Value) -> Value {
    with(request, json!({"agent": agent, "user": "ada", "session": format!("{agent}-1")}))
}

/// The verdicts that a query selects, read three at a time.
async fn rows(daemon: &Daemon, query: &str) -> Vec<Value> {
    let (mut rows, mut cursor) = (Vec::new(), String::new());
    loop {
        let (status, page) =
            daemon.get(&format!("/v1/activity?limit=3&cursor={cursor}&{query}")).await;
        assert_eq!(status, 200, "{page}");
        rows.extend(page["verdicts"].as_array().unwrap().clone());
        match page["next_cursor"].as_str() {
            Some(next) => cursor = next.into(),
            None => return rows,
        }
    }
}

fn total(dashboard: &Value, part: &str) -> usize {
    let bars = dashboard["series"].as_array().unwrap();
    bars.iter().map(|bar| bar[part].as_u64().unwrap() as usize).sum()
}

#[tokio::test]
async fn each_figure_counts_its_rows_and_an_approved_action_is_asked_not_blocked() {
    let judge = Judge::deciding("ALLOW", 0.9).await;
    let daemon = site().config(&judge.config("")).start().await;
    for (agent, kind) in [("a", "tier0"), ("a", "tier2"), ("a", "denied"), ("b", "denied")] {
        daemon.evaluate(by(agent, tool(kind))).await;
    }
    daemon.evaluate(by("a", with(tool("denied"), json!({"dry_run": true})))).await;
    daemon.evaluate(by("b", risky(0))).await;
    // Filed, approved, and taken by a retry: one question, and one allowed action.
    daemon.settle(&daemon.file(by("a", risky(1))).await, approve()).await;
    daemon.evaluate(later(by("a", risky(1)))).await;
    let mut watcher = Watcher::start(&daemon).await;
    for (number, decision) in [(2, "approve"), (3, "deny")] {
        let answer = watcher.answer(&daemon, json!({"decision": decision}));
        join!(daemon.evaluate(by("a", risky(number))), answer);
    }

    let parts =
        [("allow", "allowed"), ("asked", "asked"), ("block", "blocked"), ("dry_run", "dry_run")];
    for (names, wanted) in [
        ("", [3, 2, 4, 1]),
        ("agent=a", [3, 2, 2, 1]),
        ("session=b-1&user=ada", [0, 0, 2, 0]),
        ("tool=tier3&rule=three", [1, 2, 2, 0]),
        ("user=nobody", [0; 4]),
    ] {
        let dashboard = daemon.get(&format!("/v1/dashboard?{names}")).await.1;
        assert_eq!(parts.map(|(part, _)| total(&dashboard, part)), wanted, "{names}");
        assert_eq!(rows(&daemon, names).await.len(), wanted.iter().sum::<usize>(), "{names}");
        for ((_, decision), wanted) in parts.into_iter().zip(wanted) {
            let found = rows(&daemon, &format!("{names}&decision={decision}")).await;
            assert_eq!(found.len(), wanted, "{names} {decision}");
        }
        for (tier, count) in dashboard["by_tier"].as_object().unwrap() {
            assert_eq!(rows(&daemon, &format!("{names}&tier={tier}")).await.len(), *count);
        }
        let judged = rows(&daemon, &format!("{names}&judged=true")).await;
        assert_eq!(judged.len(), dashboard["judge"]["consulted"], "{names}");
    }

    let dashboard = daemon.get("/v1/dashboard?agent=a").await.1;
    assert_eq!(dashboard["most_asked"], json!([{"rule": "three", "count": 3}]));
    assert_eq!(rows(&daemon, "agent=a&asked=true").await.len(), 3);
    let blocking = json!([{"rule": "no", "count": 1}, {"rule": "three", "count": 1}]);
    assert_eq!((&dashboard["top_rules"], &dashboard["sessions"]["active"]), (&blocking, &json!(1)));
    assert_eq!(dashboard["judge"]["after_allow"], json!({"approved": 2, "denied": 1}));
    let overruled = rows(&daemon, "judge=ALLOW&answer=deny").await;
    assert_eq!(
        overruled.iter().map(|row| text(&row["action"])).collect::<Vec<_>>(),
        [r#"{"number":3}"#]
    );

    let stranger = daemon
        .run(&["token", "create", "--role", "operator", "--org", "other", "--name", "eve"])
        .await
        .ok();
    let as_stranger = async |path: &str| {
        let request = daemon.request(reqwest::Method::GET, path);
        Daemon::answer(request.bearer_auth(stranger.stdout.trim())).await
    };
    assert_eq!(as_stranger("/v1/activity?decision=blocked").await.1["verdicts"], json!([]));
    assert_eq!(as_stranger(&format!("/v1/activity/{}", text(&overruled[0]["id"]))).await.0, 404);
    for query in ["decision=BLOCKED!", "tier=4", "agnet=a", "since=yesterday"] {
        assert_eq!(daemon.get(&format!("/v1/activity?{query}")).await.0, 400, "{query}");
    }
}

#[tokio::test]
async fn a_dashboard_figure_leads_to_a_blocked_action_and_its_remedy() {
    let daemon = site().start().await;
    let blocked = daemon.evaluate(by("ops & co", shell("git push --force origin main"))).await;
    daemon.evaluate(by("other", tool("denied"))).await;
    for _ in 0..60 {
        daemon.evaluate(by("ops & co", tool("tier0"))).await;
    }
    let browser = Browser::logged_in(&daemon).await;
    browser.click("Dashboard").await;
    browser.until_text("2 in all").await;
    browser.press("//input[@name='agent']", "ops & co").await;
    browser.until_text("1 in all").await;
    browser.click("1Blocked").await;
    browser.until_count(".activity-view .rows > details", 1).await;
    let address = browser.value("location.hash").await;
    assert!(text(&address).starts_with("#/activity?agent=ops+%26+co&since="), "{address}");

    browser.click("blocked").await;
    let shown = browser.until_text("Add these lines to the policy").await;
    for words in ["run git push --force", "no-approver", text(&blocked["evaluation_id"])] {
        assert!(shown.replace('\n', " ").contains(words), "{words} in {shown}");
    }
    let remedy = browser.texts(".remedy").await;
    daemon.write("policy.yaml", &format!("extends: default\n{}\n", text(&remedy[0])));
    let is_allowed = async || {
        let push = with(shell("git push --force origin main"), json!({"dry_run": true}));
        (daemon.evaluate(push).await["would"] == "ALLOW").then_some(())
    };
    crate::support::eventually("the remedy to work", is_allowed).await;

    // A new verdict does not push down the row that is being read.
    daemon.evaluate(by("ops & co", shell("cat ~/.ssh/id_ed25519"))).await;
    browser.click("Show 1 new").await;
    browser.until_count(".rows > details", 2).await;

    browser.click("ops & co-1").await;
    browser.until_count(".timeline-view .rows > details", 50).await;
    browser.click("Show earlier").await;
    browser.until_count(".timeline-view .rows > details", 62).await;
    let steps = browser.texts(".rows .gist").await;
    assert_eq!([&steps[0], &steps[61]], ["git push --force origin main", "cat ~/.ssh/id_ed25519"]);
    browser.narrow_to(360).await;
    assert_eq!(browser.value("document.documentElement.scrollWidth <= innerWidth").await, true);
    assert_eq!(browser.errors().await, json!([]));
}

#[tokio::test]
async fn views_keep_up_with_changes_and_recover_after_an_outage() {
    let daemon = site().start().await;
    let (first, second) = (daemon.file(risky(1)).await, daemon.file(risky(2)).await);
    let browser = Browser::logged_in(&daemon).await;
    browser.click("Grants").await;
    browser.until_text("No grant is in force").await;
    daemon.settle(&second, with(approve(), json!({"scope": "always", "widen": true}))).await;
    browser.until_text("Covers any payload of this type").await;
    browser.click("History").await;
    browser.until_count(".rows > details", 1).await;
    daemon.settle(&first, json!({"decision": "deny"})).await;
    browser.until_count(".rows > details", 2).await;
    let in_order =
        "[...document.querySelectorAll('summary time')].map((it) => Date.parse(it.dateTime))";
    let times = browser.value(in_order).await;
    assert!(times[0].as_u64() >= times[1].as_u64(), "{times}");

    let address = format!("http: '{}'", daemon.url.trim_start_matches("http://"));
    let site = daemon.kill().await.config(&address);
    browser.click("Activity").await;
    browser.until_text("This view cannot be shown").await;
    let daemon = site.start().await;
    browser.until_count(".activity-view .rows > details", 2).await;
    daemon.evaluate(tool("tier0")).await;
    browser.until_count(".activity-view .rows > details", 3).await;
}

#[tokio::test]
async fn an_auditor_reads_activity_and_can_change_nothing() {
    let daemon = site().start().await;
    daemon.evaluate(by("a", tool("denied"))).await;
    let token = daemon.run(&["token", "create", "--role", "auditor", "--name", "cy"]).await.ok();
    let mut console = daemon.command(&["console"]);
    console.env("SHIELD_TOKEN", token.stdout.trim());
    let browser = Browser::start().await;
    browser.go(Ran::of(console, "").await.ok().stdout.trim()).await;
    browser.click("blocked").await;
    assert!(!browser.until_text("Never.").await.contains("Pause"));
    assert_eq!(browser.texts("#tabs a").await, json!(["Dashboard", "Activity", "Sessions"]));
    assert_eq!(browser.errors().await, json!([]));
}

#[tokio::test]
async fn retries_are_one_question_and_their_rows_name_a_later_denial() {
    let daemon = site().start().await;
    let id = daemon.file(risky(1)).await;
    for _ in 0..4 {
        daemon.file(risky(1)).await;
    }
    daemon.settle(&id, json!({"decision": "deny"})).await;
    let dashboard = daemon.get("/v1/dashboard").await.1;
    assert_eq!(dashboard["most_asked"], json!([{"rule": "three", "count": 1}]));
    assert_eq!(rows(&daemon, "asked=true").await.len(), 1);
    let asked = rows(&daemon, "decision=asked").await;
    assert_eq!(asked.iter().map(|row| text(&row["human"])).collect::<Vec<_>>(), ["denied"; 5]);
}

#[tokio::test]
async fn a_verdict_that_waited_appears_live_behind_many_later_ones() {
    let daemon = site().start().await;
    let browser = Browser::logged_in(&daemon).await;
    browser.click("Activity").await;
    browser.until_text("No verdict matches").await;
    let others = async {
        daemon.until_held_by(1).await;
        join_all((0..90).map(|_| daemon.evaluate(tool("tier0")))).await;
        browser.until("document.querySelectorAll('.rows > details').length >= 50").await;
        let request = daemon.waiting().await.remove(0);
        daemon.settle(text(&request["id"]), json!({"decision": "deny"})).await;
    };
    join!(daemon.evaluate(risky(1)), others);
    browser.until_text("denied").await;
}
