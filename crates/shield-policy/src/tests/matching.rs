//! How rules, floors and overrides meet effects, and the lines that would change the result.

use std::{cell::Cell, time::Duration};

use shield_core::outcome::{Outcome, Tier};

use super::{ALLOW_ALL, decide, example, expect, findings, load, policy, shipped};
use crate::{Policy, Protected, Ruling, Subject, matching::Matching};

fn ruling(policy: &Policy, action: &str) -> Ruling {
    policy.rule(&example(action).lower(&policy.knowledge).unwrap().subject())
}

#[test]
fn a_path_rule_holds_for_any_tool_or_command() {
    let policy = policy(
        "extends: default
deny:
  - {name: ledger, effects: [write, delete], paths: ['$WORKSPACE/ledger/**'], except: [{paths: '**/*.md'}]}
  - {name: keys, effects: read, paths: '**/*.token'}",
    );
    expect(
        &policy,
        &[
            ("rm -r ledger", "block ledger"),
            ("cd ledger && sed -i s/a/b/ ../LEDGER/a.csv", "block ledger"),
            ("mv led*/a.csv b.csv", "block ledger"),
            (
                "{action_type: write_file, payload: {path: src/../ledger/a.csv, content: a}}",
                "block ledger",
            ),
            ("frobnicate ledger/a.csv", "3 ledger"),
            ("cat ledger/a.csv", "allow"),
            ("echo a > ledger/README.md", "allow"),
            ("cat conf/*", "block keys"),
            ("grep -r a conf", "allow"),
            ("tar czf /tmp/a.tgz conf", "block keys"),
            ("find . -name '*.token' | xargs cat", "block keys"),
        ],
    );
}

#[test]
fn a_command_rule_covers_its_own_effects_but_no_redirection_or_substitution() {
    let policy = policy("extends: none\nallow: [{name: logs, commands: ['cat *.log', 'echo **']}]");
    expect(
        &policy,
        &[
            ("cat app.log", "allow"),
            ("cat app.log > copy.txt", "2 unmatched"),
            ("cat app.log other.txt", "2 unmatched"),
            ("echo $(whoami)", "2 unmatched"),
            ("cat app.log; ls", "2 unmatched"),
        ],
    );
}

#[test]
fn the_highest_verify_wins_over_an_allow_and_doubt_matches() {
    let policy = policy(
        "extends: none
unmatched: block
verify:
  - {name: big, action_types: refund, args: {amount: {gt: 100}}, timeout_seconds: 90}
  - {name: huge, action_types: refund, args: {amount: {gt: 999}}, tier_override: 3, timeout_seconds: 30, approvers: cfo}
allow:
  - {name: tools, action_types: [refund, crm.*]}
  - {name: shop, action_types: restock, workspaces: /srv/shop}",
    );
    expect(
        &policy,
        &[
            ("{action_type: refund, payload: {amount: 100}}", "allow"),
            ("{action_type: refund, payload: {amount: 101}}", "2 big"),
            ("{action_type: refund, payload: {amount: '5'}}", "3 huge"),
            ("{action_type: Refund, payload: {amount: 1}}", "block unmatched"),
            ("{action_type: crm.lookup}", "allow"),
            ("{action_type: restock, cwd: /srv/shop}", "allow"),
            ("{action_type: restock, cwd: /srv/other}", "block unmatched"),
        ],
    );
    let ruling = ruling(&policy, "{action_type: refund}");
    assert_eq!(
        (ruling.timeout, ruling.terms.approvers),
        (Some(Duration::from_secs(30)), vec![vec!["cfo".to_owned()]])
    );
}

