//! The rules that look beyond one action: `condition`, `after`, `limits` and a rule's terms of approval.

use shield_core::outcome::Outcome;
use shield_effects::Memory;

use super::{deciding, example, expect, load, policy, staged_findings};
use crate::{Charge, Policy, Protected};

const ALLOWED: &str = "extends: none\nallow: {name: all, action_types: '*'}\n";

fn refusal(rules: &str) -> String {
    load(&[("p.yaml", &format!("{ALLOWED}{rules}"))], Protected::default()).unwrap_err()
}

#[test]
fn a_condition_reads_the_request_and_an_error_in_it_is_doubt() {
    let policy = policy(
        r#"extends: none
deny:
  - {name: own, action_types: refund, condition: "args.customer != facts.customer"}
  - {name: friday, action_types: deploy, condition: "now.getDayOfWeek('Europe/Berlin') == 5 && now.getHours('Europe/Berlin') >= 17"}
  - {name: intern, action_types: deploy, condition: "agent == 'intern'"}
allow:
  - {name: tools, action_types: [refund, deploy]}
  - {name: small, action_types: pay, condition: "args.amount / 4 <= 25"}
  - {name: inside, action_types: mail, condition: "args.to.all(a, a.lowerAscii().endsWith('@a.test'))"}"#,
    );
    let many = format!("{{action_type: mail, payload: {{to: [{}]}}}}", "x@a.test,".repeat(5000));
    expect(
        &policy,
        &[
            ("{action_type: refund, payload: {customer: c1}, facts: {customer: c1}}", "allow"),
            ("{action_type: refund, payload: {customer: c2}, facts: {customer: c1}}", "block own"),
            ("{action_type: refund, payload: {customer: c1, facts: {customer: c1}}}", "block own"),
            ("{action_type: deploy, now: '2030-01-04T15:59:00Z'}", "allow"),
            ("{action_type: deploy, now: '2030-01-04T16:00:00Z'}", "block friday"),
            ("{action_type: deploy, agent: intern}", "block intern"),
            ("{action_type: pay, payload: {amount: 100}}", "allow"),
            ("{action_type: pay, payload: {amount: 100.0}}", "allow"),
            ("{action_type: pay, payload: {amount: '5'}}", "2 unmatched"),
            ("{action_type: mail, payload: {to: [x@A.test, y@a.test]}}", "allow"),
            ("{action_type: mail, payload: {to: [x@a.test, y@b.test]}}", "2 unmatched"),
            (&many, "2 unmatched"),
        ],
    );
}

#[test]
fn a_faulty_or_costly_condition_is_refused_at_load() {
    let (deep, long) = ("(".repeat(900) + "true" + &")".repeat(900), "1+".repeat(990) + "1>0");
    for (condition, cause) in [
        ("args.amount >", "not valid CEL"),
        ("arg.amount > 1", "did you mean `args`?"),
        ("args.to.endWith('a')", "did you mean `endsWith`?"),
        ("args.to.matches('(')", "not a regular expression"),
        ("args.to.matches(args.pattern)", "written out in quotes"),
        ("args.l.all(a, args.l.all(b, args.l.all(c, a == c)))", "could cost too much"),
        (&deep, "`condition`"),
        (&long, "`condition`"),
    ] {
        let refusal = refusal(&format!("deny: {{name: a, condition: \"{condition}\"}}"));
        assert!(refusal.contains(cause), "{condition:.40}: {refusal}");
    }
}

/// Judges the actions as one session, and says which were blocked.
fn blocked_in_session(policy: &Policy, actions: &[String]) -> Vec<bool> {
    let mut memory = Memory::default();
    let judge = |action: &String| {
        let mut staged = example(action).lower(&policy.knowledge).unwrap();
        staged.memory = std::mem::take(&mut memory);
        let is_blocked = deciding(&staged_findings(policy, &staged)).0 == Outcome::Block;
        let calls = policy.rule(&staged.subject()).calls;
        memory = staged.memory;
        for change in memory.learn_calls("step", if is_blocked { &[] } else { &calls }) {
            memory.apply(&change).unwrap();
        }
        is_blocked
    };
    actions.iter().map(judge).collect()
}

