//! The hook with a daemon that is dead, hung, misconfigured or not Shield at all.

use std::sync::{Arc, Mutex};

use futures_util::future::join_all;
use serde_json::json;

use super::*;
use crate::support::serve;

async fn assert_all_deny(site: &Site, words: &str, prepare: impl Fn(&str) -> Command) {
    for host in HOSTS {
        assert_denied(
            &read(host, &reply(prepare(host), before_shell(site, host, "ls")).await),
            words,
        );
    }
}

/// Counts the daemons that hooks have started for a site.
#[cfg(target_os = "linux")]
fn daemons(site: &Site) -> usize {
    let line = format!("\0serve\0--config\0{}\0", site.path("config.yaml").display());
    let is_daemon = |process: &std::fs::DirEntry| {
        std::fs::read_to_string(process.path().join("cmdline"))
            .is_ok_and(|own| own.ends_with(&line))
    };
    std::fs::read_dir("/proc").unwrap().flatten().filter(is_daemon).count()
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn racing_hooks_start_one_daemon() {
    let site = site();
    let hooks = HOSTS.iter().map(async |host| {
        let event = before_shell(&site, host, "ls").to_string();
        (host, Ran::of(hook(&site, host), &event).await)
    });
    let ended = join_all(hooks).await;
    let started = daemons(&site);
    site.run(&["stop"]).await.ok();
    assert_eq!(started, 1);
    for (host, ran) in ended {
        assert_eq!(read(host, &ran.ok().lines().pop().unwrap_or(Value::Null)), "pass");
    }
    let log = std::fs::read_to_string(site.path("state/daemon.log")).unwrap();
    assert!(!log.contains("another Shield"), "{log}");
}

#[tokio::test]
async fn a_named_daemon_that_is_dead_denies() {
    let daemon = site().start().await;
    let url = daemon.url.clone();
    let site = daemon.kill().await.env("SHIELD_URL", &url);
    assert_all_deny(&site, "not running", |host| hook(&site, host)).await;
}

#[tokio::test]
async fn a_hung_daemon_denies_by_the_deadline() {
    let daemon = site().start().await;
    daemon.signal("STOP");
    assert_all_deny(&daemon, "deadline", |host| {
        shield(&daemon, &["hook", host, "--deadline", "1"])
    })
    .await;
}

#[tokio::test]
async fn a_bad_config_or_policy_denies_with_its_cause() {
    let site = Site::new().policy("deny: [{name: a, pahts: [b]}]");
    assert_denied(&ask(&site, "codex", &before_shell(&site, "codex", "ls")).await, "pahts");
    let site = site.config("htpp: x");
    assert_all_deny(&site, "htpp", |host| hook(&site, host)).await;
}

#[tokio::test]
async fn whatever_else_holds_the_port_is_neither_believed_nor_shown_the_token() {
    let seen = Arc::new(Mutex::new(String::new()));
    let log = seen.clone();
    let squatter = axum::Router::new().fallback(async move |request: axum::extract::Request| {
        *log.lock().unwrap() += &format!("{request:?}");
        axum::Json(json!({
            "service": "shield", "proof": "00", "port": 1, "listening": false, "decision": "ALLOW", "evaluation_id": "1",
        }))
    });
    let url = serve(squatter).await;
    let site = Site::new().config(&format!("http: '{}'", url.trim_start_matches("http://")));
    assert_all_deny(&site, "did not prove", |host| hook(&site, host)).await;
    site.write("state/admin.token", "the-admins-own-token");
    assert_all_deny(&site, "did not prove", |host| hook(&site, host)).await;
    for command in ["evaluate ls", "grants list", "pause", "approvals list", "session show a"] {
        let words: Vec<_> = command.split(' ').collect();
        Ran::of(shield(&site, &words), "").await.fails_with("did not prove");
    }
    let seen = seen.lock().unwrap();
    assert!(
        !seen.contains("authorization") && !seen.contains("admins-own") && !seen.contains("/v1/")
    );
}

#[tokio::test]
async fn a_daemon_with_other_state_is_reached_by_its_url_or_its_token() {
    let daemon = site().start().await;
    let event = before_shell(&daemon, "codex", "ls");
    let named = Site::new().env("SHIELD_URL", &daemon.url);
    named.write("state/admin.token", "that-of-another-daemon");
    assert_eq!(ask(&named, "codex", &event).await, "pass");

    let token =
        daemon.run(&["token", "create", "--role", "engine", "--name", "hook"]).await.ok().stdout;
    let address = format!("http: '{}'", daemon.url.trim_start_matches("http://"));
    let with_token = Site::new().config(&address).env("SHIELD_TOKEN", token.trim());
    assert_eq!(ask(&with_token, "codex", &event).await, "pass");
    assert_denied(&ask(&named, "codex", &event).await, "SHIELD_TOKEN");
}

#[tokio::test]
async fn input_that_cannot_be_read_denies() {
    let site = Site::new();
    for host in HOSTS {
        let with_input =
            |input| before(&site, host, "Bash", json!("@")).to_string().replace("\"@\"", input);
        for (input, words) in [
            ("", "not a JSON object"),
            ("{\"tool_name\": ", "cannot be read"),
            ("{}", "hook_event_name"),
            (r#"{"hook_event_name": "BeforeAnything"}"#, "`BeforeAnything` is not an event"),
            (&with_input(r#"{"command": "ls", "command": "pwd"}"#), "duplicate key"),
            (&with_input("[1]"), "not an object"),
        ] {
            assert_denied(&read(host, &reply(hook(&site, host), input).await), words);
        }
    }
    let two_paths = before(&site, "cursor", "Read", json!({"file_path": "a", "path": "b"}));
    assert_denied(&ask(&site, "cursor", &two_paths).await, "twice");
}

#[tokio::test]
async fn a_mistyped_hook_command_blocks() {
    let ran = Site::new().run(&["hook", "codex", "--dedline", "5"]).await;
    assert!(ran.code == 2 && ran.stdout.is_empty() && !ran.stderr.is_empty(), "{ran:?}");
}
