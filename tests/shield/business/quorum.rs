//! `quorum`, `not_requester`, `scopes` and the config's `people`.

use futures_util::future::join_all;
use serde_json::{Value, json};

use super::refund;
use crate::{
    replicas::Cluster,
    support::{Daemon, Site, with},
};

const POLICY: &str = "
extends: default
allow: {name: tools, action_types: [refund, wire]}
verify:
  - {name: big, action_types: refund, condition: args.amount > 1000, approvers: finance, quorum: 2, scopes: once, not_requester: true}
  - {name: wires, action_types: wire, quorum: 2}
";
const PEOPLE: &str = "people:
  ana: {groups: finance, tokens: [ana-laptop, ana-phone]}
  bo: {groups: finance}
  cy: {groups: finance}
  di: {groups: finance, tokens: di-laptop}";

fn approve() -> Value {
    json!({"decision": "approve"})
}

async fn tokens<const N: usize>(daemon: &Daemon, names: [&str; N]) -> [String; N] {
    let mut tokens = Vec::new();
    for name in names {
        let made = daemon.run(&["token", "create", "--name", name, "--role", "approver"]).await;
        tokens.push(made.ok().stdout.trim().to_owned());
    }
    tokens.try_into().unwrap()
}

async fn takes_two_people_who_are_not_the_requester(one: &Daemon, two: &Daemon) {
    let [laptop, phone, bo, cy, di, eve, fake] =
        tokens(one, ["ana-laptop", "ana-phone", "bo", "cy", "di-laptop", "eve", "finance"]).await;
    let big = |amount: u32| with(refund("c1", amount), json!({"user": "di"}));
    let route = one.route_of(big(5000)).await;
    for (daemon, token, answer, wanted) in [
        (one, &di, approve(), (403, None)),
        (one, &eve, approve(), (403, None)),
        (one, &fake, approve(), (403, None)),
        (one, &laptop, json!({"decision": "approve", "scope": "always"}), (400, None)),
        (one, &laptop, approve(), (200, Some("pending"))),
        (two, &phone, approve(), (409, None)),
    ] {
        let (status, reply) = daemon.post_as(token, &route, answer).await;
        assert_eq!((status, reply["status"].as_str()), wanted, "{reply}");
    }
    assert_eq!(two.gist_of(big(5000)).await, "BLOCK 3 big");
    let shown =
        one.run(&["approvals", "show", route.rsplit('/').next().unwrap()]).await.ok().stdout;
    assert!(shown.contains("1 of 2 approvals: ana"), "{shown}");
    assert_eq!(two.post_as(&bo, &route, approve()).await.1["status"], "approved");
    assert_eq!(two.evaluate(big(5000)).await["reason"], "Approved by ana and bo.");
    assert_eq!(one.gist_of(big(5000)).await, "BLOCK 3 big");

    let route = one.route_of(big(6000)).await;
    one.post_as(&bo, &route, approve()).await;
    assert_eq!(two.post_as(&cy, &route, json!({"decision": "deny"})).await.1["status"], "denied");

    // One person's votes at once count once, and two people's at once both count.
    for (amount, voters, wanted) in
        [(7000, [&laptop, &phone], "pending"), (8000, [&bo, &cy], "approved")]
    {
        let route = one.route_of(big(amount)).await;
        let votes = [one, two].into_iter().zip(voters).cycle().take(8);
        join_all(votes.map(|(daemon, token)| daemon.post_as(token, &route, approve()))).await;
        assert_eq!(two.get(&route).await.1["status"], wanted);
    }
    one.run(&["audit", "verify"]).await.ok();
}

#[tokio::test]
async fn a_quorum_takes_two_people_who_are_not_the_requester() {
    let daemon = Site::new().policy(POLICY).config(PEOPLE).start().await;
    takes_two_people_who_are_not_the_requester(&daemon, &daemon).await;
}

#[tokio::test]
async fn a_quorum_is_counted_across_two_replicas() {
    let cluster = Cluster::start(2, |site| site.policy(POLICY).config(PEOPLE)).await;
    takes_two_people_who_are_not_the_requester(&cluster.replicas[0], &cluster.replicas[1]).await;
}

#[tokio::test]
async fn a_grant_needs_every_voter_and_ends_when_the_quorum_is_raised() {
    let daemon = Site::new().policy(POLICY).start().await;
    let [bo, cy] = tokens(&daemon, ["bo", "cy"]).await;
    let always = json!({"decision": "approve", "scope": "always"});
    let wire = json!({"action_type": "wire", "payload": {}});
    for (first, is_granted) in [(approve(), false), (always.clone(), true)] {
        let route = daemon.route_of(wire.clone()).await;
        daemon.post_as(&bo, &route, first).await;
        daemon.post_as(&cy, &route, always.clone()).await;
        assert_eq!(daemon.gist_of(wire.clone()).await, "ALLOW 3 wires");
        assert_eq!(daemon.gist_of(wire.clone()).await.starts_with("ALLOW"), is_granted);
    }
    let daemon =
        daemon.kill().await.policy(&POLICY.replace("quorum: 2}", "quorum: 3}")).start().await;
    assert_eq!(daemon.gist_of(wire).await, "BLOCK 3 wires");
}

#[tokio::test]
async fn policy_check_refuses_what_nobody_could_answer() {
    let site = Site::new().config(PEOPLE);
    let rule = |name, more| {
        format!("- {{name: {name}, action_types: refund, tier_override: 3, {more}}}\n")
    };
    for (first, second, is_answerable) in [
        ("approvers: finance, quorum: 4", "approvers: [ana, bo, cy, di]", true),
        ("approvers: finance, quorum: 5", "scopes: once", false),
        ("approvers: [ana, ana-phone], quorum: 2", "scopes: once", false),
        ("approvers: 'slack:S1', quorum: 9", "scopes: once", true),
        ("approvers: ana", "approvers: bo", false),
        ("approvers: ana", "approvers: finance", true),
        ("approvers: ana", "quorum: 2", false),
        ("approvers: ana, args: {n: {gt: 1}}", "approvers: bo, condition: args.n > 500", false),
        ("approvers: ana, args: {n: {lte: 9}}", "approvers: bo, args: {n: {gt: 9}}", true),
        ("approvers: ana, args: {region: eu}", "approvers: bo, args: {region: us}", true),
    ] {
        site.write(
            "home/project/p.yaml",
            &format!("extends: none\nverify:\n{}{}", rule("a", first), rule("b", second)),
        );
        let ran = site.run(&["policy", "check", "p.yaml"]).await;
        let is_refused = ran.code == 1 && ran.stderr.contains("nobody could answer");
        assert!(
            if is_answerable { ran.code == 0 } else { is_refused },
            "{first}; {second}: {ran:?}"
        );
    }
}
