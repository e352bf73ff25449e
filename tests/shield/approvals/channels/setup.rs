//! Mistakes in a channel's config, and `shield doctor`.

use super::telegram;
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
