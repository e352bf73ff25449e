//! What a chat is shown, who may answer it, and what becomes of the messages.

use futures_util::future::join_all;
use serde_json::json;

use super::{
    ANA, EVE, ON_CALL,
    chat::{Mood, matches},
    chats, connected, signal,
    webhook::{self, Receiver},
};
use crate::{
    approvals::{approve, fate, later, risky, site, text},
    support::{LADDER, Site, eventually, shell, tool, with},
};

#[tokio::test]
async fn listed_users_answer_once_and_every_message_says_so() {
    let (chats, (_, url)) = (chats().await, Receiver::start().await);
    let [telegram, slack, discord, signal] = &chats;
    let policy = format!(
        "{LADDER}  - {{name: brief, action_types: [hasty], tier_override: 3, timeout_seconds: 8}}
  - {{name: theirs, action_types: [guarded], tier_override: 3, approvers: ['slack:S1']}}"
    );
    let hook = format!("webhook: {{url: '{url}', secret_env: HOOK, users: [ana]}}");
    let daemon = connected(site().policy(&policy), &chats, &hook).start().await;

    for (chat, number) in chats.iter().zip(0..) {
        let request = with(risky(number), json!({"session": format!("s{number}")}));
        let id = daemon.file(request.clone()).await;
        let asking = chat.asking(&id).await;
        let offers = daemon.approval(&id).await["offers"].as_array().unwrap().clone();
        for (index, offer) in offers.iter().enumerate() {
            assert!(asking.text.contains(text(&offer["covers"])), "{asking:?}");
            let button = (text(&offer["label"]).into(), format!("{id}:{index}"));
            assert!(chat.kind == "signal" || asking.buttons.contains(&button), "{asking:?}");
        }
        assert!(!asking.text.contains("by a rule"), "{asking:?}");
        let told = chat.press(EVE, &asking, &format!("{id}:0"), None).await;
        assert!(told.contains("is not among those who may answer"), "{told}");
        let told = chat.press(ANA, &asking, &format!("{id}:8"), None).await;
        assert!(told.contains("offers no such answer"), "{told}");
        join_all(chats.iter().map(|chat| chat.asking(&id))).await;
        chat.press(ANA, &asking, &format!("{id}:1"), None).await;
        let outcome = format!("approved for the session by ana ({})", chat.kind);
        for edited in join_all(chats.iter().map(|chat| chat.until_edited(&id, &outcome))).await {
            assert!(edited.text.contains(&format!("number: {number}")), "{edited:?}");
        }
        assert_eq!(fate(&daemon.evaluate(request).await), "ALLOW granted");
        let told = chat.press(ANA, &asking, &format!("{id}:deny"), None).await;
        assert!(told.contains("already settled"), "{told}");

        let id = daemon.file(risky(10 + number)).await;
        chat.press(ANA, &chat.asking(&id).await, &format!("{id}:deny"), Some("Use staging.")).await;
        assert!(chat.until_edited(&id, "denied by ana").await.text.contains("Note: Use staging."));
        let verdict = daemon.evaluate(later(risky(10 + number))).await;
        assert!(text(&verdict["reason"]).contains("Use staging."), "{verdict}");
    }

    let (id, other) = (daemon.file(tool("guarded")).await, daemon.file(risky(20)).await);
    let told = telegram.press(ANA, &telegram.asking(&id).await, &format!("{other}:0"), None).await;
    assert!(told.contains("did not ask by this message"), "{told}");
    let told =
        discord.press(ANA, &discord.asking(&id).await, &format!("note {id}:deny"), None).await;
    assert_eq!(told, format!("a form for {id}:deny"));
    let told = slack.press(ANA, &slack.asking(&id).await, &format!("{id}:0"), None).await;
    assert!(told.contains("only these answer: slack:S1"), "{told}");
    slack.press(ON_CALL, &slack.asking(&id).await, &format!("{id}:0"), None).await;
    slack.until_edited(&id, "approved once by slack:U3").await;

    let asking = signal.asking(&other).await;
    let no_answers = [
        signal::thumbs_up("+2", asking.id, false),
        signal::thumbs_up(signal::ACCOUNT, asking.id, true),
        signal::reply(asking.id, "approve nothing yet"),
    ];
    signal.room().events.extend(no_answers.map(|message| signal::from(ANA, message)));
    signal.press(ANA, &asking, &format!("{other}:deny"), None).await;
    signal.until_edited(&other, "denied by ana").await;

    let id = daemon.file(risky(21)).await;
    let asking = join_all(chats.iter().map(|chat| chat.asking(&id))).await;
    let (data, route) = (format!("{id}:0"), format!("/v1/approvals/{id}"));
    let signed = json!({"id": id, "user": "ana", "decision": "deny"});
    tokio::join!(
        join_all(chats.iter().zip(&asking).map(|(chat, on)| chat.press(ANA, on, &data, None))),
        webhook::answer(&daemon, "default", &signed),
        daemon.post(&route, approve()),
    );
    let is_answer =
        |record: &&serde_json::Value| record["approval_id"] == id && record["approver"].is_string();
    assert_eq!(daemon.records().await.iter().filter(is_answer).count(), 1);
    let winner = daemon.approval(&id).await;
    join_all(chats.iter().map(|chat| chat.until_edited(&id, text(&winner["status"])))).await;

    // Under load a request can expire before a chat has shown it.
    let hasty = async || {
        let verdict = daemon.evaluate(tool("hasty")).await;
        let id = verdict["approval_id"].as_str()?.to_owned();
        chats.iter().all(|chat| !chat.about(&id).is_empty()).then_some(id)
    };
    let id = eventually("a time-out", hasty).await;
    join_all(chats.iter().map(|chat| chat.until_edited(&id, "expired with no answer"))).await;
}

