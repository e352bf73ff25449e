//! A session's timeline, with what each step left behind.

use std::fs;

use serde_json::json;

use super::super::{browser::Browser, site};
use crate::support::{shell, with};

#[tokio::test]
async fn a_step_shows_the_files_that_it_changed_and_what_the_sandbox_refused() {
    let daemon = site().start().await;
    let old = daemon.write("home/project/old.txt", "old\n");
    let browser = Browser::logged_in(&daemon).await;
    let step = with(shell("npm run tidy"), json!({"session": "s", "safeguards": ["undo"]}));
    let id = daemon.evaluate(step).await["evaluation_id"].take();
    browser.click("Sessions").await;
    browser.click("active").await;
    browser.until_text("npm run tidy").await;

    // The test stands in for the command, and for the sandbox and the adapter around it.
    fs::remove_file(old).unwrap();
    daemon.write("home/project/new.txt", "new\n");
    let payload = json!({"method": "CONNECT", "url": "https://stranger.example:443/"});
    let connection =
        json!({"action_type": "contained_connection", "payload": payload, "session": "s"});
    daemon.file(connection).await;
    let report = json!({"session": "s", "evaluation_id": id, "status": "ok"});
    assert_eq!(daemon.post("/v1/report", report).await.0, 200);
    browser.until_count(".changes li", 2).await;
    assert_eq!(browser.texts(".changes li").await, json!(["deletedold.txt", "creatednew.txt"]));
    browser.until_text("from the sandbox: connect to stranger.example:443").await;
    assert_eq!(browser.errors().await, json!([]));
}
