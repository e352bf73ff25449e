//! The masker's own examples, and its laws.

use proptest::{prelude::*, test_runner::RngSeed};

use super::{fake::fake, *};
use crate::splice;

#[test]
fn every_rule_hides_what_it_catches_and_nothing_that_it_spares() {
    let rules = RULES.as_ref().unwrap();
    let mut wrong = Vec::new();
    for (class, set) in [
        (Class::Secret, &rules.pairs),
        (Class::Secret, &rules.secrets),
        (Class::Personal, &rules.personal),
    ] {
        for rule in &set.rules {
            rule.pattern.get().unwrap();
            for example in rule.catches.iter().chain(&rule.spares).map(|example| fake(example)) {
                let plain = example.replace(['«', '»'], "");
                let spans = find(class, None, &plain);
                let marked = spans
                    .iter()
                    .map(|span| (span.range.clone(), format!("«{}»", &plain[span.range.clone()])));
                let shown = splice(&plain, marked);
                if shown != example
                    || spans.iter().any(|span| !rule.kind.is_empty() && span.kind != rule.kind)
                {
                    wrong.push(format!(
                        "{}: wanted {example:?}, got {shown:?} {spans:?}",
                        rule.kind
                    ));
                }
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_key_marks_its_value() {
    let kinds = |key, value| {
        find(Class::Secret, Some(key), value).iter().map(|span| span.kind).collect::<Vec<_>>()
    };
    assert_eq!(kinds("password", "swordfish"), ["password"]);
    assert_eq!(kinds("Authorization", "Basic plainlyfake"), ["token"]);
    assert!(kinds("title", "swordfish").is_empty());
}

#[test]
fn a_secret_is_found_in_any_shape_of_json() {
    let given = serde_json::json!({
        "headers": {"Cookie": fake("sessionid=<32>")},
        "password": 84_736_251,
        "secret": {"value": fake("<16>")},
        "passed": 12, "max_tokens": 100_000, "id": 84_736_251,
    });
    let wanted = serde_json::json!({
        "headers": {"Cookie": "sessionid=[REDACTED:token]"},
        "password": "[REDACTED:password]",
        "secret": {"value": "[REDACTED:secret]"},
        "passed": 12, "max_tokens": 100_000, "id": 84_736_251,
    });
    assert_eq!(*json(&given), wanted);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), ..ProptestConfig::default() })]

    #[test]
    fn a_seen_secret_is_hidden_in_any_text(
        secret in "[a-z][0-9][a-zA-Z0-9é]{6,40}", before in "\\PC{0,12}", after in "\\PC{0,12}",
    ) {
        let blank = Masker::default();
        let masker = blank.knowing(&blank.seen.fingerprints(&secret).collect());
        let sent = format!("{before}{secret}{after}");
        prop_assert!(!masker.text(&sent).contains(&secret));
        prop_assert_eq!(masker.text(&secret[1..]), text(&secret[1..]));
    }

    #[test]
    fn a_token_is_hidden_in_any_text_and_masking_twice_changes_nothing(
        before in "(password|token|[=: \"'\n]|://|\\PC){0,12}",
        after in "(password|token|[=: \"'\n@]|\\PC){0,12}",
    ) {
        let token = fake("ghp_<36>");
        let masked = text(&format!("{before}{token} {after}")).into_owned();
        prop_assert!(!masked.contains(&token[4..]));
        prop_assert_eq!(text(&masked), masked.as_str());
    }
}
