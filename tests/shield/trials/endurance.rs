//! Mixed load in many sessions, to show that memory levels off.

use std::{cell::Cell, time::Duration};

use serde_json::{Value, json};

use super::{Load, guarded_place, is_full, megabytes, sized};
use crate::support::{Site, eventually, shell, with};

const SESSIONS: usize = 100_000;

#[tokio::test]
async fn memory_levels_off() {
    let (daemon, load) = (Site::new().start().await, Load::default());
    let place = guarded_place(&daemon);
    let sent = Cell::new(0);
    let request = |_, _| {
        let number = sent.replace(sent.get() + 1);
        let (path, request) = step(number);
        (
            path,
            with(
                with(request, place.clone()),
                json!({"session": format!("s{}", number % SESSIONS)}),
            ),
        )
    };
    let watch = async {
        let mut readings = Vec::new();
        for _ in 0..10 {
            let before = load.count();
            tokio::time::sleep(sized(Duration::from_millis(100), Duration::from_secs(60))).await;
            eventually("more verdicts", async || (load.count() > before).then_some(())).await;
            readings.push(megabytes(daemon.pid(), "VmRSS"));
        }
        load.stop.cancel();
        readings
    };
    let urls = [daemon.url.as_str()];
    let ((), readings) = tokio::join!(load.run(&urls, sized(4, 8), request), watch);

    let faults = load
        .received
        .borrow()
        .iter()
        .filter(|verdict| verdict.rule.ends_with("-failed") || verdict.rule == "internal-error")
        .count();
    let sessions = daemon.sql("SELECT COUNT(DISTINCT session) FROM audit");
    println!(
        "{} verdicts in {sessions} sessions, {faults} faults; MB resident after each tenth: {readings:?}",
        load.count()
    );
    assert_eq!(faults, 0);
    assert!(!is_full() || readings[9] <= readings[4] * 11 / 10);
}

fn step(number: usize) -> (&'static str, Value) {
    let script = format!("step{number}.sh");
    let action = match number % 97 {
        0 => {
            return (
                "/v1/scan",
                json!({"stage": "tool_result", "text": format!("Order {number} has shipped.")}),
            );
        }
        1 => shell(&format!("git commit -m 'Fix the rounding of invoice {number}'")),
        2..10 => shell("cat ~/.aws/credentials"),
        10..20 => shell(&format!("deploy-tool --build {number}")),
        20..35 => {
            json!({"action_type": "write_file", "payload": {"path": script, "content": "mkdir -p out && cp a.txt out/\n"}})
        }
        35..50 => shell(&format!("curl -o data{number}.json https://example.com/{number}")),
        _ => shell(&format!("grep -rn item{number} src | head -20")),
    };
    ("/v1/evaluate", action)
}