#[test]
fn after_needs_an_earlier_call_with_the_same_values_and_doubt_tightens() {
    let policy = policy(&format!(
        "{ALLOWED}deny:
  - {{name: look-first, action_types: refund, except: {{after: {{action_types: lookup, same: order}}}}}}
  - {{name: only-once, action_types: ship, after: {{action_types: ship, same: order}}}}"
    ));
    let call =
        |tool: &str, order: &str| format!("{{action_type: {tool}, payload: {{order: {order}}}}}");
    let steps = [
        (call("refund", "A1"), true),
        (call("lookup", "A1"), false),
        (call("refund", "A1"), false),
        (call("refund", "A2"), true),
        (call("refund", "a1"), true),
        (call("refund", "null"), true),
        (call("lookup", "7"), false),
        (call("refund", "7.0"), false),
        (call("ship", "A1"), false),
        (call("ship", "' a1'"), true),
        (call("ship", "A2"), false),
    ];
    let (mut actions, wanted): (Vec<_>, Vec<_>) = steps.into_iter().unzip();
    assert_eq!(blocked_in_session(&policy, &actions), wanted);

    // So many calls that the first are forgotten.
    actions.extend((0..2050).map(|number| call("lookup", &format!("n{number}"))));
    actions.extend([call("refund", "n2049"), call("refund", "A1"), call("ship", "A1")]);
    assert!(blocked_in_session(&policy, &actions).ends_with(&[false, true, true]));
}

#[test]
fn a_charge_is_exact_and_one_that_cannot_be_told_is_past_the_limit() {
    let policy = policy(&format!(
        "{ALLOWED}limits: {{name: daily, action_types: refund, sum: amount, per: customer, max: 0.3, window: 24h}}"
    ));
    let charge = |payload: &str| -> Charge {
        let staged = example(&format!("{{action_type: refund, payload: {payload}}}"))
            .lower(&policy.knowledge)
            .unwrap();
        policy.rule(&staged.subject()).charges.pop().unwrap()
    };
    let (first, second) =
        (charge("{customer: 42, amount: 0.1}"), charge("{customer: ' 42', amount: 0.2}"));
    assert_eq!(first.bucket, second.bucket);
    assert_ne!(first.bucket, charge("{customer: 43, amount: 0.1}").bucket);
    assert_eq!(second.finding(first.amount()), None);
    assert_eq!(
        second.finding(second.amount()).unwrap().reason,
        "This would pass the limit of 0.3 of `amount` in a day for each customer, of which 0.1 is left."
    );
    for payload in [
        "{customer: 1}",
        "{customer: 1, amount: -1}",
        "{customer: 1, amount: '0.1'}",
        "{customer: 1, amount: 1e300}",
        "{amount: 0.1}",
        "{customer: [1], amount: 0.1}",
    ] {
        assert_eq!(
            charge(payload).finding(0).map(|it| it.outcome),
            Some(Outcome::Block),
            "{payload}"
        );
    }
}

#[test]
fn limits_and_terms_that_could_not_hold_are_refused() {
    let limit = |more: &str| format!("- {{name: a, action_types: x, {more}}}\n");
    for (rules, cause) in [
        (format!("limits:\n{}", limit("max: 1")), "`window` is missing"),
        (format!("limits:\n{}", limit("max: -1, window: 1h")), "expected a number from 0"),
        (format!("limits:\n{}", limit("max: 1, window: soon")), "not a length of time"),
        (format!("limits:\n{}", limit("max: 1, window: 1h, then: 1")), "unknown value `1`"),
        (format!("limits:\n{}", limit("max: 1, window: 1h").repeat(2)), "has the same name"),
        (format!("verify:\n{}", limit("quorum: 2, tier_override: 2")), "would not hold"),
        (format!("verify:\n{}", limit("scopes: []")), "nobody could approve"),
    ] {
        assert!(refusal(&rules).contains(cause), "{rules}: {}", refusal(&rules));
    }
}
