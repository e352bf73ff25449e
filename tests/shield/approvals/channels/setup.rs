//! Mistakes in a channel's config, and `shield doctor`.

use super::{chats, connected, telegram, webhook::Receiver};
use crate::approvals::site;

#[tokio::test]
async fn a_channel_that_cannot_work_stops_the_start() {
    let url = telegram::start().await.url();
    let bot = |keys: &str| format!("{{telegram: {{base_url: '{url}', chat_id: 1, {keys}}}}}");
    let good = bot("token_env: BOT, users: [1]");
    let mistakes = [
        (bot("token_env: NO_BOT, users: [1]"), "NO_BOT, which is not set"),
        (bot("token_env: BOT, users: []"), "nobody may answer"),
        (bot("token_env: BOT, users: ['@ana']"), "`@ana` is not a number"),
        (bot("token_env: BOT, user: [1]"), "unknown key `user`"),
        (good.clone(), "would take each other's answers"),
    ];
    for (channels, words) in mistakes {
        let config =
            format!("{{approval: {{channels: {good}}}, orgs: {{acme: {{channels: {channels}}}}}}}");
        site().config(&config).env("BOT", telegram::TOKEN).run(&["serve"]).await.fails_with(words);
    }
}

#[tokio::test]
async fn doctor_checks_each_channel_and_takes_no_connection() {
    let (chats, (_, url)) = (chats().await, Receiver::start().await);
    let hook = format!("webhook: {{url: '{url}', secret_env: HOOK, users: [ana]}}");
    let site = connected(site(), &chats, &hook).env("SLACK_APP", "xapp-revoked");
    let report = site.run(&["doctor"]).await.stdout;
    let line = |name: &str| {
        report.lines().find(|line| line.split_whitespace().nth(1) == Some(name)).unwrap_or_default()
    };
    for name in ["telegram", "discord", "signal", "webhook"] {
        assert!(line(name).starts_with("ok"), "{report}");
    }
    assert!(line("slack").starts_with("FAIL") && report.contains("invalid_auth"), "{report}");
    assert!(chats.iter().all(|chat| chat.room().connections == 0));
}
