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
                let shown = marked(class, &plain);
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
fn columns_and_harmless_values_meet_their_examples() {
    let Rules { columns, harmless, .. } = RULES.as_ref().unwrap();
    let examples = [&columns.catches, &columns.spares, &harmless.catches, &harmless.spares];
    let examples = examples.into_iter().flatten().map(|example| fake(example));
    let wrong: Vec<_> = examples
        .map(|example| (marked(Class::Secret, &example.replace(['«', '»'], "")), example))
        .filter(|(shown, example)| shown != example)
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

fn marked(class: Class, text: &str) -> String {
    let spans = find(class, None, text).into_iter();
    splice(text, spans.map(|span| (span.range.clone(), format!("«{}»", &text[span.range])))).into()
}

#[test]
fn a_private_number_is_found_under_any_key_but_an_ids() {
    let masker = Masker { hides_private_numbers: true, ..Masker::default() };
    let card = serde_json::json!(4_111_111_111_111_111_u64);
    for (keys, value, wanted) in [
        ("pan cc payment paid", card.clone(), "[REDACTED:card]".into()),
        ("id span_id orderId created_at", card.clone(), card),
        (
            "social_security_number socialSecurityNumber tax_id",
            "536228741".into(),
            "[REDACTED:ssn]".into(),
        ),
        ("socialSecurityNo taxId", 536_228_741.into(), "[REDACTED:ssn]".into()),
    ] {
        for key in keys.split(' ') {
            assert_eq!(masker.json(&serde_json::json!({key: value}))[key], wanted, "{key}");
        }
    }
}

#[test]
fn all_the_data_of_a_kubernetes_secret_is_hidden() {
    let object = |kind, value| serde_json::json!({"data": {"URL": value}, "kind": kind});
    assert_eq!(*json(&object("Secret", "YWRtaW4=")), object("Secret", "[REDACTED:secret]"));
    assert_eq!(*json(&object("ConfigMap", "YWRtaW4=")), object("ConfigMap", "YWRtaW4="));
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
    fn any_table_gives_cells_that_are_in_the_text(
        text in "(password|id|q7Zk2Mw9|[,;|│\t\"`\r\n é-]|  ){0,30}",
    ) {
        for (_, cell) in RULES.as_ref().unwrap().columns.cells(&text).unwrap() {
            prop_assert!(text.get(cell).is_some_and(|cell| !cell.is_empty()));
        }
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
