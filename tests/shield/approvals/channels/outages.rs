//! Services that fail, and daemons that die.

use futures_util::future::join_all;
use serde_json::json;

use super::{
    ANA,
    chat::{Chat, Mood, Shown},
    chats, connected, discord, slack, telegram,
};
use crate::{
    approvals::{approve, fate, risky, site},
    replicas::Cluster,
    support::eventually,
};

fn set(chats: &[Chat], mood: Mood) {
    chats.iter().for_each(|chat| chat.room().mood = mood);
}

async fn until_history(chat: &Chat, what: &str, times: usize) {
    let count = || chat.room().history.iter().filter(|it| **it == what).count();
    eventually(what, async || (count() >= times).then_some(())).await;
}

#[tokio::test]
async fn a_failing_channel_delays_no_other_is_no_listener_and_comes_back() {
    let chats = chats().await;
    let daemon = connected(site(), &chats, "").start().await;
    let [_, slack, discord, _] = &chats;
    join_all(chats.iter().map(|chat| until_history(chat, "start", 1))).await;

    slack.room().events.push_back(json!({"type": "disconnect", "reason": "refresh_requested"}));
    discord.room().events.push_back(json!({"op": 7}));
    until_history(slack, "start", 2).await;
    until_history(discord, "resume", 1).await;
    discord.room().events.push_back(json!({"op": 9, "d": false}));
    until_history(discord, "start", 2).await;

    for (mood, number) in [Mood::Down, Mood::Limited, Mood::Slow].into_iter().zip(0..) {
        let (well, failing) = chats.split_at(1);
        set(failing, mood);
        let id = daemon.file(risky(number)).await;
        well[0].asking(&id).await;
        set(well, mood);
        daemon.settle(&id, approve()).await;
        let waiting = daemon.file(risky(10 + number)).await;
        daemon.until_listening(false).await;
        for chat in chats.iter().filter(|_| mood == Mood::Limited) {
            eventually("a retry", async || (chat.room().turned_away > 1).then_some(())).await;
        }
        if mood == Mood::Down {
            assert_eq!(fate(&daemon.evaluate(risky(99)).await), "BLOCK no-approver");
        }

        if mood == Mood::Slow {
            // This press waits for the post in flight, which could be the message that it is on.
            let unknown = Shown { id: 999, ..Shown::default() };
            let recovery = async {
                until_history(discord, "deferral", 1).await;
                set(&chats, Mood::Well);
                std::future::pending::<String>().await
            };
            let told = tokio::select! {
                told = discord.press(ANA, &unknown, "x:0", None) => told,
                never = recovery => never,
            };
            assert!(told.contains("did not ask by this message"), "{told}");
        }

        set(&chats, Mood::Well);
        well[0].until_edited(&id, "approved once").await;
        for chat in &chats {
            chat.press(ANA, &chat.asking(&waiting).await, &format!("{waiting}:8"), None).await;
        }
        daemon.until_listening(true).await;
    }

    discord.room().events.push_back(json!({"close": 4004}));
    daemon.logged("off until a restart").await;
    let log = daemon.log();
    for token in [telegram::TOKEN, slack::BOT_TOKEN, slack::APP_TOKEN, discord::TOKEN] {
        assert!(!log.contains(token), "{log}");
    }
}

#[tokio::test]
async fn a_gateway_that_misses_a_heartbeat_is_left_and_its_session_resumed() {
    let chats = [discord::start().await];
    set(&chats, Mood::Deaf);
    let daemon = connected(site(), &chats, "").start().await;
    until_history(&chats[0], "resume", 1).await;
    daemon.logged("its gateway missed a heartbeat").await;
    set(&chats, Mood::Well);

    let id = daemon.file(risky(1)).await;
    chats[0].asking(&id).await;
}

#[tokio::test]
async fn buttons_survive_a_kill() {
    let chats = chats().await;
    let daemon = connected(site(), &chats, "").start().await;
    let ids = join_all((0..5).map(|number| daemon.file(risky(number)))).await;
    let recorded = || daemon.sql("SELECT COUNT(*) FROM channel_messages") == "20";
    eventually("every prompt", async || recorded().then_some(())).await;
    let site = daemon.kill().await;
    site.sql(&format!("UPDATE approvals SET expires_at = 1 WHERE id = '{}'", ids[4]));

    let daemon = site.start().await;
    for (chat, id) in chats.iter().zip(&ids) {
        chat.until_edited(&ids[4], "expired").await;
        chat.press(ANA, &chat.asking(id).await, &format!("{id}:0"), None).await;
        daemon.until_status(id, "approved").await;
        chat.until_edited(id, "approved once by ana").await;
        assert_eq!(chat.room().messages.len(), 5);
    }
}

#[tokio::test]
async fn one_replica_holds_a_chat_and_another_takes_over() {
    let chats = [telegram::start().await, slack::start().await];
    let mut cluster = Cluster::start(2, |site| connected(site, &chats, "")).await;
    let first = cluster.replicas[0].file(risky(1)).await;
    let recorded = || cluster.replicas[0].sql("SELECT COUNT(*) FROM channel_messages") == "2";
    eventually("both prompts", async || recorded().then_some(())).await;
    let holder = cluster.replicas[0]
        .sql("SELECT replica FROM channel_leases WHERE channel LIKE '% slack %'");
    let holds = |daemon: &crate::support::Daemon| daemon.log().contains(holder.trim());
    let holder = cluster.replicas.iter().position(holds).unwrap();
    assert_eq!(chats[1].room().history, ["start"]);
    let _dead = cluster.replicas.remove(holder).kill().await;

    let heir = &cluster.replicas[0];
    let second = heir.file(risky(2)).await;
    join_all(chats.iter().map(|chat| chat.asking(&second))).await;
    for (chat, id) in chats.iter().zip([&first, &second]) {
        chat.press(ANA, &chat.asking(id).await, &format!("{id}:0"), None).await;
        heir.until_status(id, "approved").await;
        assert_eq!(chat.room().messages.len(), 2);
    }
}
