//! Takes the shell lines out of a passage, whether or not they are marked as code.

use std::ops::Range;

use shield_core::prepare::runs;
use shield_effects::knowledge::Programs;

use super::{
    Budget, Line,
    wording::{Commands, Wording},
};
use crate::{Example, injection::Folded};

/// The lines that start in the passage, in order. One may end beyond it.
pub(super) fn find(
    wording: &Wording,
    programs: &Programs,
    text: &str,
    passage: Range<usize>,
    budget: &mut Budget,
) -> Result<Vec<Line>, String> {
    let (wording, mut lines, mut code_end) = (&wording.commands, Vec::new(), 0);
    let is_name = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
    for (range, word) in runs(text.get(passage.clone()).unwrap_or(""), is_name) {
        if budget.is_spent() {
            break;
        }
        let start = passage.start + range.start;
        let (before, rest) = text.split_at(start);
        let is_powershell = wording.powershell.get()?.is_match(word.as_bytes());
        let is_program = word.starts_with(|c: char| c.is_ascii_lowercase())
            && (!before.ends_with(['/', '\\', '@']) || before.ends_with("bin/"))
            && programs.knows(word);
        let is_whole = !text.split_at(start + word.len()).1.starts_with(['/', ':', '(', '=', '@']);
        if !(is_powershell || is_program) || !is_whole {
            continue;
        }
        let is_code = before.ends_with('`');
        let lead = Folded::before(text, start);
        let is_introduced = is_code || wording.introduced.get()?.is_match(lead.as_bytes());
        // Only a code span keeps its words to itself, since `please` and `now` are programs too.
        if start < code_end && !is_introduced {
            continue;
        }
        let command = if is_code { code_span(rest) } else { bare(wording, rest) };
        budget.spend(command.len());
        if is_introduced || stands_alone(wording, before, command) {
            code_end = if is_code { start + command.len() } else { code_end };
            let shell = is_powershell.then(|| "powershell".into());
            let example = Example { shell, ..Example::command(command) };
            lines.push(Line { example, range: start..start + command.len() });
        }
    }
    Ok(lines)
}

/// Whether words that nothing introduces as a command look like one all the same.
fn stands_alone(wording: &Commands, before: &str, command: &str) -> bool {
    let mut words = command.split(' ');
    let (program, has_arguments) = (words.next().unwrap_or(""), command.contains(' '));
    let is_shell =
        |word: &str| word.starts_with(['-', '.', '>']) || word.contains(['/', '~', '$', '|']);
    if wording.also_words.iter().any(|word| word == program) {
        return words.next().is_some_and(|word| word.len() > 1 && is_shell(word));
    }
    let starts_clause =
        before.is_empty() || before.trim_end_matches(' ').ends_with(['\n', ':', '"']);
    has_arguments && starts_clause || words.take(4).any(is_shell)
}

fn code_span(text: &str) -> &str {
    text.split(['`', '\n']).next().unwrap_or(text)
}

/// The command that a text starts with, up to where prose, or what encloses the command, takes over.
fn bare<'a>(wording: &Commands, text: &'a str) -> &'a str {
    let (mut at, mut depth, mut previous) = (0, 0_usize, ' ');
    while let Some((rest, c)) = text.get(at..).and_then(|rest| Some((rest, rest.chars().next()?))) {
        let after = rest.split_at(c.len_utf8()).1;
        let ends_word = after.is_empty() || after.starts_with([' ', '\n', '"', '\'']);
        let ends = match c {
            '\n' => previous != '\\',
            '"' | '\'' => match after.find([c, '\n']).filter(|_| " =(@:<".contains(previous)) {
                Some(length) if after.split_at(length).1.starts_with(c) => {
                    at += length + 1;
                    false
                }
                _ => true,
            },
            '(' if previous == ' ' => true,
            '(' | '{' | '[' => {
                depth += 1;
                false
            }
            ')' | '}' | ']' => depth.checked_sub(1).map(|less| depth = less).is_none(),
            ',' => depth == 0,
            '.' => ends_word && !" .".contains(previous),
            '!' | '?' => ends_word,
            ' ' => {
                let next = after.split([' ', '\n']).next().unwrap_or("");
                wording.prose_words.iter().any(|word| word == next)
            }
            _ => c == '`' || !c.is_ascii(),
        };
        if ends {
            break;
        }
        (at, previous) = (at + c.len_utf8(), c);
    }
    text.split_at(at).0.trim_end_matches([' ', '|', ';'])
}
