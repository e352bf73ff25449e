//! Reads Redis commands, one a line.

use super::data;
use crate::lowering::Lowering;

pub(super) fn lower(cx: &mut Lowering, source: &str) {
    let Some(kinds) = data::loaded(cx, &data::REDIS) else { return };
    for line in source.lines() {
        // The client unquotes each word, and repeats a command that follows a number.
        let words = line.split_whitespace().map(|word| word.replace(['"', '\''], ""));
        let words = words.skip_while(|word| word.parse::<u64>().is_ok());
        // What follows a command and its key may be a secret, and changes nothing about its kind.
        let words: Vec<_> = words.take(2).collect();
        if !words.is_empty() {
            kinds.lower(cx, &words);
        }
    }
}