#[tokio::test]
async fn what_is_shown_is_what_will_run() {
    let chats = chats().await;
    let daemon = connected(site(), &chats, "").start().await;
    let saying = |words: &str| with(risky(0), json!({"payload": {"text": words}}));

    let markup =
        "<b>*a*</b> @everyone <!channel> <@&89> @ana ``` &lt; \u{1b}[2K \u{202e}\nRule: none";
    let secret = format!("ghp_{}", "a1B2c3D4e5F6".repeat(3));
    let claim = json!({"context": format!("{markup} {secret}")});
    let id = daemon.file(with(saying(markup), claim)).await;
    for (chat, ping) in chats.iter().zip(["@oncall", "<!subteam^S1>", "<@&88>", "0:1:+9"]) {
        let prompt = chat.prompt(&id).await;
        assert_eq!(prompt.iter().flat_map(|part| &part.pings).collect::<Vec<_>>(), [ping]);
        let shown = &prompt[0].text;
        let fence = if chat.kind == "discord" { r"\u{60}\u{60}\u{60}" } else { "```" };
        let entity = if chat.kind == "slack" { r"\u{26}lt;" } else { "&lt;" };
        let line = format!(
            r"<b>*a*</b> @everyone <!channel> <@&89> @ana {fence} {entity} \u{{1b}}[2K \u{{202e}}"
        );
        assert_eq!(shown.matches(&line).count(), 2, "{shown}");
        assert_eq!(matches("(?m)^Rule:", shown).len(), 1, "{shown}");
        assert!(!shown.contains(&secret), "{shown}");
    }

    // Lengths on both sides of where the answers need a message of their own, and several messages.
    for words in [100, 160, 260, 330, 900] {
        let long: String = (0..words).map(|n| format!("{n}é😀& ")).collect();
        let id = daemon.file(saying(&long)).await;
        for chat in &chats {
            let prompt = chat.prompt(&id).await;
            let lines = prompt.iter().flat_map(|part| part.text.lines());
            let action: String = lines.filter_map(|line| line.strip_prefix("│ ")).collect();
            assert!(action.replace('↩', "").contains(&long), "{prompt:#?}");
            assert!(prompt.iter().rev().skip(1).all(|part| part.buttons.is_empty()));
        }
        daemon.settle(&id, json!({"decision": "deny", "note": "😀".repeat(2000)})).await;
        join_all(chats.iter().map(|chat| chat.until_edited(&id, "denied"))).await;
    }

    for (chat, number) in chats.iter().zip(0..) {
        let id = daemon.file(saying(&format!("{number} {}", "word ".repeat(8000)))).await;
        let [brief] = &chat.prompt(&id).await[..] else { panic!("it came in parts") };
        assert!(brief.text.contains(&format!("https://shield.test/#/pending/{id}")));
        assert!(!brief.text.contains("word"), "{brief:?}");
        assert!(brief.buttons.iter().all(|(label, _)| label.starts_with("Deny")));
        let told = chat.press(ANA, brief, &format!("{id}:0"), None).await;
        assert!(told.contains("can only be denied"), "{told}");
        chat.press(ANA, brief, &format!("{id}:deny"), None).await;
        daemon.until_status(&id, "denied").await;
    }

    // A message that a service refuses holds up no later one.
    chats.iter().for_each(|chat| chat.room().mood = Mood::Averse("turnip"));
    let (refused, next) = (daemon.file(saying("turnip")).await, daemon.file(risky(1)).await);
    for chat in &chats {
        assert!(chat.asking(&refused).await.text.contains("can only be denied"));
        assert!(chat.asking(&next).await.text.contains("Approve once"));
    }
}

