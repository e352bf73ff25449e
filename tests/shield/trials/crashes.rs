//! `kill -9` at random moments loses no verdict that a client received.

use std::{collections::HashSet, time::Duration};

use rand::{RngExt, SeedableRng, rngs::StdRng};
use serde_json::json;

use super::{Load, guarded_place, sized};
use crate::support::{Site, eventually, shell, with};

#[tokio::test]
async fn every_verdict_received_is_in_the_audit() {
    let (mut site, load, mut random) = (Site::new(), Load::default(), StdRng::seed_from_u64(9));
    let kills = sized(4, 200);
    for _ in 0..kills {
        let daemon = site.start().await;
        let (url, place, before) = (daemon.url.clone(), guarded_place(&daemon), load.count());
        let request = |client, number| {
            let request = with(
                shell(&format!("echo {number} > note{}.txt", number % 50)),
                json!({"session": format!("s{client}")}),
            );
            ("/v1/evaluate", with(request, place.clone()))
        };
        let crash = async {
            eventually("load", async || (load.count() > before).then_some(())).await;
            tokio::time::sleep(Duration::from_micros(random.random_range(0..150_000))).await;
            daemon.kill().await
        };
        let urls = [url.as_str()];
        site = tokio::join!(load.run(&urls, 16, request), crash).1;
    }

    let stored = site.sql("SELECT id FROM audit");
    let stored: HashSet<_> = stored.lines().collect();
    let lost = load
        .received
        .take()
        .into_iter()
        .map(|verdict| stored.contains(verdict.id.as_str()))
        .collect::<Vec<_>>();
    let (received, lost) = (lost.len(), lost.iter().filter(|found| !**found).count());
    println!(
        "{kills} kills: {received} verdicts received, {lost} of them lost, {} recorded",
        stored.len()
    );
    assert_eq!(lost, 0);
    site.run(&["audit", "verify"]).await.ok();
}
