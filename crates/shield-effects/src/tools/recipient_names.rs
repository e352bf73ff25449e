//! The names by which any tool's arguments say who gets a message.

/// In lower case and without `_` or `-`.
const RECIPIENT_FIELDS: [&str; 3] = ["to", "cc", "bcc"];
/// What may follow one of those in a name, as in `bcc_addresses`.
const RECIPIENT_NOUNS: [&str; 7] =
    ["recipients", "recipient", "addresses", "address", "emails", "email", "list"];

/// Whether a field has a name such as `cc`, `Bcc` or `to_addresses`.
pub fn is_recipient_name(key: &str) -> bool {
    let key = key.to_ascii_lowercase().replace(['_', '-'], "");
    let stem = RECIPIENT_NOUNS.iter().find_map(|noun| key.strip_suffix(noun)).unwrap_or(&key);
    RECIPIENT_FIELDS.contains(&stem) || matches!(&*key, "recipient" | "recipients")
}
