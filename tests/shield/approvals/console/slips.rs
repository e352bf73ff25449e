//! A click or a key reaches only what the approver saw, and no call hangs unnoticed.

use std::time::Duration;

use serde_json::json;

use super::super::{approve, browser::Browser, risky, site};
use crate::support::{Daemon, gist, tool, with};

const NOTE: &str = "document.querySelector('.choices input').value";
const OPEN_ACTION: &str = "document.querySelector('.desk .action').innerText";
/// Longer than the console holds back a click or a key.
const REACTION: Duration = Duration::from_millis(1600);

/// Files requests 1 to `count`, and returns their ids.
async fn queue(daemon: &Daemon, count: u32) -> Vec<String> {
    let mut ids = Vec::new();
    for number in 1..=count {
        ids.push(daemon.file(with(risky(number), json!({"session": "s"}))).await);
    }
    ids
}

/// Opens the request with this number, and starts a note in it.
async fn start_note(browser: &Browser, number: u32) {
    browser.click(&format!("tier3 number: {number}")).await;
    browser.press("//fieldset[not(@disabled)]//input", "please ").await;
}

/// Types on in the note, and then outside it. Neither may reach another request.
async fn finish_note(browser: &Browser, number: u32) {
    browser.type_slowly("say no as always\u{e00c}", 60).await;
    browser.type_slowly("ysan", 800).await;
    assert_eq!(browser.value(NOTE).await, "please say no as always");
    assert_eq!(browser.value(OPEN_ACTION).await, format!("number: {number}"));
}

#[tokio::test]
async fn a_request_that_ends_under_a_note_keeps_its_card_and_its_keys() {
    let daemon = site().start().await;
    let ids = queue(&daemon, 15).await;
    let browser = Browser::logged_in(&daemon).await;

    start_note(&browser, 2).await;
    daemon.run(&["approvals", "deny", &ids[1]]).await.ok();
    browser.until_text("Already answered: denied by admin (terminal).").await;
    finish_note(&browser, 2).await;

    start_note(&browser, 3).await;
    daemon.sql(&format!("UPDATE approvals SET expires_at = 1 WHERE id = '{}'", ids[2]));
    browser.until_text("No longer waiting: nobody answered in time").await;
    finish_note(&browser, 3).await;

    start_note(&browser, 4).await;
    let address = format!("http: '{}'", daemon.url.trim_start_matches("http://"));
    let site = daemon.kill().await.config(&address);
    browser.until_text("Shield cannot be reached, so this request cannot be answered").await;
    site.sql(&format!("UPDATE approvals SET status = 'withdrawn' WHERE id = '{}'", ids[3]));
    let daemon = site.start().await;
    browser.until_text("No longer waiting: it was withdrawn").await;
    finish_note(&browser, 4).await;

    // A sentence that misses the note is no string of answers either.
    browser.click("Next request").await;
    browser.until("!document.querySelector('fieldset').disabled").await;
    browser.type_slowly("please say no as always", 100).await;
    assert_eq!(daemon.waiting().await.len(), 12);
    assert_eq!(daemon.get("/v1/grants").await.1["grants"], json!([]));

    tokio::time::sleep(REACTION).await;
    browser.type_slowly("y", 0).await;
    daemon.until_status(&ids[4], "approved").await;
}

#[tokio::test]
async fn a_click_on_a_request_that_was_just_answered_elsewhere_says_so() {
    let daemon = site().start().await;
    let ids = queue(&daemon, 2).await;
    let browser = Browser::logged_in(&daemon).await;
    browser.aim_at("Approve once").await;
    daemon.run(&["approvals", "approve", &ids[0]]).await.ok();
    tokio::time::sleep(Duration::from_millis(700)).await;
    browser.click_in_place(&[0]).await;
    browser
        .until("document.getElementById('toasts').innerText.startsWith('Already answered')")
        .await;
    assert_eq!(daemon.approval(&ids[1]).await["status"], "pending");
}

#[tokio::test]
async fn a_double_click_lifts_one_pause_and_revokes_one_grant() {
    let daemon = site().start().await;
    for id in queue(&daemon, 3).await {
        daemon.settle(&id, with(approve(), json!({"scope": "always"}))).await;
    }
    for agent in ["a", "b", "c"] {
        daemon.post("/v1/pauses", json!({"agent": agent})).await;
    }
    let count = async |list: &str| {
        daemon.get(&format!("/v1/{list}")).await.1[list].as_array().unwrap().len()
    };
    let browser = Browser::logged_in(&daemon).await;
    browser.click("Grants").await;
    browser.until_text("The agent c is paused").await;
    for (label, done, list) in [("Revoke", "Ended", "grants"), ("Resume", "Lifted", "pauses")] {
        tokio::time::sleep(REACTION).await;
        browser.aim_at(label).await;
        // A quick second click, and a third that the browser counts as a new one.
        browser.click_in_place(&[150, 600, 0]).await;
        browser.until_text(done).await;
        assert_eq!(count(list).await, 2, "{list}");
    }

    // A click in the very moment that a button has moved. Only the page itself can time that.
    let shift_and_click = "(document.querySelector('.bar').style.height = '300px',
        document.querySelector('main .aimed:enabled').dispatchEvent(new MouseEvent('click', {detail: 1})))";
    browser.value(shift_and_click).await;
    browser.until_text("The page moved as you clicked").await;
    assert_eq!(count("grants").await, 2);
}

#[tokio::test]
async fn pause_all_works_from_the_seventh_tab_and_says_when_shield_is_frozen() {
    let daemon = site().start().await;
    queue(&daemon, 1).await;
    let browser = Browser::logged_in(&daemon).await;
    for _ in 0..6 {
        browser.new_tab(&daemon.url).await;
        browser.until_text("number: 1").await;
    }
    browser.click("Pause all").await;
    browser.until_text("Every agent is paused.").await;
    assert_eq!(gist(&daemon.evaluate(tool("tier0")).await), "BLOCK - paused");

    daemon.signal("STOP");
    browser.click("Pause all").await;
    browser.until_text("The pause is not confirmed. Shield did not answer").await;
    assert!(!browser.until_text("Shield is not answering").await.contains("Listening"));
    daemon.signal("CONT");
    browser.until_text("Listening").await;
}

#[tokio::test]
async fn the_next_request_opens_at_its_top() {
    let daemon = site().start().await;
    for name in ["first", "second"] {
        let payload = json!({"script": format!("{name}\n{}", "a line\n".repeat(200))});
        daemon.file(json!({"action_type": "tier3", "payload": payload})).await;
    }
    let browser = Browser::logged_in(&daemon).await;
    browser.until_text("asks for approval").await;
    browser.value("scrollTo(0, document.body.scrollHeight)").await;
    browser.click("Deny").await;
    browser.until(&format!("{OPEN_ACTION}.includes('second')")).await;
    let top = browser.value("document.querySelector('.action').getBoundingClientRect().top").await;
    assert!((0.0..600.0).contains(&top.as_f64().unwrap()), "{top}");
}

#[tokio::test]
async fn a_tab_takes_the_name_of_a_login_that_another_tab_made() {
    let daemon = site().start().await;
    let browser = Browser::logged_in(&daemon).await;
    let token =
        daemon.run(&["token", "create", "--role", "approver", "--name", "ana"]).await.ok().stdout;
    let link = daemon.request(reqwest::Method::POST, "/v1/console/links").bearer_auth(token.trim());
    let path = Daemon::answer(link).await.1["path"].take();
    browser.value(&format!("void open({path})")).await;
    browser.until_text("ana, in the organisation").await;
}
