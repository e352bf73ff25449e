//! What an approver is shown of a request.

use serde_json::json;

use super::super::{browser::Browser, fate, risky, site, text};
use crate::support::{Daemon, Ran, judge::Judge, shell, tool, with};

async fn token(daemon: &Daemon, name: &str) -> String {
    let made = daemon.run(&["token", "create", "--role", "approver", "--name", name]).await;
    made.ok().stdout.trim().into()
}

/// A login link that stands for a token.
pub(super) async fn link(daemon: &Daemon, name: &str) -> String {
    let mut console = daemon.command(&["console"]);
    console.env("SHIELD_TOKEN", token(daemon, name).await);
    Ran::of(console, "").await.ok().stdout.trim().into()
}

#[tokio::test]
async fn the_reason_comes_first_with_its_line_marked_and_the_judges_part_beneath() {
    let judge = Judge::deciding("ESCALATE", 0.8).await;
    let daemon = site().config(&judge.config("")).start().await;
    let steps: String = (1..=12).map(|step| format!("touch step{step}.txt\n")).collect();
    let script = shell(&format!(
        "{steps}# git push --force origin main\ngit push --force origin main\necho done"
    ));
    for _ in 0..3 {
        daemon.file(script.clone()).await;
    }
    let browser = Browser::logged_in(&daemon).await;
    let shown = browser.until_text("3 identical calls").await;
    assert!(text(&browser.texts(".desk h3").await[0]).starts_with("Why you are asked"));
    assert!(
        shown.contains("This would run git push --force origin main. This overwrites"),
        "{shown}"
    );
    assert!(!shown.contains('`') && !shown.contains("new branch instead"), "{shown}");
    assert_eq!(browser.texts(".action mark").await, json!(["git push --force origin main"]));
    assert!(shown.contains("more effects") && !shown.contains("/step7.txt"), "{shown}");
    assert!(
        shown.contains("ESCALATE, 80% sure") && shown.contains("The script says so."),
        "{shown}"
    );

    // The queue changes around the entry that has the focus.
    let other = daemon.file(risky(1)).await;
    browser.until_count(".entry", 2).await;
    browser.value("(window.entry = document.querySelector('.entry')).focus()").await;
    daemon.settle(&other, json!({"decision": "deny"})).await;
    browser.until_count(".entry", 1).await;
    assert_eq!(browser.value("document.activeElement === entry").await, true);

    browser.press("//fieldset//input", "only on this branch").await;
    browser.click("Always").await;
    browser
        .until("/Approved.*touch step1/s.test(document.getElementById('toasts').innerText)")
        .await;
    let verdict = daemon.evaluate(script).await;
    assert_eq!(fate(&verdict), "ALLOW granted");
    assert!(text(&verdict["reason"]).ends_with("Their note: only on this branch"), "{verdict}");
    browser.click("Dashboard").await;
    browser.until_text("It passed up, and a human approved\n1").await;
    assert_eq!(browser.errors().await, json!([]));
}

#[tokio::test]
async fn emoji_pass_and_right_to_left_words_read_from_the_right_while_overrides_show() {
    let daemon = site().start().await;
    let emoji = "❤\u{fe0f} 👨\u{200d}👩\u{200d}👧 1\u{fe0f}\u{20e3} 👍🏽";
    let words = format!(
        "{emoji} mv שלום עולם /tmp/a می\u{200c}خواهم a\u{202e}b c\u{200d}d ❤\u{fe0f}\u{fe0f}"
    );
    daemon.file(with(tool("tier3"), json!({"payload": {"text": words}}))).await;
    let browser = Browser::logged_in(&daemon).await;
    browser.until_text(emoji).await;
    assert_eq!(browser.texts(".action mark.hidden").await, json!(["U+202E", "U+200D", "U+FE0F"]));
    assert_eq!(browser.texts(".action bdi").await, json!(["שלום עולם", "می\u{200c}خواهم"]));
    let left_of = |letter: usize| {
        format!(
            "((range, text) => (range.setStart(text, {letter}), range.setEnd(text, {letter} + 1), range.getBoundingClientRect().left))
             (new Range(), document.querySelector('.action bdi').firstChild)"
        )
    };
    assert_eq!(browser.value(&format!("{} > {}", left_of(0), left_of(8))).await, true);
}

#[tokio::test]
async fn someone_whom_the_rule_does_not_name_is_told_before_pressing() {
    let policy = "
extends: default
verify: [{name: theirs, action_types: [payroll], tier_override: 3, approvers: [bo]}]";
    let daemon = site().policy(policy).start().await;
    daemon.file(tool("payroll")).await;
    let browser = Browser::following(&link(&daemon, "ana").await).await;
    browser.until_text("You cannot answer this: the rule lets only these answer: bo").await;
}

#[tokio::test]
async fn a_vote_in_a_quorum_is_counted_and_shown() {
    let policy = "
extends: default
verify:
  - {name: two, action_types: [refund], tier_override: 3, approvers: [ana, bo], quorum: 2}
  - {name: theirs, action_types: [payroll], tier_override: 3, approvers: [bo]}";
    let daemon = site().policy(policy).start().await;
    let refund = daemon.file(tool("refund")).await;
    daemon.file(tool("payroll")).await;
    let browser = Browser::following(&link(&daemon, "ana").await).await;
    browser.until_text("0 of 2 approvals").await;
    browser.click("Approve once").await;
    browser.until_text("Your approval is counted, and more are needed").await;
    browser.until_text("You cannot answer this").await;

    browser.click("refund").await;
    browser.until_text("1 of 2 approvals: ana").await;
    let mut second = daemon.command(&["approvals", "approve", &refund]);
    second.env("SHIELD_TOKEN", token(&daemon, "bo").await);
    Ran::of(second, "").await.ok();
    assert!(browser.until_text("Already answered").await.contains("2 of 2 approvals: ana, bo"));
}
