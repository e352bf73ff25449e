//! PostgreSQL and Redis each stopped, frozen and restarted under load on three replicas.

use std::{
    collections::HashSet,
    time::{Duration, Instant},
};

use reqwest::Method;
use serde_json::json;

use super::{Load, Received, is_full, sized};
use crate::{
    replicas::Cluster,
    support::{Daemon, eventually, servers::Server, tool, with},
};

const RATE_LIMIT: usize = 150;

#[tokio::test]
async fn nothing_is_allowed_unrecorded_or_over_the_limit_and_all_recover() {
    let Cluster { replicas, mut postgres, mut redis } =
        Cluster::start(3, |site| site.config(&format!("rate_limit: {RATE_LIMIT}"))).await;
    let (load, urls) =
        (Load::default(), replicas.iter().map(|replica| replica.url.as_str()).collect::<Vec<_>>());
    let request =
        |client, _| ("/v1/evaluate", with(tool("tier0"), json!({"session": format!("s{client}")})));
    let trouble = async {
        for (name, server) in [("PostgreSQL", &mut postgres), ("Redis", &mut redis)] {
            for frozen in [false, true] {
                let (slowest, recovery) = outage(server, frozen, &replicas, &load).await;
                let how = if frozen { "frozen" } else { "stopped" };
                println!(
                    "{name} {how}: slowest BLOCK {slowest:.2?}, all three allowing again {recovery:.2?} after its return"
                );
                assert!(!is_full() || recovery < Duration::from_secs(5));
            }
        }
        load.stop.cancel();
    };
    tokio::join!(load.run(&urls, sized(3, 24), request), trouble);

    let received = load.received.take();
    let allowed: Vec<_> = received.iter().filter(|verdict| verdict.allowed).collect();
    let stored = replicas[0].sql("SELECT id FROM audit WHERE decision = 'ALLOW'");
    let stored: HashSet<_> = stored.lines().collect();
    let unrecorded = allowed.iter().filter(|verdict| !stored.contains(verdict.id.as_str())).count();
    let peak = allowed.iter().map(|first| within_a_second(&allowed, first.asked)).max().unwrap();
    println!(
        "{} verdicts, {} allowed, {unrecorded} of those unrecorded; at most {peak} a second of {RATE_LIMIT}",
        received.len(),
        allowed.len()
    );
    assert!(unrecorded == 0 && peak <= RATE_LIMIT);
    replicas[0].run(&["audit", "verify"]).await.ok();
}

/// Takes the server away and brings it back. Returns the slowest verdict meanwhile, and the time to recover.
async fn outage(
    server: &mut Server,
    frozen: bool,
    replicas: &[Daemon],
    load: &Load,
) -> (Duration, Duration) {
    tokio::time::sleep(sized(Duration::from_millis(200), Duration::from_secs(5))).await;
    if frozen {
        server.signal("STOP")
    } else {
        server.stop()
    }
    let gone = Instant::now();
    for replica in replicas {
        assert_eq!(Daemon::answer(replica.request(Method::GET, "/readyz")).await.0, 503);
        assert_eq!(replica.evaluate(tool("tier0")).await["decision"], "BLOCK");
    }
    tokio::time::sleep(sized(Duration::ZERO, Duration::from_secs(10))).await;
    let slowest = {
        let received = load.received.borrow();
        let meanwhile = || received.iter().filter(|verdict| verdict.asked > gone);
        assert!(meanwhile().all(|verdict| !verdict.allowed));
        received
            .iter()
            .filter(|verdict| verdict.answered > gone)
            .map(|verdict| verdict.answered - verdict.asked.max(gone))
            .max()
    };

    if frozen {
        server.signal("CONT")
    } else {
        server.resume()
    }
    let back = Instant::now();
    for replica in replicas {
        // The load keeps the rate limit full, and a refusal by it is a real verdict, recorded.
        let judged = async || {
            ["free", "rate"]
                .contains(&replica.evaluate(tool("tier0")).await["rule"].as_str()?)
                .then_some(())
        };
        eventually("recovery", judged).await;
    }
    let allowing = async || {
        load.received
            .borrow()
            .iter()
            .rev()
            .any(|verdict| verdict.rule == "free" && verdict.asked > back)
            .then_some(())
    };
    eventually("an ALLOW", allowing).await;
    (slowest.unwrap_or_default(), back.elapsed())
}

/// The verdicts that were both asked for and answered in the second from `start`.
fn within_a_second(allowed: &[&Received], start: Instant) -> usize {
    allowed
        .iter()
        .filter(|verdict| {
            verdict.asked >= start && verdict.answered < start + Duration::from_secs(1)
        })
        .count()
}
