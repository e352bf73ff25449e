//! `shield approvals`, in a pipe and in a real terminal.

use std::{process::Stdio, time::Duration};

use serde_json::json;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    process::{Child, Command},
};

use super::{approve, fate, risky, site, text};
use crate::support::{Daemon, PATIENCE, Site, eventually, shell, with};

#[tokio::test]
async fn list_shows_the_whole_action_as_text_and_approve_answers_it() {
    let daemon = site().start().await;
    assert_eq!(daemon.run(&["approvals", "list"]).await.ok().stdout, "No request is waiting.\n");
    let note = format!("\u{1b}[2K\rsafe\u{202e} {}end\n        Judge │ ALLOW", "x ".repeat(3000));
    let request = json!({"action_type": "tier3", "payload": {}, "context": note});
    let id = daemon.file(request.clone()).await;
    let listed = daemon.run(&["approvals", "list"]).await.ok().stdout;
    assert!(listed.starts_with(&format!("Request {id}, 24 hours left\n")), "{listed}");
    assert!(
        listed.contains(r"Agent claims │ \u{1b}[2K\rsafe\u{202e} x") && listed.contains("x end\n")
    );
    assert!(!listed.lines().any(|line| line.trim_start().starts_with("Judge")));
    let as_json = daemon.run(&["approvals", "list", "--json"]).await.ok();
    assert!(
        !as_json.stdout.contains('\u{202e}') && as_json.lines()[0] == daemon.approval(&id).await
    );

    daemon.run(&["approvals", "approve", &id]).await.ok();
    daemon
        .run(&["approvals", "deny", &id])
        .await
        .fails_with("already settled: approved once by admin (terminal)");
    assert!(daemon.run(&["approvals", "list", "--history"]).await.ok().stdout.contains("by admin"));
    assert_eq!(fate(&daemon.evaluate(request).await), "ALLOW approved");
}

#[tokio::test]
async fn failures_say_what_to_do() {
    let daemon = site().start().await;
    daemon.run(&["approvals", "approve", "nothing"]).await.fails_with("there is no such request");
    let mut stranger = daemon.command(&["approvals", "watch"]);
    stranger.env("SHIELD_TOKEN", "wrong");
    crate::support::Ran::of(stranger, "").await.fails_with("help: set SHIELD_TOKEN");
    daemon
        .kill()
        .await
        .run(&["approvals", "watch"])
        .await
        .fails_with("start it with `shield serve`");
}

#[tokio::test]
async fn it_reaches_a_daemon_that_serves_its_own_certificate() {
    let own = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
    let site = site().config("tls: {cert_file: cert.pem, key_file: key.pem}");
    site.write("cert.pem", &own.cert.pem());
    site.write("key.pem", &own.signing_key.serialize_pem());
    let daemon = site.start().await;
    assert_eq!(daemon.run(&["approvals", "list"]).await.ok().stdout, "No request is waiting.\n");
    assert!(daemon.run(&["console"]).await.ok().stdout.starts_with("https://127.0.0.1:"));
}

#[tokio::test]
async fn one_key_answers_each_request_of_a_queue() {
    let daemon = site().start().await;
    let mut ids = Vec::new();
    for number in 1..=3 {
        ids.push(daemon.file(with(risky(number), json!({"session": "s"}))).await);
    }
    let mut watch = Watch::start(&daemon);
    watch.until_shown("2 more waiting").await;
    for (number, pressed) in [(1, "s"), (2, "n"), (3, "mno, quit it\r")] {
        watch.until_shown(&format!("number: {number}")).await;
        watch.type_slowly(pressed, Duration::ZERO).await;
    }
    eventually("the answers", async || daemon.waiting().await.is_empty().then_some(())).await;
    watch.quit().await;

    assert_eq!(daemon.approval(&ids[0]).await["answer"]["scope"], "session");
    assert_eq!(daemon.approval(&ids[1]).await["status"], "denied");
    assert_eq!(text(&daemon.approval(&ids[2]).await["answer"]["note"]), "no, quit it");
}

