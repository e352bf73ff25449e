//! The options that say where a command acts, such as `-n staging`. They mean the same wherever they stand.

use std::{collections::HashMap, sync::LazyLock};

use shield_core::yaml;

use super::Name;

/// For each program, the spellings of each option. Were the file broken, no option would move.
static OPTIONS: LazyLock<HashMap<String, Vec<Vec<String>>>> = LazyLock::new(|| {
    yaml::parse("targeting.yaml", include_str!("../../../../../policies/targeting.yaml"))
        .unwrap_or_default()
});

/// One of a program's options, by its place in the file, and the value that it was given.
pub(super) type Targeted<'a> = (usize, &'a str);

/// Takes a program's targeting options out of its arguments, up to `--`. A word with no `text` is `**`.
pub(super) fn split<'a, W>(
    program: &str,
    words: Vec<&'a W>,
    text: impl Fn(&'a W) -> Option<&'a str>,
) -> (Vec<&'a W>, Vec<Targeted<'a>>) {
    let Some(options) = OPTIONS.get(program) else { return (words, Vec::new()) };
    let (mut rest, mut found, mut words) = (Vec::new(), Vec::new(), words.into_iter().peekable());
    while let Some(word) = words.next_if(|word| text(word) != Some("--")) {
        let option =
            text(word).and_then(|word| find(options, word)).and_then(
                |(option, value)| match value {
                    "" => Some((option, text(words.next_if(|next| text(next).is_some())?)?)),
                    attached => Some((option, attached.strip_prefix('=').unwrap_or(attached))),
                },
            );
        match option {
            Some(option) => found.push(option),
            None => rest.push(word),
        }
    }
    rest.extend(words);
    (rest, found)
}

/// The option that a word starts with, and the rest of the word: `=a` in `--namespace=a`, `a` in `-na`.
fn find<'a>(options: &[Vec<String>], word: &'a str) -> Option<Targeted<'a>> {
    let after = |spelling: &String| {
        let rest = word.strip_prefix(spelling)?;
        (rest.is_empty() || rest.starts_with('=') || !spelling.starts_with("--")).then_some(rest)
    };
    options
        .iter()
        .enumerate()
        .find_map(|(at, spellings)| Some((at, spellings.iter().find_map(after)?)))
}

/// Whether the command has each option that the pattern names, and never with another value.
/// It may have other options only if the pattern `is_open`, with a `**`.
pub(super) fn agree(pattern: &[Targeted], command: &[Targeted], is_open: bool) -> bool {
    let covers = |wanted: &str, value: &str| {
        let is_computed = value.contains(['$', '`']);
        wanted == value
            || !is_computed
                && Name::try_from(wanted.to_owned()).is_ok_and(|name| name.matches(value))
    };
    let is_covered = |(option, value): &Targeted| {
        let mut wanted = pattern.iter().filter(|(own, _)| own == option).peekable();
        if wanted.peek().is_none() {
            is_open
        } else {
            wanted.all(|(_, wanted)| covers(wanted, value))
        }
    };
    pattern.iter().all(|(own, _)| command.iter().any(|(option, _)| option == own))
        && command.iter().all(is_covered)
}