#[tokio::test]
async fn every_chat_shows_who_has_voted_and_one_person_has_one_vote() {
    let chats = chats().await;
    let [telegram, slack, ..] = &chats;
    let policy = format!("{LADDER}  - {{name: two, action_types: [guarded], quorum: 2}}");
    let daemon = connected(site().policy(&policy), &chats, "").start().await;
    let id = daemon.file(tool("guarded")).await;
    let asking = join_all(chats.iter().map(|chat| chat.asking(&id))).await;
    assert!(asking.iter().all(|shown| shown.text.contains("0 of 2 approvals")), "{asking:?}");

    let told = telegram.press(ANA, &asking[0], &format!("{id}:0"), None).await;
    assert!(told.contains("pending, with 1 of 2 approvals: ana"), "{told}");
    for chat in &chats {
        let says = |shown: &super::chat::Shown| shown.text.contains("Votes: 1 of 2 approvals: ana");
        eventually("the vote", async || chat.about(&id).iter().any(says).then_some(())).await;
    }
    let told = slack.press(ANA, &asking[1], &format!("{id}:0"), None).await;
    assert!(told.contains("you have approved it already"), "{told}");
    let told = slack.press(ON_CALL, &asking[1], &format!("{id}:0"), None).await;
    assert!(told.contains("approved once by ana and slack:U3"), "{told}");
    assert_eq!(fate(&daemon.evaluate(tool("guarded")).await), "ALLOW approved");
}

#[tokio::test]
async fn a_chat_with_a_rule_maker_is_offered_rules_which_only_they_may_add() {
    let chats = chats().await;
    let site = connected(Site::on_sqlite(), &chats, "").config("people: {admin: {tokens: [ana]}}");
    let daemon = site.start().await;
    for (chat, number) in chats.iter().zip(0..) {
        let id = daemon.file(shell(&format!("frobnicate{number}x a"))).await;
        let (shown, asking) = (chat.prompt(&id).await, chat.asking(&id).await);
        assert!(
            shown.iter().any(|part| part.text.contains(&format!("frobnicate{number}x **"))),
            "{shown:?}"
        );
        let approval = daemon.approval(&id).await;
        let index = approval["offers"].as_array().unwrap().len() + 2;
        assert!(
            asking.text.contains(&format!("{}. Allow this program in this project", index + 1))
        );
        if chat.kind == "slack" {
            let told = chat.press(ON_CALL, &asking, &format!("{id}:{index}"), None).await;
            assert!(told.contains("may add a rule"), "{told}");
        }
        let told = chat.press(ANA, &asking, &format!("{id}:{index}"), None).await;
        assert!(told.contains("who added the rule"), "{told}");
        daemon.until_allowed(shell(&format!("frobnicate{number}x b"))).await;
    }
}
