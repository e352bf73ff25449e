//! Rules with memory, through the daemon: conditions, `after`, limits, quorums and origin.

mod limits;
mod origin;
mod quorum;

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Daemon, Site, gist, with};

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/policies/examples");

fn refund(customer: &str, amount: impl Into<Value>) -> Value {
    json!({"action_type": "refund", "payload": {"customer": customer, "amount": amount.into()}})
}

impl Daemon {
    /// The gist of an action's verdict. One that needs a human is filed.
    async fn gist_of(&self, request: Value) -> String {
        gist(&self.evaluate(with(json!({"approval": "later"}), request)).await)
    }

    /// Files a request for approval, and returns its route.
    async fn route_of(&self, request: Value) -> String {
        let verdict = self.evaluate(with(request, json!({"approval": "later"}))).await;
        assert_eq!(verdict["awaiting_human"], true, "{verdict}");
        format!("/v1/approvals/{}", verdict["approval_id"].as_str().unwrap())
    }

    async fn post_as(&self, token: &str, route: &str, body: Value) -> (u16, Value) {
        Self::answer(self.request(Method::POST, route).bearer_auth(token).json(&body)).await
    }
}

#[tokio::test]
async fn the_support_example_is_sound_and_passes_its_tests() {
    let (site, policy) = (Site::new(), format!("{EXAMPLES}/support.yaml"));
    site.run(&["policy", "check", "--deny-warnings", &policy]).await.ok();
    let cases = format!("{EXAMPLES}/support-cases.yaml");
    let ran = site.run(&["policy", "test", "--policy", &policy, &cases]).await;
    assert_eq!(ran.stdout, "18 cases passed, 0 failed.\n", "{}", ran.stderr);
}

#[tokio::test]
async fn a_look_up_outlives_a_restart_and_facts_reach_the_rules_and_a_replay() {
    let daemon = Site::new().policy(&format!("extends: {EXAMPLES}/support.yaml")).start().await;
    let payload = json!({"customer": "c1", "order": "A1", "amount": 300});
    let request = json!({"action_type": "refund", "payload": payload, "session": "s", "facts": {"customer": "c1"}});
    assert_eq!(daemon.gist_of(request.clone()).await, "BLOCK 0 look-first");
    daemon
        .evaluate(
            json!({"action_type": "lookup_order", "payload": {"order": "A1"}, "session": "s"}),
        )
        .await;
    let daemon = daemon.kill().await.start().await;
    for (more, wanted) in [
        (json!({"session": "other"}), "BLOCK 0 look-first"),
        (json!({"facts": {"customer": "c2"}}), "BLOCK 0 own-customer"),
        (json!({"facts": null}), "BLOCK 0 own-customer"),
        (json!({"facts": [1]}), "BLOCK - bad-payload"),
        (json!({}), "ALLOW 1 tool:refund"),
        (json!({}), "BLOCK 3 daily-refunds"),
    ] {
        assert_eq!(daemon.gist_of(with(request.clone(), more)).await, wanted);
    }
    let policy = std::fs::read_to_string(format!("{EXAMPLES}/support.yaml")).unwrap();
    for (text, wanted) in
        [(policy.clone(), "0 of 7"), (policy.replace("max: 500", "max: 600"), "1 of 7")]
    {
        daemon.write("home/project/new.yaml", &text);
        let replayed = daemon.run(&["policy", "replay", "new.yaml"]).await.ok().stdout;
        assert!(replayed.contains(wanted), "{replayed}");
    }
}

#[tokio::test]
async fn an_approval_is_found_from_another_folder_unless_the_call_may_name_a_file() {
    let daemon = Site::new().start().await;
    let elsewhere = json!({"cwd": "/srv/worker"});
    let file = json!({"action_type": "archive", "payload": {"what": "notes.txt"}});
    for (asked, again, wanted) in [
        (refund("c1", 150), with(refund("c1", 150.0), elsewhere.clone()), "ALLOW"),
        (refund("c2", 150), refund("c2", 150.5), "BLOCK"),
        (refund("c3", 150), with(refund("c3", 150), json!({"facts": {"ticket": 2}})), "BLOCK"),
        (file.clone(), with(file, elsewhere), "BLOCK"),
    ] {
        let (status, approval) =
            daemon.post(&daemon.route_of(asked).await, json!({"decision": "approve"})).await;
        assert!(
            status == 200 && approval["effects"][0].as_str().unwrap().starts_with("call "),
            "{approval}"
        );
        assert!(daemon.gist_of(again.clone()).await.starts_with(wanted), "{again}");
    }
}

#[tokio::test]
async fn a_refusal_names_an_operators_command_only_if_asked_to() {
    let daemon = Site::new().start().await;
    for (approval, operator_help) in
        [("wait", false), ("later", false), ("wait", true), ("later", true)]
    {
        let request =
            with(refund("c1", 1), json!({"approval": approval, "operator_help": operator_help}));
        let reason = daemon.evaluate(request).await["reason"].to_string();
        assert_eq!(
            reason.contains("`shield ") || reason.contains("allow:"),
            operator_help,
            "{reason}"
        );
    }
}