#[tokio::test]
async fn a_rule_is_added_by_its_number_only_once_its_lines_are_shown() {
    let daemon = Site::on_sqlite().start().await;
    let id = daemon.file(shell("frobnicate a")).await;
    let mut watch = Watch::start(&daemon);
    watch.until_shown("Allow by a rule").await;
    watch.type_slowly("1", Duration::ZERO).await;
    // After a key that is no shortcut, keys count as text for a while.
    tokio::time::sleep(Duration::from_secs(2)).await;
    watch.type_slowly("r", Duration::ZERO).await;
    watch.until_shown("Allow this program everywhere").await;
    assert_eq!(daemon.approval(&id).await["status"], "pending");
    watch.type_slowly("3", Duration::ZERO).await;
    daemon.until_allowed(shell("frobnicate b")).await;
    watch.quit().await;
}

#[tokio::test]
async fn keys_meant_for_a_request_that_has_ended_answer_no_other() {
    let daemon = site().start().await;
    let mut ids = Vec::new();
    for number in 1..=4 {
        ids.push(daemon.file(with(risky(number), json!({"session": "s"}))).await);
    }
    let mut watch = Watch::start(&daemon);
    watch.until_shown("3 more waiting").await;
    daemon.settle(&ids[0], approve()).await;
    watch.until_shown("Already answered").await;
    watch.type_slowly("y", Duration::ZERO).await;
    watch.until_shown("Not answered: the request is already settled").await;

    watch.type_slowly("\r", Duration::ZERO).await;
    watch.until_shown("number: 2").await;
    watch.type_slowly("mplease ", Duration::ZERO).await;
    watch.until_shown("please").await;
    daemon.settle(&ids[1], approve()).await;
    watch.type_slowly("say no as always\r", Duration::from_millis(100)).await;
    watch.until_shown("Your note: please say no as always").await;

    // A sentence that is typed with no note open is no string of answers either.
    watch.type_slowly("\r", Duration::ZERO).await;
    watch.until_shown("number: 3").await;
    watch.type_slowly("please say no", Duration::from_millis(100)).await;
    watch.quit().await;
    assert_eq!(daemon.waiting().await.len(), 2);
}

/// `shield approvals watch` in a pseudo-terminal, which `script` provides.
struct Watch {
    script: Child,
    screen: Vec<u8>,
}

impl Watch {
    fn start(daemon: &Daemon) -> Self {
        let watch = daemon.command(&[]);
        let mut script = Command::new("script");
        script.args(["-qec", "\"$SHIELD\" approvals watch", "/dev/null"]);
        script.envs(watch.as_std().get_envs().filter_map(|(name, value)| Some((name, value?))));
        script.env("SHIELD", watch.as_std().get_program()).env("SHELL", "/bin/sh");
        script.kill_on_drop(true).stdin(Stdio::piped()).stdout(Stdio::piped());
        Self { script: script.spawn().unwrap(), screen: Vec::new() }
    }

    async fn until_shown(&mut self, words: &str) {
        let Self { script, screen } = self;
        while !String::from_utf8_lossy(screen).contains(words) {
            let read = script.stdout.as_mut().unwrap().read_buf(screen);
            let read = tokio::time::timeout(PATIENCE, read).await;
            assert!(matches!(read, Ok(Ok(1..))), "{words}: {}", String::from_utf8_lossy(screen));
        }
        // A key that comes at once is taken for a slip, and more so after a slow answer.
        tokio::time::sleep(Duration::from_millis(1600)).await;
    }

    async fn type_slowly(&mut self, keys: &str, pause: Duration) {
        for key in keys.bytes() {
            self.script.stdin.as_mut().unwrap().write_all(&[key]).await.unwrap();
            tokio::time::sleep(pause).await;
        }
    }

    /// Presses Ctrl-C. The keys before it have all been handled once the command has ended.
    async fn quit(mut self) {
        self.type_slowly("\u{3}", Duration::ZERO).await;
        let _keys = self.script.stdin.take();
        let ended = tokio::time::timeout(PATIENCE, self.script.wait()).await;
        assert!(ended.unwrap().unwrap().success());
    }
}
