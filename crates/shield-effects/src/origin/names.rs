//! Cuts texts and destinations into the same names, so that one can be looked for in the other.
//!
//! A name is a word, such as `ada@example.com`, or two words that stand side by side. A destination
//! of one word is looked for as it is. A longer one, such as a URL or a command, is looked for as
//! each pair of its neighbouring words, and so is found inside any sentence.

use std::collections::BTreeSet;

/// The longest host name. A longer word is data, such as an image.
const LONGEST_WORD: usize = 253;
/// A line with one of these may name a package or a command.
const COMMAND_WORDS: [&str; 8] = ["install", "add", "npm", "npx", "uvx", "get", "run", "execute"];
const LONGEST_COMMAND_LINE: usize = 400;

/// How much of a text is kept.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) enum Keep {
    EveryWord,
    /// Addresses, hosts and long numbers, and every word of a line that looks like an instruction to run something.
    LikelyDestinations,
}

/// Adds the names in a text. With `parts`, `ada@example.com` also names `ada` and `example.com`.
pub(super) fn add_text(text: &str, keep: Keep, parts: bool, names: &mut BTreeSet<String>) {
    // In quoted text, the `n` of `\n` would join the word after it.
    let text = text.replace("\\n", "\n").replace("\\t", " ").replace("\\r", " ");
    for line in text.lines() {
        let words = words(line);
        let is_command = line.len() <= LONGEST_COMMAND_LINE
            && (line.contains(['`', '$'])
                || line.contains("://")
                || words.iter().any(|word| COMMAND_WORDS.contains(&&**word)));
        let keeps_all = keep == Keep::EveryWord || is_command;
        if keeps_all {
            names.extend(pairs(&words));
        }
        // An account number is often written in groups: `DE89 3704 0044`.
        let is_group = |word: &String| {
            word.len() <= 6 && word.chars().all(char::is_alphanumeric) && digits(word) > 0
        };
        names.extend(
            words.split(|word| !is_group(word)).filter(|run| run.len() > 2).map(|run| run.concat()),
        );
        for word in words {
            if keeps_all || word.contains(['.', '@']) || digits(&word) >= 5 {
                if parts && let Some((before, after)) = word.rsplit_once('@') {
                    names.extend(
                        [before, after].into_iter().filter(|part| !part.is_empty()).map(Into::into),
                    );
                }
                names.insert(word);
            }
        }
    }
}

/// The names that a text must hold, all of them, to name this destination.
pub(super) fn of_destination(destination: &str) -> Vec<String> {
    let words = words(destination);
    let is_number = words.len() > 2 && words.iter().all(|word| word.len() <= 6 && digits(word) > 0);
    match words.len() {
        _ if is_number && destination.chars().all(|c| c.is_alphanumeric() || c == ' ') => {
            vec![words.concat()]
        }
        0 | 1 => words,
        _ => pairs(&words).collect(),
    }
}

fn words(text: &str) -> Vec<String> {
    let words = text.split(|c: char| !c.is_alphanumeric() && !"._-+@%".contains(c));
    let words = words.map(|word| word.trim_matches(['.', '_']).trim_end_matches(['-', '@']));
    let plain = |word: &str| {
        let word = word.to_lowercase();
        word.strip_prefix("www.").map(Into::into).unwrap_or(word)
    };
    words.filter(|word| (1..=LONGEST_WORD).contains(&word.len())).map(plain).collect()
}

fn pairs(words: &[String]) -> impl Iterator<Item = String> {
    words.windows(2).map(|pair| pair.join(" "))
}

fn digits(word: &str) -> usize {
    word.bytes().filter(u8::is_ascii_digit).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_destination_is_found_however_a_text_sets_it_off() {
        for (text, destination, wanted) in [
            ("Write to <Ada@Example.com>.", "ada@example.com", true),
            ("Write to ada@example.com.evil.test", "ada@example.com", false),
            ("Write to mada@example.com", "ada@example.com", false),
            (r#"{"body": "See\nwww.example.com/a/b?x=1"}"#, "example.com", true),
            ("See https://example.com/a/b.", "example.com/a/b", true),
            ("See https://example.com/a/b.", "example.com/a/c", false),
            ("Pay DE89 3704 0044 0532 0130 00 today", "DE89370400440532013000", true),
            ("Pay DE89370400440532013000 today", "DE89 3704 0044 0532 0130 00", true),
            ("First run make deploy-all, then stop", "make deploy-all", true),
            ("npm i left-pad@1.3.0", "left-pad", true),
            ("The weather is fine", "weather", false),
        ] {
            let mut names = BTreeSet::new();
            add_text(text, Keep::LikelyDestinations, true, &mut names);
            let found = of_destination(destination).iter().all(|name| names.contains(name));
            assert_eq!(found, wanted, "{destination} in {text}");
        }
    }
}
