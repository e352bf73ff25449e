//! Tier 3 on replicas that share PostgreSQL.

use futures_util::future::join_all;
use serde_json::json;
use tokio::join;

use super::{Watcher, approve, fate, later};
use crate::{
    replicas::Cluster,
    support::{gist, tool, with},
};

/// The same action on every replica, though each has a folder of its own.
fn risky(number: u32) -> serde_json::Value {
    with(super::risky(number), json!({"cwd": "/srv/app", "home": "/home/dev"}))
}

#[tokio::test]
async fn they_act_as_one() {
    let cluster = Cluster::start(3, |site| site.config("approval: {timeout_seconds: 600}")).await;
    let [one, two, three] = &cluster.replicas[..] else { unreachable!() };

    let mut watcher = Watcher::start(two).await;
    one.until_listening(true).await;
    let (verdict, _) = join!(one.evaluate(risky(1)), watcher.answer(three, approve()));
    assert_eq!(fate(&verdict), "ALLOW approved");

    let retried = with(risky(2), json!({"request_id": "r"}));
    let approver = async {
        one.until_held_by(2).await;
        watcher.answer(two, approve()).await
    };
    let (first, second, _) =
        join!(one.evaluate(retried.clone()), three.evaluate(retried), approver);
    assert_eq!((fate(&first), &first), ("ALLOW approved".into(), &second));
    drop(watcher);
    one.until_listening(false).await;

    let route = format!("/v1/approvals/{}", one.file(risky(3)).await);
    let answers = join_all(cluster.in_turn().take(12).map(|it| it.post(&route, approve()))).await;
    let count = |wanted| answers.iter().filter(|(status, _)| *status == wanted).count();
    assert_eq!((count(200), count(409)), (1, 11));
    let retries = join_all(cluster.in_turn().take(12).map(|it| it.evaluate(later(risky(3))))).await;
    let count = |wanted| retries.iter().filter(|verdict| fate(verdict) == wanted).count();
    assert_eq!((count("ALLOW approved"), count("BLOCK filed")), (1, 11));

    one.run(&["pause"]).await.ok();
    assert_eq!(gist(&two.evaluate(tool("tier0")).await), "BLOCK - paused");
    three.run(&["resume"]).await.ok();
    assert_eq!(gist(&one.evaluate(tool("tier0")).await), "ALLOW 0 free");
    one.run(&["audit", "verify"]).await.ok();
}