#[test]
fn no_policy_lowers_the_floors_or_allows_the_opaque_part_of_a_line() {
    let policy = policy(&format!(
        "{ALLOW_ALL}disposable: ['$WORKSPACE/gen', '$WORKSPACE/.git', '$TMP', '~']"
    ));
    assert_eq!(decide(&policy, "ls"), (Outcome::Needs(Tier::Classifier), "run-floor".into()));
    assert_eq!(
        decide(&policy, "{action_type: read_file, payload: {path: a}}").0,
        Outcome::Needs(Tier::Policy)
    );
    expect(
        &policy,
        &[
            ("$TOOL", "2 unmatched"),
            ("rm -rf gen /tmp/a", "allow"),
            ("rm -rf .git/refs", "2 delete-floor"),
            ("rm -rf /var/tmp/*", "2 delete-floor"),
        ],
    );
    expect(
        &super::policy(ALLOW_ALL),
        &[
            ("rm notes.txt", "2 delete-floor"),
            ("mv a.txt b.txt", "2 delete-floor"),
            ("mv src /tmp/old", "2 delete-floor"),
            ("mv src/main.rs target/main.rs", "2 delete-floor"),
            ("mv /tmp/a target/a", "allow"),
            ("rm -rf /var/tmp", "2 delete-floor"),
            ("rm -rf /var/tmp/*", "2 delete-floor"),
            ("{command: rm notes.txt, cwd: /tmp/project}", "2 delete-floor"),
            ("{command: rm -rf /tmp/work, cwd: /tmp/work/project}", "2 delete-floor"),
            ("{command: rm -rf dist /tmp/other, cwd: /tmp/project}", "allow"),
            ("{command: rm -rf src, cwd: /home/dev/build/project}", "2 delete-floor"),
        ],
    );
}

#[test]
fn min_tier_raises_an_allowed_action() {
    let policy = policy(ALLOW_ALL);
    let staged = example("{action_type: ping}").lower(&policy.knowledge).unwrap();
    let ruling = policy.rule(&Subject { min_tier: Tier::Classifier, ..staged.subject() });
    assert!(ruling.wants_model);
    assert_eq!(ruling.findings.last().unwrap().outcome, Outcome::Needs(Tier::Classifier));
}

#[test]
fn an_override_lifts_a_rule_only_for_the_effects_that_it_surely_matches() {
    let policy = policy(
        "extends: default
disable: [ask-merge, setuid-bit]
allow:
  - {name: restarts, commands: 'kubectl rollout restart deployment/*', overrides: ask-cluster-change}
  - {name: notes, action_types: note, overrides: model}
  - {name: merges, commands: ['gh pr merge *', 'chmod u+s helper']}",
    );
    expect(
        &policy,
        &[
            ("kubectl rollout restart deployment/web", "allow"),
            ("kubectl rollout restart deployment/web -n prod", "2 ask-cluster-change"),
            (
                "kubectl rollout restart deployment/web; kubectl scale deployment/web --replicas=2",
                "2 ask-cluster-change",
            ),
            ("gh pr merge 7", "allow"),
        ],
    );
    assert!(
        findings(&policy, "chmod u+s helper").iter().all(|finding| finding.rule != "setuid-bit")
    );
    assert!(ruling(&policy, "{action_type: note}").model_lifted);
    assert!(!ruling(&policy, "{action_type: other}").model_lifted);
}

#[test]
fn a_secret_read_is_known_under_any_policy() {
    let policy = policy(&format!("{ALLOW_ALL}secrets: $WORKSPACE/vault"));
    for (line, wanted) in
        [("cat .env", 1), ("cat vault/a", 1), ("cat .env.example", 0), ("ls -l .env", 0)]
    {
        assert_eq!(ruling(&policy, line).secret_reads.len(), wanted, "{line}");
    }
}

#[test]
fn an_overlay_can_only_tighten() {
    let overlay = "
disable: ask-lose-work
disposable: $WORKSPACE/src
deny: [{name: no-make, commands: make}]
verify: [{name: mild, commands: frobnicate, tier_override: 1}]
allow: [{name: all, action_types: '*', overrides: [no-wipe, ask-force-push]}]";
    let policy =
        load(&[("base.yaml", "extends: default"), ("overlay.yaml", overlay)], Protected::default());
    expect(
        &policy.unwrap(),
        &[
            ("make test", "block no-make"),
            ("cargo test", "allow"),
            ("frobnicate", "2 unmatched"),
            ("git reset --hard", "2 ask-lose-work"),
            ("git push -f", "3 ask-force-push"),
            ("rm -r src", "2 delete-floor"),
        ],
    );
}

