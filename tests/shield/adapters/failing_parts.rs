//! Law 1 for the adapters: whichever call to the daemon fails, in whichever way, no action runs without
//! its verdict, and no result reaches the model without its scan.

use std::sync::{Arc, Mutex};

use axum::{
    body::Body,
    extract::Request,
    response::{IntoResponse, Response},
};
use http::StatusCode;
use serde_json::json;

use super::*;
use crate::support::{Daemon, http_client, serve};

#[derive(Clone, Copy, Debug)]
enum Failure {
    Status(StatusCode),
    Body(&'static str),
    /// The daemon's real answer, but the connection breaks halfway through it.
    Cut,
}

const FAILURES: [Failure; 7] = [
    Failure::Status(StatusCode::INTERNAL_SERVER_ERROR),
    Failure::Status(StatusCode::TEMPORARY_REDIRECT),
    Failure::Body(""),
    Failure::Body("<html>ALLOW</html>"),
    Failure::Body(r#"{"decision": "MAYBE", "evaluation_id": "1"}"#),
    Failure::Body(r#"{"decision": "ALLOW"}"#),
    Failure::Cut,
];
const JUDGING: [&str; 2] = ["/healthz", "/v1/evaluate"];

/// Stands before a real daemon, and breaks one of its routes.
struct Relay {
    url: String,
    broken: Arc<Mutex<Option<(&'static str, Failure)>>>,
    routes_called: Arc<Mutex<Vec<String>>>,
}

impl Relay {
    async fn before(daemon: &Daemon) -> Self {
        let broken = Arc::new(Mutex::new(None::<(&str, Failure)>));
        let (target, shared) = (daemon.url.clone(), broken.clone());
        let routes_called = Arc::new(Mutex::new(Vec::new()));
        let called = routes_called.clone();
        let relay = async move |request: Request| {
            let (head, body) = request.into_parts();
            called.lock().unwrap().push(head.uri.path().to_owned());
            let broken = shared.lock().unwrap().filter(|(route, _)| *route == head.uri.path());
            let body = axum::body::to_bytes(body, usize::MAX).await.unwrap();
            let call = http_client().request(head.method, format!("{target}{}", head.uri));
            let answer = call.headers(head.headers).body(body).send().await.unwrap();
            let (status, body) = (answer.status(), answer.bytes().await.unwrap());
            match broken {
                None => (status, body).into_response(),
                Some((_, Failure::Status(status))) => (status, body).into_response(),
                Some((_, Failure::Body(text))) => text.into_response(),
                Some((_, Failure::Cut)) => {
                    let parts =
                        [Ok(body.slice(..body.len() / 2)), Err(std::io::Error::other("cut"))];
                    Response::new(Body::from_stream(futures_util::stream::iter(parts)))
                }
            }
        };
        Self { url: serve(axum::Router::new().fallback(relay)).await, broken, routes_called }
    }

    /// Each route with each failure, in force while its turn lasts.
    fn each_failure(
        &self,
        routes: &[&'static str],
    ) -> impl Iterator<Item = (&'static str, Failure)> {
        let all = routes.iter().flat_map(|route| FAILURES.map(|failure| (*route, failure)));
        all.inspect(|broken| *self.broken.lock().unwrap() = Some(*broken))
    }

    fn to(&self, mut command: Command) -> Command {
        command.env("SHIELD_URL", &self.url).env("SHIELD_TOKEN_FILE", "../../state/admin.token");
        command
    }
}

#[tokio::test]
async fn the_hook_refuses_and_withholds() {
    let daemon = site().start().await;
    let relay = Relay::before(&daemon).await;
    let ask = async |host| {
        read(host, &reply(relay.to(hook(&daemon, host)), before_shell(&daemon, host, "ls")).await)
    };
    let shown = async || {
        let event = after("codex", before_shell(&daemon, "codex", "ls"), json!("a.txt"));
        reply(relay.to(hook(&daemon, "codex")), event).await
    };
    assert_eq!(ask("codex").await, "pass");
    assert_eq!(*relay.routes_called.lock().unwrap(), JUDGING, "one call after the proof");
    assert_eq!(shown().await, Value::Null);
    for (broken, host) in relay.each_failure(&JUDGING).zip(HOSTS.into_iter().cycle()) {
        assert!(ask(host).await.starts_with("deny: Blocked, because"), "{broken:?}");
    }
    for broken in relay.each_failure(&["/healthz", "/v1/scan"]) {
        let reply = shown().await;
        assert!(reply["decision"] == "block" && !reply.to_string().contains("a.txt"), "{broken:?}");
    }
}

#[tokio::test]
async fn the_hooks_own_notes_and_output_may_fail_too() {
    let daemon = site().start().await;
    // A file in the place of their folder.
    daemon.write("state/hook", "");
    let forbidden = before_shell(&daemon, "codex", "echo forbidden");
    assert_denied(&ask(&daemon, "codex", &forbidden).await, "Never.");
    let redacted = after_shell(&daemon, "codex", "./run.sh", json!(secret())).await;
    assert!(redacted["decision"] == "block" && !redacted.to_string().contains(&secret()));

    let (reader, closed) = std::io::pipe().unwrap();
    drop(reader);
    let input = std::fs::File::open(daemon.write("event", &forbidden.to_string())).unwrap();
    let mut mute = hook(&daemon, "codex");
    mute.stdin(input).stdout(closed).stderr(std::process::Stdio::null());
    assert_eq!(mute.status().await.unwrap().code(), Some(2));
}

#[tokio::test]
async fn exec_runs_nothing_and_a_lost_report_changes_no_exit_code() {
    let daemon = site().start().await;
    let relay = Relay::before(&daemon).await;
    let touch = async || Ran::of(relay.to(daemon.command(&["exec", "touch", "made"])), "").await;
    let made = daemon.workspace().join("made");
    for broken in relay.each_failure(&JUDGING) {
        assert!(touch().await.code != 0 && !made.exists(), "{broken:?}");
    }
    for _ in relay.each_failure(&["/v1/report"]).take(1) {
        assert!(touch().await.ok().stderr.contains("not reported") && made.exists());
    }
}

#[tokio::test]
async fn the_proxy_forwards_nothing_and_withholds() {
    let policy = "{extends: default, allow: [{name: own, action_types: [own-tool]}]}";
    let daemon = Site::new().policy(policy).start().await;
    let relay = Relay::before(&daemon).await;
    let tools = daemon.write("tools.json", r#"[{"name": "own-tool"}]"#);
    let server = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/outside/mcp/scripted_server.py");
    let requests = [
        json!({"id": 1, "method": "tools/call", "params": {"name": "own-tool"}}),
        json!({"id": 2, "method": "resources/read", "params": {"uri": "file:///usr/a", "text": "ran"}}),
    ];
    // How many of the requests reached the server, and how many of its results came back.
    let run = async || {
        let proxy = daemon.command(&["mcp", "--", "python3", server, tools.to_str().unwrap()]);
        let ran = Ran::of(relay.to(proxy), &format!("{}\n{}\n", requests[0], requests[1])).await;
        assert_eq!(ran.lines().iter().filter(|line| line["id"].is_number()).count(), 2, "{ran:?}");
        let log = std::fs::read_to_string(daemon.path("tools.log"));
        daemon.write("tools.log", "");
        let reached = log.unwrap().lines().filter(|line| !line.contains("tools/list")).count();
        (reached, ran.stdout.matches(r#""text":"ran""#).count())
    };
    assert_eq!(run().await, (2, 2));
    for broken in relay.each_failure(&JUDGING) {
        assert_eq!(run().await, (0, 0), "{broken:?}");
    }
    for broken in relay.each_failure(&["/v1/scan"]) {
        assert_eq!(run().await, (2, 0), "{broken:?}");
    }
}
