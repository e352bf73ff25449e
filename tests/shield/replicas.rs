//! Replicas on PostgreSQL and Redis act as one.

use futures_util::future::join_all;
use serde_json::json;

use crate::support::{
    Daemon, LADDER, Site, gist,
    judge::Judge,
    servers::{Kind, Server},
    shell, tool, with,
};

pub struct Cluster {
    pub replicas: Vec<Daemon>,
    pub postgres: Server,
    pub redis: Server,
}

impl Cluster {
    /// Starts them all at once, on an empty database.
    pub async fn start(count: usize, set_up: impl Fn(Site) -> Site) -> Self {
        let [postgres, redis] = [Kind::Postgres, Kind::Redis].map(Server::start);
        let (store, counters) = (postgres.url(), redis.url());
        let site = || {
            Site::replica(&store, &counters)
                .env("SHIELD_AUDIT_KEY", &"5e".repeat(32))
                .policy(LADDER)
        };
        Self {
            replicas: join_all((0..count).map(|_| set_up(site()).start())).await,
            postgres,
            redis,
        }
    }

    /// The replicas in turn, for ever.
    pub fn in_turn(&self) -> impl Iterator<Item = &Daemon> {
        self.replicas.iter().cycle()
    }
}

#[tokio::test]
async fn they_share_a_budget_memory_and_request_ids() {
    let judge = Judge::deciding("ALLOW", 1.0).await;
    let cluster =
        Cluster::start(3, |site| site.config(&judge.config("")).config("daily_budget: 10")).await;
    let verdicts =
        join_all(cluster.in_turn().take(30).map(|replica| replica.evaluate(tool("tier2")))).await;
    assert_eq!(verdicts.iter().filter(|verdict| verdict["decision"] == "ALLOW").count(), 10);

    let [one, other, _] = &cluster.replicas[..] else { unreachable!() };
    let place = json!({"session": "s", "cwd": "/srv/app", "home": "/home/dev"});
    let run = with(shell("sh tidy.sh"), place.clone());
    assert_eq!(other.evaluate(run.clone()).await["decision"], "ALLOW");
    let write = json!({"action_type": "write_file", "payload": {"path": "tidy.sh", "content": "rm -rf ~\n"}});
    assert_eq!(one.evaluate(with(write, place.clone())).await["decision"], "ALLOW");
    assert_eq!(other.evaluate(run).await["decision"], "BLOCK");

    let retried = with(with(tool("tier0"), place), json!({"request_id": "r"}));
    assert_eq!(one.evaluate(retried.clone()).await, other.evaluate(retried).await);
}

#[tokio::test]
async fn each_writes_its_own_chain_and_a_missing_one_is_noticed() {
    let cluster = Cluster::start(3, |site| site).await;
    for verdict in
        join_all(cluster.in_turn().take(30).map(|replica| replica.evaluate(tool("tier0")))).await
    {
        assert_eq!(gist(&verdict), "ALLOW 0 free");
    }
    let any = &cluster.replicas[0];
    let verified = any.run(&["audit", "verify"]).await.ok();
    assert_eq!(verified.stdout, "The audit is intact. Records: 30, chains: 3, pruned: 0.\n");

    let chain = any.sql("SELECT MAX(chain) FROM audit");
    any.sql(&format!("DELETE FROM audit WHERE chain = '{chain}'; DELETE FROM audit_marks WHERE name LIKE '%{chain}'"));
    any.run(&["audit", "verify"]).await.fails_with(&chain);
}

/// A commit can land though its reply is lost, which leaves the writer behind its own chain. A twin does the same.
#[tokio::test]
async fn one_whose_chain_has_moved_on_without_it_catches_up() {
    let twin = |site: Site| {
        site.write("state/replica", "twin");
        site
    };
    let cluster = Cluster::start(2, twin).await;
    for replica in cluster.in_turn().take(4) {
        assert_eq!(gist(&replica.evaluate(tool("tier0")).await), "ALLOW 0 free");
    }
    let verified = cluster.replicas[0].run(&["audit", "verify"]).await.ok();
    assert_eq!(verified.stdout, "The audit is intact. Records: 4, chains: 1, pruned: 0.\n");
}

#[tokio::test]
async fn one_with_another_key_is_refused() {
    let postgres = Server::start(Kind::Postgres);
    let (store, counters) = (postgres.url(), "redis://127.0.0.1:1");
    let _first = Site::replica(&store, counters).start().await;
    Site::replica(&store, counters)
        .run(&["serve"])
        .await
        .fails_with("replicas must share SHIELD_AUDIT_KEY");
}
