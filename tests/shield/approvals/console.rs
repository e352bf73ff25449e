//! The web console, in a real browser and at its routes.

mod activity;
mod queue;
mod replicas;
mod slips;
mod timeline;

use reqwest::{Method, header};
use serde_json::json;
use tokio::join;

use super::{approve, browser::Browser, fate, risky, site, text};
use crate::support::{Daemon, Ran, gist, tool, with};

const MARKUP: &str =
    "<img src=x onerror=document.title=1><script>document.title=2</script><b>bold</b>";

#[tokio::test]
async fn an_approver_sees_requests_arrive_as_text_and_answers_them() {
    let daemon = site().start().await;
    let browser = Browser::logged_in(&daemon).await;
    assert_eq!(browser.value("location.hash + document.cookie").await, "");

    let request = json!({
        "action_type": "tier3", "payload": {"html": MARKUP, "wide": "w".repeat(500)},
        "agent": "<i>bot</i>", "session": "s", "context": format!("{MARKUP} a\u{202e}b"),
    });
    let by_mouse = async {
        let shown = browser.until_text("<i>bot</i> asks for approval").await;
        assert!(shown.contains(&format!("html: \"{MARKUP}\"")), "{shown}");
        assert!(
            shown.contains(&format!("{MARKUP} aU+202Eb")) && shown.contains("own claim"),
            "{shown}"
        );
        assert_eq!(
            browser.value("document.querySelectorAll('main :is(img, script, b, i)').length").await,
            0
        );
        browser.narrow_to(360).await;
        assert_eq!(browser.value("document.documentElement.scrollWidth <= innerWidth").await, true);
        browser.click("Approve once").await;
    };
    assert_eq!(fate(&join!(daemon.evaluate(request), by_mouse).0), "ALLOW approved");

    browser.narrow_to(1280).await;
    let by_keyboard = async {
        browser.until_text("number: 2").await;
        browser.press("//body[.//fieldset[not(@disabled)]]", "msay no to this\u{e00c}n").await;
    };
    let (verdict, ()) = join!(daemon.evaluate(risky(2)), by_keyboard);
    assert!(text(&verdict["reason"]).ends_with("Their note: say no to this"), "{verdict}");

    let elsewhere = daemon.file(risky(3)).await;
    browser.until_text("number: 3").await;
    daemon.settle(&elsewhere, approve()).await;
    browser.click("Next request").await;
    browser.until_text("Nothing is waiting").await;

    browser.click("History").await;
    browser.until_text("admin (console), once").await;
    browser.click("denied").await;
    browser.until_text("say no to this").await;
    assert_eq!(browser.errors().await, json!([]));
}

#[tokio::test]
async fn it_revokes_grants_tries_actions_pauses_and_logs_out() {
    let daemon = site().start().await;
    let browser = Browser::logged_in(&daemon).await;
    daemon.file(with(risky(1), json!({"session": "s"}))).await;
    browser.until_text("This identical payload, for this agent in this workspace").await;
    browser.click("Always").await;
    browser.until_text("Nothing is waiting").await;
    assert_eq!(fate(&daemon.evaluate(risky(1)).await), "ALLOW granted");
    browser.click("Grants").await;
    browser.click("Revoke").await;
    browser.until_text("No grant is in force").await;

    browser.click("Try").await;
    browser.press("//textarea", "cat ~/.ssh/id_ed25519").await;
    browser.click("Try it").await;
    let shown = browser.until_text("It would be blocked").await;
    assert!(
        shown.contains("/home/dev/.ssh/id_ed25519") && !shown.contains("ask the user"),
        "{shown}"
    );
    browser.click("delete_directory").await;
    browser.press("//textarea", "}").await;
    browser.click("Try it").await;
    assert!(!browser.until_text("It was not judged").await.contains("would be blocked"));
    browser.click("read_file").await;
    browser.value(r#"document.querySelector('textarea').value = '{"pth": "a"}'"#).await;
    browser.click("Try it").await;
    let shown = browser.until_text("This looks mistyped").await;
    assert!(shown.contains("path is missing") && !shown.contains("would be"), "{shown}");
    browser.click("send_email").await;
    browser.click("Try it").await;
    assert!(
        browser.until_text("A human would be asked").await.contains("overrides: [\"ask-send\"]")
    );

    browser.click("Pause all").await;
    browser.until_text("Every agent is paused.").await;
    assert_eq!(gist(&daemon.evaluate(tool("tier0")).await), "BLOCK - paused");
    browser.click("Resume").await;
    let resumed =
        async || (daemon.evaluate(tool("tier0")).await["decision"] == "ALLOW").then_some(());
    crate::support::eventually("the pause to be lifted", resumed).await;
    assert_eq!(browser.errors().await, json!([]));

    browser.click("Log out").await;
    browser.until_text("shield console").await;
    daemon.until_listening(false).await;
}

#[tokio::test]
async fn a_link_works_once_and_a_session_needs_its_cookie_its_key_and_its_token() {
    let daemon = site().start().await;
    let token =
        daemon.run(&["token", "create", "--role", "approver", "--name", "ana"]).await.ok().stdout;
    let mut console = daemon.command(&["console"]);
    console.env("SHIELD_TOKEN", token.trim());
    let link = Ran::of(console, "").await.ok().stdout;
    let client = reqwest::Client::builder().no_proxy().tls_certs_only([]);
    let client = client.redirect(reqwest::redirect::Policy::none()).build().unwrap();
    let follow = async || client.get(link.trim()).send().await.unwrap().headers().clone();

    let headers = follow().await;
    let (cookie, attributes) =
        headers[header::SET_COOKIE].to_str().unwrap().split_once("; ").unwrap();
    assert!(attributes.contains("HttpOnly; SameSite=Strict"));
    assert!(
        headers[header::CONTENT_SECURITY_POLICY]
            .to_str()
            .unwrap()
            .starts_with("default-src 'none'")
    );
    let key = headers[header::LOCATION].to_str().unwrap().strip_prefix("/#/key/").unwrap();
    let again = follow().await;
    assert!(again[header::LOCATION] == "/#/expired" && !again.contains_key(header::SET_COOKIE));

    let route = format!("/v1/approvals/{}", daemon.file(risky(1)).await);
    let status = async |method, path: &str, cookie: &str, key: &str| {
        let request =
            daemon.request(method, path).header("cookie", cookie).header("x-csrf-token", key);
        Daemon::answer(request.json(&approve())).await.0
    };
    assert_eq!(status(Method::POST, &route, cookie, "").await, 401);
    assert_eq!(status(Method::GET, "/v1/approvals", cookie, "").await, 401);
    assert_eq!(status(Method::POST, &route, "", key).await, 401);
    assert_eq!(status(Method::GET, "/v1/audit", cookie, key).await, 403);
    assert_eq!(status(Method::POST, "/v1/console/links", cookie, key).await, 403);
    assert_eq!(status(Method::POST, &route, &format!("theme=dark; {cookie}"), key).await, 200);
    assert_eq!(daemon.get(&route).await.1["answer"]["approver"]["name"], "ana");

    daemon.run(&["token", "revoke", "ana"]).await.ok();
    assert_eq!(status(Method::GET, "/v1/approvals", cookie, key).await, 401);
}