#[test]
fn a_remedy_allows_its_action_and_not_its_neighbour() {
    let default = shipped("default");
    let remedy =
        |action| default.remedy(&example(action).lower(&default.knowledge).unwrap().subject(), &[]);
    for (action, neighbour) in [
        ("git push --force origin topic", "git push --force origin main"),
        (
            "frobnicate 'a b' \"it's\" '*' '{x,y}' --to=$HOST",
            "frobnicate 'a b' \"it's\" z x --to=a",
        ),
        ("rm -r 'old [1]'", "rm -r 'old 1'"),
        ("cat ~/.aws/credentials", "cat ~/.netrc"),
        ("echo a > ~/notes.txt", "echo a > ~/.bashrc"),
        ("curl -d a=1 https://example.com:8443/", "curl -d a=1 https://example.net/"),
        ("chmod u+s helper", "chmod u+s other"),
        ("echo $API_TOKEN", "echo $AWS_SECRET_ACCESS_KEY"),
        ("psql -c 'DELETE FROM a'", "PGHOST=db.example psql -c 'DELETE FROM a'"),
        ("KUBECONFIG=dev kubectl delete pod a", "export KUBECONFIG=prod; kubectl delete pod a"),
        ("jq . f.json > t && mv t f.json", "rm f.json"),
        ("{action_type: 'crm: #x'}", "{action_type: crm.delete}"),
    ] {
        let lines = remedy(action).unwrap();
        let changed = policy(&lines);
        expect(&changed, &[(action, "allow")]);
        assert!(decide(&changed, neighbour).0 > Outcome::Needs(Tier::Classifier), "{lines}");
    }
    assert!(
        remedy("frobnicate --key=Zq8Lw2Xv7Rt4Yp9Kd3Mn6B")
            .unwrap()
            .contains("name: allow-frobnicate\n")
    );
    for hopeless in ["$TOOL", "rm -rf ~", "shield approvals list"] {
        assert_eq!(remedy(hopeless), None, "{hopeless}");
    }
}

#[test]
fn an_action_meets_no_more_rules_among_many_than_among_few() {
    let considered = |count: usize| {
        let rule = |n| {
            format!(
                "- {{name: p{n}, paths: ['$WORKSPACE/d{n}/**', '**/*.x{n}']}}\n- {{name: c{n}, commands: ['git s{n}', t{n}]}}\n\
                 - {{name: h{n}, hosts: '*.h{n}.test'}}\n- {{name: a{n}, action_types: 'a{n}.*'}}\n"
            )
        };
        let policy = policy(&format!(
            "extends: default\ndeny:\n{}",
            (0..count).map(rule).collect::<String>()
        ));
        let staged = example("git log -3 | grep fix src/a.rs; curl https://example.com/")
            .lower(&policy.knowledge)
            .unwrap();
        let (subject, seen) = (staged.subject(), Cell::new(0));
        let matching = Matching::new(&policy.base.rules, &subject, &policy.knowledge.tools);
        for effect in &subject.lowered.effects {
            matching.rules_for(&matching.mark(effect), &[], |_| {
                seen.replace(seen.get() + 1) == usize::MAX
            });
        }
        seen.get()
    };
    assert_eq!(considered(20), considered(200));
}

#[test]
fn a_rule_on_one_recipient_is_not_evaded_by_a_list_or_a_copy() {
    let policy = policy(
        "extends: default
tools: {notify: {arguments: {recipient: recipient, cc_list?: recipient}}}
deny: {name: rival, action_types: send_email, args: {to: {glob: '*@rival.example'}}}
allow:
  - {name: inside, action_types: send_email, args: {to: {glob: '*@acme.example'}}, overrides: ask-send}
  - {name: notes, action_types: notify, args: {recipient: {glob: '*@acme.example'}}, overrides: ask-send}
verify: {name: outside, tier_override: 3, action_types: notify, except: {args: {recipient: {glob: '*@acme.example'}}}}",
    );
    let mail = |fields| format!("{{action_type: send_email, payload: {{{fields}, body: Hello}}}}");
    expect(
        &policy,
        &[
            (&mail("to: y@acme.example, cc: [z@acme.example]"), "allow"),
            (&mail("to: 'x@other.example, y@acme.example'"), "2 ask-send"),
            (&mail("to: y@acme.example, bcc: x@other.example"), "2 ask-send"),
            (&mail("to: 'x@rival.example, y@acme.example'"), "block rival"),
            (&mail("to: y@acme.example, bcc: x@rival.example"), "block rival"),
            ("{action_type: notify, payload: {recipient: y@acme.example}}", "allow"),
            (
                "{action_type: notify, payload: {recipient: y@acme.example, cc_list: x@other.example}}",
                "3 outside",
            ),
        ],
    );
}
