//! The chat channels, each against a scripted service on loopback that holds it to that service's rules.

mod chat;
mod discord;
mod outages;
mod prompts;
mod setup;
mod signal;
mod slack;
mod telegram;
mod webhook;

use chat::Chat;

use crate::support::Site;

/// Listed in every chat, as `ana`.
const ANA: u32 = 1;
/// Listed nowhere.
const EVE: u32 = 2;
/// In Slack's user group.
const ON_CALL: u32 = 3;

async fn chats() -> [Chat; 4] {
    [telegram::start().await, slack::start().await, discord::start().await, signal::start().await]
}

/// The site with these chats as its channels, and with `more` of them.
fn connected(site: Site, chats: &[Chat], more: &str) -> Site {
    let channels: String = chats.iter().map(channel).collect();
    let approval = "timeout_seconds: 600, console_url: 'https://shield.test/'";
    site.config(&format!("approval: {{{approval}, channels: {{{channels}{more}}}}}"))
        .config("log: {level: debug}")
        .env("TELEGRAM", telegram::TOKEN)
        .env("SLACK_BOT", slack::BOT_TOKEN)
        .env("SLACK_APP", slack::APP_TOKEN)
        .env("DISCORD", discord::TOKEN)
        .env("HOOK", &webhook::secret())
}

fn channel(chat: &Chat) -> String {
    let (path, ana, keys) = match chat.kind {
        "telegram" => {
            ("", "1", format!("token_env: TELEGRAM, chat_id: {}, mention: oncall", telegram::CHAT))
        }
        "slack" => {
            let tokens = "bot_token_env: SLACK_BOT, app_token_env: SLACK_APP";
            ("/api", "U1", format!("{tokens}, channel_id: C1, user_groups: [S1], mention: [S1]"))
        }
        "discord" => ("/api", "1", "token_env: DISCORD, channel_id: 77, mention: [88]".into()),
        _ => {
            let (account, group) = (signal::ACCOUNT, signal::GROUP);
            ("", "+1", format!("account: '{account}', group_id: '{group}', mention: ['+9']"))
        }
    };
    let (kind, url) = (chat.kind, chat.url());
    format!("{kind}: {{base_url: '{url}{path}', users: [{{id: '{ana}', name: ana}}], {keys}}}, ")
}
