//! Made-up secrets for tests.

#![allow(clippy::unwrap_used, reason = "only tests use it")]

/// Expands `<N>`, `<NU>` and `<NH>` to made-up key material, so that the source holds no key.
pub fn fake(template: &str) -> String {
    let slot = regex::Regex::new(r"<(\d+)([UH]?)>").unwrap();
    let fill = |slot: &regex::Captures| {
        let alphabet = match &slot[2] {
            "U" => "Q7ZK2MW",
            "H" => "9f3c0be",
            _ => "q7Zk2Mw9Xb4",
        };
        alphabet.chars().cycle().take(slot[1].parse().unwrap()).collect::<String>()
    };
    slot.replace_all(template, fill).into_owned()
}
