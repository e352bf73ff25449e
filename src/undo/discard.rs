//! Where a git command that discards work takes the files from which it writes in their place.
//!
//! Git spares an ignored file only while that source does not have it. Shield reads the index and no
//! commit, so it can tell only for the index.

use std::path::Path;

use shield_effects::{Effect, Kind, Word};

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Source {
    /// Or it writes no file at all, as `git clean` and `git stash drop` do not.
    Index,
    Head,
    /// In doubt it is this.
    AnotherCommit,
}

/// For a run of git. A word is taken for a path, and no commit, if `workspace` has something of that name.
pub(super) fn source(effect: &Effect, workspace: &Path) -> Source {
    let Kind::Run(command) = &effect.kind else { return Source::AnotherCommit };
    let words: Vec<_> = command.words.iter().map(Word::text).collect();
    let is_known = |word: &&str| {
        ["checkout", "restore", "reset", "switch", "clean", "stash", "branch", "tag"].contains(word)
    };
    // The word after `-C` is a folder, whatever it is called.
    let at = words
        .windows(2)
        .position(|pair| matches!(pair, [before, word] if *before != "-C" && is_known(word)));
    let Some([name, rest @ ..]) = at.and_then(|at| words.get(at + 1..)) else {
        return Source::AnotherCommit;
    };
    let before_paths = rest.iter().take_while(|word| **word != "--");
    let (flags, operands): (Vec<&str>, Vec<&str>) = before_paths
        .filter(|word| !["-q", "--quiet"].contains(word))
        .partition(|word| word.starts_with('-'));
    let is_computed = command.words.iter().any(|word| matches!(word, Word::Computed(_)));
    let is_path = |word: &&str| *word == "." || workspace.join(word).exists();
    let names_head = operands.first().is_none_or(|first| *first == "HEAD");
    let sets_source =
        |flag: &&str| flag.starts_with("--so") || !flag.starts_with("--") && flag.contains('s');
    match *name {
        "clean" | "stash" | "branch" | "tag" => Source::Index,
        _ if is_computed || flags.contains(&"-") => Source::AnotherCommit,
        "restore" if flags.is_empty() => Source::Index,
        "restore" if flags.iter().any(sets_source) => Source::AnotherCommit,
        "restore" => Source::Head,
        "checkout"
            if flags.is_empty()
                && operands.iter().all(is_path)
                && (rest.last() != Some(&"--"))
                && (operands.is_empty() || !rest.contains(&"--")) =>
        {
            Source::Index
        }
        _ if names_head => Source::Head,
        _ => Source::AnotherCommit,
    }
}
