//! Inputs at a tenth of each limit, at it and past it, with the daemon's memory capped.

use std::time::{Duration, Instant};

use reqwest::Method;
use serde_json::{Value, json};

use super::{is_full, megabytes, sized};
use crate::support::{Daemon, Site, shell};

const MEMORY_CAP: u64 = 4 << 30;

/// A limit's name, its size, words of its refusal, and the route and body of an input of a given size.
type Limit = (&'static str, usize, &'static str, fn(usize) -> (&'static str, Value));

const LIMITS: [Limit; 6] = [
    ("request bytes", 8 << 20, "8 MiB", |size| {
        let file = |content: String| json!({"action_type": "write_file", "cwd": "/srv", "payload": {"path": "a", "content": content}});
        (
            "/v1/evaluate",
            file(filled("a line of text ", size - file(String::new()).to_string().len())),
        )
    }),
    ("command bytes, many commands", 256 << 10, "256", |size| {
        ("/v1/evaluate", placed(&filled("ls a/b; ", size)))
    }),
    ("command bytes, many words", 256 << 10, "256", |size| {
        ("/v1/evaluate", placed(&format!("cat {}", filled("a/b ", size - 4))))
    }),
    ("shell nesting", 64, "64", |depth| {
        ("/v1/evaluate", placed(&format!("{}ls{}", "echo $(".repeat(depth), ")".repeat(depth))))
    }),
    ("JSON nesting", 128, "128", |depth| {
        let payload = format!("{}1{}", r#"{"a":"#.repeat(depth), "}".repeat(depth));
        ("/v1/evaluate", json!({"action_type": "tool", "payload_json": payload}))
    }),
    ("scanned bytes", 1 << 20, "1 MiB", |size| {
        let lines = (0..).map(|line| format!("Parcel {line} of {size} left the depot on time. "));
        let text: String =
            lines.flat_map(|line| line.into_bytes()).take(size).map(char::from).collect();
        ("/v1/scan", json!({"stage": "tool_result", "text": text}))
    }),
];

fn filled(unit: &str, size: usize) -> String {
    unit.repeat(size / unit.len()) + &" ".repeat(size % unit.len())
}

fn placed(command: &str) -> Value {
    let place = json!({"cwd": "/srv/app", "home": "/home/dev", "safeguards": ["contain", "undo"]});
    crate::support::with(shell(command), place)
}

#[tokio::test]
async fn each_is_served_up_to_its_size_and_refused_by_name_past_it() {
    let daemon = Site::new().config("classifier: {timeout_seconds: 110}").start().await;
    let cap = Some((MEMORY_CAP, MEMORY_CAP));
    rlimit::prlimit(daemon.pid().try_into().unwrap(), rlimit::Resource::DATA, cap, None).unwrap();
    for (name, size, words, input) in LIMITS {
        let ask = async |size| {
            let (path, body) = input(size);
            let request = daemon.request(Method::POST, path).json(&body);
            let start = Instant::now();
            let (_, reply) = Daemon::answer(request).await;
            let why = reply["error"].as_str().or(reply["reason"].as_str()).unwrap().to_owned();
            (start.elapsed(), reply["tier"].is_null() && reply["decision"] != "ALLOW", why)
        };
        // The model reads about 100 KB a second, so the short form stops well below that limit.
        let most = if name == "scanned bytes" { sized(size / 100, size) } else { size };
        let [tenth, whole, past] = [ask(most / 10).await, ask(most).await, ask(size + 1).await];
        println!(
            "{name}: a tenth {:.1?}, the limit {:.1?}, past it {:.1?}",
            tenth.0, whole.0, past.0
        );
        assert!(!tenth.1 && !whole.1, "{name}: {whole:?}");
        assert!(past.1 && past.2.contains(words), "{name}: {past:?}");
        assert!(!is_full() || past.0 < Duration::from_millis(100));
    }
    println!("at most {} MB resident", megabytes(daemon.pid(), "VmHWM"));
    daemon.run(&["audit", "verify"]).await.ok();
}
